"""Times rivals in turn, so that whatever slows the machine slows each of them."""

from __future__ import annotations

import statistics
import timeit
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symgen.runtime.machine import choose_cpu

ROUNDS, SECONDS_IN_A_TURN = 61, 0.004


@dataclass
class Work:
    """A statement, the names that it uses, and how many states it works through."""

    statement: str
    names: dict[str, Any] = field(repr=False)
    states: int = 1

    def __post_init__(self) -> None:
        self._timer = timeit.Timer(self.statement, globals=self.names)
        self._repeats = max(1, round(SECONDS_IN_A_TURN / min(self._timer.repeat(5, 1))))

    def nanoseconds(self) -> float:
        """For each state. A first call refills the caches that the rival has used."""
        self._timer.timeit(1)
        return self._timer.timeit(self._repeats) / self._repeats / self.states * 1e9


def race(ours: Work, theirs: Work, rounds: int = ROUNDS) -> tuple[float, float, float]:
    """The median time of each, and the median of their ratios."""
    times = [(ours.nanoseconds(), theirs.nanoseconds()) for _ in range(rounds)]
    mine, others = zip(*times, strict=True)
    ratio = statistics.median(other / own for own, other in times)
    return statistics.median(mine), statistics.median(others), ratio


def print_header(*columns: str) -> None:
    print("| " + " | ".join(columns) + " |", "| --- " * len(columns) + "|", sep="\n")


def judged(figure: float, aim: float | None = None) -> str:
    """The cell for an aim, which is a least figure or, if it is negative, a greatest one."""
    if aim is None:
        return ""
    met = figure >= aim if aim > 0 else figure <= -aim
    return f"{'at most ' * (aim < 0)}{abs(aim):.3g}{'' if met else ', missed'}"


def print_races(races: Iterable[tuple[str, tuple[Any, ...]]], rounds: int) -> None:
    """A Markdown table, from each robot's name, the work, the peer, the two to time and any aim."""
    print(f"Nanoseconds for each state, with {choose_cpu(None)} kernels.")
    print_header("Robot", "Work", "Against", "Ours, ns", "Ratio", "Aim")
    for robot, (work, peer, ours, theirs, *aim) in races:
        mine, _, ratio = race(ours, theirs, rounds)
        figures = f"{mine:,.0f} | {ratio:.{1 if ratio > 1.95 else 2}f} | {judged(ratio, *aim)}"
        print(f"| {robot} | {work} | {peer} | {figures} |", flush=True)


def require_agreement(what: str, ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    error = abs(np.asarray(ours) - theirs).max() / abs(np.asarray(theirs)).max()
    if not error < tolerance:
        raise SystemExit(f"{what}: the results differ by {error:.1e}, so no time would mean much")

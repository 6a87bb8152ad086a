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


def print_races(races: Iterable[tuple[str, tuple[str, str, Work, Work]]], rounds: int) -> None:
    """A Markdown table, from each robot's name, the work, the peer, and the two to time."""
    print(f"Nanoseconds for each state, with {choose_cpu(None)} kernels.")
    print(
        "| Robot | Work | Against | Ours, ns | Theirs, ns | Ratio |", "| --- " * 6 + "|", sep="\n"
    )
    for robot, (work, peer, ours, theirs) in races:
        mine, others, ratio = race(ours, theirs, rounds)
        print(
            f"| {robot} | {work} | {peer} | {mine:.1f} | {others:.1f} | {ratio:.1f} |", flush=True
        )


def require_agreement(what: str, ours: Any, theirs: Any, tolerance: float = 1e-9) -> None:
    error = abs(np.asarray(ours) - theirs).max() / abs(np.asarray(theirs)).max()
    if not error < tolerance:
        raise SystemExit(f"{what}: the results differ by {error:.1e}, so no time would mean much")

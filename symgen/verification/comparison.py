"""Runs one case, a state at a time and as a batch, and says what kind of fault it shows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from symgen.verification.result import TOLERANCE, Check

ROUNDING = 1e-15  # what a solve may lose, for each unit of its condition number
LANE_COUNTS = (8, 4, 2)
# The first states each leave out some terms, so the first of them to fail shows which is wrong.
TERMS = ("even at rest", "in the acceleration terms", "in the velocity terms")

Call = Callable[..., np.ndarray]  # (kernel, **arguments), each with a row for each state


@dataclass(frozen=True)
class Case:
    """`found` gets from the kernels what should equal `expected`, with a row for each state.

    Entries are compared after dividing by `units`. The error is relative to the state's largest
    entry, or to `floor` if that is more. `condition` is each state's, and infinite for one to leave
    out. `labels` name the entries along each axis. `hint` says what a failure means.
    """

    name: str
    against: str
    found: Callable[[Call], np.ndarray]
    expected: np.ndarray
    condition: np.ndarray
    units: np.ndarray | float = 1.0
    floor: float = 1.0
    labels: Sequence[Sequence[str]] = ()
    by_terms: bool = False
    hint: str = ""


def compare(case: Case, singly: Call, batched: Call, x: np.ndarray, least: float) -> Check:
    """`x` are the states' poses. The kernel must answer the share `least` of them."""
    used = np.isfinite(case.condition)
    found = np.stack([case.found(singly), case.found(batched)])
    entries = found.reshape(2, len(used), -1)
    sizes = abs(case.expected / case.units).reshape(len(used), -1).max(axis=1, initial=0)
    allowance = np.maximum(1, case.condition * ROUNDING / TOLERANCE)
    misses = abs((found - case.expected) / case.units).reshape(entries.shape)
    misses /= (np.maximum(sizes, case.floor) * allowance)[:, None]
    answered = used & ~np.isnan(entries).any(axis=2)
    errors = np.where(answered, misses.max(axis=2, initial=0), 0)

    compared = int(answered.all(axis=0).sum())
    if errors.max() > TOLERANCE:
        way, row = np.unravel_index(errors.argmax(), errors.shape)
        entry = np.unravel_index(misses[way, row].argmax(), case.expected.shape[1:])
        fault = _describe(case, errors > TOLERANCE, found[way], x, int(row), tuple(map(int, entry)))
    elif (answered[0] != answered[1]).any():
        row = (answered[0] != answered[1]).argmax()
        fault = f"{_state(x, row)} is refused {'in a batch' if answered[0, row] else 'singly'} only"
    elif compared < least * used.sum():
        fault = f"too few states remain: it answers {compared} of {used.sum()} that can be reached"
        fault += f", and not {_state(x, (used & ~answered[0]).argmax())}"
    else:
        fault = ""
    single, batch = errors.max(axis=1).tolist()
    return Check(
        case.name, case.against, single, batch, compared, int(used.sum()) - compared, fault
    )


def _state(x: np.ndarray, row: int | np.integer) -> str:
    return f"state {row} (x = {', '.join(f'{value:.6g}' for value in x[row])})"


def _describe(
    case: Case,
    wrong: np.ndarray,
    found: np.ndarray,
    x: np.ndarray,
    row: int,
    entry: tuple[int, ...],
) -> str:
    """`wrong` marks the states that failed singly, and those that failed in the batch."""
    names = ", ".join(labels[k] for labels, k in zip(case.labels, entry, strict=False))
    ours, theirs = (np.moveaxis(array, 0, -1)[entry] for array in (found, case.expected))
    text = (
        f"{names or 'it'} is {ours[row]:.10g} in {_state(x, row)}, and should be {theirs[row]:.10g}"
    )
    rows = np.flatnonzero(wrong.any(axis=0))
    if not wrong[0].any():
        lanes = next((n for n in LANE_COUNTS if len(rows) > 1 and not np.ptp(rows % n)), None)
        return f"{text}; wrong in batches only" + (f", in lane {row % lanes}" if lanes else "")
    if not wrong[1].any():
        return f"{text}; wrong in single calls only"
    if np.allclose(ours[rows], -theirs[rows], rtol=1e-6, atol=TOLERANCE * abs(theirs[row])):
        return f"{text}; its sign is flipped"
    if case.by_terms and rows[0] < len(TERMS):
        text += f"; wrong {TERMS[rows[0]]}"
    return f"{text}; {case.hint}" if case.hint else text

"""Finds where a margin falls to zero along a motion, even between two of its samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

PIECES = 8
DEPTH = 10
Margin = Callable[[np.ndarray], np.ndarray]


def crossings(
    margin: Margin, times: np.ndarray, known: np.ndarray | None = None, depth: int = DEPTH
) -> Iterator[tuple[float, float]]:
    """Each entry into a stretch where the margin at a time is not positive, in order: the last time
    found before it, and the first within it. NaN counts as within.

    Its values at `times` may be `known` already.

    A distance to a singularity dips to zero and rises again, so an interval is searched wherever
    the slopes around it are steep enough to reach zero from both of its ends.
    """
    values = np.nan_to_num(margin(times) if known is None else known, nan=0.0, posinf=1e30)
    if depth == DEPTH and values[0] <= 0:
        yield float(times[0]), float(times[0])
    spans = np.diff(times)
    slopes = np.pad(abs(np.diff(values)) / np.where(spans > 0, spans, np.inf), 1)
    steepest = np.max([slopes[:-2], slopes[1:-1], slopes[2:]], axis=0)
    before, after = values[:-1], values[1:]
    for k in np.flatnonzero(
        (before > 0) & ((after <= 0) | (before + after < 2 * steepest * spans))
    ):
        if depth:
            yield from crossings(margin, subdivided(times[k : k + 2], PIECES), None, depth - 1)
        elif after[k] <= 0:
            yield float(times[k]), float(times[k + 1])


def subdivided(times: np.ndarray, pieces: int) -> np.ndarray:
    """The times, with each interval between them cut into equal pieces."""
    rows = np.arange(pieces * (len(times) - 1) + 1) / pieces
    return np.asarray(np.interp(rows, np.arange(len(times)), times))

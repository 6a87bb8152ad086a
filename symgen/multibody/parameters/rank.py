"""The null space of the energies' columns, from as long a walk as it takes to see it.

Over a short arc, smooth functions look dependent that are not: their singular values fall away step
by step to rounding. A longer walk lifts those, but not the ones that the geometry makes small.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

# Singular values, relative to the largest. Between the first two is doubt.
NULL, CLEAR, STRONG = 1e-12, 1e-10, 1e-6
LIFT = 3  # a longer walk must multiply the weak values by this, together, to count as a gain

NEARLY_SPECIAL = (
    "the regressor's rank is not clear: {} of its singular values lie between rounding and "
    "significance (the least is {:.1e} of the largest). The geometry is very nearly special: look "
    "for a rounded right angle or a tiny offset."
)
UNSETTLED = (
    "the regressor's rank is not clear: some joint is geared too slow for its whole range to be "
    "sampled. Only exact transfers are merged, so the set may not be minimal."
)


def null_space(
    samplings: Iterator[np.ndarray], known: np.ndarray
) -> tuple[np.ndarray, np.ndarray, str]:
    """From the columns of ever longer walks, and the `known` null vectors: the columns that
    were used, in short; orthonormal rows that span their null space; and any doubt."""
    known = known / np.linalg.norm(known, axis=1, keepdims=True).clip(1e-300)
    _, values, rows = np.linalg.svd(np.linalg.qr(known, mode="r"))
    known, others = np.split(rows, [(values > 1e-9).sum()])

    columns, before = np.zeros((0, len(rows))), -np.inf
    for sampled in samplings:
        stacked = np.vstack([columns, sampled.reshape(-1, len(rows))])
        wider = np.asarray(np.linalg.qr(stacked, mode="r"))
        _, found, directions = np.linalg.svd(wider @ others.T)
        found = found / found.max(initial=1e-300)
        strength = np.log(found.clip(NULL, STRONG)).sum()
        if strength < before + np.log(LIFT):
            break
        columns, values, inner, before = wider, found, directions, strength
        # A weak value casts doubt only on those below it, which would be taken for zero.
        if not ((values > NULL) & (values < STRONG)).any() or values.min() >= CLEAR:
            break
    else:
        if (values <= NULL).any():
            return columns, known, UNSETTLED

    unclear = values[(values > NULL) & (values < CLEAR)]
    doubt = NEARLY_SPECIAL.format(unclear.size, unclear.min()) if unclear.size else ""
    return columns, np.vstack([known, inner[(values > NULL).sum() :] @ others]), doubt

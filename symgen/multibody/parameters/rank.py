"""The null space of the energies' columns: which changes of the parameters nothing can feel.

Floats can show that columns are independent, but not that they are dependent: over a short arc,
or in nearly special geometry, singular values fall away step by step to rounding. So dependencies
are found to many digits, unless the file's own numbers are rounded in their last ones.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal, getcontext

import numpy as np
import sympy

from symgen.assembly.sampling import geometry_parameters
from symgen.assembly.tolerances import CLOSED, NOISE, RANK, SINGULAR
from symgen.mechanism.description import Mechanism
from symgen.multibody.parameters.precise import PreciseModel, echelon, zero

DIGITS = (90, 180, 280)  # floats must be able to hold a residual of that size
NULL = 10 * NOISE  # in floats, a singular value below this share of the largest is zero
SOUND_PIVOT = 0.02
LIFT = 3  # a longer walk must multiply the weak singular values by this, together, to be a gain

NEARLY_SPECIAL = (
    "the regressor's rank is not clear: {} of its singular values lie between rounding and "
    "significance (the least is {:.1e} of the largest). The geometry is very nearly special: look "
    "for a rounded right angle or a tiny offset."
)
UNSETTLED = (
    "the regressor's rank is not clear: some joint is geared too slow for its whole range to be "
    "sampled. Only exact transfers are merged, so the set may not be minimal."
)


def is_rounded(mechanism: Mechanism) -> bool:
    """Whether the geometry has numbers that a computer printed, whose last digits mean nothing."""
    values = [mechanism.scope.definitions[name] for name in geometry_parameters(mechanism)]
    for joint in mechanism.joints.values():
        values += [step.amount for step in joint.in_parent + joint.in_child]
        values += [entry for motion in joint.motions for entry in motion.axis]
    for length in mechanism.lengths.values():
        values += [step.amount for point in length.points for step in point.frame]
    numbers = sympy.Tuple(*values, *mechanism.gravity).atoms(sympy.Rational)
    return any(number.q > 1 / NULL for number in numbers)


def spanned(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows that span the vectors, and others that span the rest."""
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-300)
    _, values, rows = np.linalg.svd(np.linalg.qr(vectors, mode="r"))
    inside, outside = np.split(rows, [(values > RANK).sum()])
    return inside, outside


def singular_values(columns: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Those beside the `known` null vectors, as shares of the largest."""
    rest = columns.reshape(-1, known.shape[1]) @ spanned(known)[1].T
    values = np.linalg.svd(rest, compute_uv=False)
    return np.asarray(values / values.max(initial=1e-300))


def last_independent(null: np.ndarray, order: list[int]) -> list[int]:
    """The parameters to do without: from the end of the order, unless that takes huge shares."""
    rows = spanned(null)[0].T.copy()
    chosen: list[int] = []
    for threshold in (SOUND_PIVOT, SOUND_PIVOT**2):
        for index in reversed(order):
            if (length := np.linalg.norm(rows[index])) > threshold:
                direction = rows[index] / length
                rows -= np.outer(rows @ direction, direction)
                chosen.append(index)
    return chosen


def precise_null_space(model: PreciseModel, columns: list[int], count: int) -> np.ndarray | None:
    """The null vectors within these of `count` columns, or None if the precision leaves a doubt."""
    found = echelon((block[:, columns] for block in model.rows()), range(len(columns)))
    if not found or found.least_pivot < zero() * Decimal(10) ** (getcontext().prec // 5):
        return None
    dependent = [j for j in range(len(columns)) if j not in found.rows]
    null = np.zeros((len(dependent), count))
    for vector, j in zip(null, dependent, strict=True):
        for k, share in (found.combination(j) | {j: Decimal(-1)}).items():
            vector[columns[k]] = share
    return null


def rounded_null_space(
    walks: Iterable[np.ndarray], known: np.ndarray
) -> tuple[np.ndarray, np.ndarray, str]:
    """From the columns of ever longer walks, and the `known` null vectors: the columns that
    were used, in short; rows that span their null space; and any doubt.

    A longer walk lifts the singular values that a short arc makes small, but not the others.
    """
    known, others = spanned(known)
    columns, before = np.zeros((0, known.shape[1])), -np.inf
    for sampled in walks:
        stacked = np.vstack([columns, sampled.reshape(-1, known.shape[1])])
        wider = np.asarray(np.linalg.qr(stacked, mode="r"))
        _, found, directions = np.linalg.svd(wider @ others.T)
        found = found / found.max(initial=1e-300)
        strength = np.log(found.clip(NULL, SINGULAR)).sum()
        if strength < before + np.log(LIFT):
            break
        columns, values, inner, before = wider, found, directions, strength
        # A weak value casts doubt only on those below it, which would be taken for zero.
        if not ((values > NULL) & (values < SINGULAR)).any() or values.min() >= CLOSED:
            break
    else:
        if (values <= NULL).any():
            return columns, known, UNSETTLED

    unclear = values[(values > NULL) & (values < CLOSED)]
    doubt = NEARLY_SPECIAL.format(unclear.size, unclear.min()) if unclear.size else ""
    return columns, np.vstack([known, inner[(values > NULL).sum() :] @ others]), doubt


def fitted(columns: np.ndarray, units: np.ndarray, kept: list[int], index: int) -> dict[int, float]:
    """One column as a sum of the kept ones, in floats, without the terms that are only rounding."""
    target, support = columns[:, index], np.array(kept, dtype=int)
    weights = np.linalg.lstsq(columns[:, support], target)[0]
    noise = NULL * np.linalg.norm(columns, axis=0).max()
    for threshold in (SINGULAR, RANK, CLOSED, NULL, 0):
        chosen = support[abs(weights) > threshold]
        sparse = np.linalg.lstsq(columns[:, chosen], target)[0]
        if np.linalg.norm(columns[:, chosen] @ sparse - target) <= noise:
            break
    return {int(k): float(w * units[k] / units[index]) for k, w in zip(chosen, sparse, strict=True)}

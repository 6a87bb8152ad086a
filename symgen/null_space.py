"""Choices among the solutions of under-determined statics, by NumPy and SciPy.

They serve folders of format 1, and are what the compiled solvers are checked against. All efforts
that produce a motion are `tau + spare @ z`, and each aim is a choice of `z`. A state that has no
answer gives NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.errors import SymgenError

NEGLIGIBLE = 1e-9  # a singular value, against the size of its matrix
UNAFFECTED = 1e-8  # a component's share in a self-stress of unit size
SLACK = 1e-10  # a bound may be missed by this share of the largest effort, and is then clipped to
TIE_BREAK = 1e-4  # within limits, the weight of effort along directions that the aim ignores
UNLIMITED = 1e30  # a kernel's arguments are finite, in single precision too
STATES_IN_A_PROGRAM = 256

Pair = tuple[np.ndarray, np.ndarray]


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def least_norm(wrenches: np.ndarray, stresses: np.ndarray, size: float) -> Pair:
    """The wrenches without any of the orthonormal self-stresses, and the entries those reach."""
    units = np.repeat([1, size], 3)
    amounts = np.einsum("...kjc,...jc->...k", stresses, wrenches / units)
    least = wrenches - np.einsum("...kjc,...k->...jc", stresses, amounts) * units
    return least, np.broadcast_to(np.linalg.norm(stresses, axis=-3) > UNAFFECTED, least.shape)


def solutions(tau: np.ndarray, jacobian: np.ndarray, idle: Any) -> Pair:
    """The least-norm efforts that leave the idle actuators out, and the spare directions."""
    spare = np.linalg.svd(np.nan_to_num(jacobian)).U[..., jacobian.shape[-1] :]
    spare, idle = np.broadcast_to(spare, (*tau.shape, spare.shape[-1])), np.flatnonzero(idle)
    if not len(idle):
        return tau, spare
    left, values, right = np.linalg.svd(spare[..., idle, :])
    spare = spare @ right.mT
    amounts = times(left.mT, tau[..., idle]) / np.where(values > NEGLIGIBLE, values, np.nan)
    return tau - times(spare[..., : len(idle)], amounts), spare[..., len(idle) :]


def least_power(tau: np.ndarray, spare: np.ndarray, rates: np.ndarray) -> Pair:
    fastest = abs(rates).max(axis=-1, keepdims=True)
    rates = np.nan_to_num(rates) / np.where(fastest > 0, fastest, 1)
    return _least_squares(tau, spare, rates[..., None] * spare, rates * tau)


def least_reaction(
    tau: np.ndarray, spare: np.ndarray, wrenches: Callable[[np.ndarray], np.ndarray],
    stresses: np.ndarray, joints: Any,
) -> Pair:  # fmt: skip
    """`wrenches` are those for some efforts, in the unit of an effort."""
    if not spare.shape[-1]:
        return tau, spare

    def forces(rows: np.ndarray) -> np.ndarray:
        rows = rows[..., slice(None) if joints is None else np.flatnonzero(joints), :3]
        return rows.reshape(*rows.shape[:-2], 3 * rows.shape[-2])

    # The forces are linear in the efforts, so a large step only keeps rounding out of the slopes.
    offsets = forces(wrenches(tau))
    step = 1 + abs(tau).max(axis=-1, keepdims=True) + abs(offsets).max(axis=-1, keepdims=True)
    ahead = [forces(wrenches(tau + step * way)) for way in np.moveaxis(spare, -1, 0)]
    slopes = np.nan_to_num(np.stack([(each - offsets) / step for each in ahead], axis=-1))
    _, values, ways = np.linalg.svd(forces(stresses), full_matrices=False)
    ways = ways * (values > NEGLIGIBLE)[..., None]
    return _least_squares(tau, spare, slopes - ways.mT @ (ways @ slopes), offsets)


def bounded(tau: np.ndarray, spare: np.ndarray, limits: Any, idle: Any, peak: bool) -> np.ndarray:
    """The efforts within the limits that have the least `|z|`, or the least `peak`."""
    bounds = np.array(np.inf if limits is None else limits)
    bounds = np.where(bounds < UNLIMITED, bounds, np.inf)
    result = (_least_peak if peak else _least_within)(tau, spare, bounds)
    result[..., np.flatnonzero(idle)] *= 0
    return result + 0.0


def _least_squares(
    tau: np.ndarray, spare: np.ndarray, slopes: np.ndarray, offsets: np.ndarray
) -> Pair:
    """The efforts with the least `|slopes @ z + offsets|`, and of those the least effort; and
    spare directions, scaled so that a unit step along any of them costs the same."""
    if not (count := spare.shape[-1]):
        return tau, spare
    left, values, right = np.linalg.svd(slopes)
    pull = times(left.mT, offsets)[..., :count]
    short = [(0, 0)] * (values.ndim - 1) + [(0, count - values.shape[-1])]
    values, pull, spare = np.pad(values, short), np.pad(pull, short), spare @ right.mT
    values = np.where(values > NEGLIGIBLE, values, 0)
    best = tau - times(spare, np.divide(pull, values, out=0 * pull, where=values > 0))
    weights = values / np.maximum(values[..., :1], NEGLIGIBLE)
    return best, spare / np.maximum(weights, TIE_BREAK)[..., None, :]


def _least_within(tau: np.ndarray, spare: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The efforts within the bounds that have the least `|z|`."""
    result, bounds = tau.copy(), np.broadcast_to(bounds, tau.shape)
    for row in map(tuple, np.argwhere((abs(tau) > bounds).any(axis=-1))):
        result[row] = _least_distance(tau[row], spare[row], bounds[row])
    return result


def _least_peak(tau: np.ndarray, spare: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The efforts within the bounds whose largest is least; and of those, with the least `|z|`."""
    result = _least_within(tau, spare, bounds)
    scales = abs(result).max(axis=-1, keepdims=True)
    solvable = scales[..., 0] > 0
    if not spare.shape[-1] or not solvable.any():
        return result
    scales, spare = scales[solvable], spare[solvable]
    start = result[solvable] / scales
    caps = np.minimum(bounds / scales, 2)  # the peak is at most 1
    starts = range(0, len(start), STATES_IN_A_PROGRAM)
    pieces = (slice(first, first + STATES_IN_A_PROGRAM) for first in starts)
    corners = scales * np.vstack([_minimax(start[k], spare[k], caps[k]) for k in pieces])
    peaks = abs(corners).max(axis=-1, keepdims=True)
    eased = _least_within(tau[solvable], spare, np.minimum(bounds, peaks * (1 + 1e-12)))
    result[solvable] = np.where(np.isnan(eased), np.clip(corners, -bounds, bounds), eased)
    return result


def _least_distance(tau: np.ndarray, spare: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Non-negative least squares names the bounds that bind (Lawson and Hanson 1974, ch. 23)."""
    from scipy.optimize import nnls

    scale, bounded = abs(tau).max(), np.isfinite(bounds)
    slopes = np.vstack([spare[bounded], -spare[bounded]])
    needs = np.concatenate([(-bounds - tau)[bounded], (tau - bounds)[bounded]]) / scale
    system = np.vstack([slopes.T, needs])
    binding = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(needs))[0] > 0
    result = tau + scale * spare @ np.linalg.lstsq(slopes[binding], needs[binding], 1e-12)[0]
    met = (abs(result) <= np.minimum(bounds + SLACK * scale, scale / NEGLIGIBLE)).all()
    return np.clip(result, -bounds, bounds) if met else tau * np.nan


def _minimax(tau: np.ndarray, spare: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """One linear program for many states, in each one's `z` and peak. `tau` is within bounds."""
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    count, m, spares = spare.shape
    peak = np.broadcast_to(np.repeat([-1.0, 0.0], 2 * m)[:, None], (count, 4 * m, 1))
    blocks = np.concatenate([np.concatenate([spare, -spare] * 2, axis=1), peak], axis=2)
    solved = linprog(
        np.tile(np.eye(spares + 1)[-1], count),
        A_ub=block_diag(list(blocks)),
        b_ub=np.hstack([-tau, tau, bounds - tau, bounds + tau]).ravel(),
        bounds=(None, None),
        method="highs-ds",
        options={"primal_feasibility_tolerance": SLACK, "dual_feasibility_tolerance": SLACK},
    )
    if not solved.success:
        raise SymgenError(f"distribute: the solver for the least peak failed: {solved.message}")
    return np.asarray(tau + (spare @ solved.x.reshape(count, -1, 1)[:, :-1])[..., 0])

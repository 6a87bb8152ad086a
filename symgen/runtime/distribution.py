"""Shares the efforts among spare actuators.

All efforts that produce a motion are `tau + spare @ z`, where the columns of `spare` are
orthonormal and do no work. Each aim is a choice of `z`, so the motion is always produced exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.errors import InputError, listing
from symgen.runtime.arrays import as_numbers
from symgen.runtime.bounded import least_peak, least_within
from symgen.runtime.choices import check_choice, chosen
from symgen.runtime.kernel_set import Call
from symgen.runtime.reactions import self_stresses
from symgen.runtime.records import Manifest

AIMS = ("effort", "power", "reaction", "peak")
NEGLIGIBLE = 1e-9  # a singular value, against the size of its matrix
TIE_BREAK = 1e-4  # within limits, the weight of effort along directions that the aim ignores


def distribute(
    call: Call, minimize: str, joints: Any, idle: Any, limits: Any, **state: Any
) -> np.ndarray:
    manifest = call.manifest
    check_choice("minimize", minimize, AIMS)
    if joints is not None and minimize != "reaction":
        raise InputError("joints are given only with minimize='reaction'")
    names = list(manifest["joints"])
    spared = chosen("joints", names if joints is None else joints, names)
    if not spared:
        raise InputError("joints must name at least one joint")
    resting = chosen("idle", idle, manifest["actuators"])
    bounds = _bounds(limits, manifest)

    tau, spare = _solutions(call, resting, state)
    failed = np.isnan(tau).any(axis=-1)
    tau = np.nan_to_num(tau)
    if spare.shape[-1] and minimize in ("power", "reaction"):
        if minimize == "power":
            aim = _power(call, tau, spare, state)
        else:
            aim = _reaction(call, tau, spare, state, spared)
        failed |= np.isnan(aim[1]).any(axis=-1)
        tau, spare = _least_squares(tau, spare, *map(np.nan_to_num, aim))
    result = (
        least_peak(tau, spare, bounds) if minimize == "peak" else least_within(tau, spare, bounds)
    )

    if (beyond := np.isnan(result).any(axis=-1) & ~failed).any():
        call.fail(beyond, "limit", _excess(tau[beyond][0], bounds, manifest["actuators"]))
    result[..., resting] *= 0
    return np.where(failed[..., None], np.nan, result + 0.0)


def _bounds(limits: Any, manifest: Manifest) -> np.ndarray:
    stated = [np.inf if limit is None else limit for limit in manifest["effort_limits"]]
    if limits is None or isinstance(limits, bool | np.bool_):
        if limits and np.isinf(stated).all():
            raise InputError("limits: no actuator has an effort_limit, so give their values here")
        return np.where(bool(limits), stated, np.inf)
    each = [limits] * len(stated) if np.isscalar(limits) else limits
    bounds = as_numbers(each, "limits", len(stated)).astype(float)
    if bounds.ndim != 1 or not (bounds >= 0).all():
        raise InputError(f"limits must be True, or one or {len(stated)} numbers from 0 up")
    return bounds


def _solutions(call: Call, idle: list[int], state: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The least-norm efforts that leave the idle actuators out, and the spare directions."""
    tau = call("inverse_dynamics", **state)
    actuators, n = call.manifest["actuators"], len(call.manifest["home"])
    if len(actuators) - len(idle) < n:
        raise InputError(f"idle: at least {n} of the {len(actuators)} actuators must drive")
    if len(actuators) == n:
        return tau, np.zeros((*tau.shape, 0))
    jacobian = np.nan_to_num(call("twist_jacobian", x=state["x"]))
    spare = np.linalg.svd(jacobian * call.manifest["scales"]).U[..., n:]
    spare = np.broadcast_to(spare, (*tau.shape, spare.shape[-1]))
    if not idle:
        return tau, spare
    left, values, right = np.linalg.svd(spare[..., idle, :])
    singular = (values[..., -1] < NEGLIGIBLE) & ~np.isnan(tau[..., 0])
    driving = (name for k, name in enumerate(actuators) if k not in idle)
    call.fail(singular, "uncontrolled", f"actuators {listing(driving)}")
    spare = spare @ right.mT
    amounts = _times(left.mT, tau[..., idle]) / np.maximum(values, NEGLIGIBLE)
    tau = tau - _times(spare[..., : len(idle)], amounts)
    return np.where(singular[..., None], np.nan, tau), spare[..., len(idle) :]


def _power(
    call: Call, tau: np.ndarray, spare: np.ndarray, state: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Each actuator's power as `slopes @ z + offsets`, for a largest rate of 1."""
    rates = _times(call("jacobian", x=state["x"]), np.asarray(state["xd"], dtype=float))
    fastest = abs(rates).max(axis=-1, keepdims=True)
    rates = rates / np.where(fastest > 0, fastest, 1)
    return rates[..., None] * spare, rates * tau


def _reaction(
    call: Call, tau: np.ndarray, spare: np.ndarray, state: dict[str, Any], joints: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The chosen joints' forces as `slopes @ z + offsets`, in the unit of an effort."""
    lever = call.manifest["size"] / max(call.manifest["actuator_scales"])

    def flat(wrenches: np.ndarray) -> np.ndarray:
        return wrenches[..., joints, :3].reshape(*wrenches.shape[:-2], 3 * len(joints))

    def forces(efforts: np.ndarray) -> np.ndarray:
        return flat(call("reactions", tau=efforts, **state)) * lever

    # The forces are linear in the efforts, so a large step only keeps rounding out of the slopes.
    offsets = forces(tau)
    step = 1 + abs(tau).max(axis=-1, keepdims=True) + abs(offsets).max(axis=-1, keepdims=True)
    columns = [(forces(tau + step * way) - offsets) / step for way in np.moveaxis(spare, -1, 0)]
    slopes = np.stack(columns, axis=-1)
    if call.exists("self_stresses"):  # no effort is spent on what rigid bodies leave undetermined
        _, values, ways = np.linalg.svd(flat(self_stresses(call, state["x"])), full_matrices=False)
        ways = ways * (values > NEGLIGIBLE)[..., None]
        slopes = slopes - ways.mT @ (ways @ slopes)
    return slopes, offsets


def _least_squares(
    tau: np.ndarray, spare: np.ndarray, slopes: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The efforts with the least `|slopes @ z + offsets|`, and of those the least effort; and
    spare directions, scaled so that a unit step along any of them costs the same."""
    count = spare.shape[-1]
    left, values, right = np.linalg.svd(slopes)
    pull = _times(left.mT, offsets)[..., :count]
    short = [(0, 0)] * (values.ndim - 1) + [(0, count - values.shape[-1])]
    values, pull, spare = np.pad(values, short), np.pad(pull, short), spare @ right.mT
    values = np.where(values > NEGLIGIBLE, values, 0)
    best = tau - _times(spare, np.divide(pull, values, out=0 * pull, where=values > 0))
    weights = values / np.maximum(values[..., :1], NEGLIGIBLE)
    return best, spare / np.maximum(weights, TIE_BREAK)[..., None, :]


def _excess(tau: np.ndarray, bounds: np.ndarray, actuators: list[str]) -> str:
    worst = int(np.argmax(abs(tau) - bounds))
    return (
        f"without them '{actuators[worst]}' would give {tau[worst]:.6g}, against a limit of "
        f"{bounds[worst]:.6g}, and the others cannot make up for it"
    )


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.asarray((matrices @ vectors[..., None])[..., 0])

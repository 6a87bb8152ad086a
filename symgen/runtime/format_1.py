"""Folders of format 1 have kernels that stop short of the result. These are their last steps."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen import null_space
from symgen.rotations import vector_of
from symgen.runtime.kernel_set import Call
from symgen.runtime.records import Manifest


def joint_states(rows: np.ndarray, manifest: Manifest) -> np.ndarray:
    """From a row for each axis, and five for a ball: its rotation matrix, then its two rates."""
    parts = []
    for joint in manifest["joints"].values():
        axes = joint["freedom"] - 3 * joint["ball"]
        own, ball, rows = np.split(rows, [axes, axes + 5 * joint["ball"]], axis=-2)
        parts.append(np.moveaxis(own, -1, 0))
        if joint["ball"]:
            parts.append(np.array([vector_of(ball[..., :3, :]), ball[..., 3, :], ball[..., 4, :]]))
    return np.concatenate(parts, axis=-1)


def reactions(call: Call, tau: Any, **state: Any) -> tuple[np.ndarray, np.ndarray]:
    tau = call("inverse_dynamics", **state) if tau is None else tau
    wrenches = call("reactions", tau=tau, **state)
    return null_space.least_norm(wrenches, _self_stresses(call, state["x"]), call.manifest["size"])


def distribute(
    call: Call, minimize: str, limits: Any, idle: Any, joints: Any, **state: Any
) -> np.ndarray:
    manifest, x = call.manifest, state["x"]
    free = call("inverse_dynamics", **state)
    tau, spare = null_space.solutions(free, call("twist_jacobian", x=x) * manifest["scales"], idle)
    singular = np.isnan(tau[..., 0]) & ~np.isnan(free[..., 0])
    call.fail(singular, "uncontrolled", "actuators that are not idle")
    if minimize == "power":
        rates = null_space.times(call("jacobian", x=x), np.asarray(state["xd"], dtype=float))
        tau, spare = null_space.least_power(tau, spare, rates)
    elif minimize == "reaction":
        lever = manifest["size"] / max(manifest["actuator_scales"])
        tau, spare = null_space.least_reaction(
            tau, spare, lambda efforts: call("reactions", tau=efforts, **state) * lever,
            _self_stresses(call, x), joints,
        )  # fmt: skip
    result = null_space.bounded(tau, spare, limits, idle, minimize == "peak")
    call.fail(np.isnan(result[..., 0]) & ~np.isnan(tau[..., 0]), "limit", "")
    return result


def _self_stresses(call: Call, x: Any) -> np.ndarray:
    """An orthonormal basis `(..., count, joints, 6)`, with moments divided by the size."""
    count, joints = call.manifest["self_stresses"], len(call.manifest["joints"])
    if not count:
        return np.zeros((0, joints, 6))
    sets = np.nan_to_num(call("self_stresses", x=x)) / np.repeat([1, call.manifest["size"]], 3)
    rows = np.linalg.svd(sets.reshape(*sets.shape[:-2], joints * 6), full_matrices=False).Vh
    return rows[..., :count, :].reshape(*sets.shape[:-3], count, joints, 6)

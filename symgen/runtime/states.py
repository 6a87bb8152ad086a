"""The states of joints and the poses of bodies, by name."""

from __future__ import annotations

from itertools import accumulate, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from symgen.runtime import format_1
from symgen.runtime.kernel_set import Call, KernelSet
from symgen.runtime.records import Manifest


class JointState(NamedTuple):
    """Each is shaped `(...)` for a one-axis joint, and `(..., freedoms)` for any other.

    A ball's three entries are the rotation vector of its child frame, its angular velocity and its
    angular acceleration: all relative to its parent frame, and in that frame's axes.
    """

    position: np.ndarray
    rate: np.ndarray
    acceleration: np.ndarray


class JointLayout:
    """Where each joint is among the freedoms. A state is split with no loop in Python."""

    def __init__(self, manifest: Manifest) -> None:
        counts = {name: j["freedom"] for name, j in manifest["joints"].items() if j["freedom"]}
        starts = accumulate(counts.values(), initial=0)
        keys = [k if n == 1 else slice(k, k + n) for k, n in zip(starts, counts.values())]  # noqa: B905
        self.rest, self._names = np.zeros(len(manifest["velocities"])), list(counts)
        self.counts = counts
        # The key after the last joint's makes even one joint come in a tuple.
        self._of_one = itemgetter(*keys, 0)
        self._of_many = itemgetter(*((..., key) for key in keys), (..., 0))

    def named(self, position: Any, rate: Any, acceleration: Any) -> dict[str, JointState]:
        split = self._of_one if position.ndim == 1 else self._of_many
        states = zip(split(position), split(rate), split(acceleration))  # noqa: B905
        return dict(zip(self._names, map(tuple.__new__, repeat(JointState), states)))  # noqa: B905


def joint_states(
    kernels: KernelSet, layout: JointLayout, x: Any, xd: Any, xdd: Any, errors: str, threads: Any
) -> dict[str, JointState]:
    xd, xdd = layout.rest if xd is None else xd, layout.rest if xdd is None else xdd
    if kernels.manifest["format"] > 1:
        parts = run(kernels, "joint_states", errors, threads, x, xd, xdd)
        if parts[0].ndim > 1:
            return layout.named(*parts)
        return kernels.prepared("joint_states").compiled.named(layout.counts, JointState, *parts)
    rows = Call(kernels, "joint_states", errors, threads)("joint_states", x=x, xd=xd, xdd=xdd)
    return layout.named(*format_1.joint_states(rows, kernels.manifest))


def body_poses(kernels: KernelSet, x: Any, errors: str, threads: Any) -> dict[str, np.ndarray]:
    return by_name(kernels.manifest["bodies"], run(kernels, "body_poses", errors, threads, x), -3)


def run(kernels: KernelSet, name: str, errors: str, threads: Any, *arguments: Any) -> Any:
    """A kernel's result. Options are passed on only if they are set, since they cost time."""
    if threads is None and errors == "raise":
        return kernels.method(name)(*arguments)
    return kernels.method(name)(*arguments, errors=errors, threads=threads)


def by_name(names: Any, stacked: np.ndarray, axis: int) -> dict[str, np.ndarray]:
    """The slices of an array along an axis, counted from the last, each under its name."""
    slices = stacked if stacked.ndim == -axis else np.moveaxis(stacked, axis, 0)
    return dict(zip(names, slices))  # noqa: B905

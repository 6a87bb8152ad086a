"""The wrenches in the joints, and which of their components rigid bodies leave undetermined."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from symgen.errors import InputError
from symgen.runtime import format_1
from symgen.runtime.kernel_set import Call, KernelSet
from symgen.runtime.records import Manifest
from symgen.runtime.states import by_name, run


class Reactions(dict[str, np.ndarray]):
    """Joint name: wrench, shaped `(..., 6)`.

    `undetermined` has a boolean array of the same shape for each joint. It is true where an
    over-constrained loop lets the component take any value: the real one depends on stiffness and
    on how the machine was assembled, and the one given belongs to the least-norm solution.
    """

    _marks: tuple[Any, np.ndarray]

    @cached_property
    def undetermined(self) -> dict[str, np.ndarray]:
        joints, marks = self._marks
        return by_name(joints, marks > 0, -2)


def named_reactions(manifest: Manifest, wrenches: np.ndarray, marks: np.ndarray) -> Reactions:
    result = Reactions(by_name(manifest["joints"], wrenches, -2))
    result._marks = manifest["joints"], marks
    return result


def reactions(
    kernels: KernelSet, x: Any, xd: Any, xdd: Any, tau: Any, wrench: Any, errors: str, threads: Any
) -> Reactions:
    manifest = kernels.manifest
    tau, load = given_efforts(manifest, tau), task_load(manifest, "reactions", wrench)
    if manifest["format"] > 1:
        found = run(kernels, "reactions", errors, threads, x, xd, xdd, tau, *load)
    else:
        call = Call(kernels, "reactions", errors, threads)
        found = format_1.reactions(call, tau, x=x, xd=xd, xdd=xdd, wrench=wrench)
    return named_reactions(manifest, *found)


def given_efforts(manifest: Manifest, tau: Any) -> Any:
    """None stands for those of `inverse_dynamics`."""
    if tau is not None or "inverse_dynamics" not in manifest["obstacles"]:
        return tau
    if manifest["actuators"]:
        raise InputError(
            "reactions: the mechanism is under-actuated, so give tau, with the xdd that "
            "forward_dynamics finds for it"
        )
    return np.zeros(0)


def task_load(manifest: Manifest, name: str, wrench: Any) -> tuple[Any, ...]:
    """A kernel's last argument, which only a mechanism with a task has."""
    if wrench is None:
        return ()
    if isinstance(wrench, Mapping):
        raise InputError(f"{name} takes one wrench, on the task frame, and none on other frames")
    if not manifest["task"]:
        raise InputError(f"{name}: a wrench acts on the task frame, but there is no task")
    return (wrench,)

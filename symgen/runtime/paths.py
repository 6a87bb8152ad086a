"""A motion's poses, followed once, so that any call can then be made at any of them."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from symgen.errors import InputError, StateError, within_memory
from symgen.runtime.kernel_set import KernelSet
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.tracker import Tracker

SAME_RESULT = 1e-9  # as a share of the largest


def along(robot: Robot, x: np.ndarray, kernel: str) -> Robot:
    """A robot for batches with a row at or near each pose of `x`, as a tracker finds that.

    It is the robot itself, which is quicker, if following makes no difference. Rows may be far
    apart. If the line between two is blocked, the second is reached from home, unless the way so
    far has changed what `kernel` gives: then it has no answer.
    """
    kernels = kernel_set(robot)
    size, x = kernels.manifest["memory_size"], np.ascontiguousarray(x, float)
    if not size or not len(x):
        return robot
    if kernels.memory is None and _follow(kernels, x, kernel, None):
        return robot
    with within_memory(f"following {len(x)} poses", "Cut the motion into parts."):
        memories = np.empty((len(x), size))
    _follow(kernels, x, kernel, memories)
    return Tracker(kernels, memories)


def at_rows(followed: Robot, rows: Any) -> Robot:
    """Of what `along` gave, the same for some of its rows."""
    memories = kernel_set(followed).memory
    return followed if memories is None else with_memory(followed, memories[rows])


def with_memory(robot: Robot, memory: np.ndarray) -> Robot:
    """A tracker that moves this very memory, or has one for each row; if it is empty, the robot."""
    return Tracker(kernel_set(robot), memory) if memory.shape[-1] else robot


def first_memory(kernels: KernelSet, x: np.ndarray) -> np.ndarray:
    """A memory from which to go to a pose: a tracker's own, or else that pose's, from home."""
    if kernels.memory is not None or not kernels.manifest["memory_size"]:
        return np.zeros(0) if kernels.memory is None else kernels.memory.copy()
    with suppress(StateError, InputError):  # the first call there says why
        return first_memory(kernel_set(Tracker.starting(kernels, x)), x)
    return first_memory(kernel_set(Tracker.starting(kernels, None)), x)


def _follow(kernels: KernelSet, x: np.ndarray, kernel: str, memories: np.ndarray | None) -> bool:
    """Whether it came to the end. Without `memories` to fill, it stops where they are needed."""
    paths = kernels.prepared(kernel).compiled.paths(kernels.manifest["memory_size"])
    plain = KernelSet(kernels.folder, kernels.parameters)
    memory, row = first_memory(kernels, x[0]), 0
    while True:
        row, blocked = paths.follow(x, row, memory, memories)
        if not blocked:
            return row == len(x)
        if _is_unwound(plain, kernel, memory):
            memory = first_memory(plain, x[row])
        elif memories is None:
            return False
        if memories is not None:
            memories[row] = memory
        row += 1


def _is_unwound(kernels: KernelSet, name: str, memory: np.ndarray) -> bool:
    """Whether a kernel gives the same with this memory as from home, at the memory's pose."""
    kernel = kernels.prepared(name)
    shapes = list(kernel.arguments.items())[: kernel.required]
    state: dict[str, Any] = {key: np.ones(shape) for key, shape in shapes}
    state["x"] = memory[: len(state["x"])]
    plain = kernels(name, errors="nan", **state)
    tracked = kernels.tracking(memory.copy())(name, errors="nan", **state)
    return bool(abs(tracked - plain).max() <= SAME_RESULT * abs(plain).max())

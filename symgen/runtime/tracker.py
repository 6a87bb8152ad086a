"""A robot with a memory, which follows a motion through whole turns and crossing branches."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgen.errors import BuildError, InputError
from symgen.runtime.arrays import as_finite
from symgen.runtime.folder import Folder
from symgen.runtime.kernel_set import KernelSet
from symgen.runtime.parameters import Parameters
from symgen.runtime.robot import Array, Robot


class Tracker(Robot):
    """From `Robot.track`. It has the robot's calls, and each goes on from the state of the last.

    The rows of a batch are a path, taken in order. Angles are continuous. Successive states may be
    up to half a radian apart. A call that fails leaves it where it was. One thread may use it.
    """

    def __init__(self, kernels: KernelSet, memory: np.ndarray) -> None:
        self._folder, self._manifest = kernels.folder, kernels.manifest
        self._parameters, self._memory = kernels.parameters, memory
        self._kernels = kernels.tracking(memory)

    @classmethod
    def starting(cls, kernels: KernelSet, x: ArrayLike | None) -> Tracker:
        folder, manifest = kernels.folder, kernels.manifest
        if not manifest["memory_size"]:
            raise BuildError(f"{folder.path} was built before there were trackers. Build it again.")
        tracker = cls(kernels, np.zeros(manifest["memory_size"]))
        pose = as_finite(manifest["home"] if x is None else x, "x", len(manifest["home"]))
        tracker._memory[: len(pose)] = pose
        if x is not None:  # any kernel that finds a pose can start a memory
            own = [name for name in folder.loaded() if folder.library(name).addresses[-1]]
            ready = [name for name in own if not folder.library(name).record["needs_standard"]]
            names = [
                *ready,
                *(n for n in manifest["kernels"] if n in own or n not in folder.loaded()),
            ]
            if not names:
                raise BuildError(
                    f"{folder.path} has no kernel that finds a pose, to start a tracker"
                )
            tracker._kernels.prepared(names[0]).start(pose)
        return tracker

    @property
    def x(self) -> Array:
        """Its last pose, shaped `(n,)`."""
        return self._memory[: len(self._manifest["home"])].copy()

    def copy(self) -> Tracker:
        """A tracker that goes on from the same state by itself."""
        return Tracker(self._kernels, self._memory.copy())

    __copy__ = copy

    def _remember_contacts(self, key: Any, robot: Robot) -> None:
        """Each switch goes on from the state that this tracker has then."""

    def _with(self, parameters: Parameters, folder: Folder | None = None) -> Robot:
        """A tracker that goes on from the same state, with other parameters."""
        if parameters.geometry != self._parameters.geometry:
            raise InputError(
                "a tracker cannot change its dimensions: change the robot's, and track that"
            )
        return Tracker(KernelSet(folder or self._folder, parameters), self._memory.copy())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (Robot(self._folder, self._parameters), self._memory)

    def __repr__(self) -> str:
        return f"<Tracker {self.name} at {self.x.tolist()}>"


def _restored(robot: Robot, memory: np.ndarray) -> Tracker:
    return Tracker(robot._kernels, memory.copy())

"""The mechanism under its forces, and a compiled controller, each on a tracker's memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from symgen.coordinates import Layout
from symgen.errors import InputError, listing
from symgen.runtime.choices import frame_index
from symgen.runtime.kernel import Kernel
from symgen.runtime.kernel_set import Call
from symgen.runtime.loads import has_losses
from symgen.runtime.paths import first_memory, with_memory
from symgen.runtime.robot import Robot, kernel_set
from symgen.simulation.controller import as_compiled
from symgen.simulation.forcing import Forcing, Law, checked_law


def sticks(robot: Robot) -> bool:
    """Whether it has dry friction, which a simulation rounds off."""
    kernels = kernel_set(robot)
    values = kernels.parameters.adjustable | kernels.parameters.laws
    return any(values[name] for name in kernels.manifest["dry_friction"])


class Plant:
    """`memory` is the mechanism's `size` numbers, and then those of any `compiled` controller.

    A state is x and xd, joined, and has these `scales`.
    """

    def __init__(self, robot: Robot, forcing: Forcing, efforts: Any, x: np.ndarray) -> None:
        self.robot, self.forcing, kernels = robot, forcing, kernel_set(robot)
        self.sticks = sticks(robot)
        self.kernel = "creeping_dynamics" if self.sticks else "forward_dynamics"
        self.frames = [frame_index(f, robot.frames) for f in forcing.frames if f is not None]
        scales = kernels.manifest["scales"]
        self.layout = Layout(len(scales), kernels.manifest["quaternions"])
        if self.frames and has_losses(kernels.manifest):
            raise InputError(
                "simulate takes a load only on the task frame where gears have losses, since "
                "loads do not add through those. Make the loaded frame the task's."
            )
        self.scales = np.append(np.take(scales, self.layout.velocity_of), scales)
        kernels.prepared(self.kernel)  # so that no other is compiled to start the memory
        self.memory = first_memory(kernels, x)
        self.size = len(self.memory)
        self.compiled = as_compiled(efforts)
        n, m, readings = len(scales), len(robot.actuators), len(robot.actuators + robot.sensors)
        self.signals = {"t": (), "x": x.shape, "xd": (n,), "q": (readings,), "qd": (m,)}
        if self.compiled:
            self._check(self.compiled.kernel)
            self.memory = np.append(self.memory, first_memory(self.compiled.kernels, x))
            forcing.controller = self.controller_on(self.memory)
        elif callable(efforts):
            forcing.controller = checked_law(efforts, "efforts", m)

    def parted(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, with its quaternions brought back to unit length, and xd."""
        n = self.layout.size
        return self.layout.normalised(states[..., :-n]), states[..., -n:]

    def robot_on(self, memory: np.ndarray) -> Robot:
        return with_memory(self.robot, memory[..., : self.size])

    def dynamics_on(
        self, memory: np.ndarray, errors: str = "raise", often: bool = False
    ) -> Callable[..., np.ndarray]:
        """xdd as a function of x, xd and the forces."""
        kernels = kernel_set(self.robot_on(memory))

        def general(x: Any, xd: Any, tau: Any, wrench: Any = None) -> np.ndarray:
            call = Call(kernels, "simulate", errors, None)
            return call(self.kernel, x=x, xd=xd, tau=tau, wrench=wrench)

        quick = kernels.prepared(self.kernel).shortcut(general) if often else general

        def accelerations(x: np.ndarray, xd: np.ndarray, forces: np.ndarray) -> np.ndarray:
            tau, wrench = self.forcing.parted(forces)
            if not self.frames:
                return quick(x, xd, tau) if wrench is None else quick(x, xd, tau, wrench)
            added = kernels.method("load_acceleration")
            loads = zip(self.frames, wrench.values(), strict=True)
            return quick(x, xd, tau) + sum(added(x, *load, errors=errors) for load in loads)

        return accelerations

    def controller_on(self, memory: np.ndarray) -> Law:
        """The compiled controller's efforts, from the signals that its arguments name."""
        assert self.compiled
        robot, names = self.robot_on(memory), self.compiled.kernel.arguments
        step = cache(partial(self.compiled.on, memory[..., self.size :]))  # it may never be needed

        def law(t: Any, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
            signals = {"t": t, "x": x, "xd": xd}
            if "q" in names:
                joints = robot.joint_states(x) if robot.sensors else {}
                sensed = [np.asarray(joints[name].position)[..., None] for name in robot.sensors]
                signals["q"] = np.concatenate([robot.inverse_kinematics(x), *sensed], axis=-1)
            if "qd" in names:
                signals["qd"] = (robot.jacobian(x) @ xd[..., None])[..., 0]
            result = step()(*(signals[name] for name in names))
            return np.asarray(result[0] if isinstance(result, tuple) else result)

        return law

    def _check(self, compiled: Kernel) -> None:
        if unknown := [name for name in compiled.arguments if name not in self.signals]:
            raise InputError(
                f"simulate gives {compiled.name} its arguments by their names, from "
                f"{listing(self.signals)}, and has no {listing(unknown)}. It needs no guess. Let "
                "it capture a constant, or work it out from t; or call it in a function (t, x, xd)."
            )
        for name, shape in compiled.arguments.items():
            if shape != (wanted := self.signals[name]):
                raise InputError(f"{compiled.name} must take {name} as {wanted}, not {shape}")
        shape, wanted = next(iter(compiled.outputs.values())), self.signals["qd"]
        if shape != wanted:
            raise InputError(
                f"the first result of {compiled.name} must be the efforts, {wanted}, not {shape}"
            )

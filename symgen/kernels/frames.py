"""Kernels for a named frame: its motion, and what a load on it adds to the dynamics."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import transposed
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import largest
from symgen.kernels.accelerations import Response
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel, under_actuated
from symgen.kernels.efforts import actuator_solver, rates_of_actuators
from symgen.multibody.frames import ChosenFrame
from symgen.multibody.motion import TreeMotion


def _frame(work: KernelBuilder) -> ChosenFrame:
    (index,), last = work["frame"], len(work.mechanism.frames) - 1
    excess = largest([-index, index - last, abs(index - work.graph.call(op.ROUND, index))])
    work.checks.append(
        work.graph.checked(excess, -excess, Check(Fault("choice", "frame"), -0.01, 0))
    )
    return ChosenFrame(work.kinematics, index)


@kernel("x, frame -> pose")
def frame_pose(work: KernelBuilder) -> np.ndarray:
    """The frame in the base, as a 4 by 4 matrix."""
    pose = _frame(work).pose
    return np.vstack([np.column_stack([pose.rotation, pose.offset]), [0, 0, 0, 1]])


@kernel("x, frame -> matrix")
def frame_jacobian(work: KernelBuilder) -> np.ndarray:
    """J, 6 by n: the frame's twist is J xd, linear and then angular, in base axes."""
    virtual, probes = work.kinematics.solver.virtual()
    return jacobian(list(_frame(work).twist(virtual)), probes)


@kernel("x, xd, frame -> bias")
def frame_bias(work: KernelBuilder) -> np.ndarray:
    """dJ/dt xd: the rate of the frame's twist while xdd is zero."""
    return _frame(work).twist_rate(work.motion(work.rates, work.drift))


def _load(work: KernelBuilder, virtual: TreeMotion, probes: list[Scalar]) -> np.ndarray:
    return gradient(_frame(work).twist(virtual) @ work["load"], probes)


def _reference_force(model: Any, x: np.ndarray, frame: np.ndarray, load: np.ndarray) -> np.ndarray:
    return np.asarray(-(load[..., None, :] @ model.frame_jacobian(x, frame))[..., 0, :])


def _reference_efforts(model: Any, x: np.ndarray, **load: np.ndarray) -> np.ndarray:
    force = _reference_force(model, x, **load)
    return np.asarray(np.linalg.pinv(model.jacobian(x).mT) @ force[..., None])[..., 0]


def _reference_acceleration(model: Any, x: np.ndarray, **load: np.ndarray) -> np.ndarray:
    force = _reference_force(model, x, **load)
    return -np.linalg.solve(model.mass_matrix(x), force[..., None])[..., 0]


@kernel("x, frame, load -> force", reference=_reference_force)
def load_force(work: KernelBuilder) -> np.ndarray:
    """What a load on the frame adds to generalized_force."""
    return -_load(work, *work.kinematics.solver.virtual())


@kernel("x, frame, load -> tau", under_actuated, reference=_reference_efforts)
def load_efforts(work: KernelBuilder) -> np.ndarray:
    """What a load on the frame adds to inverse_dynamics."""
    virtual, probes = work.kinematics.solver.virtual(in_twists=True)
    matrix = rates_of_actuators(work, virtual, probes)
    solve = actuator_solver(work, matrix, list(work.mechanism.actuators))
    return transposed(solve, len(matrix), -_load(work, virtual, probes))


@kernel("x, frame, load -> xdd", reference=_reference_acceleration)
def load_acceleration(work: KernelBuilder) -> np.ndarray:
    """What a load on the frame adds to forward_dynamics."""
    return Response(work).of_force(_load(work, *work.kinematics.solver.virtual()))

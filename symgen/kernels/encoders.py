"""Kernels that start from the encoders: the actuators' positions, and then any sensors'."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symgen.ir.dense import transposed
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel, under_actuated
from symgen.kernels.efforts import actuator_solver, force_along, rates_of_actuators, with_losses
from symgen.multibody.derivation import Derivation


def singular_home(derivation: Derivation) -> str:
    singular = not derivation.assembly.held_at_home
    return "its home is singular for the actuators, and so picks no branch" if singular else ""


def _fitted(work: KernelBuilder) -> np.ndarray:
    """The pose, which must agree with the readings."""
    work.checks += work.derivation.encoders.fit_checks()
    return np.array(work.x)


def _rate_solver(work: KernelBuilder) -> Callable[[np.ndarray], np.ndarray]:
    matrix = rates_of_actuators(work, *work.kinematics.solver.virtual())
    return actuator_solver(work, matrix, list(work.mechanism.actuators))


@kernel("q, guess -> x", under_actuated, singular_home)
def forward_kinematics(work: KernelBuilder) -> np.ndarray:
    """x: the pose that the readings give, on the home branch."""
    return _fitted(work)


@kernel("q, qd, guess -> x, xd", under_actuated, singular_home)
def state(work: KernelBuilder) -> tuple[np.ndarray, np.ndarray]:
    """x and xd, from the readings and the actuators' rates."""
    return _fitted(work), _rate_solver(work)(np.array(work["qd"]))


def _no_spare_readings(derivation: Derivation) -> str:
    spare = len(derivation.kinematics.encoders) > len(derivation.kinematics.coordinates)
    return "" if spare else "it has no more encoders than coordinates, so they cannot disagree"


@kernel("q, guess -> misfit", under_actuated, singular_home, _no_spare_readings)
def disagreement(work: KernelBuilder) -> np.ndarray:
    """The readings less those of the pose that fits them best."""
    return work.derivation.encoders.misfit


@kernel("q, qd, qdd, guess -> tau", under_actuated, singular_home)
def actuator_inverse_dynamics(work: KernelBuilder) -> np.ndarray:
    """tau, from the readings and the actuators' rates and accelerations."""
    solver, actuators, solve = work.kinematics.solver, work.kinematics.actuators, _rate_solver(work)
    _fitted(work)
    work.rates = solver.rates(list(solve(np.array(work["qd"]))))
    drifting = work.motion(work.rates, work.drift)
    xdd = solve(np.array(work["qdd"]) - [each.acceleration(drifting) for each in actuators])
    work.accelerations = solver.accelerations(work.rates, list(xdd))
    lossless = transposed(solve, len(actuators), force_along(work, *solver.virtual()))
    return with_losses(work, lossless)

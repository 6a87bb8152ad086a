"""Cases for the matrices from which singularities are read, and spare efforts shared."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from symgen.mechanism.task import POSE_NAMES
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import SCREWS, Trial, covers


@covers("twist_jacobian")
def twist_jacobian(trial: Trial) -> Iterator[Case]:
    yield _as_jacobian(trial, "twist_jacobian", lambda call: call("twist_jacobian", x=trial.x))


@covers("locked_matrix")
def locked_matrix(trial: Trial) -> Iterator[Case]:
    """With its closure rows solved for the joints' rates, its actuators' rows are a Jacobian."""
    manifest, m, n = kernel_set(trial.robot).manifest, len(trial.actuators), len(trial.velocities)

    def jacobian(call: Call) -> np.ndarray:
        closure, driven = np.split(call("locked_matrix", x=trial.x), [-m], axis=1)
        joints = np.linalg.pinv(np.nan_to_num(closure[..., n:])) @ closure[..., :n]
        scaled = driven[..., :n] - driven[..., n:] @ joints
        return np.asarray(scaled * np.divide.outer(manifest["actuator_scales"], manifest["scales"]))

    yield _as_jacobian(trial, "locked_matrix", jacobian)


@covers("leg_matrices")
def leg_matrices(trial: Trial) -> Iterator[Case]:
    """Their rows and columns are the derivation's own choice, so only their ranks can be known."""
    legs = kernel_set(trial.robot).manifest["legs"]

    def ranks(call: Call) -> np.ndarray:
        matrices = call("leg_matrices", x=trial.x)
        return np.asarray(np.linalg.matrix_rank(np.nan_to_num(matrices)) + 0 * matrices[..., 0, 0])

    full = np.tile([float(leg["unknowns"]) for leg in legs], (len(trial.x), 1))
    labels = [[f"the rank for {', '.join(leg['joints'])}" for leg in legs]]
    yield Case("leg_matrices", "full rank only", ranks, full, trial.condition, labels=labels)


def _as_jacobian(trial: Trial, name: str, in_twists: Callable[[Call], np.ndarray]) -> Case:
    """The kernels take an angular velocity, in base axes, in place of three Euler rates."""
    configuration, n, task = trial.configuration, len(trial.velocities), trial.linkage.task
    twists = np.tile(np.eye(n), (len(trial.x), 1, 1))
    if task and set(POSE_NAMES[3:]) <= set(trial.velocities):
        angles = np.array([trial.velocities.index(angle) for angle in POSE_NAMES[3:]])
        axes = configuration.screws[:, trial.linkage.entries[task][3:], :3].mT
        twists[:, angles[:, None], angles] = axes
    return Case(
        name,
        SCREWS,
        lambda call: in_twists(call) @ twists,
        configuration.jacobian,
        trial.condition,
        np.outer(trial.actuator_units, 1 / trial.units),
        labels=[trial.actuators, trial.velocities],
    )

"""Expected values for the kernels that no method of a formulation gives as they stand.

NaN stands for a number that the mechanics leave open: a strut's spin, or a self-stress.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import null_space

from symgen.formulations import NewtonEuler
from symgen.formulations.kinematics import times
from symgen.runtime.reactions import UNAFFECTED

if TYPE_CHECKING:
    from symgen.export.samples import Sample


def actuator_inverse_dynamics(sample: Sample) -> np.ndarray:
    return sample.formulation.inverse_dynamics(sample["x"], sample["xd"], sample["xdd"])


def disagreement(sample: Sample) -> np.ndarray:
    return 0 * sample["q"]


def regressor(sample: Sample) -> np.ndarray:
    """Each column is the force for standard parameters that give one unit of a base parameter."""
    model, columns = copy(sample.formulation), []
    for lead in sample.leads.T:
        model.properties = sample.properties_of(lead)
        columns.append(model.generalized_force(sample["x"], sample["xd"], sample["xdd"]))
    return np.stack(columns, axis=-1)


def body_poses(sample: Sample) -> np.ndarray:
    bodies = list(sample.formulation.mechanism.bodies)
    poses = np.stack([sample.configuration.pose(body, np.eye(4)) for body in bodies], axis=1)
    poses[:, [body in sample.spinning for body in bodies], :3] = np.nan
    return poses


def joint_states(sample: Sample) -> np.ndarray:
    at, linkage = sample.configuration, sample.configuration.linkage
    state, rows = at.move(sample["xd"], sample["xdd"]), []
    for joint in linkage.mechanism.joints.values():
        for entry in linkage.entries[joint][: joint.freedom - 3 * joint.has_ball]:
            parts = at.q, state.rates, state.accelerations
            rows.append(np.column_stack([part[:, entry] for part in parts]))
        if joint.has_ball:
            into = at.frame(joint.parent, linkage.frames[joint][0])[0].mT
            rotation = (into @ at.child_frame(joint)[0]).swapaxes(0, 1)
            ball = [*rotation, *(times(into, rate) for rate in state.across_ball(joint))]
            spins = sample.spinning & {joint.parent, joint.child}
            rows += [row * (np.nan if spins else 1) for row in ball]
    return np.stack(rows, axis=1)


def reactions(sample: Sample) -> np.ndarray:
    model, at = NewtonEuler(sample.formulation.assembly), sample.configuration
    state = at.move(sample["xd"], sample.accelerations_under_tau())
    given = state, sample.formulation.properties, at.load(sample["wrench"]), sample["tau"]
    wrenches = model.wrenches(*given)
    for own, (matrix, _) in zip(wrenches, model.systems(*given), strict=True):
        if matrix.shape[1] > matrix.shape[0]:
            shares = np.linalg.norm(null_space(matrix.toarray())[: own.size], axis=1)
            own[shares.reshape(own.shape) > UNAFFECTED] = np.nan
    return wrenches


REFERENCES: dict[str, Callable[[Sample], np.ndarray]] = {
    function.__name__: function
    for function in (
        actuator_inverse_dynamics, disagreement, regressor, body_poses, joint_states, reactions
    )
}  # fmt: skip

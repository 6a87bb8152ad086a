"""Expected values for the kernels that no method of a formulation gives as they stand.

NaN stands for a number that the mechanics leave open, as with a strut's spin.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from symgen.formulations.losses import columns

if TYPE_CHECKING:
    from symgen.export.samples import Sample


def actuator_inverse_dynamics(sample: Sample) -> np.ndarray:
    return sample.formulation.inverse_dynamics(sample["x"], sample["xd"], sample["xdd"])


def disagreement(sample: Sample) -> np.ndarray:
    return 0 * sample["q"]


def regressor(sample: Sample) -> np.ndarray:
    """Each column is the force for standard parameters that give one unit of a base parameter."""
    state = sample.configuration.move(sample["xd"], sample["xdd"])
    return columns(sample.formulation, state, map(sample.properties_of, sample.leads.T))


def body_poses(sample: Sample) -> np.ndarray:
    bodies = list(sample.formulation.mechanism.bodies)
    poses = np.stack([sample.configuration.pose(body, np.eye(4)) for body in bodies], axis=1)
    poses[:, [body in sample.spinning for body in bodies], :3] = np.nan
    return poses


REFERENCES: dict[str, Callable[[Sample], np.ndarray]] = {
    function.__name__: function
    for function in (actuator_inverse_dynamics, disagreement, regressor, body_poses)
}

"""The centre of mass and the momentum, summed body by body in the base's axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from symgen.formulations.arguments import shaped
from symgen.formulations.kinematics import ClosedConfiguration, times

if TYPE_CHECKING:
    from symgen.formulations.formulation import Formulation


class CentroidMethods:
    """Bodies that are fixed to the base do not count."""

    def __init__(self, model: Formulation) -> None:
        self._model = model

    def position(self, x: ArrayLike) -> np.ndarray:
        batch, state, _ = self._model._state(x)
        at = state.configuration
        return shaped(batch, self._centre(at)[0] + at.linkage.centre)

    def position_jacobian(self, x: ArrayLike) -> np.ndarray:
        mass = self._centre(self._model._state(x)[1].configuration)[1]
        return np.asarray(self.momentum_jacobian(x)[..., :3, :] / mass)

    def momentum(self, x: ArrayLike, xd: ArrayLike) -> np.ndarray:
        batch, state, _ = self._model._state(x, xd)
        at, omega = state.configuration, state.twists[..., :3]
        tensors, moments, masses = self._model.properties.inertias(at)
        velocity = state.at_points(at.origins)[0]
        linear = masses[:, None] * velocity + np.cross(omega, moments)
        angular = times(tensors, omega) + np.cross(moments, velocity)
        angular += np.cross(at.origins - self._centre(at)[0][:, None], linear)
        return shaped(batch, np.concatenate([linear, angular], axis=-1).sum(axis=1))

    def momentum_jacobian(self, x: ArrayLike) -> np.ndarray:
        units = np.eye(len(self._model.velocities))
        return np.stack([self.momentum(x, unit) for unit in units], axis=-1)

    def _centre(self, at: ClosedConfiguration) -> tuple[np.ndarray, float]:
        """From the linkage's centre; and the mass."""
        _, moments, masses = self._model.properties.inertias(at)
        moving = ~self._fixed()
        mass = masses[moving].sum()
        return (moments + masses[:, None] * at.origins)[:, moving].sum(axis=1) / mass, mass

    def _fixed(self) -> np.ndarray:
        mechanism, fixed = self._model.mechanism, {"base"}
        welds = [{j.parent, j.child} for j in mechanism.joints.values() if not j.freedom]
        while more := [ends for ends in welds if len(ends - fixed) == 1]:
            fixed = fixed.union(*more)
        return np.array([body in fixed for body in mechanism.bodies])

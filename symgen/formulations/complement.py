"""The natural orthogonal complement, which is also the method of generalised momentum.

Angeles and Lee (1988); Abeywardena and Chen (2016); Cheng, Yuan, Chen and Dang (2023). The bodies'
twists are t = T xd. The joints' reactions do no work on any such twists, so T' removes them from
the stacked Newton-Euler equations.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from symgen.formulations.arguments import checked, flat, shaped
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import STEP, KinematicState, dot, solve, times
from symgen.formulations.losses import Losses
from symgen.formulations.properties import Properties
from symgen.rotations import skew


class OrthogonalComplement(Formulation):
    """It also has the dynamics' derivatives, by complex steps. Friction's signs are held."""

    def force(self, state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
        configuration = state.configuration
        # Each body's spatial inertia, about the fixed point where twists are taken.
        tensors, moments, masses = properties.inertias(configuration)
        lever, moment = skew(configuration.origins), skew(moments)
        mass = masses[:, None, None] * np.ones_like(lever) * np.eye(3)
        rotational = tensors - lever @ moment - moment @ lever - mass @ lever @ lever
        coupling = moment + mass @ lever
        inertia = np.block([[rotational, coupling], [coupling.mT, mass]])

        # The rate of its momentum, less its weight and its load (Featherstone 2008, eq. 2.68).
        omega, velocity = skew(state.twists[..., :3]), skew(state.twists[..., 3:])
        cross_force = np.block([[omega, velocity], [0 * omega, omega]])
        falling = np.concatenate([np.zeros(3), properties.gravity])
        momentum = times(inertia, state.twists)
        wrenches = times(inertia, state.twist_rates - falling) + times(cross_force, momentum)

        # T is each freedom's screw, on the bodies that it moves, times the freedoms' Jacobian.
        on_freedoms = dot(configuration.screws, configuration.paths.T @ (wrenches - loads))
        return times(configuration.joint_jacobian.mT, on_freedoms + properties.resistance(state))

    def inverse_dynamics_derivatives(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> tuple[np.ndarray, ...]:
        """Those of the efforts with respect to `x`, `xd` and `xdd`."""
        batch, state, _ = self._state(x, xd, xdd, wrench)
        self._need_control(batch, state.configuration)

        def efforts(force: np.ndarray, jacobian: np.ndarray, losses: Losses) -> np.ndarray:
            if len(self.actuators) == len(self.velocities):
                return losses.efforts(solve(jacobian.mT, force))
            return losses.efforts(times(jacobian, solve(jacobian.mT @ jacobian, force)))

        return tuple(shaped(batch, d) for d in self._derivatives(efforts, x, xd, xdd, wrench))

    def forward_dynamics_derivatives(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, wrench: ArrayLike | None = None
    ) -> tuple[np.ndarray, ...]:
        """Those of the accelerations with respect to `x`, `xd` and `tau`, by the implicit function
        theorem (Carpentier and Mansard 2018)."""
        xdd = self.forward_dynamics(x, xd, tau, wrench)
        batch, state, _ = self._state(x, xd, xdd, wrench)
        efforts = flat(batch, checked("tau", tau, len(self.actuators)))

        def lacking(force: np.ndarray, jacobian: np.ndarray, losses: Losses) -> np.ndarray:
            return np.asarray(force - times(jacobian.mT, losses.delivered(efforts)))

        by_x, by_xd, masses = self._derivatives(lacking, x, xd, xdd, wrench)
        gains = Losses(state, self.properties).gains(efforts)
        parts = -by_x, -by_xd, state.configuration.jacobian.mT / gains[:, None]
        return tuple(shaped(batch, np.linalg.solve(masses, part)) for part in parts)

    def _derivatives(
        self, of: Callable[..., np.ndarray], *arguments: ArrayLike | None
    ) -> list[np.ndarray]:
        """Those `of` a function of the force, Jacobian and losses, by `x`, `xd` and `xdd`."""
        batch, (x, xd, xdd, wrench) = self._arguments(*arguments)
        real, columns = self._reached(batch, x), []
        for dx, dxd, dxdd in (
            1j * STEP * np.eye(3 * len(self.velocities)).reshape(-1, 3, len(self.velocities))
        ):
            here = real.shifted(real.joint_jacobian @ dx) if dx.any() else real
            state = here.move(xd + dxd, xdd + dxdd)
            force = self.force(state, self.properties, here.load(wrench))
            columns.append(of(force, here.jacobian, Losses(state, self.properties)).imag / STEP)
        return np.split(np.stack(columns, axis=-1), 3, axis=-1)

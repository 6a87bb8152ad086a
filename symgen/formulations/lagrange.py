"""Lagrange-D'Alembert, from the two energies alone.

Cheng, Yuan, Chen and Dang (2023). With L = T - V in the joints' freedoms s, the expression
d/dt dL/ds' - dL/ds is taken along each virtual displacement that keeps the loops closed.
The derivatives are complex steps, which are exact to rounding.
"""

from __future__ import annotations

import numpy as np

from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import STEP, KinematicState, dot, times
from symgen.formulations.properties import Properties


class Lagrange(Formulation):
    def force(self, state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
        state = state.in_angles()
        configuration, rates = state.configuration, state.rates
        virtual = np.moveaxis(configuration.joint_jacobian, -1, 0)
        # T is quadratic in the rates, so a central difference of any width is exact.
        speed, sizes = (
            abs(v / configuration.linkage.scales).max(axis=-1) for v in (rates, virtual)
        )
        width = np.where(speed > 0, speed, 1) / sizes
        later = configuration.shifted(1j * STEP * rates)
        changes = np.multiply.outer([1, -1], width[..., None] * virtual)
        later_rates = rates + 1j * STEP * state.accelerations + changes
        ahead, behind = properties.kinetic_energy(later, later_rates)
        lagrangians = [
            properties.kinetic_energy(aside, rates) - properties.potential_energy(aside)
            for aside in map(configuration.shifted, 1j * STEP * virtual)
        ]
        forces = ((ahead - behind) / (2 * width) - lagrangians).imag.T / STEP
        # Friction and loads have no potential, so they enter by their virtual work.
        applied = dot(configuration.screws, configuration.paths.T @ loads)
        applied -= properties.friction(state)
        return np.asarray(forces - times(configuration.joint_jacobian.mT, applied))

"""What each standard parameter adds to the energies (Gautier 1991).

Two sets of parameters give the same dynamics exactly when they give the same kinetic energy, the
same power of gravity and springs, and the same loss to friction, in every motion. So these columns
have the regressor's null space, and need no accelerations.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symgen.assembly.home import constraints
from symgen.assembly.sampling import SampledConfigurations
from symgen.assembly.tolerances import NOISE
from symgen.inertia import LENGTH_POWERS
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.standard import Standard, working_inertia
from symgen.multibody.transmissions import BallAxis

KINETIC, POTENTIAL, LOSS = range(3)
EFFECTS = {  # the energy that a drive's term is part of, and its degree in the drive's position
    "rotor_inertia": (KINETIC, 2),
    "viscous": (LOSS, 2),
    "coulomb": (LOSS, 1),
    "stribeck": (LOSS, 1),
    "offset": (POTENTIAL, 1),
    "stiffness": (POTENTIAL, 2),
}


@dataclass(frozen=True)
class EnergyStates:
    """Closed configurations, each with several rates, in floats or in decimals.

    `twists` are at each body's origin, in the base's axes. `value` gives constants of the graph in
    each configuration.
    """

    q: np.ndarray
    rates: np.ndarray
    poses: dict[str, np.ndarray]
    twists: dict[str, np.ndarray]
    value: Callable[[np.ndarray], np.ndarray]


class Energies:
    """`units` make the parameters' columns alike in size. They do not depend on the home."""

    def __init__(self, kinematics: Kinematics, standard: list[Standard]) -> None:
        self.kinematics, self.standard = kinematics, standard
        mechanism, geometry = kinematics.mechanism, kinematics.geometry
        linkage = kinematics.assembly.linkage
        self._gravity = geometry.vector(mechanism.gravity)
        eye = np.eye(10, dtype=int).astype(object)
        self._rods = {
            name: np.array([working_inertia(kinematics, name, row) for row in eye]).T
            for name in kinematics.tree.lines
        }
        self._positions = {}  # of the drives, as rows over a configuration; the constant is last
        for k, term in enumerate(standard):
            if term.form is not None:
                row = self._positions[k] = np.zeros(len(linkage.owners) + 1, dtype=object)
                for variable, coefficient in term.form.items():
                    joint = variable and variable.joint
                    row[linkage.entries[joint][0] if joint else -1] = coefficient

        size = linkage.extent or 1.0
        self._weight = size / (np.linalg.norm(geometry.nominal(self._gravity)) or size)
        scales = np.where(linkage.kinds == "slide", size, linkage.scales)
        for entry in map(linkage.entry_of, mechanism.formulas):
            scales[entry] = linkage.scales[entry]
        self.units = np.resize(size ** (LENGTH_POWERS - 2.0), len(standard))
        for k, term in enumerate(standard):
            if term.effect:
                energy, degree = EFFECTS[term.effect]
                scale = 1.0
                if k in self._positions:
                    scale = abs(geometry.nominal(self._positions[k][:-1]) * scales).max()
                self.units[k] = scale**-degree / (self._weight if energy == POTENTIAL else 1)

    def of(self, states: EnergyStates, reference: EnergyStates) -> np.ndarray:
        """Axes: configuration, energy, rates, parameter. `reference` is the same in all calls."""
        count, each, _ = states.rates.shape
        columns = np.zeros((count, 3, each, len(self.standard)), states.rates.dtype)
        gravity = states.value(self._gravity)[:, None]
        for k, name in enumerate(self.kinematics.mechanism.bodies):
            rotation, twists = states.poses[name][:, :3, :3], states.twists[name]
            omega, velocity = twists[..., :3] @ rotation, twists[..., 3:] @ rotation
            body = columns[..., 10 * k : 10 * k + 10]
            squares = omega[..., [0, 0, 0, 1, 1, 2]] * omega[..., [0, 1, 2, 1, 2, 2]]
            body[:, KINETIC, :, :6] = squares / [2, 1, 1, 2, 1, 2]
            for energy, along, part in ((KINETIC, velocity, 2), (POTENTIAL, gravity @ rotation, 1)):
                body[:, energy, :, 6:9] = np.cross(along, omega)
                body[:, energy, :, 9] = (along * velocity).sum(axis=-1) / part
            if name in self._rods:
                body[:] = body @ states.value(self._rods[name])[:, None]

        for k, term in enumerate(self.standard):
            if not term.effect:
                continue
            rate = self._rates(k, states)
            if term.effect == "coulomb":
                values = _dry_loss(rate, self._rates(k, reference)[-1, 0])
            elif term.effect == "stiffness":
                row = states.value(self._positions[k])
                values = -rate * ((row[:, :-1] * states.q).sum(axis=1) + row[:, -1])[:, None, None]
            else:
                values = {"rotor_inertia": rate**2 / 2, "viscous": rate**2, "offset": -rate}[
                    term.effect
                ]
            columns[:, EFFECTS[term.effect][0], :, k] = values.sum(axis=-1)
        return columns

    def _rates(self, k: int, states: EnergyStates) -> np.ndarray:
        """Of a drive's transmissions, along the last axis. A ball has three."""
        ball = self.standard[k].transmissions[0]
        if not isinstance(ball, BallAxis):
            return states.rates @ states.value(self._positions[k])[:, :-1, None]
        joint, kinematics = ball.joint, self.kinematics
        ends = (joint.child, joint.in_child), (joint.parent, joint.in_parent)
        body, frame = ends[joint.child in kinematics.tree.lines]
        axes = states.poses[body][:, :3, :3] @ states.value(
            kinematics.geometry.frame(frame).rotation
        )
        return (states.twists[joint.child] - states.twists[joint.parent])[..., :3] @ axes

    def over(self, sampled: SampledConfigurations, tall: bool = True) -> np.ndarray:
        """The columns in floats and in `units`. Axes: configuration, row, parameter.

        Only `tall` ones have enough rows to show their rank.
        """
        linkage, placement, count = sampled.linkage, sampled.placement, len(sampled.q)
        motions, trust = self.free_motions(sampled)
        shape = count, 3 + 2 * tall * len(self.standard) // count, motions.shape[1]
        rates = np.random.default_rng(5).normal(size=shape) @ motions * linkage.scales
        twists = {
            name: linkage.at_point(rates * linkage.paths[name] @ placement.screws, pose[:, :3, 3])
            for name, pose in placement.poses.items()
        }
        value = self.kinematics.geometry.samples_at(linkage.values)
        states = EnergyStates(sampled.q, rates, placement.poses, twists, value)
        columns = self.of(states, states)
        columns[:, POTENTIAL] *= self._weight
        columns = columns.reshape(count, -1, len(self.standard))
        return np.asarray(columns * self.units * trust[:, None, None])

    def free_motions(self, sampled: SampledConfigurations) -> tuple[np.ndarray, np.ndarray]:
        """For each configuration: rows that span its scaled rates; and a weight, which falls near a
        singularity as rounding grows."""
        rows = constraints(sampled.linkage, sampled.placement, self.kinematics.assembly.struts)
        freedom = len(self.kinematics.coordinates)
        values, vectors = np.linalg.eigh(rows.swapaxes(1, 2) @ rows)
        free, held = np.split(vectors.swapaxes(1, 2), [freedom], axis=1)
        values = values[:, freedom:].clip(NOISE)
        left = free @ rows.swapaxes(1, 2) @ rows @ held.swapaxes(1, 2)  # squaring lost some digits
        least = values.min(axis=1, initial=1)
        return free - (left / values[:, None]) @ held, (least / np.median(least)).clip(0, 1)


def _dry_loss(rate: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Stands in for `abs(rate)`, with no relation left but that of proportional rates.

    The rates round a loop add up to zero, and so do their magnitudes, with some signs, until a
    joint reverses. That may happen beyond the states that are sampled.
    """
    return np.asarray(abs(first) * rate**2 / (rate**2 + first**2 + (first == 0).astype(int)))

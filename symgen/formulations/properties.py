"""The numbers that forces are linear in: inertias, drives, friction and springs; and gravity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from symgen.assembly.home import Assembly
from symgen.assembly.linkage import Linkage, apply_rows
from symgen.formulations.drives import DriveLaws
from symgen.formulations.kinematics import ClosedConfiguration, KinematicState, dot, times
from symgen.inertia import tensor_of
from symgen.mechanism.joints import Joint
from symgen.mechanism.scope import Linear

ROW_TERMS = ("rotor_inertia", "viscous", "coulomb", "offset", "stiffness", "rest")
STANDING = 2e-12  # of the largest scaled rate: a smaller one is rounding, and has no sign


@dataclass(frozen=True)
class Properties:
    """`bodies` has each body's ten standard parameters.

    `rows` gives the positions of the actuators, then of the joints and lengths with friction or a
    spring. The other arrays have a value for each row. The rows of `balls` are zero: their terms
    act on each component of the angular velocity. Coulomb friction is rounded off below the rate
    `creep`.
    """

    bodies: np.ndarray
    gravity: np.ndarray
    rows: np.ndarray
    balls: Mapping[int, Joint]
    rotor_inertia: np.ndarray
    viscous: np.ndarray
    coulomb: np.ndarray
    offset: np.ndarray
    stiffness: np.ndarray
    rest: np.ndarray
    laws: DriveLaws
    creep: float = 0.0

    def only(self, *kept: str) -> Properties:
        """The same, with all other terms zero."""
        others = {"bodies", "gravity", *ROW_TERMS} - set(kept)
        zeros = {name: 0 * getattr(self, name) for name in others}
        return replace(self, laws=self.laws.only(*kept), **zeros)

    def inertial(self) -> Properties:
        return self.only("bodies", "rotor_inertia")

    def units(self, linkage: Linkage) -> np.ndarray:
        """For each row, a change that counts as large."""
        units = abs(self.rows[:, :-1] * linkage.scales).max(axis=1)
        units[list(self.balls)] = 1
        return np.asarray(units)

    def along_rows(self, state: KinematicState) -> tuple[np.ndarray, np.ndarray]:
        """The rows' rates and accelerations."""
        return state.rates @ self.rows[:, :-1].T, state.accelerations @ self.rows[:, :-1].T

    def signs(self, state: KinematicState, rate: np.ndarray, row: int | slice) -> np.ndarray:
        """The direction in which dry friction takes a row to move."""
        linkage = state.configuration.linkage
        unit = self.units(linkage)[row]
        if self.creep:
            return np.asarray(rate / np.sqrt(rate**2 + (self.creep * unit) ** 2))
        fastest = abs(state.rates / linkage.scales).max(axis=1, keepdims=True)
        return np.asarray(np.sign(rate.real) * (abs(rate.real) > STANDING * fastest * unit))

    def friction(self, state: KinematicState) -> np.ndarray:
        """The effort that friction takes from each freedom."""
        configuration = state.configuration

        def effort(rate: np.ndarray, row: int | slice) -> np.ndarray:
            dry = self.laws.dry(self.coulomb[row], rate, self.signs(state, rate, row), row)
            return np.asarray(self.viscous[row] * rate + dry)

        moments = {}
        for row, joint in self.balls.items():
            axes = configuration.ball_axes(joint)
            moments[joint] = times(axes, effort(times(axes.mT, state.across_ball(joint)[0]), row))
        along_rows = effort(self.along_rows(state)[0], slice(None))
        return self._on_freedoms(configuration, along_rows, moments)

    def resistance(self, state: KinematicState) -> np.ndarray:
        """The effort that rotors, springs, offsets and friction take from each freedom."""
        stretch = apply_rows(self.rows, state.configuration.q) - self.rest
        rotors = self.rotor_inertia * self.along_rows(state)[1]
        moments = {
            j: self.rotor_inertia[k] * state.across_ball(j)[1] for k, j in self.balls.items()
        }
        along_rows = rotors + self.stiffness * stretch + self.offset
        return self._on_freedoms(state.configuration, along_rows, moments) + self.friction(state)

    def inertias(
        self, configuration: ClosedConfiguration
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each body's tensor, first moment and mass: about its origin, and in base axes."""
        rotations = configuration.rotations
        tensors = rotations @ tensor_of(self.bodies) @ rotations.mT
        moments, masses = times(rotations, self.bodies[:, 6:9]), self.bodies[:, 9]
        if struts := configuration.struts:
            own = [configuration.index(body) for strut in struts for body in strut.bodies]
            lines = np.repeat(configuration.strut_lines, [len(s.bodies) for s in struts], axis=0)
            balls, directions = np.moveaxis(lines, 0, 2)
            points = balls - configuration.origins[:, own]
            tensors[:, own], moments[:, own] = _thin_rod(
                tensors[:, own], moments[:, own], masses[own, None], points, directions
            )
        return tensors, moments, masses

    def kinetic_energy(self, configuration: ClosedConfiguration, rates: np.ndarray) -> np.ndarray:
        """`rates` are the freedoms', and may have more leading axes."""
        tensors, moments, masses = self.inertias(configuration)
        parts = configuration.screws * rates[..., None]
        omega, velocity = np.split(configuration.paths @ parts, 2, axis=-1)
        velocity = velocity + np.cross(omega, configuration.origins)
        twice = dot(velocity, masses[:, None] * velocity + 2 * np.cross(omega, moments))
        twice = (twice + dot(omega, times(tensors, omega))).sum(axis=-1)
        twice += (rates @ self.rows[:, :-1].T) ** 2 @ self.rotor_inertia
        for row, joint in self.balls.items():
            relative = parts[..., configuration.linkage.entries[joint], :3].sum(axis=-2)
            twice += self.rotor_inertia[row] * dot(relative, relative)
        return np.asarray(twice / 2)

    def potential_energy(self, configuration: ClosedConfiguration) -> np.ndarray:
        _, moments, masses = self.inertias(configuration)
        places = configuration.origins + configuration.linkage.centre
        weight = (masses[:, None] * places + moments).sum(axis=1) @ self.gravity
        positions = apply_rows(self.rows, configuration.q)
        springs = (positions - self.rest) ** 2 @ self.stiffness / 2
        return np.asarray(springs + positions @ self.offset - weight)

    def _on_freedoms(
        self,
        configuration: ClosedConfiguration,
        along_rows: np.ndarray,
        moments: dict[Joint, np.ndarray],
    ) -> np.ndarray:
        """The freedoms' efforts that do the same work as these, and as moments across balls."""
        efforts = along_rows @ self.rows[:, :-1]
        for joint, moment in moments.items():
            entries = configuration.linkage.entries[joint]
            efforts[:, entries] += times(configuration.screws[:, entries, :3], moment)
        return np.asarray(efforts)


def positions_of(linkage: Linkage, joints: list[str]) -> np.ndarray:
    """The rows of the actuators' positions, and then of these joints'."""
    return np.vstack([linkage.actuators, linkage.rows(Linear({j: sympy.S.One}) for j in joints)])


def read_properties(assembly: Assembly) -> Properties:
    mechanism = assembly.linkage.mechanism
    number = mechanism.scope.number
    passive = [joint for joint in mechanism.joints_and_lengths.values() if joint.passive]
    terms: list[Mapping[str, sympy.Expr]] = [a.drive for a in mechanism.actuators.values()]
    balls = {row: joint for row, joint in enumerate(passive, len(terms)) if joint.has_ball}
    terms += [joint.passive for joint in passive]
    rows = positions_of(assembly.linkage, [joint.name for joint in passive])
    rows[list(balls)] = 0
    return Properties(
        np.array([[number(v) for v in body.standard] for body in mechanism.bodies.values()]),
        np.array([number(value) for value in mechanism.gravity]),
        rows,
        balls,
        **{k: np.array([number(own.get(k, sympy.S.Zero)) for own in terms]) for k in ROW_TERMS},
        laws=DriveLaws.read(terms, number),
        creep=0.0,
    )


def _thin_rod(
    tensor: np.ndarray, moment: np.ndarray, mass: np.ndarray, point: np.ndarray, line: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An idle rod's mass, each bit moved onto the line through `point`.

    The inertia across the line is the average over a turn about it, and none is left along it.
    """

    def outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(a[..., None] * b[..., None, :])

    def shifted(tensor: np.ndarray, moment: np.ndarray, by: np.ndarray) -> np.ndarray:
        """The tensor after the body is moved `by`, about the same origin."""
        spread = outer(by, moment) + outer(moment + mass * by, by)
        return np.asarray(tensor + np.eye(3) * np.linalg.trace(spread)[..., None, None] - spread)

    on_line = shifted(tensor, moment, -point)
    across = (np.linalg.trace(on_line) - dot(line, times(on_line, line))) / 2
    along = line * dot(line, moment - mass * point)[..., None]
    thin = across[..., None, None] * (np.eye(3) - outer(line, line))
    return shifted(thin, along, point), along + mass * point

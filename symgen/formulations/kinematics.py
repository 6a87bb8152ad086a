"""Twists and their rates, from the loops' closure, for a batch of states.

Around a configuration, each freedom of each joint is a turn or a slide along its present axis, and
a ball is three turns in a row. A twist is an angular velocity, then the velocity of the point that
is passing through the linkage's `centre`. Everything is in base axes (Featherstone 2008, ch. 2, 8).

Nothing here takes a conjugate or a modulus, so it can be differentiated by complex steps (Squire
and Trapp 1998).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symgen.assembly.linkage import Linkage
from symgen.assembly.struts import Strut
from symgen.formulations import gauges
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.joints import Joint
from symgen.rotations import skew

STEP = 1e-40  # of a complex step


def times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return np.asarray((matrix @ vector[..., None])[..., 0])


def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.solve(matrix, vector[..., None])[..., 0])


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.asarray((a * b).sum(axis=-1))


def cross_motion(twist: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The rate of the `other` twist, if it is fixed in a body that has this `twist` (eq. 2.33)."""
    turn = np.cross(twist[..., :3], other[..., :3])
    slide = np.cross(twist[..., :3], other[..., 3:]) + np.cross(twist[..., 3:], other[..., :3])
    return np.concatenate([turn, slide], axis=-1)


@dataclass(frozen=True)
class KinematicState:
    """The freedoms' rates and accelerations, and the bodies' twists and their rates."""

    configuration: ClosedConfiguration
    rates: np.ndarray
    accelerations: np.ndarray
    twists: np.ndarray
    twist_rates: np.ndarray

    def at_points(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The velocity and acceleration of a point of each body, given from the centre."""
        omega, alpha = self.twists[..., :3], self.twist_rates[..., :3]
        velocity = self.twists[..., 3:] + np.cross(omega, points)
        spatial = self.twist_rates[..., 3:] + np.cross(alpha, points)
        return velocity, spatial + np.cross(omega, velocity)

    def of_frame(self, body: str, in_body: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A frame's twist as the kernels give it, linear and then angular at its origin; and the
        time derivative of that."""
        if body == "base":
            return np.zeros((len(self.rates), 6)), np.zeros((len(self.rates), 6))
        own = self.configuration.index(body)
        velocity, acceleration = self.at_points(self.configuration.frame(body, in_body)[1][:, None])
        return (
            np.hstack([velocity[:, own], self.twists[:, own, :3]]),
            np.hstack([acceleration[:, own], self.twist_rates[:, own, :3]]),
        )

    def in_angles(self) -> KinematicState:
        """The same motion, with each quaternion as three turns in a row, so that every rate is
        that of a position."""
        if not self.configuration.linkage.free_balls.size:
            return self
        supports, accelerations = self.configuration.supports.copy(), self.accelerations.copy()
        for entries in self.configuration.linkage.free_balls:
            supports[np.ix_(entries, entries)] += np.tri(3, k=-1)
            a, b, c = self.rates[:, entries].T
            accelerations[:, entries] -= np.column_stack([b * c, -a * c, a * b])
        at = replace(self.configuration, supports=supports)
        return replace(self, configuration=at, accelerations=accelerations)

    def across_ball(self, joint: Joint) -> tuple[np.ndarray, np.ndarray]:
        """The angular velocity and acceleration of a ball's child as its parent sees them."""
        entries = self.configuration.linkage.entries[joint][-3:]
        axes = self.configuration.screws[:, entries, :3]
        parts = axes * self.rates[:, entries, None]
        carried = self.configuration.supports - self.configuration.supports[entries[0]]
        bias = np.cross(carried[np.ix_(entries, entries)] @ parts, parts)
        return parts.sum(axis=1), (axes * self.accelerations[:, entries, None] + bias).sum(axis=1)


@dataclass(frozen=True)
class ClosedConfiguration:
    """Configurations `q` that close the loops. Their coordinates are the rows `coordinates` times
    `q`. The bodies' `origins` are given from the centre.

    `paths` says which freedoms move each body, and `supports` which move each freedom's axis.
    The three axes of a quaternion's angular velocity are all fixed in its parent.
    """

    linkage: Linkage
    struts: list[Strut]
    coordinates: np.ndarray
    paths: np.ndarray
    supports: np.ndarray
    q: np.ndarray
    screws: np.ndarray
    rotations: np.ndarray
    origins: np.ndarray

    @classmethod
    def at(
        cls, linkage: Linkage, struts: list[Strut], coordinates: np.ndarray, q: np.ndarray
    ) -> ClosedConfiguration:
        placement, bodies = linkage.place(q), linkage.mechanism.bodies
        poses = np.stack([placement.poses[body] for body in bodies], axis=1)
        paths = np.array([linkage.paths[body] for body in bodies])
        supports = np.array([linkage.paths[joint.parent] for joint in linkage.owners])
        for entries in linkage.entries.values():
            supports[np.ix_(entries, entries)] += np.tri(len(entries), k=-1)
        for entries in linkage.free_balls:
            supports[np.ix_(entries, entries)] -= np.tri(3, k=-1)
        placed = placement.screws, poses[..., :3, :3], poses[..., :3, 3] - linkage.centre
        return cls(linkage, struts, coordinates, paths, supports, q, *placed)

    def shifted(self, shift: np.ndarray) -> ClosedConfiguration:
        """After the freedoms have moved by `shift`, to first order: all a complex step needs."""
        parts = self.screws * shift[..., None]
        turn, slide = np.split(self.paths @ parts, 2, axis=-1)
        return replace(
            self,
            q=self.q + shift,
            screws=self.screws + cross_motion(self.supports @ parts, self.screws),
            rotations=self.rotations + skew(turn) @ self.rotations,
            origins=self.origins + slide + np.cross(turn, self.origins),
        )

    def index(self, body: str) -> int:
        return list(self.linkage.mechanism.bodies).index(body)

    def frame(self, body: str, in_body: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The axes, and the origin from the centre, of a frame that is fixed in a body."""
        if body == "base":
            rotation, origin = np.tile(np.eye(3), (len(self.q), 1, 1)), -self.linkage.centre
        else:
            rotation, origin = (a[:, self.index(body)] for a in (self.rotations, self.origins))
        return rotation @ in_body[:3, :3], origin + rotation @ in_body[:3, 3]

    def pose(self, body: str, in_body: np.ndarray) -> np.ndarray:
        """That frame as a transform in the base."""
        rotation, origin = self.frame(body, in_body)
        pose = np.tile(np.eye(4), (len(self.q), 1, 1))
        pose[:, :3, :3], pose[:, :3, 3] = rotation, origin + self.linkage.centre
        return pose

    def child_frame(self, joint: Joint) -> tuple[np.ndarray, np.ndarray]:
        return self.frame(joint.child, self.linkage.frames[joint][1])

    def ball_axes(self, joint: Joint) -> np.ndarray:
        """Those of a ball's child frame; but a strut's spin means nothing, so then its parent's."""
        if any(joint.child in strut.bodies for strut in self.struts):
            return self.frame(joint.parent, self.linkage.frames[joint][0])[0]
        return self.child_frame(joint)[0]

    @cached_property
    def strut_lines(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each strut's first ball, from the centre, and the unit vector towards its second."""
        ends = [[self.child_frame(ball)[1] for ball in strut.balls] for strut in self.struts]
        return [(a, (b - a) / np.sqrt(dot(b - a, b - a))[:, None]) for a, b in ends]

    @cached_property
    def units(self) -> np.ndarray:
        """For each coordinate, a change that counts as large."""
        return np.asarray(np.linalg.norm(self.coordinates * self.linkage.scales, axis=1))

    @cached_property
    def joint_jacobian(self) -> np.ndarray:
        """Maps the coordinates' rates to those of every freedom."""
        return np.asarray(self._solved[0][..., -len(self.units) :] / self.units)

    @property
    def condition(self) -> np.ndarray:
        """Large where the joints can all but move with the coordinates held."""
        return self._solved[1]

    @property
    def jacobian(self) -> np.ndarray:
        return np.asarray(self.linkage.actuators[:, :-1] @ self.joint_jacobian)

    @cached_property
    def actuator_condition(self) -> np.ndarray:
        """Large where the coordinates can all but move with the actuators locked."""
        rows = self.linkage.actuators[:, :-1] * self.linkage.scales
        if len(rows) < len(self.units):
            return np.full(len(self.q), np.inf)
        scaled = self.jacobian * self.units / np.linalg.norm(rows, axis=1, keepdims=True)
        values = np.linalg.svd(scaled, compute_uv=False)
        return np.asarray(np.maximum(values[:, 0], 1) / np.maximum(values[:, -1], 1e-30))

    def move(self, xd: np.ndarray, xdd: np.ndarray) -> KinematicState:
        rates = times(self.joint_jacobian, xd)
        parts = self.screws * rates[..., None]
        biases = cross_motion(self.supports @ parts, parts)  # what the axes' own motion adds
        residuals = self._constraints(biases).sum(axis=-1)
        if self.linkage.gauges:
            coasting = KinematicState(
                self, rates, 0 * rates, self.paths @ parts, self.paths @ biases
            )
            drifts = gauges.drifts(coasting) / self.linkage.scales[self.linkage.of_gauge]
            residuals = np.hstack([residuals, drifts])
        inverse = self._solved[0][..., : residuals.shape[1]]
        accelerations = times(self.joint_jacobian, xdd) - times(inverse, residuals)
        twist_rates = self.paths @ (self.screws * accelerations[..., None] + biases)
        return KinematicState(self, rates, accelerations, self.paths @ parts, twist_rates)

    def load(self, wrench: np.ndarray) -> np.ndarray:
        """A wrench on the task frame as one for each body: moment about the centre, then force."""
        loads = np.zeros((len(self.q), len(self.paths), 6), self.origins.dtype)
        if task := self.linkage.mechanism.task:
            force, moment = wrench[:, :3], wrench[:, 3:]
            _, point = self.frame(task.body, frame_matrix(task.frame, self.linkage.values))
            loads[:, self.index(task.body)] = np.hstack([moment + np.cross(point, force), force])
        return loads

    def _constraints(self, twists: np.ndarray) -> np.ndarray:
        """What a twist at each freedom adds to the loops' residuals and to the struts' spins."""
        linkage = self.linkage
        weighted = (twists * np.repeat([1, 1 / linkage.size], 3)).mT
        loops = (linkage.loops[:, None] * weighted[:, None]).reshape(len(self.q), -1, len(self.q.T))
        spins = [
            line[:, None] @ weighted[:, :3] * linkage.paths[strut.bodies[0]]
            for strut, (_, line) in zip(self.struts, self.strut_lines, strict=True)
        ]
        return np.concatenate([loops, *spins], axis=1)

    @cached_property
    def _solved(self) -> tuple[np.ndarray, np.ndarray]:
        """A left inverse of the constraint Jacobian with the coordinates' rows; its condition."""
        scales = self.linkage.scales
        linear = np.vstack([self.linkage.couplings[:, :-1], self.coordinates]) * scales
        linear = np.tile(linear / np.linalg.norm(linear, axis=1)[:, None], (len(self.q), 1, 1))
        measuring = gauges.slopes(self) * scales / scales[self.linkage.of_gauge, None]
        matrix = np.hstack([self._constraints(self.screws) * scales, measuring, linear])
        left, values, right = np.linalg.svd(matrix.real, full_matrices=False)
        values = np.maximum(values, 1e-30)
        inverse = (right.mT / values[:, None]) @ left.mT
        if np.iscomplexobj(matrix):
            inverse = inverse - 1j * inverse @ matrix.imag @ inverse
        return scales[:, None] * inverse, values[:, 0] / values[:, -1]

"""Transmissions: the scalar motions along which actuators, springs and friction act."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.mechanism.joints import Joint
from symgen.multibody.configuration import Configuration
from symgen.multibody.motion import TreeMotion
from symgen.multibody.relations import Form, along


class Transmission(Protocol):
    @property
    def scale(self) -> float:
        """A change of its position that counts as large."""

    def position(self, configuration: Configuration) -> Scalar: ...

    def rate(self, motion: TreeMotion) -> Scalar: ...

    def acceleration(self, motion: TreeMotion) -> Scalar: ...


@dataclass(frozen=True, eq=False)
class JointTransmission:
    """A linear form in one-axis joints, as of a gear or a differential."""

    form: Form
    scale: float

    def position(self, configuration: Configuration) -> Scalar:
        return along([self.form], configuration.reported, configuration.graph.one)[0]

    def rate(self, motion: TreeMotion) -> Scalar:
        return along([self.form], motion.rate)[0]

    def acceleration(self, motion: TreeMotion) -> Scalar:
        return along([self.form], motion.variable_acceleration)[0]


@dataclass(frozen=True, eq=False)
class BallAxis:
    """One component of a ball's angular velocity: in its child frame or, if that is on a strut,
    whose spin is not known, in its parent frame. It is the rate of no position."""

    joint: Joint
    axis: int
    scale: float = 1.0

    def position(self, configuration: Configuration) -> Scalar:
        raise NotImplementedError("a ball takes no spring")

    def rate(self, motion: TreeMotion) -> Scalar:
        return self._component(motion, 0)

    def acceleration(self, motion: TreeMotion) -> Scalar:
        return self._component(motion, 1)

    def _component(self, motion: TreeMotion, order: int) -> Scalar:
        configuration = motion.configuration
        parent, child = configuration.tree.joint_frames(self.joint)
        frame = parent if self.joint.child in configuration.tree.lines else child
        axis = configuration.axes(frame, parent.link)[:, self.axis]
        return configuration.graph.scalar(axis @ ball_motion(self.joint, motion)[order])


def ball_motion(joint: Joint, motion: TreeMotion) -> tuple[np.ndarray, np.ndarray]:
    """The child's angular velocity and acceleration against the parent, in its link's axes."""
    link = motion.configuration.tree.bodies[joint.parent].link
    own = [motion.of_body(body, link) for body in (joint.parent, joint.child)]
    omega = own[1][0] - own[0][0]
    return omega, own[1][1] - own[0][1] - cross(own[0][0], omega)


def positions_of(transmissions: Iterable[Transmission], configuration: Configuration) -> np.ndarray:
    return np.array([each.position(configuration) for each in transmissions], dtype=object)


def rates_of(transmissions: Iterable[Transmission], motion: TreeMotion) -> np.ndarray:
    return np.array([each.rate(motion) for each in transmissions], dtype=object)

"""Velocities and accelerations along the tree."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from symgen.ir.dense import cross
from symgen.multibody.configuration import Configuration, Parts, combined
from symgen.multibody.geometry import ORIGIN, UNIT
from symgen.multibody.links import Link, Variable
from symgen.multibody.relations import Relations

Rates = Mapping[Variable, Any]


class TreeMotion:
    """The tree's motion relative to `root`. Rates and accelerations that are left out are zero.

    `task_omega`, in base axes, stands in for the rates of the task's Euler angles, and a
    `base_acceleration` for gravity. This is the outward pass of Luh, Walker and Paul (1980).
    """

    def __init__(
        self,
        configuration: Configuration,
        relations: Relations,
        rates: Rates,
        accelerations: Rates | None = None,
        *,
        root: Link | None = None,
        task_omega: np.ndarray | None = None,
        base_acceleration: np.ndarray = ORIGIN,
    ) -> None:
        self.configuration, self.task_omega = configuration, task_omega
        self.root = root or configuration.tree.base
        self._euler_link = configuration.tree.euler_link
        self._base_acceleration = base_acceleration
        self.rate = cache(lambda variable: relations.rate(variable, rates))
        self.variable_acceleration = cache(
            lambda variable: relations.rate(variable, accelerations or {})
        )
        self.omega = cache(lambda link: configuration.express(self.angular_velocity(link), link))
        self.alpha = cache(
            lambda link: configuration.express(self.angular_acceleration(link), link)
        )
        self.angular_velocity = cache(self._angular_velocity)
        self.angular_acceleration = cache(self._angular_acceleration)
        self.u_matrix = cache(self._u_matrix)
        self._joint_origin_velocity = cache(
            lambda link: self.velocity(link.parent, link.placement.offset)
        )
        self._joint_origin_acceleration = cache(
            lambda link: self.acceleration(link.parent, link.placement.offset)
        )

    def velocity(self, link: Link, point: np.ndarray) -> Parts:
        if link is self.root:
            return {}
        configuration = self.configuration
        if link is self._euler_link and configuration.euler_base:
            task_omega = configuration.express(self._turns(link), configuration.euler_base)
            own = {
                configuration.euler_base: cross(task_omega, configuration.task_rotation() @ point)
            }
        else:
            arm = configuration.arm(link, point)
            sweep = cross(self.omega(link), arm) if arm.any() else ORIGIN
            own = {link: sweep if link.revolute else sweep + self._joint_rate(link)}
        return combined(self._joint_origin_velocity(link), own)

    def acceleration(self, link: Link, point: np.ndarray) -> Parts:
        if link is self.root:
            return {link: self._base_acceleration}
        configuration = self.configuration
        if link is self._euler_link and configuration.euler_base:
            own = {
                configuration.euler_base: configuration.task_rotation()
                @ self.u_matrix(link)
                @ point
            }
        else:
            arm = configuration.arm(link, point)
            own = {link: self.u_matrix(link) @ arm if arm.any() else ORIGIN}
            if not link.revolute:
                coriolis = cross(self.omega(link), self._joint_rate(link) * 2)
                own = {link: own[link] + coriolis + self._joint_acceleration(link)}
        return combined(self._joint_origin_acceleration(link), own)

    def of_body(self, body: str, link: Link) -> tuple[np.ndarray, np.ndarray]:
        """A body's angular velocity and acceleration, in a link's axes."""
        configuration, tree = self.configuration, self.configuration.tree
        own = tree.bodies[body]
        omega = configuration.express(self.angular_velocity(own.link), link)
        alpha = configuration.express(self.angular_acceleration(own.link), link)
        if body not in tree.lines:
            return omega, alpha
        # The tree's two turns give a strut a spin that it does not have.
        line = configuration.axes(own.then(tree.lines[body]), link)[:, 2]
        spin = omega @ line
        return omega - line * spin, alpha - line * (alpha @ line) - cross(omega, line) * spin

    def _angular_velocity(self, link: Link) -> Parts:
        """The angular velocity."""
        parts = self._turns(link)
        gathered = link is self._euler_link and link is not self.root and self.task_omega is None
        return {link: self.configuration.express(parts, link)} if gathered else parts

    def _turns(self, link: Link) -> Parts:
        """The angular velocity, with the link's own Euler rates still apart."""
        if link is self.root:
            return {}
        if (
            link is self._euler_link
            and self.task_omega is not None
            and self.configuration.euler_base
        ):
            return {self.configuration.euler_base: self.task_omega}
        own = {link: self._joint_rate(link)} if link.revolute else {}
        return self.angular_velocity(link.parent) | own

    def _angular_acceleration(self, link: Link) -> Parts:
        """The angular acceleration."""
        if link is self.root:
            return {}
        parts: Parts = self.angular_acceleration(link.parent)
        if link.revolute:
            turning = self.angular_velocity(link.carrier or link)
            carried = cross(self.configuration.express(turning, link), self._joint_rate(link))
            parts = parts | {link: carried + self._joint_acceleration(link)}
        return (
            {link: self.configuration.express(parts, link)} if link is self._euler_link else parts
        )

    def _u_matrix(self, link: Link) -> np.ndarray:
        """The matrix that gives `alpha x r + omega x (omega x r)` from `r`."""
        (x, y, z), (a, b, c) = self.omega(link), self.alpha(link)
        return np.array(
            [
                [-(y * y + z * z), x * y - c, x * z + b],
                [x * y + c, -(x * x + z * z), y * z - a],
                [x * z - b, y * z + a, -(x * x + y * y)],
            ]
        )

    def _joint_rate(self, link: Link) -> np.ndarray:
        return np.asarray(UNIT[link.axis] * (self.rate(link.variable) * link.gain))

    def _joint_acceleration(self, link: Link) -> np.ndarray:
        return np.asarray(UNIT[link.axis] * (self.variable_acceleration(link.variable) * link.gain))

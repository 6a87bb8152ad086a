"""Contacts with the ground, as constraints on frames (Featherstone 2008, sections 8.5 and 11.7).

A point has three rows, and a weld six. They are in the axes of the frame's link, where they cost
least; that changes no norm.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from symgen.errors import listing
from symgen.ir import operations as op
from symgen.ir.dense import cross
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.semidefinite import SHIFT, UNDECIDED, PseudoInverse
from symgen.mechanism.description import CONTACT_ROWS
from symgen.multibody.articulated import Articulated
from symgen.multibody.geometry import IDENTITY
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Link, LinkFrame
from symgen.multibody.motion import TreeMotion


class Contact(NamedTuple):
    link: Link
    point: np.ndarray
    rows: int


class Contacts:
    """The declared contacts. `closed` has 1 or 0 for each, and `used` the same for each row."""

    def __init__(self, kinematics: Kinematics, closed: Sequence[Scalar]) -> None:
        self._kinematics, self._configuration = kinematics, kinematics.configuration
        mechanism, self._each = kinematics.mechanism, []
        for name, kind in mechanism.contacts.items():
            body, frame = mechanism.frames[name]
            link, at = kinematics.tree.bodies[body].then(kinematics.geometry.frame(frame))
            self._each.append(Contact(link, at.offset, CONTACT_ROWS[kind]))
        self.any_closed: Scalar = kinematics.graph.scalar(sum(closed))
        self.used = [f for f, own in zip(closed, self._each, strict=True) for _ in range(own.rows)]
        self._closed, self.who = closed, listing(mechanism.contacts)

    def velocities(self, motion: TreeMotion) -> np.ndarray:
        return self._rows(motion.velocity, motion.omega)

    def accelerations(self, motion: TreeMotion) -> np.ndarray:
        return self._rows(motion.acceleration, motion.alpha)

    def in_base(self, forces: np.ndarray) -> np.ndarray:
        """A wrench for each contact, from a force for each row."""
        wrenches, rows = (
            np.zeros((len(self._each), 2, 3), dtype=object),
            iter(forces.reshape(-1, 3)),
        )
        for wrench, (link, _, count) in zip(wrenches, self._each, strict=True):
            axes = self._configuration.pose(LinkFrame(link, IDENTITY)).rotation
            wrench[: count // 3] = [axes @ next(rows) for _ in range(count // 3)]
        return wrenches.reshape(-1, 6)

    def most_inertia(self, moment: Any) -> Scalar:
        """The most that a closed row can meet, in its own unit, if all bodies have this moment."""
        graph, size = self._kinematics.graph, self._kinematics.tree.linkage.size
        welded = sum(f for f, own in zip(self._closed, self._each, strict=True) if own.rows > 3)
        return graph.call(op.MAX, graph.call(op.SIGN, graph.scalar(welded)), size**-2) * moment

    def unit_wrenches(self) -> list[dict[Link, np.ndarray]]:
        return [
            {link: np.concatenate([unit[:3], unit[3:] + cross(point, unit[:3])])}
            for link, point, rows in self._each
            for unit in np.eye(6, dtype=int).astype(object)[:rows]
        ]

    def _rows(self, linear: Any, angular: Any) -> np.ndarray:
        express = self._configuration.express
        rows = [
            np.concatenate([express(linear(link, point), link), angular(link)])[:count]
            for link, point, count in self._each
        ]
        return np.asarray(np.concatenate(rows) * self._kinematics.graph.one)


class Constrained:
    """Accelerations by Gauss's principle, and the least-norm forces (Udwadia and Kalaba 1992).

    The factors of the mass matrix keep each row as sparse as the path from its link to the base.
    """

    def __init__(self, contacts: Contacts, factors: Articulated) -> None:
        self._contacts, self._factors = contacts, factors
        contacts.any_closed.graph.section = "contacts"
        idle = [0] * len(factors.reciprocals)
        self._rows = np.array([factors.inward(idle, unit) for unit in contacts.unit_wrenches()])
        matrix = np.zeros((len(self._rows),) * 2, dtype=object)
        for k, row in enumerate(self._rows * factors.reciprocals):
            matrix[k:, k] = self._rows[k:] @ row
        # Beside a very light body's mobility, a heavy one's would pass for a redundant row's zero.
        trace = contacts.any_closed.graph.scalar(np.diagonal(matrix) @ contacts.used)
        margin = UNDECIDED - trace * (contacts.most_inertia(factors.size) * SHIFT)
        trace = trace.graph.checked(trace, margin, Check(Fault("unequal", contacts.who), 0.0, 0.0))
        self._inverse = PseudoInverse(matrix, contacts.used, Fault("slipping", contacts.who), trace)

    def solve(self, reduced: np.ndarray, drift: Any = 0) -> tuple[np.ndarray, np.ndarray]:
        """xdd and the rows' forces, from a force after its inward pass, and from what the rows'
        accelerations are while xdd is zero."""
        factors, flag = self._factors, self._contacts.any_closed
        forces = self._inverse.solve(-(self._rows @ (reduced * factors.reciprocals) + drift))
        pushed = reduced + forces @ self._rows
        reduced = np.array(flag.graph.when(flag, pushed, reduced)) if flag.fixed else pushed
        return factors.outward(reduced * factors.reciprocals), self._inverse.least(forces)

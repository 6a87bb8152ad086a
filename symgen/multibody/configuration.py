"""The tree at given positions, and vectors carried between its links."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from symgen.ir import operations as op
from symgen.ir.dense import cross
from symgen.ir.graph import Graph, Scalar
from symgen.multibody.geometry import IDENTITY, UNIT, Transform, turn
from symgen.multibody.links import Link, LinkFrame, Variable
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Tree

# A vector as a sum of parts, each in the axes of the link where it arose. A part is turned only
# when the sum is asked for in some link's axes, and so never there and back.
Parts = dict[Link, np.ndarray]


class Position(NamedTuple):
    """A variable's value, with its cosine and sine. Whichever is not used costs nothing."""

    value: Scalar
    cos: Scalar
    sin: Scalar

    @classmethod
    def of(cls, value: Scalar) -> Position:
        return cls(value, *value.graph.cos_sin(value))

    def plus(self, other: Position, sign: int = 1) -> Position:
        cos, sin = other.cos, other.sin * sign
        return Position(
            self.value + other.value * sign,
            self.cos * cos - self.sin * sin,
            self.sin * cos + self.cos * sin,
        )


class Mount(Link):
    """A link's axes while its variable is zero. They are fixed on its parent, and for a planar leg
    they are those of its plane."""

    def __init__(self, link: Link) -> None:
        super().__init__(link.parent, link.placement)
        self.link = link


def combined(first: Parts, second: Parts, sign: int = 1) -> Parts:
    return first | {link: part * sign + first.get(link, 0) for link, part in second.items()}


class Configuration:
    """`given` has the positions of the coordinates and unknowns; any left out are zero.

    Solved angles are reported with their whole turns where the flag `tracked` is set.
    """

    def __init__(
        self, tree: Tree, relations: Relations, graph: Graph, given: Mapping[Variable, Position]
    ) -> None:
        self.tracked = graph.zero
        self.in_closed_form: set[Variable] = set()
        self.tree, self.relations, self.graph, self.given = tree, relations, graph, given
        self.euler_base = tree.euler_link.lineage[-4] if tree.euler_link else None

    def position(self, variable: Variable) -> Position:
        form = {} if variable.rate_only else self.relations.forms[variable]
        terms = [(self.given[v], c) for v, c in form.items() if v and v in self.given]
        if len(form) == len(terms) == 1 and terms[0][1] is self.graph.one:
            return terms[0][0]
        total = Position.of(form.get(None, self.graph.zero))
        if not all(abs(c.value) in (1, 2) for _, c in terms):
            return Position.of(sum((p.value * c for p, c in terms), total.value))
        for position, coefficient in terms:
            for _ in range(int(abs(coefficient.value))):
                total = total.plus(position, int(np.sign(coefficient.value)))
        return total

    def reported(self, variable: Variable) -> Scalar:
        """The value that a user sees: within half a turn of home, unless its turns count."""
        value = self.position(variable).value
        if variable in self.in_closed_form or variable not in self.relations.wrapping:
            return value
        wrapped = on_turn_of(float(variable.values[0]), value)
        return self.graph.call(op.WHEN, self.tracked, value, wrapped)

    def motion(self, link: Link) -> Transform:
        """The link's frame within its joint's fixed frame."""
        if isinstance(link, Mount):
            return IDENTITY
        value, cos, sin = self.position(link.variable)
        if link.revolute:
            return Transform(turn(link.axis, cos, sin * link.gain), UNIT[0] * 0)
        return Transform(UNIT, UNIT[link.axis] * (value * link.gain))

    def task_rotation(self) -> np.ndarray:
        assert self.tree.euler_link
        first, second, third = (
            self.motion(link).rotation for link in self.tree.euler_link.lineage[-3:]
        )
        return np.asarray(first @ second @ third)

    def express(self, parts: Parts, target: Link) -> np.ndarray:
        """The sum of the parts in one link's axes, gathered along the tree."""
        parts = {link: part for link, part in parts.items() if part.any()}
        euler_link = self.tree.euler_link
        while outside := [link for link in parts if not target.descends_from(link)]:
            link = max(outside, key=lambda link: len(link.lineage))
            part = parts.pop(link)
            if (
                link is euler_link
                and self.euler_base
                and not target.descends_from(link.lineage[-3])
            ):
                moved = {self.euler_base: self.task_rotation() @ part}
            elif isinstance(target, Mount) and link is target.link:
                moved = {target: self.motion(link).rotation @ part}
            else:
                moved = {link.lineage[-2]: self.outward(link, part)}
            parts = combined(parts, moved)
        total = UNIT[0] * self.graph.zero
        # Loops have formed the task's rotation already, which is cheaper than its three turns.
        at_once = euler_link and self.tree.loops and target.descends_from(euler_link)
        turns = euler_link.lineage[-3:] if euler_link and at_once else []
        turns = turns if parts.keys().isdisjoint(turns[:2]) else []
        for link in target.lineage:
            if total.any() and link not in turns:
                total = self.inward(link, total)
            elif total.any() and link is euler_link:
                total = total @ self.task_rotation()
            total = total + parts.get(link, 0)
        return np.asarray(total)

    def inward(self, link: Link, vector: np.ndarray) -> np.ndarray:
        """A vector in the parent's axes, in the link's."""
        placed = vector @ link.placement.rotation
        return np.asarray(placed @ self.motion(link).rotation if link.revolute else placed)

    def outward(self, link: Link, vector: np.ndarray) -> np.ndarray:
        """A vector in the link's axes, in the parent's."""
        return np.asarray(link.placement.rotation @ (self.motion(link).rotation @ vector))

    def wrench_on_parent(
        self, link: Link, force: np.ndarray, moment: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A force and a moment at the link's origin and in its axes, at and in the parent's."""
        moment = self.outward(link, moment + cross(self.motion(link).offset, force))
        force = self.outward(link, force)
        return force, moment + cross(link.placement.offset, force)

    def arm(self, link: Link, point: np.ndarray) -> np.ndarray:
        """From the link's joint to a point of it, in its axes."""
        return point if link.revolute else np.asarray(point + self.motion(link).offset)

    def location(self, link: Link, point: np.ndarray, root: Link) -> Parts:
        """From the root's origin to a point of a link."""
        parts = {}
        while link is not root:
            parts[link] = self.arm(link, point)
            link, point = link.lineage[-2], link.placement.offset
        return parts | {root: point}

    def axes(self, link_frame: LinkFrame, target: Link) -> np.ndarray:
        """The rotation from a link's frame to a link's axes."""
        return np.array(
            [self.express({link_frame.link: axis}, target) for axis in link_frame.at.rotation.T]
        ).T

    def pose(self, link_frame: LinkFrame) -> Transform:
        """A link's frame within the base, built outwards so that links share the work."""
        pose = Transform(UNIT * self.graph.one, UNIT[0] * self.graph.zero)
        for link in link_frame.link.lineage[1:]:
            pose = pose @ link.placement @ self.motion(link)
        return pose @ link_frame.at


def on_turn_of(reference: Any, angle: Scalar, turns: float = 1) -> Scalar:
    """The angle, with the multiple of so many turns that brings it nearest the reference."""
    period = angle.graph.pi * (2 * turns)
    return angle + period * angle.graph.call(op.ROUND, (reference - angle) / period)


def angle_near(cos: Scalar, sin: Scalar, home: Any) -> Scalar:
    """The angle of this direction that is within half a turn of `home`."""
    graph = cos.graph
    centre = Position.of(graph.scalar(home))
    away = Position(graph.zero, cos, sin).plus(centre, -1)
    return centre.value + graph.call(op.ATAN2, away.sin, away.cos)

"""The mechanism as a tree of one-axis links, and the cuts that close its loops.

A cut is a ball where the joint ends in one. Any other cut joint keeps its motions, as links without
mass, and is welded shut after them. So there are only two kinds of cut, and every joint position is
a variable of the tree.

A ball whose quaternion is among the coordinates is three turns about its parent's axes that stay at
zero, so that their rates are its angular velocity, and then a link that the quaternion places.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from symgen.assembly.gauges import points_of
from symgen.assembly.linkage import spanning_tree
from symgen.assembly.sampling import SampledConfigurations
from symgen.assembly.struts import Strut
from symgen.assembly.tolerances import CLOSED, RANK
from symgen.mechanism.gauges import Formula, Length
from symgen.mechanism.joints import Joint
from symgen.mechanism.task import EULER_ORDERS, POSE_NAMES
from symgen.multibody.geometry import (
    IDENTITY,
    ORIGIN,
    UNIT,
    Geometry,
    Transform,
    quaternion_rotation,
)
from symgen.multibody.links import Gauge, Link, LinkFrame, Loop, Span, Variable
from symgen.rotations import euler_angles, quaternion_of, rotation_of, wrapped


class Tree:
    """`euler_link` is the last of the task's three turns where all three are coordinates.

    A `physical` tree leaves out the task's virtual joint, and so has only the machine's own loops.
    """

    def __init__(
        self,
        sampled: SampledConfigurations,
        struts: list[Strut],
        geometry: Geometry,
        physical: bool = False,
    ) -> None:
        self._sampled, self._geometry = sampled, geometry
        self._strut_of = {body: strut for strut in struts for body in strut.bodies}
        self.linkage = linkage = sampled.linkage
        self._names: dict[Any, str] = {own: n for n, own in linkage.mechanism.freedoms.items()}
        self.base = Link()
        self.bodies = {"base": LinkFrame(self.base, IDENTITY)}
        self.variables: dict[Joint, list[Variable]] = {joint: [] for joint in linkage.joints}
        self.lines: dict[str, Transform] = {}  # in each body of a strut: a frame with z along it
        # The sampled struts have any spin. This turn takes each to where the tree has it.
        self._respin: dict[str, np.ndarray] = {}

        joints = linkage.mechanism.joints.values() if physical else linkage.joints
        self.branches, cuts = spanning_tree(joints, self._cost)
        for joint, forward in self.branches:
            self._grow(joint, forward)
        for joint in filter(linkage.is_free, cuts):
            joint.place.fail("the other quaternions of its loop determine it")
        self.cuts = [self._cut(joint) for joint in cuts]
        self.gauges = [self._gauge(gauge) for gauge in linkage.gauges]
        self.loops = [*self.cuts, *self.gauges]

        task = linkage.mechanism.task
        self.task = self.bodies[task.body].then(geometry.frame(task.frame)) if task else None
        whole = task and not physical and set(POSE_NAMES[3:]) <= set(task.freedoms)
        self.euler_link = self.task.link if self.task and whole else None

    def variable_of(self, joint_name: str) -> Variable:
        return self.variables[self.linkage.owners[self.linkage.entry_of(joint_name)]][0]

    def joint_frames(self, joint: Joint) -> tuple[LinkFrame, LinkFrame]:
        return (
            self.bodies[joint.parent].then(self._geometry.frame(joint.in_parent)),
            self.bodies[joint.child].then(self._geometry.frame(joint.in_child)),
        )

    def _cost(self, joint: Joint, path: list[Joint]) -> tuple[int, bool, int, str]:
        """Cut balls where possible, and grow legs from the base, not from the task's body."""
        task = self.linkage.task
        if self.linkage.is_free(joint):
            return -2, False, 0, joint.name
        if joint is task:
            rotations = self._rotations(joint) if joint.has_ball else None
            turns_freely = rotations is not None and abs(rotations - rotations[0]).max() > CLOSED
            return 3 if turns_freely else -1, False, 0, ""
        rank = 4 if joint.has_ball else 2 if joint.motions else 0
        return rank, task in path, len(path), joint.name

    def _grow(self, joint: Joint, forward: bool) -> None:
        order = 1 if forward else -1
        inner, outer = (joint.parent, joint.child)[::order]
        entry, exit_ = map(self._geometry.frame, (joint.in_parent, joint.in_child)[::order])
        link_frame = self.bodies[inner].then(entry)
        strut = self._strut_of.get(outer)
        if strut and inner not in strut.bodies:
            link_frame, line = self._point(link_frame, joint, forward, strut, exit_)
            self.lines[outer] = exit_ @ line
        elif self.linkage.is_free(joint):
            link_frame = self._turn_freely(link_frame, joint, order)
        else:
            for transform, turns, axis, gain, variable in self._motions(joint, True)[::order]:
                link_frame = _extended(link_frame, transform, turns, axis, gain * order, variable)
            if strut:
                self.lines[outer] = exit_ @ entry.inverse() @ self.lines[inner]
        self.bodies[outer] = link_frame.then(exit_.inverse())

    def _turn_freely(self, link_frame: LinkFrame, joint: Joint, order: int) -> LinkFrame:
        geometry, slides = self._geometry, self._motions(joint, False)
        sampled = quaternion_of(self._sampled.q[:, self.linkage.entries[joint][-3:]])
        if joint.name not in geometry.quaternions:
            nodes = geometry.graph.inputs(f"{joint.name}_q{letter}" for letter in "wxyz")
            geometry.quaternions[joint.name] = np.array(
                [*map(geometry.samples.give, nodes, sampled.T)]
            )
        rotation = Transform(quaternion_rotation(geometry.quaternions[joint.name]), ORIGIN)
        names = [self._names[joint, k] for k in range(joint.freedom)[-3:]]
        rates = [Variable(name, joint, True, 0 * sampled[:, 0], rate_only=True) for name in names]
        self.variables[joint] += rates

        def slid(link_frame: LinkFrame) -> LinkFrame:
            for transform, turns, axis, gain, variable in slides[::order]:
                link_frame = _extended(link_frame, transform, turns, axis, gain * order, variable)
            return link_frame

        def placed(link_frame: LinkFrame, by: Transform) -> LinkFrame:
            return LinkFrame(
                Link(link_frame.link, link_frame.at @ by, True, 2, 0, rates[2]), IDENTITY
            )

        link_frame = slid(link_frame) if order > 0 else placed(link_frame, rotation.inverse())
        carrier = link_frame.link
        for axis, variable in enumerate(rates):
            link = Link(link_frame.link, link_frame.at, True, axis, order, variable, carrier)
            link_frame = LinkFrame(link, IDENTITY)
        return placed(link_frame, rotation) if order > 0 else slid(link_frame)

    def _cut(self, joint: Joint) -> Loop:
        start, end = self.joint_frames(joint)
        for motion in self._motions(joint, False):
            start = _extended(start, *motion)
        return Loop(joint, (start, end), joint.has_ball)

    def _gauge(self, gauge: Length | Formula) -> Gauge:
        geometry, linkage, graph = self._geometry, self.linkage, self._geometry.graph
        entry, ends = linkage.entry_of(gauge.name), (self.bodies["base"], self.bodies["base"])
        own = Variable(gauge.name, gauge, False, self._sampled.q[:, entry], linkage.scales[entry])
        self.variables[gauge] = [own]
        if isinstance(gauge, Formula):
            formal = {name: graph.input(name) for name in gauge.arguments}
            arguments = {self.variable_of(n): (a, *graph.cos_sin(a)) for n, a in formal.items()}
            expression = geometry.scalar(gauge.expression, formal)
            return Gauge(gauge, ends, False, own, expression, [], arguments)
        points = [self.bodies[body].then(geometry.frame(frame)) for body, frame in gauge.points]
        sampled = np.diff(points_of(linkage, gauge, self._sampled.placement.poses), axis=0)
        fixed, spans = graph.zero, []
        for k, (first, second) in enumerate(pairwise(points)):
            bodies = gauge.points[k].body, gauge.points[k + 1].body
            if bodies[0] == bodies[1]:
                fixed += graph.call("sqrt", (way := second.at.offset - first.at.offset) @ way)
            else:
                usual = float(np.median(np.linalg.norm(sampled[k], axis=1)))
                spans.append(
                    Span(
                        gauge, (first, second), True, bodies, usual, self._along(sampled[k], bodies)
                    )
                )
        return Gauge(gauge, ends, False, own, fixed, spans, {})

    def _along(self, vectors: np.ndarray, ends: tuple[str, str]) -> tuple[Link, np.ndarray] | None:
        directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        for body in (*ends, *self.bodies):
            seen = (directions[:, None] @ self._sampled.placement.poses[body][:, :3, :3])[:, 0]
            if abs(seen - seen[0]).max() < RANK:
                link, at = self.bodies[body]
                return link, at.rotation @ seen[0].round(3).astype(object)
        return None

    def _motions(
        self, joint: Joint, with_ball: bool
    ) -> list[tuple[Transform, bool, int, Any, Variable]]:
        """The joint's links, from its parent's side. A ball becomes three turns."""
        geometry, linkage = self._geometry, self.linkage
        links = []
        for k, (motion, entry) in enumerate(
            zip(joint.motions, linkage.entries[joint], strict=False)
        ):
            if motion.kind == "ball":
                links += self._gimbal(joint) if with_ball else []
                continue
            name = joint.name if joint.freedom == 1 else f"{joint.name}_{k + 1}"
            name = POSE_NAMES[k] if joint is linkage.task else self._names.get((joint, k), name)
            turns = motion.kind == "turn"
            variable = Variable(
                name, joint, turns, self._sampled.q[:, entry], linkage.scales[entry]
            )
            self.variables[joint].append(variable)
            frame, axis, sign = geometry.aligned(geometry.vector(motion.axis))
            links.append((frame, turns, axis, sign, variable))
            if pitch := geometry.scalar(motion.pitch):
                links.append((frame, False, axis, pitch * sign, variable))
        return links

    def _rotations(self, joint: Joint) -> np.ndarray:
        """The turn of a joint's ball in each sampled configuration."""
        if joint.type != "spherical":
            return rotation_of(self._sampled.q[:, self.linkage.entries[joint][-3:]])
        on_parent, on_child = self._ball_frames(joint)
        return np.asarray(on_parent.swapaxes(1, 2) @ on_child)

    def _ball_frames(self, joint: Joint) -> list[np.ndarray]:
        ends = zip((joint.parent, joint.child), self._sampled.placement.ends[joint], strict=True)
        return [self._respin.get(body, np.eye(3)) @ end[:, :3, :3] for body, end in ends]

    def _gimbal(self, joint: Joint) -> list[tuple[Transform, bool, int, Any, Variable]]:
        """Three turns, in the order that stays furthest from gimbal lock."""
        rotations = self._rotations(joint)

        def margin(order: str) -> float:
            aligned = rotations[:, "XYZ".index(order[0]), "XYZ".index(order[2])]
            return round(float(1 - (aligned**2).max() - (aligned[0] ** 2)), 6)

        order = max(EULER_ORDERS, key=margin)
        angles = self._angles(joint, euler_angles(order, rotations).T)
        return [(IDENTITY, True, "XYZ".index(a), 1, v) for a, v in zip(order, angles, strict=True)]

    def _angles(self, joint: Joint, angles: np.ndarray) -> list[Variable]:
        variables = [
            Variable(f"{joint.name}_turn{k}", joint, True, values[0] + wrapped(values - values[0]))
            for k, values in enumerate(angles, 1)
        ]
        self.variables[joint] += variables
        return variables

    def _point(
        self, link_frame: LinkFrame, joint: Joint, forward: bool, strut: Strut, exit_: Transform
    ) -> tuple[LinkFrame, Transform]:
        """A strut's first ball as two turns that point it, with no third to spin it.

        Returns the ball's frame on the strut, and within that a frame with z along the strut.
        """
        placement = self._sampled.placement
        towards = strut.line(placement)[1] * (1 if joint is strut.balls[0] else -1)
        inner_frame, outer_frame = self._ball_frames(joint)[:: 1 if forward else -1]
        seen = np.einsum("kij,ki->kj", inner_frame, towards)
        i = int(abs(seen).max(axis=0).round(6).argmin())
        j, k = (i + 1) % 3, (i + 2) % 3
        pitch = np.arctan2(seen[:, i], np.hypot(seen[:, j], seen[:, k]))
        first, second = self._angles(joint, np.array([np.arctan2(-seen[:, j], seen[:, k]), pitch]))
        link_frame = _extended(
            _extended(link_frame, IDENTITY, True, i, 1, first), IDENTITY, True, j, 1, second
        )

        body = joint.child if forward else joint.parent
        direction = exit_.rotation.T @ self._strut_direction(strut, body, joint, exit_)
        if self._geometry.nominal(direction) @ (towards[0] @ outer_frame[0]) < 0:
            direction = -direction
        frame, axis, sign = self._geometry.aligned(direction)
        along = frame.rotation @ UNIT[:, [axis - 2, axis - 1, axis]] * np.array([1, sign, sign])
        line = Transform(along, ORIGIN)
        pointing = Transform(UNIT[:, [i, j, k]], ORIGIN) @ line.inverse()
        pointed = inner_frame @ rotation_of(np.outer(first.values, np.eye(3)[i]))
        pointed = pointed @ rotation_of(np.outer(second.values, np.eye(3)[j]))
        pointed = pointed @ self._geometry.samples(pointing.rotation)
        self._respin |= dict.fromkeys(strut.bodies, pointed @ outer_frame.swapaxes(1, 2))
        return link_frame.then(pointing), line

    def _strut_direction(
        self, strut: Strut, body: str, ball: Joint, exit_: Transform
    ) -> np.ndarray:
        """The strut's line in the axes of its first body, up to its sign and length."""
        geometry = self._geometry
        frames, waiting = {body: IDENTITY}, [body]
        while waiting:
            here = waiting.pop()
            for joint in self.linkage.joints:
                if here not in (joint.parent, joint.child) or joint is ball:
                    continue
                order = 1 if joint.parent == here else -1
                near, far = map(geometry.frame, (joint.in_parent, joint.in_child)[::order])
                frame, other = frames[here] @ near, (joint.parent, joint.child)[::order][1]
                if joint is strut.slide:
                    return np.asarray(frame.rotation @ geometry.vector(joint.motions[0].axis))
                if joint in strut.balls:
                    return np.asarray(frame.offset - exit_.offset)
                if other not in frames:
                    frames[other] = frame @ far.inverse()
                    waiting.append(other)
        raise AssertionError("a strut has a second ball")


def _extended(
    link_frame: LinkFrame, frame: Transform, turns: bool, axis: int, gain: Any, variable: Variable
) -> LinkFrame:
    link = Link(link_frame.link, link_frame.at @ frame, turns, axis, gain, variable)
    return LinkFrame(link, frame.inverse())

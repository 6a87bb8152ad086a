"""Poses, closure residuals and their derivatives, for many configurations at once.

A configuration has one entry for each freedom of each joint, the task's virtual joint included.
Each gauge has one too, before the task's, and an equation that ties it to what it measures.
A ball's three entries are a rotation vector; its rates are an angular velocity in the child's axes
or, if they are among the mechanism's velocities, in the parent's.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from symgen.assembly import gauges
from symgen.assembly.tolerances import NEARLY, RANK, SINGULAR
from symgen.coordinates import Layout
from symgen.errors import listing
from symgen.mechanism.description import Mechanism
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.joints import Joint
from symgen.mechanism.scope import Linear
from symgen.rotations import euler_rotation, inverse_pose, rotation_of, skew, vector_of

Branch = tuple[Joint, bool]  # a joint in a tree, and whether its parent is the side nearer the base


def spanning_tree(
    joints: Iterable[Joint], cost: Callable[[Joint, list[Joint]], Any]
) -> tuple[list[Branch], list[Joint]]:
    """Grow a tree by the cheapest joint, given the path to it (Prim 1957); the rest are cut."""
    joints = list(joints)
    touching: dict[str, list[int]] = {}
    for index, joint in enumerate(joints):
        for body in (joint.parent, joint.child):
            touching.setdefault(body, []).append(index)
    paths: dict[str, list[Joint]] = {"base": []}
    frontier = sorted((cost(joints[index], []), index) for index in touching["base"])
    branches: list[Branch] = []
    while frontier:
        joint = joints[heapq.heappop(frontier)[1]]
        forward = joint.parent in paths
        inner, outer = (joint.parent, joint.child) if forward else (joint.child, joint.parent)
        if outer not in paths:
            paths[outer] = [*paths[inner], joint]
            branches.append((joint, forward))
            for index in touching[outer]:
                heapq.heappush(frontier, (cost(joints[index], paths[outer]), index))
    used = {joint for joint, _ in branches}
    return branches, [joint for joint in joints if joint not in used]


@dataclass
class Placement:
    """Where everything is, with the closure residuals and the constraint Jacobian.

    `screws` are the entries' unit twists: turn, then velocity at centre."""

    poses: dict[str, np.ndarray]
    ends: dict[Joint, tuple[np.ndarray, np.ndarray]]
    screws: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray


class Linkage:
    """`values` are the parameters: numbers, or arrays with one for each configuration.

    The task is a joint if it has the coordinates, or if the linkage is to be `guided` by its home.
    A linkage that is `like` another takes over its size and scales.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        values: Mapping[str, Any] | None = None,
        guided: bool = False,
        like: Linkage | None = None,
    ) -> None:
        self.mechanism = mechanism
        self.values = values = mechanism.scope.values if values is None else values
        task = mechanism.task
        self.task = task.joint if task and (task.coordinates or guided) else None
        self.joints = [*mechanism.joints.values(), *([self.task] if self.task else [])]
        self.gauges = [*mechanism.gauges.values()]
        self._named: dict[str, Joint] = {**mechanism.joints, **mechanism.gauges}
        every = [*self._named.values(), *([self.task] if self.task else [])]
        self.owners = [joint for joint in every for _ in range(joint.freedom)]
        ends = np.cumsum([joint.freedom for joint in every])
        self.entries = {j: np.arange(e - j.freedom, e) for j, e in zip(every, ends, strict=True)}
        self.kinds = np.array(
            [m.kind for j in every for m in j.motions for _ in range(3 if m.kind == "ball" else 1)]
        )
        self.balls = np.flatnonzero(self.kinds == "ball").reshape(-1, 3)
        own = {n: f for n, f in mechanism.freedoms.items() if f.joint in self.entries}
        firsts = [self.entries[f.joint][f.index_] for f in own.values() if f.starts_ball]
        self.free_balls = self.balls[np.isin(self.balls[:, 0], firsts)]
        self.frames = {
            j: (frame_matrix(j.in_parent, values), frame_matrix(j.in_child, values))
            for j in self.joints
        }
        self.frames_along = {
            length: [frame_matrix(point.frame, values) for point in length.points]
            for length in mechanism.lengths.values()
        }
        self._inverses = {j: [*map(inverse_pose, pair)] for j, pair in self.frames.items()}
        self.axes = {
            j: [(self._unit(m.axis), evaluate(m.pitch, values)) for m in j.motions]
            for j in self.joints
        }

        locks = [Linear({j.name: sympy.S.One}, -j.lock) for j in every if j.lock is not None]
        self.relations = [*mechanism.couplings.values(), *locks]
        self.couplings = self.rows(self.relations)
        self.actuators = self.rows(actuator.position for actuator in mechanism.actuators.values())
        # A row for each velocity. In the place of a quaternion, they give a rotation vector.
        chosen = [n for n in mechanism.velocities if n in own or n in mechanism.joint_coordinates]
        self.coordinates = self.rows(mechanism.joint_coordinates.get(n, Linear({})) for n in chosen)
        for name, (joint, index) in own.items():
            self.coordinates[..., chosen.index(name), self.entries[joint][index]] = 1

        self.branches, self.cuts = spanning_tree(self.joints, self.tree_cost)
        self.paths = {"base": np.zeros(len(self.owners))}
        for joint, forward in self.branches:
            inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
            self.paths[outer] = self.paths[inner].copy()
            self.paths[outer][self.entries[joint]] = 1 if forward else -1
        self.loops = np.zeros((len(self.cuts), len(self.owners)))
        for row, joint in zip(self.loops, self.cuts, strict=True):
            row[:] = self.paths[joint.parent] - self.paths[joint.child]
            row[self.entries[joint]] = 1
        self.on_loop = np.asarray(self.loops.any(axis=0))
        self.of_gauge, self.in_formula = np.zeros((2, len(self.owners)), bool)
        self.of_gauge[[self.entry_of(name) for name in mechanism.gauges]] = True
        formulas = mechanism.formulas.values()
        self.in_formula[[self.entry_of(name) for f in formulas for name in f.arguments]] = True
        bound = [*self.relations, *mechanism.joint_coordinates.values()]
        for name in mechanism.gauges.keys() & {name for own in bound for name in own.terms}:
            self.on_loop |= gauges.moved_by(self, mechanism.gauges[name])
        self.has_home = np.array([v is not None for j in every for v in j.home], bool)
        self.screwed = np.array([any(m.pitch != 0 for m in j.motions) for j in self.owners], bool)
        self.size: float = like.size if like else 1.0
        self.centre: np.ndarray = like.centre if like else np.zeros(3)
        self.scales: np.ndarray = like.scales if like else np.ones(len(self.owners))
        if not like:
            self._measure()

    def entry_of(self, name: str) -> int:
        """That of a one-axis joint or a gauge."""
        return int(self.entries[self._named[name]][0])

    def rows(self, relations: Iterable[Linear]) -> np.ndarray:
        """Linear expressions as rows over a configuration's entries; the constant comes last."""
        relations = list(relations)
        stack = np.broadcast_shapes(*map(np.shape, self.values.values()))
        matrix = np.zeros((*stack, len(relations), len(self.owners) + 1))
        for row, relation in enumerate(relations):
            matrix[..., row, -1] = evaluate(relation.constant, self.values)
            for name, coefficient in relation.terms.items():
                matrix[..., row, self.entry_of(name)] = evaluate(coefficient, self.values)
        return matrix

    @property
    def homes(self) -> np.ndarray:
        """The configuration that the description roughly asks for."""
        return self._homes.copy()

    @cached_property
    def _homes(self) -> np.ndarray:
        homes = np.array([value or 0.0 for joint in self.entries for value in joint.home])
        if self.task and self.task.has_ball and self.mechanism.task:
            homes[-3:] = vector_of(euler_rotation(self.mechanism.task.euler, homes[-3:]))
        return gauges.at_homes(self, homes) if self.gauges else homes

    @property
    def extent(self) -> float:
        """The longest shift in any frame, which the rounding of lengths is in proportion to."""
        steps = [step for joint in self.joints for step in joint.in_parent + joint.in_child]
        steps += [s for length in self.frames_along for p in length.points for s in p.frame]
        shifts = [evaluate(step.amount, self.values) for step in steps if not step.turns]
        return float(max((np.max(abs(shift)) for shift in shifts), default=0))

    def moved(self, q: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Configurations after a step, which is in units of `scales`."""
        result = q + step * self.scales
        turned = rotation_of(q[:, self.balls]) @ rotation_of(step[:, self.balls])
        result[:, self.balls] = vector_of(turned)
        if len(free := self.free_balls):
            result[:, free] = vector_of(rotation_of(step[:, free]) @ rotation_of(q[:, free]))
        return np.asarray(result)

    def layout_of(self, rows: np.ndarray) -> Layout:
        """Where the values of some rows are rotation vectors."""
        picks = rows[(0,) * (rows.ndim - 2)][:, self.free_balls[:, 0]]
        starts = np.flatnonzero(picks.any(axis=1)).tolist()
        return Layout(rows.shape[-2], [start + k for k, start in enumerate(starts)])

    def change(self, rows: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The rates that take some rows from these values to those in unit time."""
        layout = self.layout_of(rows)
        return layout.difference(layout.pose(start), layout.pose(end))

    def place(self, q: np.ndarray, with_jacobian: bool = True) -> Placement:
        """`residuals` has six rows for each cut and one for each coupling and then each gauge,
        free of units."""
        count = len(q)
        poses = {"base": np.broadcast_to(np.eye(4), (count, 4, 4))}
        ends, screws = {}, np.zeros((*q.shape, 6))
        for joint, forward in [*self.branches, *((joint, True) for joint in self.cuts)]:
            in_parent, in_child = self.frames[joint]
            across, local = self._across(joint, q[:, self.entries[joint]])
            if forward:
                start = poses[joint.parent] @ in_parent
                poses.setdefault(joint.child, start @ across @ self._inverses[joint][1])
            else:
                start = poses[joint.child] @ in_child @ inverse_pose(across)
                poses[joint.parent] = start @ self._inverses[joint][0]
            ends[joint] = start, start @ across
            if not joint.motions:
                continue
            turns, slides = (part @ start[:, :3, :3].swapaxes(1, 2) for part in local)
            slides = slides - turns @ skew(start[:, :3, 3] - self.centre)
            screws[:, self.entries[joint]] = np.concatenate([turns, slides], axis=-1)

        residuals = np.zeros((count, len(self.cuts), 6))
        jacobian = np.zeros((count, len(self.cuts) * with_jacobian, 6, q.shape[1]))
        for k, (joint, signs) in enumerate(zip(self.cuts, self.loops, strict=True)):
            here, there = ends[joint][1], poses[joint.child] @ self.frames[joint][1]
            residuals[:, k, :3] = vector_of(here[:, :3, :3] @ there[:, :3, :3].swapaxes(1, 2))
            residuals[:, k, 3:] = (here - there)[:, :3, 3] / self.size
            for side, frame in ((1, here), (-1, there)) if with_jacobian else ():
                own = np.flatnonzero(signs == side)
                twists = side * self.at_point(screws[:, own], frame[:, :3, 3])
                jacobian[:, k][:, :, own] = (twists / np.repeat([1, self.size], 3)).swapaxes(1, 2)
        offsets, rates = self.scaled_rows(self.couplings, q)
        if self.gauges:
            misses, slopes = gauges.equations(self, q, poses, screws)
            offsets, rates = np.hstack([offsets, misses]), np.hstack([rates, slopes])
        return Placement(
            poses,
            ends,
            screws,
            np.concatenate([residuals.reshape(count, -1), offsets], axis=1),
            np.concatenate([jacobian.reshape(count, -1, q.shape[1]) * self.scales, rates], axis=1),
        )

    def at_point(self, twists: np.ndarray, point: np.ndarray) -> np.ndarray:
        """Twists, several for each configuration, with their velocity taken at `point`."""
        velocity = twists[..., 3:] + twists[..., :3] @ skew(point - self.centre)
        return np.concatenate([twists[..., :3], velocity], axis=-1)

    def scaled_rows(self, rows: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values and the Jacobian of linear expressions, free of units."""
        rows = np.broadcast_to(rows, (len(q), *rows.shape[-2:]))
        norms = np.linalg.norm(rows[..., :-1] * self.scales, axis=-1)
        return apply_rows(rows, q) / norms, rows[..., :-1] * self.scales / norms[..., None]

    def loop_joints(self, cut: int) -> list[Joint]:
        on_loop = dict.fromkeys(self.owners[entry] for entry in np.flatnonzero(self.loops[cut]))
        return list(on_loop | {self.cuts[cut]: None})

    def moving(self, motions: np.ndarray) -> list[Joint]:
        """The joints that take part in these rows of rates."""
        amounts = abs(motions).max(axis=0) * ~self.of_gauge
        joints = {self.owners[e]: None for e in np.flatnonzero(amounts > NEARLY * amounts.max())}
        return [joint for joint in joints if joint is not self.task] or list(joints)

    def is_free(self, joint: Joint) -> bool:
        """Whether it has a ball whose quaternion is among the coordinates."""
        return joint.has_ball and self.entries[joint][-1] in self.free_balls

    def tree_cost(self, joint: Joint, path: list[Joint]) -> tuple[int, int, str]:
        """Bodies are first placed through the joints whose homes say most."""
        if joint is self.task:
            return 1, 0, ""
        if self.is_free(joint):
            return 0, len(path), joint.name
        given = all(value is not None for value in joint.home)
        return 0 if given else 3 if joint.has_ball else 2, len(path), joint.name

    def _unit(self, axis: Iterable[Any]) -> np.ndarray:
        vector = np.stack(np.broadcast_arrays(*(evaluate(a, self.values) for a in axis)), axis=-1)
        return np.asarray(vector / np.linalg.norm(vector, axis=-1, keepdims=True))

    def _across(self, joint: Joint, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The joint's transform, and its unit turns and velocities in its parent frame."""
        across = np.eye(4) + np.zeros((len(q), 1, 1))
        local = np.zeros((2, *q.shape, 3))
        for k, (motion, (axis, pitch)) in enumerate(
            zip(joint.motions, self.axes[joint], strict=True)
        ):
            rotation, origin = across[:, :3, :3], across[:, :3, 3]
            if motion.kind == "ball":  # always a joint's last motion
                turned = rotation @ rotation_of(q[:, k:])
                local[0, :, k:] = (rotation if self.is_free(joint) else turned).swapaxes(1, 2)
                rotation[:] = turned
                local[1, :, k:] = -local[0, :, k:] @ skew(origin)
                continue
            direction = (rotation @ axis[..., None])[..., 0]
            advance = direction * np.reshape(pitch if motion.kind == "turn" else 1, (-1, 1))
            local[1, :, k] = advance
            if motion.kind == "turn":
                local[0, :, k] = direction
                local[1, :, k] += (skew(origin) @ direction[..., None])[..., 0]
                rotation[:] = rotation @ rotation_of(axis * q[:, k, None])
            origin += advance * q[:, k, None]
        return across, local

    def _size_of_concentric(self, extent: float) -> float:
        """The size where the joints may all lie at one point, but for noise or rounding."""
        standard = np.array(
            [
                [*map(self.mechanism.scope.number, body.standard)]
                for body in self.mechanism.bodies.values()
            ]
        )
        gyration = np.sqrt(abs(standard[:, :6]).max() / (standard[:, 9].max() or np.inf))
        extent = max(extent, gyration or 0.01)
        return self.size if self.size > 3 * SINGULAR * extent else extent if self.cuts else 1.0

    def _measure(self) -> None:
        """Find the mechanism's size, and for each entry a change that counts as large."""
        stack = np.broadcast_shapes((1,), *map(np.shape, self.values.values()))
        placement = self.place(np.tile(self.homes, (*stack, 1)), with_jacobian=False)
        points = [
            end[0, :3, 3] for j in self.mechanism.joints.values() for end in placement.ends[j]
        ]
        points += [placement.ends[self.task][1][0, :3, 3]] if self.task else []
        points += [
            p[0] for k in self.frames_along for p in gauges.points_of(self, k, placement.poses)
        ]
        self.centre = np.mean(points, axis=0)
        self.size = float(np.linalg.norm(points - self.centre, axis=1).max())
        if self.size <= 3 * SINGULAR * (extent := self.extent) or self.size < SINGULAR:
            self.size = self._size_of_concentric(extent)
        self.scales = np.where(self.kinds == "slide", self.size, 1.0)
        # A screw, and whatever turns with it, takes many turns to go far. So does a fast gear.
        axes = placement.screws[0, :, :3]
        origins = np.zeros((len(self.owners), 3))
        for joint, (start, _) in placement.ends.items():
            origins[self.entries[joint]] = start[0, :3, 3]
        for entry in np.flatnonzero(self.screwed):
            pitch = abs(np.ravel(self.axes[self.owners[entry]][0][1])[0])
            apart = np.cross([axes, (origins - origins[entry]) / self.size], axes[entry])
            coaxial = (self.kinds == "turn") & (abs(apart).max(axis=(0, 2)) < RANK)
            self.scales[coaxial] = max(1, 0.5 * self.size / pitch) if pitch else 1
        if self.mechanism.formulas:
            gauges.scale_formulas(self)
        trains = np.arange(len(self.owners))  # entries that are geared together grow together
        for row in self.couplings[(0,) * (self.couplings.ndim - 2)][:, :-1]:
            shares, joined = abs(row * self.scales), np.unique(trains[row != 0])
            for train in joined:
                self.scales[trains == train] *= shares.max() / shares[trains == train].max()
            trains[np.isin(trains, joined)] = joined[:1]


def names(joints: Iterable[Joint]) -> str:
    return listing(joint.name for joint in joints)


def apply_rows(rows: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The values of `Linkage.rows` at configurations."""
    return np.asarray((rows[..., :-1] @ q[..., None])[..., 0] + rows[..., -1])

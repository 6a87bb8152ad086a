"""The coordinates straight from the readings, where those leave nothing to solve."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np

from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.mechanism.description import POSE_NAMES
from symgen.multibody.configuration import Configuration, Position, angle_near, on_turn_of
from symgen.multibody.geometry import Transform, turn
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.relations import Form
from symgen.multibody.tree import LinkFrame, Variable
from symgen.rotations import euler_angles, euler_rotation

Followed = Callable[[Scalar, Scalar], Scalar]  # a value by the nearby pose, or else by the home


def determined(forms: list[Form], q: np.ndarray, kinematics: Kinematics) -> dict[Variable, Scalar]:
    """The joints, coordinates and unknowns that linear algebra alone finds from the readings."""
    found: dict[Variable, Scalar] = {}
    for expand in (lambda v: {v: 1}, kinematics.relations.forms.__getitem__):
        rows: list[Form] = []
        for form, reading in zip(forms, q, strict=True):
            row: Form = {None: form.get(None, 0) - reading}
            for variable, coefficient in form.items():
                for inner, factor in expand(variable).items() if variable else ():
                    row[inner] = coefficient * factor + row.get(inner, 0)
            rows.append(row)
        for row in rows:
            if pivot := next((v for v, c in row.items() if v and c), None):
                row.update({v: c / row[pivot] for v, c in row.items()})
                for other in rows:
                    if other is not row and (share := other.get(pivot)):
                        other.update({v: other.get(v, 0) - share * c for v, c in row.items()})
        for row in rows:
            if len(left := [v for v, c in row.items() if v and c]) == 1:
                found.setdefault(left[0], -row[None])
    return found


def direct_pose(
    kinematics: Kinematics, read: dict[Variable, Scalar], followed: Followed
) -> list[Scalar] | None:
    """Found if the coordinates are read themselves, or if read chains place the task's frame.

    In the result, the coordinates stand for a nearby pose.
    """
    tree, relations, task = kinematics.tree, kinematics.relations, kinematics.mechanism.task
    if all(variable in read for variable in relations.coordinates):
        return [read[variable] for variable in relations.coordinates]
    # Spare actuators alone are all fitted alike, which one chain would not do.
    spare = len(kinematics.actuators) > len(relations.coordinates)
    if not task or not tree.task or not tree.linkage.task or spare:
        return None
    configuration = Configuration(
        tree, relations, kinematics.graph, {v: Position.of(x) for v, x in read.items()}
    )

    def placed(link_frame: LinkFrame) -> bool:
        return all(
            v in read for k in link_frame.link.lineage[1:] for v in relations.forms[k.variable] if v
        )

    def frame() -> Transform | None:
        assert tree.task
        if placed(tree.task):
            return configuration.pose(tree.task)
        points = []
        for loop in tree.loops:
            for near, far in (loop.ends, loop.ends[::-1]):
                if near.link is tree.task.link and placed(far):
                    within = tree.task.at.inverse() @ near.at
                    if not loop.ball:
                        return configuration.pose(far) @ within.inverse()
                    points.append((within.offset, configuration.pose(far).offset))
        return _through_points(kinematics, points)

    if (pose := frame()) is None:
        return None
    values = list(pose.offset)
    if not tree.linkage.task.has_ball:
        homes = np.array([v.values[0] for v in tree.variables[tree.linkage.task][3:]])
        nearby = dict(zip(task.coordinates, kinematics.positions.x, strict=True))

        def on_turn(k: int, angle: Scalar, turns: float = 1) -> Scalar:
            near = nearby.get(POSE_NAMES[3 + k])
            return followed(on_turn_of(near, angle, turns), angle) if near else angle

        values += _euler(task.euler, pose.rotation * kinematics.graph.one, homes, on_turn)
    return [kinematics.graph.scalar(values[POSE_NAMES.index(name)]) for name in task.coordinates]


def _through_points(
    kinematics: Kinematics, points: list[tuple[np.ndarray, np.ndarray]]
) -> Transform | None:
    """The frame in which three points, given in it and in the base, span the largest triangle."""
    graph = kinematics.graph

    def area(three: tuple[tuple[np.ndarray, np.ndarray], ...]) -> float:
        a, b, c = (kinematics.geometry.nominal(own) for own, _ in three)
        return float(np.linalg.norm(np.cross(b - a, c - a)))

    def triad(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> Transform:
        x, z = b - a, cross(b - a, c - a)
        x, z = (v * (1 / graph.call("sqrt", v @ v)) for v in (x, z))
        return Transform(np.array([x, cross(z, x), z]).T, (a + b + c) * (1 / graph.number(3)))

    best = max(combinations(points, 3), key=area, default=None)
    if best is None or area(best) < 1e-4 * kinematics.tree.linkage.size**2:
        return None
    own, placed = zip(*best, strict=True)
    return triad(*placed) @ triad(*own).inverse()


def _euler(
    order: str, rotation: np.ndarray, homes: np.ndarray, on_turn: Callable[..., Scalar]
) -> list[Scalar]:
    """The Euler angles on the side of gimbal lock of the nearby pose, or else of the home."""
    graph = rotation[0, 0].graph
    i, j, last = ("XYZ".index(letter) for letter in order)
    k, parity = 3 - i - j, 1 if (j - i) % 3 == 1 else -1
    usual = euler_angles(order, euler_rotation(order, homes))
    side = 1 if np.cos(usual[0] - homes[0]) > 0 else -1
    column = rotation[:, last] * graph.one
    cos, sin = (-parity * column[k], column[j]) if last == i else (column[k], -parity * column[j])
    first = on_turn(0, angle_near(cos * side, sin * side, float(homes[0])), 0.5)
    rest = turn(i, *graph.cos_sin(first)).T @ rotation * graph.one
    middle = (rest[i, i], -parity * rest[k, i]) if last == i else (rest[k, k], parity * rest[i, k])
    a, b = (last + 1) % 3, (last + 2) % 3
    third = (rest[j, a], -rest[j, b]) if j == a else (rest[j, b], rest[j, a])
    later = enumerate((middle, third), 1)
    return [first, *(on_turn(k, angle_near(*pair, float(homes[k]))) for k, pair in later)]

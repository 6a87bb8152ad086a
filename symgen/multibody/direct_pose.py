"""The coordinates from the readings, where that needs no iteration."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np

from symgen.assembly.tolerances import ROUNDING
from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.mechanism.task import POSE_NAMES
from symgen.multibody.assembly_modes import by_loops, by_spheres
from symgen.multibody.closed_forms import Context
from symgen.multibody.configuration import Configuration, Position, angle_near, on_turn_of
from symgen.multibody.geometry import Transform, turn
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import LinkFrame, Variable
from symgen.multibody.relations import along
from symgen.rotations import euler_angles, euler_rotation

Followed = Callable[[Scalar, Scalar], Scalar]  # a value by the nearby pose, or else by the home


def direct_pose(
    kinematics: Kinematics,
    q: np.ndarray,
    read: dict[Variable, Scalar],
    followed: Followed,
    context: Context,
) -> list[Scalar] | None:
    """Found if the coordinates are read themselves, if chains that are read place the task's frame,
    or if there are at most two assembly modes. The `context` picks between those.

    In the result, the coordinates stand for a nearby pose.
    """
    tree, relations, coordinates = kinematics.tree, kinematics.relations, kinematics.coordinates
    if kinematics.mechanism.layout.quaternions:
        return None
    if all(variable in read for variable in coordinates):
        return [read[variable] for variable in coordinates]
    # Spare actuators alone are all fitted alike, which one chain would not do.
    if not tree.linkage.task or len(kinematics.actuators) > len(coordinates):
        return None
    known = {variable: Position.of(value) for variable, value in read.items()}
    if pose := _task_frame(kinematics, Configuration(tree, relations, kinematics.graph, known)):
        return _coordinates(kinematics, pose, read, followed)
    # With one freedom the only way may lead through a crossing of modes, which Newton's follows.
    if not len(q) == len(coordinates) > 1:
        return None
    if by_spheres(kinematics, known, context):
        return [known[variable].value for variable in coordinates]
    for configuration in by_loops(kinematics, q, context):
        if pose := _task_frame(kinematics, configuration):
            return _coordinates(kinematics, pose, read, followed)
    return None


def _task_frame(kinematics: Kinematics, configuration: Configuration) -> Transform | None:
    """The task's frame, if the variables that are given place it."""
    tree, forms = configuration.tree, configuration.relations.forms
    assert tree.task

    def placed(link_frame: LinkFrame) -> bool:
        chain = link_frame.link.lineage[1:]
        return all(v in configuration.given for k in chain for v in forms[k.variable] if v)

    if placed(tree.task):
        return configuration.pose(tree.task)
    points = []
    for loop in tree.cuts:
        for near, far in (loop.ends, loop.ends[::-1]):
            if near.link is tree.task.link and placed(far):
                within = tree.task.at.inverse() @ near.at
                if not loop.ball:
                    return configuration.pose(far) @ within.inverse()
                points.append((within.offset, configuration.pose(far).offset))
    return _through_points(kinematics, points)


def _coordinates(
    kinematics: Kinematics, pose: Transform, read: dict[Variable, Scalar], followed: Followed
) -> list[Scalar]:
    tree, task = kinematics.tree, kinematics.mechanism.task
    assert task
    assert tree.linkage.task
    values = list(pose.offset)
    if not tree.linkage.task.has_ball:
        angles = tree.variables[tree.linkage.task][3:]
        homes = np.array([variable.values[0] for variable in angles])
        known = {
            k: kinematics.graph.scalar(along([form], read.__getitem__, kinematics.graph.one)[0])
            for k, form in enumerate(map(kinematics.relations.forms.__getitem__, angles))
            if all(v in read for v in form if v)
        }
        nearby = dict(zip(task.coordinates, kinematics.positions.x, strict=True))

        def on_turn(k: int, angle: Scalar, turns: float = 1) -> Scalar:
            near = nearby.get(POSE_NAMES[3 + k])
            return followed(on_turn_of(near, angle, turns), angle) if near else angle

        values += _euler(task.euler, pose.rotation * kinematics.graph.one, homes, known, on_turn)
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
    if best is None or area(best) < ROUNDING * kinematics.tree.linkage.size**2:
        return None
    own, placed = zip(*best, strict=True)
    return triad(*placed) @ triad(*own).inverse()


def _euler(
    order: str,
    rotation: np.ndarray,
    homes: np.ndarray,
    known: dict[int, Scalar],
    on_turn: Callable[..., Scalar],
) -> list[Scalar]:
    """The Euler angles. An outer one that is `known` tells the side of gimbal lock. Otherwise that
    is the nearby pose's, or else the home's."""
    graph = rotation[0, 0].graph
    i, j, last = ("XYZ".index(letter) for letter in order)
    k, parity = 3 - i - j, 1 if (j - i) % 3 == 1 else -1
    if 0 in known:
        first = on_turn(0, on_turn_of(float(homes[0]), known[0]))
    elif 2 in known:
        axis = rotation @ turn(last, *graph.cos_sin(known[2]))[j] * graph.one
        first = on_turn(0, angle_near(axis[j], parity * axis[k], float(homes[0])))
    else:
        usual = euler_angles(order, euler_rotation(order, homes))
        axis = rotation[:, last] * (1 if np.cos(usual[0] - homes[0]) > 0 else -1)
        cos, sin = (-parity * axis[k], axis[j]) if last == i else (axis[k], -parity * axis[j])
        first = on_turn(0, angle_near(cos, sin, float(homes[0])), 0.5)
    rest = turn(i, *graph.cos_sin(known.get(0, first))).T @ rotation * graph.one
    middle = (rest[i, i], -parity * rest[k, i]) if last == i else (rest[k, k], parity * rest[i, k])
    a, b = (last + 1) % 3, (last + 2) % 3
    third = (rest[j, a], -rest[j, b]) if j == a else (rest[j, b], rest[j, a])
    later = enumerate((middle, third), 1)
    return [first, *(on_turn(k, angle_near(*pair, float(homes[k]))) for k, pair in later)]

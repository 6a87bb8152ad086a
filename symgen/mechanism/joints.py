"""Joints. Each type is a sequence of elementary motions, and that is all any other code knows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy

from symgen.mechanism.drives import FRICTION_KEYS, read_friction
from symgen.mechanism.frames import Frame, read_frame, with_right_angles
from symgen.mechanism.scope import Scope, Vector
from symgen.mechanism.source import Place

AXES = EX, EY, EZ = tuple(tuple(row) for row in sympy.eye(3).tolist())


class JointMotion(NamedTuple):
    """A turn (advancing by `pitch` per radian), a slide, or a ball's free rotation."""

    kind: Literal["turn", "slide", "ball"]
    axis: Vector = EZ
    pitch: sympy.Expr = sympy.S.Zero


class JointType(NamedTuple):
    """The type's own keys, and its motions as a function of their values."""

    keys: tuple[str, ...]
    motions: Callable[..., list[JointMotion]]


JOINT_TYPES = {
    "fixed": JointType((), list),
    "revolute": JointType(("axis",), lambda axis: [JointMotion("turn", axis)]),
    "prismatic": JointType(("axis",), lambda axis: [JointMotion("slide", axis)]),
    "helical": JointType(
        ("axis", "lead"), lambda axis, lead: [JointMotion("turn", axis, lead / (2 * sympy.pi))]
    ),
    "cylindrical": JointType(
        ("axis",), lambda axis: [JointMotion("turn", axis), JointMotion("slide", axis)]
    ),
    "universal": JointType(("axes",), lambda axes: [JointMotion("turn", axis) for axis in axes]),
    "spherical": JointType((), lambda: [JointMotion("ball")]),
    "planar": JointType(
        (), lambda: [JointMotion("slide", EX), JointMotion("slide", EY), JointMotion("turn")]
    ),
    "point_on_plane": JointType(
        (), lambda: [JointMotion("slide", EX), JointMotion("slide", EY), JointMotion("ball")]
    ),
    "floating": JointType(
        (), lambda: [*(JointMotion("slide", axis) for axis in AXES), JointMotion("ball")]
    ),
}
COMMON_KEYS = ("type", "parent", "child", "in_parent", "in_child", "home")
# On a ball these act on each component of the relative angular velocity, in the child frame's axes.
BALL_KEYS = ("rotor_inertia", "viscous", "coulomb")
PASSIVE_KEYS = (*BALL_KEYS, "stiffness", "rest")
ONE_AXIS_KEYS = ("limits", "lock", *PASSIVE_KEYS)
AXIS_LIMIT_KEYS = ("velocity_limit",)
BALL_LIMIT_KEYS = ("cone", "cone_axis", "angle_limit")


class Cone(NamedTuple):
    """The most `angle` between a unit `axis` in a ball's parent frame and in its child frame."""

    angle: float
    axis: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Joint:
    """`home` has a value for each freedom, or None where the description gives none."""

    name: str
    type: str
    parent: str
    child: str
    in_parent: Frame
    in_child: Frame
    motions: tuple[JointMotion, ...]
    home: tuple[float | None, ...]
    place: Place
    limits: tuple[float, float] | None = None
    lock: sympy.Expr | None = None
    passive: dict[str, sympy.Expr] = field(default_factory=dict)
    as_written: tuple[Frame, ...] = ()  # the two frames, before right angles were made exact
    velocity_limit: float | None = None
    cone: Cone | None = None
    angle_limit: float | None = None  # of a ball's whole rotation, about any axis

    @property
    def freedom(self) -> int:
        return _freedom(self.motions)

    @property
    def has_ball(self) -> bool:
        return any(motion.kind == "ball" for motion in self.motions)


def _freedom(motions: Collection[JointMotion]) -> int:
    return sum(3 if motion.kind == "ball" else 1 for motion in motions)


def read_joint(name: str, value: Any, bodies: Collection[str], scope: Scope, place: Place) -> Joint:
    entry = place.mapping(value, "a joint")
    kind = place.word(entry.get("type"), "type", JOINT_TYPES, "a joint type")
    own_keys, make_motions = JOINT_TYPES[kind]
    motions = make_motions(*(_OWN_KEYS[key](entry.get(key), scope, place) for key in own_keys))
    freedom = _freedom(motions)
    ball_keys = BALL_KEYS + BALL_LIMIT_KEYS if kind == "spherical" else ()
    passive_keys: tuple[str, ...]
    passive_keys = ONE_AXIS_KEYS + AXIS_LIMIT_KEYS if freedom == 1 else ball_keys
    passive_keys += FRICTION_KEYS if passive_keys else ()
    place.mapping(entry, f"a {kind} joint", COMMON_KEYS + own_keys + passive_keys)

    parent, child = (place.word(entry.get(k), k, bodies, "a body") for k in ("parent", "child"))
    if parent == child:
        place.fail(f"joins '{parent}' to itself")
    frames = tuple(read_frame(entry.get(k), k, scope, place) for k in ("in_parent", "in_child"))
    in_parent, in_child = map(with_right_angles, frames)
    limits = None
    if "limits" in entry:
        low, high = map(scope.number, scope.vector(entry["limits"], "limits", place, 2))
        if low > high:
            place.near(entry["limits"]).fail("limits must be [low, high]")
        limits = low, high
    home = _read_home(entry.get("lock", entry.get("home")), freedom, scope, place)
    if limits and home[0] is not None and not limits[0] - 1e-9 <= home[0] <= limits[1] + 1e-9:
        hint = f" If degrees were meant, write {home[0]:g}*deg." * (motions[0].kind == "turn")
        place.near(entry.get("home")).warn(f"its home, {home[0]:g}, is outside its limits.{hint}")
    lock = scope.options(entry, ["lock"], place, signed=["lock"]).get("lock")
    passive = scope.options(entry, PASSIVE_KEYS, place, signed=["stiffness", "rest"])
    passive |= read_friction(entry, scope, place)
    return Joint(
        name, kind, parent, child, in_parent, in_child, tuple(motions), home, place,
        limits, lock, passive, frames, **_read_other_limits(entry, scope, place),
    )  # fmt: skip


def _read_other_limits(entry: Mapping[str, Any], scope: Scope, place: Place) -> dict[str, Any]:
    given = scope.options(entry, ["velocity_limit", "cone", "angle_limit"], place)
    limits: dict[str, Any] = {key: scope.number(value) for key, value in given.items()}
    for key in ("cone", "angle_limit"):
        if limits.get(key, 0) > np.pi + 1e-9:
            hint = f"If degrees were meant, write {limits[key]:g}*deg."
            place.near(entry[key]).fail(f"{key} cannot be more than half a turn. {hint}")
    if "cone" in limits:
        axis = np.array([scope.number(e) for e in _read_axis(entry.get("cone_axis"), scope, place)])
        limits["cone"] = Cone(limits["cone"], tuple((axis / np.linalg.norm(axis)).tolist()))
    elif "cone_axis" in entry:
        place.near(entry["cone_axis"]).fail("cone_axis needs a cone, the most that it may tilt")
    return limits


def _read_home(value: Any, freedom: int, scope: Scope, place: Place) -> tuple[float | None, ...]:
    if value is None:
        return (None,) * freedom
    if not isinstance(value, list):
        if freedom != 1 and scope.value(value, "home", place) == 0:
            return (0.0,) * freedom
        value = [value]
    return tuple(map(scope.number, scope.vector(value, "home", place, freedom)))


def _read_axis(value: Any, scope: Scope, place: Place) -> Vector:
    if value is None:
        return EZ
    if isinstance(value, str) and value in ("x", "y", "z"):
        return AXES["xyz".index(value)]
    axis = scope.vector(value, "axis", place)
    if not np.linalg.norm([scope.number(entry) for entry in axis]) > 0:
        place.near(value).fail("an axis cannot be zero")
    return axis


def _read_axes(value: Any, scope: Scope, place: Place) -> list[Vector]:
    if value is None:
        return [EX, EY]
    axes = [_read_axis(item, scope, place) for item in place.sequence(value, "axes", 2)]
    first, second = np.array([[scope.number(entry) for entry in axis] for axis in axes])
    if np.linalg.norm(np.cross(first, second)) <= 1e-9 * abs(first @ second):
        place.near(value).fail("the two axes cannot be parallel")
    return axes


def _read_lead(value: Any, scope: Scope, place: Place) -> sympy.Expr:
    if value is None:
        place.fail("a helical joint needs a lead, its advance per turn")
    return scope.value(value, "lead", place)


_OWN_KEYS: dict[str, Callable[[Any, Scope, Place], Any]] = {
    "axis": _read_axis,
    "axes": _read_axes,
    "lead": _read_lead,
}

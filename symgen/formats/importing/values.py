"""Floating-point values, written as a person would write them in a mechanism file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from symgen.inertia import pack
from symgen.mechanism.bodies import TENSOR_KEYS
from symgen.mechanism.expressions import CONSTANTS, NAME
from symgen.mechanism.frames import frame_matrix, read_frame
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place
from symgen.rotations import euler_angles, rotation_of, skew, wrapped

SNAP = 1e-10  # an angle this near a right angle is one
NOISE = 2e-15  # what a few floating-point operations leave on a value of size one
SHARP = 1e-13  # how well a printed angle is known
BLUR = 1e-5  # how well a quaternion of six digits gives an angle
_SCALES = 10.0 ** np.arange(2, 11)
Steps = list[dict[str, Any]]  # a frame, in a mechanism file's form


def decimal(value: float, noise: float | None = None) -> str:
    """The shortest decimal within `noise`, which by default is that of the value's own size."""
    value = float(value)
    noise = NOISE * abs(value) if noise is None else noise
    if abs(value) <= noise:
        return "0"
    roundings = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return repr(next((r for r in roundings if abs(r - value) <= noise), value)).removesuffix(".0")


def lengths(values: Iterable[float]) -> list[str]:
    values = list(values)
    return [decimal(value, NOISE * max(1, *map(abs, values))) for value in values]


def angle(value: float) -> str:
    """A right angle, or a whole number of degrees, is written exactly."""
    degrees = round(math.degrees(value))
    if abs(value - math.radians(degrees)) <= (4 * NOISE if degrees % 90 else SNAP):
        return f"{degrees}*deg" if degrees else "0"
    return decimal(value, NOISE)


def rounded_right_angle(value: float, blur: float = SHARP) -> float | None:
    """The right angle that this is a rounding of, as 1.5708, 3.141 and 3.1415/2 are.

    The value itself is known only to within `blur`.
    """
    quarters = round(value / (math.pi / 2))
    right = quarters * math.pi / 2
    if abs(quarters) > 8 or not SNAP < abs(value - right) < 0.02:
        return None
    if abs(value - right) < blur or np.float32(value) == np.float32(right):
        return right
    forms = [(abs(value), abs(right)), (2 * value / quarters, math.pi)] if quarters else []
    for printed, exact in forms:
        cuts = np.array([np.round(exact * _SCALES), np.floor(exact * _SCALES)]) / _SCALES
        if abs(cuts - printed).min() < blur:
            return right
    return None


def direction(vector: Iterable[float], place: Place) -> str | list[str]:
    values = np.array(list(vector))
    if not values.any():
        place.fail("an axis cannot be zero")
    values[abs(values) <= SNAP * abs(values).max()] = 0
    if np.count_nonzero(values) == 1:
        values = np.sign(values)
    if np.count_nonzero(values) == 1 and values.max() > 0:
        return "xyz"[values.argmax()]
    return [decimal(value, NOISE * abs(values).max()) for value in values]


def frame(xyz: Iterable[float], rpy: Iterable[str] = ()) -> Steps:
    parts = {"xyz": lengths(xyz), "rpy": list(rpy)}
    step = {key: texts for key, texts in parts.items() if set(texts) - {"0"}}
    return [step] if step else []


def frame_of(pose: np.ndarray, adjust: Callable[[float], float] = float) -> Steps:
    """The pose in the order of turns that is simplest to write, and so the likeliest original."""
    rotation = np.where(abs(pose[:3, :3]) <= SNAP, 0, pose[:3, :3])
    if np.count_nonzero(rotation) == 3 and rotation.trace() > 2:
        return frame(pose[:3, 3])
    choices = []
    for order in map("".join, permutations("ZYX")):
        turns = euler_angles(order, rotation)
        choices += [(order, turns), (order, wrapped(np.pi + turns * [1, -1, 1]))]

    def spelling(choice: tuple[str, np.ndarray]) -> tuple[int, int]:
        order, turns = choice
        nearest = [(rounded_right_angle(turn, BLUR), turn) for turn in turns]
        loose = [turn if right is None else right for right, turn in nearest]
        return _length(_turns(order, loose)), _length(_turns(order, turns))

    order, turns = min(choices, key=spelling)
    first, *rest = _turns(order, map(adjust, turns)) or [[]]
    return frame(pose[:3, 3], first) + [{"rpy": rpy} for rpy in rest]


def _turns(order: str, turns: Iterable[float]) -> list[list[str]]:
    """Intrinsic turns as values of `rpy`, which holds all three only in its own order."""
    texts = dict(zip(order, map(angle, turns), strict=True))
    groups = [order] if order == "ZYX" else list(order)
    rpys = [[texts[axis] if axis in group else "0" for axis in "XYZ"] for group in groups]
    return [rpy for rpy in rpys if set(rpy) != {"0"}]


def _length(rpys: list[list[str]]) -> int:
    """All long numbers count the same: one is shorter than another only by chance."""
    return sum(min(len(text.lstrip("-")), 12) for rpy in rpys for text in rpy)


def as_steps(given: Any) -> Steps:
    """A mechanism file's frame, which may be absent or a single step, as a list."""
    return [] if given is None else given if isinstance(given, list) else [given]


def pose_of(steps: Steps) -> np.ndarray:
    return frame_matrix(read_frame(steps, "a frame", Scope({}, Place()), Place()), {})


def transform(xyz: Any = (0, 0, 0), rotation: Any = None) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, 3] = xyz
    pose[:3, :3] = np.eye(3) if rotation is None else rotation
    return pose


def quaternion_rotation(xyzw: Iterable[float], place: Place) -> np.ndarray:
    *vector, scalar = quaternion = np.array(list(xyzw), float)
    if not (size := quaternion @ quaternion):
        place.fail("a quaternion cannot be zero")
    cross = skew(np.array(vector))
    return np.asarray(np.eye(3) + 2 * (scalar * cross + cross @ cross) / size)


def z_onto(axis: np.ndarray) -> np.ndarray:
    """The least rotation that takes z to this direction."""
    normal = np.array([-axis[1], axis[0], 0])
    sine = np.linalg.norm(normal)
    return rotation_of((normal / sine if sine else np.eye(3)[0]) * np.arctan2(sine, axis[2]))


def body(mass: float, centre: np.ndarray, tensor: np.ndarray) -> dict[str, Any]:
    """A body's entry, from its inertia in the frame `centre` at its centre of mass."""
    moments = pack(centre[:3, :3] @ tensor @ centre[:3, :3].T, np.zeros(3), 0)[:6]
    texts = [decimal(value, NOISE * abs(moments).max()) for value in moments]
    inertia = {key: text for key, text in zip(TENSOR_KEYS, texts, strict=True) if text != "0"}
    com = lengths(centre[:3, 3]) if mass else ["0"]
    entry = nonzero(mass=mass) | {"com": com if set(com) != {"0"} else [], "inertia": inertia}
    return {key: value for key, value in entry.items() if value}


def nonzero(**values: float) -> dict[str, Any]:
    return {key: decimal(value) for key, value in values.items() if value}


class Relation(str):
    """The text of a linear expression in joints, which remembers its terms."""

    terms: dict[str, float]
    constant: float

    @classmethod
    def of(cls, terms: Mapping[Any, float], constant: float = 0.0) -> Relation:
        terms = {name: factor for name, factor in terms.items() if factor}
        parts = [
            f"{decimal(factor)}*{_quoted(name)}" if abs(factor) != 1 else
            "-" * int(factor < 0) + _quoted(name)
            for name, factor in terms.items()
        ]  # fmt: skip
        first, *rest = parts + [decimal(constant)] * bool(constant) or ["0"]
        text = first + "".join(f" - {p[1:]}" if p[0] == "-" else f" + {p}" for p in rest)
        alone = list(terms.values()) == [1] and not constant
        relation = cls(next(iter(terms)) if alone else text)
        relation.terms, relation.constant = terms, constant
        return relation


def minus_powers(text: str, base: Relation, factors: Iterable[float]) -> str:
    """The text less each factor times a power of the base, from its square upwards."""
    inner = _quoted(base) if base.terms == {base: 1} and not base.constant else f"({base})"
    text = _quoted(text) if isinstance(text, Relation) and text.terms == {text: 1} else text
    for power, factor in enumerate(factors, 2):
        text += f" {'-+'[int(factor < 0)]} {decimal(abs(factor))}*{inner}**{power}" * bool(factor)
    return text


def _quoted(name: str) -> str:
    return name if NAME.fullmatch(name) and name not in CONSTANTS else f"`{name}`"

"""A motion of the task frame, given in quaternions or by an axis and an angle, as coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from symgen.coordinates import QUATERNION, RATES
from symgen.errors import InputError, warn
from symgen.rotations import euler_angles, rotation_of, skew, wrapped
from symgen.runtime.arrays import as_numbers, batch_shape
from symgen.runtime.kernel_set import Call
from symgen.runtime.parameters import replay

POSE_NAMES = ("x", "y", "z", "phi1", "phi2", "phi3")
SUFFIXES = ("", "_dot", "_ddot")
UNIT_SLACK = 0.01  # how far from 1 a quaternion's length may be
GIMBAL_LOCK = 1e-7  # radians from it
FOLLOWED = 1e-6  # radians, or sizes of the mechanism


class Jet(NamedTuple):
    """A quantity with its first two derivatives in time."""

    value: np.ndarray
    dot: np.ndarray
    ddot: np.ndarray

    def times(self, other: Jet) -> Jet:
        return Jet(
            self.value * other.value,
            self.dot * other.value + self.value * other.dot,
            self.ddot * other.value + 2 * self.dot * other.dot + self.value * other.ddot,
        )

    def through(self, value: np.ndarray, slope: np.ndarray, bend: np.ndarray) -> Jet:
        """A function of it, given that function's value and derivatives here."""
        return Jet(value, slope * self.dot, slope * self.ddot + bend * self.dot**2)

    def normalized(self) -> Jet:
        square = Jet(*(part.sum(axis=-1, keepdims=True) for part in self.times(self)))
        inverse = square.value**-0.5
        return self.times(square.through(inverse, -0.5 * inverse**3, 0.75 * inverse**5))


def from_quaternion(
    call: Call, position: Sequence[Any], quaternion: Sequence[Any], scalar_first: bool
) -> Jet:
    where, turn = _jets(call, position=(position, 3), quaternion=(quaternion, 4))
    if (abs(np.linalg.norm(turn.value, axis=-1) - 1) > UNIT_SLACK).any():
        raise InputError(f"{call.name}: each quaternion must have the length 1")
    ordered = Jet(*(np.roll(part, 0 if scalar_first else 1, axis=-1) for part in turn))
    return _coordinates(call, where, ordered.normalized())


def from_axis_angle(
    call: Call, position: Sequence[Any], axis: Sequence[Any], angle: Sequence[Any]
) -> Jet:
    where, line, turn = _jets(call, position=(position, 3), axis=(axis, 3), angle=(angle, 0))
    if not line.value.any(axis=-1).all():
        raise InputError(f"{call.name}: an axis cannot be zero")
    cos, sin = np.cos(turn.value / 2), np.sin(turn.value / 2)
    scalar = turn.through(cos, -sin / 2, -cos / 4)
    vector = turn.through(sin, cos / 2, -sin / 4).times(line.normalized())
    parts = (np.concatenate(pair, axis=-1) for pair in zip(scalar, vector, strict=True))
    return _coordinates(call, where, Jet(*parts))


def _jets(call: Call, **given: tuple[Sequence[Any], int]) -> list[Jet]:
    """Each quantity's three parts, broadcast together. A width of 0 is that of a plain number."""
    arrays = {}
    for name, (parts, width) in given.items():
        for suffix, part in zip(SUFFIXES, parts, strict=True):
            if suffix and part is None:
                part = np.zeros(width or ())
            rows = part if width else np.asarray(part, dtype=object)[..., None]
            arrays[name + suffix] = as_numbers(rows, name + suffix, width or 1).astype(float)
    batch = batch_shape(arrays)
    arrays = {name: np.broadcast_to(a, batch + a.shape[-1:]) for name, a in arrays.items()}
    for name, array in arrays.items():
        call.fail(~np.isfinite(array).all(axis=-1), "not_finite", name)
    return [Jet(*(arrays[name + suffix] for suffix in SUFFIXES)) for name in given]


def _coordinates(call: Call, position: Jet, quaternion: Jet) -> Jet:
    task = call.manifest["task"]
    if not task or not task["home"]:
        raise InputError(f"{call.name}: the coordinates are not parts of a task's pose")
    scalar, vector = quaternion.value[..., :1, None], quaternion.value[..., 1:]
    rotation = np.eye(3) + 2 * (scalar * np.eye(3) + skew(vector)) @ skew(vector)
    omega, alpha = (_angular(quaternion.value, rate) for rate in quaternion[1:])
    names = call.manifest["coordinates"]
    if not set(names) <= {*POSE_NAMES, *QUATERNION}:
        raise InputError(f"{call.name}: the task's pose does not give all of the coordinates")
    if "qw" in names:
        parts = zip(position, (quaternion.value, omega, alpha), strict=True)
        x, *rates = (np.concatenate(pair, axis=-1) for pair in parts)
        chosen = [(*POSE_NAMES[:3], *RATES).index(name) for name in call.manifest["velocities"]]
        x = x[..., [(*POSE_NAMES[:3], *QUATERNION).index(name) for name in names]]
        return Jet(x, *(rate[..., chosen] for rate in rates))
    angles = Jet(*np.zeros((3, *omega.shape)))
    if set(call.manifest["coordinates"]) & set(POSE_NAMES[3:]):
        angles = _euler(call, rotation, omega, alpha)
    chosen = [POSE_NAMES.index(name) for name in call.manifest["coordinates"]]
    pairs = zip(position, angles, strict=True)
    result = Jet(*(np.concatenate(pair, axis=-1)[..., chosen] for pair in pairs))
    if len(chosen) < len(POSE_NAMES):
        _doubt_the_rest(call, result.value, position.value, rotation)
    return result


def _angular(quaternion: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The angular velocity in base axes from a unit quaternion's rate, or its derivative alike."""
    w, v = quaternion[..., :1], quaternion[..., 1:]
    return np.asarray(2 * (w * rate[..., 1:] - rate[..., :1] * v + np.cross(v, rate[..., 1:])))


def _euler(call: Call, rotation: np.ndarray, omega: np.ndarray, alpha: np.ndarray) -> Jet:
    task = call.manifest["task"]
    assert task and task["home"]
    order, units = task["euler"], np.eye(3)[["XYZ".index(letter) for letter in task["euler"]]]
    angles = _continued(order, euler_angles(order, rotation), np.array(task["home"][3:]))
    first, second = (rotation_of(angles[..., k, None] * units[k]) for k in range(2))
    axes = np.stack(np.broadcast_arrays(units[0], first @ units[1], first @ second @ units[2]), -1)
    call.fail(abs(np.linalg.det(axes)) < GIMBAL_LOCK, "gimbal", order)

    rates = np.linalg.solve(axes, omega[..., None])[..., 0]
    a, b, c = np.moveaxis(axes * rates[..., None, :], -1, 0)
    carried = np.cross(a, b) + np.cross(a + b, c)  # each axis is turned by those before it
    return Jet(angles, rates, np.linalg.solve(axes, (alpha - carried)[..., None])[..., 0])


def _continued(order: str, angles: np.ndarray, home: np.ndarray) -> np.ndarray:
    """Of each rotation's two sets of angles, the one nearer home or, in a motion, the last row."""
    twin = angles * [1, -1, 1] + np.pi * np.array([1, order[0] != order[2], 1])

    def twin_is_nearer(rows: Any, to: np.ndarray) -> np.ndarray:
        own, other = (abs(wrapped(choice[rows] - to)).sum(axis=-1) for choice in (angles, twin))
        return np.asarray(other < own)

    swapped = twin_is_nearer(..., home)
    if angles.ndim == 2:
        changes = np.append(swapped[:1], twin_is_nearer(slice(1, None), angles[:-1]))
        swapped = np.logical_xor.accumulate(changes)
    near = home + wrapped(np.where(swapped[..., None], twin, angles) - home)
    return np.unwrap(near, axis=0) if angles.ndim == 2 else near


def _doubt_the_rest(call: Call, x: np.ndarray, position: np.ndarray, rotation: np.ndarray) -> None:
    """With fewer than six coordinates, the joints decide the rest of the pose."""
    manifest = call.manifest
    assert manifest["task"]
    frame = replay(manifest["task"]["frame"], call.parameters.dimensions).reshape(3, 4)
    index = manifest["bodies"].index(manifest["task"]["body"])
    body = call.quietly("body_poses", x=x)[..., index, :3, :]
    shift = (body[..., :3] @ frame[:, 3]) + body[..., 3] - position
    turn = body[..., :3] @ frame[:, :3] - rotation
    metres = np.nan_to_num(np.linalg.norm(shift, axis=-1)).max(initial=0)
    radians = np.nan_to_num(np.linalg.norm(turn, axis=(-2, -1))).max(initial=0) / np.sqrt(2)
    if max(metres / manifest["size"], radians) > FOLLOWED:
        warn(
            f"{call.name}: only the coordinates are taken from this motion. The rest of the pose "
            f"follows from the joints, and differs by up to {metres:.3g} m and {radians:.3g} rad."
        )

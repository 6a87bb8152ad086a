"""Rotations in floating point, for stacks of any shape."""

from __future__ import annotations

import numpy as np


def skew(vector: np.ndarray) -> np.ndarray:
    """The matrix that crosses `vector` with what it multiplies."""
    signs = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
    return np.asarray(vector[..., [[0, 2, 1], [2, 0, 0], [1, 0, 0]]] * signs)


def rotation_of(vector: np.ndarray) -> np.ndarray:
    """The matrix of a rotation vector."""
    turns = np.linalg.norm(vector, axis=-1)[..., None, None] / (2 * np.pi)
    cross = skew(vector)
    return np.asarray(
        np.eye(3) + np.sinc(2 * turns) * cross + np.sinc(turns) ** 2 / 2 * cross @ cross
    )


def vector_of(rotation: np.ndarray) -> np.ndarray:
    """The rotation vector of a matrix, by way of the best-conditioned form of its quaternion."""
    trace = np.trace(rotation, axis1=-2, axis2=-1)
    outer = np.empty((*trace.shape, 4, 4))
    transpose = rotation.swapaxes(-1, -2)
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = (rotation - transpose)[..., [2, 0, 1], [1, 2, 0]]
    outer[..., 1:, 1:] = rotation + transpose + (1 - trace)[..., None, None] * np.eye(3)
    best = np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1)
    return quaternion_vector(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])


def quaternion_of(vector: np.ndarray) -> np.ndarray:
    """The unit quaternion, `w x y z`, of a rotation vector."""
    half = np.linalg.norm(vector, axis=-1, keepdims=True) / 2
    return np.concatenate([np.cos(half), vector * np.sinc(half / np.pi) / 2], axis=-1)


def quaternion_product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Hamilton's: the turn `b` and then the turn `a`, both about fixed axes."""
    signs = np.array([[1, -1, -1, -1], [1, 1, -1, 1], [1, 1, 1, -1], [1, -1, 1, 1]])
    left = a[..., [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]]] * signs
    return np.asarray((left @ b[..., None])[..., 0])


def conjugate(quaternion: np.ndarray) -> np.ndarray:
    return np.asarray(quaternion * np.array([1, -1, -1, -1]))


def quaternion_vector(quaternion: np.ndarray) -> np.ndarray:
    """The shorter rotation vector of a quaternion of any length."""
    quaternion = quaternion / np.linalg.norm(quaternion, axis=-1, keepdims=True)
    quaternion = quaternion * np.where(quaternion[..., :1] < 0, -1, 1)
    half = np.arctan2(np.linalg.norm(quaternion[..., 1:], axis=-1), quaternion[..., 0])
    return np.asarray(quaternion[..., 1:] * (2 / np.sinc(half / np.pi))[..., None])


def euler_rotation(order: str, angles: np.ndarray) -> np.ndarray:
    """The matrix of intrinsic Euler angles."""
    first, second, third = (
        rotation_of(angles[..., k, None] * np.eye(3)["XYZ".index(letter)])
        for k, letter in enumerate(order)
    )
    return np.asarray(first @ second @ third)


def euler_angles(order: str, rotation: np.ndarray) -> np.ndarray:
    """Intrinsic Euler angles, which give the rotation back exactly even at gimbal lock."""
    i, j, last = ("XYZ".index(letter) for letter in order)
    k = 3 - i - j
    parity = 1 if (j - i) % 3 == 1 else -1
    column = rotation[..., last]
    if last == i:
        first = np.arctan2(column[..., j], -parity * column[..., k])
        second = np.arctan2(np.hypot(column[..., j], column[..., k]), column[..., i])
    else:
        first = np.arctan2(-parity * column[..., j], column[..., k])
        second = np.arctan2(parity * column[..., i], np.hypot(column[..., j], column[..., k]))
    first = np.where(np.hypot(column[..., j], column[..., k]) < 1e-15, 0.0, first)
    partial = euler_rotation(order, np.stack([first, second, 0 * first], axis=-1))
    rest, a, b = partial.swapaxes(-1, -2) @ rotation, (last + 1) % 3, (last + 2) % 3
    return np.stack([first, second, np.arctan2(rest[..., b, a], rest[..., a, a])], axis=-1)


def wrapped(angle: np.ndarray) -> np.ndarray:
    """The same direction, within half a turn of zero."""
    return np.asarray(angle - 2 * np.pi * np.round(angle / (2 * np.pi)))


def inverse_pose(pose: np.ndarray) -> np.ndarray:
    """The inverse of a 4 by 4 rigid transform."""
    inverse = np.array(pose)
    inverse[..., :3, :3] = pose[..., :3, :3].swapaxes(-1, -2)
    inverse[..., :3, 3:] = -inverse[..., :3, :3] @ pose[..., :3, 3:]
    return inverse

"""Exact changes of inertia that leave the dynamics as they are.

Seen in a joint's frame these are simple: a mass, a first moment or a symmetric tensor either has no
effect on one body, or can move across the joint (Gautier and Khalil 1990; Wensing, Niemeyer and
Slotine 2024). Each candidate is kept if the energies do not notice it, at any dimensions.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symgen.assembly.tolerances import NOISE
from symgen.inertia import moved, tensor_of
from symgen.ir.graph import Scalar
from symgen.multibody.geometry import IDENTITY, Transform
from symgen.multibody.kinematics import Kinematics

_UNITS = np.eye(10, dtype=int)
_DIAGONALS = [_UNITS[a] + sign * _UNITS[b] for a, b in ((0, 3), (0, 5), (3, 5)) for sign in (1, -1)]
CANDIDATES = np.array([*_UNITS, *_DIAGONALS], dtype=object)


@dataclass
class Transfer:
    """A change of the standard parameters, by their indices, and the joints that it crosses."""

    change: dict[int, Scalar]
    joints: list[str]


def transfers(kinematics: Kinematics, columns: np.ndarray, units: np.ndarray) -> Iterator[Transfer]:
    geometry, mechanism, tree = kinematics.geometry, kinematics.mechanism, kinematics.tree
    first = {name: 10 * k for k, name in enumerate(mechanism.bodies)}
    sizes = units[CANDIDATES.astype(bool).argmax(axis=1)]
    noise = 3 * NOISE * abs(columns).max()

    def seen(body: str, frame: Transform) -> np.ndarray:
        """What the energies see of each candidate, placed at a frame of a body."""
        if body == "base":
            return np.zeros((*columns.shape[:2], len(CANDIDATES)))
        own = slice(first[body], first[body] + 10)
        changes = _placed(geometry.samples(frame.rotation), geometry.samples(frame.offset))
        return np.asarray(columns[..., own] / units[own] @ changes * sizes)

    def change(body: str, frame: Transform, candidate: np.ndarray) -> dict[int, Scalar]:
        if body == "base":
            return {}
        values = moved(candidate, frame.rotation, frame.offset)
        return {first[body] + i: geometry.graph.scalar(v) for i, v in enumerate(values) if v}

    def unnoticed(effects: np.ndarray) -> np.ndarray:
        return np.asarray(CANDIDATES[abs(effects).max(axis=(0, 1)) <= noise])

    frames: dict[str, list[Transform]] = {body: [IDENTITY] for body in ("base", *first)}
    for body, line in tree.lines.items():
        frames[body].append(line)
    if mechanism.task:
        frames[mechanism.task.body].append(geometry.frame(mechanism.task.frame))
    crossings = []
    for joint in mechanism.joints.values():
        ends = geometry.frame(joint.in_parent), geometry.frame(joint.in_child)
        for axis in dict.fromkeys(motion.axis for motion in joint.motions) or [None]:
            turned = geometry.aligned(geometry.vector(axis))[0] if axis else IDENTITY
            crossings.append((joint, ends[0] @ turned, ends[1] @ turned))
            frames[joint.parent].append(ends[0] @ turned)
            frames[joint.child].append(ends[1] @ turned)
    for joint, _ in tree.branches:  # a slide passes its neighbours' axes on unturned
        if joint.type == "prismatic":
            across = geometry.frame(joint.in_child) @ geometry.frame(joint.in_parent).inverse()
            parent, child = frames[joint.parent][:6], frames[joint.child][:6]
            frames[joint.child] += [across @ frame for frame in parent]
            frames[joint.parent] += [across.inverse() @ frame for frame in child]

    for body in first:
        for frame in frames[body][:12]:
            for candidate in unnoticed(seen(body, frame)):
                yield Transfer(change(body, frame, candidate), [])
    for joint, in_parent, in_child in crossings:
        for candidate in unnoticed(seen(joint.child, in_child) - seen(joint.parent, in_parent)):
            taken = change(joint.parent, in_parent, -candidate)
            yield Transfer(change(joint.child, in_child, candidate) | taken, [joint.name])


def _placed(rotations: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`moved` for all candidates and many frames at once, by 4 by 4 pseudo-inertias.

    Axes: frame, parameter, candidate.
    """
    candidates, pseudo = CANDIDATES.astype(float), np.zeros((len(CANDIDATES), 4, 4))
    tensors = tensor_of(candidates)
    pseudo[:, :3, :3] = np.einsum("kii,jl->kjl", tensors, np.eye(3)) / 2 - tensors
    pseudo[:, 3] = pseudo[:, :, 3] = candidates[:, 6:]
    poses = np.tile(np.eye(4), (len(offsets), 1, 1, 1))
    poses[:, 0, :3, :3], poses[:, 0, :3, 3] = rotations, offsets
    (xx, xy, xz, _), (_, yy, yz, _), (_, _, zz, _), moments = np.transpose(
        poses @ pseudo @ poses.swapaxes(2, 3), (2, 3, 0, 1)
    )
    return np.stack([yy + zz, -xy, -xz, xx + zz, -yz, xx + yy, *moments], axis=1)

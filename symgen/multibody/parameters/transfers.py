"""Exact changes of inertia that leave the dynamics as they are.

Seen in a joint's frame these are simple: a mass, a first moment or a symmetric tensor either has no
effect on one body, or can move across the joint (Gautier and Khalil 1990; Wensing, Niemeyer and
Slotine 2024). Each candidate is kept if the energies do not notice it, at any dimensions.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symgen.inertia import LENGTH_POWERS, moved
from symgen.ir.graph import Scalar
from symgen.multibody.geometry import IDENTITY, Transform
from symgen.multibody.kinematics import Kinematics

UNNOTICED = 3e-13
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
    sizes = tree.linkage.size ** (LENGTH_POWERS[CANDIDATES.astype(bool).argmax(axis=1)] - 2.0)
    noise = UNNOTICED * abs(columns).max()

    def seen(body: str, frame: Transform) -> tuple[list[dict[int, Scalar]], np.ndarray]:
        """Each candidate placed at a frame of a body, and what the energies see of it."""
        if body == "base":
            return [{} for _ in CANDIDATES], np.zeros((*columns.shape[:2], len(CANDIDATES)))
        own = slice(first[body], first[body] + 10)
        changes = np.array([moved(c, frame.rotation, frame.offset) for c in CANDIDATES])
        effects = columns[..., own] / units[own] @ geometry.samples(changes.T) * sizes
        lifted = [
            {first[body] + i: geometry.graph.scalar(v) for i, v in enumerate(c) if v}
            for c in changes
        ]
        return lifted, effects

    def unnoticed(effects: np.ndarray) -> np.ndarray:
        return np.flatnonzero(abs(effects).max(axis=(0, 1)) <= noise)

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
            changes, effects = seen(body, frame)
            yield from (Transfer(changes[k], []) for k in unnoticed(effects))
    for joint, in_parent, in_child in crossings:
        (taken, before), (given, after) = seen(joint.parent, in_parent), seen(joint.child, in_child)
        for k in unnoticed(after - before):
            change = given[k] | {index: -value for index, value in taken[k].items()}
            yield Transfer(change, [joint.name])

"""Finds spherical linkages: loops of hinges whose axes all meet in one point."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from symgen.mechanism.joints import Joint
from symgen.viewing.drawing.layout import Arrangement

ASKEW = 0.02  # the sine between two axes that are not parallel


class Bearing(NamedTuple):
    """The ways from a joint's origin to its symbol, and to its sphere's centre, in base axes."""

    symbol: np.ndarray
    centre: np.ndarray


def bearings(layout: Arrangement) -> dict[Joint, Bearing]:
    """Of each joint of a spherical linkage."""
    joints, linkage = _on_loops(layout.mechanism.joints.values()), layout.linkage
    origins = {joint: layout.end(joint, 0) for joint in joints}
    axes = {
        j: (layout.poses[j.parent] @ linkage.frames[j][0])[:3, :3] @ linkage.axes[j][0][0]
        for j in joints
        if [motion.kind for motion in j.motions] == ["turn"]
    }
    found: dict[Joint, Bearing] = {}
    for a, b in combinations(axes, 2):
        if (a in found and b in found) or {a.parent, a.child}.isdisjoint((b.parent, b.child)):
            continue
        normal, apart = np.cross(axes[a], axes[b]), origins[b] - origins[a]
        if (sine := np.linalg.norm(normal)) < ASKEW or abs(apart @ normal) > sine * layout.radius:
            continue
        centre = origins[a] + axes[a] * (np.cross(apart, axes[b]) @ normal) / sine**2
        misses = np.cross(centre - [origins[joint] for joint in axes], list(axes.values()))
        meeting = list(compress(axes, np.linalg.norm(misses, axis=1) < layout.radius / 2))
        inward = {joint: centre - origins[joint] for joint in _closed(meeting, joints)}
        if len(inward.keys() & meeting) >= 3:
            found |= _on_sphere(layout, inward, axes)
    return found


def _closed(hinges: list[Joint], joints: list[Joint]) -> list[Joint]:
    """The loops that these hinges make, with welds, and with balls in the place of a hinge."""
    bodies = {body for joint in hinges for body in (joint.parent, joint.child)}
    balls = [j for j in joints if j.type == "spherical" and {j.parent, j.child} <= bodies]
    welds = [joint for joint in joints if not joint.motions]
    return [joint for joint in _on_loops(hinges + balls + welds) if joint.motions]


def _on_sphere(
    layout: Arrangement, inward: dict[Joint, np.ndarray], axes: dict[Joint, np.ndarray]
) -> dict[Joint, Bearing]:
    """A hinge at the centre is drawn out along its axis, and beyond any other on that axis."""
    near, radius = 3 * layout.radius, np.linalg.norm(list(inward.values()), axis=1).max()
    radius = radius if radius > 2 * near else layout.size * (1 if layout.concentric else 0.4)
    found, drawn_out = {}, list[np.ndarray]()
    for joint, way in inward.items():
        if np.linalg.norm(way) > near:
            found[joint] = Bearing(np.zeros(3), way)
        elif joint in axes:
            before = sum(axis @ axes[joint] > 1 - ASKEW**2 for axis in drawn_out)
            found[joint] = Bearing(way + axes[joint] * (radius + 2 * near * before), way)
            drawn_out.append(axes[joint])
    return found


def arc(centre: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Points on the great circle between two. Its radius changes evenly, if theirs differ."""
    radii = np.linalg.norm([start - centre, end - centre], axis=1)
    a, b = (start - centre) / radii[0], (end - centre) / radii[1]
    across = b - (a @ b) * a
    angle = np.arccos(np.clip(a @ b, -1, 1))
    shares = np.linspace(0, 1, 2 + int(angle / 0.12))[:, None]
    way = np.cos(shares * angle) * a + np.sin(shares * angle) * across / np.linalg.norm(across)
    return np.asarray(centre + way * (radii[0] + shares * (radii[1] - radii[0])))


def _on_loops(joints: Iterable[Joint]) -> list[Joint]:
    """What is left when those that end a chain are taken away, again and again."""
    left = list(joints)
    while True:
        counts = Counter(body for joint in left for body in (joint.parent, joint.child))
        kept = [joint for joint in left if min(counts[joint.parent], counts[joint.child]) > 1]
        if len(kept) == len(left):
            return left
        left = kept

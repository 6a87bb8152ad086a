"""Where a mechanism's joints and masses lie, and so how large and how thick to draw it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from symgen.assembly.linkage import Linkage
from symgen.mechanism.frames import NamedFrame, frame_matrix
from symgen.mechanism.joints import Joint
from symgen.viewing.drawing.truss import distinct

THICKNESS = 0.02  # a bar's radius, as a share of the mechanism's size
FAR = 3  # sizes: a base's origin further off than this is left out of the picture


def floats(joint: Joint) -> bool:
    """Whether it holds nothing, and so is not drawn."""
    return joint.freedom == 6


class Arrangement:
    """`size` is half the diagonal of its box, and `radius` a bar's. The base's axes are shown at
    `ground`, which is its origin unless that is far off. A `side` is 0 for parent, 1 for child."""

    def __init__(self, linkage: Linkage, poses: Mapping[str, np.ndarray]) -> None:
        self.linkage, self.mechanism, self.poses = linkage, linkage.mechanism, poses
        joints, task = self.mechanism.joints.values(), self.mechanism.task
        self.task = frame_matrix(task.frame, linkage.values) if task else np.eye(4)
        ends = {j: [self.end(j, int(floats(j))), self.end(j, 1)] for j in joints}
        self._ends = np.array([pair for joint, pair in ends.items() if joint.motions])
        points = [end for pair in ends.values() for end in pair]
        paths = [length.points for length in self.mechanism.lengths.values()]
        paths.append(tuple(self.mechanism.frames[name] for name in self.mechanism.contacts))
        points += [(poses[at.body] @ self.frame(at))[:3, 3] for path in paths for at in path]
        points += [(poses[b] @ [*self.centre_of_mass(b), 1])[:3] for b in self.mechanism.bodies]
        points += [(poses[task.body] @ self.task)[:3, 3]] if task else []
        size = float(np.linalg.norm(np.ptp(points, axis=0))) / 2
        self.size = size if size > 1e-9 else 0.1

        # Thinner where there are many joints, or where most lie close to another.
        radius = THICKNESS * self.size * min(1.2, (20 / len(self._ends)) ** 0.5)
        apart = distinct(list(self._ends.reshape(-1, 3)), radius)
        nearest = np.median(KDTree(apart).query(apart, 2)[0][:, 1])
        self.radius = float(np.clip(nearest / 7, radius / 2, radius))
        self.concentric = len(apart) == 1
        closest = min(points, key=lambda point: float(point @ point))
        self.ground = closest if np.linalg.norm(closest) > FAR * self.size else np.zeros(3)

    def frame(self, named: NamedFrame) -> np.ndarray:
        """In its body's frame."""
        return frame_matrix(named.frame, self.linkage.values)

    def end(self, joint: Joint, side: int) -> np.ndarray:
        """The origin of one of a joint's frames, in the base."""
        pose = self.poses[(joint.parent, joint.child)[side]]
        return np.asarray((pose @ self.linkage.frames[joint][side])[:3, 3])

    def travel(self, joint: Joint) -> np.ndarray:
        """From a joint's parent frame to its child frame, in the parent's axes."""
        way = self.end(joint, 1) - self.end(joint, 0)
        return np.asarray(way @ self.poses[joint.parent][:3, :3])

    def crowd(self, joint: Joint, side: int) -> int:
        """How many other moving joints lie at this end of a moving joint."""
        near = np.linalg.norm(self._ends - self.end(joint, side), axis=2) < self.radius
        return int(near.any(axis=1).sum()) - 1

    def joints_of(self, body: str) -> list[Joint]:
        return [j for j in self.mechanism.joints.values() if body in (j.parent, j.child)]

    def centre_of_mass(self, body: str) -> np.ndarray:
        """In the body's frame; at a joint, if it has no mass."""
        *moment, mass = map(self.mechanism.scope.number, self.mechanism.bodies[body].standard[6:])
        if mass:
            return np.array(moment) / mass
        first = self.joints_of(body)[0]
        return np.asarray(self.linkage.frames[first][body == first.child][:3, 3])

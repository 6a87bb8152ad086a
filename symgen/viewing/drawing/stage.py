"""Where a sketch is seen from, and the floor that it stands over."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist

from symgen.viewing.drawing.mesh import axes_about
from symgen.viewing.drawing.sketch import Sketch
from symgen.viewing.drawing.truss import distinct

LIGHT = np.array([-0.36, 0.6, 0.71])  # in the camera's axes: right, up and towards the eye


@dataclass(frozen=True)
class Stage:
    """The columns of `level` are two level directions and then up, against gravity. `cloud` holds
    points of every pose to be shown. `grid` is the floor's lines, which are `spacing` apart."""

    level: np.ndarray
    azimuth: float
    elevation: float
    cloud: np.ndarray
    floor: float
    grid: np.ndarray
    spacing: float

    @property
    def camera(self) -> np.ndarray:
        """Rows: right, up, and towards the eye."""
        a, e = np.radians([self.azimuth, self.elevation])
        right = np.array([-np.sin(a), np.cos(a), 0])
        eye = np.array([np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)])
        return np.array([right, np.cross(eye, right), eye]) @ self.level.T

    def shadow(self, points: np.ndarray) -> np.ndarray:
        up = self.level[:, 2]
        return np.asarray(points - np.multiply.outer(points @ up - self.floor, up))


def carried(frames: np.ndarray, indices: object, points: np.ndarray) -> np.ndarray:
    """Points in the base, from points on the frames with these indices."""
    own = frames[np.asarray(indices)]
    return np.asarray((own[..., :3, :3] @ points[..., None])[..., 0] + own[..., :3, 3])


def set_stage(
    sketch: Sketch,
    shown: list[np.ndarray],
    view: tuple[float, float] | None = None,
    also: Iterable[np.ndarray] = (),
) -> Stage:
    """`shown` has the sketch's frames at each pose. `view` is an azimuth and an elevation.
    `also` has more points to keep in sight."""
    gravity = np.array([sketch.mechanism.scope.number(g) for g in sketch.mechanism.gravity])
    level = axes_about(-gravity) if gravity.any() else np.eye(3)
    owners = np.array(sketch.mesh.frames)
    kept = np.flatnonzero(owners >= bool(sketch.floating))[::5]  # it may be far from the origin
    points = np.array(sketch.mesh.points)[kept]
    cloud = np.vstack([*(carried(f, owners[kept], points) for f in shown), *also])
    low, high = (cloud @ level).min(axis=0), (cloud @ level).max(axis=0)
    floor = low[2] - 0.03 * sketch.size

    spacing = round_step((high - low).max() / 8)
    centre = np.round((low + high)[:2] / 2 / spacing) * spacing
    radius = 1.05 * np.linalg.norm((cloud @ level)[:, :2] - centre, axis=1).max()
    radius = max(radius, 0.5 * sketch.size)
    offsets = np.arange(-(radius // spacing), radius // spacing + 1) * spacing
    chords = [[(a, s * np.sqrt(max(radius**2 - a * a, 0))) for s in (-1, 1)] for a in offsets]
    lines = centre + np.vstack([chords, np.flip(chords, axis=2)])
    grid = np.insert(lines, 2, floor, axis=2) @ level.T
    stage = Stage(level, 0, 0, cloud, floor, grid, spacing)
    views = [view] if view else _natural_views(sketch, shown[0], level)
    stages = [replace(stage, azimuth=a, elevation=e) for a, e in views]
    skeleton = distinct(list(cloud[: len(points)][:: 1 + len(points) // 400]), 0.06 * sketch.size)
    return min(stages, key=lambda stage: _crowding(skeleton / sketch.size, stage.camera))


def round_step(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most this."""
    decade = 10 ** np.floor(np.log10(most))
    return float(decade * max(step for step in (1, 2, 5) if step * decade <= most * 1.001))


def _crowding(points: np.ndarray, camera: np.ndarray) -> float:
    """Grows with the number of points that lie behind one another."""
    return float(np.exp(-((pdist(points @ camera[:2].T) / 0.08) ** 2)).sum())


def _natural_views(
    sketch: Sketch, frames: np.ndarray, level: np.ndarray
) -> list[tuple[float, float]]:
    """Nearly face on if the mechanism is flat, and otherwise any of several from above."""
    linkage = sketch.linkage
    axes = [
        frames[sketch.bodies.index(joint.parent), :3, :3] @ linkage.frames[joint][0][:3, :3] @ axis
        for joint in sketch.mechanism.joints.values()
        for motion, (axis, _) in zip(joint.motions, linkage.axes[joint], strict=True)
        if motion.kind == "turn"
    ]
    simple = all(joint.freedom <= 1 for joint in sketch.mechanism.joints.values())
    if not (simple and axes and np.allclose(np.cross(axes, axes[0]), 0, atol=1e-6)):
        return [(azimuth, 26) for azimuth in range(-75, -10, 5)]
    x, y, up = axes[0] @ level
    if abs(up) > 0.7:
        return [(-80, 55)]
    facing = np.degrees(np.arctan2(y, x)) % 180 - 180
    return [(float(facing) + 22, 14)]

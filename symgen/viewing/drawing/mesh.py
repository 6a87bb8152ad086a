"""Simple solids as polygons, each of which rides on a frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

SIDES = 12
MOST_PIECES = 20


class Part(NamedTuple):
    """Faces that look alike. `joint` names the joint that they show, if any."""

    frame: int
    colour: str
    joint: str = ""
    glass: bool = False  # seen through, and from both sides


@dataclass
class Mesh:
    """`faces` index `points`, anticlockwise from outside. `owners` has each face's part."""

    points: list[np.ndarray] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)
    faces: list[list[int]] = field(default_factory=list)
    owners: list[Part] = field(default_factory=list)

    def tube(
        self, part: Part, start: np.ndarray, end: np.ndarray, radius: float, sides: int = SIDES
    ) -> None:
        """Faces are painted from back to front, which goes wrong for long ones: so, in pieces."""
        length = float(np.linalg.norm(end - start))
        if length > 1e-6 * radius:
            pieces = int(np.clip(length / (2.5 * radius), 1, MOST_PIECES))
            self.lathe(part, start, end, [(k / pieces, radius) for k in range(pieces + 1)], sides)

    def ball(self, part: Part, centre: np.ndarray, radius: float) -> None:
        pole = np.array([0, 0, radius])
        angles = np.linspace(0.25, np.pi - 0.25, 8)
        profile = [((1 - np.cos(angle)) / 2, radius * np.sin(angle)) for angle in angles]
        self.lathe(part, centre - pole, centre + pole, profile)

    def arrow(self, part: Part, start: np.ndarray, end: np.ndarray, radius: float) -> None:
        neck = end - (end - start) * 8 * radius / np.linalg.norm(end - start)
        self.lathe(part, start, neck, [(k / 4, radius) for k in range(5)], 6)
        self.lathe(part, neck, end, [(0, 3 * radius), (1, radius / 10)], 8)

    def lathe(
        self,
        part: Part,
        start: np.ndarray,
        end: np.ndarray,
        profile: list[tuple[float, float]],
        sides: int = SIDES,
    ) -> None:
        """A solid of revolution. `profile` pairs shares of the way with radii."""
        angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes_about(end - start).T[:2]
        self._skin(part, [start + s * (end - start) + r * circle for s, r in profile])

    def bent_tube(self, part: Part, path: np.ndarray, radius: float, sides: int = SIDES) -> None:
        angles = np.arange(sides) * 2 * np.pi / sides
        circle = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        rings, tangents = [], np.gradient(path, axis=0)
        x = axes_about(tangents[0])[:, 0]
        for point, tangent in zip(path, tangents, strict=True):
            y = np.cross(tangent, x)  # each ring turns as little as it can from the last
            x = np.cross(y, tangent)
            x, y = x / np.linalg.norm(x), y / np.linalg.norm(y)
            rings.append(point + circle @ [x, y])
        self._skin(part, rings)

    def _skin(self, part: Part, sections: list[np.ndarray]) -> None:
        rings, sides = [self._add(part, points) for points in sections], len(sections[0])
        faces = [rings[0][::-1], rings[-1]]
        for low, high in pairwise(rings):
            faces += [[low[k - 1], low[k], high[k], high[k - 1]] for k in range(sides)]
        self.faces += faces
        self.owners += [part] * len(faces)

    def pane(self, part: Part, corners: np.ndarray) -> None:
        self.faces.append(self._add(part, corners))
        self.owners.append(part._replace(glass=True))

    def _add(self, part: Part, points: np.ndarray) -> list[int]:
        self.points += list(points)
        self.frames += [part.frame] * len(points)
        return list(range(len(self.points) - len(points), len(self.points)))


def axes_about(direction: np.ndarray) -> np.ndarray:
    """A rotation whose last column is along `direction`, and whose first is near a base axis."""
    z = direction / np.linalg.norm(direction)
    x = np.eye(3)[np.argmax(abs(z) < 0.9)]
    x = x - z * (x @ z)
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(z, x), z])

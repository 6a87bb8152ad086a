"""Poses whose free rotations are unit quaternions, so that `x` has more entries than `xd`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from symgen.rotations import conjugate, quaternion_of, quaternion_product, quaternion_vector

# The names of a free rotation's entries, in `x` and in `xd`
QUATERNION = ("qw", "qx", "qy", "qz")
RATES = ("rx", "ry", "rz")


@dataclass(frozen=True)
class Layout:
    """`xd` has `size` entries. `quaternions` are the places in `x` at which one starts: `w x y z`.

    Its three entries of `xd` are an angular velocity in the parent's axes.
    """

    size: int
    quaternions: Sequence[int] = ()

    @classmethod
    def named(cls, coordinates: Sequence[str], velocities: Sequence[str]) -> Layout:
        """From the names of both vectors' entries, which differ only where a quaternion is."""
        parts = [k for k, name in enumerate(coordinates) if name not in velocities]
        return cls(len(velocities), parts[::4])

    @property
    def rotations(self) -> list[int]:
        """The places in `xd` at which an angular velocity starts."""
        return [start - k for k, start in enumerate(self.quaternions)]

    @property
    def velocity_of(self) -> np.ndarray:
        """For each entry of `x`, its entry of `xd`. A `w` has the first of three."""
        return np.sort(np.array([*range(self.size), *self.rotations], dtype=int))

    def pose(self, vector: np.ndarray) -> np.ndarray:
        """`x`, from a vector that has a rotation vector in the place of each quaternion."""
        return self.joined(lambda _, own: vector[..., own], quaternion_of)

    def vector(self, x: np.ndarray) -> np.ndarray:
        """The inverse of `pose`, with no turn longer than a half."""
        return self.joined(lambda own, _: x[..., own], quaternion_vector)

    def normalised(self, x: np.ndarray) -> np.ndarray:
        """The same pose, with each quaternion of unit length."""
        x = np.array(x, float)
        for own in self._quaternions():
            x[..., own] /= np.linalg.norm(x[..., own], axis=-1, keepdims=True)
        return x

    def integrate(self, x: np.ndarray, dx: np.ndarray) -> np.ndarray:
        """The pose after moving at the velocity `dx` for unit time."""
        step = self.pose(dx)
        moved = x + step
        for own in self._quaternions():
            turned = quaternion_product(step[..., own], x[..., own])
            moved[..., own] = turned / np.linalg.norm(turned, axis=-1, keepdims=True)
        return np.asarray(moved)

    def difference(self, x0: np.ndarray, x1: np.ndarray) -> np.ndarray:
        """The least `dx` that `integrate` takes from `x0` to `x1`."""
        step = np.asarray(x1 - x0, dtype=float)
        for own in self._quaternions():
            step[..., own] = quaternion_product(x1[..., own], conjugate(x0[..., own]))
        return self.vector(step)

    def slope(self, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
        """The time derivative of `x`. The entries may be numbers, or nodes of a graph."""
        slope = xd[..., self.velocity_of] + 0 * x
        for own in self._quaternions():
            slope[..., own.start] = 0
            slope[..., own] = quaternion_product(slope[..., own], x[..., own]) * 0.5
        return np.asarray(slope)

    def joined(
        self, part: Callable[[slice, slice], np.ndarray], rotation: Callable[..., np.ndarray]
    ) -> np.ndarray:
        """Each stretch of `x` and of `xd` gives a `part`, which `rotation` changes if it is one."""
        parts, position, velocity = [], 0, 0
        for own, start in zip(self.quaternions, self.rotations, strict=True):
            parts.append(part(slice(position, own), slice(velocity, start)))
            position, velocity = own + 4, start + 3
            parts.append(rotation(part(slice(own, position), slice(start, velocity))))
        return np.concatenate([*parts, part(slice(position, None), slice(velocity, None))], axis=-1)

    def _quaternions(self) -> Iterator[slice]:
        return (slice(start, start + 4) for start in self.quaternions)

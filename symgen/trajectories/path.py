"""The curve through a table's rows, apart from its timing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symgen.coordinates import Layout
from symgen.formats.loads import Loads
from symgen.formats.motions import Motion
from symgen.rotations import conjugate, quaternion_product

# From a quintic's misses of position, slope and curvature at 1, to its three highest coefficients.
HERMITE = np.array([[6, -3, 0.5], [-15, 7, -1], [10, -4, 0.5]])


class GeometricPath:
    """Quintics with each row's pose, rate and acceleration, and loads that are linear between rows.

    The parameter `s` is the table's time, scaled to go from 0 to 1.
    """

    def __init__(self, motion: Motion, layout: Layout) -> None:
        from scipy.interpolate import PPoly

        self.motion, self._layout = motion, layout
        span = motion.t[-1] - motion.t[0]
        self.knots = (motion.t - motion.t[0]) / span
        x, xd = layout.normalised(motion.x), motion.xd * span
        slope = layout.slope(x, xd)
        curvature = layout.slope(x, motion.xdd * span**2)
        for own, _ in self._rotations():
            curvature[:, own] += layout.slope(slope, xd)[:, own]
        h = np.diff(self.knots)[:, None]
        misses = [
            np.diff(x, axis=0) - slope[:-1] * h - curvature[:-1] * h**2 / 2,
            (np.diff(slope, axis=0) - curvature[:-1] * h) * h,
            np.diff(curvature, axis=0) * h**2,
        ]
        highest = np.tensordot(HERMITE, misses, 1) / [h**5, h**4, h**3]
        self._curve = PPoly([*highest, curvature[:-1] / 2, slope[:-1], x[:-1]], self.knots)

    def at(self, s: np.ndarray) -> Motion:
        """The poses at the table's own times, with their derivatives by `s` as the rates."""
        x, slope, curvature = (self._curve(s, order) for order in range(3))
        kept = np.searchsorted(self._layout.velocity_of, np.arange(self._layout.size))
        xd, xdd = slope[:, kept], curvature[:, kept]
        for own, axes in self._rotations():  # between rows a quaternion is not quite of unit length
            inverse = conjugate(x[:, own]) / np.vecdot(x[:, own], x[:, own])[:, None]
            first, second = (quaternion_product(d[:, own], inverse) for d in (slope, curvature))
            xd[:, axes] = 2 * first[:, 1:]
            xdd[:, axes] = 2 * second[:, 1:] - 4 * first[:, :1] * first[:, 1:]
        t = np.interp(s, self.knots, self.motion.t)
        return Motion(t, self._layout.normalised(x), xd, xdd, self._loads(s, self.motion.wrench))

    def _loads(self, s: np.ndarray, wrench: Loads) -> Loads:
        def between(rows: np.ndarray) -> np.ndarray:
            return np.column_stack([np.interp(s, self.knots, column) for column in rows.T])

        if isinstance(wrench, dict):
            return {frame: between(rows) for frame, rows in wrench.items()}
        return None if wrench is None else between(wrench)

    def _rotations(self) -> list[tuple[slice, slice]]:
        """Each quaternion's entries of `x` and of `xd`."""
        starts = zip(self._layout.quaternions, self._layout.rotations, strict=True)
        return [(slice(own, own + 4), slice(axes, axes + 3)) for own, axes in starts]


def paced(points: Motion, square: np.ndarray | float, acceleration: np.ndarray | float) -> Motion:
    """Points of a path, passed with this square of `ds/dt` and this second derivative of `s`."""
    square, acceleration = np.reshape(square, (-1, 1)), np.reshape(acceleration, (-1, 1))
    xdd = points.xd * acceleration + points.xdd * square
    return replace(points, xd=points.xd * np.sqrt(square), xdd=xdd)

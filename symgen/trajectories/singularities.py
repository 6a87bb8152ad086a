"""Singularities along a motion, and on a slice of the workspace."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from symgen.errors import StateError
from symgen.formats.motions import Motion
from symgen.runtime.faults import state_error
from symgen.runtime.paths import along, at_rows
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.singularities import Singularities
from symgen.trajectories.crossings import crossings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS = 201  # along each side of a map
SCOUTING_POINTS = 61
ENDLESS_REACH = np.pi  # radians, or sizes of the mechanism


def fault_at(robot: Robot, x: np.ndarray, threshold: float) -> StateError:
    """What is wrong with a pose that was found to be singular, give or take rounding."""
    try:
        found = robot.singularities(x, threshold * (1 + 1e-6) + 1e-14)
    except StateError as unreachable:
        return unreachable
    what = {
        "inverse": f"an inverse singularity in the leg of {found.leg}",
        "direct": "a direct singularity, where it can move with its actuators locked",
        "combined": f"a combined singularity, both direct and inverse, in the leg of {found.leg}",
    }
    return state_error("singularities", "met", what.get(str(found.kind), "a singularity"), None)


def clearance(robot: Robot, x: np.ndarray, threshold: float, direct: bool = True) -> np.ndarray:
    """How much further than the threshold poses are from singular; NaN if out of reach."""
    found = robot.singularities(x, errors="nan")
    return np.minimum(found.inverse, found.direct if direct else np.inf) - threshold


def followed_for_singularities(robot: Robot, x: np.ndarray) -> Robot:
    kernels = list(filter(kernel_set(robot).exists, ("locked_matrix", "leg_matrices")))
    return along(robot, x, kernels[0]) if kernels else robot


def encounters(followed: Robot, motion: Motion, threshold: float) -> list[tuple[float, str]]:
    """Each time that a motion becomes singular or leaves the workspace, between rows too."""
    from scipy.interpolate import CubicHermiteSpline

    rows = slice(None) if len(motion.t) > 1 else [0, 0]  # a spline needs two
    knots = motion.t if len(motion.t) > 1 else motion.t + np.arange(2)
    poses = CubicHermiteSpline(knots, motion.x[rows], motion.xd[rows])

    def at(t: Any) -> tuple[Robot, np.ndarray]:
        return at_rows(followed, np.searchsorted(motion.t[1:], np.atleast_1d(t), "right")), poses(t)

    entries = crossings(lambda t: clearance(*at(t), threshold), motion.t)
    return [(t, fault_at(*at(t), threshold).reason) for _, t in entries]


@dataclass(frozen=True)
class Slice:
    """The poses in which the coordinates at `axes` vary, and the rest are as in `centre`."""

    robot: Robot
    axes: tuple[int, ...]
    centre: np.ndarray

    def poses(self, ranges: np.ndarray, points: int) -> np.ndarray:
        """A grid, with the first axis along its rows. `ranges` has each axis's low and high."""
        x = np.tile(self.centre, (points, points, 1))
        grid = np.meshgrid(*(np.linspace(low, high, points) for low, high in ranges))
        x[..., self.axes] = np.stack(grid, axis=-1)
        return x

    def extent(self) -> np.ndarray:
        """Ranges that hold what can be reached of the slice or, if that has no end, a good part."""
        scales = np.take(kernel_set(self.robot).manifest["scales"], self.axes)
        near, far = (
            self.centre[self.axes, None] + np.outer(scales, [-reach, reach])
            for reach in (ENDLESS_REACH, 2 * ENDLESS_REACH)
        )
        ranges = self._tightened(far)
        return self._tightened(np.where(ranges == far, near, ranges))

    def _tightened(self, ranges: np.ndarray) -> np.ndarray:
        x = self.poses(ranges, SCOUTING_POINTS)
        reached = x[self.robot.singularities(x, errors="nan").kind != "unreachable"][:, self.axes]
        if not len(reached):
            return ranges
        margin = 2 * np.diff(ranges) / (SCOUTING_POINTS - 1) * [-1, 1]
        box = np.column_stack([reached.min(axis=0), reached.max(axis=0)])
        return np.clip(box + margin, ranges[:, :1], ranges[:, 1:])

    def draw(
        self, figure: Figure, ranges: np.ndarray, found: Singularities, path: np.ndarray | None
    ) -> None:
        """A panel for each kind of distance, from the singularities of `poses(ranges, ...)`."""
        names = self.robot.coordinates
        across, up = self.axes
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, kind in zip(panels, ("inverse", "direct"), strict=True):
            distances = getattr(found, kind)
            axes.set(xlabel=names[across], title=f"distance to {kind} singularities")
            axes.set_facecolor("0.88")
            axes.grid(False)
            if np.isinf(distances).any():
                axes.text(0.5, 0.5, "there is none", ha="center", transform=axes.transAxes)
                continue
            grid = (np.linspace(low, high, len(distances)) for low, high in ranges)
            figure.colorbar(axes.pcolormesh(*grid, distances, vmin=0, rasterized=True), ax=axes)
            axes.plot(*self.robot.home[[across, up]], "+", color="red", scalex=False, scaley=False)
            if path is not None:
                axes.plot(path[:, across], path[:, up], color="red", linewidth=1)
        panels[0].set(ylabel=names[up], xlim=ranges[0], ylim=ranges[1])
        held = [f"{n} = {self.centre[k]:.4g}" for k, n in enumerate(names) if k not in self.axes]
        where = f" at {', '.join(held)}" if held else ""
        figure.suptitle(f"{self.robot.name}{where} (grey: out of reach; +: home)", wrap=True)

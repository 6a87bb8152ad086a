"""Maps of singularities and of limits, on a slice of the workspace."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from symgen.coordinates import Layout
from symgen.formats.motions import Motion
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.singularities import Singularities
from symgen.trajectories.efforts import every_limit
from symgen.trajectories.limits import Ratings
from symgen.trajectories.sharing import Drives

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

POINTS = 201  # along each side of a map
SCOUTING_POINTS = 61
ENDLESS_REACH = np.pi  # radians, or sizes of the mechanism
HATCHES = {
    "position": ("#e69f00", "///"), "cone": ("#009e73", "|||"), "angle": ("#cc79a7", ".."),
    "effort": ("#0072b2", "\\" * 3), "tension": ("#6a3d9a", "---"),
}  # fmt: skip
Beyond = dict[tuple[str, str], np.ndarray]  # a limit's kind and owner: the poses that pass it


class Slice:
    """The poses in which the coordinates at `axes` vary, and the rest are `held` or as at home.

    A quaternion counts as its rotation vector, under the names of its velocities.
    """

    def __init__(self, robot: Robot, axes: tuple[int, ...], held: Mapping[str, float]) -> None:
        self.robot, self.axes = robot, axes
        self._layout = Layout.named(robot.coordinates, robot.velocities)
        self._home = self._layout.vector(robot.home)
        self.centre = np.array(list(map(held.get, robot.velocities, self._home)))

    def grid(self, ranges: np.ndarray, points: int) -> tuple[np.ndarray, ...]:
        """The first axis is along the rows. `ranges` has each axis's low and high."""
        return np.meshgrid(*(np.linspace(low, high, points) for low, high in ranges))

    def poses(self, ranges: np.ndarray, points: int) -> np.ndarray:
        vectors = np.tile(self.centre, (points, points, 1))
        vectors[..., self.axes] = np.stack(self.grid(ranges, points), axis=-1)
        return self._layout.pose(vectors)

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
        kinds = self.robot.singularities(self.poses(ranges, SCOUTING_POINTS), errors="nan").kind
        reached = np.stack(self.grid(ranges, SCOUTING_POINTS), axis=-1)[kinds != "unreachable"]
        if not len(reached):
            return ranges
        margin = 2 * np.diff(ranges) / (SCOUTING_POINTS - 1) * [-1, 1]
        box = np.column_stack([reached.min(axis=0), reached.max(axis=0)])
        return np.clip(box + margin, ranges[:, :1], ranges[:, 1:])

    def beyond_limits(self, x: np.ndarray, found: Singularities, ratings: Ratings) -> Beyond:
        """Of the poses that can be reached, at rest."""
        reached, beyond = found.kind != "unreachable", Beyond()
        count, size = reached.sum(), len(self.centre)
        rest = Motion(np.zeros(count), x[reached], *np.zeros((2, count, size)))

        def add(kind: str, name: str, rows: np.ndarray) -> None:
            beyond.setdefault((kind, name), np.zeros_like(reached))[reached] |= rows

        for quantity in every_limit(Drives(self.robot, ratings, rest.x, "nan"), rest):
            if quantity.kind != "speed":
                add(quantity.kind, quantity.name, quantity.passed)
            if quantity.kind == "tension":  # the kernels give no forces where a spring is slack
                slack = np.isnan(quantity.values) & (found.kind[reached] == "regular")
                add("tension", "an elastic cable", slack)
        return beyond

    def draw(
        self, figure: Figure, ranges: np.ndarray, found: Singularities, beyond: Beyond,
        motion: Motion | None, passing: np.ndarray | None,
    ) -> None:  # fmt: skip
        """A panel for each kind of distance, and one for any limits. The motion is `passing` some
        limit at those of its rows."""
        names, (across, up) = self.robot.velocities, self.axes
        grid, kinds = self.grid(ranges, len(found.kind)), by_kind(beyond)
        path = None if motion is None else self._layout.vector(motion.x)[:, self.axes]
        panels = figure.subplots(1, 2 + bool(kinds or np.any(passing)), sharex=True, sharey=True)
        for axes, kind in zip(panels, ("inverse", "direct", "limits"), strict=False):
            axes.set(xlabel=names[across], title=f"distance to {kind} singularities")
            axes.set_facecolor("0.88")
            axes.grid(False)
            if kind == "limits":
                marked = None if path is None else path[passing]
                _draw_limits(axes, grid, found.kind != "unreachable", kinds, marked)
            elif np.isinf(distances := getattr(found, kind)).any():
                axes.text(0.5, 0.5, "there is none", ha="center", transform=axes.transAxes)
                continue
            else:
                figure.colorbar(axes.pcolormesh(*grid, distances, vmin=0, rasterized=True), ax=axes)
            axes.plot(*self._home[[across, up]], "+", color="red", scalex=False, scaley=False)
            if path is not None:
                axes.plot(*path.T, color="red", linewidth=1)
        panels[0].set(ylabel=names[up], xlim=ranges[0], ylim=ranges[1])
        held = [f"{n} = {self.centre[k]:.4g}" for k, n in enumerate(names) if k not in self.axes]
        where = f" at {', '.join(held)}" if held else ""
        figure.suptitle(f"{self.robot.name}{where} (grey: out of reach; +: home)", wrap=True)


def by_kind(beyond: Beyond) -> dict[str, np.ndarray]:
    kinds: dict[str, np.ndarray] = {}
    for (kind, _), poses in beyond.items():
        kinds[kind] = kinds.get(kind, False) | poses
    return kinds


def _draw_limits(
    axes: Axes, grid: tuple[np.ndarray, ...], reached: np.ndarray, kinds: dict[str, np.ndarray],
    marked: np.ndarray | None,
) -> None:  # fmt: skip
    """Each kind is hatched, so that several can be seen at one pose."""
    axes.contourf(*grid, reached, [0.5, 1.5], colors="white")
    for kind, poses in kinds.items():
        colour, hatch = HATCHES[kind]
        if poses.any():
            region = axes.contourf(*grid, poses, [0.5, 1.5], colors="none", hatches=[hatch])
            region.set(edgecolor=colour, linewidth=1)
            axes.fill([], [], facecolor="white", edgecolor=colour, hatch=hatch, label=kind)
    axes.fill([], [], facecolor="white", edgecolor="0.4", label="none")
    if marked is not None and len(marked):
        axes.plot(*marked.T, ".", color="black", markersize=4, label="in motion", zorder=3)
    axes.set_title("limits passed at rest")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

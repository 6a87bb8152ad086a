"""The fastest timing of a path, from rest to rest, within the limits.

Inertia, gravity, springs and loads are linear in the square of the pace `ds/dt` and in its rate, as
toppra needs. Friction and gears' losses are not. So the true inverse dynamics are linearised about
each timing to find the next, and the last is checked with them between the points of its grid.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symgen.coordinates import Layout
from symgen.errors import InputError, LimitError, SingularError, StateError, require, warn
from symgen.formats.motions import Motion
from symgen.progress import stage
from symgen.runtime.robot import Robot
from symgen.trajectories.constraints import Constraints, Stations
from symgen.trajectories.efforts import Efforts, efforts_along
from symgen.trajectories.limits import Ratings, actuator_speeds, joint_speeds, joint_travel, passed
from symgen.trajectories.path import GeometricPath, paced
from symgen.trajectories.reachability import Linearised, fastest
from symgen.trajectories.singularities import encounters, followed_for_singularities

INTERVALS = 2000  # at least so many in the grid
STEPS = 1000  # in the result, by default
MOST_ROWS = 20_000  # of a path
MOST_STEPS = 1_000_000  # of a result
MOST_ROUNDS = 60
MOST_RELAXED_ROUNDS = 10
# Shares of an interval: where the constraints are imposed, and where else they are checked. Dry
# friction is not the same at rest as just after.
IMPOSED = (0.0, 0.5, 1.0)
CHECKED = (1e-9, 0.02, 0.125, 0.25, 0.375, 0.625, 0.75, 0.875, 0.98, 1 - 1e-9)
HEADROOM = 1e-4  # of each limit
NEAR = 0.05  # of a limit
ROUNDING = 1e-11
ROUGHLY, SETTLED = 1e-2, 1e-4  # changes of the duration, as shares of it
NUDGE = 1e-6  # of a square, for a derivative
PAUSE = 1e-3  # what the whole path would take, as a share of the duration, at the pace of a pause
SHORTEST = 1e-7  # seconds
SINGULAR = 1e-6  # a distance to a singularity
SLACKS = 2.0 ** np.arange(-13, 19)
Share = float | np.ndarray


@dataclass(frozen=True)
class Timing:
    """The `squares` of `ds/dt` at the points of a `grid` in `s`, which are linear between them."""

    grid: np.ndarray
    squares: np.ndarray

    @cached_property
    def times(self) -> np.ndarray:
        paces = np.sqrt(self.squares)
        return np.append(0, np.cumsum(2 * np.diff(self.grid) / (paces[:-1] + paces[1:])))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """At each time: its interval, `s`, the square of the pace, and the pace's rate."""
        k = np.searchsorted(self.times[1:-1], t, "right")
        share = np.clip((t - self.times[k]) / np.diff(self.times)[k], 0, 1)
        before, after = np.sqrt(self.squares[k]), np.sqrt(self.squares[k + 1])
        pace, width = before * (1 - share) + after * share, np.diff(self.grid)[k]
        s = self.grid[k] + width * share * (before + pace) / (before + after)
        return k, np.minimum(s, 1), pace**2, np.diff(self.squares)[k] / (2 * width)

    def within(self, share: Share) -> tuple[np.ndarray, np.ndarray]:
        """The square of the pace, and the pace's rate, at a share of each interval's length."""
        before, after = self.squares[:-1], self.squares[1:]
        return before * (1 - share) + after * share, (after - before) / (2 * np.diff(self.grid))

    def refined(self) -> Timing:
        """With each interval that lasts long cut into parts of equal time."""
        parts = np.maximum(np.round(np.diff(self.times) / self.duration * INTERVALS), 1)
        _, grid, squares, _ = self.at(_cut(self.times, parts))
        return Timing(grid, squares)


def retime(
    robot: Robot, motion: Motion, ratings: Ratings, source: object, step: float | None = None
) -> Efforts:
    """The new motion and its efforts, with a row at each `step` and one at the end."""
    require("toppra", "retime")
    _check_table(motion, source)
    path = GeometricPath(motion, Layout.named(robot.coordinates, robot.velocities))
    grid = _cut(path.knots, np.full(len(motion.t) - 1, np.ceil(INTERVALS / (len(motion.t) - 1))))
    try:
        with stage("retiming"):
            _check_poses(robot, ratings, path, grid)
            search = _Search(Constraints(robot, ratings, path.at(grid)), path, grid)
            return efforts_along(robot, search.fastest_motion(step), "the new motion", ratings)
    except StateError as error:
        error.args = (f"{source}: no timing can follow this path: {error.reason}",)
        raise


class _Search:
    """Successive linearisation. Where a limit is passed between the points at which it is imposed,
    the worst place in each interval becomes one of them."""

    def __init__(self, constraints: Constraints, path: GeometricPath, grid: np.ndarray) -> None:
        self._constraints, self._path = constraints, path
        self._start(Timing(grid, 0.01 * np.minimum(grid, 1 - grid)))

    def fastest_motion(self, step: float | None) -> Motion:
        for _ in range(MOST_ROUNDS):
            if self._improve() < ROUGHLY:
                break
        self._start(self._timing.refined())
        for _ in range(MOST_ROUNDS):
            if (
                self._improve() > SETTLED
                or max(self._worst(*own).max() for own in self._imposed) > 0
            ):
                continue
            t = _times(self._timing.duration, step)
            intervals, s, *pace = self._timing.at(t)
            rows = Stations(self._constraints, self._path.at(s))
            excess = rows.excess(*pace).max(axis=1) - ROUNDING
            worst = np.array([self._worst(share, self._stations(share)) for share in CHECKED])
            if max(worst.max(), excess.max()) <= 0:
                if np.mean(excess > -NEAR) < 0.5:
                    warn(
                        "the path is so rough that the motion is far from the limits for most of "
                        "its time. If its rows are rounded or measured, filter them."
                    )
                return replace(paced(rows.points, *pace), t=t)
            shares, grid = np.take(CHECKED, worst.argmax(axis=0)), self._timing.grid
            worse = np.flatnonzero(excess > worst.max(axis=0)[intervals])
            worse = worse[excess[worse].argsort()]  # the last to be assigned stays
            shares[intervals[worse]] = ((s - grid[intervals]) / np.diff(grid)[intervals])[worse]
            self._imposed.append((shares, self._stations(shares)))
        raise InputError(
            f"the timing has not settled in {MOST_ROUNDS} rounds. If the path is rough, filter it."
        )

    def _start(self, timing: Timing) -> None:
        self._timing, self._relaxed = timing, 0
        self._imposed: list[tuple[Share, Stations]] = [(k, self._stations(k)) for k in IMPOSED]

    def _stations(self, share: Share) -> Stations:
        grid = self._timing.grid
        return Stations(self._constraints, self._path.at(grid[:-1] + share * np.diff(grid)))

    def _worst(self, share: Share, stations: Stations) -> np.ndarray:
        return np.asarray(stations.excess(*self._timing.within(share)).max(axis=1) - ROUNDING)

    def _improve(self) -> float:
        """One round, and the share by which it changed the duration.

        Where the linearised limits allow no timing, the least slack on them leads to a better one
        to linearise about, such as one with the momentum to pass a hard place.
        """
        parts = [part for own in self._imposed for part in _tangents(self._timing, *own)]
        rows, before = Linearised(*np.concatenate(parts, axis=-1)), self._timing.duration
        factors = self._fastest(rows)
        if slack := factors is None:
            factors, self._relaxed = self._with_least_slack(rows), self._relaxed + 1
        if factors is None or self._relaxed > MOST_RELAXED_ROUNDS:
            raise self._impossible()
        self._timing = replace(self._timing, squares=self._timing.squares * factors)
        if self._timing.duration < SHORTEST:
            raise InputError(
                "no limit bounds the speed on this path. Give the actuators an effort_limit "
                "and a velocity_limit, or use --effort-limit and --velocity-limit."
            )
        change = abs(self._timing.duration / before - 1)
        if slack and change < SETTLED and self._relaxed > 1:
            raise self._impossible()
        return np.inf if slack else change

    def _fastest(self, rows: Linearised) -> np.ndarray | None:
        """Where a bound is on a sum of two neighbours, the first could take all and bring the
        second to a stop. It gets no more than would do for both."""
        squares = self._timing.squares
        with np.errstate(all="ignore"):
            ratio = (squares[:-1] / squares[1:])[:, None]
            shared = (rows.first > 0) & (rows.second > 0) & (rows.room > 0) & np.isfinite(ratio)
            even = np.where(shared, rows.room / (rows.first + rows.second * ratio), np.inf)
            in_a_pause = (PAUSE * self._timing.duration) ** -2 / squares
        return fastest(rows, np.minimum(np.append(even.min(axis=1), np.inf), in_a_pause))

    def _with_least_slack(self, rows: Linearised) -> np.ndarray | None:
        best, low, high = None, 0, len(SLACKS)
        while low < high:
            middle = (low + high) // 2
            found = self._fastest(rows._replace(room=rows.room + SLACKS[middle]))
            best, low, high = (best, middle + 1, high) if found is None else (found, low, middle)
        return best

    def _impossible(self) -> StateError:
        """If the limits allowed a creep everywhere, there would be a timing."""
        points = self._path.at(self._timing.grid)
        drives = self._constraints.drives(points)
        for square in (1e-12 / self._timing.duration**2, 0):
            creep = paced(points, square, 0)
            if beyond := passed(drives.limited(creep, drives.efforts(creep))):
                causes = "; ".join(quantity.sentence(points.t) for quantity in beyond[:3])
                what = "a creep" if square else "rest"
                return _error(
                    LimitError, f"even at {what}, {causes}. Momentum cannot make up for it."
                )
        return _error(
            LimitError, "none was found, though a creep would just keep within the limits"
        )


def _tangents(timing: Timing, share: Share, stations: Stations) -> Iterator[Linearised]:
    """The constraints, linearised about a timing.

    An effort has a kink where its gear turns from driving to braking. The tangents at far greater
    and far smaller accelerations count too, where they lie below: without them, rounds can cycle.
    """
    before, after = timing.squares[:-1, None], timing.squares[1:, None]
    (square, acceleration), widths = timing.within(share), 2 * np.diff(timing.grid)[:, None]
    far, share = (before + after) / widths, np.reshape(share, (-1, 1))
    for push in (0, 1, -1):
        pushed = acceleration + push * far[:, 0]
        excess = stations.excess(square, pushed)
        by_square = (stations.excess(square * (1 + NUDGE), pushed) - excess) / NUDGE
        by_square /= np.where(square > 0, square, np.inf)[:, None]
        by_rate = (stations.excess(square, pushed + NUDGE * far[:, 0]) - excess) / (NUDGE * far)
        first = (by_square * (1 - share) - by_rate / widths) * before
        second = (by_square * share + by_rate / widths) * after
        excess = excess - by_rate * push * far
        # What no timing changes may rest on its limit.
        headroom = np.minimum(HEADROOM, abs(first) + abs(second)) - ROUNDING / 2
        rows = Linearised(first, second, first + second - excess - headroom)
        if not push:
            actual = excess
            yield rows
        elif (below := excess < actual - HEADROOM).any():
            yield Linearised(*np.where(below, rows, np.reshape([0, 0, 1], (3, 1, 1))))


def _check_table(motion: Motion, source: object) -> None:
    if len(motion.t) > MOST_ROWS:
        raise InputError(f"{source}: a path may have at most {MOST_ROWS} rows. Leave some out.")
    if not np.ptp(motion.x, axis=0).any():
        raise InputError(f"{source}: there is nothing to time, since the path stays at one pose")


def _check_poses(robot: Robot, ratings: Ratings, path: GeometricPath, grid: np.ndarray) -> None:
    """What no timing changes. Efforts at a singularity are unbounded, though not at any sample."""
    points = path.at(grid)
    points = paced(points, np.ptp(points.t) ** -2.0, 0)
    followed = followed_for_singularities(robot, points.x)
    for t, reason in encounters(followed, points, SINGULAR):
        raise _error(SingularError, f"at t = {t:.6g} {reason}")
    for quantity in passed(joint_travel(followed, points.x)):
        raise _error(LimitError, quantity.sentence(points.t))
    state = points.x, points.xd
    for speed in passed(
        [*actuator_speeds(followed, ratings, *state), *joint_speeds(followed, *state)]
    ):
        if not speed.high:
            raise _error(LimitError, f"'{speed.name}' must move, but its speed limit is 0")


def _times(duration: float, step: float | None) -> np.ndarray:
    if step is None:
        return np.linspace(0, duration, STEPS + 1)
    if duration / step > MOST_STEPS:
        raise InputError(f"the motion takes {duration:.4g} s, which is over {MOST_STEPS} steps")
    return np.append(np.arange(max(np.ceil(duration / step - 1e-6), 1)) * step, duration)


def _cut(points: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The points, with each interval between them cut into so many equal parts."""
    counts = np.append(0, np.cumsum(parts))
    return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, points))


def _error(kind: type[StateError], reason: str) -> StateError:
    error = kind(reason)
    error.reason = reason
    return error

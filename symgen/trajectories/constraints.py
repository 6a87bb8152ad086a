"""The limits at points of a path, as functions of its pace that must not be above zero."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import combinations

import numpy as np

from symgen.errors import InputError, StateError
from symgen.formats.motions import Motion
from symgen.null_space import NEGLIGIBLE
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot
from symgen.trajectories.limits import Ratings, actuator_speeds, joint_speeds
from symgen.trajectories.path import paced
from symgen.trajectories.sharing import Drives

MOST_FACETS = 500
FAR = 1e6  # in its own units, a bound that stands for none


class Constraints:
    """What holds for a whole path: a unit for each effort and each tension, and how the bounds on
    them combine. `points` are a sample of the path."""

    def __init__(self, robot: Robot, ratings: Ratings, points: Motion) -> None:
        self.robot, self.ratings = robot, ratings
        drives, rest = self.drives(points), paced(points, 0, 0)
        tau = drives.least_efforts(rest)
        sizes = np.nan_to_num(abs(ratings.efforts), posinf=0).max(axis=1)
        pull = max(abs(drives.tensions(rest, tau)).max(initial=0), ratings.tension, 1)
        sizes = np.where(sizes > 0, sizes, abs(tau).max() or 1)
        self.units = np.append(sizes, [pull] * len(drives.cables))
        slopes = drives.slopes / self.units[:, None]
        self.winches = _winches(slopes, len(sizes))
        self.rows = [row for row in range(len(self.units)) if row not in self.winches]
        if math.comb(len(self.rows), slopes.shape[-1] + 1) > MOST_FACETS:
            raise InputError(
                f"{slopes.shape[-1]} spare actuators among {len(sizes)} are too many to share the "
                f"load in retiming: their limits have more than {MOST_FACETS} pairs of facets"
            )

    def drives(self, points: Motion) -> Drives:
        return Drives(along(self.robot, points.x, "inverse_dynamics"), self.ratings, points.x)


class Stations:
    """The constraints at some points of the path, which are in order."""

    def __init__(self, constraints: Constraints, points: Motion) -> None:
        self._constraints, self.points = constraints, points
        self._drives = constraints.drives(points)

    def excess(self, square: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """A row for each point and a column for each constraint, as a share of its limit."""
        constraints = self._constraints
        try:
            _, low, high = self._drives.room(paced(self.points, square, acceleration))
        except StateError as error:
            error.reason = f"at t = {self.points.t[(error.row or [0])[0]]:.6g} {error.reason}"
            raise
        low, high = (np.clip(bound / constraints.units, -FAR, FAR) for bound in (low, high))
        columns = [self._speeds[:, None] * square[:, None] - 1]
        for cable, winch in constraints.winches.items():
            ratio = np.vecdot(*self._slopes[:, [cable, winch]].swapaxes(0, 1))
            bound = (
                low[:, cable] * np.vecdot(self._slopes[:, winch], self._slopes[:, winch]) / ratio
            )
            low[:, winch] = np.maximum(low[:, winch], np.where(ratio > 0, bound, -FAR))
            high[:, winch] = np.minimum(high[:, winch], np.where(ratio < 0, bound, FAR))
            columns.append((low - high)[:, [winch]])
        members, weights = self._facets
        low, high = low[:, members] * weights, high[:, members] * weights
        either = np.minimum(low, high).sum(axis=-1), -np.maximum(low, high).sum(axis=-1)
        return np.hstack([*columns, *either])

    @cached_property
    def _slopes(self) -> np.ndarray:
        return np.asarray(self._drives.slopes / self._constraints.units[:, None])

    @cached_property
    def _speeds(self) -> np.ndarray:
        """The square of the largest share of a speed limit, at unit pace."""
        robot, ratings, x, xd = (
            self._drives.robot,
            self._drives.ratings,
            self.points.x,
            self.points.xd,
        )
        speeds = [*actuator_speeds(robot, ratings, x, xd), *joint_speeds(robot, x, xd)]
        shares = [speed.values / max(speed.high, NEGLIGIBLE**2) for speed in speeds]
        return np.asarray(np.max([np.zeros(len(x)), *shares], axis=0) ** 2)

    @cached_property
    def _facets(self) -> tuple[np.ndarray, np.ndarray]:
        """With k spare actuators, any k + 1 bounded quantities have a weighted sum that no sharing
        changes. Some sharing meets every bound if, and only if, the bounds allow each such sum:
        the hyperplane shifting method (Gouttefarde and Krut 2010). Without any, each stands alone.
        """
        rows, spare = self._constraints.rows, self._slopes.shape[-1]
        sets, fewer = (list(combinations(rows, count)) for count in (spare + 1, spare))
        minors = np.linalg.det(self._slopes[:, np.array(fewer, int)])
        place = {own: k for k, own in enumerate(fewer)}
        without = [[place[own[:k] + own[k + 1 :]] for k in range(spare + 1)] for own in sets]
        weights = minors[:, without] * (-1) ** np.arange(spare + 1)
        # Rounding must not tie an unbounded quantity to a sum that does not hold it.
        weights[abs(weights) < NEGLIGIBLE * abs(minors).max(axis=1)[:, None, None]] = 0
        sizes = abs(weights).sum(axis=-1, keepdims=True)
        return np.array(sets), weights / np.where(sizes > 0, sizes, 1)


def _winches(slopes: np.ndarray, actuators: int) -> dict[int, int]:
    """For each cable, an actuator whose effort is always in step with its tension. One pair of
    bounds then does for both, which saves many facets where there are several spare actuators."""
    sizes = np.linalg.norm(slopes, axis=-1, keepdims=True)
    ways = slopes / np.where(sizes > NEGLIGIBLE * sizes.max(initial=0), sizes, np.inf)
    winches: dict[int, int] = {}
    for cable in range(actuators, slopes.shape[1] if slopes.shape[-1] > 1 else 0):
        alike = abs(np.vecdot(ways[:, :actuators], ways[:, [cable]])).min(axis=0) > 1 - 1e-13
        if free := [k for k in np.flatnonzero(alike).tolist() if k not in winches.values()]:
            winches[cable] = free[0]
    return winches

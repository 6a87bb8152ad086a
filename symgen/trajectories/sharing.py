"""The efforts along a motion, shared among spare actuators to keep within limits and cables taut.

Gears' losses make efforts nonlinear, so the sharing is done on what the gears deliver. All that
give a motion are `delivered + spare @ z`, and the cables' tensions are affine in `z` too.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symgen.errors import InputError
from symgen.formats.motions import Motion
from symgen.null_space import NEGLIGIBLE, SLACK, times
from symgen.runtime.robot import Robot, kernel_set
from symgen.trajectories.limits import Limited, Ratings, joints_with

NEWTON_STEPS = 4  # what a gear delivers is linear in two pieces


class Room(NamedTuple):
    """The efforts of `inverse_dynamics`, and how far each delivered effort and then each tension
    may change from theirs."""

    tau: np.ndarray
    low: np.ndarray
    high: np.ndarray


def spare_actuators(robot: Robot) -> int:
    return max(len(robot.actuators) - len(robot.velocities), 0)


def task_load(motion: Motion) -> Any:
    """The motion's loads, as one plain wrench if only the task frame has any."""
    wrench = motion.wrench
    return wrench["task"] if isinstance(wrench, dict) and list(wrench) == ["task"] else wrench


def is_shared(robot: Robot, ratings: Ratings) -> bool:
    """Least-norm efforts would make cables push, so those are always shared."""
    return bool(spare_actuators(robot) and (ratings.share or joints_with(robot, "cable")))


class Drives:
    """The actuators and cables at some poses. Each `motion` has those poses, at any rates."""

    def __init__(
        self, robot: Robot, ratings: Ratings, x: np.ndarray, errors: Any = "raise"
    ) -> None:
        self.robot, self.ratings, self._x, self._errors = robot, ratings, x, errors
        self.cables = list(joints_with(robot, "cable"))

    @cached_property
    def slopes(self) -> np.ndarray:
        """Of each delivered effort and then each tension, against `z`."""
        m, n = len(self.robot.actuators), len(self.robot.velocities)
        if not is_shared(self.robot, self.ratings):
            return np.zeros((len(self._x), m + len(self.cables), 0))
        jacobian = kernel_set(self.robot)("twist_jacobian", x=self._x, errors=self._errors)
        spare = np.linalg.svd(np.nan_to_num(jacobian)).U[..., n:]
        # At rest a gear has no losses. A large step only keeps rounding out of the slopes.
        rest = Motion(np.zeros(len(self._x)), self._x, *np.zeros((2, len(self._x), n)))
        tau = self.least_efforts(rest)
        step, tensions = 1 + abs(tau).max(axis=1, keepdims=True), self.tensions(rest, tau)
        ahead = [self.tensions(rest, tau + step * way) for way in np.moveaxis(spare, -1, 0)]
        return np.hstack([spare, np.stack([(each - tensions) / step for each in ahead], axis=-1)])

    def least_efforts(self, motion: Motion) -> np.ndarray:
        state = motion.x, motion.xd, motion.xdd, motion.wrench
        return self.robot.inverse_dynamics(*state, errors=self._errors)

    def tensions(self, motion: Motion, tau: np.ndarray) -> np.ndarray:
        if not self.cables:
            return np.zeros((len(tau), 0))
        state, wrench = (motion.x, motion.xd, motion.xdd), task_load(motion)
        if isinstance(wrench, dict):
            # The loads matter only where a length holds a loop, and just there is tau checked.
            unbalanced = tau + np.eye(tau.shape[1])[0] * (1 + abs(tau).max())
            if np.isnan(self.robot.tensions(*state, unbalanced, errors="nan")).any():
                raise InputError("these cables' tensions can be found only with a load on the task")
            wrench = None
        lengths = [n for n, joint in joints_with(self.robot, "between").items() if joint["between"]]
        load = () if wrench is None else (wrench,)
        found = self.robot.tensions(*state, tau, *load, errors=self._errors)
        return np.asarray(found[:, list(map(lengths.index, self.cables))])

    def room(self, motion: Motion) -> Room:
        tau = self.least_efforts(motion)
        delivered, tensions = self._delivered(motion, tau), self.tensions(motion, tau)
        low, high = (
            np.where(finite, self._delivered(motion, np.where(finite, end, tau)), end) - delivered
            for end in self.ratings.efforts.T
            for finite in [np.isfinite(end)]
        )
        low = np.hstack([low, self.ratings.tension - tensions])
        return Room(tau, low, np.hstack([high, np.full(tensions.shape, np.inf)]))

    def efforts(self, motion: Motion) -> np.ndarray:
        """The nearest to `inverse_dynamics` that keep within all limits; or else the cables'
        least tension; or else any tension; or else its own."""
        if not is_shared(self.robot, self.ratings):
            return self.least_efforts(motion)
        tau, low, high = self.room(motion)
        changes, m = np.zeros_like(tau), tau.shape[1]
        attempts = [(slice(None), 0.0), (slice(m, None), 0.0)]
        attempts += [(slice(m, None), self.ratings.tension)] * bool(self.ratings.tension)
        for row in np.flatnonzero(((low > 0) | (high < 0)).any(axis=1)):
            for kept, eased in attempts:
                z = least_distance(self.slopes[row, kept], low[row, kept] - eased, high[row, kept])
                if z is not None:
                    changes[row] = times(self.slopes[row, :m], z)
                    break
        return self._changed(motion, tau, changes)

    def limited(self, motion: Motion, tau: np.ndarray) -> Iterator[Limited]:
        for name, own, ends in zip(self.robot.actuators, tau.T, self.ratings.efforts, strict=True):
            if np.isfinite(ends).any():
                yield Limited(name, "effort", _without_rounding(own, tau), *ends)
        tensions = self.tensions(motion, tau)
        for name, own in zip(self.cables, tensions.T, strict=True):
            values = _without_rounding(own, tensions)
            yield Limited(name, "tension", values, self.ratings.tension, np.inf)

    def _delivered(self, motion: Motion, tau: np.ndarray) -> np.ndarray:
        """The efforts that would do the same through ideal gears."""
        kernels = kernel_set(self.robot)
        # A folder may have been built without the kernel, or before there were losses.
        lossy = "delivered_efforts" in self.robot.kernels or not kernels.exists("distribute_effort")
        if not (is_shared(self.robot, self.ratings) and lossy):
            return tau
        state = motion.x, motion.xd, motion.xdd, tau
        return np.asarray(kernels.method("delivered_efforts")(*state, errors=self._errors))

    def _changed(self, motion: Motion, tau: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """The efforts that deliver so much more, by Newton's method."""
        wanted, tau = self._delivered(motion, tau) + changes, tau + changes
        step = 1e-6 * (abs(tau).max(axis=1, keepdims=True) + 1e-6)
        for _ in range(NEWTON_STEPS):
            lacking = wanted - (delivered := self._delivered(motion, tau))
            way = np.copysign(step, lacking)
            tau = tau + lacking * way / (self._delivered(motion, tau + way) - delivered)
        return tau


def least_distance(slopes: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray | None:
    """The shortest `z` with `low <= slopes @ z <= high`, if there is one. Non-negative least
    squares names the bounds that bind (Lawson and Hanson 1974, chapter 23)."""
    from scipy.optimize import nnls

    needs = np.concatenate([low, -high])
    rows, needs = np.vstack([slopes, -slopes])[np.isfinite(needs)], needs[np.isfinite(needs)]
    if not (scale := needs.max(initial=0)):
        return np.zeros(slopes.shape[1])
    system = np.vstack([rows.T, needs / scale])
    system /= np.maximum(np.linalg.norm(system, axis=0), NEGLIGIBLE)
    binding = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(needs))[0] > 0
    z = np.linalg.lstsq(rows[binding], needs[binding], 1e-12)[0]
    met = (rows @ z >= needs - NEGLIGIBLE * scale).all() and abs(z).max() < scale / NEGLIGIBLE
    return z if met else None


def _without_rounding(own: np.ndarray, together: np.ndarray) -> np.ndarray:
    """Beside large forces, one that is held at zero is not quite that."""
    return np.where(abs(own) < SLACK * abs(together).max(axis=1), 0.0, own)

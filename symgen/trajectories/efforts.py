"""The efforts along a motion, and the figures by which a motor or a bearing is chosen."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from symgen.errors import BuildError, InputError, StateError, warn
from symgen.formats.motions import Motion
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot, kernel_set
from symgen.trajectories.limits import (
    Limited,
    Ratings,
    actuator_rates,
    actuator_speeds,
    joint_speeds,
    joint_travel,
)
from symgen.trajectories.sharing import Drives, task_load

ROUNDING = 1e-12  # of a joint's largest load


class Duty(NamedTuple):
    """What a motion asks of an actuator, at its own shaft. It gives `energy` to the mechanism, and
    takes `braking` energy back."""

    peak: float
    rms: float
    peak_speed: float
    peak_power: float
    energy: float
    braking: float


class JointLoad(NamedTuple):
    """The largest force and moment. `determined` is false where an over-constrained loop leaves
    part of them open, and they are those of the least-norm reactions."""

    force: float
    force_at: float
    moment: float
    moment_at: float
    determined: bool


@dataclass(frozen=True)
class Efforts:
    """`tau` and `rates` have a row for each time of the motion, and a column for each actuator."""

    drives: Drives
    motion: Motion
    tau: np.ndarray
    rates: np.ndarray

    @property
    def curves(self) -> dict[str, np.ndarray]:
        return dict(zip(self.drives.robot.actuators, self.tau.T, strict=True))

    def duties(self) -> dict[str, Duty]:
        """Means are over time and not over rows, since the steps may be uneven."""
        t, tau, power = self.motion.t, self.tau, self.tau * self.rates
        square = np.trapezoid(tau**2, t, axis=0) / (t[-1] - t[0]) if len(t) > 1 else tau[0] ** 2
        peak, speed, most = (abs(each).max(axis=0) for each in (tau, self.rates, power))
        given, taken = (np.trapezoid(np.maximum(p, 0), t, axis=0) for p in (power, -power))
        rows = np.column_stack([peak, np.sqrt(square), speed, most, given, taken]).tolist()
        return dict(zip(self.curves, map(Duty._make, rows), strict=True))

    def joint_loads(self) -> dict[str, JointLoad]:
        motion, loads = self.motion, {}
        state = motion.x, motion.xd, motion.xdd, self.tau, task_load(motion)
        found = self.drives.robot.reactions(*state)
        for name, own in found.items():
            sizes = np.linalg.norm(own.reshape(-1, 2, 3), axis=2)
            sizes[sizes < ROUNDING * sizes.max()] = 0
            force, moment = sizes.max(axis=0).tolist()
            force_at, moment_at = motion.t[sizes.argmax(axis=0)].tolist()
            determined = not found.undetermined[name].any()
            loads[name] = JointLoad(force, force_at, moment, moment_at, determined)
        return loads

    @cached_property
    def limited(self) -> list[Limited]:
        return every_limit(self.drives, self.motion, self.tau)


def efforts_along(
    robot: Robot, motion: Motion, path: object, ratings: Ratings | None = None
) -> Efforts:
    robot = along(robot, motion.x, "gravity" if robot.contacts else "inverse_dynamics")
    drives = Drives(robot, ratings or Ratings.of(robot), motion.x)
    with naming_rows(motion, path):
        tau = drives.efforts(motion)
        return Efforts(drives, motion, tau, actuator_rates(robot, motion.x, motion.xd, "raise"))


def every_limit(drives: Drives, motion: Motion, tau: np.ndarray | None = None) -> list[Limited]:
    """Each quantity that has a limit. Efforts are found only if one needs them, and they exist."""
    robot, ratings, x, xd = drives.robot, drives.ratings, motion.x, motion.xd

    def forces() -> Iterator[Limited]:
        needed = drives.cables or np.isfinite(ratings.efforts).any()
        if needed and kernel_set(robot).exists("inverse_dynamics"):
            yield from drives.limited(motion, drives.efforts(motion) if tau is None else tau)

    joints = chain(joint_travel(robot, x), joint_speeds(robot, x, xd))
    parts = forces(), actuator_speeds(robot, ratings, x, xd), joints
    return [quantity for part in parts for quantity in _as_far_as_built(part)]


def _as_far_as_built(quantities: Iterator[Limited]) -> Iterator[Limited]:
    """A folder may lack the kernel that some need, and identified values the parameters."""
    try:
        yield from quantities
    except (BuildError, InputError) as error:
        warn(f"not every limit is checked: {error}")


@contextmanager
def naming_rows(motion: Motion, path: object) -> Iterator[None]:
    """Gives a state without an answer its line in the file, and its time."""
    try:
        yield
    except StateError as error:
        if error.row:
            row = error.row[0]
            line = "" if motion.lines is None else f":{motion.lines[row]}"
            error.args = (f"{path}{line}: row {row}, at t = {motion.t[row]:g} s: {error.reason}",)
        raise

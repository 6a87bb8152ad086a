"""A log as the mechanism's motion: the coordinates and the efforts, at even steps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from symgen.errors import StateError
from symgen.identification.logs import Clock, Log
from symgen.identification.signals import unwrapped, without_spikes
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot, following, kernel_set

STILL = 1e-3  # an actuator that travels less than this share of a large move only trembles
JITTER = 0.02  # of a step: times that are nearer to even ones were only rounded
TRACKING = 0.02  # seconds, in which the machine stays near enough to a pose to be found from it


@dataclass(frozen=True, eq=False)
class Recording:
    """`moves` tells the actuators that move at all. The clock is still that of the log's rows."""

    clock: Clock
    step: float
    x: np.ndarray
    tau: np.ndarray
    wrench: np.ndarray | None
    moves: np.ndarray

    @property
    def duration(self) -> float:
        return self.step * len(self.x)


def record(log: Log, robot: Robot, despike: bool) -> Recording:
    t, count = log.clock.t - log.clock.t[0], len(robot.actuators)
    from_encoders = log.names != robot.coordinates
    x = _tracked(log, robot) if from_encoders else log.positions.copy()
    with naming_rows(log.clock):
        q = log.positions[:, :count]
        q = q if from_encoders else along(robot, x, "jacobian").inverse_kinematics(x)
    moves = np.ptp(q, axis=0) > STILL * np.array(kernel_set(robot).manifest["actuator_scales"])
    tau = log.tau.copy()
    for column in tau.T if despike else ():
        column[:] = without_spikes(column)
    even, step = np.linspace(0, t[-1], len(t), retstep=True)
    wrench = None if log.wrench is None else log.wrench.copy()
    if abs(t - even).max() > JITTER * step:
        for column in x.T:
            column[:] = CubicSpline(t, column)(even)
        for column in (*tau.T, *(() if wrench is None else wrench.T)):
            column[:] = np.interp(even, t, column)
    return Recording(log.clock, float(step), x, tau, wrench, moves)


def _tracked(log: Log, robot: Robot) -> np.ndarray:
    """The poses, each found from an earlier one, so that they follow the way the machine went."""
    x, last = np.empty((len(log), len(robot.coordinates))), None
    length = max(1, int(TRACKING * len(log) / log.duration))
    with naming_rows(log.clock):
        robot = following(robot, robot.forward_kinematics(log.positions[:1])[0])
    for first in range(0, len(log), length):  # a robot that cannot track needs the guesses
        rows = slice(first, first + length)
        with naming_rows(log.clock, first):
            last = robot.forward_kinematics(log.positions[rows], last, out=x[rows])[-1]
    for column in x.T:
        column[:] = unwrapped(column)
    return x


@contextmanager
def naming_rows(clock: Clock, first: int = 0) -> Iterator[None]:
    """Tells where in the log a state without an answer is. The batch starts at row `first`."""
    try:
        yield
    except StateError as error:
        if error.row:
            error.row = (first + error.row[0],)
            cause = f"the readings are outside the workspace: {error.reason}"
            error.args = (f"{clock.where(error.row[0])}: {cause}",)
        raise

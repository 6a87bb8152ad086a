"""The efforts along a motion, and the figures by which a motor is sized."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from symgen.errors import StateError
from symgen.formats.motions import Motion
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot


@dataclass(frozen=True)
class Efforts:
    """`curves` has each actuator's effort at each time; the rest have a value for each."""

    curves: dict[str, np.ndarray]
    peak: np.ndarray
    rms: np.ndarray
    peak_speed: np.ndarray


def efforts_along(robot: Robot, motion: Motion, path: object) -> Efforts:
    robot = along(robot, motion.x, "inverse_dynamics")
    with naming_rows(motion, path):
        tau = robot.inverse_dynamics(motion.x, motion.xd, motion.xdd, motion.wrench)
        rates = np.einsum("kmn,kn->km", robot.jacobian(motion.x), motion.xd)
    duration = motion.t[-1] - motion.t[0]
    # Over time and not over rows, since the steps may be uneven.
    square = np.trapezoid(tau**2, motion.t, axis=0) / duration if duration else tau[0] ** 2
    curves = dict(zip(robot.actuators, tau.T, strict=True))
    return Efforts(curves, abs(tau).max(axis=0), np.sqrt(square), abs(rates).max(axis=0))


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

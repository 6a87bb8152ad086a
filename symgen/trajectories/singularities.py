"""Singularities along a motion."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.coordinates import Layout
from symgen.errors import StateError
from symgen.formats.motions import Motion
from symgen.runtime.faults import state_error
from symgen.runtime.paths import along, at_rows
from symgen.runtime.robot import Robot, kernel_set
from symgen.trajectories.crossings import crossings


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
    layout = Layout.named(followed.coordinates, followed.velocities)
    poses = CubicHermiteSpline(knots, motion.x[rows], layout.slope(motion.x, motion.xd)[rows])

    def at(t: Any) -> tuple[Robot, np.ndarray]:
        before = np.searchsorted(motion.t[1:], np.atleast_1d(t), "right")
        return at_rows(followed, before), layout.normalised(poses(t))

    entries = crossings(lambda t: clearance(*at(t), threshold), motion.t)
    return [(t, fault_at(*at(t), threshold).reason) for _, t in entries]

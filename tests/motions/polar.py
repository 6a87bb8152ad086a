"""The mechanism of polar.yaml, worked out by hand in its angle and radius."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import symgen

POLAR = Path(__file__).with_name("polar.yaml")
INERTIA, MASS, STIFFNESS, RADIUS = 0.03, 0.5, 0.02, 0.4


@cache
def polar():
    return symgen.build(POLAR)


def cartesian(angle, radius=RADIUS):
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def spinning(rate, efforts, t):
    """The angle and the radius at these times, under `efforts(angle, radius, and their rates)`."""

    def rates(_, state):
        angle, radius, turning, sliding = state
        torque, force = efforts(*state)
        torque = torque - STIFFNESS * angle - 2 * MASS * radius * turning * sliding
        inertia = INERTIA + MASS * radius**2
        return turning, sliding, torque / inertia, force / MASS + radius * turning**2

    start = [0, RADIUS, rate, 0]
    return solve_ivp(rates, (0, t[-1]), start, "DOP853", t, rtol=1e-12, atol=1e-12).y[:2]

"""Every test mechanism, and seeded states across its workspace."""

from functools import cache

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from tests.support import BUNDLED, MECHANISMS, built, source

QUICK = ("five_bar", "cart_pole", "slider_crank")
WRITTEN = sorted(str(p.relative_to(MECHANISMS).with_suffix("")) for p in MECHANISMS.rglob("*.yaml"))
every_mechanism = pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[] if n in QUICK else [pytest.mark.slow]) for n in BUNDLED + WRITTEN],
)


@cache
def states(name):
    return sample_states(OrthogonalComplement(source(name)), 24, seed=5)


def inner(name):
    """x, xd and xdd in the inner half of the workspace, where differences are accurate."""
    found = states(name)
    return tuple(part[found.depth < 0.5] for part in (found.x, found.xd, found.xdd))


def derivatives(function, name, xdd=None):
    """A function of x, and its first two derivatives in time by differences, at `inner` states."""
    x, xd, sampled = inner(name)
    xdd = sampled if xdd is None else xdd
    fastest = max(abs(joint.rate).max() for joint in built(name).joint_states(x, xd).values())
    h = min(2e-4 / states(name).pace, 0.02 / fastest)  # a screw turns fast
    layout = symgen.read(source(name)).layout
    f = [function(layout.integrate(x, xd * t + xdd * t * t / 2)) for t in h * np.arange(-2, 3)]
    rate = (f[0] - 8 * f[1] + 8 * f[3] - f[4]) / (12 * h)
    return f[2], rate, (-f[0] + 16 * f[1] - 30 * f[2] + 16 * f[3] - f[4]) / (12 * h * h)


def near(found, expected, share, scale=None):
    """They differ by less than this share of the largest expected value, or of `scale`."""
    assert np.shape(found) == np.shape(expected)
    scale = np.max(np.abs(expected)) if scale is None else scale
    assert np.max(np.abs(found - expected)) <= share * scale

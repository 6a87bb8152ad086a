"""The pose from the encoders in closed form, and the side of the direct singularities."""

import numpy as np
import pytest

import symgen
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.closed_forms.parallel import KINDS, PEN, pen
from tests.dynamics.test_encoders import L2, SHOULDERS, as_points, five_bar_tips
from tests.support import agrees, built


def pens(q, tips):
    elbows = SHOULDERS[0] + 0.21 * np.exp(1j * q[:, 0])
    return as_points(elbows + (tips - elbows) / L2 * PEN)


@pytest.mark.parametrize(
    "kind",
    [pytest.param(k, marks=[] if k in ("pen", "bipod") else pytest.mark.slow) for k in KINDS],
)
def test_the_closed_form_gives_back_the_poses_that_assembly_sampled(kind):
    mechanism, free = KINDS[kind]
    derivation = Derivation(mechanism(), Options(free))
    kinematics, encoders = derivation.kinematics, derivation.encoders
    assert not encoders.root.step
    agrees(kinematics.samples(encoders.direct), kinematics.samples(kinematics.positions.x))


@pytest.mark.slow
def test_a_five_bar_whose_tool_is_not_at_a_joint():
    q = np.radians([-140, -40]) + np.random.default_rng(0).uniform(-0.3, 0.3, (50, 2))
    agrees(symgen.build(pen()).forward_kinematics(q), pens(q, five_bar_tips(q)[0]))


@pytest.mark.parametrize("lead", [1, 3, 10])
def test_a_tracker_stays_on_the_side_that_the_coordinates_took_it_to(lead):
    # With the elbows 0.58 apart the forearms are in line. The tip goes up through that.
    robot, spread = built("five_bar"), np.arccos(0.19 / 0.21)
    tracker, level = robot.track(), -0.21 * np.sin(spread)
    x = np.column_stack([np.zeros(40), np.linspace(-0.34, level + 0.001 * lead, 40)])
    tracker.inverse_kinematics(x)
    q = robot.inverse_kinematics(x[-1]) + np.outer(np.linspace(0, 0.1, 5), [1, -1])
    own, mirrored = map(as_points, five_bar_tips(q))
    for row, expected in zip(q, mirrored, strict=True):
        agrees(tracker.forward_kinematics(row), expected)
        tracker.inverse_kinematics(expected)
    agrees(robot.forward_kinematics(q, mirrored), own)


def test_a_tracker_follows_the_encoders_through_a_stretched_leg():
    tracker = built("five_bar").track()
    q = np.radians(np.linspace([-140, -40], [-72, -100], 12))
    there = tracker.forward_kinematics(np.vstack([q, q[::-1]]))
    agrees(there[:12], as_points(five_bar_tips(q)[0]))
    agrees(there[12:], there[11::-1])
    with pytest.raises(symgen.UnreachableError):
        built("five_bar").forward_kinematics(q[-1])

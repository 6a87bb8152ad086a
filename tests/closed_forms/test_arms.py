"""Arms under task coordinates: in closed form, and right by the products of their DH tables."""

import numpy as np
import pytest

import symgen
from symgen.building.summary import structure
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.closed_forms.arms import ARMS
from tests.support import agrees, source
from tests.turns.cases import CASES

SLEWING = CASES / "slewing_arm.yaml"


def slow_except(names, *quick):
    return [pytest.param(name, marks=[] if name in quick else pytest.mark.slow) for name in names]


@pytest.mark.parametrize("name", slow_except(ARMS, "pitch"))
def test_an_arm_needs_no_iteration(name):
    derivation = Derivation(ARMS[name].mechanism(), Options())
    assert {each["method"] for each in structure(derivation)["solutions"]} == {"closed form"}
    samples, x = derivation.kinematics.samples, derivation.kinematics.positions.x
    agrees(samples(derivation.encoders.direct)[0], samples(x)[0])


def test_a_screw_that_a_slide_tells_the_turns_of_needs_no_iteration():
    assert not Derivation(symgen.read(source("screw_stage")), Options()).from_coordinates.step


@pytest.mark.slow
@pytest.mark.parametrize("name", ["puma", "pitch"])
def test_a_tracker_slews_and_rolls_through_whole_turns(name):
    arm = ARMS[name]
    q = arm.homes + np.outer(np.linspace(0, 1, 100), [15, 0.2, 0.2, -0.3, 0.2, -9][: len(arm.rows)])
    x = arm.pose(q)
    x[:, 3:] = np.unwrap(x[:, 3:], axis=0)
    agrees(symgen.build(arm.mechanism()).track().inverse_kinematics(x), q)


@pytest.mark.slow
def test_a_bucket_pitches_past_the_vertical():
    robot = symgen.build(SLEWING)
    q = robot.inverse_kinematics(robot.home) + np.outer(np.linspace(0, 1, 6), [0.5, 0, 0, 1])
    for caller in (robot, robot.track()):
        agrees(caller.forward_kinematics(q)[:, 3], q[:, 1:].sum(axis=1))

"""A cam and a cable robot against derivations by hand, and Andrews' mechanism against its data."""

import runpy

import numpy as np
import pytest

import symgen
from tests.lengths.conftest import CASES, case
from tests.support import ROOT, agrees

G = 9.81


def cam_torque(angle, rate, acceleration, lift=0.01):
    """The follower's force, times the cam's slope."""
    height, slope = lift * np.sin(2 * angle), 2 * lift * np.cos(2 * angle)
    rising = slope * acceleration - 4 * height * rate**2
    force = 0.3 * (rising + G) + 900 * (height + 0.03) + 2 * slope * rate
    return 0.002 * acceleration + force * slope


def test_a_cam_drives_and_brakes_through_many_turns():
    random = np.random.default_rng(0)
    x, xd, xdd = random.uniform(-40, 40, (3, 200, 1))
    expected = cam_torque(x, xd, xdd)
    assert (expected * xd > 0).sum() > 50 < (expected * xd < 0).sum()
    agrees(case("cam").inverse_dynamics(x, xd, xdd), expected)
    agrees(case("cam").forward_dynamics(x, xd, expected), xdd)
    agrees(case("cam").joint_states(x)["follower"].position, 0.01 * np.sin(2 * x[:, 0]))


@pytest.mark.slow
def test_a_cams_lift_can_be_free():
    robot = symgen.build(CASES / "cam.yaml", free=["lift"]).with_parameters({"lift": 0.025})
    agrees(robot.inverse_dynamics([7.0], [3.0], [-2.0]), [cam_torque(7.0, 3.0, -2.0, 0.025)])


def test_a_lobe_that_the_home_does_not_feel_still_takes_its_torque():
    x = np.linspace(2.5, 3.8, 20)
    height = 0.01 * np.exp(-20 * (1 + np.cos(x)))
    tilt, slope = np.arcsin(height / 0.04), 20 * np.sin(x) * height
    on_lever = 2 * tilt - 0.1 * G * np.cos(tilt)
    expected = (0.3 * G + on_lever / (0.04 * np.cos(tilt))) * slope
    agrees(case("lobe").inverse_dynamics(x[:, None], [0], [0])[:, 0], expected)


def test_a_cable_robot_lifts_and_lowers():
    pulleys, drum = np.array([[1.5, 0, 2], [-1, 1.2, 2], [-0.8, -1.4, 2]]), 0.02
    robot, random = case("cable_robot"), np.random.default_rng(1)
    x, xd, xdd = robot.home + random.uniform(-0.3, 0.3, (30, 3)), *random.normal(size=(2, 30, 3))
    lengths = np.linalg.norm(x[:, None] - pulleys, axis=2)
    outwards = (x[:, None] - pulleys) / lengths[..., None]
    paying = np.vecdot(outwards, xd[:, None])
    across = (xd**2).sum(axis=1, keepdims=True) - paying**2
    quickening = np.vecdot(outwards, xdd[:, None]) + across / lengths
    tensions = -np.linalg.solve(outwards.mT, 4 * np.add(xdd, [0, 0, G])[..., None])[..., 0]
    torques = drum * (3 * paying - tensions) + 1e-4 * quickening / drum
    assert (torques * paying > 0).any()
    assert (torques * paying < 0).any()

    agrees(robot.inverse_kinematics(x), lengths / drum)
    agrees(robot.forward_kinematics(lengths / drum), x)
    agrees(robot.inverse_dynamics(x, xd, xdd), torques)
    agrees(robot.tensions(x, xd, xdd), tensions)
    agrees(robot.reactions(x, xd, xdd)["rope2"][:, :3], -tensions[:, [1]] * outwards[:, 1])
    rope = robot.joint_states(x, xd, xdd)["rope3"]
    agrees(np.array(rope), np.array([lengths, paying, quickening])[..., 2])


def test_a_spring_of_no_free_length_merges_with_the_weight_that_it_balances():
    merged = symgen.derive(CASES / "tie_rod.yaml").explain("stiffness_balancer")
    assert (merged.fate, merged.into) == ("merged", ("MXR_rocker",))


@pytest.mark.slow
def test_andrews_squeezing_mechanism():
    robot, motion = runpy.run_path(str(ROOT / "examples" / "andrews.py"))["main"]()
    agrees(robot.forward_dynamics(robot.home, [0], [0.033]), [14222.4439199541138705911625887])
    assert motion.x[-1, 0] == pytest.approx(15.81077119629904, abs=1e-7)
    angles = robot.joint_states(motion.x[-1])
    published = {"gamma": 0.04082224013073101, "delta": 0.5244099658805304}
    for name, angle in published.items():
        assert angles[name].position == pytest.approx(angle, abs=1e-7)

"""The pose from the encoders: its branch, its guesses, its sensors, and readings that fit none."""

from functools import cache

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from tests.dynamics.states import states
from tests.support import agrees, built, samples

L1, L2, SHOULDERS = 0.21, 0.29, np.array([-0.1, 0.1])
SLIDES = ("slide1", "slide2", "slide3")


@cache
def with_sensors(name, sensors):
    return symgen.build(name, sensors=sensors)


def readings(name, sensors, x):
    joints = built(name).joint_states(x)
    q = built(name).inverse_kinematics(x)
    return np.column_stack([q, *(joints[sensor].position for sensor in sensors)])


def five_bar_tips(q):
    """The two points where the forearms can meet, the home's first, as complex numbers."""
    left, right = (SHOULDERS + L1 * np.exp(1j * q)).T
    across = right - left
    with np.errstate(invalid="ignore"):
        aside = 1j * across * np.sqrt(L2**2 / abs(across) ** 2 - 0.25)
    return left + across / 2 - aside, left + across / 2 + aside


def as_points(tips):
    return np.stack([tips.real, tips.imag], axis=-1)


def test_the_five_bar_keeps_its_assembly_whatever_the_guess():
    robot = built("five_bar")
    grid = np.stack(np.meshgrid(np.linspace(-0.4, 0.4, 41), np.linspace(-0.485, -0.1, 39)), axis=-1)
    q = robot.inverse_kinematics(grid.reshape(-1, 2), errors="nan")
    q = q[np.isfinite(q).all(axis=1)]
    own, mirrored = map(as_points, five_bar_tips(q))
    assert len(q) > 900
    for guess in (None, own, own + 0.01, own[::-1], mirrored, [5, 5]):
        agrees(robot.forward_kinematics(q, guess), own)


def test_any_readings_give_the_five_bar_its_home_assembly_or_an_error():
    robot, q = built("five_bar"), np.random.default_rng(0).uniform(-np.pi, np.pi, (3000, 2))
    own, mirrored = map(as_points, five_bar_tips(q))
    for guess in (None, np.nan_to_num(mirrored)):
        x = robot.forward_kinematics(q, guess, errors="nan")
        found = np.isfinite(x).all(axis=1)
        assert 300 < found.sum() < 2700
        agrees(x[found], own[found])


@pytest.mark.parametrize(
    ("name", "sensors"),
    [
        ("five_bar", ("left_elbow",)),
        ("planar_3rrr", ()),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("five_bar", ("tip",)),
                ("mepam", ()),
                ("mepam", SLIDES),
                ("stewart", ()),
                ("delta", ()),
                ("chewing_robot", ()),
                ("offset_hexapod", ()),
            ]
        ),
    ],
)
def test_warm_starts_follow_a_path_to_the_edge_of_the_workspace(name, sensors):
    robot, goals = with_sensors(name, sensors), states(name).x
    guess = None
    for share in np.linspace(0, 1, 60):
        x = robot.home + share * (goals - robot.home)
        guess = robot.forward_kinematics(readings(name, sensors, x), guess)
        assert abs(guess - x).max() < 1e-9


@pytest.mark.slow
def test_mepam_with_sensors_on_its_slides_needs_no_guess():
    robot, s = with_sensors("mepam", SLIDES), samples("mepam")
    q = readings("mepam", SLIDES, s["x"])
    for guess in (None, s["x"] + 1):
        agrees(robot.actuator_inverse_dynamics(q, s["qd"], s["qdd"], guess), s["tau"])
    assert abs(robot.disagreement(q)).max() < 1e-12
    with pytest.raises(symgen.UnreachableError, match=r"no pose .* fits .*'slide1'"):
        robot.forward_kinematics(q[0] + np.eye(9)[6] * 0.1)


def test_whole_turns_of_an_encoder_change_nothing():
    s = samples("five_bar")
    agrees(built("five_bar").forward_kinematics(s["q"] + np.array([2, -4]) * np.pi), s["x"])


@pytest.mark.slow
def test_spare_encoders_disagree_by_what_no_motion_explains():
    robot, s = built("planar_3rrr"), samples("planar_3rrr")
    assert abs(robot.disagreement(s["q"])).max() < 1e-12
    error = np.array([1e-6, 0, -2e-6])
    expected = error - s["jacobian"] @ np.linalg.pinv(s["jacobian"]) @ error
    assert abs(robot.disagreement(s["q"] + error) - expected).max() < 1e-11


def test_readings_that_fit_no_pose_are_refused():
    with pytest.raises(symgen.UnreachableError, match=r"row 1: no pose .* 'left', 'right'"):
        built("five_bar").forward_kinematics([samples("five_bar")["q"][0], [np.pi, 0]])
    with pytest.raises(symgen.UnreachableError, match="no pose"):
        built("five_bar").actuator_inverse_dynamics([np.pi, 0], [0, 0], [0, 0])
    robot, q = built("planar_3rrr"), samples("planar_3rrr")["q"][0] + 0.2
    with pytest.raises(symgen.UnreachableError, match="no pose"):
        robot.forward_kinematics(q)
    assert abs(robot.disagreement(q)).min() > 0.1


def test_without_spare_encoders_there_is_no_disagreement():
    with pytest.raises(symgen.SymgenError, match="cannot disagree"):
        built("five_bar").disagreement([0, 0])


@pytest.mark.slow
def test_across_the_whole_reach_a_pose_is_found_or_refused_and_a_guess_settles_it():
    robot, x = built("stewart"), sample_states(OrthogonalComplement("stewart"), 200, seed=1).x
    x = x[abs(x[:, 4]) < np.pi / 2]  # beyond gimbal lock, the same pose has other angles
    q = robot.inverse_kinematics(x)
    found = robot.forward_kinematics(q, errors="nan")
    answered = np.isfinite(found).all(axis=1)
    assert answered.mean() > 0.85
    agrees(found[answered], x[answered])
    agrees(robot.forward_kinematics(q, x + 1e-4), x)


@pytest.mark.slow
def test_readings_that_two_poses_share_need_a_guess():
    robot = built("stewart")
    away = [[-0.03, 0.16, -0.13, 2.31, -0.44, -0.95], [0.14, -0.33, -0.27, 0.01, -1.29, 1.6]]
    for x in robot.home + np.array(away):
        q = robot.inverse_kinematics(x)
        agrees(robot.forward_kinematics(q, x), x)
        with pytest.raises(
            symgen.UnreachableError, match=r"more than one pose .* guess or a tracker"
        ):
            robot.forward_kinematics(q)

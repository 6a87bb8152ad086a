"""Mechanisms far from home, by a tracker and by plain calls, against Pinocchio's values."""

from functools import cache

import numpy as np
import pytest

import symgen
from tests.turns.cases import CASES, PATHS, read_path

both_ways = pytest.mark.parametrize("tracked", [False, True], ids=["plain", "tracked"])


@cache
def built(name, *free):
    return symgen.build(CASES / f"{name}.yaml", free=free)


def meets(found, expected, may_refuse=False):
    answered = ~np.isnan(found).any(axis=-1) if may_refuse else ...
    assert abs(found - expected)[answered].max() < 1e-8


def called(robot, tracked, kernel, *path):
    """Its results for a path, as a batch and a state at a time."""
    batch, single = (getattr(robot.track() if tracked else robot, kernel) for _ in range(2))
    return batch(*path, errors="nan"), np.array(
        [single(*state, errors="nan") for state in zip(*path, strict=True)]
    )


@both_ways
@pytest.mark.parametrize("name", PATHS)
def test_a_path_through_two_turns_and_back(name, tracked):
    x, xd, xdd, q, tau = read_path(name)
    may_refuse = x.shape[1] > 1 and not tracked
    for found in called(built(name), tracked, "inverse_dynamics", x, xd, xdd):
        meets(found, tau, may_refuse)
    for found in called(built(name), tracked, "inverse_kinematics", x):
        meets(found, q, may_refuse)


@both_ways
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n != "cardan")) for n in PATHS]
)
def test_the_same_path_from_the_encoders(name, tracked):
    x, xd, xdd, q, tau = read_path(name)
    qd, qdd = xd, xdd
    if name == "cardan":  # tan(input) = tan(output) / cos(20 deg), geared 10 to 1
        k = np.cos(np.radians(20))
        below = (k * np.cos(x)) ** 2 + np.sin(x) ** 2
        qd = 10 * k / below * xd
        qdd = 10 * k / below * (xdd - (1 - k * k) * np.sin(2 * x) / below * xd**2)
    may_refuse = x.shape[1] > 1 and not tracked
    for found in called(built(name), tracked, "forward_kinematics", q):
        meets(found, x, may_refuse)
    for found in called(built(name), tracked, "actuator_inverse_dynamics", q, qd, qdd):
        meets(found, tau, may_refuse)


def way_to(end):
    return np.linspace(0, end, 16)[:, None]


@both_ways
def test_a_free_dimension_makes_a_lever_go_round(tracked):
    robot = built("slotted_lever", "offset").with_parameters({"offset": 0.05})
    for found in called(robot, tracked, "inverse_dynamics", way_to(5), way_to(0), way_to(0)):
        meets(found[-1], -0.3299606826)


@both_ways
def test_a_kite_stays_on_its_smooth_branch(tracked):
    robot, x = built("kite"), way_to(-2.2)
    for found in called(robot, tracked, "inverse_dynamics", x, 0 * x, 0 * x):
        meets(found[-1], 1.82968841)
    meets((robot.track() if tracked else robot).joint_states(x)["d"].position[-1:], -1.38332389)


def test_an_arm_slews_behind_its_base():
    robot, x = built("slewing_arm"), np.array([-6.7, 1.2, 0.3, 1.22])
    swing, *pitches = q = robot.inverse_kinematics(x)
    assert swing == pytest.approx(np.arctan2(1.2, -6.7), abs=1e-12)
    tip = 0.12 + 1.9j + np.exp(-1j * np.cumsum(pitches)) @ [5.7, 2.925, 1.48]
    meets(np.array([tip.real, tip.imag, sum(pitches)]), [np.hypot(6.7, 1.2), 0.3, 1.22])

    angles = np.linspace(0, swing + 4 * np.pi, 60)
    round_twice = np.tile(x, (60, 1))
    round_twice[:, :2] = tip.real * np.column_stack([np.cos(angles), np.sin(angles)])
    meets(robot.track().inverse_kinematics(round_twice)[-1], q + np.array([4 * np.pi, 0, 0, 0]))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_verify_takes_it_through_its_turns(path, tmp_path):
    free = ["offset"] * (path.stem == "slotted_lever")
    kernels = ["inverse_dynamics"]
    result = symgen.verify(symgen.build(path, tmp_path / "robot", kernels=kernels, free=free))
    assert result.passed, str(result)
    assert result.turned[0] in ("a", "drive1", "swing")
    assert ("other proportions" in [check.name for check in result.checks]) == bool(free)


def test_a_crossing_is_followed_where_another_freedom_only_carries_the_loop():
    """Two equal links fold flat as a telescopic leg, which swings, passes through no length."""
    hinge, out = {"type": "revolute"}, {"xyz": [0.4, 0, 0]}
    leg = symgen.Mechanism(
        bodies={name: {"mass": 1} for name in ("guide", "foot", "thigh", "shin")},
        joints={
            "swing": hinge | {"parent": "base", "child": "guide"},
            "length": {
                "type": "prismatic",
                "parent": "guide",
                "child": "foot",
                "axis": "x",
                "home": 0.2,
            },
            "hip": hinge | {"parent": "base", "child": "thigh", "home": 1.3},
            "knee": hinge | {"parent": "thigh", "child": "shin", "in_parent": out, "home": -2.6},
            "ankle": hinge | {"parent": "shin", "child": "foot", "in_parent": out, "home": 1.3},
        },
        coordinates=["swing", "length"],
    )
    robot, x = symgen.build(leg), np.linspace([0, 0.2], [0.5, -0.3], 8)
    for caller in (robot, robot.track()):
        assert caller.joint_states(x)["hip"].position == pytest.approx(
            x[:, 0] + np.arccos(x[:, 1] / 0.8), abs=1e-9
        )

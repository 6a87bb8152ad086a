"""Known errors are found again, and the deviations say how well."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from tests.calibration.machines import Arm, Stewart, delta_readings, five_bar_table
from tests.support import ROOT, changed, source

pytestmark = pytest.mark.filterwarnings("error::symgen.SymgenWarning")
TRUE = {"half_span": 0.1012, "l1": 0.2093, "l2": 0.2921}


def scores(result, truth):
    """Each determined parameter's error, in its own deviations."""
    found = result.parameters.items()
    return np.array([(p.value - truth[name]) / p.deviation for name, p in found if p.deviation])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_42_errors_of_a_stewart_platform_are_found_unasked():
    machine = Stewart()
    result = symgen.calibrate("stewart", machine.table(machine.poses(60)), hold_out=0.25)
    assert set(result.parameters) == set(machine.errors) and len(machine.errors) == 42
    assert max(found.deviation for found in result.parameters.values()) < 1e-4
    assert abs(scores(result, machine.errors)).max() < 3.5
    assert (len(result.fit.nominal), len(result.validation.nominal)) == (45, 15)
    noise = np.repeat([1e-5, 5e-5], 3)
    assert (result.validation.error_before > 50 * noise).all()
    np.testing.assert_allclose(result.validation.error_after, noise, rtol=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [(0, 1e-5, 5e-5), (2e-5, 0, 0), (1e-5, 5e-5, 1e-5)])
def test_deviations_are_true_wherever_the_noise_is(noise):
    found = []
    for machine in map(Stewart, range(2)):
        result = symgen.calibrate("stewart", machine.table(machine.poses(40), noise))
        found += [*scores(result, machine.errors)]
    assert len(found) == 2 * 42 and 0.75 < rms(found) < 1.25


@pytest.mark.slow
def test_the_calibrated_platform_has_the_machines_legs():
    machine = Stewart(1)
    table = machine.table(machine.poses(12), noise=(0, 0, 0))
    model = symgen.build("stewart", orientation="quaternion")
    robot, x = symgen.calibrate(model, table).robot, machine.poses(20)
    turns = Rotation.from_euler("XYZ", x[:, 3:]).as_quat()[:, [3, 0, 1, 2]]
    found = robot.inverse_kinematics(np.hstack([x[:, :3], turns]))
    np.testing.assert_allclose(found, machine.readings(x), rtol=0, atol=1e-9)


@pytest.mark.slow
def test_positions_alone_leave_open_how_the_platform_is_turned():
    machine = Stewart()
    with pytest.warns(symgen.SymgenWarning, match="do not determine 'ball1_child_x'"):
        result = symgen.calibrate("stewart", machine.table(machine.poses(80), measured="xyz"))
    assert result.inseparable == [[name for name in result.parameters if "ball" in name]]
    assert len(found := scores(result, machine.errors)) == 24 and abs(found).max() < 3.5
    assert result.validation.error_after.max() < 2e-5


def test_free_dimensions_are_what_is_fitted():
    robot = symgen.build("five_bar", free=list(TRUE)).with_payload("left_arm", 0.5)
    result = symgen.calibrate(robot, five_bar_table(**TRUE))
    assert list(result.parameters) == list(TRUE) and result.parameters["l1"].nominal == 0.21
    assert abs(scores(result, TRUE)).max() < 3
    assert max(found.deviation for found in result.parameters.values()) < 1e-5
    other = five_bar_table(noise=0, seed=1, **TRUE)
    q = result.robot.inverse_kinematics(np.column_stack([other["x"], other["y"]]))
    np.testing.assert_allclose(q.T, [other["q_left"], other["q_right"]], rtol=0, atol=1e-4)
    expected = robot.with_parameters(TRUE).parameter_values
    np.testing.assert_allclose(result.robot.parameter_values, expected, rtol=1e-3)


def test_encoder_offsets_beside_free_dimensions():
    table = five_bar_table(zeros=(0.02, -0.03), **TRUE)
    table["q_left"] %= 2 * np.pi  # as an absolute encoder reads
    result = symgen.calibrate("five_bar", table, free=list(TRUE), encoder_offsets=True)
    assert abs(found := scores(result, TRUE | {"q0_left": 0.02, "q0_right": -0.03})).max() < 3
    assert len(found) == 5 and result.parameters["q0_left"].deviation < 1e-3


def test_each_pose_is_predicted_as_a_fit_without_it_would():
    table = five_bar_table(6, **TRUE)
    whole = symgen.calibrate("five_bar", table, free=list(TRUE))
    others, first = ({n: c[rows] for n, c in table.items()} for rows in (slice(1, 6), slice(1)))
    apart = symgen.calibrate("five_bar", others, free=list(TRUE), validate=first)
    assert (whole.validation.error_after > 1.1 * whole.fit.error_after).all()
    np.testing.assert_allclose(
        whole.validation.calibrated[:1], apart.validation.calibrated, atol=2e-6
    )


def test_dimensions_that_only_act_together_are_named():
    parts = {"hub": 0.05, "tube": 0.16, "l1": "hub + tube", "mass": 1}
    mechanism = changed("five_bar", parameters=parts)
    with pytest.warns(symgen.SymgenWarning, match="do not determine 'hub', 'tube',"):
        result = symgen.calibrate(
            mechanism, five_bar_table(l1=0.212), free=["hub", "tube", "l2", "mass"]
        )
    assert result.inseparable == [["hub", "tube"]] and result.unexcited == ["hub", "tube"]
    hub, tube, l2 = result.parameters.values()
    assert (hub.value, tube.value, l2.value) == pytest.approx((0.051, 0.161, 0.29), abs=2e-5)


@pytest.mark.slow
def test_noise_does_not_pass_for_a_motion():
    """A platform that never turns cannot show which end of its legs is too low."""
    machine = Stewart(size=0)
    table = machine.table(machine.poses(400, tilt=0), noise=(0, 1e-5, 1e-4))
    with pytest.warns(symgen.SymgenWarning, match="do not determine"):
        result = symgen.calibrate("stewart", table, free=["base_height", "platform_depth"])
    assert result.inseparable == [["base_height", "platform_depth"]]
    assert result.parameters["base_height"].value == pytest.approx(0.03025, abs=1e-3)


def test_a_planar_loop_stays_in_its_plane():
    result = symgen.calibrate("five_bar", five_bar_table(zeros=(0.01, -0.004), **TRUE))
    found = result.parameters
    assert len(found) == 12  # two pivots, four links, the tool's place on one, and two encoders
    truth = {"q0_left": 0.01, "q0_right": -0.004, "left_shoulder_x": -0.0012, "tip_x": 0.0021}
    assert all(abs(found[n].value - v) < 3 * found[n].deviation < abs(v) for n, v in truth.items())
    assert result.validation.error_after.max() < 1.5e-5


def test_a_singular_pose_does_not_pass_for_an_exact_measurement():
    angle = np.append(np.linspace(0.5, 2.5, 15), 0)  # the last is flat
    table = {"q_motor": angle, "x": 0.2 * np.cos(angle) + 0.15, "y": 0.2 * np.sin(angle) + 0.05}
    with pytest.raises(symgen.InputError, match="row 15: the loops are singular"):
        symgen.calibrate(source("parallelogram"), table)


def test_the_encoder_of_a_length_whose_name_is_two_words():
    mechanism = symgen.Mechanism(
        bodies={"boom": {}},
        joints={"pivot": {"type": "revolute", "parent": "base", "child": "boom", "home": 1}},
        frames={
            "foot": {"body": "base", "frame": {"xyz": [0.5, 0, 0]}},
            "eye": {"body": "boom", "frame": {"xyz": [0.3, 0, 0]}},
        },
        lengths={"left ram": {"between": ["foot", "eye"]}},
        actuators={"ram": {"position": "left ram"}},
        coordinates=["pivot"],
    )
    angle = np.linspace(0.5, 2, 20)
    table = {"q_ram": np.sqrt(0.34 - 0.3 * np.cos(angle)) + 0.001, "pivot": angle}
    offset = symgen.calibrate(mechanism, table).parameters["q0_ram"]
    assert offset.value == pytest.approx(0.001, abs=1e-6)


def test_a_joint_may_be_what_is_measured():
    entries = {
        "parameters": {"radius": 0.05, "length": 0.2},
        "bodies": {"crank": {}, "rod": {}, "piston": {}},
        "joints": {
            "shaft": {"type": "revolute", "parent": "base", "child": "crank", "home": 1},
            "big_end": {"type": "revolute", "parent": "crank", "child": "rod", "home": -1.2}
            | {"in_parent": {"xyz": ["radius", 0, 0]}},
            "small_end": {"type": "revolute", "parent": "rod", "child": "piston"}
            | {"in_parent": {"xyz": ["length", 0, 0]}},
            "bore": {"type": "prismatic", "parent": "base", "child": "piston", "axis": "x"}
            | {"home": 0.22},
        },
        "actuators": {"motor": {"position": "20*shaft"}},
        "coordinates": ["bore"],
    }
    angle = np.linspace(-7, 9, 15)
    bore = 0.051 * np.cos(angle) + np.sqrt(0.198**2 - (0.051 * np.sin(angle)) ** 2)
    table = {"q_motor": 20 * angle, "bore": bore}
    result = symgen.calibrate(symgen.Mechanism(**entries), table, free=["radius", "length"])
    assert [p.value for p in result.parameters.values()] == pytest.approx([0.051, 0.198], abs=1e-9)


def test_the_turns_of_a_screw_count():
    """The stage's place along its slope fixes a triangle with the link and the table."""
    lead, link, turns = 0.00803, 0.2508, np.linspace(-60, 15, 12)
    span = 0.3 + turns / (2 * np.pi) * lead
    angle = np.radians(200) - np.arccos((span**2 + 0.2**2 - link**2) / (2 * span * 0.2))
    x = 0.4 * np.cos(np.radians(20)) + 0.2 * np.cos(angle)
    result = symgen.calibrate(
        source("screw_stage"), {"q_motor": turns, "x": x}, free=["lead", "link"]
    )
    assert [p.value for p in result.parameters.values()] == pytest.approx([lead, link], abs=1e-9)


@pytest.mark.slow
def test_the_pulleys_of_a_cable_robot():
    random = np.random.default_rng(0)
    errors, x = random.normal(0, 3e-3, (3, 4)), random.uniform(-0.6, 0.9, (30, 3))
    pulleys = np.array([[1.5, 0, 2], [-1, 1.2, 2], [-0.8, -1.4, 2]]) + errors[:, :3]
    q = np.linalg.norm(x[:, None] - pulleys, axis=2) / 0.02 + errors[:, 3]
    table = dict(zip(["q_winch1", "q_winch2", "q_winch3", *"xyz"], [*q.T, *x.T], strict=True))
    found = symgen.calibrate(ROOT / "tests/lengths/cases/cable_robot.yaml", table).parameters
    for k, own in enumerate(errors, 1):
        names = [*(f"pulley{k}_{axis}" for axis in "xyz"), f"q0_winch{k}"]
        assert [found[name].value for name in names] == pytest.approx(own, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("turned", [True, False])
def test_an_imported_arm_anywhere_in_its_range(turned, tmp_path):
    arm, path = Arm(), tmp_path / "arm.urdf"
    path.write_text(arm.urdf())
    q, others = arm.random.uniform(-np.pi, np.pi, (2, 60, 6))
    poses = np.array([*map(arm.target, q)])
    table = {f"q_axis-{k + 1}": column for k, column in enumerate(q.T)}
    table |= zip("xyz", poses[:, :3, 3].T + arm.random.normal(0, 1e-5, (3, 60)), strict=True)
    if turned:
        noise = Rotation.from_rotvec(arm.random.normal(0, 2e-5, (60, 3)))
        turns = (noise * Rotation.from_matrix(poses[:, :3, :3])).as_quat()
        table |= zip(["qx", "qy", "qz", "qw"], turns.T, strict=True)
    with nullcontext() if turned else pytest.warns(symgen.SymgenWarning, match="not determine"):
        result = symgen.calibrate(path, table, frame="target")
    assert len(result.parameters) == 4 * 6 + 6
    found = result.robot.frame_pose(result.robot.forward_kinematics(others), "target")
    misses = abs(found - [*map(arm.target, others)])
    assert (misses if turned else misses[:, :3, 3]).max() < 5e-5


@pytest.mark.slow
def test_a_delta_from_positions_alone():
    random = np.random.default_rng(0)
    legs = np.array([[0.2], [0.3], [0.8], [0]]) + random.normal(0, [[5e-4]] * 3 + [[0.1]], (4, 3))
    x, others = random.uniform([-0.3, -0.3, -0.9], [0.3, 0.3, -0.62], (2, 60, 3))
    columns = [*delta_readings(x, *legs).T, *(x + random.normal(0, 2e-5, x.shape)).T]
    table = dict(zip(["q_motor1", "q_motor2", "q_motor3", *"xyz"], columns, strict=True))
    with pytest.warns(symgen.SymgenWarning, match="do not determine"):
        result = symgen.calibrate("delta", table)
    zeros = [result.parameters[f"q0_motor{k}"] for k in (1, 2, 3)]
    assert all(
        abs(p.value - true) < 3 * p.deviation for p, true in zip(zeros, legs[3], strict=True)
    )
    misses = (result.robot.inverse_kinematics(others) - delta_readings(others, *legs)) / 30 * 0.3
    assert rms(misses) < 3e-5

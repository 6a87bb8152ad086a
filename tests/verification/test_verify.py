"""`verify` as a call and as a command, on good mechanisms and on bad input."""

import json
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement, continuation
from symgen.formulations import states as sampling
from tests.support import BUNDLED, MECHANISMS, ROOT, changed

BALLS = ROOT / "tests" / "formulations" / "rubbing_balls.yaml"
EVERY = [*BUNDLED, *sorted(MECHANISMS.glob("*.yaml")), BALLS]
# The derivatives are long, and the kernels of frames and loads only recombine what others hold.
WITH_ALL_KERNELS = (
    "five_bar",
    "planar_3rrr",
    "delta",
    "cart_pole",
    "rps",
    "bennett",
    "rubbing_balls",
)
SHARING = ("frame_", "load_")
AWKWARD = sorted((MECHANISMS / "awkward").glob("*.yaml"))


@pytest.mark.slow
@pytest.mark.parametrize("source", EVERY, ids=lambda source: Path(source).stem)
def test_every_kernel_of_every_mechanism(source, tmp_path):
    kernels = symgen.build(source).kernels
    if Path(source).stem not in WITH_ALL_KERNELS:
        kernels = [
            name for name in kernels if not name.startswith(SHARING) and "derivatives" not in name
        ]
    result = symgen.verify(symgen.build(source, tmp_path / "robot", kernels=kernels))
    assert result.passed, str(result)
    assert not result.unchecked


@pytest.mark.slow
@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_the_main_kernels_of_awkward_mechanisms(path, tmp_path):
    kernels = ["inverse_dynamics", "actuator_inverse_dynamics"]  # all would take long to compile
    result = symgen.verify(symgen.build(path, tmp_path / "robot", kernels=kernels))
    assert result.passed, str(result)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*were mended")
def test_a_mended_loop_with_lengths_and_losses_at_other_dimensions(tmp_path):
    robot = symgen.build(
        Path(__file__).with_name("mended_cam.yaml"),
        tmp_path / "robot",
        free=["crank", "rod", "rocker", "lug"],
        kernels=["inverse_dynamics", "reactions", "inverse_dynamics_derivatives"],
    )
    result = symgen.verify(robot, states=16)
    assert result.passed, str(result)
    assert {"other dimensions", "tracked"} <= {check.name for check in result.checks}


def test_the_command_prints_each_checks_worst_error(command):
    status, printed, _ = command("verify", "planar_3rrr", "--states", "16")
    lines = printed.splitlines()
    assert status == 0
    assert lines[0] == "planar_3rrr: 16 states, 0 skipped (seed 0)"
    assert lines[-1].startswith("passed: ")
    rows = [line.split("  ")[0] for line in lines if line.endswith("  ok")]
    assert rows.count("inverse_dynamics") == 3
    assert {"loop closure", "jacobian", "power balance", "base parameters"} <= set(rows)


def test_a_folder_is_verified_as_it_stands(tmp_path, command):
    symgen.build("five_bar", tmp_path / "robot", kernels=["inverse_dynamics"])
    printed = json.loads(command("verify", "robot", "--json", "--seed", "3")[1])
    assert printed == symgen.verify(tmp_path / "robot", seed=3).to_dict()
    assert printed != symgen.verify(tmp_path / "robot").to_dict() | {"seed": 3}
    names = {check["name"] for check in printed["checks"]}
    assert names == {
        "inverse_dynamics",
        "inverse_dynamics, loaded",
        "other parameters",
        "far from home",
        "tracked",
    }


@pytest.mark.slow
def test_free_dimensions_sensors_and_identical_legs(tmp_path):
    options = {"free": ["l1"], "sensors": ["elbow1"], "identical_legs": True}
    kernels = ["regressor", "disagreement"]
    result = symgen.verify(symgen.build("planar_3rrr", tmp_path / "r", kernels=kernels, **options))
    assert result.passed, str(result)
    assert "other dimensions" in [check.name for check in result.checks]


@pytest.mark.slow
def test_a_joint_off_the_line_of_a_strut_has_no_moment_to_compare(tmp_path):
    entries, aside = symgen.read(BALLS).to_dict(), {"xyz": [0.11, 0, 0.15]}
    entries["bodies"]["end"], entries["joints"]["upper"]["parent"] = {}, "end"
    entries["joints"]["weld"] = {"type": "fixed", "parent": "rod", "child": "end"}
    entries["joints"]["weld"] |= {"in_parent": aside, "in_child": aside}
    robot = symgen.build(symgen.Mechanism(**entries), tmp_path / "robot", kernels=["reactions"])
    assert (result := symgen.verify(robot, states=16)), str(result)


def test_a_robot_is_verified_with_the_parameters_that_it_was_built_with(tmp_path):
    robot = symgen.build("five_bar", tmp_path / "robot", kernels=["inverse_dynamics"])
    with pytest.warns(symgen.SymgenWarning, match="built with"):
        assert symgen.verify(robot.with_payload("left_forearm", 1.0))


def test_a_massless_motion_is_reported_and_not_compared(tmp_path):
    massless, kernels = changed("cart_pole", bodies={"pole": {}}), ["forward_dynamics", "gravity"]
    result = symgen.verify(symgen.build(massless, tmp_path / "robot", kernels=kernels))
    assert result.passed
    assert "not checked: forward_dynamics: it has no answer" in str(result)


def test_a_parallelogram_with_two_motors_on_a_fixed_frame(tmp_path):
    """Its pose is read from one encoder, and its frame's energy is a constant."""
    entries = changed(
        "parallelogram",
        bodies={"frame": {"mass": 5, "com": [0, 1, 0]}},
        joints={"bolt": {"type": "fixed", "parent": "base", "child": "frame"}},
        actuators={"second": {"position": "follower_pivot"}},
        coordinates=["driver_pivot"],
    )
    kernels = ["disagreement", "potential_energy", "coriolis_matrix"]
    result = symgen.verify(symgen.build(entries, tmp_path / "robot", kernels=kernels))
    assert result.passed, str(result)


@pytest.mark.parametrize("lead", [2e-3, 1e-4])
@pytest.mark.slow
def test_a_fine_screw_is_not_taken_for_a_fault(lead, tmp_path):
    entries = changed("screw_stage", parameters={"lead": lead}).to_dict()
    for joint, sign in {"bearing": "-", "nut": ""}.items():
        entries["joints"][joint]["home"] = f"{sign}2*pi*0.02/lead"
    kernels = ["inverse_dynamics", "regressor"]
    result = symgen.verify(
        symgen.build(symgen.Mechanism(**entries), tmp_path / "r", kernels=kernels)
    )
    assert result.passed, str(result)


def test_the_states_span_the_workspace():
    states = sampling.sample_states(OrthogonalComplement(MECHANISMS / "slider_crank.yaml"), 45)
    near, far = np.sqrt(np.array([0.35 - 0.12, 0.35 + 0.12]) ** 2 - 0.02**2)
    assert near < states.x.min() < near + 0.03
    assert far - 0.03 < states.x.max() < far


def test_rays_that_cannot_leave_the_home_are_skipped(monkeypatch):
    monkeypatch.setattr(continuation, "CONTRACTION", 0)  # only a step of nothing is accepted
    monkeypatch.setattr(continuation, "SHORTEST_STEP", 0.01)
    assert sampling.sample_states(OrthogonalComplement("five_bar"), 45).skipped == 44


def test_a_small_workspace_is_sampled_too():
    short_crank = changed("slider_crank", parameters={"crank": 2e-4}).to_dict()
    for joint, home in {"crank_pin": "-77*deg", "wrist_pin": "-3*deg", "guide": 0.34945}.items():
        short_crank["joints"][joint]["home"] = home
    states = sampling.sample_states(OrthogonalComplement(symgen.Mechanism(**short_crank)), 45)
    assert states.skipped < 15
    assert np.ptp(states.x) > 2e-4


def test_skipped_states_are_counted_and_too_few_fail(monkeypatch, tmp_path):
    robot = symgen.build("five_bar", tmp_path / "robot", kernels=["inverse_dynamics"])
    configuration = sampling.sample_states(OrthogonalComplement("five_bar"), 45).configuration
    conditions = np.sort(np.maximum(configuration.condition, configuration.actuator_condition))
    monkeypatch.setattr(sampling, "WORST_CONDITION", conditions[40])
    result = symgen.verify(robot)
    assert (result.passed, result.states, result.skipped) == (True, 40, 5)
    for left in (10, 0):
        monkeypatch.setattr(sampling, "WORST_CONDITION", conditions[left])
        result = symgen.verify(robot)
        assert not result
        assert result.summary.startswith(f"FAILED: too few states remain: {45 - left} of 45")


def test_a_folder_without_kernels_does_not_pass(tmp_path):
    result = symgen.verify(symgen.build("five_bar", tmp_path / "robot", kernels=[]))
    assert result.summary == "FAILED: nothing was checked"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["five_baz"], "Did you mean 'five_bar'?"),
        (["five_bar", "--states", "3"], "states must be a whole number from 16 to 2000"),
        (["five_bar", "--states", "1000000000"], "from 16 to 2000"),
        (["five_bar", "--seed", "-1"], "seed must be a whole number"),
        ([str(MECHANISMS)], "is not a built folder"),
    ],
)
def test_bad_input(arguments, message, command):
    status, printed, errors = command("verify", *arguments)
    assert (status, printed) == (1, "")
    assert message in errors


@pytest.mark.parametrize("arguments", [{"states": 20.5}, {"seed": None}, {"mechanism": 3}])
def test_bad_arguments(arguments):
    with pytest.raises(symgen.InputError):
        symgen.verify(**{"mechanism": "five_bar"} | arguments)

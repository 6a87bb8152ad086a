"""Fitting efficiencies and friction's curve, and choosing possible bodies."""

import json
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen import InputError
from symgen.formulations import OrthogonalComplement
from symgen.identification.physical import pseudo_inertia
from tests.dynamics.lossy import lossy
from tests.identification.machines import rms
from tests.support import agrees, changed, near_home, source

FRICTION = {"viscous": 0.04, "coulomb": 0.1}


def five_bar_with(left, right):
    drives = {"left": left, "right": right}
    actuators = {n: {"position": f"{n}_shoulder", **terms} for n, terms in drives.items()}
    return changed("five_bar", actuators=actuators)


def log_of(mechanism, run):
    truth = OrthogonalComplement(mechanism)
    q, tau = truth.inverse_kinematics(run.x), truth.inverse_dynamics(run.x, run.xd, run.xdd)
    tau += 0.01 * rms(tau) * np.random.default_rng(0).normal(size=tau.shape)
    names = ["t", "q_left", "q_right", "tau_left", "tau_right"]
    return dict(zip(names, np.column_stack([run.t, q, tau]).T, strict=True))


def near(result, **truth):
    for name, value in truth.items():
        found = result.parameters[name]
        assert abs(found.value - value) < 4 * found.deviation < 0.5 * abs(value), name


def test_stribeck_friction_is_found_where_a_log_shows_it(five_bar, motion, tmp_path):
    machine = five_bar_with(FRICTION | {"stribeck": 0.15, "stribeck_velocity": 0.3}, FRICTION)
    log = log_of(machine, motion)
    result = symgen.identify(five_bar.robot, log)
    near(result, stribeck_left=0.15, stribeck_velocity_left=0.3, coulomb_left=0.1)
    assert "stribeck_right" not in result.parameters
    with pytest.warns(symgen.SymgenWarning, match="explains little"):
        assert "stribeck_left" not in symgen.identify(five_bar.robot, log, drives=False).parameters

    result.save(tmp_path / "result.json")
    loaded, state = (
        five_bar.robot.with_parameters(tmp_path / "result.json"),
        near_home(five_bar.robot, 8),
    )
    agrees(loaded.inverse_dynamics(*state), result.robot.inverse_dynamics(*state))
    assert abs(symgen.identify(loaded, log, payload=True).parameters["M"].value) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("physical", [False, True])
def test_the_laws_that_a_file_states_are_fitted(motion, tmp_path, physical):
    own = FRICTION | {"rotor_inertia": 0.01}
    machine = five_bar_with(
        own | {"efficiency": 0.75}, own | {"load_friction": 0.15, "smoothing": 0.3}
    )
    model = symgen.build(five_bar_with({"efficiency": 1}, {"load_friction": 0, "smoothing": 0.1}))
    result = symgen.identify(model, log_of(machine, motion), physical=physical, hold_out=0.2)
    near(result, efficiency_left=0.75, load_friction_right=0.15, smoothing_right=0.3)
    assert (result.validation.error_after < 0.01 * result.validation.effort).all()
    result.save(tmp_path / "result.json")
    with pytest.raises(InputError, match="another set of parameters"):
        symgen.build("five_bar").with_parameters(tmp_path / "result.json")


def test_a_physical_fit_gives_bodies_for_reactions_and_for_a_file(five_bar, log, saved, command):
    status, out, _ = command(
        "identify", "five_bar", saved(log), "--physical", "-o", "r.json", "--write", "real.yaml"
    )
    assert status == 0
    record = json.loads(Path("r.json").read_text())
    for text in (out, record["note"], Path("real.yaml").read_text()):
        assert "The log does not determine each body's own" in text
    bodies = np.reshape([entry["value"] for entry in record["standard"].values()], (-1, 10))
    assert min(np.linalg.eigvalsh(pseudo_inertia(body))[0] for body in bodies) > 0

    robot, state = five_bar.robot.with_parameters("r.json"), near_home(five_bar.robot, 4)
    agrees(
        robot.parameter_values, [record["parameters"][n]["value"] for n in robot.parameter_names]
    )
    written = symgen.formulations.NewtonEuler("real.yaml")
    agrees(robot.inverse_dynamics(*state), written.inverse_dynamics(*state))
    agrees(robot.reactions(*state)["tip"][:, :2], written.reactions(*state)["tip"][:, :2])


def test_a_right_model_keeps_its_bodies(five_bar, motion):
    result = symgen.identify(five_bar.robot, log_of("five_bar", motion), physical=True)
    masses = [result.standard[f"M_{body}"] for body in five_bar.robot.bodies]
    assert masses == pytest.approx([0.8, 0.8, 0.55, 0.35], rel=0.05)


def test_only_a_physical_fit_can_be_written(five_bar, log, tmp_path):
    result = symgen.identify(five_bar.robot, log)
    assert result.standard is None
    with pytest.raises(InputError, match="physical=True"):
        result.save_mechanism(tmp_path / "real.yaml")


def test_a_measured_load_through_losses_is_refused(log):
    loads = dict.fromkeys(("fx", "fy", "fz", "mx", "my", "mz"), 0 * log["t"] + 1)
    with pytest.raises(InputError, match="cannot follow a measured load"):
        symgen.identify(lossy("five_bar"), log | loads)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("cart_pole", {"floating": True}, "floating base"),
        ("stewart", {"orientation": "quaternion"}, "quaternions among its coordinates"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the base floats")
def test_quaternions_are_refused(log, name, options, message):
    robot = symgen.build(source(name), **options)
    for call in (lambda: symgen.identify(robot, log), lambda: symgen.excite(robot)):
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.slow
def test_heavier_bodies_and_worse_gears_cannot_be_told_apart(motion, other_motion):
    machine = five_bar_with(*[FRICTION | {"efficiency": [0.8, 0.6]}] * 2)
    model = five_bar_with(*[{"efficiency": [0.9, 0.9]}] * 2)
    result = symgen.identify(model, log_of(machine, motion))
    assert result.unexcited
    state = other_motion.x, other_motion.xd, other_motion.xdd
    truth = OrthogonalComplement(machine).inverse_dynamics(*state)
    assert (rms(result.robot.inverse_dynamics(*state) - truth) < 0.01 * rms(truth)).all()

"""A stored calibration, alone and together with identified inertias."""

import ctypes
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.formulations import Lagrange
from tests.calibration.machines import five_bar_readings, five_bar_table, save
from tests.identification.machines import wander
from tests.support import changed

TRUE = {"half_span": 0.102, "l1": 0.207, "l2": 0.294}
STATE = np.array([[0.05, -0.3], [0.4, -0.3], [2, 3]])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration") / "calibration.json"
    symgen.calibrate("five_bar", five_bar_table(zeros=(0.01, 0), **TRUE)).save(path)
    return path


def test_the_command(command):
    save("poses.csv", five_bar_table(**TRUE))
    status, out, _ = command(
        "calibrate", "five_bar", "poses.csv", "--free", "l1,l2,half_span", "--hold-out", 0.2,
        "-o", "result.json",
    )  # fmt: skip
    assert status == 0 and "RMS over 24 poses" in out and "RMS over 6 other poses" in out
    record = json.loads(Path("result.json").read_text())
    assert (record["kind"], record["format"]) == ("symgen calibration", 1)
    assert {n: p["value"] for n, p in record["parameters"].items()} == pytest.approx(TRUE, abs=3e-5)
    status, _, err = command("calibrate", "five_bar", "poses.csv", "-o", "poses.csv")
    assert status == 1 and "poses.csv exists" in err


def test_format_1_is_read():
    path = Path(__file__).with_name("five_bar_format1.json")
    q = symgen.build("five_bar", calibration=path).inverse_kinematics(STATE[:1])
    np.testing.assert_allclose(q, five_bar_readings(STATE[:1], zeros=(0.01, 0), **TRUE), atol=5e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ('"symgen calibration"', '"other"', "not a result of symgen calibrate"),
        ('"tip_x": {"value": ', '"tip_x": {"value": NaN, "was": ', "'tip_x' must be a finite"),
        ('"in_child", "tip"', '"in_child", "toe"', "damaged"),
        ('"encoder"', '"motor"', "damaged"),
        ('"tip_x"', '"l1"', "has a parameter 'l1'"),
        ("}\n}", "", "damaged"),
    ],
)
def test_a_damaged_result_is_refused(stored, tmp_path, old, new, message):
    assert old in stored.read_text()
    (tmp_path / "damaged.json").write_text(stored.read_text().replace(old, new))
    with pytest.raises(symgen.InputError, match=f"damaged.json.*{message}"):
        symgen.build("five_bar", calibration=tmp_path / "damaged.json")


def test_a_result_belongs_to_its_mechanism(stored):
    with pytest.raises(symgen.InputError, match="made for another mechanism, 'five_bar'"):
        symgen.build("delta", calibration=stored)
    with pytest.raises(symgen.InputError, match="another version of 'five_bar'"):
        symgen.build(changed("five_bar", parameters={"l1": 0.22}), calibration=stored)
    with pytest.raises(symgen.InputError, match="for a fixed base"), pytest.warns(match="no mass"):
        symgen.build("five_bar", floating=True, calibration=stored)
    with pytest.raises(symgen.InputError, match="Give it to build as calibration="):
        symgen.build("five_bar").with_parameters(stored)


def real_machine(zeros):
    """Writes its poses and its log, and returns its efforts in `STATE`."""
    bodies = symgen.read("five_bar").to_dict()["bodies"]
    bodies["left_forearm"]["mass"], bodies["right_arm"]["com"] = 0.8, [0.12, 0.01, 0]
    truth = Lagrange(changed("five_bar", parameters=TRUE, bodies=bodies))
    save("poses.csv", five_bar_table(60, 1e-6, zeros=zeros, **TRUE))
    run = wander([0, -0.33], 0.08, seed=1, duration=6)
    columns = [run.t, *five_bar_readings(run.x, zeros=zeros, **TRUE).T]
    columns += [*truth.inverse_dynamics(run.x, run.xd, run.xdd).T]
    names = ["t", "q_left", "q_right", "tau_left", "tau_right"]
    save("log.csv", dict(zip(names, columns, strict=True)))
    return truth.inverse_dynamics(*STATE)


def exported_efforts(folder):
    Path("main.c").write_text(
        f'#include "{folder}/five_bar_dynamics.h"\n'
        "int efforts(const double *state, double *tau) {\n"
        "  static five_bar_model model;\n"
        "  return five_bar_init(&model, 0)\n"
        "      || five_bar_inverse_dynamics(&model, state, state + 2, state + 4, 0, tau);\n"
        "}\n"
    )
    sources = [p for p in Path(folder).glob("five_bar*.c") if "selftest" not in p.name]
    library, tau = Path(f"{folder}.so").resolve(), np.zeros(2)
    subprocess.run(["cc", "-shared", "-fPIC", "main.c", *sources, "-lm", "-o", library], check=True)
    assert ctypes.CDLL(str(library)).efforts(STATE.ctypes, tau.ctypes) == 0
    return tau


@pytest.mark.slow
def test_true_dimensions_and_inertias_reach_firmware(command):
    expected = real_machine(zeros=(0.02, -0.01))
    both = "--calibration", "geometry.json", "--parameters", "inertias.json"
    for line in (
        ["calibrate", "five_bar", "poses.csv", "-o", "geometry.json"],
        ["identify", "five_bar", "log.csv", *both[:2], "-o", "inertias.json"],
        ["export", "five_bar", *both, "-o", "firmware", "--kernels", "inverse_dynamics"],
        ["build", "five_bar", *both[:2], "-o", "built", "--kernels", "inverse_dynamics"],
    ):
        status, _, err = command(*line)
        assert status == 0, err
    np.testing.assert_allclose(exported_efforts("firmware"), expected, rtol=1e-3)
    robot = symgen.load("built").with_parameters("inertias.json")
    np.testing.assert_allclose(robot.inverse_dynamics(*STATE), expected, rtol=1e-3)
    assert abs(symgen.load("built").inverse_dynamics(*STATE) / expected - 1).min() > 0.05
    status, _, err = command("run", "five_bar", *both[2:])
    assert status == 1 and "Give the same calibration" in err
    status, _, err = command("run", "built", *both[:2])
    assert status == 1 and "has this calibration already" in err


@pytest.mark.slow
def test_free_dimensions_and_inertias_combine_by_either_way(command):
    expected = real_machine(zeros=(0, 0))
    model = symgen.build("five_bar", free=list(TRUE))
    (geometry := symgen.calibrate(model, "poses.csv")).save("geometry.json")
    (inertias := symgen.identify(geometry.robot, "log.csv")).save("inertias.json")
    for robot in (
        inertias.robot,
        model.with_parameters("geometry.json").with_parameters("inertias.json"),
        symgen.build("five_bar", calibration="geometry.json").with_parameters("inertias.json"),
    ):
        np.testing.assert_allclose(robot.inverse_dynamics(*STATE), expected, rtol=1e-3)
    with pytest.raises(symgen.InputError, match="another version"):
        geometry.robot.with_parameters({"l1": 0.2}).with_parameters("inertias.json")
    status, _, err = command(
        "export", "five_bar", "--calibration", "geometry.json", "--parameters", "inertias.json",
        "--free", "l1", "-o", "firmware", "--kernels", "inverse_dynamics",
    )  # fmt: skip
    assert status == 0, err
    np.testing.assert_allclose(exported_efforts("firmware"), expected, rtol=1e-3)

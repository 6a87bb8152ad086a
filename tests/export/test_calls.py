"""What the exported functions return, against reference values and their header's promises."""

import json
import re

import numpy as np
import pytest

import symgen
from symgen.cli.main import main
from symgen.formulations import Lagrange
from symgen.runtime.identified import heading
from symgen.runtime.robot import kernel_set
from tests.export.conftest import SINGLE, array
from tests.support import reference

START = """
    five_bar_model model;
    five_bar_real x[2] = {0.02, -0.3}, xd[2] = {0.3, -0.2}, xdd[2] = {1, 2}, tau[2], q[2];
    assert(five_bar_init(&model, NULL) == FIVE_BAR_OK);
"""
STATE = [0.02, -0.3], [0.3, -0.2], [1, 2]


@pytest.mark.slow
def test_two_robots_in_one_program_give_the_reference_efforts(exported, program):
    body, expected = "", []
    for name in ("five_bar", "mepam"):
        for state in reference(name)["samples"]:
            inputs = ", ".join(f"{k}[] = {array(state[k])}" for k in ("x", "xd", "xdd", "wrench"))
            body += f"""{{
                {name}_model model;
                {name}_real {inputs}, tau[{name.upper()}_ACTUATORS];
                assert({name}_init(&model, NULL) == 0);
                assert({name}_inverse_dynamics(&model, x, xd, xdd, wrench, tau) == 0);
                show(tau);
            }}"""
            expected.append((state["tau_with_wrench"], 1e-9 if name == "five_bar" else 1e-5))
    mepam = exported("mepam", "--kernels", "inverse_dynamics", *SINGLE)
    found = program(body, exported("five_bar"), mepam)
    for tau, (known, tolerance) in zip(found, expected, strict=True):
        np.testing.assert_allclose(tau, known, rtol=0, atol=tolerance * max(np.abs(known)))


@pytest.mark.parametrize("options", [(), SINGLE], ids=["double", "single"])
def test_each_fault_has_its_status_and_leaves_nan(exported, program, options):
    found = program(
        START
        + """
        five_bar_real far[2] = {0, -0.6}, broken[2] = {0, INFINITY}, apart[2] = {3.1, 0};
        five_bar_real fast[2] = {sizeof(five_bar_real) == 4 ? 1e30 : 1e200, 0};
        five_bar_real bad[FIVE_BAR_PARAMETERS] = {NAN};
        #define GIVES(status, call) *tau = tau[1] = 0; assert(call == FIVE_BAR_##status); show(tau)
        GIVES(UNREACHABLE, five_bar_inverse_dynamics(&model, far, xd, xdd, NULL, tau));
        GIVES(UNREACHABLE, five_bar_forward_kinematics(&model, apart, NULL, tau));
        GIVES(NOT_FINITE, five_bar_inverse_dynamics(&model, x, xd, broken, NULL, tau));
        GIVES(NOT_FINITE, five_bar_inverse_dynamics(&model, x, fast, xdd, NULL, tau));
        GIVES(BAD_ARGUMENT, five_bar_inverse_dynamics(&model, x, NULL, xdd, NULL, tau));
        GIVES(BAD_ARGUMENT, five_bar_gravity(NULL, x, tau));
        assert(five_bar_gravity(&model, x, NULL) == FIVE_BAR_BAD_ARGUMENT);
        assert(five_bar_init(&model, bad) == FIVE_BAR_NOT_FINITE);
        GIVES(BAD_ARGUMENT, five_bar_gravity(&model, x, tau));
        """,
        exported("five_bar", *options),
    )
    assert np.shape(found) == (7, 2)
    assert np.isnan(found).all()


@pytest.mark.parametrize("options", [(), SINGLE], ids=["double", "single"])
def test_forearms_in_line_are_singular(exported, program, options):
    shoulder = np.arccos((0.29 - 0.1) / 0.21)
    body = f"""
        x[0] = 0, x[1] = {-0.21 * float(np.sin(shoulder))!r};
        printf("%d", five_bar_inverse_dynamics(&model, x, xd, xdd, NULL, tau) == FIVE_BAR_SINGULAR);
    """
    assert program(START + body, exported("five_bar", *options)) == [[1]]


def test_a_result_may_replace_its_guess(exported, program):
    body = """
        five_bar_real pose[2] = {0.021, -0.301};
        assert(five_bar_inverse_kinematics(&model, x, q) == 0);
        assert(five_bar_forward_kinematics(&model, q, pose, pose) == 0);
        show(pose);
    """
    np.testing.assert_allclose(program(START + body, exported("five_bar"))[0], STATE[0], atol=1e-13)


def test_parameters_are_set_at_run_time(exported, program):
    heavier = symgen.read("five_bar").to_dict()
    heavier["bodies"]["left_arm"]["inertia"] |= {"zz": 0.504, "yy": 0.504}
    body = """
        five_bar_real parameters[FIVE_BAR_PARAMETERS];
        for (int i = 0; i < FIVE_BAR_PARAMETERS; i++)
          parameters[i] = five_bar_default_parameters[i];
        parameters[FIVE_BAR_PARAMETER_ZZR_LEFT_ARM] += 0.5;
        assert(five_bar_init(&model, parameters) == 0);
        assert(five_bar_inverse_dynamics(&model, x, xd, xdd, NULL, tau) == 0);
        show(tau);
    """
    expected = Lagrange(symgen.Mechanism(**heavier)).inverse_dynamics(*STATE)
    np.testing.assert_allclose(program(START + body, exported("five_bar"))[0], expected, rtol=1e-9)


def test_the_stated_error_is_what_other_states_show(exported, program):
    folder = exported("five_bar", *SINGLE)
    stated = float(
        re.search(r"Measured error: (\S+)", (folder / "five_bar_dynamics.h").read_text())[1]
    )
    (tau,) = program(
        START + "assert(five_bar_inverse_dynamics(&model, x, xd, xdd, NULL, tau) == 0); show(tau);",
        folder,
    )
    expected = Lagrange("five_bar").inverse_dynamics(*STATE)
    assert 1e-8 < stated < 1e-4
    assert abs(tau - expected).max() < 10 * stated * abs(expected).max()


def test_single_precision_sines_hold_at_any_angle(exported, program):
    folder = exported("five_bar", *SINGLE)
    body = """
        double worst = 0;
        for (double size = 1e-3; size < 1e8; size *= 1.0001)
          for (int sign = -1; sign <= 1; sign += 2) {
            float angle = (float)(sign * size), c, s;
            cos_sin(angle, &c, &s);
            worst = fmax(worst, fmax(fabs(c - cos(angle)), fabs(s - sin(angle))));
          }
        printf("%g", worst);
    """
    assert program(body, folder, header="internal")[0][0] < 1.5e-7


def test_an_open_chain_takes_a_guess_that_it_does_not_need(exported, selftest):
    folder = exported("geared_arm", "--kernels", "forward_kinematics")
    assert "this mechanism needs none" in (folder / "geared_arm_dynamics.h").read_text()
    assert selftest(folder).endswith("passed\n")


def test_sensors_follow_the_actuators(exported, selftest):
    folder = exported("five_bar", "--sensors", "left_elbow", "--kernels", "forward_kinematics")
    assert "FIVE_BAR_SENSOR_LEFT_ELBOW = 2" in (folder / "five_bar_dynamics.h").read_text()
    assert selftest(folder).endswith("passed\n")


@pytest.mark.slow
def test_identical_legs_share_their_parameters(exported, selftest):
    folder = exported("planar_3rrr", "--identical-legs", "--kernels", "regressor,gravity")
    count = len(symgen.build("planar_3rrr", identical_legs=True).parameter_names)
    assert f"PLANAR_3RRR_PARAMETERS {count}\n" in (folder / "planar_3rrr_dynamics.h").read_text()
    assert selftest(folder).endswith("passed\n")


def identified(folder, **changes):
    kernels = kernel_set(symgen.build("five_bar"))
    values = {name: {"value": v} for name, v in kernels.parameters.adjustable.items()}
    for name, change in changes.items():
        values[name]["value"] += change
    record = heading(kernels.manifest, kernels.parameters) | {"parameters": values}
    (folder / "result.json").write_text(json.dumps(record))
    return folder / "result.json"


@pytest.mark.slow
def test_an_identified_result_gives_the_defaults(exported, program, selftest, tmp_path):
    result = identified(tmp_path, ZZR_left_arm=0.5, viscous_left=0.2, coulomb_right=0.7)
    real = symgen.read("five_bar").to_dict()
    real["bodies"]["left_arm"]["inertia"] |= {"zz": 0.504, "yy": 0.504}
    real["actuators"]["left"]["viscous"], real["actuators"]["right"]["coulomb"] = 0.2, 0.7
    body = """
        assert(five_bar_default_parameters[FIVE_BAR_PARAMETER_COULOMB_RIGHT] == 0.7);
        assert(five_bar_inverse_dynamics(&model, x, xd, xdd, NULL, tau) == 0);
        show(tau);
    """
    folder = exported("five_bar", "--parameters", result)
    expected = Lagrange(symgen.Mechanism(**real)).inverse_dynamics(*STATE)
    np.testing.assert_allclose(program(START + body, folder)[0], expected, rtol=1e-9)
    assert selftest(folder).count("error") == 11


def test_a_result_that_does_not_fit_is_refused(tmp_path, capsys):
    options = ["-o", str(tmp_path / "out"), "--kernels", "forward_dynamics", "--parameters"]
    options.append(str(identified(tmp_path, ZZR_left_arm=-5)))
    assert main(["export", "delta", *options]) == 1
    assert "made for another mechanism" in capsys.readouterr().err
    assert main(["export", "five_bar", *options]) == 1
    assert "moves no mass" in capsys.readouterr().err

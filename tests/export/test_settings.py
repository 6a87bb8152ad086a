"""Payloads, gravity and dimensions that C sets at run time."""

import numpy as np
import pytest

import symgen
from symgen.formulations import Lagrange
from tests.export.test_calls import START, STATE
from tests.turns.cases import CASES

TORQUES = "assert(five_bar_inverse_dynamics(&model, x, xd, xdd, NULL, tau) == 0); show(tau);"


def test_a_payload_under_other_gravity(exported, program):
    real = symgen.read("five_bar").to_dict() | {"gravity": [1, -2, 3]}
    real["bodies"]["parcel"] = {"mass": 0.7, "com": [0.2, 0.05, -0.1]}
    real["joints"]["grip"] = {"type": "fixed", "parent": "left_forearm", "child": "parcel"}
    body = """
        five_bar_inertia payload[FIVE_BAR_BODIES] = {{0}};
        const double gravity[] = {1, -2, 3};
        payload[FIVE_BAR_BODY_LEFT_FOREARM] = five_bar_point_mass(0.7, 0.2, 0.05, -0.1);
        const five_bar_settings settings = {.payload = payload, .gravity = gravity};
        assert(five_bar_init_with(&model, &settings) == FIVE_BAR_OK);
    """
    expected = Lagrange(symgen.Mechanism(**real)).inverse_dynamics(*STATE)
    found = program(START + body + TORQUES, exported("five_bar"))
    np.testing.assert_allclose(found[0], expected, rtol=1e-9)


def test_settings_that_do_not_fit_are_refused(exported, program):
    body = """
        double parameters[FIVE_BAR_PARAMETERS], moon[] = {0, -1.62, 0}, lost[] = {0, NAN, 0};
        double matrix[2 * FIVE_BAR_PARAMETERS];
        five_bar_inertia payload[FIVE_BAR_BODIES] = {{0}, {.m = INFINITY}};
        for (int i = 0; i < FIVE_BAR_PARAMETERS; i++)
          parameters[i] = five_bar_default_parameters[i];
        #define INIT(...) five_bar_init_with(&model, &(five_bar_settings){__VA_ARGS__})
        assert(INIT(.gravity = lost) == FIVE_BAR_NOT_FINITE);
        assert(INIT(.payload = payload) == FIVE_BAR_NOT_FINITE);
        assert(INIT(.dimensions = moon) == FIVE_BAR_BAD_ARGUMENT);
        assert(INIT(.parameters = parameters, .gravity = moon) == FIVE_BAR_OK);
        assert(five_bar_regressor(&model, x, xd, xdd, matrix) == FIVE_BAR_BAD_ARGUMENT);
        parameters[FIVE_BAR_PARAMETER_MXR_LEFT_ARM] += 0.1;
        assert(INIT(.parameters = parameters, .gravity = moon) == FIVE_BAR_BAD_ARGUMENT);
        printf("%d", five_bar_gravity(&model, x, tau) == FIVE_BAR_BAD_ARGUMENT);
    """
    assert program(START + body, exported("five_bar")) == [[1]]


@pytest.mark.slow
def test_free_dimensions(exported, program, selftest):
    folder = exported("five_bar", "--free", "l2", "--kernels", "inverse_dynamics,potential_energy")
    real = symgen.read("five_bar").to_dict()
    real["parameters"]["l2"] = 0.31
    real["bodies"]["left_arm"]["com"] = [0.09, 0.004 + 0.1 / 0.8, 0]
    body = """
        double parameters[FIVE_BAR_PARAMETERS], l2 = 0.31, energy;
        for (int i = 0; i < FIVE_BAR_PARAMETERS; i++)
          parameters[i] = five_bar_default_parameters[i];
        const five_bar_settings settings = {.parameters = parameters, .dimensions = &l2};
        assert(five_bar_init_with(&model, &settings) == FIVE_BAR_OK);
        TORQUES
        parameters[FIVE_BAR_PARAMETER_MY_LEFT_ARM] += 0.1; /* it groups nothing */
        assert(five_bar_init_with(&model, &settings) == FIVE_BAR_OK);
        assert(five_bar_potential_energy(&model, x, &energy) == FIVE_BAR_OK);
        printf("%.17g\\n", energy);
        parameters[FIVE_BAR_PARAMETER_MXR_LEFT_ARM] += 0.1;
        assert(five_bar_init_with(&model, &settings) == FIVE_BAR_OK);
        assert(five_bar_potential_energy(&model, x, &energy) == FIVE_BAR_BAD_ARGUMENT);
        l2 = 0.02;
        assert(five_bar_init_with(&model, &settings) == FIVE_BAR_UNREACHABLE);
    """
    tau, (energy,) = program(START + body.replace("TORQUES", TORQUES), folder)
    assert energy == pytest.approx(Lagrange(symgen.Mechanism(**real)).potential_energy(STATE[0]))
    real["bodies"] = symgen.read("five_bar").to_dict()["bodies"]
    expected = Lagrange(symgen.Mechanism(**real)).inverse_dynamics(*STATE)
    np.testing.assert_allclose(tau, expected, rtol=1e-9)
    assert selftest(folder).endswith("passed\n")


@pytest.mark.slow
def test_a_dimension_that_lets_a_lever_go_round(exported, program):
    options = "--prefix", "my", "--free", "offset", "--kernels", "inverse_dynamics"
    body = """
        my_model model;
        double offset = 0.05, x[] = {5}, still[] = {0}, tau[1];
        assert(my_init_with(&model, &(my_settings){.dimensions = &offset}) == MY_OK);
        assert(my_inverse_dynamics(&model, x, still, still, tau) == MY_OK);
        show(tau);
    """
    found = program(body, exported(CASES / "slotted_lever.yaml", *options))
    assert found == [[pytest.approx(-0.3299606826, abs=1e-9)]]

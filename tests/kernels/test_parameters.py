"""The regressor, and changes that need no compiling, against an independent formulation."""

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from tests.support import BUNDLED, agrees, built, changed, samples, source, with_random_inertias

LARGE = ["offset_hexapod", "chewing_robot"]
HARD = ["parallelogram", "spherical_linkage", "bennett", "puma560", "geared_arm", "screw_stage"]


def states(mechanism, count):
    found = sample_states(OrthogonalComplement(mechanism), count, 1)
    return found.x, found.xd, found.xdd


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in LARGE)) for n in BUNDLED + HARD],
)
def test_the_regressor_gives_the_force_for_any_inertias_and_has_full_rank(name):
    robot, (mechanism, standard) = built(name), with_random_inertias(source(name))
    state = states(mechanism, 3 * len(robot.parameter_names) // len(robot.home) + 8)
    other = robot.with_parameters(standard)
    expected = OrthogonalComplement(mechanism).generalized_force(*state)
    regressor = robot.regressor(*state)
    agrees(regressor @ other.parameter_values, expected)
    agrees(other.generalized_force(*state), expected)
    agrees(robot.with_parameters(other.parameter_values).generalized_force(*state), expected)
    columns = regressor.reshape(-1, regressor.shape[-1])
    values = np.linalg.svd(columns / np.linalg.norm(columns, axis=0), compute_uv=False)
    assert values[-1] > 1e-10 * values[0]


@pytest.mark.parametrize("name", ["stewart", "mepam"])
def test_a_payload_and_another_gravity_are_as_if_they_were_in_the_file(name):
    load = {"mass": 2, "com": [0.03, -0.01, 0.05], "inertia": {"xx": 0.02, "yy": 0.03, "zz": 0.04}}
    bolt = {"type": "fixed", "parent": "platform", "child": "load"}
    mechanism = changed(name, bodies={"load": load}, joints={"bolt": bolt}, gravity=[1, -2, 3])
    robot = built(name).with_payload("platform", 2, load["com"], np.diag([0.02, 0.03, 0.04]))
    state = [samples(name)[key] for key in ("x", "xd", "xdd")]
    expected = OrthogonalComplement(mechanism).inverse_dynamics(*state)
    agrees(robot.with_gravity([1, -2, 3]).inverse_dynamics(*state), expected)


def test_gravity_can_reach_parameters_that_had_no_effect():
    state = [samples("planar_3rrr")[key] for key in ("x", "xd", "xdd")]
    tilted = OrthogonalComplement(changed("planar_3rrr", gravity=[3, -9, 0]))
    robot = built("planar_3rrr").with_gravity([3, -9, 0])
    agrees(robot.inverse_dynamics(*state), tilted.inverse_dynamics(*state))


def test_free_dimensions_change_without_compiling():
    robot = symgen.build("five_bar", free=["l1", "l2"])
    state = [samples("five_bar")[key] for key in ("x", "xd", "xdd")]
    sizes = {"l1": 0.23, "l2": 0.31}
    expected = OrthogonalComplement(changed("five_bar", parameters=sizes)).inverse_dynamics(*state)
    agrees(robot.with_parameters(sizes).inverse_dynamics(*state), expected)
    with pytest.raises(symgen.InputError, match=r"l1 = 0.01.*does not assemble"):
        robot.with_parameters({"l1": 0.01})
    with pytest.raises(symgen.InputError, match="free=\\['half_span'\\]"):
        robot.with_parameters({"half_span": 0.1})


def test_a_dimension_that_holds_the_structure_cannot_be_free():
    with pytest.raises(symgen.InputError, match=r"'b'.*structure"):
        symgen.build(source("bennett"), free=["b"])


@pytest.mark.slow
def test_identical_legs_give_the_same_efforts_from_fewer_parameters():
    robot, s = symgen.build("stewart", identical_legs=True), samples("stewart")
    assert len(robot.parameter_names) < 82 / 3
    state = s["x"], s["xd"], s["xdd"]
    agrees(robot.inverse_dynamics(*state), s["tau"])
    agrees(robot.regressor(*state) @ robot.parameter_values, s["generalized_force"])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.zeros(10), "11"),
        ([np.nan] + [0] * 10, "ZZR_left_arm"),
        ({"MY_left_arms": 1}, "Did you mean 'MY_left_arm'"),
        ({"M_left_arm": np.inf}, "M_left_arm.*finite"),
    ],
)
def test_wrong_values_are_named(values, message):
    with pytest.raises(symgen.InputError, match=message):
        built("five_bar").with_parameters(values)


def lift(**drive):
    """A vertical slide whose file has parameters with names like ours."""
    return symgen.Mechanism(
        parameters={"M_car": 2, "viscous_winch": 0.1},
        bodies={"car": {"mass": "M_car"}},
        joints={"rail": {"type": "prismatic", "parent": "base", "child": "car"}},
        actuators={"winch": {"position": "rail", "viscous": "30*viscous_winch"} | drive},
    )


@pytest.mark.parametrize("free", [[], ["M_car", "viscous_winch"]])
def test_a_file_may_name_its_parameters_as_the_base_ones_are(free):
    robot = symgen.build(lift(), free=free)
    assert robot.parameter_names == ["M_car", "viscous_winch"]
    agrees(robot.with_parameters([5, 7]).inverse_dynamics([0], [1], [0]), [5 * 9.81 + 7])
    agrees(robot.with_parameters({"M_car": 5}).inverse_dynamics([0], [1], [0]), [5 * 9.81 + 3])


def test_an_offset_that_is_merged_with_a_mass_is_still_no_share_of_gravity():
    shares = symgen.build(lift(rotor_inertia=1, offset=5)).shares([0], [1], [2])
    expected = {"inertia": 6, "gravity": 2 * 9.81, "springs": 5, "friction": 3, "load": 0}
    assert {cause: share[0] for cause, share in shares.items()} == pytest.approx(expected)

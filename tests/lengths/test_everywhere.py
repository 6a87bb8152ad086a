"""Lengths and formulas in every kernel, in exported C and in the printed equations."""

import numpy as np
import pytest

import symgen
from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement
from tests.export.conftest import exported, selftest, tool  # noqa: F401
from tests.lengths.conftest import CASES, case
from tests.support import agrees, near_home
from tests.symbolic.printed import at_state, errors, sections

FREE = {"boom": ["foot", "lug"], "noncircular_gears": ["oval"], "tie_rod": ["span", "throw"]}


@pytest.mark.parametrize("name", ["boom", "noncircular_gears"])
def test_the_kernel_and_the_three_formulations_agree(name):
    robot, model = case(name), OrthogonalComplement(CASES / f"{name}.yaml")
    state = near_home(robot, 4, reach=0.03)
    for method in (model, Lagrange(model.assembly), NewtonEuler(model.assembly)):
        agrees(robot.inverse_dynamics(*state), method.inverse_dynamics(*state))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["boom", "lobe", "noncircular_gears", "tie_rod"])
def test_verify(name):
    result = symgen.verify(symgen.build(CASES / f"{name}.yaml", free=FREE.get(name, [])), states=24)
    assert result, str(result)
    assert not result.unchecked
    assert result.turned or name == "boom"


def test_a_tracker_keeps_an_implicit_relation_through_whole_turns():
    x = np.linspace(0.3, 40, 300)
    output = case("noncircular_gears").track().joint_states(x[:, None])["output"].position
    agrees(output - 0.3 * np.sin(output - x / 3), x / 2)


@pytest.mark.slow
def test_a_length_serves_as_a_sensor():
    robot = symgen.build(CASES / "tie_rod.yaml", sensors=["balancer"])
    readings = np.array([-0.7, robot.joint_states([-0.7])["balancer"].position])
    agrees(robot.forward_kinematics(readings), [-0.7])
    assert abs(robot.disagreement(np.add(readings, [0, 1e-3]))[1]) > 1e-4


@pytest.mark.slow
def test_exported_c_passes_its_self_test(exported, selftest):  # noqa: F811
    kernels = "--kernels", "inverse_dynamics", "forward_kinematics", "tensions", "joint_states"
    assert "\ntensions " in selftest(exported(CASES / "boom.yaml", *kernels))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cable_robot", "cam", "tie_rod"])
def test_the_printed_kinematics_hold(name):
    path, robot = CASES / f"{name}.yaml", case(name)
    printed = sections(str(symgen.derive(path).equations))
    x, xd, _ = (rows[0] for rows in near_home(robot, 1))
    names = at_state(printed, symgen.read(path), robot, x, xd)
    assert printed["Inverse kinematics"]
    for title in ("Loop closure", "Inverse kinematics", "Velocity relation"):
        for line, error in errors(printed, title, names).items():
            assert error < 1e-7, line

"""Derivatives against Pinocchio on a tree, and against an independent formulation on loops."""

import numpy as np
import pinocchio as pin
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from tests.support import agrees, built, changed, near_home, source

ARM = """<robot name="arm"><link name="l0"/>{}</robot>"""
LINK = """<link name="l{k}"><inertial><origin xyz="0.1 0.0{k} 0.2"/><mass value="{k}"/>
<inertia ixx="0.03" iyy="0.04" izz="0.05" ixy="0.001" ixz="0" iyz="0.002"/></inertial></link>
<joint name="j{k}" type="{kind}"><parent link="l{parent}"/><child link="l{k}"/><axis xyz="0 0.6 0.8"/>
<origin xyz="0.3 0.1 0" rpy="0.{k} 1 0"/><limit lower="-9" upper="9" effort="9" velocity="9"/></joint>"""  # noqa: E501


def test_a_tree_agrees_with_pinocchio(tmp_path):
    kinds = ("revolute", "prismatic", "revolute")
    text = ARM.format("".join(LINK.format(k=k + 1, parent=k, kind=j) for k, j in enumerate(kinds)))
    (tmp_path / "arm.urdf").write_text(text)
    robot, model = symgen.build(tmp_path / "arm.urdf"), pin.buildModelFromXML(text)
    data, state = model.createData(), np.random.default_rng(0).normal(size=(3, 3))
    expected = pin.computeRNEADerivatives(model, data, *state)
    agrees(robot.inverse_dynamics_derivatives(*state), expected)
    expected = pin.computeABADerivatives(model, data, *state)
    agrees(robot.forward_dynamics_derivatives(*state), expected)


def differences(function, x, step):
    """Central, and extrapolated to the fourth order."""

    def central(change):
        return (function(x + change) - function(x - change)) / (2 * abs(change).max())

    return np.stack([(4 * central(h / 2) - central(h)) / 3 for h in step * np.eye(len(x))], -1)


def close(found, expected):
    assert abs(found - expected).max() < 1e-7 * abs(expected).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes"), [("five_bar", {}), ("awkward/stephenson", {"coordinates": ["crank_pin"]})]
)
def test_nested_derivatives_go_through_closed_forms_and_newton(name, changes):
    def curvatures(robot, x, xd, q):
        first = symgen.derivative(robot.inverse_dynamics(x, xd, xd), x)
        pose = symgen.derivative(robot.forward_kinematics(q), q)
        return first, symgen.derivative(first, x), pose, symgen.derivative(pose, q)

    mechanism = changed(name, **changes)
    robot, model = symgen.build(mechanism), OrthogonalComplement(mechanism)
    (x,), (xd,), _ = near_home(robot, 1)
    q, n = model.inverse_kinematics(x), len(x)
    found = symgen.compile(robot, curvatures, x=n, xd=n, q=n)(x, xd, q)
    agrees(found[0], model.inverse_dynamics_derivatives(x, xd, xd)[0])
    close(
        found[1], differences(lambda x: model.inverse_dynamics_derivatives(x, xd, xd)[0], x, 1e-3)
    )
    agrees(found[2], np.linalg.inv(model.jacobian(x)))
    close(found[3], differences(lambda x: np.linalg.inv(model.jacobian(x)), x, 1e-3) @ found[2])


def test_derivatives_by_parameters_that_are_zero_in_the_file():
    def sensitivity(robot, values, x, xd):
        force = robot.with_parameters(values).generalized_force(x, xd, xd)
        return symgen.derivative(force, values)

    robot = built("five_bar")
    (x,), (xd,), _ = near_home(robot, 1)
    values = robot.parameter_values
    assert not values.all()
    step = symgen.compile(robot, sensitivity, values=len(values), x=2, xd=2)
    agrees(step(values, x, xd), robot.regressor(x, xd, xd))


@pytest.mark.parametrize(
    ("name", "free"),
    [("five_bar", ["l1", "l2"]), pytest.param("slider_crank", ["crank"], marks=pytest.mark.slow)],
)
def test_derivatives_by_dimensions(name, free):
    def efforts(robot, lengths, x, xd):
        tau = robot.with_parameters(dict(zip(free, lengths, strict=True))).inverse_dynamics(
            x, xd, xd
        )
        return tau, symgen.derivative(tau, lengths)

    def expected(lengths):
        resized = changed(name, parameters=dict(zip(free, lengths.tolist(), strict=True)))
        return OrthogonalComplement(resized).inverse_dynamics(x, xd, xd)

    robot = symgen.build(source(name), free=free)
    x, xd, _ = near_home(robot, 5)
    lengths = 1.02 * np.array([symgen.read(source(name)).parameters[key] for key in free])
    step = symgen.compile(robot, efforts, lengths=len(free), x=x.shape[1], xd=x.shape[1])
    tau, slopes = step(lengths, x, xd)
    agrees(tau, expected(lengths))
    close(slopes, differences(expected, lengths, 1e-3))

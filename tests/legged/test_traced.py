"""Trackers, compiled functions and frameworks, where the pose has quaternions."""

import numpy as np
import pytest

import symgen
from tests.legged.robots import TOP, TUMBLER, differences, floating, near
from tests.support import agrees


def state():
    robot, random = floating(TUMBLER), np.random.default_rng(0)
    return robot.integrate(robot.home, random.normal(size=11)), random.normal(size=11)


def test_a_tracker_follows_a_crank_while_the_base_tumbles_with_either_sign():
    robot, t = floating(TUMBLER), np.linspace(0, 1, 101)
    x = robot.integrate(robot.home, np.outer(t, [0, 0, 5, 9, -20, 3, 6 * np.pi, 7, 0, 9, 0]))
    x[::3, 3:7] *= -1
    tracker = robot.track()
    pin = tracker.joint_states(x)["pin"].position
    assert pin[-1] - pin[0] == pytest.approx(-6 * np.pi)
    agrees(tracker.x, x[-1])


def test_derivatives_by_a_quaternions_entries_and_along_the_velocities():
    robot, x = floating(TUMBLER), state()[0]

    def slopes(robot, x, dx):
        along = symgen.derivative(robot.center_of_mass(robot.integrate(x, dx)), dx)
        return symgen.derivative(robot.center_of_mass(x), x), along

    by_entry, along = symgen.compile(robot, slopes, x=13, dx=11)(x, np.zeros(11))
    near(by_entry, differences(lambda change: robot.center_of_mass(x + change), 13), 1e-9)
    near(along, differences(lambda dx: robot.center_of_mass(robot.integrate(x, dx)), 11), 1e-9)


def test_difference_is_smooth_where_the_poses_are_the_same():
    def curvature(robot, x, dx):
        slope = symgen.derivative(robot.difference(x, robot.integrate(x, dx)), dx)
        return slope, symgen.derivative(slope, dx)

    compiled = symgen.compile(floating(TOP), curvature, x=7, dx=6)
    for robot in (compiled, compiled.track()):
        slope, second = robot(state()[0][:7], np.zeros(6))
        agrees(slope, np.eye(6))
        agrees(second, np.zeros((6, 6, 6)))


def test_a_compiled_controller_is_simulated_as_its_function_is():
    robot, (x, xd) = floating(TUMBLER), state()

    def law(robot, t, x, xd, q, qd):
        return 0.01 * (robot.difference(robot.home, x)[3:5] + xd[-2:] - q - qd) + 0.1 * t

    def in_python(t, x, xd):
        return law(robot, t, x, xd, x[[7, 12]], xd[[6, 10]])

    compiled = symgen.compile(robot, law, t=(), x=13, xd=11, q=2, qd=2)
    for period in (None, 0.01):
        ours, plain = (
            symgen.simulate(robot, 0.1, each, x=x, xd=xd, period=period, step=0.01)
            for each in (compiled, in_python)
        )
        near(ours.x, plain.x, 1e-8)
        near(ours.tau, plain.tau, 1e-8)


def in_casadi(robot, x, xd):
    casadi = pytest.importorskip("casadi")
    pose = casadi.MX.sym("x", len(x))
    momentum = symgen.to_casadi(robot, "momentum")(pose, xd)
    return np.array(casadi.Function("slope", [pose], [casadi.jacobian(momentum, pose)])(x))


def in_jax(robot, x, xd):
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", True)
    return np.array(jax.jit(jax.jacrev(symgen.to_jax(robot, "momentum")))(x, xd))


def in_torch(robot, x, xd):
    torch = pytest.importorskip("torch")
    function = symgen.to_torch(robot, "momentum")
    return torch.func.jacrev(function)(*map(torch.tensor, (x, xd))).numpy()


@pytest.mark.slow
@pytest.mark.parametrize("slope", [in_casadi, in_jax, in_torch])
def test_a_frameworks_gradient_is_by_the_entries_that_it_holds(slope):
    robot, (x, xd) = floating(TUMBLER), state()
    x[3:7] *= 1.03  # as between an optimiser's steps
    expected = differences(lambda change: robot.momentum(x + change, xd), 13, 3e-4)
    near(slope(robot, x, xd), expected, 1e-9)

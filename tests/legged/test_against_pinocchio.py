"""Solo12 and Talos, at any orientation: free, in contact and at impact."""

import numpy as np
import pytest

from tests.legged.robots import differences, floating, near, peers, turned
from tests.support import agrees

BOTH = pytest.mark.parametrize("name", ["SOLO", pytest.param("TALOS", marks=pytest.mark.slow)])


def free(name):
    """The robot, Pinocchio's, and states. One is upside down, and one pitched by a right angle."""
    robot = floating(urdf := getattr(peers(), name))
    x, xd, tau = peers().floating_states(robot, 5, 1.0)
    x[:2, 3:7] = [0, 1, 0, 0], [-(0.5**0.5), 0, 0.5**0.5, 0]
    return robot, peers().InPinocchio(robot, urdf), (x, xd, tau)


def each(function, *arrays):
    return np.array([np.array(function(*state)) for state in zip(*arrays, strict=True)])


@BOTH
def test_forward_dynamics(name):
    robot, peer, states = free(name)
    agrees(robot.forward_dynamics(*states), each(peer.forward_dynamics, *states))


@BOTH
def test_force_and_regressor(name):
    robot, peer, (x, xd, _) = free(name)
    xdd, pin = xd[::-1], peers().pin

    def force(x, xd, xdd):
        v, a = peer.transform(x) @ xd, peer.transform(x) @ xdd + peer.drift(x, xd)
        rigid = pin.rnea(peer.model, peer.data, peer.q(x), v, a)
        return (rigid + peer.friction(v)) @ peer.transform(x)

    agrees(robot.generalized_force(x, xd, xdd), each(force, x, xd, xdd))
    agrees(robot.regressor(x, xd, xdd) @ robot.parameter_values, each(force, x, xd, xdd))


def test_there_are_as_many_base_parameters_as_pinocchios_regressor_has_rank():
    (robot, peer, _), pin = free("SOLO"), peers().pin
    x, v, _ = peers().floating_states(robot, 40, 2.0)
    rows = each(
        lambda x, v, a: pin.computeJointTorqueRegressor(peer.model, peer.data, peer.q(x), v, a),
        x, v, v[::-1],
    )  # fmt: skip
    assert len(robot.parameter_names) == np.linalg.matrix_rank(np.vstack(rows))


@BOTH
def test_centre_of_mass_and_momentum(name):
    (robot, peer, (x, xd, _)), pin = free(name), peers().pin
    for x, xd in zip(x, xd, strict=True):  # noqa: B020
        given, transform = (peer.model, peer.data, peer.q(x)), peer.transform(x)
        agrees(robot.center_of_mass(x), pin.centerOfMass(*given))
        agrees(robot.center_of_mass_jacobian(x), pin.jacobianCenterOfMass(*given) @ transform)
        agrees(robot.momentum(x, xd), pin.computeCentroidalMomentum(*given, transform @ xd).vector)
        agrees(robot.momentum_jacobian(x), pin.computeCentroidalMap(*given) @ transform)


def agree_in_derivatives(robot, peer, x, xd, tau):
    changes = (
        lambda dx: peer.forward_dynamics(turned(x, dx), xd, tau),
        lambda change: peer.forward_dynamics(x, xd + change, tau),
        lambda change: peer.forward_dynamics(x, xd, tau + change),
    )
    for found, change in zip(robot.forward_dynamics_derivatives(x, xd, tau), changes, strict=True):
        near(found, differences(change, found.shape[1], 1e-4), 1e-8)


@pytest.mark.slow
def test_derivatives_are_along_the_velocities():
    robot, peer, states = free("SOLO")
    for state in zip(*states, strict=True):
        agree_in_derivatives(robot, peer, *state)

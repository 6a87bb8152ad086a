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


@pytest.mark.slow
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


@pytest.mark.slow
def test_there_are_as_many_base_parameters_as_pinocchios_regressor_has_rank():
    (robot, peer, _), pin = free("SOLO"), peers().pin
    x, v, _ = peers().floating_states(robot, 40, 2.0)
    rows = each(
        lambda x, v, a: pin.computeJointTorqueRegressor(peer.model, peer.data, peer.q(x), v, a),
        x, v, v[::-1],
    )  # fmt: skip
    assert len(robot.parameter_names) == np.linalg.matrix_rank(np.vstack(rows))


@pytest.mark.slow
@BOTH
def test_centre_of_mass_and_momentum(name):
    (robot, peer, states), pin = free(name), peers().pin
    for x, xd, _ in zip(*states, strict=True):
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


STANCES = [
    ("SOLO", {"FL_FOOT": "point", "FR_FOOT": "point", "HL_FOOT": "point", "HR_FOOT": "point"}),
    ("SOLO", {"HL_FOOT": "point", "FR_FOOT": "point"}),
    ("TALOS", {"left_sole_link": "weld", "right_sole_link": "weld"}),
    ("TALOS", {"right_sole_link": "weld", "gripper_left_base_link": "point"}),
]
IN_EACH_STANCE = pytest.mark.parametrize(("name", "contacts"), STANCES)


def standing(name, contacts):
    """One build serves all of a robot's stances."""
    urdf, declared = getattr(peers(), name), {}
    for whose, stance in STANCES:
        declared |= stance if whose == name else {}
    robot = floating(urdf, **declared).with_contacts(contacts)
    return robot, peers().InPinocchio(robot, urdf, contacts), free(name)[2]


def impact(peer, x, xd, restitution=0.0):
    given = peer.model, peer.data, peer.q(x), peer.transform(x) @ xd, peer.contacts, peer.forces
    exact = peers().pin.ProximalSettings(1e-12, 0, 1)
    return peers().pin.impulseDynamics(*given, restitution, exact) @ peer.transform(x)


@pytest.mark.slow
@IN_EACH_STANCE
def test_impacts_accelerations_and_contact_forces(name, contacts):
    robot, peer, states = standing(name, contacts)
    for x, before, tau in zip(*states, strict=True):
        agrees(robot.impact(x, before, 0.4), impact(peer, x, before, 0.4))
        agrees(robot.impact(x, before), xd := impact(peer, x, before))
        agrees(robot.forward_dynamics(x, xd, tau), peer.forward_dynamics(x, xd, tau))
        forces = robot.contact_forces(x, xd, tau)
        assert list(forces) == list(contacts)
        for force, theirs in zip(forces.values(), peer.forces, strict=True):
            agrees(force, theirs.contact_force.vector[: len(force)])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "contacts"), STANCES[:2])
def test_efforts_in_contact_give_the_motion_and_the_forces(name, contacts):
    robot, peer, states = standing(name, contacts)
    for x, before, others in zip(*states, strict=True):
        xd = impact(peer, x, before)
        xdd = peer.forward_dynamics(x, xd, others)
        tau, forces = robot.contact_inverse_dynamics(x, xd, xdd)
        near(peer.forward_dynamics(x, xd, tau), xdd, 1e-8)
        near([*forces.values()], [theirs.contact_force.linear for theirs in peer.forces], 1e-8)


@pytest.mark.slow
def test_derivatives_in_contact():
    robot, peer, (x, xd, tau) = standing(*STANCES[0])
    agree_in_derivatives(robot, peer, x[3], xd[3], tau[3])


@pytest.mark.slow
def test_redundant_contacts_get_the_least_forces():
    """A foot and its knee are a fixed distance apart, so a squeeze between them does nothing."""
    contacts, pin = {"FL_FOOT": "point", "FL_LOWER_LEG": "point"}, peers().pin
    robot, peer, states = free("SOLO")
    robot, given = robot.with_contacts(contacts), (peer.model, peer.data)
    for x, _, tau in zip(*states, strict=True):
        q, v, efforts = peer.state(x, xd := np.zeros(18), tau)
        frames = map(peer.model.getFrameId, contacts)
        rows = np.vstack(
            [pin.computeFrameJacobian(*given, q, f, peers().WORLD)[:3] for f in frames]
        )
        falling = rows @ pin.aba(*given, q, v, efforts)
        delassus = rows @ np.linalg.solve(pin.crba(*given, q), rows.T)
        forces = np.concatenate([*robot.contact_forces(x, xd, tau).values()])
        near(forces, -np.linalg.pinv(delassus, 1e-11) @ falling, 1e-8)

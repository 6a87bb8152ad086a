"""Laws of mechanics that tie the kernels to one another, on every test mechanism."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from symgen.mechanism.frames import frame_matrix
from symgen.runtime.robot import kernel_set
from tests.dynamics.states import derivatives, every_mechanism, inner, near, states
from tests.support import agrees, built, source, with_ideal_gears

pytestmark = pytest.mark.filterwarnings("ignore::symgen.SymgenWarning")
DIFFERENCES = 1e-6  # what five-point differences can be trusted to


def times(matrices, vectors):
    return (matrices @ vectors[..., None])[..., 0]


def axial(skew):
    return skew[..., [2, 0, 1], [1, 2, 0]]


def needing(name, kernel):
    if kernel not in built(name).kernels:
        pytest.skip(f"{name} has no {kernel}")
    return built(name)


@every_mechanism
def test_the_mass_matrix_is_positive_definite(name):
    mass = built(name).mass_matrix(states(name).x)
    assert (np.linalg.eigvalsh(mass) > 0).all()


@every_mechanism
def test_the_matrices_give_the_frictionless_force(name):
    robot, s = built(name), states(name)
    friction = {p: 0 for p in robot.parameter_names if "viscous" in p or "coulomb" in p}
    force = times(robot.mass_matrix(s.x), s.xdd) + times(robot.coriolis_matrix(s.x, s.xd), s.xd)
    expected = with_ideal_gears(robot).with_parameters(friction).generalized_force(s.x, s.xd, s.xdd)
    agrees(force + robot.gravity(s.x), expected)


@every_mechanism
def test_the_mass_matrix_rate_less_twice_coriolis_is_skew(name):
    robot, (x, xd, _) = built(name), inner(name)
    mass, rate, _ = derivatives(robot.mass_matrix, name)
    coriolis = robot.coriolis_matrix(x, xd)
    near(coriolis + coriolis.mT, rate, DIFFERENCES, abs(mass).max() * states(name).pace)


@every_mechanism
def test_the_energies_belong_to_the_matrices(name):
    robot, (x, xd, _) = built(name), inner(name)
    agrees(robot.kinetic_energy(x, xd), (xd * times(robot.mass_matrix(x), xd)).sum(axis=1) / 2)
    power = robot.gravity(x) * xd
    _, rate, _ = derivatives(robot.potential_energy, name)
    near(rate, power.sum(axis=1), DIFFERENCES, abs(power).max() + 1e-6)


@every_mechanism
def test_forward_dynamics_undoes_inverse(name):
    robot, (x, xd, xdd) = built(name), inner(name)
    wrench = (
        np.arange(6.0) * robot.kinetic_energy(x, xd).mean()
        if symgen.read(source(name)).task
        else None
    )
    if "inverse_dynamics" in robot.kernels:
        tau = robot.inverse_dynamics(x, xd, xdd, wrench)
        agrees(robot.forward_dynamics(x, xd, tau, wrench), xdd)
    else:
        tau = np.random.default_rng(0).normal(size=(len(x), len(robot.actuators)))
        force = robot.generalized_force(x, xd, robot.forward_dynamics(x, xd, tau, wrench), wrench)
        agrees(force, times(robot.jacobian(x).mT, tau))


@every_mechanism
def test_the_encoders_give_the_pose_and_the_efforts(name):
    robot, (x, xd, xdd) = needing(name, "forward_kinematics"), inner(name)
    q = robot.inverse_kinematics(x)
    agrees(robot.forward_kinematics(q), x)
    agrees(robot.forward_kinematics(q, guess=x + 1e-3 * xd / states(name).pace), x)

    joints, mechanism = robot.joint_states(x, xd, xdd), symgen.read(source(name))
    forms = [actuator.position.terms.items() for actuator in mechanism.actuators.values()]
    qd, qdd = (
        np.array([sum(mechanism.scope.number(c) * joints[j][order] for j, c in f) for f in forms]).T
        for order in (1, 2)
    )
    agrees(robot.actuator_inverse_dynamics(q, qd, qdd), robot.inverse_dynamics(x, xd, xdd))


@every_mechanism
def test_the_shares_add_up(name):
    robot, s = needing(name, "inverse_dynamics"), states(name)
    state = s.x, s.xd, s.xdd
    tau, causes = robot.inverse_dynamics(*state), robot.shares(*state)
    agrees(sum(causes.values()), tau)
    near(
        causes["gravity"] + causes["springs"],
        robot.inverse_dynamics(s.x, 0 * s.xd, 0 * s.xd),
        1e-9,
        abs(tau).max(),
    )
    standard = kernel_set(robot).manifest["parameters"]["standard"]
    bare = with_ideal_gears(robot).with_parameters(
        dict.fromkeys(standard[10 * len(robot.bodies) :], 0)
    )
    agrees(sum(robot.shares(*state, by="body").values()), bare.inverse_dynamics(*state))


@every_mechanism
def test_joint_rates_are_the_derivatives_of_their_positions(name):
    robot, mechanism, pace = built(name), symgen.read(source(name)), states(name).pace
    found = robot.joint_states(*inner(name))
    assert list(found) == [key for key, joint in mechanism.joints.items() if joint.freedom]
    struts = kernel_set(robot).manifest["struts"]

    def entries(x):
        """Each axis's position, and then a ball's matrix."""
        columns = []
        for key, state in robot.joint_states(x).items():
            position = state.position.reshape(len(x), -1)
            if mechanism.joints[key].has_ball:
                ball = Rotation.from_rotvec(position[:, -3:]).as_matrix().reshape(-1, 9)
                position = np.hstack([position[:, :-3], ball])
            columns.append(position)
        return np.hstack(columns)

    rest = np.array(derivatives(entries, name))
    for key, state in found.items():
        joint = mechanism.joints[key]
        axes = joint.freedom - 3 * joint.has_ball
        own, ball, rest = np.split(rest, [axes, axes + 9 * joint.has_ball], axis=-1)
        rates = own[1:]
        if joint.has_ball:
            turn, rate, acceleration = ball.reshape(3, -1, 3, 3)
            turning = axial(np.array([rate @ turn.mT, acceleration @ turn.mT + rate @ rate.mT]))
            rates = np.concatenate([rates, turning], axis=-1)
        if not {joint.parent, joint.child} & set(struts):  # a strut's frame may spin; it does not
            for order, (given, expected) in enumerate(zip(state[1:], rates, strict=True), 1):
                scale = abs(expected).max() + pace**order
                near(given.reshape(expected.shape), expected, DIFFERENCES, scale)


@every_mechanism
def test_each_body_is_in_balance_under_its_reactions(name):
    robot, mechanism, (x, xd, xdd) = built(name), symgen.read(source(name)), inner(name)
    tau = None
    if "inverse_dynamics" not in robot.kernels:
        tau = np.ones(len(robot.actuators))
        xdd = robot.forward_dynamics(x, xd, tau)
    reactions = robot.reactions(x, xd, xdd, tau)
    stacked = derivatives(lambda x: np.array(list(robot.body_poses(x).values())), name, xdd)
    poses = dict(zip(robot.bodies, stacked[0], strict=True)) | {"base": np.eye(4)}
    number, manifest = mechanism.scope.number, kernel_set(robot).manifest
    gravity = np.array([number(part) for part in mechanism.gravity])
    units = np.repeat([1, manifest["size"]], 3)
    largest = max(abs(wrench / units).max() for wrench in reactions.values())

    for k, (body, described) in enumerate(mechanism.bodies.items()):
        pose, _, acceleration = (part[k, :, :3] for part in stacked)
        xx, xy, xz, yy, yz, zz, *first, mass = map(number, described.standard)
        tensor = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        # Sums over the body's particles, by way of its 4 by 4 matrix of second moments.
        moments = np.block(
            [[np.trace(tensor) / 2 * np.eye(3) - tensor, np.c_[first]], [*first, mass]]
        )
        pull = (acceleration - np.outer(gravity, [0, 0, 0, 1])) @ moments
        arms = np.concatenate([pose[..., :3], np.zeros((len(x), 3, 1))], axis=-1)
        needed = np.hstack([pull[..., 3], axial(pull @ arms.mT - arms @ pull.mT)])
        for key, joint in mechanism.joints.items():
            frame = poses[joint.child] @ frame_matrix(joint.in_child, mechanism.parameters)
            force, moment = np.split(reactions[key], 2, axis=1)
            moment = moment + np.cross(frame[..., :3, 3] - pose[..., 3], force)
            needed -= np.hstack([force, moment]) * ((joint.child == body) - (joint.parent == body))
        parts = 3 if body in manifest["struts"] else 6  # a strut's frame may spin; it does not
        near((needed / units)[:, :parts], np.zeros((len(x), parts)), DIFFERENCES, largest)

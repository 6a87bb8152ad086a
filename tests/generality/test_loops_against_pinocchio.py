"""Closed loops against Pinocchio, which sees them cut open, and against the balance of energy.

Pinocchio confirms that the joints' motion keeps each cut closed, and gives the open tree's forces.
Their virtual work along the closed motions must be the generalised force.
"""

import numpy as np
import pytest

import symgen
from symgen.mechanism.frames import frame_matrix
from tests.support import agrees, with_ideal_gears

pin = pytest.importorskip("pinocchio")


class OpenTree:
    """A joint that would close a loop ends on a massless stub instead."""

    def __init__(self, mechanism):
        self.mechanism, self.number = mechanism, mechanism.scope.number
        self.model, self.chains, self.cuts = pin.Model(), [], []
        self.model.gravity.linear = self.numbers(mechanism.gravity)
        mounts, waiting = {"base": (0, pin.SE3.Identity())}, list(mechanism.joints.values())
        while waiting:
            joint = next(j for j in waiting if j.parent in mounts or j.child in mounts)
            waiting.remove(joint)
            sign = 1 if joint.parent in mounts else -1
            ends = [(joint.parent, joint.in_parent), (joint.child, joint.in_child)]
            (inner, start), (outer, end) = ends[::sign]
            link, at = mounts[inner][0], mounts[inner][1] * self.frame(start)
            for k, motion in list(enumerate(joint.motions))[::sign]:
                link = self.model.addJoint(link, self.joint_model(motion, sign), at, joint.name)
                at = pin.SE3.Identity()
                self.chains.append((joint, k, sign))
            mount = link, at * self.frame(end).inverse()
            if outer in mounts:
                self.cuts.append((self.add_frame(*mount), self.add_frame(*mounts[outer])))
            else:
                mounts[outer] = mount
                self.model.appendBodyToJoint(link, self.inertia(outer), mount[1])
        self.data = self.model.createData()

    def numbers(self, values):
        return np.array([self.number(value) for value in values])

    def frame(self, steps):
        return pin.SE3(frame_matrix(steps, self.mechanism.parameters))

    def add_frame(self, link, at):
        name = f"frame{self.model.nframes}"
        return self.model.addFrame(pin.Frame(name, link, at, pin.FrameType.OP_FRAME))

    def inertia(self, body):
        standard = self.numbers(self.mechanism.bodies[body].standard)
        return pin.Inertia.FromDynamicParameters(standard[[9, 6, 7, 8, 0, 1, 3, 2, 4, 5]])

    def joint_model(self, motion, sign):
        axis = sign * self.numbers(motion.axis) / np.linalg.norm(self.numbers(motion.axis))
        if motion.kind == "ball":
            return pin.JointModelSpherical()
        if motion.kind == "slide":
            return pin.JointModelPrismaticUnaligned(axis)
        return pin.JointModelHelicalUnaligned(axis, self.number(motion.pitch))

    def state(self, joints):
        """Pinocchio's q, v and a, from `joint_states`."""
        columns = []
        for joint, k, sign in self.chains:
            position, *rates = (np.atleast_1d(part)[k:] for part in joints[joint.name])
            if joint.motions[k].kind != "ball":
                columns.append([part[:1] for part in (position, *rates)])
                continue
            rotation = pin.exp3(sign * position)
            local = [rotation.T @ rate if sign > 0 else -rate for rate in rates]
            columns.append([pin.Quaternion(rotation).coeffs(), *local])
        return [np.concatenate(parts) for parts in zip(*columns, strict=True)]

    def gaps(self, q, v, a):
        pin.forwardKinematics(self.model, self.data, q, v, a)
        pin.updateFramePlacements(self.model, self.data)
        for cut in self.cuts:
            yield [self.data.oMf[end].homogeneous for end in cut]
            for rate in (pin.getFrameVelocity, pin.getFrameAcceleration):
                yield [rate(self.model, self.data, end).vector for end in cut]

    def drives(self, joints):
        """For each actuator and each joint: its terms, and its position, rate and acceleration."""
        for actuator in self.mechanism.actuators.values():
            terms = actuator.position.terms.items()
            state = sum(self.number(factor) * np.array(joints[name]) for name, factor in terms)
            state[0] += self.number(actuator.position.constant)
            yield self.terms(actuator.drive), state
        for name, joint in self.mechanism.joints.items():
            if joint.passive and joint.has_ball:  # on each axis of its child frame
                rotation = pin.exp3(joints[name].position)
                yield from (
                    (self.terms(joint.passive), s) for s in (np.array(joints[name]) @ rotation).T
                )
            elif joint.passive:
                yield self.terms(joint.passive), joints[name]

    def terms(self, given):
        keys = "rotor_inertia", "viscous", "coulomb", "offset", "stiffness", "rest"
        return [self.number(given[key]) if key in given else 0 for key in keys]

    def energy(self, joints):
        q, v, _ = self.state(joints)
        total = pin.computeKineticEnergy(self.model, self.data, q, v)
        total += pin.computePotentialEnergy(self.model, self.data, q)
        for (rotor, _, _, offset, stiffness, rest), (s, sd, _) in self.drives(joints):
            total += rotor * sd**2 / 2 + offset * s + stiffness * (s - rest) ** 2 / 2
        return total

    def losses(self, joints):
        return sum(t[1] * sd**2 + t[2] * abs(sd) for t, (_, sd, _) in self.drives(joints))

    def virtual_work(self, joints, virtual):
        work = pin.rnea(self.model, self.data, *self.state(joints)) @ self.state(virtual)[1]
        for (terms, (s, sd, sdd)), (_, move) in zip(
            self.drives(joints), self.drives(virtual), strict=True
        ):
            rotor, viscous, coulomb, offset, stiffness, rest = terms
            effort = rotor * sdd + viscous * sd + coulomb * np.sign(sd) + offset
            work += (effort + stiffness * (s - rest)) * move[1]
        return work


def supplied(robot, x, xd, xdd):
    """The generalised force: from the efforts, wherever there are any."""
    if "inverse_dynamics" not in robot.kernels:
        return robot.generalized_force(x, xd, xdd)
    return robot.inverse_dynamics(x, xd, xdd) @ robot.jacobian(x)


def test_the_loops_close_and_the_forces_agree(sampled):
    mechanism, states = sampled
    robot, tree = with_ideal_gears(symgen.build(mechanism)), OpenTree(mechanism)
    for x, xd, xdd in zip(*states, strict=True):
        joints = robot.joint_states(x, xd, xdd)
        state = tree.state(joints)
        for one, other in tree.gaps(*state):
            assert abs(one - other).max() < 1e-9 * max(1, abs(one).max())
        force = [tree.virtual_work(joints, robot.joint_states(x, u)) for u in np.eye(len(xd))]
        agrees(supplied(robot, x, xd, xdd), force)


def test_the_work_done_is_the_energy_gained_and_lost(sampled):
    mechanism, states = sampled
    robot, tree = with_ideal_gears(symgen.build(mechanism)), OpenTree(mechanism)
    way = mechanism.layout.difference(robot.home, states[0][1])

    def at(t):
        return mechanism.layout.integrate(robot.home, way * t**2), 2 * way * t, 2 * way

    nodes, weights = np.polynomial.legendre.leggauss(60)
    powers = [
        supplied(robot, *at(t)) @ at(t)[1] - tree.losses(robot.joint_states(*at(t)))
        for t in (nodes + 1) / 2
    ]
    first, last = (tree.energy(robot.joint_states(*at(t))) for t in (0, 1))
    assert weights @ powers / 2 == pytest.approx(last - first, rel=1e-9)

"""The wrench in every joint.

A cut's wrench is the Lagrange multiplier of its closure: the power that a virtual velocity across
the cut would take, with the coordinates held. With those known, each joint of the tree carries
whatever the bodies beyond it need (Luh and Zheng 1985).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symgen.errors import listing
from symgen.ir import operations as op
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import AFTER_ROUNDING, Divisor, cross, least_squares_solver, transposed
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.procedures import without_span
from symgen.ir.roots import largest
from symgen.ir.sparse import LinearSystem
from symgen.kernels.accelerations import Response
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel
from symgen.kernels.efforts import rates_of_actuators
from symgen.mechanism.gauges import Length
from symgen.mechanism.joints import Joint
from symgen.multibody.closure import closure_rate, row_weights
from symgen.multibody.configuration import Configuration
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Terms, body_wrench
from symgen.multibody.gauges import span_length, span_vector
from symgen.multibody.gears import Gears
from symgen.multibody.geometry import IDENTITY, Transform
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Gauge, LinkFrame, Loop, Span
from symgen.multibody.motion import TreeMotion
from symgen.multibody.parameters.standard import link_inertia
from symgen.multibody.rates import RateSolver
from symgen.multibody.relations import Relations
from symgen.multibody.transmissions import BallAxis, rates_of

MOST_IMBALANCE = 1e-6  # as a share of the largest reaction, in double precision
NO_STRESS = 1e-9  # a set of reactions this small at every sample is rounding


class CutMotion:
    """A virtual motion of the coordinates, in twists, with a virtual velocity across every cut."""

    def __init__(self, work: KernelBuilder) -> None:
        kinematics, graph = work.kinematics, work.graph
        self._configuration, loops = kinematics.configuration, kinematics.tree.loops
        relations, blocks = kinematics.unreduced
        solver = RateSolver(self._configuration, relations, blocks, kinematics.samples)
        self._frames = {loop: loop.ends[0].link for loop in loops}
        for system in solver.systems:
            self._frames.update(zip(system.block.loops, system.frames, strict=True))
        self._across = {k: np.array(graph.inputs(["probe"] * k.rows)) for k in loops}
        self.velocities = graph.inputs(["probe"] * len(kinematics.coordinates))
        self.probes = self.velocities + [probe for row in self._across.values() for probe in row]
        xd, omega = solver.split(self.velocities)
        self._state = self._configuration, relations, solver.rates(xd, omega, self._across)
        self._omega, self.motion = omega, TreeMotion(*self._state, task_omega=omega)

    def residual(self) -> np.ndarray:
        """The velocity across the cuts that the joints cannot follow, without straining bodies."""
        return np.concatenate(
            [
                closure_rate(loop, frame, *self._state, task_omega=self._omega) + self._across[loop]
                for loop, frame in self._frames.items()
            ]
        )

    def wrenches(self, forces: np.ndarray) -> dict[Loop, np.ndarray]:
        """Each cut's wrench about the base's origin, given the force along each of `probes`. A
        gauge has only its tension."""
        along, wrenches = dict(zip(self.probes, forces, strict=True)), dict[Loop, np.ndarray]()
        for loop, frame in self._frames.items():
            if isinstance(loop, Gauge):
                wrenches[loop] = along[self._across[loop][0]]
                continue
            rows = np.array([0, 0, 0, *(along[probe] for probe in self._across[loop])])[-6:]
            axes = self._configuration.pose(LinkFrame(frame, IDENTITY)).rotation
            at_cut = Transform(axes, self._configuration.pose(loop.ends[1]).offset)
            wrenches[loop] = _about_origin(at_cut, rows[3:], rows[:3])
        return wrenches


class Statics:
    """The balance of the bodies under their motion and load, with each body's own parameters."""

    def __init__(self, work: KernelBuilder) -> None:
        dynamics, kinematics, mechanism = work.dynamics, work.kinematics, work.mechanism
        tree, configuration, terms = kinematics.tree, kinematics.configuration, dynamics.own_terms()
        motion = dynamics.motion(terms, work.rates, work.accelerations)
        self._work, self._cut, self._needs = work, CutMotion(work), {}
        power = dynamics.power(terms, work.rates, work.accelerations, self._cut.motion)

        work.graph.section = "reactions"
        self._ball_moments = _ball_moments(terms, motion)
        for k, body in enumerate(mechanism.bodies):
            link, own = tree.bodies[body].link, np.array(dynamics.standard[10 * k : 10 * k + 10])
            wrench = body_wrench(link_inertia(kinematics, body, own), motion, link)
            self._needs[body] = _about_origin(
                configuration.pose(LinkFrame(link, IDENTITY)), *wrench
            )
        if mechanism.task and tree.task:
            load = np.array(work["wrench"])
            at_task = Transform(IDENTITY.rotation, configuration.pose(tree.task).offset)
            self._needs[mechanism.task.body] -= _about_origin(at_task, load[:3], load[3:])
            power -= dynamics.load_power(work["wrench"], self._cut.motion)
        self._forces = gradient(power, self._cut.probes)

    def stand(self, given: Scalar) -> None:
        """Adds what the closed contacts bear under the argument `tau`, if that is `given`. Under
        the least efforts they bear nothing."""
        work, response = self._work, Response(self._work)
        contacts = response.contacts
        assert contacts
        response.of_efforts()
        none = [0] * len(response.forces)
        forces = work.graph.when(
            given, work.graph.when(contacts.any_closed, response.forces, none), none
        )
        power = contacts.velocities(self._cut.motion) @ forces
        self._forces = self._forces - gradient(work.graph.scalar(power), self._cut.probes)
        kinematics = work.kinematics
        for name, wrench in zip(
            work.mechanism.contacts, contacts.in_base(np.array(forces)), strict=True
        ):
            body, frame = work.mechanism.frames[name]
            placed = kinematics.tree.bodies[body].then(kinematics.geometry.frame(frame))
            at = Transform(IDENTITY.rotation, kinematics.configuration.pose(placed).offset)
            self._needs[body] = self._needs.get(body, 0) - _about_origin(at, wrench[:3], wrench[3:])

    def least_efforts(self, unused: Scalar | None = None) -> np.ndarray:
        """Those of `inverse_dynamics`. While the flag `unused` is set, no pose is refused."""
        work, velocities = self._work, self._cut.velocities
        matrix = rates_of_actuators(work, self._cut.motion, velocities)
        fault = Fault("uncontrolled", f"actuators {listing(work.mechanism.actuators)}")
        divisor = Divisor(work.kinematics.samples, fault, AFTER_ROUNDING, waived=unused)
        spare = len(matrix) > len(velocities)
        solve = (
            least_squares_solver(matrix, divisor) if spare else LinearSystem(matrix, divisor).solve
        )
        return transposed(solve, len(matrix), self._forces[: len(velocities)])

    def efforts(self) -> tuple[list[Scalar], Scalar]:
        """What the argument `tau` delivers, or else the least efforts; and the flag for that."""
        work, tau, given = self._work, self._work["tau"], self._work.graph.one
        if work.dynamics.gears:
            tau = list(Gears(work.dynamics, work.rates).delivered(tau, work.accelerations))
        if work.derivation.assembly.fully_actuated:
            given = work.optional["tau"] = work.graph.input("has_tau")
            tau = work.graph.when(given, tau, self.least_efforts(unused=given))
        return tau, given

    def lacking(self, tau: Sequence[Any] | np.ndarray) -> np.ndarray:
        """The force that efforts leave over: on the coordinates, and then across the cuts."""
        work, cut = self._work, self._cut
        power = sum(rates_of(work.kinematics.actuators, cut.motion) * tau)
        return np.asarray(self._forces - gradient(work.graph.scalar(power), cut.probes))

    def wrenches(self, tau: Sequence[Any] | np.ndarray) -> np.ndarray:
        cuts = self._cut.wrenches(self.lacking(tau))
        return _joint_wrenches(self._work.kinematics, self._needs, cuts, self._ball_moments)


@kernel(
    "x, xd, xdd, tau, wrench -> wrenches, undetermined",
    reference=lambda model, **given: model.statics.reactions(**given),
)
def reactions(work: KernelBuilder) -> tuple[np.ndarray, np.ndarray]:
    """For each joint, what its parent applies to its child, about the origin of its child frame;
    and 1 for each entry that an over-constrained loop leaves open, for which the least norm holds.
    With enough actuators, tau may be left out, and is then that of inverse_dynamics."""
    graph, statics = work.graph, Statics(work)
    tau, given = statics.efforts()
    if work.dynamics.closed:
        statics.stand(given)
    rows = statics.wrenches(tau)
    _check_balance(work, statics.lacking(tau), rows, given)
    marks = np.zeros(rows.shape, dtype=object)
    if rank := self_stress_count(work.derivation):
        graph.section = "self-stresses"
        units = np.repeat(np.array([1, 1 / work.kinematics.tree.linkage.size], dtype=object), 3)
        sets = self_stresses(work) * units
        reached, units = sets.astype(bool).any(axis=0), np.broadcast_to(units, rows.shape)
        least, marks[reached] = without_span(graph, (rows * units)[reached], sets[:, reached], rank)
        rows[reached] = least / units[reached]
    return rows, marks


def _no_lengths(derivation: Derivation) -> str:
    return "" if derivation.mechanism.lengths else "it has no lengths"


@kernel(
    "x, xd, xdd, tau, wrench -> tensions",
    _no_lengths,
    reference=lambda model, **given: model.statics.tensions(**given),
)
def tensions(work: KernelBuilder) -> np.ndarray:
    """The whole force along each length, which is positive where it pulls. With enough actuators,
    tau may be left out, and is then that of inverse_dynamics."""
    tree, configuration = work.kinematics.tree, work.kinematics.configuration
    count = len(work.mechanism.lengths)
    if (tree.linkage.on_loop & tree.linkage.of_gauge).any():
        pairs = zip(tree.gauges[:count], reactions(work)[0][-count:, :3], strict=True)
        return np.array(
            [-(_direction(g, g.spans[-1], configuration) @ force) for g, force in pairs]
        )
    # Where no length holds anything, each has only the force of its own drives and springs.
    statics = Statics(work)
    return statics.lacking(statics.efforts()[0])[-len(tree.gauges) :][:count]


def self_stress_count(derivation: Derivation) -> int:
    """How many of the loops' equations are redundant. Each leaves one reaction undetermined."""
    kinematics = derivation.kinematics
    declared = Relations(kinematics.tree, kinematics.geometry, kinematics.coordinates, False)
    return sum(loop.rows for loop in kinematics.tree.loops) - len(declared.unknowns)


def _determinate(derivation: Derivation) -> str:
    return "" if self_stress_count(derivation) else "none of its loops is over-constrained"


@kernel("x -> stresses", _determinate, internal=True)
def self_stresses(work: KernelBuilder) -> np.ndarray:
    """Sets of reactions that are in balance without any load, and span all such sets."""
    kinematics, cut = work.kinematics, CutMotion(work)
    size = kinematics.tree.linkage.size
    weights = np.concatenate([row_weights(loop, size) for loop in kinematics.tree.loops])
    amounts = work.graph.inputs(["probe"] * len(weights))
    power = work.graph.scalar((cut.residual() * weights) @ amounts)
    rows = _joint_wrenches(kinematics, {}, cut.wrenches(gradient(power, cut.probes)), {})
    stresses = jacobian([work.graph.scalar(entry) for entry in rows.flat], amounts).T
    present = abs(kinematics.samples(stresses)).max(axis=(0, 2)) > NO_STRESS
    return stresses[present].reshape(-1, *rows.shape)


def _direction(gauge: Gauge, span: Span, configuration: Configuration) -> np.ndarray:
    """Along one straight part of a length, in base axes."""
    axes = configuration.pose(LinkFrame(span.root, IDENTITY)).rotation
    reciprocal = 1 / span_length(gauge, span, configuration)
    return np.asarray(axes @ span_vector(span, configuration) * reciprocal)


def _about_origin(pose: Transform, force: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """A wrench at a frame and in its axes, in base axes and about the base's origin."""
    force = pose.rotation @ force
    return np.concatenate([force, pose.rotation @ moment + cross(pose.offset, force)])


def _ball_moments(terms: Terms, motion: TreeMotion) -> dict[Joint, np.ndarray]:
    """What the friction and the rotors in each ball apply to its child, in base axes."""
    configuration, moments = motion.configuration, dict[Joint, np.ndarray]()
    for term, value in terms.drives:
        for along in term.transmissions:
            if isinstance(along, BallAxis):
                parent, child = configuration.tree.joint_frames(along.joint)
                frame = parent if along.joint.child in configuration.tree.lines else child
                axis = configuration.pose(frame).rotation[:, along.axis]
                effort = term.effort(along, motion) * value
                moments[along.joint] = moments.get(along.joint, 0) - axis * effort
    return moments


def _joint_wrenches(
    kinematics: Kinematics,
    own: Mapping[str, np.ndarray],
    cuts: Mapping[Loop, np.ndarray],
    ball_moments: Mapping[Joint, np.ndarray],
) -> np.ndarray:
    """A row for each joint, from each body's `own` need and the wrenches in the cuts.

    A ball passes its own moment and no other, so what holds a strut from spinning is in no joint.
    """
    tree, rows = kinematics.tree, {}
    needs = defaultdict(lambda: np.zeros(6, dtype=object), own)

    def carry(joint: Joint, wrench: np.ndarray) -> None:
        origin = kinematics.configuration.pose(tree.joint_frames(joint)[1]).offset
        force, moment = wrench[:3], wrench[3:] - cross(origin, wrench[:3])
        if joint.has_ball:
            moment = ball_moments.get(joint, np.zeros(3, dtype=object))
            wrench = np.concatenate([force, moment + cross(origin, force)])
        rows[joint] = np.concatenate([force, moment])
        needs[joint.child] = needs[joint.child] - wrench
        needs[joint.parent] = needs[joint.parent] + wrench

    def pull(gauge: Gauge, length: Length, tension: Any) -> None:
        configuration = kinematics.configuration
        for span in gauge.spans:
            force = _direction(gauge, span, configuration) * tension
            wrench = np.concatenate([force, cross(configuration.pose(span.ends[0]).offset, force)])
            first, second = span.bodies
            needs[first], needs[second] = needs[first] - wrench, needs[second] + wrench
            rows[length] = np.concatenate([-force, [0, 0, 0]])

    for loop, wrench in cuts.items():
        if isinstance(loop, Gauge):
            if isinstance(loop.joint, Length):
                pull(loop, loop.joint, wrench)
        elif loop.joint is not tree.linkage.task:
            carry(loop.joint, wrench)
    for joint, forward in reversed(tree.branches):
        if joint is not tree.linkage.task:
            carry(joint, needs[joint.child] if forward else -needs[joint.parent])
    return np.array([rows[joint] for joint in kinematics.mechanism.joints_and_lengths.values()])


def _check_balance(
    work: KernelBuilder, lacking: np.ndarray, rows: np.ndarray, given: Scalar
) -> None:
    """Under `given` efforts that do not produce the motion, no reactions balance the bodies."""
    kinematics, graph = work.kinematics, work.graph

    def most(*energies: np.ndarray) -> Scalar:
        return largest([abs(graph.scalar(e)) for part in energies for e in part.flat])

    scales = [variable.scale for variable in kinematics.coordinates]
    efforts = np.array(work["tau"]) * [each.scale for each in kinematics.actuators]
    usual = most(rows[:, :3] * kinematics.tree.linkage.size, rows[:, 3:], efforts, np.array(1e-24))
    (share,) = graph.when(given, [most(lacking[: len(scales)] * scales) / usual], [0])
    check = Check(Fault("unbalanced", "tau"), -1.0, math.log(MOST_IMBALANCE, op.EPSILON))
    work.checks.append(graph.checked(share, -share, check))

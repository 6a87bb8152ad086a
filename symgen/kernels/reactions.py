"""The wrench in every joint.

A cut's wrench is the power that a little play in it would take, with the coordinates held. With
those known, each joint of the tree carries whatever the bodies beyond it need.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import cross
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import largest
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel
from symgen.multibody.closure import closure_rate, row_weights
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import body_wrench
from symgen.multibody.geometry import IDENTITY, Transform
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.motion import TreeMotion
from symgen.multibody.parameters.standard import link_inertia
from symgen.multibody.rates import RateSolver
from symgen.multibody.relations import Relations
from symgen.multibody.transmissions import rates_of
from symgen.multibody.tree import LinkFrame, Loop

MOST_IMBALANCE = 1e-6  # as a share of the largest reaction


class Play:
    """A virtual motion of the coordinates, with a little play in every cut."""

    def __init__(self, work: KernelBuilder) -> None:
        kinematics, graph = work.kinematics, work.graph
        self._configuration, loops = kinematics.configuration, kinematics.tree.loops
        self._relations, blocks = kinematics.unreduced
        solver = RateSolver(self._configuration, self._relations, blocks, kinematics.samples)
        self._frames = {loop: loop.ends[0].link for loop in loops}
        for system in solver.systems:
            self._frames.update(zip(system.block.loops, system.frames, strict=True))
        self._play = {k: np.array(graph.inputs(["probe"] * _equations(k))) for k in loops}
        self.xd = graph.inputs(["probe"] * len(kinematics.coordinates))
        self._rates = solver.rates(self.xd, play=self._play)
        self.motion = TreeMotion(self._configuration, self._relations, self._rates)

    def misfit(self) -> np.ndarray:
        """The part of the play that the joints cannot follow, since it would strain the bodies."""
        return np.concatenate(
            [
                closure_rate(loop, frame, self._configuration, self._relations, self._rates)
                + self._play[loop]
                for loop, frame in self._frames.items()
            ]
        )

    def wrenches(self, power: Scalar) -> dict[Loop, np.ndarray]:
        """Each cut's wrench about the base's origin, given the power that this motion takes."""
        probes = [probe for row in self._play.values() for probe in row]
        forces = dict(zip(probes, gradient(power, probes), strict=True))
        wrenches = {}
        for loop, frame in self._frames.items():
            rows = np.array([0, 0, 0, *(forces[probe] for probe in self._play[loop])])[-6:]
            axes = self._configuration.pose(LinkFrame(frame, IDENTITY)).rotation
            at_cut = Transform(axes, self._configuration.pose(loop.ends[1]).offset)
            wrenches[loop] = _about_origin(at_cut, rows[3:], rows[:3])
        return wrenches


@kernel("x, xd, xdd, tau, wrench -> wrenches")
def reactions(work: KernelBuilder) -> np.ndarray:
    """For each joint, what its parent applies to its child, about the origin of its child frame."""
    dynamics, kinematics, mechanism = work.dynamics, work.kinematics, work.mechanism
    tree, configuration = kinematics.tree, kinematics.configuration
    terms = dynamics.own_terms()
    motion, play = dynamics.motion(terms, work.rates, work.accelerations), Play(work)
    power = dynamics.power(terms, work.rates, work.accelerations, play.motion)
    power -= sum(rates_of(kinematics.actuators, play.motion) * work["tau"])

    work.graph.section = "reactions"
    needs = {}
    for k, body in enumerate(mechanism.bodies):
        link = tree.bodies[body].link
        inertia = link_inertia(kinematics, body, np.array(dynamics.standard[10 * k : 10 * k + 10]))
        needs[body] = _about_origin(
            configuration.pose(LinkFrame(link, IDENTITY)), *body_wrench(inertia, motion, link)
        )
    if mechanism.task and tree.task:
        load = np.array(work["wrench"])
        at_task = Transform(IDENTITY.rotation, configuration.pose(tree.task).offset)
        needs[mechanism.task.body] -= _about_origin(at_task, load[:3], load[3:])
        power -= dynamics.load_power(work["wrench"], play.motion)
    rows = _joint_wrenches(kinematics, needs, play.wrenches(power))
    _check_balance(work, gradient(power, play.xd), rows)
    return rows


def self_stress_count(derivation: Derivation) -> int:
    """How many of the loops' equations are redundant. Each leaves one reaction undetermined."""
    kinematics = derivation.kinematics
    declared = Relations(kinematics.tree, kinematics.geometry, kinematics.coordinates, False)
    return sum(map(_equations, kinematics.tree.loops)) - len(declared.unknowns)


def _determinate(derivation: Derivation) -> str:
    return "" if self_stress_count(derivation) else "none of its loops is over-constrained"


@kernel("x -> stresses", _determinate, internal=True)
def self_stresses(work: KernelBuilder) -> np.ndarray:
    """Sets of reactions that are in balance without any load, and span all such sets."""
    kinematics, play = work.kinematics, Play(work)
    size = kinematics.tree.linkage.size
    weights = np.concatenate([row_weights(loop, size) for loop in kinematics.tree.loops])
    amounts = work.graph.inputs(["probe"] * len(weights))
    power = work.graph.scalar((play.misfit() * weights) @ amounts)
    rows = _joint_wrenches(kinematics, {}, play.wrenches(power))
    stresses = jacobian([work.graph.scalar(entry) for entry in rows.flat], amounts).T
    present = abs(kinematics.samples(stresses)).max(axis=(0, 2)) > 1e-9
    return stresses[present].reshape(-1, *rows.shape)


def _equations(loop: Loop) -> int:
    return 3 if loop.ball else 6


def _about_origin(pose: Transform, force: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """A wrench at a frame and in its axes, in base axes and about the base's origin."""
    force = pose.rotation @ force
    return np.concatenate([force, pose.rotation @ moment + cross(pose.offset, force)])


def _joint_wrenches(
    kinematics: Kinematics, own: Mapping[str, np.ndarray], cuts: Mapping[Loop, np.ndarray]
) -> np.ndarray:
    """A row for each joint, from each body's `own` need and the wrenches in the cuts."""
    tree = kinematics.tree
    needs = defaultdict(lambda: np.zeros(6, dtype=object), own)
    carried = {k.joint: wrench for k, wrench in cuts.items() if k.joint is not tree.linkage.task}
    for joint, wrench in carried.items():
        needs[joint.child] = needs[joint.child] - wrench
        needs[joint.parent] = needs[joint.parent] + wrench
    for joint, forward in reversed(tree.branches):
        inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
        carried[joint] = needs[outer] if forward else -needs[outer]
        needs[inner] = needs[inner] + needs[outer]
    rows = []
    for joint in kinematics.mechanism.joints.values():
        origin = kinematics.configuration.pose(tree.joint_frames(joint)[1]).offset
        force, moment = carried[joint][:3], carried[joint][3:]
        rows.append(np.concatenate([force, moment - cross(origin, force)]))
    return np.array(rows)


def _check_balance(work: KernelBuilder, lacking: np.ndarray, rows: np.ndarray) -> None:
    """Under efforts that do not produce the motion, no reactions could balance the bodies."""
    kinematics, graph = work.kinematics, work.graph

    def most(*energies: np.ndarray) -> Scalar:
        return largest([abs(graph.scalar(e)) for part in energies for e in part.flat])

    efforts = np.array(work["tau"]) * [each.scale for each in kinematics.actuators]
    usual = most(rows[:, :3] * kinematics.tree.linkage.size, rows[:, 3:], efforts)
    margin = usual * MOST_IMBALANCE - most(lacking * [v.scale for v in kinematics.coordinates])
    work.checks.append(graph.checked(margin, margin, Check(Fault("unbalanced", "tau"), -1e-30, 0)))

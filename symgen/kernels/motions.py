"""Kernels for where things are, how they move, and how near a singularity they are."""

from __future__ import annotations

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import jacobian as derivatives
from symgen.ir.graph import Graph
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel, no_actuators, under_actuated
from symgen.kernels.efforts import rates_of_actuators
from symgen.mechanism.joints import Joint
from symgen.multibody.blocks import Block
from symgen.multibody.closure import closure_rate, constraint_jacobian, row_weights
from symgen.multibody.derivation import Derivation
from symgen.multibody.gauges import explicit
from symgen.multibody.links import Variable
from symgen.multibody.motion import TreeMotion
from symgen.multibody.transmissions import ball_motion, positions_of


@kernel("x -> q", no_actuators)
def inverse_kinematics(work: KernelBuilder) -> np.ndarray:
    """q: the actuators' positions."""
    return positions_of(work.kinematics.actuators, work.kinematics.configuration)


@kernel("x -> matrix", no_actuators)
def jacobian(work: KernelBuilder) -> np.ndarray:
    """J, m by n: qd = J xd."""
    return rates_of_actuators(work, *work.kinematics.solver.virtual())


@kernel("x -> poses")
def body_poses(work: KernelBuilder) -> np.ndarray:
    """Each body's frame in the base, as a 4 by 4 matrix."""
    poses = [
        work.kinematics.configuration.pose(work.kinematics.tree.bodies[b])
        for b in work.mechanism.bodies
    ]
    return np.array(
        [np.vstack([np.column_stack([p.rotation, p.offset]), [0, 0, 0, 1]]) for p in poses]
    )


@kernel(
    "x, xd, xdd -> position, rate, acceleration",
    reference=lambda model, **given: model.statics.joint_states(**given),
)
def joint_states(work: KernelBuilder) -> np.ndarray:
    """Each has an entry for each freedom, joint by joint. A ball's three are its rotation vector,
    its angular velocity and its angular acceleration, in its parent frame's axes."""
    kinematics = work.kinematics
    motion = work.motion(work.rates, work.accelerations)
    rows: list[object] = []
    for joint in work.mechanism.joints_and_lengths.values():
        for variable in kinematics.tree.variables[joint][: joint.freedom - 3 * joint.has_ball]:
            position = kinematics.configuration.reported(variable)
            rows.append([position, motion.rate(variable), motion.variable_acceleration(variable)])
        if joint.has_ball:
            rows += zip(*_ball_state(work, joint, motion), strict=True)
    return np.array(rows).T


def _ball_state(work: KernelBuilder, joint: Joint, motion: TreeMotion) -> list[np.ndarray]:
    """The child's frame against the parent's, in the parent's axes."""
    tree, configuration = work.kinematics.tree, work.kinematics.configuration
    parent, child = tree.joint_frames(joint)
    omega, alpha = ball_motion(joint, motion)
    into = parent.at.rotation.T
    rotation = into @ configuration.axes(child, parent.link)
    return [_rotation_vector(work.graph, rotation), into @ omega, into @ alpha]


def _rotation_vector(graph: Graph, rotation: np.ndarray) -> np.ndarray:
    """By way of the quaternion, times its own largest entry (Shepperd 1978)."""
    trace, outer = np.trace(rotation), np.empty((4, 4), dtype=object)
    outer[0, 0] = 1 + trace
    outer[0, 1:] = outer[1:, 0] = (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    outer[1:, 1:] = rotation + rotation.T + np.eye(3, dtype=object) * (1 - trace)
    best, size = outer[0], outer[0, 0]
    for k in (1, 2, 3):
        pairs = zip(outer[k], best, strict=True)
        best = np.array([graph.call(op.SELECT, outer[k, k] - size, a, b) for a, b in pairs])
        size = graph.call(op.MAX, outer[k, k], size)
    sine = graph.call(op.SQRT, graph.call(op.MAX, best[1:] @ best[1:], 1e-36))  # never quite 0
    factor = 2 * graph.call(op.ATAN2, sine, abs(best[0])) / sine
    return np.asarray(best[1:] * graph.call(op.SELECT, -best[0], -factor, factor))


def legs(derivation: Derivation) -> list[Block]:
    """The blocks that can have an inverse singularity.

    There is none where the actuators' positions are linear in the coordinates and fix them,
    nor in what a gauge only measures.
    """
    kinematics = derivation.kinematics
    driven = {v for each in kinematics.actuators for v in each.form if v}
    solved = {u for v in driven for u in kinematics.relations.forms[v] if u}
    if derivation.assembly.fully_actuated and solved <= set(kinematics.coordinates):
        return []
    return [
        block
        for block in kinematics.positions.blocks
        if block.unknowns
        if block.unknowns[1:]
        or not explicit(block.loops[0], block.unknowns[0], kinematics.relations)
    ]


def _no_legs(derivation: Derivation) -> str:
    return "" if legs(derivation) else "it has no inverse singularity"


@kernel("x -> matrices", _no_legs, internal=True)
def leg_matrices(work: KernelBuilder) -> np.ndarray:
    """Each block's closure against its own unknowns, free of units, padded with zeros."""
    kinematics, size = work.kinematics, work.kinematics.tree.linkage.size
    matrices = [
        np.vstack(
            [
                constraint_jacobian(
                    loop,
                    loop.ends[0].link,
                    kinematics.configuration,
                    kinematics.relations,
                    block.unknowns,
                )
                * np.outer(row_weights(loop, size), [v.scale for v in block.unknowns])
                for loop in block.loops
            ]
        )
        for block in legs(work.derivation)
    ]
    padded = np.zeros((len(matrices), *np.max([m.shape for m in matrices], axis=0)), dtype=object)
    for target, matrix in zip(padded, matrices, strict=True):
        target[: matrix.shape[0], : matrix.shape[1]] = matrix
    return padded


def no_spare_actuators(derivation: Derivation) -> str:
    spare = len(derivation.mechanism.actuators) > len(derivation.mechanism.velocities)
    return "" if spare else "it has no spare actuators"


@kernel("x -> matrix", under_actuated, no_spare_actuators, internal=True)
def twist_jacobian(work: KernelBuilder) -> np.ndarray:
    """J with an angular velocity in the place of three Euler rates, so free of gimbal lock."""
    return rates_of_actuators(work, *work.kinematics.solver.virtual(in_twists=True))


@kernel("x -> matrix", under_actuated, internal=True)
def locked_matrix(work: KernelBuilder) -> np.ndarray:
    """The closure and the actuators against every rate, free of units: singular where, with the
    actuators locked, something can still move."""
    kinematics, size = work.kinematics, work.kinematics.tree.linkage.size
    relations = kinematics.unreduced[0]
    variables: list[Variable] = [*relations.coordinates, *relations.unknowns]
    probes = work.graph.inputs(["probe"] * len(variables))
    scaled = [probe * variable.scale for probe, variable in zip(probes, variables, strict=True)]
    xd, spin = kinematics.solver.split(scaled[: len(relations.coordinates)])
    rates = dict(zip(variables, xd + scaled[len(xd) :], strict=True))
    rows = [
        closure_rate(
            loop, loop.ends[0].link, kinematics.configuration, relations, rates, None, spin
        )
        * row_weights(loop, size)
        for loop in kinematics.tree.loops
    ]
    motion = TreeMotion(kinematics.configuration, relations, rates, task_omega=spin)
    rows.append(np.array([each.rate(motion) * (1 / each.scale) for each in kinematics.actuators]))
    return derivatives([work.graph.scalar(row) for row in np.concatenate(rows)], probes)

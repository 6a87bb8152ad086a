"""Cases for the kernels that say where things are, and how they move."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.formulations.kinematics import times
from symgen.mechanism.joints import Joint
from symgen.rotations import inverse_pose, vector_of
from symgen.verification.bench import CONTINUATION, SCREWS, Bench, covers
from symgen.verification.comparison import Call, Case

OTHER_BRANCH = "if the loops close, it is on another branch than the home"


@covers("inverse_kinematics")
def inverse_kinematics(bench: Bench) -> Iterator[Case]:
    expected = apply_rows(bench.linkage.actuators, bench.posture.q)
    case = bench.case("inverse_kinematics", CONTINUATION, expected, x=bench.x)
    yield replace(case, units=bench.actuator_units, labels=[bench.actuators], hint=OTHER_BRANCH)


@covers("jacobian")
def jacobian(bench: Bench) -> Iterator[Case]:
    yield replace(
        bench.case("jacobian", SCREWS, bench.posture.jacobian, x=bench.x),
        units=np.outer(bench.actuator_units, 1 / bench.units),
        labels=[bench.actuators, bench.coordinates],
    )


@covers("body_poses")
def body_poses(bench: Bench) -> Iterator[Case]:
    placement, bodies = bench.posture.placement, list(bench.mechanism.bodies)
    poses = np.stack([placement.poses[body] for body in bodies], axis=1)
    # A strut may have any spin, so only its line counts: a direction and a point.
    marks = np.tile(np.eye(4), (*poses.shape[:2], 1, 1))
    for strut in bench.posture.struts:
        point, direction = strut.line(placement)
        line = np.zeros((len(poses), 4, 4))
        line[:, :3, 2], line[:, :3, 3], line[:, 3, 3] = direction, point, 1
        for k in map(bodies.index, strut.bodies):
            marks[:, k] = inverse_pose(poses[:, k]) @ line
    yield Case(
        "body_poses",
        CONTINUATION,
        lambda call: call("body_poses", x=bench.x) @ marks,
        poses @ marks,
        bench.condition,
        _pose_units(bench),
        labels=[bodies],
        hint=OTHER_BRANCH,
    )


@covers("joint_states")
def joint_states(bench: Bench) -> Iterator[Case]:
    """A ball's rates are compared in axes that no strut's spin turns; its rotation, by closure."""
    linkage, motion, pace = bench.linkage, bench.motion, bench.states.pace
    spinning = {body for strut in bench.posture.struts for body in strut.bodies}
    expected, units, labels = [], [], []
    for joint in bench.mechanism.joints.values():
        for entry in _axes(bench, joint):
            parts = bench.posture.q, motion.rates, motion.accelerations
            expected.append(np.column_stack([part[:, entry] for part in parts]))
            units.append(linkage.scales[entry] * pace ** np.arange(3))
            labels.append(joint.name)
        if joint.has_ball:
            axes = bench.posture.placement.ends[joint][joint.parent in spinning][:, :3, :3]
            expected += [times(axes.mT, rate) for rate in _relative_turning(bench, joint)]
            units += [np.full(3, pace), np.full(3, pace**2)]
            labels += [joint.name] * 2

    def found(call: Call) -> np.ndarray:
        rows = []
        for joint, axes, ball in _by_joint(bench, call("joint_states", **bench.state)):
            turned = joint.has_ball and joint.parent in spinning
            rows += [axes, ball[:, 3:] @ ball[:, :3] if turned else ball[:, 3:]]
        return np.hstack(rows)

    yield Case(
        "joint_states",
        CONTINUATION,
        found,
        np.stack(expected, axis=1),
        bench.condition,
        np.array(units),
        labels=[labels],
    )


@covers("body_poses", "joint_states")
def loop_closure(bench: Bench) -> Iterator[Case]:
    """Each joint, at the position that the kernels give, joins the bodies where they put them."""
    linkage, joints = bench.linkage, bench.mechanism.joints

    def gaps(call: Call) -> np.ndarray:
        poses = call("body_poses", x=bench.x).swapaxes(0, 1)
        placed = {"base": np.eye(4), **dict(zip(bench.mechanism.bodies, poses, strict=True))}
        q = bench.posture.q.copy()
        for joint, axes, ball in _by_joint(bench, call("joint_states", **bench.state)):
            q[:, _axes(bench, joint)] = axes[..., 0]
            if joint.has_ball:
                q[:, linkage.entries[joint][-3:]] = vector_of(ball[:, :3])
        ends = linkage.place(q).ends
        return np.stack(
            [
                placed[j.parent] @ linkage.frames[j][0] @ inverse_pose(ends[j][0]) @ ends[j][1]
                - placed[j.child] @ linkage.frames[j][1]
                for j in joints.values()
            ],
            axis=1,
        )

    closed, units = np.zeros((len(bench.x), len(joints), 4, 4)), _pose_units(bench)
    labels = [[f"the gap at {name}" for name in joints]]
    yield Case("loop closure", "the description", gaps, closed, bench.condition, units, 1, labels)


def _pose_units(bench: Bench) -> np.ndarray:
    return np.array([1, 1, 1, bench.linkage.size + np.linalg.norm(bench.linkage.centre)])


def _axes(bench: Bench, joint: Joint) -> np.ndarray:
    return bench.linkage.entries[joint][: joint.freedom - 3 * joint.has_ball]


def _by_joint(bench: Bench, rows: np.ndarray) -> Iterator[tuple[Joint, np.ndarray, np.ndarray]]:
    """The rows of `joint_states` for each joint's axes, and the five for its ball."""
    for joint in bench.mechanism.joints.values():
        ends = np.cumsum([len(_axes(bench, joint)), 5 * joint.has_ball])
        axes, ball, rows = np.split(rows, ends, axis=1)
        yield joint, axes, ball


def _relative_turning(bench: Bench, joint: Joint) -> tuple[np.ndarray, np.ndarray]:
    """The child's angular velocity and acceleration as the parent sees them, in base axes."""
    bodies = ["base", *bench.mechanism.bodies]
    parent, child = bodies.index(joint.parent), bodies.index(joint.child)
    omega, alpha = (
        np.insert(part[..., :3], 0, 0, axis=1)
        for part in (bench.motion.twists, bench.motion.twist_rates)
    )
    turning = omega[:, child] - omega[:, parent]
    return turning, alpha[:, child] - alpha[:, parent] - np.cross(omega[:, parent], turning)

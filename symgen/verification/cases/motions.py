"""Cases for the kernels that say where things are, and how they move."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.formulations.kinematics import times
from symgen.mechanism.joints import Joint
from symgen.rotations import inverse_pose, rotation_of, vector_of
from symgen.runtime import format_1
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import CONTINUATION, SCREWS, Trial, covers

OTHER_BRANCH = "if the loops close, it is on another branch than the home"


@covers("inverse_kinematics")
def inverse_kinematics(trial: Trial) -> Iterator[Case]:
    rows = trial.linkage.actuators
    expected = apply_rows(rows, trial.configuration.q)
    yield Case(
        "inverse_kinematics",
        CONTINUATION,
        lambda call: trial.nearest_turn(call("inverse_kinematics", x=trial.x), expected, rows),
        expected,
        trial.condition,
        trial.actuator_units,
        labels=[trial.actuators],
        hint=OTHER_BRANCH,
    )


@covers("jacobian")
def jacobian(trial: Trial) -> Iterator[Case]:
    yield replace(
        trial.case("jacobian", SCREWS, trial.configuration.jacobian, x=trial.x),
        units=np.outer(trial.actuator_units, 1 / trial.units),
        labels=[trial.actuators, trial.velocities],
    )


@covers("body_poses")
def body_poses(trial: Trial) -> Iterator[Case]:
    configuration, bodies = trial.configuration, list(trial.mechanism.bodies)
    poses = np.stack([configuration.pose(body, np.eye(4)) for body in bodies], axis=1)
    # A strut may have any spin, so only its line counts: a direction and a point.
    compared = np.tile(np.eye(4), (*poses.shape[:2], 1, 1))
    for strut, (ball, along) in zip(configuration.struts, configuration.strut_lines, strict=True):
        line = np.zeros((len(poses), 4, 4))
        line[:, :3, 2], line[:, :3, 3], line[:, 3, 3] = along, ball + trial.linkage.centre, 1
        for k in map(bodies.index, strut.bodies):
            compared[:, k] = inverse_pose(poses[:, k]) @ line
    yield Case(
        "body_poses",
        CONTINUATION,
        lambda call: call("body_poses", x=trial.x) @ compared,
        poses @ compared,
        trial.condition,
        _pose_units(trial),
        labels=[bodies],
        hint=OTHER_BRANCH,
    )


@covers("joint_states")
def joint_states(trial: Trial) -> Iterator[Case]:
    """A ball's rates are compared in axes that no strut's spin turns; its rotation, by closure."""
    linkage, state, pace = trial.linkage, trial.state, trial.states.pace
    spinning = {body for strut in trial.configuration.struts for body in strut.bodies}
    expected, units, labels = [], [], []
    for joint in trial.mechanism.joints_and_lengths.values():
        for entry in _axes(trial, joint):
            parts = trial.configuration.q, state.rates, state.accelerations
            expected.append(np.column_stack([part[:, entry] for part in parts]))
            units.append(linkage.scales[entry] * pace ** np.arange(3))
            labels.append(joint.name)
        if joint.has_ball:
            side = int(joint.parent in spinning)
            body, frame = (joint.parent, joint.child)[side], linkage.frames[joint][side]
            axes = trial.configuration.frame(body, frame)[0]
            expected += [times(axes.mT, rate) for rate in state.across_ball(joint)]
            units += [np.full(3, pace), np.full(3, pace**2)]
            labels += [joint.name] * 2

    def found(call: Call) -> np.ndarray:
        rows = []
        for joint, axes, ball in _by_joint(trial, call):
            entries, positions = _axes(trial, joint), np.eye(len(linkage.owners) + 1)
            own = trial.configuration.q[:, entries]
            axes[..., 0] = trial.nearest_turn(axes[..., 0], own, positions[entries])
            turned = joint.has_ball and joint.parent in spinning
            rows += [axes, ball[:, 3:] @ ball[:, :3] if turned else ball[:, 3:]]
        return np.hstack(rows)

    yield Case(
        "joint_states",
        CONTINUATION,
        found,
        np.stack(expected, axis=1),
        trial.condition,
        np.array(units),
        labels=[labels],
    )


@covers("body_poses", "joint_states")
def loop_closure(trial: Trial) -> Iterator[Case]:
    """Each joint, at the position that the kernels give, joins the bodies where they put them."""
    linkage, joints = trial.linkage, trial.mechanism.joints

    def residuals(call: Call) -> np.ndarray:
        poses = call("body_poses", x=trial.x).swapaxes(0, 1)
        placed = {"base": np.eye(4), **dict(zip(trial.mechanism.bodies, poses, strict=True))}
        q = trial.configuration.q.copy()
        for joint, axes, ball in _by_joint(trial, call):
            q[:, _axes(trial, joint)] = axes[..., 0]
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

    closed, units = np.zeros((len(trial.x), len(joints), 4, 4)), _pose_units(trial)
    labels = [[f"the gap at {name}" for name in joints]]
    yield Case(
        "loop closure", "the description", residuals, closed, trial.condition, units, 1, labels
    )


def _pose_units(trial: Trial) -> np.ndarray:
    return np.array([1, 1, 1, trial.linkage.size + np.linalg.norm(trial.linkage.centre)])


def _axes(trial: Trial, joint: Joint) -> np.ndarray:
    return trial.linkage.entries[joint][: joint.freedom - 3 * joint.has_ball]


def _by_joint(trial: Trial, call: Call) -> Iterator[tuple[Joint, np.ndarray, np.ndarray]]:
    """`joint_states` as a row for each of a joint's axes; and five for its ball, which are a
    rotation matrix and two rates."""
    manifest = kernel_set(trial.robot).manifest
    if manifest["format"] == 1:
        states = format_1.joint_states(call("joint_states", **trial.arguments), manifest)
    else:
        states = np.array([call("joint_states", k, **trial.arguments) for k in range(3)])
    for joint in trial.mechanism.joints_and_lengths.values():
        axes, ball, states = np.split(states, [len(_axes(trial, joint)), joint.freedom], axis=2)
        rows = np.zeros((len(trial.x), 0, 3))
        if joint.has_ball:
            rows = np.hstack([rotation_of(ball[0]), ball[1:].swapaxes(0, 1)])
        yield joint, np.moveaxis(axes, 0, -1), rows

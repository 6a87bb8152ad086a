"""Poses past the edge of the workspace, or whole turns from home.

Continuation does not go there, and a kernel may refuse them. But where it answers, its joints must
close the loops, and the formulations can then start from those joints.
"""

from __future__ import annotations

import numpy as np

from symgen.assembly.closing import close
from symgen.assembly.linkage import Linkage, apply_rows
from symgen.formulations.states import States, states_at
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.task import POSE_NAMES
from symgen.rotations import euler_angles, inverse_pose, vector_of, wrapped
from symgen.verification.result import TOLERANCE, Check
from symgen.verification.trial import Trial

NEEDED = ("joint_states", "body_poses")
CHECKED = (*NEEDED, "inverse_dynamics", "generalized_force", "inverse_kinematics", "jacobian")
FURTHEST = 3  # times the way to the edge


def go_beyond(trial: Trial) -> tuple[Check, States]:
    """The check that the loops close wherever the kernels answer, and the states there."""
    robot, linkage, inside = trial.robot, trial.linkage, trial.states
    depth = trial.random.uniform(1.05, FURTHEST, len(inside.x) - 1)
    x = trial.model.from_home(inside.x[1:], (depth / inside.depth[1:])[:, None])
    q = np.zeros((len(x), len(linkage.owners)))
    for name, state in robot.joint_states(x, errors="nan").items():
        q[:, linkage.entries[trial.mechanism.joints_and_lengths[name]]] = state.position.reshape(
            len(x), -1
        )
    if linkage.task:
        poses = {"base": np.eye(4)} | robot.body_poses(x, errors="nan")
        body = inverse_pose(poses[linkage.task.parent]) @ poses[linkage.task.child]
        pose = np.nan_to_num(body) @ linkage.frames[linkage.task][1]
        q[:, linkage.entries[linkage.task]] = np.hstack([pose[:, :3, 3], _turns(linkage, pose, x)])

    for name, formula in trial.mechanism.formulas.items():
        given = {n: q[:, linkage.entry_of(n)] for n in formula.arguments}
        q[:, linkage.entry_of(name)] = evaluate(formula.expression, {**linkage.values, **given})

    answered = np.isfinite(q.sum(axis=1))
    q += (trial.model.layout.vector(x) - apply_rows(linkage.coordinates, q)) @ np.linalg.pinv(
        linkage.coordinates[:, :-1]
    ).T
    q[~answered] = trial.assembly.home
    residuals = abs(linkage.place(q).residuals).max(axis=1, initial=0)
    widest, fault = float(residuals.max()), ""
    if widest > TOLERANCE:
        pose = x[residuals.argmax()].tolist()
        fault = f"it answers for x = {pose}, where its joints leave a loop open"
    closure = Check(
        "loop closure", "the description", widest, widest, int(answered.sum()), 0, fault
    )
    return closure, states_at(
        trial.model, x, close(linkage, q, q)[0], depth, answered, trial.random
    )


def _turns(linkage: Linkage, pose: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The task joint's last three positions: of two sets of Euler angles, that of `x`."""
    task = linkage.mechanism.task
    assert task
    if task.joint.has_ball:
        return vector_of(pose[:, :3, :3])
    first = euler_angles(task.euler, pose[:, :3, :3])
    second = first * [1, -1, 1] + np.pi * np.array([1, task.euler[0] != task.euler[2], 1])
    given = [k for k, name in enumerate(POSE_NAMES[3:]) if name in task.coordinates]
    wanted = x[:, [task.coordinates.index(POSE_NAMES[3 + k]) for k in given]]
    misses = [abs(wrapped(angles[:, given] - wanted)).sum(axis=1) for angles in (first, second)]
    return np.where((misses[0] <= misses[1])[:, None], first, second)

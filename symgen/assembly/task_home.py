"""The home of a task that an extension adds to an imported file without giving one."""

from __future__ import annotations

import warnings

import numpy as np

from symgen.assembly.linkage import Linkage
from symgen.assembly.mobility import Mobility
from symgen.assembly.search import best_attempt
from symgen.assembly.tolerances import CLOSED, NEARLY
from symgen.errors import SymgenWarning
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.values import decimal
from symgen.mechanism.description import Mechanism
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.task import POSE_NAMES, Task
from symgen.rotations import euler_angles, inverse_pose


def task_pose(task: Task, linkage: Linkage, q: np.ndarray) -> dict[str, float]:
    """All six of its coordinates, in a configuration of the linkage."""
    poses = linkage.place(q[None], with_jacobian=False).poses
    frame = frame_matrix(task.frame, linkage.values)
    pose = inverse_pose(poses[task.parent]) @ poses[task.body] @ frame
    angles = euler_angles(task.euler, pose[:, :3, :3])[0]
    return dict(zip(POSE_NAMES, [*pose[0, :3, 3].tolist(), *angles.tolist()], strict=True))


def settle_task_home(parsed: ParsedModel, mobility: Mobility) -> None:
    """The format's default of zero holds if it can be reached. Otherwise the joints' homes do."""
    entry = parsed.entries.get("task")
    if not isinstance(entry, dict) or not entry.get("coordinates") or entry.get("home"):
        return
    with warnings.catch_warnings():  # the finished description will give them
        warnings.simplefilter("ignore", SymgenWarning)
        mechanism = Mechanism(**parsed.document())
        if not mobility.closes or not (task := mechanism.task):
            return
        drawn = task_pose(task, mobility.linkage, mobility.start)
        if all(abs(drawn[name]) < NEARLY for name in task.coordinates):
            return
        reached = best_attempt(Linkage(mechanism))[1] < CLOSED
    if reached:
        there = ", ".join(f"{name}: {round(drawn[name], 6) + 0:g}" for name in task.coordinates)
        parsed.doubt(
            task.place,
            "has no home, so its coordinates start at zero, and that picks the branch. To start "
            f"where the joints' homes put it, give it 'home: {{{there}}}'.",
        )
    else:
        entry["home"] = {name: decimal(value, 1e-13) for name, value in drawn.items()}

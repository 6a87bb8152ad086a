"""The nearest that a mechanism comes to closing, and what is left open there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symgen.assembly.closing import CLOSED
from symgen.assembly.home import best_attempt, least_open
from symgen.assembly.linkage import Linkage
from symgen.rotations import vector_of

MOST_GAPS = 6
NOTABLE = 0.02  # a shift or a turn, as a share of the whole gap


class Gap(NamedTuple):
    """Two points that should be one."""

    ends: np.ndarray
    text: str


def attempt(linkage: Linkage) -> tuple[dict[str, np.ndarray], list[Gap]]:
    """The bodies' poses where the loops come nearest to closing, and the widest gaps there."""
    placement = linkage.place(least_open(linkage, *best_attempt(linkage))[0][None])
    poses = {body: pose[0] for body, pose in placement.poses.items()}
    found = []
    for joint in linkage.cuts:
        here, there = placement.ends[joint][1][0], poses[joint.child] @ linkage.frames[joint][1]
        shift = np.linalg.norm((here - there)[:3, 3])
        turn = np.linalg.norm(vector_of(here[:3, :3] @ there[:3, :3].T))
        width = np.hypot(shift / linkage.size, turn)
        amounts = [f"{shift:.3g} m"] * bool(shift / linkage.size > NOTABLE * width)
        amounts += [f"{np.degrees(turn):.3g}°"] * bool(turn > NOTABLE * width)
        where = "to the task's home" if joint is linkage.task else f"at '{joint.name}'"
        ends = np.array([here[:3, 3], there[:3, 3]])
        found.append((width, Gap(ends, f"gap {where}: {' and '.join(amounts)}")))
    found.sort(key=lambda pair: -pair[0])
    return poses, [g for w, g in found[:MOST_GAPS] if w > max(found[0][0] / 8, CLOSED)]

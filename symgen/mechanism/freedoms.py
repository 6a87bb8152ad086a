"""Coordinates that are freedoms of a joint with a ball, or of the task, and their names."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from symgen.coordinates import QUATERNION, RATES, Layout
from symgen.mechanism.joints import Joint


class Freedom(NamedTuple):
    """One of a joint's freedoms, counted from its parent's side."""

    joint: Joint
    index_: int

    @property
    def starts_ball(self) -> bool:
        return self.joint.has_ball and self.index_ == self.joint.freedom - 3


def freedoms_of(joint: Joint, prefix: str) -> dict[str, Freedom]:
    """The velocities of a joint that is all slides and a ball."""
    endings = [*"xyz"[: joint.freedom - 3], *RATES]
    return {f"{prefix}_{ending}": Freedom(joint, k) for k, ending in enumerate(endings)}


def layout_of(
    velocities: Sequence[str], freedoms: Mapping[str, Freedom]
) -> tuple[tuple[str, ...], Layout]:
    """The names of the coordinates, with a quaternion for each ball's three velocities."""
    names: list[str] = []
    quaternions, waiting = [], list(velocities)
    while waiting:
        name = waiting.pop(0)
        if name in freedoms and freedoms[name].starts_ball:
            quaternions.append(len(names))
            names += [name.removesuffix("rx") + ending for ending in QUATERNION]
            del waiting[:2]
        else:
            names.append(name)
    return tuple(names), Layout(len(velocities), tuple(quaternions))


def free_balls(joints: Collection[Joint]) -> Iterator[Joint]:
    """The joints with a ball that are in no loop, so that nothing else can determine them."""
    for ball in (joint for joint in joints if joint.has_ball):
        reached, size = {ball.parent}, 0
        while size < (size := len(reached)):
            for joint in joints:
                if joint is not ball and not reached.isdisjoint((joint.parent, joint.child)):
                    reached |= {joint.parent, joint.child}
        if ball.child not in reached:
            yield ball

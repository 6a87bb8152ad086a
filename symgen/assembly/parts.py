"""A mechanism's loops, in groups that share no joint and so can be studied each by itself."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import filterfalse

from symgen.assembly.linkage import spanning_tree
from symgen.coordinates import Layout
from symgen.mechanism.description import Mechanism
from symgen.mechanism.joints import Joint


def paths_and_loops(
    joints: Iterable[Joint], cut: Joint | None = None
) -> tuple[dict[str, list[Joint]], list[list[Joint]]]:
    """The joints from the base to each body, and those around each loop, its cut joint last."""
    branches, cuts = spanning_tree(joints, lambda joint, path: (joint is cut, len(path)))
    paths: dict[str, list[Joint]] = {"base": []}
    for joint, forward in branches:
        inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
        paths[outer] = [*paths[inner], joint]
    sides = {joint: (paths[joint.parent], paths[joint.child]) for joint in cuts}
    return paths, [
        [*(j for j in one + other if (j in one) != (j in other)), joint]
        for joint, (one, other) in sides.items()
    ]


def groups_of(
    joints: Sequence[Joint], joins: Callable[[Joint], bool]
) -> dict[tuple[str, ...], list[Joint]]:
    """The bodies that such joints hold together, each group with its other joints."""
    group_of: dict[str, tuple[str, ...]] = {
        body: (body,) for joint in joints for body in (joint.parent, joint.child)
    }
    for joint in filter(joins, joints):
        if (one := group_of[joint.parent]) != (other := group_of[joint.child]):
            group_of.update(dict.fromkeys(one + other, one + other))
    others: dict[tuple[str, ...], list[Joint]] = {group: [] for group in group_of.values()}
    for joint in filterfalse(joins, joints):
        for group in {group_of[joint.parent], group_of[joint.child]}:
            others[group].append(joint)
    return others


def parts_with_loops(mechanism: Mechanism) -> list[tuple[str, Mechanism]]:
    """The biconnected components of the graph of joints, each with the name of its body nearest
    the base. That body is the part's own base, and the part has no coordinates."""
    paths, loops = paths_and_loops(mechanism.joints.values())
    groups: list[set[Joint]] = []
    for loop in map(set, loops):
        joined = loop.union(*(group for group in groups if group & loop))
        groups = [group for group in groups if not group & loop] + [joined]
    parts = []
    for group in groups:
        root = min((end for j in group for end in (j.parent, j.child)), key=lambda b: len(paths[b]))
        name_of = {root: "base"}.get
        joints = [
            replace(j, parent=name_of(j.parent, j.parent), child=name_of(j.child, j.child))
            for j in mechanism.joints.values()
            if j in group
        ]
        parts.append((root, with_joints(mechanism, joints)))
    return parts


def has_parallel_rods(mechanism: Mechanism) -> bool:
    """Whether two links are joined by two rods on balls, as a delta's are, or by three of any kind.

    Such rods work only if they are equal. A lone four-bar that is nearly a parallelogram is a
    mechanism in its own right.
    """
    driven = {name for a in mechanism.actuators.values() for name in mechanism.named_in(a.position)}
    return any(
        _has_rods([*part.joints.values()], driven) for _, part in parts_with_loops(mechanism)
    )


def _has_rods(joints: list[Joint], driven: set[str]) -> bool:
    def rigid(joint: Joint) -> bool:
        return not joint.freedom or joint.lock is not None

    links = groups_of(joints, rigid)
    link_of = {body: link for link in links for body in link}
    binary = {body for link, ends in links.items() if len(ends) == 2 for body in link}
    swivelling, hinged = [], []
    for chain, ends in groups_of(
        joints, lambda j: rigid(j) or {j.parent, j.child} <= binary
    ).items():
        if chain[0] in binary:
            between = frozenset(
                link_of[b] for j in ends for b in (j.parent, j.child) if b not in chain
            )
            moving = [j for j in joints if not rigid(j) and {j.parent, j.child} & set(chain)]
            turning = all(motion.kind != "slide" for j in moving for motion in j.motions)
            turning &= driven.isdisjoint(j.name for j in moving)
            swivelling += [between] * (turning and sum(j.freedom for j in moving) in (5, 6))
            hinged += [between] * (len(moving) == 2)
    return len(set(swivelling)) < len(swivelling) or any(hinged.count(h) > 2 for h in hinged)


def with_joints(mechanism: Mechanism, joints: Iterable[Joint]) -> Mechanism:
    """The kinematics of these joints alone, with the couplings among them."""
    part = copy.copy(mechanism)
    part.joints = {joint.name: joint for joint in joints}
    part.couplings = {n: c for n, c in part.couplings.items() if set(c.terms) <= set(part.joints)}
    part.lengths, part.formulas = {}, {}
    part.actuators, part.joint_coordinates, part.freedoms, part.task = {}, {}, {}, None
    part.coordinates, part.velocities, part.layout = (), (), Layout(0)
    return part

"""The same mechanism, written another way, needs the same efforts."""

import numpy as np

import symgen
from symgen.mechanism.repeats import SECTIONS
from tests.support import agrees, written_out


def assert_same_efforts(mechanism, entries, states):
    first, second = symgen.build(mechanism), symgen.build(symgen.Mechanism(**entries))
    pose = [first.coordinates.index(name) for name in second.coordinates]
    order = [first.velocities.index(name) for name in second.velocities]
    driven = "inverse_dynamics" in first.kernels
    kernel = "inverse_dynamics" if driven else "generalized_force"
    wrench = np.random.default_rng(0).normal(size=6)
    expected = getattr(first, kernel)(*states, wrench)
    found = getattr(second, kernel)(states[0][:, pose], *(v[:, order] for v in states[1:]), wrench)
    same = [first.actuators.index(name) for name in second.actuators] if driven else order
    agrees(found, expected[:, same])


def swapped(entry, joint):
    """The joint from its child's side. Its axes are reversed, so its position means the same."""
    entry = entry | {"parent": entry["child"], "child": entry["parent"]}
    entry["in_parent"], entry["in_child"] = entry.get("in_child", {}), entry.get("in_parent", {})
    axes = [[f"-({value})" for value in motion.axis] for motion in joint.motions]
    if joint.type == "universal":
        entry["axes"] = axes[::-1]
        return entry | ({"home": list(joint.home[::-1])} if "home" in entry else {})
    if joint.type in ("spherical", "planar"):
        assert "home" not in entry
        return entry
    return entry | ({"axis": axes[0]} if axes else {})


def test_reordering_the_entries_and_swapping_parents_and_children_changes_no_effort(sampled):
    mechanism, states = sampled
    entries, random = written_out(mechanism), np.random.default_rng(0)
    # The two sides differ for a point on a plane, and for a joint whose quaternion is a coordinate.
    free = {freedom.joint for freedom in mechanism.freedoms.values()}
    joints = [j for j in mechanism.joints.values() if j.type != "point_on_plane" and j not in free]
    for k, joint in enumerate(joints):
        if k % 4 != 3:
            entries["joints"][joint.name] = swapped(entries["joints"][joint.name], joint)
    for section in SECTIONS:
        names = list(entries[section])
        order = random.permutation(len(names))
        entries[section] = {names[k]: entries[section][names[k]] for k in order}
    assert_same_efforts(mechanism, dict(reversed(entries.items())), states)

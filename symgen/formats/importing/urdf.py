"""URDF, with the loops and couplings of URDF+, and the loops that people put in and beside it."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from symgen.formats.importing import drake, loop_yaml, sdf, transmissions, values
from symgen.formats.importing.parsed_model import ADVICE, ONE_AXIS, ParsedModel
from symgen.formats.importing.splitting import split
from symgen.formats.importing.values import Relation, Steps
from symgen.formats.importing.xml_tree import Element
from symgen.rotations import inverse_pose

JOINT_TYPES = {
    "revolute": "revolute",
    "continuous": "revolute",
    "prismatic": "prismatic",
    "fixed": "fixed",
    "planar": "planar",
    "floating": "floating",
    "spherical": "spherical",  # not in the standard, but written by several programs
    "ball": "spherical",
    "screw": "helical",  # Drake's
    "universal": "universal",
}
Tree = dict[str, str]  # for each body, the joint that it hangs from


def read(robot: Element, parsed: ParsedModel) -> None:
    parsed.entries["name"] = robot.get("name", parsed.path.stem)
    for joint in robot.all("drake:joint"):
        joint.tag = "joint"
    links, joints = robot.named("link"), robot.named("joint")
    root = _root(robot, links, joints)
    bodies = {root: "base"}
    if root in links:
        (inertial := links[root].one("inertial")).dismiss()
        if root != "world":
            parsed.root_link = root, links[root].place, lambda: _body(inertial, parsed)
    for name in sorted(links, key=lambda name: name == "base"):  # which must give way
        if name != root:
            entry = _body(links[name].one("inertial"), parsed)
            bodies[name] = parsed.add("bodies", name, links[name].place, entry)
    for name, body in bodies.items():
        parsed.name_frame(name, links.get(name, robot).place, body, [])
    tree: Tree = {}
    for joint in _root_first(joints, root):
        name = _joint(joint, _end(joint.one("parent"), parsed, joint), joint.one("child"), parsed)
        tree.setdefault(parsed.joints[name]["child"], name)
    _mimics(robot, joints, parsed)
    for loop in robot.named("loop").values():
        predecessor = loop.one("predecessor")
        name = _joint(loop, _end(predecessor, parsed, predecessor), loop.one("successor"), parsed)
        parsed.independent.setdefault(name, False)
    for coupling in robot.all("coupling"):
        _coupling(coupling, tree, parsed)
    drake.ball_constraints(robot, "", parsed.end, parsed)
    for frame in robot.all("frame"):  # Drake's
        parsed.name_frame(frame.name, frame.place, _end(frame, parsed)[0], _pose(frame, parsed))
    sdf.read_gazebo(robot, bodies, tree, _zero_poses(tree, parsed), parsed)
    transmissions.read(robot, parsed)
    loop_yaml.read_beside(bodies, parsed)
    for name, joint in joints.items():
        _share_damping(name, joint.one("dynamics"), parsed)
    for part in (part for owner in (*links.values(), *joints.values()) for part in owner.walk()):
        if part.flaw:  # URDF's own readers differ on which of two counts
            part.place.fail(part.flaw.partition(".")[0])
    sdf.report_urdf(robot, parsed)


def _root(robot: Element, links: dict[str, Element], joints: dict[str, Element]) -> str:
    """The link that is the ground. `world` is, even where it is not declared."""
    parents = Counter(joint.one("parent").need("link") for joint in joints.values())
    children = {joint.one("child").need("link") for joint in joints.values()}
    roots = [name for name in ("world", *links) if name in parents and name not in children]
    if not roots:
        rule = "no declared link is the root, the child of no joint" if joints else "has no joints"
        robot.place.fail(rule)
    return str(roots[0])


def _root_first(joints: dict[str, Element], root: str) -> list[Element]:
    """Depth first, and siblings in the file's order: exporters often write the tip first."""
    below: dict[str, list[Element]] = {}
    for joint in joints.values():
        below.setdefault(joint.one("parent").get("link"), []).append(joint)
    ordered, waiting = [], below.pop(root)[::-1]
    while waiting:
        ordered.append(waiting.pop())
        waiting += below.pop(ordered[-1].one("child").get("link"), [])[::-1]
    return ordered + [joint for rest in below.values() for joint in rest]


def _origin(owner: Element, parsed: ParsedModel) -> Steps:
    return _pose(owner.one("origin"), parsed)


def _pose(origin: Element, parsed: ParsedModel) -> Steps:
    rpy = [values.angle(parsed.angle(a, origin.place)) for a in origin.numbers("rpy", [0, 0, 0])]
    if origin.get("quat_xyzw"):
        turn = values.quaternion_rotation(origin.numbers("quat_xyzw", [0, 0, 0, 1]), origin.place)
        return values.frame_of(values.transform(origin.numbers("xyz", [0, 0, 0]), turn))
    return values.frame(origin.numbers("xyz", [0, 0, 0]), rpy)


def _body(inertial: Element, parsed: ParsedModel) -> dict[str, Any]:
    if not inertial.children:
        return {}
    mass, inertia = inertial.one("mass"), inertial.one("inertia")
    mass.need("value")
    if inertia:
        for moment in ("ixx", "iyy", "izz"):
            inertia.need(moment)
    else:
        parsed.doubt(inertial.place, "has no <inertia>, so it is taken as a point mass")
    tensor = [[inertia.number("i" + "".join(sorted(a + b))) for a in "xyz"] for b in "xyz"]
    centre = values.pose_of(_origin(inertial, parsed))
    return values.body(mass.number("value"), centre, np.array(tensor))


def _end(side: Element, parsed: ParsedModel, placed_by: Element | None = None) -> tuple[str, Steps]:
    link = side.place.word(side.need("link"), side.tag, parsed.frames | parsed.bodies, "a link")
    return parsed.end(link)[0], _origin(placed_by, parsed) if placed_by else []


def _joint(joint: Element, parent: tuple[str, Steps], side: Element, parsed: ParsedModel) -> str:
    place = joint.place
    word = place.word(joint.need("type").lower(), "type", JOINT_TYPES, "a joint type")
    kind, child = JOINT_TYPES[word], _end(side, parsed, side if joint.tag == "loop" else None)
    limit, dynamics = joint.one("limit"), joint.one("dynamics")
    keys: dict[str, Any] = {}
    axis = joint.one("axis").numbers("xyz", [1, 0, 0]) if kind in (*ONE_AXIS, "planar") else []
    if kind in ONE_AXIS:
        keys["axis"] = values.direction(axis, joint.one("axis").place)
        low, high = limit.bound("lower", 0), limit.bound("upper", 0)
        if word != "continuous" and (low or high):
            keys |= parsed.limits(low, high, limit.place)
        elif word != "continuous" and limit.get("lower") and limit.get("upper"):
            rule = "both its limits are 0, which exporters write for none, so it moves freely. "
            parsed.doubt(
                place, f"{rule}To hold it, give it 'lock: 0' {ADVICE}.", ("joints", joint.name)
            )
    elif kind == "planar":  # whose axis is the plane's normal
        values.direction(axis, joint.one("axis").place)
        upright = values.frame_of(values.transform(rotation=values.z_onto(np.array(axis))))
        parent, child = ((body, steps + upright) for body, steps in (parent, child))
    if kind == "helical":
        keys["lead"] = values.decimal(joint.one("drake:screw_thread_pitch").number("value"))
    if kind in (*ONE_AXIS, "spherical"):
        keys |= values.nonzero(
            viscous=dynamics.number("damping"), coulomb=dynamics.number("friction")
        )
    name = parsed.join(joint.name, place, kind, [parent, child], **keys)
    parsed.rate(name, limit.bound("effort"), limit.bound("velocity"))
    if joint.get("independent"):
        parsed.independent[name] = joint.flag("independent")
    if kind == "fixed":
        joint.dismiss()
    elif kind not in ONE_AXIS:
        joint.one("axis").dismiss()
    return name


def _share_damping(name: str, dynamics: Element, parsed: ParsedModel) -> None:
    """Drake damps each axis of a planar or universal joint, so it becomes one-axis joints."""
    kind, count = parsed.joints[name]["type"], len(dynamics.attributes.get("damping", "").split())
    if (kind, count) in (("planar", 3), ("universal", 1)) and "damping" not in dynamics.read:
        given = dynamics.numbers("damping", [0] * count)
        for part, damping in zip(
            split(name, parsed) if any(given) else [], given * 2, strict=False
        ):
            parsed.joints[part] |= values.nonzero(viscous=damping)


def _mimics(robot: Element, joints: dict[str, Element], parsed: ParsedModel) -> None:
    """URDF's own, and those that ros2_control or a plugin for Gazebo is told of."""
    for name, joint in joints.items():
        if (mimic := joint.one("mimic")) and parsed.has_one_axis(name):
            factors = mimic.number("multiplier", 1), mimic.number("offset")
            parsed.mimic(mimic.place, name, mimic.need("joint"), *factors)
    for joint in (joint for block in robot.all("ros2_control") for joint in block.all("joint")):
        given = {param.get("name"): param for param in joint.all("param")}
        if "mimic" in given:
            multiplier = given["multiplier"].number() if "multiplier" in given else 1
            offset = given["offset"].number() if "offset" in given else 0
            parsed.mimic(joint.place, joint.name, given["mimic"].get(), multiplier, offset)
        joint.dismiss()
    for plugin in (e for block in robot.all("gazebo") for e in block.children if e.tag == "plugin"):
        if follower := plugin.one("mimicJoint").get():
            factors = plugin.one("multiplier").number(default=1), plugin.one("offset").number()
            parsed.mimic(plugin.place, follower, plugin.one("joint").get(), *factors)
            plugin.dismiss()


def _coupling(coupling: Element, tree: Tree, parsed: ParsedModel) -> None:
    """The successor moves `ratio` times as far as the predecessor, from their common ancestor."""
    paths = []
    for tag in ("predecessor", "successor"):
        body, path = _end(coupling.one(tag), parsed)[0], []
        while body in tree and tree[body] not in path:
            path.append(tree[body])
            body = parsed.joints[tree[body]]["parent"]
        paths.append(path)
    coupling.one("ratio").need("value")
    ratio = coupling.one("ratio").number("value")
    terms = {joint: 1.0 for joint in paths[1] if joint not in paths[0]}
    terms |= {joint: -ratio for joint in paths[0] if joint not in paths[1]}
    parsed.add("couplings", coupling.name, coupling.place, Relation.of(terms))


def _zero_poses(tree: Tree, parsed: ParsedModel) -> dict[str, np.ndarray]:
    poses = {"base": np.eye(4)}
    for body, name in tree.items():
        joint = parsed.joints[name]
        in_parent, in_child = (values.pose_of(joint.get(k, [])) for k in ("in_parent", "in_child"))
        poses[body] = poses.get(joint["parent"], np.eye(4)) @ in_parent @ inverse_pose(in_child)
    return poses

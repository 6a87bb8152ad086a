"""URDF, with the loops and couplings of URDF+, and the loops that people put beside it."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from symgen.errors import listing
from symgen.formats.importing import loop_yaml, sdf, transmissions, values
from symgen.formats.importing.draft import Draft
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
}
# What is read, and what has no bearing on the dynamics. Anything else gets a warning.
KNOWN = {
    "robot": "link joint loop coupling transmission ros2_control gazebo material sensor mujoco",
    "link": "inertial visual collision contact origin material sensor collision_checking "
    "self_filter surface self_collision_checking gravity kinematic",
    "joint": "origin parent child axis limit dynamics mimic calibration safety_controller "
    "joint_properties",
    "inertial": "origin mass inertia",
}
Tree = dict[str, str]  # for each body, the joint that it hangs from


def read(robot: Element, draft: Draft) -> None:
    draft.entries["name"] = robot.get("name", draft.path.stem)
    links, joints = robot.named("link"), robot.named("joint")
    root = _root(robot, links, joints)
    bodies = {root: "base"}
    for name in sorted(links, key=lambda name: name == "base"):  # which must give way
        if name != root:
            entry = _body(links[name].one("inertial"), draft)
            bodies[name] = draft.add("bodies", name, links[name].place, entry)
    for name, body in bodies.items():
        draft.name_frame(name, links.get(name, robot).place, body, [])
    tree: Tree = {}
    for joint in _root_first(joints, root):
        name = _joint(joint, _end(joint.one("parent"), draft, joint), joint.one("child"), draft)
        tree.setdefault(draft.joints[name]["child"], name)
    for name, joint in joints.items():
        if (mimic := joint.one("mimic")) and draft.has_one_axis(name):
            factors = mimic.number("multiplier", 1), mimic.number("offset")
            draft.mimic(mimic.place, name, mimic.need("joint"), *factors)
    for loop in robot.named("loop").values():
        predecessor = loop.one("predecessor")
        name = _joint(loop, _end(predecessor, draft, predecessor), loop.one("successor"), draft)
        draft.independent.setdefault(name, False)
    for coupling in robot.all("coupling"):
        _coupling(coupling, tree, draft)
    if extra := [joint for gazebo in robot.all("gazebo") for joint in gazebo.all("joint")]:
        sdf.read_gazebo_joints(extra, bodies, _zero_poses(tree, draft), draft)
    transmissions.read(robot, draft)
    loop_yaml.read_beside(bodies, draft)
    _doubt_the_rest(robot, draft)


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


def _origin(owner: Element, draft: Draft) -> Steps:
    origin = owner.one("origin")
    rpy = [values.angle(draft.angle(a, origin.place)) for a in origin.numbers("rpy", [0, 0, 0])]
    if origin.get("quat_xyzw"):
        turn = values.quaternion_rotation(origin.numbers("quat_xyzw", [0, 0, 0, 1]), origin.place)
        return values.frame_of(values.transform(origin.numbers("xyz", [0, 0, 0]), turn))
    return values.frame(origin.numbers("xyz", [0, 0, 0]), rpy)


def _body(inertial: Element, draft: Draft) -> dict[str, Any]:
    if not inertial.children:
        return {}
    mass, inertia = inertial.one("mass"), inertial.one("inertia")
    mass.need("value")
    if inertia:
        for moment in ("ixx", "iyy", "izz"):
            inertia.need(moment)
    else:
        draft.doubt(inertial.place, "has no <inertia>, so it is taken as a point mass")
    tensor = [[inertia.number("i" + "".join(sorted(a + b))) for a in "xyz"] for b in "xyz"]
    centre = values.pose_of(_origin(inertial, draft))
    return values.body(mass.number("value"), centre, np.array(tensor))


def _end(side: Element, draft: Draft, placed_by: Element | None = None) -> tuple[str, Steps]:
    link = side.place.word(side.need("link"), side.tag, draft.frames | draft.bodies, "a link")
    return draft.end(link)[0], _origin(placed_by, draft) if placed_by else []


def _joint(joint: Element, parent: tuple[str, Steps], side: Element, draft: Draft) -> str:
    place = joint.place
    word = place.word(joint.need("type").lower(), "type", JOINT_TYPES, "a joint type")
    kind, child = JOINT_TYPES[word], _end(side, draft, side if joint.tag == "loop" else None)
    limit, dynamics = joint.one("limit"), joint.one("dynamics")
    friction = values.nonzero(
        viscous=dynamics.number("damping"), coulomb=dynamics.number("friction")
    )
    keys: dict[str, Any] = {}
    if kind in ("revolute", "prismatic", "planar"):
        axis = joint.one("axis").numbers("xyz", [1, 0, 0])
        keys["axis"] = values.direction(axis, joint.one("axis").place)
    if kind == "planar":  # whose axis is the plane's normal
        del keys["axis"]
        upright = values.frame_of(values.transform(rotation=values.z_onto(np.array(axis))))
        parent, child = ((body, steps + upright) for body, steps in (parent, child))
    if "axis" in keys:
        if word != "continuous":
            keys |= draft.limits(limit.bound("lower", 0), limit.bound("upper", 0), limit.place)
        keys |= friction
    elif friction and kind != "fixed":
        draft.leave_out(dynamics.place, f"the damping and friction of a {word} joint")
    name = draft.join(joint.name, place, kind, [parent, child], **keys)
    draft.rate(name, limit.bound("effort"), limit.bound("velocity"))
    if joint.get("independent"):
        draft.independent[name] = joint.flag("independent")
    others = set(dynamics.attributes) - {"damping", "friction"}
    if others := {key for key in others if dynamics.get(key).strip("0.")}:
        draft.leave_out(dynamics.place, f"{listing(sorted(others))} in <dynamics>")
    if joint.one("joint_properties").number("friction") or (
        joint.one("joint_properties").number("damping")
    ):
        draft.leave_out(place, "<joint_properties>, which URDF calls <dynamics>,")
    return name


def _coupling(coupling: Element, tree: Tree, draft: Draft) -> None:
    """The successor moves `ratio` times as far as the predecessor, from their common ancestor."""
    paths = []
    for tag in ("predecessor", "successor"):
        body, path = _end(coupling.one(tag), draft)[0], []
        while body in tree and tree[body] not in path:
            path.append(tree[body])
            body = draft.joints[tree[body]]["parent"]
        paths.append(path)
    coupling.one("ratio").need("value")
    ratio = coupling.one("ratio").number("value")
    terms = {joint: 1.0 for joint in paths[1] if joint not in paths[0]}
    terms |= {joint: -ratio for joint in paths[0] if joint not in paths[1]}
    draft.add("couplings", coupling.name, coupling.place, Relation.of(terms))


def _zero_poses(tree: Tree, draft: Draft) -> dict[str, np.ndarray]:
    poses = {"base": np.eye(4)}
    for body, name in tree.items():
        joint = draft.joints[name]
        in_parent, in_child = (values.pose_of(joint.get(k, [])) for k in ("in_parent", "in_child"))
        poses[body] = poses.get(joint["parent"], np.eye(4)) @ in_parent @ inverse_pose(in_child)
    return poses


def _doubt_the_rest(robot: Element, draft: Draft) -> None:
    links = robot.all("link")
    for owner in [robot, *links, *robot.all("joint"), *(link.one("inertial") for link in links)]:
        for element in owner.children:
            if element.tag not in KNOWN[owner.tag].split():
                draft.leave_out(element.place, f"<{element.tag}>, which is not URDF,")
    for block in robot.all("gazebo") + robot.all("mujoco"):
        about = f" for '{block.get('reference')}'" if block.get("reference") else ""
        for element in block.children:
            if _changes_dynamics(element):
                draft.leave_out(element.place, f"<{element.tag}> in <{block.tag}>{about}")


def _changes_dynamics(element: Element) -> bool:
    text = element.get("value", element.get()).lower()
    if element.tag == "gravity":
        return text in ("0", "false")
    if element.tag in ("turnGravityOff", "springStiffness", "static", "kinematic"):
        return text.strip("0.") not in ("", "false")
    if element.tag == "plugin":
        return "mimic" in element.get("filename").lower()
    return element.tag in ("link", "inertial", "equality", "tendon", "actuator", "default")

"""SDF files and their includes, as sdformat finds them, converts them and changes them."""

from __future__ import annotations

import os
from pathlib import Path

from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.sdf_frames import MODEL, WORLD
from symgen.formats.importing.xml_tree import Element, read_xml

SEARCH_PATHS = ("SDF_PATH", "GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH")
ACTIONS = ("modify", "add", "remove", "replace")
Version = tuple[int, ...]


def version_of(root: Element) -> Version:
    parts = root.get("version", "1.7").split(".")
    if not all(part.isascii() and part.isdigit() and len(part) < 4 for part in parts):
        root.place.fail(f"the version must be like 1.7, not '{root.get('version')[:60]}'")
    return tuple(map(int, parts))


def resolve(uri: str, file: Path) -> Path | None:
    """The file of a path or of a `model://` name, nearby or on the search paths."""
    scheme, _, name = uri.rpartition("://")
    nearby = file.resolve().parents if scheme in ("model", "package") else [file.parent]
    listed = os.pathsep.join(os.environ.get(variable, "") for variable in SEARCH_PATHS)
    for folder in (*nearby, *map(Path, filter(None, listed.split(os.pathsep)))):
        if os.path.isdir(path := folder / name):
            offered = (
                read_xml(config).all("sdf") if (config := path / "model.config").is_file() else []
            )
            path /= max(offered, key=version_of).get() if offered else "model.sdf"
        if os.path.isfile(path):
            return path
    return None


def fit_vectors(root: Element, version: Version) -> None:
    """Before version 1.8, sdformat took missing numbers as zeros, and skipped extra ones."""
    for element in root.walk() if version < (1, 8) else ():
        count, words = {"pose": 6, "xyz": 3}.get(element.tag), element.text.split()
        if count and len(words) not in (0, count) and "rotation_format" not in element.attributes:
            element.text = " ".join((words + ["0"] * count)[:count])
            element.flaw = f"<{element.tag}> has {len(words)} numbers, not {count}. As in "
            element.flaw += f"sdformat, it is read as '{element.text[:200]}'."


def model_of_urdf(robot: Element) -> Element:
    """A URDF's tree of links, and what its <gazebo> blocks add to the model."""

    def new(source: Element, tag: str, *parts: Element, text: object = "", **keys: str) -> Element:
        return Element(tag, keys, source.place, str(text), list(parts))

    def pose(origin: Element, **keys: str) -> Element:
        numbers = origin.numbers("xyz", [0, 0, 0]) + origin.numbers("rpy", [0, 0, 0])
        return new(origin, "pose", text=" ".join(map(str, numbers)), **keys)

    def spread(source: Element, keys: str, default: str = "") -> Element:
        """URDF's attributes are SDF's elements."""
        texts = {key: source.get(key, default) for key in keys.split()}
        return new(source, source.tag, *(new(source, k, text=t) for k, t in texts.items() if t))

    links, joints = {}, []
    for name, link in robot.named("link").items():
        inertial = link.one("inertial")
        mass = new(inertial, "mass", text=inertial.one("mass").number("value"))
        inertia = spread(inertial.one("inertia"), "ixx iyy izz ixy ixz iyz", "0")
        inertial = new(inertial, "inertial", pose(inertial.one("origin")), mass, inertia)
        links[name] = new(link, "link", inertial, name=name)
    links.pop(WORLD, None)
    for name, joint in robot.named("joint").items():
        parent, child = (joint.one(tag).need("link") for tag in ("parent", "child"))
        placed = pose(joint.one("origin"), relative_to=MODEL if parent == WORLD else parent)
        links[joint.place.word(child, "child", links, "a link")].children.append(placed)
        axis = [
            new(joint, "xyz", text=joint.one("axis").get("xyz", "1 0 0")),
            spread(joint.one("limit"), "lower upper effort velocity"),
            spread(joint.one("dynamics"), "damping friction"),
        ]
        if mimic := joint.one("mimic"):
            axis.append(spread(mimic, "multiplier offset"))
            axis[-1].attributes["joint"] = mimic.need("joint")
        ends = new(joint, "parent", text=parent), new(joint, "child", text=child)
        parts = *ends, new(joint, "axis", *axis)
        joints.append(new(joint, "joint", *parts, name=name, type=joint.need("type")))
    added = []
    for block in (block for block in robot.all("gazebo") if not block.get("reference")):
        added += block.children
        block.children = []
    roots_first = sorted(links.values(), key=lambda link: len(link.children))
    return new(robot, "model", *roots_first, *joints, *added, name=robot.get("name", "robot"))


def apply_params(params: Element, model: Element, parsed: ParsedModel) -> None:
    """The changes that an <include> lists in <experimental:params>."""
    for change in params.children:
        names = [name for name in change.attributes.pop("element_id", "").split("::") if name]
        wanted = names.pop() if names and change.get("action") != "add" else change.get("name")
        owners = [model]
        for name in names:
            owners = [e for o in owners for e in o.children if e.attributes.get("name") == name]
        _change(owners[0] if owners else None, change, wanted, "", parsed)
    params.children = []


def _change(
    owner: Element | None, change: Element, name: str, action: str, parsed: ParsedModel
) -> None:
    """Without an action of its own or from above, an element only leads to its children."""
    action = change.attributes.pop("action", action)
    if action:
        change.place.word(action, "action", ACTIONS, "known")
    if owner and action == "add":
        return owner.children.append(change)
    alike = [e for e in owner.children if e.tag == change.tag] if owner else []
    target = next((e for e in alike if name in ("", e.attributes.get("name"))), None)
    if not owner or not target or not (action or change.children):
        return parsed.leave_out(
            change.place, f"this change finds no <{change.tag}> to change, so it"
        )
    if action == "replace":
        change.attributes = {
            k: v for k, v in target.attributes.items() if k == "name"
        } | change.attributes
        owner.children[owner.children.index(target)] = change
    elif action == "remove" and not change.children:
        owner.children.remove(target)
    else:
        if action == "modify":
            target.attributes |= change.attributes
            target.text = change.text.strip() or target.text
        for part in change.children:
            _change(target, part, part.attributes.get("name", ""), action, parsed)
    return None

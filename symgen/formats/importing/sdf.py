"""SDFormat 1.4 and later: models, nested and included, and their links."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from symgen.errors import listing
from symgen.formats.importing import values
from symgen.formats.importing.draft import OPEN_LOOP, Draft
from symgen.formats.importing.sdf_frames import MODEL, WORLD, Frame, Frames, scoped
from symgen.formats.importing.sdf_joints import Joints
from symgen.formats.importing.xml_tree import Element, read_xml
from symgen.mechanism.source import Place
from symgen.rotations import inverse_pose

MAX_MODELS = 200
SEARCH_PATHS = ("SDF_PATH", "GZ_SIM_RESOURCE_PATH", "GAZEBO_MODEL_PATH")


def read(root: Element, draft: Draft) -> None:
    reader = _Reader(draft)
    if world := root.one("world"):
        gravity = world.one("gravity") or world.one_of_many("physics").one("gravity")
        draft.entries["name"] = world.get("name", draft.path.stem)
        draft.entries["gravity"] = values.lengths(gravity.numbers(None, [0, 0, -9.8]))
        reader.frames.declare(MODEL, Frame(np.eye(4), WORLD, WORLD, world.place))
        reader.contents(world, "", root, draft.path, static=False)
    elif model := root.one("model"):
        draft.entries["name"] = model.get("name", draft.path.stem)
        reader.model(model, model, "", root, draft.path, outer=None)
    else:
        root.place.fail("there is no <model> and no <world>")
    reader.finish()


def read_gazebo_joints(
    joints: list[Element], links: dict[str, str], poses: dict[str, np.ndarray], draft: Draft
) -> None:
    """SDF joints inside a URDF's <gazebo>, between bodies that have these poses at zero."""
    frames = Frames(draft)
    frames.declare(MODEL, Frame(np.eye(4), WORLD, WORLD, Place()))
    bodies = {WORLD: "base"} | links
    for link, body in bodies.items():
        if link != WORLD and body in poses:
            frames.declare(link, Frame(poses[body], WORLD, link, Place()))
    reader = Joints(frames, bodies, draft)
    for joint in joints:
        reader.declare(joint, "", version=(1, 7))
        draft.independent[joint.name] = False
    reader.read()


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.frames = draft, Frames(draft)
        self.bodies = {WORLD: "base"}  # the draft's name for each link
        self.joints = Joints(self.frames, self.bodies, draft)
        self.static: list[str] = []
        self.marks: list[str] = []  # explicit frames
        self.placements: list[tuple[str, str, Place]] = []
        self.count = 0

    def model(
        self, model: Element, holder: Element, scope: str, root: Element, file: Path,
        outer: str | None, static: bool = False,
    ) -> None:  # fmt: skip
        """`holder` is the model or its <include>, and `outer` the scope that it stands in."""
        if (count := self.count + 1) > MAX_MODELS:
            holder.place.fail(f"more than {MAX_MODELS} models, or one that includes itself")
        self.count = count
        posed = holder if holder.one("pose") else model
        first = [f"{m.get('name')}::{MODEL}" for m in model.all("model")]
        first = [link.name for link in model.all("link")] + first
        canonical = model.get("canonical_link", first[0] if first else WORLD)
        around = WORLD if outer is None else outer + MODEL
        frame = self.frames.placed(posed, outer or "", around, scoped(canonical, scope))
        self.frames.declare(scope + MODEL, frame)
        if scope:
            self.frames.declare(
                scope[:-2], Frame(np.eye(4), scope + MODEL, scope + MODEL, model.place)
            )
        if placement := holder.one("placement_frame").get() or model.get("placement_frame"):
            self.placements.append((scope + MODEL, scope + placement, holder.place))
        static |= (holder.one("static") or model.one("static")).flag()
        self.contents(model, scope, root, file, static)

    def contents(self, owner: Element, scope: str, root: Element, file: Path, static: bool) -> None:
        for element in owner.children:
            if element.tag == "link":
                self._link(element, scope, static)
            elif element.tag == "joint":
                self.joints.declare(element, scope, _version(root), static)
            elif element.tag == "frame":
                attached = scoped(element.get("attached_to", MODEL), scope)
                frame = self.frames.placed(element, scope, attached, attached)
                self.frames.declare(scope + element.name, frame)
                self.marks.append(scope + element.name)
            elif element.tag == "model":
                self.model(element, element, f"{scope}{element.name}::", root, file, scope, static)
            elif element.tag == "include":
                self._include(element, scope, file, static)
            elif _is_foreign(element):
                self.draft.leave_out(element.place, f"<{element.tag}>")

    def _include(self, include: Element, scope: str, file: Path, static: bool) -> None:
        uri = include.one("uri").need()
        if (path := _resolve(uri, file)) is None:
            rule = f"the model '{uri}', which is neither nearby nor on {SEARCH_PATHS[0]},"
            return self.draft.leave_out(include.place, rule)
        if include.flag("merge"):
            include.place.fail("merge is not read: nest the model, or write the merged file out")
        self.draft.inputs.append(path)
        root = read_xml(path)
        if model := root.one("model"):
            name = include.one("name").get() or model.name
            self.model(model, include, f"{scope}{name}::", root, path, scope, static)
        elif root.tag != "sdf":
            include.place.fail(f"'{uri}' is not an SDF file")
        return None

    def _link(self, link: Element, scope: str, static: bool) -> None:
        draft, name, inertial = self.draft, scope + link.name, link.one("inertial")
        self.frames.declare(name, self.frames.placed(link, scope, scope + MODEL, name))
        inertia = inertial.one("inertia")
        tensor = [
            [inertia.one("i" + "".join(sorted(a + b))).number(default=a == b) for a in "xyz"]
            for b in "xyz"
        ]
        mass = inertial.one("mass").number(default=1)
        entry = values.body(mass, self.frames.offset(inertial), np.array(tensor, float))
        self.bodies[name] = body = draft.add("bodies", name, link.place, entry)
        if static:
            self.static.append(name)
        elif inertial.flag("auto"):
            rule = "an inertia is not computed from geometry. Give it here, or in an extension."
            draft.doubt(link.place, rule, ("bodies", body), fatal=True)
        elif not inertial.one("mass") or not inertia:
            rule = "lacks <mass> or <inertia>, for which SDF takes 1 kg and 1 kg m^2"
            draft.doubt(link.place, rule, ("bodies", body))
        if inertial.one("pose").get("relative_to") not in ("", link.name):
            inertial.place.fail("an inertial pose cannot be relative to another frame")
        for what, given in {
            "<gravity>false": not link.one("gravity").flag(default=True),
            "<kinematic>": link.one("kinematic").flag(),
            "<fluid_added_mass>": inertial.one("fluid_added_mass"),
            "<velocity_decay>": any(e.number() for e in link.one("velocity_decay").children),
        }.items():
            if given:
                draft.leave_out(link.place, what)

    def finish(self) -> None:
        draft, frames = self.draft, self.frames
        for model, placement, place in reversed(self.placements):
            frame = frames.declared[model]
            offset = inverse_pose(frames.between(model, placement, place))
            frames.declared[model] = frame._replace(pose=frame.pose @ offset)
        for link in self.static:
            self._mount(link)
        self.joints.read()
        if draft.passive == set(filter(draft.has_one_axis, draft.joints)):
            draft.passive.clear()  # an exporter's zeros, which say nothing
        self._mount_loose_links()
        ends = {name: self.joints.end(name, name, Place()) for name in [*self.bodies, *self.marks]}
        for name, end in ends.items():
            draft.name_frame(name, frames.declared[name].place, *end)
        unused = {ends[name][0]: name for name in self.marks if name not in self.joints.used}
        if len(unused) > 1 and draft.passive and len(draft.joints) <= len(draft.bodies):
            rule = f"it has passive joints but no loop. If the frames {listing(unused.values())} "
            rule += "mark one, add a joint between them in a file that extends this one."
            draft.doubt(Place(str(draft.path)), rule, OPEN_LOOP)

    def _mount(self, link: str) -> str:
        place = self.frames.declared[link].place
        ends = [self.joints.end(WORLD, link, place), (self.bodies[link], [])]
        return self.draft.join(f"{link}_mount", place, "fixed", ends)

    def _mount_loose_links(self) -> None:
        """What stands on the ground by its weight, in a simulator, is fixed there."""
        groups = {body: {body} for body in ("base", *self.draft.bodies)}
        children = set()
        for joint in self.draft.joints.values():
            merged = groups[joint["parent"]] | groups[joint["child"]]
            groups |= dict.fromkeys(merged, merged)
            children.add(joint["child"])
        grounded = set(groups["base"])
        for link, body in sorted(self.bodies.items(), key=lambda item: item[1] in children):
            if body not in grounded:
                grounded |= groups[body]
                joint = self._mount(link)
                rule = f"no joint holds it to the world, so it is fixed there by '{joint}'. A file "
                rule += (
                    "that extends this one may give that joint 'type: floating' or 'type: fixed'."
                )
                self.draft.doubt(self.frames.declared[link].place, rule, ("joints", joint))


def _is_foreign(element: Element) -> bool:
    """Whether this is another program's element that may hold a joint, a spring or a constraint."""
    if element.tag == "plugin":
        return any(word in element.get("filename").lower() for word in ("mimic", "detachable"))
    return ":" in element.tag and "collision_filter" not in element.tag


def _version(root: Element) -> tuple[int, ...]:
    parts = root.get("version", "1.7").split(".")
    if not all(part.isascii() and part.isdigit() and len(part) < 4 for part in parts):
        root.place.fail(f"the version must be like 1.7, not '{root.get('version')[:60]}'")
    return tuple(map(int, parts))


def _resolve(uri: str, file: Path) -> Path | None:
    """The file of a path, or of a `model://` name nearby or on the search paths."""
    scheme, _, name = uri.rpartition("://")
    folders = [file.parent]
    if scheme in ("model", "package"):
        listed = os.pathsep.join(os.environ.get(variable, "") for variable in SEARCH_PATHS)
        folders = [*file.resolve().parents, *map(Path, filter(None, listed.split(os.pathsep)))]
    for path in (folder / name for folder in folders):
        if os.path.isfile(config := path / "model.config"):
            path /= read_xml(config).one_of_many("sdf").get(default="model.sdf")
        elif os.path.isdir(path):
            path /= "model.sdf"
        if os.path.isfile(path):
            return path
    return None

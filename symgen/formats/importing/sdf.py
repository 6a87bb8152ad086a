"""SDFormat 1.4 and later: models, nested and included, and their links."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from symgen.errors import listing
from symgen.formats.importing import drake, sdf_files, values
from symgen.formats.importing.parsed_model import ADVICE, OPEN_LOOP, ParsedModel
from symgen.formats.importing.sdf_files import Version
from symgen.formats.importing.sdf_frames import MODEL, WORLD, Frame, Frames, scoped
from symgen.formats.importing.sdf_joints import Joints
from symgen.formats.importing.xml_tree import Element, read_xml
from symgen.formats.importing.xml_unread import KnownNames, report_unread
from symgen.mechanism.source import Place
from symgen.rotations import inverse_pose

MAX_MODELS = 200
# One list serves SDF and URDF, since each may stand inside the other.
HARMLESS = KnownNames({
    "*": "visual collision material sensor* light projector contact self*ollide *collision_filter* "
    "enable_wind",
    "sdf world": "actor audio atmosphere gui scene road spherical_coordinates magnetic_field wind",
    "model include": "allow_auto_disable gripper namespace @namespace",
    "link": "gravity must_be_base_link audio_* battery particle_emitter origin "
    "surface *collision_checking self_filter @type",
    "joint": "physics *thread_pitch gearbox_* calibration safety_controller @dont_collapse",
    "axis axis2": "initial_position",
    "limit": "stiffness dissipation *acceleration @*",
    "robot coupling": "@version @type",
    "mujoco": "compiler size",
    "transmission": "@name",
    "transmission joint actuator": "hardwareInterface role @role drake:controller_gains "
    "motorTorqueConstant pulsesPerRevolution *AbsoluteEncoder",
    "actuator": "@name",
    "ros2_control": "@* hardware gpio",
    "gazebo": "@reference mu mu? fdir1 k[pd] maxVel minDepth maxContacts laserRetro stop* "
    "fudgeFactor provideFeedback canonicalBody cfmDamping implicitSpringDamper *FixedJoint* "
    "springReference initial_joint_position controller:*",
})  # fmt: skip


def read(root: Element, parsed: ParsedModel) -> None:
    reader, version = _Reader(parsed), sdf_files.version_of(root)
    sdf_files.fit_vectors(root, version)
    if world := root.one("world"):
        physics = world.all("physics")
        gravity = world.one("gravity") or [*physics, world][0].one("gravity")
        parsed.entries["name"] = world.get("name", parsed.path.stem)
        parsed.entries["gravity"] = values.lengths(gravity.numbers(None, [0, 0, -9.8]))
        for settings in physics:
            settings.dismiss()
        reader.frames.declare(MODEL, Frame(np.eye(4), WORLD, WORLD, world.place))
        reader.contents(world, "", version, parsed.path, static=False)
    elif model := root.one("model"):
        parsed.entries["name"] = model.get("name", parsed.path.stem)
        reader.model(model, model, "", version, parsed.path, outer=None)
    else:
        root.place.fail("there is no <model> and no <world>")
    reader.finish()
    for element in (root, *reader.included):
        report_unread(element, HARMLESS, parsed)


def read_gazebo(
    robot: Element,
    links: dict[str, str],
    tree: dict[str, str],
    poses: dict[str, np.ndarray],
    parsed: ParsedModel,
) -> None:
    """The SDF joints and frames in a URDF's <gazebo> blocks.

    `links` gives each link's body, `tree` each body's joint, and `poses` its pose at zero.
    """
    reader, version = _Reader(parsed), (1, 6)
    reader.bodies |= links
    frames = reader.frames
    frames.declare(MODEL, Frame(np.eye(4), WORLD, WORLD, Place()))
    for link, body in links.items():
        if link != WORLD and body in poses:
            frames.declare(link, Frame(poses[body], WORLD, link, Place()))
        if body in tree:  # a URDF's joint is a frame, where its child is
            frames.aliases[tree[body]] = link
    for block in robot.all("gazebo"):
        sdf_files.fit_vectors(block, version)
        for frame in block.all("frame"):
            reader.frame(frame, "")
        for joint in block.all("joint"):
            reader.joints.declare(joint, "", version)
            parsed.independent[joint.name] = False
    reader.joints.read()
    for name in reader.marks:
        parsed.name_frame(name, Place(), *reader.joints.end(name, name, Place()))


def report_urdf(robot: Element, parsed: ParsedModel) -> None:
    robot.all("mujoco")  # so that its parts are named
    for block in robot.all("gazebo"):
        for gravity in block.all("gravity"):
            if gravity.get("value", gravity.get()).lower() in ("0", "false"):
                about = block.get("reference", "the model")
                parsed.leave_out(
                    gravity.place, f"<gravity> in <gazebo>, which is off for '{about}',"
                )
    report_unread(robot, HARMLESS, parsed)


class _Reader:
    def __init__(self, parsed: ParsedModel) -> None:
        self.parsed, self.frames = parsed, Frames(parsed)
        self.bodies = {WORLD: "base"}  # our name for each link
        self.joints = Joints(self.frames, self.bodies, parsed)
        self.static: list[str] = []
        self.marks: list[str] = []  # explicit frames
        self.placements: list[tuple[str, str, Place]] = []
        self.included: list[Element] = []  # each included file's root
        self.models: list[tuple[Element, str]] = []  # each with its scope

    def model(
        self, model: Element, holder: Element, scope: str, version: Version, file: Path,
        outer: str | None, static: bool = False,
    ) -> None:  # fmt: skip
        """`holder` is the model or its <include>, and `outer` the scope that it stands in."""
        self.models.append((model, scope))
        if len(self.models) > MAX_MODELS:
            holder.place.fail(f"more than {MAX_MODELS} models, or one that includes itself")
        posed = holder if holder.one("pose") else model
        first = [f"{m.get('name')}::{MODEL}" for m in model.all("model")]
        first = [link.name for link in model.all("link") if link.name != WORLD] + first
        canonical = model.get("canonical_link", first[0] if first else WORLD)
        around = WORLD if outer is None else outer + MODEL
        frame = self.frames.placed(posed, outer or "", around, scoped(canonical, scope))
        self.frames.declare(scope + MODEL, frame)
        if scope:
            self.frames.declare(
                scope[:-2], Frame(np.eye(4), scope + MODEL, scope + MODEL, model.place)
            )
        if placement := holder.one("placement_frame").get(default=model.get("placement_frame")):
            self.placements.append((scope + MODEL, scope + placement, holder.place))
        static |= (holder.one("static") or model.one("static")).flag()
        for overridden in (model.one("pose"), model.one("static")) if holder is not model else ():
            overridden.dismiss()
        self.contents(model, scope, version, file, static)

    def contents(
        self, owner: Element, scope: str, version: Version, file: Path, static: bool
    ) -> None:
        for element in owner.children:
            if element.tag == "link" and element.name == WORLD:  # as a URDF's habit is
                element.dismiss()
            elif element.tag == "link":
                self._link(element, scope, static)
            elif element.tag == "joint":
                self.joints.declare(element, scope, version, static)
            elif element.tag == "frame":
                self.frame(element, scope)
            elif element.tag == "model":
                self.model(
                    element, element, f"{scope}{element.name}::", version, file, scope, static
                )
            elif element.tag == "include":
                self._include(element, scope, file, static)
            else:
                continue
            element.found = True

    def frame(self, element: Element, scope: str) -> None:
        attached = scoped(element.get("attached_to", MODEL), scope)
        self.frames.declare(
            scope + element.name, self.frames.placed(element, scope, attached, attached)
        )
        self.marks.append(scope + element.name)

    def _include(self, include: Element, scope: str, file: Path, static: bool) -> None:
        uri = include.one("uri").need()
        if (path := sdf_files.resolve(uri, file)) is None:
            include.dismiss()
            rule = f"the model '{uri}', which is neither nearby nor on SDF_PATH,"
            return self.parsed.leave_out(include.place, rule)
        if include.flag("merge"):
            include.place.fail("merge is not read: nest the model, or write the merged file out")
        self.parsed.inputs.append(path)
        root = read_xml(path)
        if root.tag == "robot":
            robot, root = root, Element("sdf", {"version": "1.6"}, root.place)
            root.children.append(sdf_files.model_of_urdf(robot))
            report_urdf(robot, self.parsed)
        elif root.tag != "sdf":
            include.place.fail(f"'{uri}' is neither an SDF nor a URDF file")
        self.included.append(root)
        version = sdf_files.version_of(root)
        if not (model := root.one("model")):  # a light, say
            return include.dismiss()
        sdf_files.apply_params(include.one("experimental:params"), model, self.parsed)
        sdf_files.fit_vectors(root, version)
        name = include.one("name").get(default=model.get("name")) or model.name
        return self.model(model, include, f"{scope}{name}::", version, path, scope, static)

    def _link(self, link: Element, scope: str, static: bool) -> None:
        parsed, name, inertial = self.parsed, scope + link.name, link.one("inertial")
        self.frames.declare(name, self.frames.placed(link, scope, scope + MODEL, name))
        inertia = inertial.one("inertia")
        tensor = [
            [inertia.one("i" + "".join(sorted(a + b))).number(default=a == b) for a in "xyz"]
            for b in "xyz"
        ]
        mass = inertial.one("mass").number(default=1)
        entry = values.body(mass, self.frames.offset(inertial), np.array(tensor, float))
        self.bodies[name] = body = parsed.add("bodies", name, link.place, entry)
        if static:
            self.static.append(name)
            link.dismiss()
        elif inertial.flag("auto"):
            rule = "an inertia is not computed from geometry. Give it here, or in an extension."
            parsed.doubt(link.place, rule, ("bodies", body), fatal=True)
            inertial.dismiss()
        elif not inertial.one("mass") or not inertia:
            rule = "lacks <mass> or <inertia>, for which SDF takes 1 kg and 1 kg m^2"
            parsed.doubt(link.place, rule, ("bodies", body))
        if inertial.one("pose").get("relative_to") not in ("", link.name):
            inertial.place.fail("an inertial pose cannot be relative to another frame")
        link.all("velocity_decay")  # which Gazebo writes empty; any parts of it are reported
        if not link.one("gravity").flag(default=True) and not static:
            parsed.leave_out(link.place, "<gravity>false")

    def finish(self) -> None:
        parsed, frames = self.parsed, self.frames
        for model, placement, place in reversed(self.placements):
            frame = frames.declared[model]
            offset = inverse_pose(frames.between(model, placement, place))
            frames.declared[model] = frame._replace(pose=frame.pose @ offset)
        for link in self.static:
            self._mount(link)
        self.joints.read()
        for owner, scope in self.models:
            drake.ball_constraints(owner, scope, partial(self._end, scope, owner.place), parsed)
        self._free_if_all_locked()
        if parsed.passive == set(filter(parsed.has_one_axis, parsed.joints)):
            parsed.passive.clear()  # an exporter's zeros, which say nothing
        self._mount_loose_links()
        ends = {name: self.joints.end(name, name, Place()) for name in [*self.bodies, *self.marks]}
        for name, end in ends.items():
            parsed.name_frame(name, frames.declared[name].place, *end)
        unused = {ends[name][0]: name for name in self.marks if name not in self.joints.used}
        if len(unused) > 1 and parsed.passive and len(parsed.joints) <= len(parsed.bodies):
            rule = f"it has passive joints but no loop. If the frames {listing(unused.values())} "
            rule += "mark one, add a joint between them in a file that extends this one."
            parsed.doubt(Place(str(parsed.path)), rule, OPEN_LOOP)

    def _end(self, scope: str, place: Place, name: str) -> tuple[str, values.Steps]:
        return self.joints.end(scoped(name, scope), scoped(name, scope), place)

    def _free_if_all_locked(self) -> None:
        moving = [joint for joint in self.parsed.joints.values() if joint["type"] != "fixed"]
        if moving and all(joint.get("lock") == "0" for joint in moving):
            for joint in moving:
                del joint["lock"]
            rule = (
                "every joint's limits are 0, which exporters write for none, so all move freely. "
            )
            self.parsed.doubt(
                Place(str(self.parsed.path)), f"{rule}To hold one, give it 'lock: 0' {ADVICE}."
            )

    def _mount(self, link: str) -> str:
        place = self.frames.declared[link].place
        ends = [self.joints.end(WORLD, link, place), (self.bodies[link], [])]
        return self.parsed.join(f"{link}_mount", place, "fixed", ends)

    def _mount_loose_links(self) -> None:
        """What stands on the ground by its weight, in a simulator, is fixed there."""
        groups = {body: {body} for body in ("base", *self.parsed.bodies)}
        children = set()
        for joint in self.parsed.joints.values():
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
                self.parsed.doubt(self.frames.declared[link].place, rule, ("joints", joint))

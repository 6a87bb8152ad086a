"""SDFormat's joints. Any link may be the child of several, which closes loops."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from symgen.formats.importing import drake, values
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.sdf_frames import MODEL, Frames, scoped
from symgen.formats.importing.values import Relation, Steps
from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.joints import BALL_KEYS
from symgen.mechanism.source import Place

# The types of the joints that each one is made of. Two axes have limits and friction of their own.
JOINT_TYPES = {
    "fixed": ["fixed"],
    "ball": ["spherical"],
    "revolute": ["revolute"],
    "continuous": ["revolute"],
    "prismatic": ["prismatic"],
    "screw": ["helical"],
    "universal": ["revolute", "revolute"],
    "revolute2": ["revolute", "revolute"],
    "gearbox": [],
}
AXES = ("axis", "axis2")


class _Joint(NamedTuple):
    element: Element
    scope: str
    version: tuple[int, ...]
    name: str
    frame: str  # before version 1.7 a joint and a link may share a name
    parent: str
    child: str


class Joints:
    """`bodies` gives our name for each link. `used` holds the frames that joints name."""

    def __init__(self, frames: Frames, bodies: Mapping[str, str], parsed: ParsedModel) -> None:
        self.frames, self.bodies, self.parsed = frames, bodies, parsed
        self.used: set[str] = set()
        self._joints: dict[str, _Joint] = {}
        self._axes: dict[str, np.ndarray] = {}  # each revolute joint's, in the world at zero

    def declare(
        self, element: Element, scope: str, version: tuple[int, ...], static: bool = False
    ) -> None:
        name = scope + element.name
        parent, child = (scoped(element.one(tag).need(), scope) for tag in ("parent", "child"))
        frame = self.frames.placed(element, scope, child, child)
        if name in self._joints:
            element.place.fail("another joint has this name")
        self.frames.declare(f"joint {name}", frame)
        self.frames.aliases[name] = f"joint {name}"
        self.used |= {parent, child, frame.relative_to}
        if static:
            element.dismiss()
        else:
            self._joints[name] = _Joint(
                element, scope, version, name, f"joint {name}", parent, child
            )

    def end(self, on: str, frame: str, place: Place) -> tuple[str, Steps]:
        """The body that carries the frame `on`, and where `frame` is on it at zero."""
        if (link := self.frames.link(on, place)) not in self.bodies:
            place.fail(f"the frame '{on}' is attached to no link")
        return self.bodies[link], values.frame_of(self.frames.between(link, frame, place))

    def read(self) -> None:
        for joint in self._joints.values():
            self._joint(joint)
        for joint in self._joints.values():
            if joint.element.get("type") == "gearbox":
                self._gearbox(joint)
            for tag in AXES:
                if mimic := joint.element.one(tag).one("mimic"):
                    self._mimic(mimic, _part(joint.name, tag), joint.scope)
            if mimic := joint.element.one("drake:mimic"):
                factors = mimic.number("multiplier", 1), mimic.number("offset")
                self.parsed.mimic(
                    mimic.place, joint.name, joint.scope + mimic.need("joint"), *factors
                )

    def _joint(self, joint: _Joint) -> None:
        parsed, element, place = self.parsed, joint.element, joint.element.place
        word = place.word(element.need("type"), "type", JOINT_TYPES, "a joint type")
        if not (kinds := JOINT_TYPES[word]):
            return
        ends = [self.end(side, joint.frame, place) for side in (joint.parent, joint.child)]
        if len(kinds) == 2:
            ends.insert(1, (parsed.add("bodies", f"{joint.name}_cross", place, {}), []))
            if not element.one("axis2"):
                parsed.doubt(place, f"is a {word} joint without <axis2>, which SDF takes to be z")
        elif element.one("axis2"):
            parsed.doubt(place, f"is a {word} joint, so its <axis2> has no effect")
            element.one("axis2").dismiss()
        for k, (kind, tag) in enumerate(zip(kinds, AXES, strict=False)):
            axis, name = element.one(tag), _part(joint.name, tag)
            limit, keys = axis.one("limit"), _passive(axis.one("dynamics"))
            if kind in ("fixed", "spherical"):
                friction = {k: keys.pop(k) for k in BALL_KEYS if k in keys and kind == "spherical"}
                if keys and kind == "spherical":
                    parsed.leave_out(place, "the spring of a ball joint")
                parsed.join(name, place, kind, ends, **friction)
                axis.dismiss()
                continue
            direction = self._direction(joint, axis)
            keys = {"axis": values.direction(direction, axis.place)} | keys
            keys |= {} if k else drake.rotor(element)
            if kind == "helical":
                keys["lead"] = _lead(element)
            low, high = limit.one("lower").bound(default=-math.inf), limit.one("upper").bound()
            if word != "continuous":
                keys |= parsed.limits(low, high, place)
            name = parsed.join(name, place, kind, ends[k : k + 2], **keys)
            if kind == "revolute":
                self._axes[name] = self._turn(joint.frame, place) @ direction
            parsed.rate(name, effort := limit.one("effort").bound(), limit.one("velocity").bound())
            if effort == 0:
                parsed.passive.add(name)

    def _turn(self, frame: str, place: Place) -> np.ndarray:
        return self.frames.between("world", frame, place)[:3, :3]

    def _direction(self, joint: _Joint, axis: Element) -> np.ndarray:
        """In the joint's frame. Up to version 1.4 it is given in the model's."""
        xyz, frame = axis.one("xyz"), joint.frame
        asked = joint.version < (1, 7) and axis.one("use_parent_model_frame").flag()
        if asked or joint.version < (1, 5):
            frame = joint.scope + MODEL
        if xyz.get("expressed_in"):
            frame = scoped(xyz.get("expressed_in"), joint.scope)
        rotation = self.frames.between(joint.frame, frame, xyz.place)[:3, :3]
        return np.asarray(rotation @ xyz.numbers(None, [0, 0, 1]))

    def _mimic(self, mimic: Element, follower: str, scope: str) -> None:
        leader = _part(scope + mimic.need("joint"), mimic.get("axis", "axis"))
        multiplier = mimic.one("multiplier").number(default=1)
        offset = mimic.one("offset").number() - multiplier * mimic.one("reference").number()
        self.parsed.mimic(mimic.place, follower, leader, multiplier, offset)

    def _gearbox(self, joint: _Joint) -> None:
        """The child turns by minus the ratio times the parent's turn, seen from a third link."""
        element, place = joint.element, joint.element.place
        reference = scoped(element.one("gearbox_reference_body").need(), joint.scope)
        ground = self.end(reference, reference, place)[0]
        weights = element.one("gearbox_ratio").number(default=1), 1.0
        terms = {}
        for side, tag, weight in zip((joint.parent, joint.child), AXES, weights, strict=True):
            body = self.end(side, side, place)[0]
            element.one(tag).one("limit").dismiss()
            about = self._turn(joint.frame, place) @ self._direction(joint, element.one(tag))
            for name, axis in self._axes.items():
                pair = self.parsed.joints[name]["parent"], self.parsed.joints[name]["child"]
                parallel = np.linalg.norm(np.cross(axis, about)) < 1e-3 * abs(axis @ about)
                if set(pair) == {ground, body} and parallel:
                    terms[name] = weight * np.sign(axis @ about) * (1 if pair[1] == body else -1)
        if len(terms) == 2:
            self.parsed.add("couplings", joint.name, place, Relation.of(terms))
        else:
            rule = "a gearbox whose links do not both turn about its axes on the reference body"
            self.parsed.doubt(place, f"{rule} is left out", ("couplings", joint.name))


def _part(name: str, axis: str) -> str:
    return name if axis == "axis" else f"{name}_{axis}"


def _passive(dynamics: Element) -> dict[str, Any]:
    stiffness, rest = (dynamics.one(f"spring_{key}").number() for key in ("stiffness", "reference"))
    return values.nonzero(
        viscous=dynamics.one("damping").number(),
        coulomb=dynamics.one("friction").number(),
        stiffness=stiffness,
        rest=rest if stiffness else 0,
    )


def _lead(joint: Element) -> str:
    """The older `thread_pitch` is in radians per metre, and positive for a left-handed thread."""
    if not (older := joint.one("thread_pitch")) or joint.one("screw_thread_pitch"):
        return values.decimal(joint.one("screw_thread_pitch").number(default=1))
    return f"-2*pi/({values.decimal(older.number(default=1))})"

"""The named frames of an SDF file: where each is, and which link carries it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symgen.errors import suggestion
from symgen.formats.importing import values
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.source import Place
from symgen.rotations import inverse_pose

WORLD = "world"
MODEL = "__model__"


class Frame(NamedTuple):
    """`pose` is in the frame `relative_to`. A link is `attached_to` itself."""

    pose: np.ndarray
    relative_to: str
    attached_to: str
    place: Place


def scoped(name: str, scope: str) -> str:
    """A name as seen from the outermost model; `scope` is like `arm::hand::`."""
    return name if name == WORLD else scope + name


class Frames:
    def __init__(self, parsed: ParsedModel) -> None:
        self.parsed = parsed
        self.declared = {WORLD: Frame(np.eye(4), WORLD, WORLD, Place())}
        self.aliases: dict[str, str] = {}  # names that count only if no frame has them

    def offset(self, owner: Element) -> np.ndarray:
        """The numbers of an element's <pose>."""
        pose = owner.one("pose")
        formats = ("euler_rpy", "quat_xyzw")
        form = pose.get("rotation_format", formats[0])
        if pose.place.word(form, "rotation_format", formats, "known") == "quat_xyzw":
            numbers = pose.numbers(None, [0, 0, 0, 0, 0, 0, 1])
            return values.transform(
                numbers[:3], values.quaternion_rotation(numbers[3:], pose.place)
            )
        numbers = pose.numbers(None, [0] * 6)
        unit = math.pi / 180 if pose.flag("degrees") else 1
        rpy = [values.angle(self.parsed.angle(unit * turn, pose.place)) for turn in numbers[3:]]
        return values.pose_of(values.frame(numbers[:3], rpy))

    def placed(self, owner: Element, scope: str, default: str, attached_to: str) -> Frame:
        """The frame of an element whose pose is relative to `default`, unless it says otherwise."""
        pose = owner.one("pose")
        other = pose.get("relative_to") or pose.get("frame")
        relative_to = scoped(other, scope) if other else default
        return Frame(self.offset(owner), relative_to, attached_to, owner.place)

    def declare(self, name: str, frame: Frame) -> None:
        if name in self.declared:
            frame.place.fail(f"the name '{name}' is taken")
        self.declared[name] = frame

    def between(self, outer: str, inner: str, place: Place) -> np.ndarray:
        """The pose of one frame in another, through their nearest common frame."""
        chains = [self._chain(name, "relative_to", place) for name in (outer, inner)]
        if any(chain[-1] != WORLD for chain in chains):
            place.fail("a pose is relative to itself")
        poses = [np.eye(4), np.eye(4)]
        for k, chain in enumerate(chains):
            for name in chain:
                if name not in chains[1 - k]:
                    poses[k] = self.declared[name].pose @ poses[k]
        return np.asarray(inverse_pose(poses[0]) @ poses[1])

    def link(self, name: str, place: Place) -> str:
        return self._chain(name, "attached_to", place)[-1]

    def _meant(self, name: str) -> str:
        return name if name in self.declared else self.aliases.get(name, name)

    def _chain(self, name: str, relation: str, place: Place) -> list[str]:
        """From a frame along a relation, to the one that refers to itself."""
        chain: dict[str, None] = {}
        while self._meant(name) not in chain:
            if (name := self._meant(name)) not in self.declared:
                known = [key for key in self.declared if key not in self.aliases.values()]
                hint = suggestion(name, known)
                place.fail(f"'{name}' is not a link or a frame.{hint}")
            chain[name] = None
            place, name = self.declared[name].place, getattr(self.declared[name], relation)
        if name != list(chain)[-1]:
            place.fail(f"{relation} leads round in a circle: {' -> '.join([*chain, name])}")
        return list(chain)

"""The task: the frame on which loads act, and whose pose may give the coordinates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symgen.coordinates import RATES
from symgen.mechanism.frames import Frame, read_frame
from symgen.mechanism.freedoms import Freedom
from symgen.mechanism.joints import AXES, Joint, JointMotion
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place

TASK_KEYS = ("body", "frame", "coordinates", "euler", "home")
POSE_NAMES = ("x", "y", "z", "phi1", "phi2", "phi3")
EULER_ORDERS = [a + b + c for a in "XYZ" for b in "XYZ" for c in "XYZ" if a != b != c]


@dataclass(frozen=True, eq=False)
class Task:
    """Its pose is in the `parent`, the base or the body that floats in its place."""

    body: str
    frame: Frame
    coordinates: tuple[str, ...]
    euler: str
    home: dict[str, float]
    place: Place
    parent: str = "base"
    quaternion: bool = False  # whether that stands for its three angles

    @cached_property
    def joint(self) -> Joint:
        """The virtual joint from the base to the task frame, whose positions are the pose."""
        motions = [JointMotion("slide", axis) for axis in AXES]
        if not self.quaternion and any(name in self.coordinates for name in POSE_NAMES[3:]):
            motions += [JointMotion("turn", AXES["XYZ".index(letter)]) for letter in self.euler]
        else:  # Euler angles that nobody asks for would only add their singularity.
            motions.append(JointMotion("ball"))
        home = tuple(self.home.get(name) for name in POSE_NAMES)
        return Joint(
            "task", "task", self.parent, self.body, (), self.frame, tuple(motions), home, self.place
        )

    @property
    def freedoms(self) -> dict[str, Freedom]:
        """Its coordinates, by the names of their velocities."""
        freedoms: dict[str, Freedom] = {}
        for k in map(POSE_NAMES.index, self.coordinates):
            if k >= 3 and self.quaternion:
                freedoms |= {rate: Freedom(self.joint, 3 + i) for i, rate in enumerate(RATES)}
            else:
                freedoms[POSE_NAMES[k]] = Freedom(self.joint, k)
        return freedoms


def read_task(
    value: Any,
    bodies: Mapping[str, Any],
    parent: str,
    quaternions: bool,
    scope: Scope,
    place: Place,
) -> Task:
    entry = place.mapping(value, "the task", TASK_KEYS)
    body = place.word(entry.get("body"), "body", bodies, "a moving body")
    frame = read_frame(entry.get("frame"), "frame", scope, place)
    names = read_coordinates(entry.get("coordinates", []), POSE_NAMES, "part of a pose", place)
    euler = place.word(entry.get("euler", "XYZ"), "euler", EULER_ORDERS, "an Euler order")
    given = place.mapping(entry.get("home"), "home", POSE_NAMES)
    home = {str(k): scope.number(scope.value(v, k, place)) for k, v in given.items()}
    if body == parent and (names or home):
        place.fail("its pose counts from the floating base, so it must be on another body")
    quaternion = quaternions and set(POSE_NAMES[3:]) <= set(names)
    return Task(body, frame, names, euler, home, place, parent, quaternion)


def read_coordinates(value: Any, known: Any, of: str, place: Place) -> tuple[str, ...]:
    items = place.sequence(value, "coordinates")
    names = tuple(place.word(item, "coordinate", known, of) for item in items)
    if len(set(names)) < len(names):
        place.near(value).fail("a coordinate is listed twice")
    return names

"""A joint with several freedoms as a chain of one-axis joints, which can be coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.formats.importing import values
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.mechanism.joints import BALL_KEYS, BALL_LIMIT_KEYS
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place
from symgen.rotations import euler_angles, rotation_of

Part = tuple[str, str, Any]  # the name's ending, the type and the axis
SLIDES: list[Part] = [(axis, "prismatic", axis) for axis in "xyz"]
TURNS: list[Part] = [(f"r{axis}", "revolute", axis) for axis in "xyz"]


def _parts(joint: dict[str, Any]) -> list[Part]:
    axis, axes = joint.get("axis") or "z", joint.get("axes") or "xy"
    parts: dict[str, list[Part]] = {
        "floating": SLIDES + TURNS,
        "spherical": TURNS,
        "planar": SLIDES[:2] + TURNS[2:],
        "point_on_plane": SLIDES[:2] + TURNS,
        "universal": [(str(k), "revolute", axis) for k, axis in enumerate(axes, 1)],
        "cylindrical": [("turn", "revolute", axis), ("slide", "prismatic", axis)],
    }
    return parts[joint["type"]]


def split(name: str, parsed: ParsedModel) -> list[str]:
    """Replace a joint where it stands in the order, and return the names of its parts."""
    place = Place().near(next(key for key in parsed.joints if key == name), f"joint '{name}'")
    joint, order = parsed.joints[name], list(parsed.joints)
    parts = _parts(joint)
    if joint["type"] == "floating":  # which no Mechanism ever checks
        keys = ("type", "parent", "child", "in_parent", "in_child", "home")
        place.mapping(joint, "a floating joint", keys)
    homes = _homes(joint.get("home"), parts, parsed, place)
    names: list[str] = []
    parent: Any = joint.get("parent"), values.as_steps(joint.get("in_parent"))
    for (ending, kind, axis), home in zip(parts, homes, strict=True):
        if len(names) < len(parts) - 1:
            child: Any = parsed.add("bodies", f"{name}_{ending}", place, {}), []
        else:
            child = joint.get("child"), values.as_steps(joint.get("in_child"))
        names.append(
            parsed.join(f"{name}_{ending}", place, kind, [parent, child], axis=axis, **home)
        )
        parent = child
    at = order.index(name)
    # A ball's friction and armature act on its angular velocity, not on the rates of three hinges.
    # Its limits are not theirs either. So it stays beside them, and they determine it.
    stays = joint["type"] == "spherical" and bool(joint.keys() & {*BALL_KEYS, *BALL_LIMIT_KEYS})
    order[at : at + (not stays)] = names
    parsed.joints = {key: parsed.joints[key] for key in order}
    return names


def _homes(home: Any, parts: list[Part], parsed: ParsedModel, place: Place) -> list[dict[str, str]]:
    """A ball's home is a rotation vector, and that of its parts is Euler angles."""
    if not isinstance(home, list):
        return [{}] * len(parts)
    scope = Scope(place.mapping(parsed.entries.get("parameters"), "parameters"), place)
    numbers = np.array([scope.number(v) for v in scope.vector(home, "home", place, len(parts))])
    if parts[-3:] == TURNS:
        numbers[-3:] = euler_angles("XYZ", rotation_of(numbers[-3:]))
    return [{"home": values.decimal(number, 1e-12)} for number in numbers.tolist()]

"""A base that is not fixed: whatever stood on it stands on a body that floats instead."""

from __future__ import annotations

from typing import Any

from symgen.mechanism.source import Place, Text

FLOATING_BODY = "floating_base"


def floating_joint(joints: dict[str, Any]) -> str | None:
    """The first joint by which a body floats on the base."""
    for name, joint in joints.items():
        given = joint if isinstance(joint, dict) else {}
        if given.get("type") == "floating" and given.get("parent") == "base":
            return name
    return None


def carried(sections: dict[str, Any], body: str, inertia: Any, place: Place) -> dict[str, Any]:
    """New `bodies`, `joints`, `frames` and `lengths`, in which a floating body stands in for the
    base."""
    body, joint = Text.at(body, place.where), Text.at("base", place.where)
    if body in sections["bodies"] or body in sections["frames"]:
        place.fail(f"the base's body is to be called '{body}', but that name is taken")
    while joint in sections["joints"]:
        joint = Text.at(f"{joint}_", place.where)

    def moved(section: str, *keys: str) -> dict[str, Any]:
        return {
            name: entry | {key: body for key in keys if entry.get(key) == "base"}
            if isinstance(entry, dict)
            else entry
            for name, entry in sections[section].items()
        }

    def rerouted(entry: Any) -> Any:
        listed = entry.get("between") if isinstance(entry, dict) else None
        if not isinstance(listed, list) or "base" in sections["frames"]:
            return entry
        return entry | {"between": [body if name == "base" else name for name in listed]}

    return {
        "lengths": {name: rerouted(entry) for name, entry in sections["lengths"].items()},
        "bodies": {body: inertia} | sections["bodies"],
        "joints": {joint: {"type": "floating", "parent": "base", "child": body}}
        | moved("joints", "parent", "child"),
        "frames": moved("frames", "body"),
    }


def freed(document: dict[str, Any], place: Place) -> dict[str, Any]:
    """The entries with a floating base, whose inertia is that of the body listed as `base`."""
    if name := floating_joint(document["joints"]):
        if document["joints"][name].get("in_parent"):
            place.near(name, f"joint '{name}'").fail(
                "a floating base moves in the world's own frame: give a home in place of in_parent"
            )
        return document
    bodies = dict(document["bodies"])
    if "base" not in bodies:
        place.warn("the base floats, but has no mass. To give it some, list 'base' in bodies.")
    inertia = bodies.pop("base", None)
    return document | carried(document | {"bodies": bodies}, FLOATING_BODY, inertia, place)

"""A mechanism file that `extends` another file, and gives only what differs."""

from __future__ import annotations

from typing import Any

from symgen.errors import suggestion
from symgen.formats.importing.draft import OPEN_LOOP, Draft, retyped
from symgen.formats.importing.values import as_steps
from symgen.mechanism.description import TOP_KEYS
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place

OWN_KEYS = ("extends", "snap", "balls", "arguments")
REMOVE = "remove"


def extend(draft: Draft, changes: dict[str, Any], place: Place) -> None:
    place.mapping(changes, "a mechanism file", (*OWN_KEYS, *TOP_KEYS))
    picked = changes.get("actuators")
    if isinstance(picked, list):
        for name in picked:
            place.word(name, "each actuator in the list")
        changes = changes | {"actuators": dict.fromkeys(picked)}
        if len(changes["actuators"]) < len(picked):
            place.near(picked).fail("an actuator is listed twice")
    given, _ = expand_repeats(changes, place)
    _write_out_repeats(draft, given, place)

    parameters = place.mapping(draft.entries.get("parameters"), "parameters")
    if parameters := parameters | given.pop("parameters"):
        draft.entries["parameters"] = parameters
    _settle(draft, given)

    amenders = {"bodies": _body, "frames": _frame, "joints": _joint, "couplings": _coupling}
    for section, amended in amenders.items():
        entries = draft.sections[section]
        for name, value in given.pop(section).items():
            if value == REMOVE:
                del entries[place.word(name, section, entries, "there to remove")]
            else:
                entries[name] = amended(name, value, draft, place.near(name))
        if section == "bodies":  # frames go with their body, and give way to one of their name
            draft.frames = {
                name: entry
                for name, entry in draft.frames.items()
                if name not in entries and draft.end(name)[0] in ("base", *entries)
            }
    actuators = given.pop("actuators")
    if actuators or picked is not None:
        draft.actuators = {n: _actuator(n, v, draft, place.near(n)) for n, v in actuators.items()}
        draft.lists_every_actuator = True
    _top_level(draft, given, place)


def amend(draft: Draft, parameters: dict[str, str], joints: dict[str, dict[str, Any]]) -> None:
    """Give parameters new values, and joints new keys. An empty key is dropped."""
    given = {key: {} for key in draft.sections} | {"parameters": parameters, "joints": joints}
    _write_out_repeats(draft, given, Place())
    if parameters:
        draft.entries["parameters"] = draft.entries["parameters"] | parameters
    for name, change in joints.items():
        draft.joints[name] = {k: v for k, v in retyped(draft.joints[name], change).items() if v}


def _settle(draft: Draft, given: dict[str, Any]) -> None:
    """Drop the doubts that the changes answer. A joint that closes a loop is no coordinate."""
    bodies = {n: v for n, v in given["bodies"].items() if isinstance(v, dict) or v == REMOVE}
    settled = {("bodies", name) for name, v in bodies.items() if v == REMOVE or "mass" in v}
    settled |= {(section, name) for section in ("joints", "couplings") for name in given[section]}
    new_bodies = [name for name in given["bodies"] if name not in draft.bodies]
    new_joints = [name for name in given["joints"] if name not in draft.joints]
    if len(new_joints) > len(new_bodies):
        settled.add(OPEN_LOOP)
        draft.independent |= dict.fromkeys(new_joints, False)
    draft.doubts = [doubt for doubt in draft.doubts if doubt.subject not in settled]


def _write_out_repeats(draft: Draft, given: dict[str, Any], place: Place) -> None:
    """Blocks stay blocks, and so their legs alike, unless one of their entries is changed."""
    whole, twins = expand_repeats(draft.document(), place)
    changed = {
        (section, name) for section in ("parameters", *draft.sections) for name in given[section]
    }
    if twins and (changed & set(twins) or given["actuators"]):
        del draft.entries["repeat"]
        draft.entries["parameters"] = whole["parameters"]
        for section in draft.sections:
            setattr(draft, section, whole[section])


def _body(name: str, value: Any, draft: Draft, place: Place) -> dict[str, Any]:
    change, before = place.mapping(value, f"body '{name}'"), draft.bodies.get(name) or {}
    forms = [{"com", "inertia"}, {"first_moment", "inertia_at_origin"}]
    for new, old in (forms, forms[::-1]):
        if set(change) & new and set(before) & old:  # the other form replaces both its keys
            before = {key: value for key, value in before.items() if key not in old}
    return before | change


def _frame(name: str, value: Any, draft: Draft, place: Place) -> dict[str, Any]:
    change = dict(place.mapping(value, f"frame '{name}'"))
    _attach(change, "body", "frame", draft)
    return change if "body" in change else (draft.frames.get(name) or {}) | change


def _joint(name: str, value: Any, draft: Draft, place: Place) -> dict[str, Any]:
    change, before = dict(place.mapping(value, f"joint '{name}'")), draft.joints.get(name)
    if before is None and "type" not in change:
        hint = suggestion(name, draft.joints)
        place.fail(f"joint '{name}' is not in {draft.path.name}, and a new one needs a type.{hint}")
    for side in ("parent", "child"):
        _attach(change, side, f"in_{side}", draft)
    return retyped(place.mapping(before, f"joint '{name}'"), change)


def _coupling(name: str, value: Any, draft: Draft, place: Place) -> Any:
    if value is None:
        place.fail(f"coupling '{name}' needs a relation, or the word {REMOVE}")
    return value


def _actuator(name: str, value: Any, draft: Draft, place: Place) -> dict[str, Any]:
    """One without a position is the other file's actuator of that name, or drives that joint."""
    change = place.mapping(value, f"actuator '{name}'")
    if "position" in change:
        return change
    known = [*draft.actuators, *filter(draft.has_one_axis, draft.joints)]
    place.word(name, "actuator", known, "an actuator or a one-axis joint, and has no position")
    before = place.mapping(draft.actuators.get(name), "an actuator") or draft.drive({name: 1})
    return before | change


def _attach(entry: dict[str, Any], key: str, frame_key: str, draft: Draft) -> None:
    """Where a body is asked for, a named frame on one will do."""
    name = entry.get(key)
    if isinstance(name, str) and name in draft.frames and name not in ("base", *draft.bodies):
        entry[key], steps = draft.end(name)
        if steps:
            entry[frame_key] = steps + as_steps(entry.get(frame_key))


def _top_level(draft: Draft, given: dict[str, Any], place: Place) -> None:
    if "task" in given:
        given["task"] = dict(place.mapping(given["task"], "the task"))
        _attach(given["task"], "body", "frame", draft)
        if given["task"].get("coordinates"):
            draft.entries.pop("coordinates", None)
    elif "coordinates" in given and isinstance(task := draft.entries.get("task"), dict):
        draft.entries["task"] = {k: v for k, v in task.items() if k in ("body", "frame")}
    for key, value in given.items():
        if key not in OWN_KEYS:
            if key in ("task", "coordinates"):  # whose lines errors will name
                draft.entries.pop(key, None)
            draft.entries[key] = value

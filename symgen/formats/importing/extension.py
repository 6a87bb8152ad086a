"""A mechanism file that `extends` another file, and gives only what differs."""

from __future__ import annotations

from typing import Any

from symgen.errors import suggestion
from symgen.formats.importing.parsed_model import OPEN_LOOP, ParsedModel, retyped
from symgen.formats.importing.values import as_steps
from symgen.mechanism.description import TOP_KEYS
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place

OWN_KEYS = ("extends", "snap", "balls", "arguments")
REMOVE = "remove"


def extend(parsed: ParsedModel, changes: dict[str, Any], place: Place) -> None:
    place.mapping(changes, "a mechanism file", (*OWN_KEYS, *TOP_KEYS))
    picked = changes.get("actuators")
    if isinstance(picked, list):
        for name in picked:
            place.word(name, "each actuator in the list")
        changes = changes | {"actuators": dict.fromkeys(picked)}
        if len(changes["actuators"]) < len(picked):
            place.near(picked).fail("an actuator is listed twice")
    given, _ = expand_repeats(changes, place)
    _write_out_repeats(parsed, given, place)

    parameters = place.mapping(parsed.entries.get("parameters"), "parameters")
    if parameters := parameters | given.pop("parameters"):
        parsed.entries["parameters"] = parameters
    _settle(parsed, given)

    amenders = {
        "bodies": _body,
        "frames": _frame,
        "joints": _joint,
        "lengths": _length,
        "couplings": _coupling,
    }
    for section, amended in amenders.items():
        entries = parsed.sections[section]
        for name, value in given.pop(section).items():
            if value == REMOVE:
                del entries[place.word(name, section, entries, "there to remove")]
            else:
                entries[name] = amended(name, value, parsed, place.near(name))
        if section == "bodies":  # frames go with their body, and give way to one of their name
            parsed.frames = {
                name: entry
                for name, entry in parsed.frames.items()
                if name not in entries and parsed.end(name)[0] in ("base", *entries)
            }
    actuators = given.pop("actuators")
    if actuators or picked is not None:
        parsed.actuators = {n: _actuator(n, v, parsed, place.near(n)) for n, v in actuators.items()}
        parsed.lists_every_actuator = True
    _top_level(parsed, given, place)


def amend(
    parsed: ParsedModel, parameters: dict[str, str], joints: dict[str, dict[str, Any]]
) -> None:
    """Give parameters new values, and joints new keys. An empty key is dropped."""
    given = {key: {} for key in parsed.sections} | {"parameters": parameters, "joints": joints}
    _write_out_repeats(parsed, given, Place())
    if parameters:
        parsed.entries["parameters"] = parsed.entries["parameters"] | parameters
    for name, change in joints.items():
        parsed.joints[name] = {k: v for k, v in retyped(parsed.joints[name], change).items() if v}


def _settle(parsed: ParsedModel, given: dict[str, Any]) -> None:
    """Drop the doubts that the changes answer. A joint that closes a loop is no coordinate."""
    bodies = {n: v for n, v in given["bodies"].items() if isinstance(v, dict) or v == REMOVE}
    settled = {("bodies", name) for name, v in bodies.items() if v == REMOVE or "mass" in v}
    settled |= {(s, name) for s in ("joints", "lengths", "couplings") for name in given[s]}
    new_bodies = [name for name in given["bodies"] if name not in parsed.bodies]
    new_joints = [name for name in given["joints"] if name not in parsed.joints]
    if len(new_joints) > len(new_bodies):
        settled.add(OPEN_LOOP)
        parsed.independent |= dict.fromkeys(new_joints, False)
    parsed.doubts = [doubt for doubt in parsed.doubts if doubt.subject not in settled]


def _write_out_repeats(parsed: ParsedModel, given: dict[str, Any], place: Place) -> None:
    """Blocks stay blocks, and so their legs alike, unless one of their entries is changed."""
    whole, twins = expand_repeats(parsed.document(), place)
    changed = {
        (section, name) for section in ("parameters", *parsed.sections) for name in given[section]
    }
    if twins and (changed & set(twins) or given["actuators"]):
        del parsed.entries["repeat"]
        parsed.entries["parameters"] = whole["parameters"]
        for section in parsed.sections:
            setattr(parsed, section, whole[section])


def _body(name: str, value: Any, parsed: ParsedModel, place: Place) -> dict[str, Any]:
    change, before = place.mapping(value, f"body '{name}'"), parsed.bodies.get(name) or {}
    forms = [{"com", "inertia"}, {"first_moment", "inertia_at_origin"}]
    for new, old in (forms, forms[::-1]):
        if set(change) & new and set(before) & old:  # the other form replaces both its keys
            before = {key: value for key, value in before.items() if key not in old}
    return before | change


def _frame(name: str, value: Any, parsed: ParsedModel, place: Place) -> dict[str, Any]:
    change = dict(place.mapping(value, f"frame '{name}'"))
    _attach(change, "body", "frame", parsed)
    return change if "body" in change else (parsed.frames.get(name) or {}) | change


def _joint(name: str, value: Any, parsed: ParsedModel, place: Place) -> dict[str, Any]:
    change, before = dict(place.mapping(value, f"joint '{name}'")), parsed.joints.get(name)
    if before is None and "type" not in change:
        hint = suggestion(name, parsed.joints)
        place.fail(
            f"joint '{name}' is not in {parsed.path.name}, and a new one needs a type.{hint}"
        )
    for side in ("parent", "child"):
        _attach(change, side, f"in_{side}", parsed)
    return retyped(place.mapping(before, f"joint '{name}'"), change)


def _length(name: str, value: Any, parsed: ParsedModel, place: Place) -> dict[str, Any]:
    what = f"length '{name}'"
    return place.mapping(parsed.lengths.get(name), what) | place.mapping(value, what)


def _coupling(name: str, value: Any, parsed: ParsedModel, place: Place) -> Any:
    if value is None:
        place.fail(f"coupling '{name}' needs a relation, or the word {REMOVE}")
    return value


def _actuator(name: str, value: Any, parsed: ParsedModel, place: Place) -> dict[str, Any]:
    """One without a position is the other file's actuator of that name, or drives that joint."""
    change = place.mapping(value, f"actuator '{name}'")
    if "position" in change:
        return change
    known = [*parsed.actuators, *filter(parsed.has_one_axis, parsed.joints), *parsed.lengths]
    place.word(name, "actuator", known, "an actuator or a one-axis joint, and has no position")
    before = place.mapping(parsed.actuators.get(name), "an actuator") or parsed.drive({name: 1})
    return before | change


def _attach(entry: dict[str, Any], key: str, frame_key: str, parsed: ParsedModel) -> None:
    """Where a body is asked for, a named frame on one will do."""
    name = entry.get(key)
    if isinstance(name, str) and name in parsed.frames and name not in ("base", *parsed.bodies):
        entry[key], steps = parsed.end(name)
        if steps:
            entry[frame_key] = steps + as_steps(entry.get(frame_key))


def _top_level(parsed: ParsedModel, given: dict[str, Any], place: Place) -> None:
    if "task" in given:
        given["task"] = dict(place.mapping(given["task"], "the task"))
        _attach(given["task"], "body", "frame", parsed)
        if given["task"].get("coordinates"):
            parsed.entries.pop("coordinates", None)
    elif "coordinates" in given and isinstance(task := parsed.entries.get("task"), dict):
        parsed.entries["task"] = {k: v for k, v in task.items() if k in ("body", "frame")}
    for key, value in given.items():
        if key not in OWN_KEYS:
            if key in ("task", "coordinates"):  # whose lines errors will name
                parsed.entries.pop(key, None)
            parsed.entries[key] = value

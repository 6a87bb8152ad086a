"""The YAML file beside a URDF that lists its loops, motors and true joint types.

This is the convention of the `example-parallel-robots` collection.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path
from typing import Any

from symgen.errors import DescriptionError, listing
from symgen.formats.importing.parsed_model import OPEN_LOOP, ParsedModel, retyped
from symgen.formats.importing.values import Steps
from symgen.formats.text import read_text
from symgen.formats.yaml_text import MAX_BYTES, read_yaml
from symgen.mechanism.source import Place

KEYS = ("closed_loop", "type", "name_mot", "joint_name", "joint_type")
TELLTALES = ("closed_loop", "name_mot")
CLOSURES = {"6d": "fixed", "3d": "spherical"}
JOINT_TYPES: dict[str, dict[str, Any]] = {
    "SPHERICAL": {"type": "spherical"},
    "FIXED": {"type": "fixed"},
    **{f"UJOINT_{a}{b}": {"type": "universal", "axes": [a.lower(), b.lower()]}
       for a, b in permutations("XYZ", 2)},
}  # fmt: skip


def is_loop_file(path: Path) -> bool:
    """One that is not valid YAML counts if it looks like one, so that its fault is reported."""
    try:
        text = read_text(path, MAX_BYTES, DescriptionError)
    except DescriptionError:
        return False
    if not any(key in text for key in TELLTALES):
        return False
    try:
        document = read_yaml(path)
    except DescriptionError:
        return any(line.startswith(TELLTALES) for line in text.splitlines())
    return isinstance(document, dict) and any(key in document for key in TELLTALES)


def read_beside(links: Mapping[str, str], parsed: ParsedModel) -> None:
    """`links` gives the body of each of the URDF's links."""
    folder, own_name = parsed.path.parent, parsed.path.with_suffix(".yaml").name
    for path in (parsed.path.with_suffix(suffix) for suffix in (".yaml", ".yml")):
        if path.is_file() and is_loop_file(path):
            parsed.inputs.append(path)
            return _read(path, links, parsed)
        if path.is_file() and not path.stat().st_size:
            parsed.doubt(Place(str(path)), "the file is empty, so it closes no loops", OPEN_LOOP)
    place = Place(str(parsed.path))
    cuts = [n for n in [*parsed.bodies, *parsed.joints] if re.search("closed_?loop", n, re.I)]
    if others := [path.name for path in sorted(folder.glob("*.y*ml")) if is_loop_file(path)]:
        rule = f"the loops in {listing(others)} are not read. If they are this robot's"
        parsed.doubt(place, f"{rule}, name their file '{own_name}'.", OPEN_LOOP)
    elif cuts:
        rule = f"{listing(cuts, 4)} seem to mark loops, but no '{own_name}' beside it closes them"
        parsed.doubt(place, rule, OPEN_LOOP)
    return None


def _read(path: Path, links: Mapping[str, str], parsed: ParsedModel) -> None:
    place = Place(f"{path}:1")
    document = place.mapping(read_yaml(path), "a loop file")
    for key in document:
        if key not in KEYS:
            parsed.leave_out(place.near(key), f"the unknown key '{key}'")

    def items(key: str, length: int | None = None) -> list[Any]:
        return place.sequence(document.get(key) or [], key, length)

    def choice(value: Any, what: str, known: dict[str, Any]) -> Any:
        spelled = {key.lower(): key for key in known}.get(str(value).lower(), value)
        return known[place.near(value).word(spelled, what, known, "known")]

    names = items("joint_name")
    for name, kind in zip(names, items("joint_type", len(names)), strict=True):
        before = parsed.joints[place.word(name, "joint_name", parsed.joints, "a joint")]
        parsed.joints[name] = retyped(before, choice(kind, "joint_type", JOINT_TYPES))
        if parsed.joints[name]["type"] != "fixed" and {"viscous", "coulomb"} & set(before):
            parsed.leave_out(place.near(name, f"joint '{name}'"), f"the friction of a {kind} joint")

    def end(name: Any) -> tuple[str, Steps]:
        """A joint's frame moves with its child."""
        name = place.word(name, "closed_loop", {**links, **parsed.joints}, "a link or joint")
        return links.get(name) or parsed.joints[name]["child"], []

    pairs = items("closed_loop")
    kinds = items("type", len(pairs)) if "type" in document else ["6d"] * len(pairs)
    for number, (pair, kind) in enumerate(zip(pairs, kinds, strict=True), 1):
        ends = [end(name) for name in place.sequence(pair, "each pair in closed_loop", 2)]
        parsed.join(f"loop{number}", place.near(pair), choice(kind, "type", CLOSURES), ends)

    if motors := items("name_mot"):
        moving = [name for name in parsed.joints if parsed.has_one_axis(name)]
        geared = {tuple(entry["position"].terms): entry for entry in parsed.actuators.values()}
        parsed.actuators, parsed.lists_every_actuator = {}, True
        for motor in motors:
            name = place.word(motor, "name_mot", moving, "a one-axis joint")
            if name in parsed.actuators:
                place.near(motor).fail(f"'{name}' stands twice in name_mot")
            entry = geared.get((name,)) or parsed.drive({name: 1})
            parsed.add("actuators", name, place.near(motor), entry)

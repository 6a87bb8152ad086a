"""Writes out the blocks that a description gives once for several legs."""

from __future__ import annotations

import re
from typing import Any

from symgen.errors import suggestion
from symgen.mechanism.source import Place, Text

SECTIONS = ("parameters", "bodies", "joints", "lengths", "actuators", "couplings", "frames")
MAX_ENTRIES = 5000
MAX_VALUES = 500_000
_PLACEHOLDER = re.compile(r"\$([A-Za-z]+)")
_WORD = re.compile(r"[\w.]+")

# For each section and each name that a block wrote out: the name that the block's first leg has.
Twins = dict[tuple[str, str], str]


def expand_repeats(document: dict[str, Any], place: Place) -> tuple[dict[str, Any], Twins]:
    sections = {key: dict(place.mapping(document.get(key), key)) for key in SECTIONS}
    twins: Twins = {}
    written = 0
    for value in place.sequence(document.get("repeat") or [], "repeat"):
        here = place.near(value, "repeat")
        block = here.mapping(value, "a repeat block", ("for", *SECTIONS))
        legs = _legs(block.get("for"), here)
        templates = {key: here.mapping(block.get(key), key) for key in SECTIONS}
        written += len(legs) * _size(templates)
        if written > MAX_VALUES:
            here.fail(f"the blocks write out more than {MAX_VALUES} values")
        for leg in legs:
            for section, entries in templates.items():
                for template, entry in entries.items():
                    name = _fill(template, leg, here)
                    if name in sections[section]:
                        here.near(name).fail(f"'{name}' stands twice in {section}")
                    sections[section][name] = _fill(entry, leg, here)
                    twins[section, str(name)] = str(_fill(template, legs[0], here))
    for section, entries in sections.items():
        if len(entries) > MAX_ENTRIES:
            place.fail(f"{section} may have at most {MAX_ENTRIES} entries")
    rest = {key: value for key, value in document.items() if key != "repeat"}
    return rest | sections, twins


def _size(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(_size, items))


def _legs(value: Any, place: Place) -> list[dict[str, Any]]:
    lists = place.mapping(value, "for")
    if not lists:
        place.fail("a block needs 'for': names, each with a list of values")
    for name, values in lists.items():
        if not re.fullmatch("[A-Za-z]+", name):
            place.near(name).fail(f"the name '{name}' in 'for' must be letters only")
        if len(place.sequence(values, f"'{name}'")) != len(next(iter(lists.values()))):
            place.near(name).fail(f"the lists in 'for' must be of equal length, unlike '{name}'")
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _fill(value: Any, leg: dict[str, Any], place: Place) -> Any:
    if isinstance(value, dict):
        return {_fill(key, leg, place): _fill(item, leg, place) for key, item in value.items()}
    if isinstance(value, list):
        return [_fill(item, leg, place) for item in value]
    if not isinstance(value, str):
        return value
    place = place.near(value)

    def replacement(match: re.Match[str]) -> str:
        if match[1] not in leg:
            place.fail(f"'{match[0]}' is not named in 'for'.{suggestion(match[1], leg)}")
        text = leg[match[1]]
        if not isinstance(text, str):
            place.fail(f"'{match[0]}' must stand for a name, a number or an expression")
        return text if _WORD.fullmatch(text) or match[0] == value else f"({text})"

    return Text.at(_PLACEHOLDER.sub(replacement, value), place.where)

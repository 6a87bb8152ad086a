"""Whatever a reader did not consume is reported, unless it is known to be harmless."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fnmatch import translate

from symgen.formats.importing.parsed_model import OPEN_LOOP, ParsedModel
from symgen.formats.importing.xml_tree import Element

_NOTHING = re.compile(r"false|[-+]?(0+\.?0*|\.0+)(e[-+]?\d+)?", re.IGNORECASE)
# Gazebo's plugins are told by their files' names. These sense, publish or command, and those join.
_HARMLESS_PLUGIN = re.compile(
    "control|drive|steer|planar_move|trajectory|command|sens[eo]|camera|kinect|laser|lidar|[-_]imu"
    "|_ray|gps|bumper|contact|[pf]3d|_ft|forcetorque|odom|publish|state|broadcast|physics-system"
    "|meter-|navsat|pressure|touch"
)
_JOINING_PLUGIN = re.compile("loop|mimic|tach|coupl|spring|gear")


class KnownNames:
    """For some tags, the tags of children and the `@attributes`. A `*` stands for any text."""

    def __init__(self, names: Mapping[str, str]) -> None:
        paths = [
            f"{tag}/{name}"
            for tags in names
            for tag in tags.split()
            for name in names[tags].split()
        ]
        self._pattern = re.compile("|".join(map(translate, paths)))

    def has(self, owner: Element, name: str) -> bool:
        return self._pattern.match(f"{owner.tag}/{name}") is not None


def report_unread(element: Element, harmless: KnownNames, parsed: ParsedModel) -> None:
    """A part that holds only zeros or `false` adds nothing, and is not reported."""
    rule = f"in <{element.tag}> is not read, so any effect that it has is left out"
    for key, text in element.attributes.items():
        known = key in element.read or key.startswith(("xmlns", "xsi:", "xml:"))
        if not (known or harmless.has(element, f"@{key}") or _is_nothing(text or "0")):
            parsed.doubt(element.place, f"'{key}' {rule}")
    for child in element.children:
        if child.found and child.flaw:
            parsed.doubt(child.place, child.flaw)
        texts = (text for e in child.walk() for text in (e.text, *e.attributes.values()))
        opened = child.children or child.read & {None, *child.attributes} or not child.text.strip()
        if child.found and opened:
            report_unread(child, harmless, parsed)
        elif child.tag == "plugin":
            name = child.attributes.get("filename", "")
            if _JOINING_PLUGIN.search(name.lower()) or not _HARMLESS_PLUGIN.search(name.lower()):
                subject = OPEN_LOOP if "loop" in name.lower() else None
                parsed.doubt(child.place, f"the plugin '{name}' {rule}", subject)
        elif not (harmless.has(element, child.tag) or _is_nothing(" ".join(texts))):
            parsed.doubt(child.place, f"<{child.tag}> {rule}")


def _is_nothing(text: str) -> bool:
    return bool(words := text.split()) and all(map(_NOTHING.fullmatch, words))

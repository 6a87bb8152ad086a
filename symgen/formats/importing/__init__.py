"""Other programs' robot files. A format is one module with a `read`, and one line in `READERS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from symgen.formats.importing import macros, mjcf, sdf, urdf
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.values import decimal
from symgen.formats.importing.xml_tree import Element, read_xml
from symgen.mechanism.expressions import parse

WIDE = 100  # limits further apart than this stand for one limit alone
READERS: dict[str, Callable[[Element, ParsedModel], None]] = {  # by the root element's tag
    "robot": urdf.read,
    "mujoco": mjcf.read,
    "sdf": sdf.read,
}


def import_xml(path: Path, snap: bool, arguments: Mapping[str, str]) -> ParsedModel:
    """`arguments` are the values of a xacro file's `$(arg ...)`."""
    root = macros.expanded(read_xml(path), path, arguments)
    if root.tag not in READERS:
        known = ", ".join(f"<{tag}>" for tag in READERS)
        root.place.fail(f"the outermost element must be one of {known}")
    parsed = ParsedModel(path, snap)
    READERS[root.tag](root, parsed)
    _move_homes_within_limits(parsed)
    return parsed


def _move_homes_within_limits(parsed: ParsedModel) -> None:
    """A joint in an open chain whose limits exclude zero starts midway between them."""
    if len(parsed.joints) > len(parsed.bodies):
        return
    for name, joint in parsed.joints.items():
        low, high = (float(parse(text, {})) for text in joint.get("limits", ("0", "0")))
        if not low <= 0 <= high and "home" not in joint and name not in parsed.couplings:
            home = (low + high) / 2 if high - low < WIDE else min(low, high, key=abs)
            joint["home"] = decimal(home)

"""From a path or a bundled name to what its file, and those that it extends, say."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from symgen.errors import DescriptionError, InputError, suggestion
from symgen.formats.importing import import_xml
from symgen.formats.importing.extension import extend
from symgen.formats.importing.loop_yaml import is_loop_file
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.xml_tree import is_xml
from symgen.formats.yaml_text import read_yaml
from symgen.mechanism.source import Place

BUNDLED = Path(__file__).parent.parent / "bundled"
MAX_EXTENSIONS = 16


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def locate(source: str | os.PathLike[str]) -> Path:
    """The file of this path or bundled name."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path, a bundled name or a Mechanism, not {source!r}")
    path = Path(source)
    if os.path.isfile(path):
        return path
    if str(source) in bundled_names():
        return BUNDLED / f"{source}.yaml"
    hint = suggestion(source, bundled_names())
    raise DescriptionError(f"'{source}' is neither a file nor a bundled mechanism.{hint}")


def parse(path: Path, snap: bool | None = None) -> ParsedModel:
    """A file with those that it extends. `snap`, unless None, overrides what they say."""
    return _parse(path, snap, {}, ())


def _parse(
    path: Path, snap: bool | None, arguments: Mapping[str, str], outer: tuple[Path, ...]
) -> ParsedModel:
    if is_xml(path):
        return import_xml(path, bool(snap), arguments)
    place = Place(f"{path}:1")
    if is_loop_file(path):
        if not (urdf := path.with_suffix(".urdf")).is_file():
            place.fail(f"this lists the loops of a URDF, but there is no '{urdf.name}' beside it")
        return _parse(urdf, snap, arguments, outer)
    document = place.mapping(read_yaml(path), "a mechanism file")
    if not document:
        place.fail("the file is empty")
    if "extends" not in document:
        if arguments:
            place.near(dict(arguments)).fail(f"arguments are for xacro files, unlike {path.name}")
        return parsed_from(path, document)

    outer = (*outer, path.resolve())
    if snap is None and "snap" in document:
        snap = place.truth(document["snap"], "snap")
    own = place.mapping(document.get("arguments"), "arguments")
    own = {name: "" if text == "" else place.word(text, name) for name, text in own.items()}
    parsed = _parse(_extended(document["extends"], outer, path), snap, own | {**arguments}, outer)
    parsed.entries["name"] = path.stem
    parsed.inputs.append(path)
    if "balls" in document:
        parsed.balls = place.truth(document["balls"], "balls")
    extend(parsed, document, place)
    return parsed


def parsed_from(path: Path, document: dict[str, Any]) -> ParsedModel:
    """Of a mechanism file's entries."""
    place = Place(f"{path}:1")
    parsed = ParsedModel(path)
    parsed.imported = False
    parsed.entries = document | ({} if "name" in document else {"name": path.stem})
    for section, entries in parsed.sections.items():
        entries |= place.mapping(document.get(section), section)
    return parsed


def _extended(value: Any, outer: tuple[Path, ...], path: Path) -> Path:
    place = Place(f"{path}:1").near(value, "extends")
    name = place.word(value, "the file's name").replace("\\", "/")
    target = path.parent / os.path.expanduser(name)
    if name in bundled_names() and not os.path.isfile(target):
        target = locate(name)
    if not os.path.isfile(target):
        place.fail(f"there is no file '{target}'; the path starts from this file's folder")
    if target.resolve() in outer:
        place.fail(f"'{name}' leads back to this file")
    if len(outer) > MAX_EXTENSIONS:
        place.fail(f"files may extend one another at most {MAX_EXTENSIONS} deep")
    return target

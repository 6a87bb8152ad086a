"""The JSON files in which `identify` and `calibrate` store what they found."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from symgen.errors import InputError
from symgen.files import PathLike, write_output

MAX_BYTES = 16 << 20


def read_result(path: PathLike, command: str) -> dict[str, Any]:
    """The entries of a file that this command is expected to have written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a result of symgen {command}, not {path!r}")
    try:
        with open(os.fspath(path), "rb") as file:
            content = file.read(MAX_BYTES)
        record = json.loads(content, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}:{error.lineno}: this is not a result of symgen {command}, or it is damaged: "
            f"{error.msg}"
        ) from None
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(f"{path}: this is not a result of symgen {command}")
    return record


def check_format(record: Mapping[str, Any], kind: str, version: int, command: str) -> None:
    if record.get("kind") != kind:
        raise InputError(f"this is not a result of symgen {command}")
    if record.get("format") != version:
        raise InputError(
            f"it has format {record.get('format')!r}, and this symgen reads format {version}. "
            f"Upgrade symgen, or {command} again."
        )


def write_result(path: PathLike, record: dict[str, Any], force: bool) -> None:
    write_output(path, _as_json(record) + "\n", force)


@contextmanager
def using_result(path: PathLike) -> Iterator[None]:
    """Turns whatever goes wrong with a result's entries into an error that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path}: the result is damaged: it lacks {error}") from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{path}: the result is damaged: an entry has the wrong form") from None


def _as_json(entry: Any, indent: str = "") -> str:
    """JSON with a line for each parameter."""
    if not (isinstance(entry, dict) and any(isinstance(part, dict) for part in entry.values())):
        return json.dumps(entry, allow_nan=False)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {_as_json(part, inner)}" for key, part in entry.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"'{key}' is given twice")
        entries[key] = value
    return entries

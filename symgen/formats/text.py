"""Text from a file, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import json
import re
from pathlib import Path
from typing import Any

from symgen.errors import SymgenError

_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # copied along with the text from a page


def _as_windows_text(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Statistical detectors are no use here: a log has hardly a letter, and they misjudge it.
codecs.register_error("symgen.cp1252", _as_windows_text)


def read_text(path: Path, limit: int, fault: type[SymgenError]) -> str:
    """The file's text with plain line ends. One of more than `limit` bytes raises `fault`."""
    try:
        with path.open("rb") as file:  # a pipe does not tell its size
            size = path.stat().st_size
            data = file.read(size + 1 if size else limit + 1) if size <= limit else b""
    except OSError as error:
        raise fault(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, len(data)) > limit:
        raise fault(f"{path}: the file is larger than the limit of {limit >> 20} MiB")
    text = data.decode(json.detect_encoding(data), "symgen.cp1252")
    text = text.removesuffix("\0").lstrip("\ufeff").rstrip("\x1a")  # as C and DOS end a text
    if "\0" in text:
        raise fault(f"{path}: this is not a text file; save it as UTF-8 text")
    return _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))

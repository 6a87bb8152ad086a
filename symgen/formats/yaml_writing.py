"""A description as a mechanism file that a person can read and edit."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

WIDTH = 100
_PLAIN = re.compile(r"-?[\w(.$][\w().*/+$ -]*(?<! )")
# Text that other YAML readers would not keep as a name. A number keeps its meaning unquoted.
_TYPED = re.compile(r"(?i:yes|no|on|off|true|false|null|\.inf|\.nan)|0[0-9xob]\w*|[0-9]+_[0-9_]*")


def yaml_text(document: dict[str, Any], comments: Iterable[str] = ()) -> str:
    lines = [
        f"# {line}"
        for comment in comments
        for line in textwrap.wrap(
            "".join(c if c.isprintable() else " " for c in comment),
            WIDTH - 2,
            subsequent_indent="  ",
        )
    ]
    for key, value in document.items():
        if key in ("floating", "mend") and value in ("true", "false"):
            lines.append(f"{key}: {value}")
        elif isinstance(value, dict) and value:
            lines += ["", f"{key}:", *_block(value, "  ")]
        else:
            lines += [""] * (key in ("coordinates", "repeat")) + [*_block({key: value}, "")]
    return "\n".join(lines) + "\n"


def _block(entries: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in entries.items():
        head = f"{indent}{_scalar(key)}:"
        if len(line := f"{head} {_flow(value)}") <= WIDTH or not isinstance(value, dict | list):
            yield line
        elif isinstance(value, dict):
            yield head
            yield from _block(value, indent + "  ")
        else:
            yield head
            for item in value:
                if isinstance(item, dict) and len(f"{indent}  - {_flow(item)}") > WIDTH:
                    first, *rest = _block(item, indent + "    ")
                    yield from [f"{indent}  - {first.lstrip()}", *rest]
                else:
                    yield f"{indent}  - {_flow(item)}"


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_scalar(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return "~" if value is None else _scalar(value)


def _scalar(text: str) -> str:
    if _PLAIN.fullmatch(text) and not _TYPED.fullmatch(text):
        return text
    # The reader takes curly quotes for straight ones, so they are escaped with all else unusual.
    escaped = json.dumps(text, ensure_ascii=False)
    return re.sub(r"[^\w -~]", lambda match: f"\\U{ord(match[0]):08x}", escaped)

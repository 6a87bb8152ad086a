"""Lays statements out as one C function or, if they are many, as several.

A compiler's time grows with the square of a function's length, so long ones are cut into parts.
What a later part needs goes through a structure that they share.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

LONGEST_FUNCTION, LONGEST_PART = 2500, 500  # statements
_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


class Statement(NamedTuple):
    """`text` runs if all `conditions` hold. It may give a value to a new name, or follow the
    declaration of one, whose `type` has {} in the name's place. Its `opening` lines name nothing
    that another statement declares."""

    text: str
    conditions: tuple[str, ...] = ()
    name: str = ""
    type: str = ""
    opening: tuple[str, ...] = ()


@dataclass(frozen=True)
class FunctionParts:
    """The lines of each part, and the declarations of what the parts share."""

    parts: list[list[str]]
    shared: list[str]


def laid_out(statements: list[Statement]) -> FunctionParts:
    if len(statements) <= LONGEST_FUNCTION:
        return FunctionParts([_lines(statements, set())], [])
    parts = [statements[k : k + LONGEST_PART] for k in range(0, len(statements), LONGEST_PART)]
    shared: dict[str, str] = {}
    later: set[str] = set()
    for part in reversed(parts):
        shared |= {s.name: (s.type or "real {}").format(s.name) for s in part if s.name in later}
        later.update(_WORD.findall(" ".join(t for s in part for t in (s.text, *s.conditions))))
    return FunctionParts([_lines(part, set(shared)) for part in parts], list(shared.values()))


def _lines(statements: list[Statement], shared: set[str]) -> list[str]:
    def placed(text: str) -> str:
        if not shared or text.startswith("/*"):
            return text
        return _WORD.sub(lambda word: f"w->{word[0]}" if word[0] in shared else word[0], text)

    lines: list[str] = []
    inside: tuple[str, ...] = ()
    for text, conditions, name, type_, opening in [*statements, Statement("")]:
        pairs = zip(inside, conditions, strict=False)
        kept = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        lines += ["  " * depth + "}" for depth in reversed(range(kept, len(inside)))]
        lines += [
            f"{'  ' * depth}if ({placed(conditions[depth])}) {{"
            for depth in range(kept, len(conditions))
        ]
        inside = conditions
        if name in shared:
            text = f"{name} = {text};" if text else ""
        elif name:
            declaration = (type_ or "const real {}").format(name)
            text = f"{declaration} = {text};" if text else f"{declaration};"
        lines += opening
        lines += ["  " * len(inside) + placed(text)] if text else []
    return lines

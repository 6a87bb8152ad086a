"""The equations, as HTML and MathML."""

from __future__ import annotations

import re
from typing import Any

import sympy
from markupsafe import Markup, escape

from symgen.symbolic.equations.document import Equations, Prose, contents
from symgen.symbolic.equations.notation import Index
from symgen.symbolic.parameters import BaseParameters
from symgen.viewing.report.mathml import Symbols, dotted, pieces, typeset


def sections(equations: Equations) -> list[dict[str, Any]]:
    """Each item has `prose`, a `table` or `lines`. The base parameters have their own section."""
    written, symbols = contents(equations)
    return [
        {"title": section.title, "parts": [_item(item, symbols) for item in section.items]}
        for section in written
        if not any(isinstance(item, BaseParameters) for item in section.items)
    ]


def _item(item: Any, symbols: Symbols) -> dict[str, Any]:
    if isinstance(item, Prose):
        return {"prose": _prose(item, symbols)}
    if isinstance(item, Index):
        columns = [[sympy.Symbol(item.letter), *item.labels]]
        columns += [
            [symbol, *row]
            for symbol, row in item.table.items()
            if not all(member in symbols for member in row)  # a joint's name says which leg
        ]
        rows = zip(*columns, strict=True)
        return {"table": [[_inline(cell, symbols) for cell in row] for row in rows]}
    return {"lines": [pieces(a, symbols) + pieces(b, symbols, "=") for a, b in item]}


def _prose(prose: Prose, symbols: Symbols) -> Markup:
    parts = iter(prose.parts)

    def filled(match: re.Match[str]) -> str:
        if match[1]:
            return _formula(match[1])
        listed = part if isinstance(part := next(parts), list) else [part]
        return ", ".join(_inline(entry, symbols) for entry in listed)

    return Markup(re.sub(r"\$([^$]+)\$|\{\}", filled, str(escape(prose.words))))


def _inline(part: Any, symbols: Symbols) -> Markup:
    return escape(part) if isinstance(part, str) else typeset(sympy.S(part), symbols)


def _formula(text: str) -> str:
    """The little that a sentence may hold, such as `J^T (C J + M Jd)` and `A xd = B qd`."""

    def element(match: re.Match[str]) -> str:
        letter, dots, transposed, sign = match.groups()
        if sign:
            return f'<mo stretchy="false">{sign}</mo>'
        if dots:
            return dotted(f"<mi>{letter}</mi>", len(dots))
        return f"<msup><mi>{letter}</mi><mi>T</mi></msup>" if transposed else f"<mi>{letter}</mi>"

    return "<math>{}</math>".format(re.sub(r"([A-Za-z])(d?d)?(\^T)?|([-+=()])", element, text))

"""Sections of prose and equations, as text, as LaTeX and as Markdown."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from symgen.symbolic.equations.notation import Index
from symgen.symbolic.latex import WIDTH, aligned, broken, latex, ordered_terms, plain, text, width
from symgen.symbolic.parameters import BaseParameters
from symgen.symbolic.shortening import with_decimals

PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[a4paper, margin=2cm]{geometry}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
"""


@dataclass(frozen=True)
class Prose:
    """Each `{}` in `words` stands for one of `parts`: an expression, or a list of them."""

    words: str
    parts: Sequence[Any] = ()


@dataclass
class Section:
    """Its items are prose, lists of equations, tables of legs, and base parameters."""

    title: str
    items: list[Any] = field(default_factory=list)


class Equations:
    """A mechanism's equations. `str` gives them as text, and a notebook typesets them."""

    def __init__(
        self, name: str, sections: list[Section], symbols: dict[sympy.Symbol, str]
    ) -> None:
        self._name, self._sections, self._symbols = name, sections, symbols

    def __str__(self) -> str:
        parts = [f"The equations of {self._name}"]
        for number, section in enumerate(self._sections, 1):
            parts += [f"{number}. {section.title}", *map(self._as_text, section.items)]
        return "\n\n".join(parts)

    __repr__ = __str__

    def latex(self) -> str:
        """A whole document, which needs the packages amsmath and geometry."""
        title = rf"\section*{{The equations of {text(self._name)}}}"
        return f"{PREAMBLE}\\begin{{document}}\n{title}\n\n{self._repr_latex_()}\n\\end{{document}}"

    def _repr_latex_(self) -> str:
        return self._typeset(
            r"\subsection*{{{}}}", lambda lines: aligned(lines, "align*"), r"\[{}\]"
        )

    def _repr_markdown_(self) -> str:
        return self._typeset("### {}", lambda lines: f"$${aligned(lines)}$$", "$${}$$")

    def _as_text(self, item: Any) -> str:
        if isinstance(item, Prose):
            words = item.words.format(*(", ".join(map(_plain, _listed(p))) for p in item.parts))
            return textwrap.fill(words.replace("$", ""), 100, break_long_words=False)
        if isinstance(item, Index):
            lines = [f"{item.letter} = [{', '.join(item.labels)}]"]
            lines += [f"{s} = [{', '.join(map(_plain, row))}]" for s, row in item.table.items()]
        elif isinstance(item, BaseParameters):
            lines = repr(item).splitlines()
        else:
            lines = [f"{_plain(left)} = {_plain(right)}" for left, right in item]
        return textwrap.indent("\n".join(lines), "    ")

    def _typeset(self, heading: str, display: Callable[[Any], str], centred: str) -> str:
        parts = []
        for section in self._sections:
            parts.append(heading.format(section.title))
            for item in section.items:
                if isinstance(item, Prose):
                    inline = (
                        ", ".join(f"${self._latex(e)}$" for e in _listed(p)) for p in item.parts
                    )
                    parts.append(
                        re.sub(r"\b([xqJ])(d?d)\b", r"\\\2ot \1", item.words).format(*inline)
                    )
                elif isinstance(item, Index):
                    parts += map(centred.format, self._tables(item))
                elif isinstance(item, BaseParameters):
                    parts.append(display(item.latex_lines(self._latex)))
                else:
                    parts.append(display([line for pair in item for line in self._lines(*pair)]))
        return re.sub(r"\n\n(\\begin\{align\*|\\\[)", r"\n\1", "\n\n".join(parts))

    def _latex(self, expression: Any) -> str:
        if isinstance(expression, str):
            return rf"\text{{{text(expression)}}}"
        return latex(with_decimals(sympy.S(expression)), self._symbols)

    def _tables(self, index: Index) -> Iterator[str]:
        """A row for each leg, and as many columns as fit."""
        first = [index.letter, *map(self._latex, index.labels)]
        tables, room = list[list[list[str]]](), 0.0
        for symbol, row in index.table.items():
            if all(member in self._symbols for member in row):
                continue  # a joint's name says which leg it is of
            column = [*map(self._latex, (symbol, *row))]
            if (room := room - max(map(width, column)) - 2) < 0:
                tables.append([first])
                room = WIDTH - max(map(width, column))
            tables[-1].append(column)
        if not tables:
            yield f"{index.letter} = {', '.join(first[1:])}"
        for table in tables:
            head, *rows = (" & ".join(row) for row in zip(*table, strict=True))
            body = " \\\\[0.7ex]\n".join(rows)
            start = f"\\begin{{array}}{{c|{'c' * (len(table) - 1)}}}"
            yield f"{start}\n{head} \\\\ \\hline\n{body}\n\\end{{array}}"

    def _lines(self, left: Any, right: Any) -> Iterator[tuple[str | None, str]]:
        """A long side is broken between its terms. Only a short one stands before the sign."""
        if width(self._latex(left)) > WIDTH / 4 and width(self._latex(right)) <= WIDTH / 4:
            left, right = right, left
        terms, start = self._terms(right), self._latex(left)
        if width(start) > WIDTH / 4:
            return broken(None, [*self._terms(left), "= " + terms[0], *terms[1:]])
        return broken(start, terms)

    def _terms(self, expression: Any) -> list[str]:
        expression = sympy.S(expression)
        if isinstance(expression, sympy.Tuple):
            entries = [self._latex(entry) for entry in expression]
            return [
                r"\bigl[" * (not k) + e + (r",\quad" if k + 1 < len(entries) else r"\bigr]")
                for k, e in enumerate(entries)
            ]
        if expression.is_Mul and expression.args[-1].is_Function and not expression.is_commutative:
            return [self._latex(factor) for factor in expression.args]  # transforms
        terms = []
        for term in ordered_terms(expression):
            wide = width(self._latex(term)) > 0.75 * WIDTH
            terms += ordered_terms(sympy.expand_mul(term, deep=False)) if wide else [term]
        signed = [
            f"- {self._latex(-t)}"
            if t.could_extract_minus_sign() and not t.has(sympy.Add)
            else self._latex(t)
            for t in terms
        ]
        return [signed[0], *(t if t.startswith("-") else f"+ {t}" for t in signed[1:])]


def contents(equations: Equations) -> tuple[list[Section], dict[sympy.Symbol, str]]:
    """The sections, and the symbols' own LaTeX, for another layout."""
    return equations._sections, equations._symbols


def _listed(part: Any) -> Sequence[Any]:
    return part if isinstance(part, list) else [part]


def _plain(expression: Any) -> str:
    if isinstance(expression, sympy.Tuple):
        return f"[{', '.join(map(_plain, expression))}]"
    return expression if isinstance(expression, str) else plain(with_decimals(sympy.S(expression)))

"""The symbols of the equations: what each is called, what it stands for, and its sampled values."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy

from symgen.mechanism.expressions import evaluate
from symgen.symbolic.latex import GREEK, symbol_latex, text, with_subscript
from symgen.symbolic.shortening import shortest
from symgen.symbolic.translation import Names

_TOKEN = re.compile(r"\d+|[^\W\d_]+|.")


@dataclass(eq=False)
class Index:
    """A letter that runs over like legs. `table` has what each of its symbols is in each leg."""

    letter: str
    labels: tuple[str, ...]
    table: dict[sympy.Symbol, tuple[sympy.Expr, ...]] = field(default_factory=dict)


def common(names: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """What some names share at their start and end, and what is left of each."""
    words = [_TOKEN.findall(name) for name in names]
    shared: list[list[str]] = [[], []]
    for end, found in zip((0, -1), shared, strict=True):
        while all(len(w) > 1 for w in words) and len({w[end] for w in words}) == 1:
            found += {w.pop(end) for w in words}
    ends = ("".join(shared[0]).strip("_"), "".join(shared[1][::-1]).strip("_"))
    return "_".join(filter(None, ends)), tuple("".join(w) for w in words)


def of_legs(index: Index, names: Collection[str]) -> Iterator[list[str]]:
    """The sets of these names that differ only in the legs' labels. They may change meanwhile."""
    for name in list(names):
        for label in re.finditer(re.escape(index.labels[0]), name):
            legs = [name[: label.start()] + own + name[label.end() :] for own in index.labels]
            if all(leg in names for leg in legs):
                yield legs


class Notation:
    """`values` has each symbol's over the sampled configurations, the home first. An indexed symbol
    has a row for each leg."""

    def __init__(self, parameters: Mapping[str, Any], taken: Iterable[str], count: int) -> None:
        self._names, self._count = Names([*parameters, *taken]), count
        self.values: dict[str, Any] = dict(parameters)
        self.latex: dict[sympy.Symbol, str] = {}
        self.definitions: dict[sympy.Symbol, sympy.Expr] = {}
        self.indices: list[Index] = []
        self.variables: list[sympy.Symbol] = []  # all that move, and are not defined by others
        self._parts: dict[sympy.Symbol, tuple[str, str, Index | None]] = {}
        self._rates: dict[sympy.Symbol, sympy.Symbol] = {}

    def new(self, stem: str, letter: str = "", index: Index | None = None) -> sympy.Symbol:
        """In LaTeX, a stem that is a word becomes a subscript of `letter`."""
        stem = re.sub(r"\W|^(?=\d)", "_", stem)
        symbol = self._names.new(f"{stem}_{index.letter}" if index else stem)
        self._parts[symbol] = stem, letter, index
        head, tail = with_subscript(stem)
        if letter and not (len(head) == 1 or head in GREEK):
            head, tail = letter, stem
        primes = "'" * (len(symbol.name) - len(symbol.name.rstrip("_")) - stem.endswith("_"))
        below = [rf"\mathrm{{{text(tail)}}}"] * bool(tail) + ([index.letter] if index else [])
        base = symbol_latex(head, "") + primes * (head != letter)
        self.latex[symbol] = f"{base}_{{{','.join(below)}}}" if below else base
        return symbol

    def variable(self, stem: str, letter: str, values: np.ndarray) -> sympy.Symbol:
        symbol = self.new(stem, letter)
        self.values[symbol.name] = values
        self.variables.append(symbol)
        return symbol

    def rate(self, symbol: sympy.Symbol) -> sympy.Symbol:
        if symbol not in self._rates:
            stem, _, index = self._parts[symbol]
            rate = self._rates[symbol] = self.new_rate(f"{stem}_dot", index)
            head, mark, tail = self.latex[symbol].partition("_{")
            self.latex[rate] = rf"\dot{{{head}}}{mark}{tail}"
        return self._rates[symbol]

    def rate_of(self, linear: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(linear.diff(v) * self.rate(v) for v in self.variables if linear.has(v)))

    def new_rate(self, stem: str, index: Index | None = None) -> sympy.Symbol:
        """It does not commute, which keeps it behind its coefficient in print."""
        symbol = self.new(stem, index=index)
        rate = sympy.Symbol(symbol.name, commutative=False)
        self.latex[rate] = self.latex[symbol]
        return rate

    def stem(self, symbol: sympy.Symbol) -> str:
        return self._parts[symbol][0]

    def index(self, labels: tuple[str, ...]) -> Index:
        if not any(index.labels == labels for index in self.indices):
            count = len(self.indices)
            self.indices.append(Index("ijkmnp"[count % 6] * (count // 6 + 1), labels))
        return next(index for index in self.indices if index.labels == labels)

    def index_of(self, expression: sympy.Expr) -> Index | None:
        found = (self._parts[s][2] for s in expression.free_symbols if s in self._parts)
        return next(filter(None, found), None)

    def indexed(self, index: Index, members: Sequence[sympy.Expr], *stems: str) -> sympy.Expr:
        """One expression for all the legs. A new symbol takes the first stem that is free."""
        members = tuple(members)
        if len(set(members)) == 1:
            return members[0]
        for symbol, known in index.table.items():
            if known in (members, tuple(-member for member in members)):
                return symbol if known == members else -symbol
        letter = ""
        if all(member.is_Symbol for member in members):
            stems = (common([member.name.rstrip("_") for member in members])[0], *stems)
            letter = self._parts.get(members[0], ("", ""))[1]
            stems = (stems[0] or letter, *stems[1:])
        free = (s for s in stems if s and f"{s}_{index.letter}" not in self._names.taken)
        symbol = self.new(next(free, stems[-1] or "u"), letter, index)
        index.table[symbol] = members
        self.values[symbol.name] = np.array([self.value(member)[0] for member in members])
        return symbol

    def named(self, expression: sympy.Expr, *stems: str, beyond: int = 0) -> sympy.Expr:
        """A name for an expression of more than `beyond` operations."""
        if min(sympy.count_ops(expression), sympy.count_ops(-expression)) <= beyond:
            return expression
        for symbol, known in self.definitions.items():
            if known in (expression, -expression):
                return symbol if known == expression else -symbol
        index = self.index_of(expression)
        free = (
            s for s in stems if (f"{s}_{index.letter}" if index else s) not in self._names.taken
        )
        symbol = self.new(next(free, stems[-1]), index=index)
        self.definitions[symbol], self.values[symbol.name] = expression, self.value(expression)
        return symbol

    def value(self, expression: sympy.Expr) -> np.ndarray:
        """Axes: leg, sampled configuration."""
        return np.atleast_2d(evaluate(sympy.S(expression), self.values) + np.zeros(self._count))

    def written_out(self, expression: sympy.Expr, kept: Iterable[sympy.Symbol] = ()) -> sympy.Expr:
        """With the definitions put in."""
        while used := expression.free_symbols & self.definitions.keys() - set(kept):
            expression = expression.xreplace({symbol: self.definitions[symbol] for symbol in used})
        return expression

    def each(self, expression: sympy.Expr, kept: Iterable[sympy.Symbol] = ()) -> list[sympy.Expr]:
        """Written out for each leg."""
        expression = self.written_out(expression, kept)
        if not (index := self.index_of(expression)):
            return [expression]
        legs = zip(*index.table.values(), strict=True)
        return [expression.xreplace(dict(zip(index.table, leg, strict=True))) for leg in legs]

    def moving(self, expression: sympy.Expr) -> set[sympy.Symbol]:
        """The variables that it depends on, in any leg."""
        found = set()
        for symbol in expression.free_symbols:
            if symbol in self.definitions:
                found |= self.moving(self.definitions[symbol])
            else:
                found |= sympy.Tuple(*self.each(symbol)).free_symbols.intersection(self.variables)
        return found

    def essence(self, expression: sympy.Expr) -> sympy.Expr:
        """What vanishes with it: the same without its constant factors, powers and divisors."""
        product = sympy.numer(sympy.factor_terms(shortest(expression)).together())
        bases = [
            factor.as_base_exp()[0] for factor in sympy.Mul.make_args(sympy.factor_terms(product))
        ]
        real = {symbol: sympy.Dummy(real=True) for symbol in product.free_symbols}
        moving = [b for b in bases if self.moving(b) and not b.xreplace(real).is_positive]
        return sympy.Mul(*(-base if base.could_extract_minus_sign() else base for base in moving))

    def slopes(self, expression: sympy.Expr) -> np.ndarray:
        """By central differences, in the last configuration. Axes: leg, variable."""
        steps = 1e-6 * np.vstack([np.eye(len(self.variables)), -np.eye(len(self.variables))])
        values = {name: np.ravel(value)[-1] for name, value in self.values.items()}
        values |= {v.name: values[v.name] + steps[:, k] for k, v in enumerate(self.variables)}
        moved = [evaluate(leg, values) + 0 * steps[:, 0] for leg in self.each(expression)]
        ahead, behind = np.split(np.array(moved), 2, axis=1)
        return np.asarray((ahead - behind) / 2e-6)

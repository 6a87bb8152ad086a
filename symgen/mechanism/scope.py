"""A description's parameters, and the reading of values that may use them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy

from symgen.mechanism.expressions import CONSTANTS, NAME, ExpressionError, evaluate, parse
from symgen.mechanism.source import Place

MAX_MAGNITUDE = 1e30
Vector = tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class Linear:
    """`constant` plus the position of each named joint or gauge, times its coefficient."""

    terms: dict[str, sympy.Expr]
    constant: sympy.Expr = sympy.S.Zero


class Scope:
    """Parameters as symbols, with their definitions and values. Each follows those it uses."""

    def __init__(self, entries: dict[str, Any], place: Place) -> None:
        self.symbols = {str(name): sympy.Symbol(str(name)) for name in entries}
        places = {name: place.near(name, f"parameter '{name}'") for name in entries}
        for name, here in places.items():
            if not NAME.fullmatch(name) or name in CONSTANTS:
                here.fail("a name is letters, digits and _, and none of pi, deg, mm and cm")
        parsed = {
            str(name): _parse(text, "value", self.symbols, places[name])
            for name, text in entries.items()
        }
        uses = {name: sorted(map(str, value.free_symbols)) for name, value in parsed.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = error.args[1]
            places[circle[0]].fail(f"is defined by itself: {' -> '.join(circle)}")
        self.definitions = {name: parsed[name] for name in order}
        self.values: dict[str, float] = {}
        for name, definition in self.definitions.items():
            self.values[name] = self._finite(definition, "value", places[name])

    def number(self, expression: sympy.Expr) -> float:
        return float(evaluate(expression, self.values))

    def value(self, text: Any, what: str, place: Place) -> sympy.Expr:
        expression = _parse(text, what, self.symbols, place)
        self._finite(expression, what, place.near(text))
        return expression

    def vector(self, items: Any, what: str, place: Place, length: int = 3) -> Vector:
        if items is None:
            return (sympy.S.Zero,) * length
        return tuple(self.value(item, what, place) for item in place.sequence(items, what, length))

    def options(
        self,
        entry: Mapping[str, Any],
        keys: Sequence[str],
        place: Place,
        signed: Sequence[str] = (),
    ) -> dict[str, sympy.Expr]:
        """Those of `keys` that the entry gives. Only the `signed` may be negative."""
        given = {key: self.value(entry[key], key, place) for key in keys if key in entry}
        for key, value in given.items():
            if key not in signed and self.number(value) < 0:
                place.near(entry[key]).fail(f"{key} cannot be negative")
        return given

    def relation(
        self, text: Any, what: str, joints: Mapping[str, bool], place: Place
    ) -> tuple[Linear, sympy.Expr]:
        """An expression in joints, as its linear terms and the sum of its others. `joints` says
        which have one axis, and their names hide those of parameters."""
        place = place.near(text)
        unknowns = {name: sympy.Symbol(name) for name in joints}
        if isinstance(text, str) and text in joints:
            expression = unknowns[text]
        else:
            expression = _parse(text, what, self.symbols | unknowns, place)
        used = {name: u for name, u in unknowns.items() if u in expression.free_symbols}
        for name in (name for name in used if not joints[name]):
            place.fail(f"{what} may use one-axis joints and lengths only, and '{name}' is not one")
        positions = list(used.values())
        parts = sympy.Add.make_args(expression)
        curved = [p for p in parts if any(p.diff(u).has(*positions) for u in positions)]
        straight = sympy.Add(*(part for part in parts if part not in curved))
        terms = {name: straight.diff(u) for name, u in used.items() if straight.has(u)}
        factors = [self._finite(coefficient, what, place) for coefficient in terms.values()]
        if not any(factors) and not curved:
            place.fail(f"{what} '{text}' must depend on a joint")
        constant = straight.xreplace(dict.fromkeys(positions, sympy.S.Zero))
        self._finite(constant, what, place)
        return Linear(terms, constant), sympy.Add(*curved)

    def _finite(self, expression: sympy.Expr, what: str, place: Place) -> float:
        value = self.number(expression)
        if not abs(value) <= MAX_MAGNITUDE:
            place.fail(f"{what} must be a real number of size at most {MAX_MAGNITUDE:g}")
        return value


def _parse(text: Any, what: str, names: Mapping[str, sympy.Expr], place: Place) -> sympy.Expr:
    if not isinstance(text, str):
        place.near(text).fail(f"{what} must be a number or an expression")
    try:
        return parse(text, names)
    except ExpressionError as error:
        place.near(text).fail(f"{what} '{text[:60]}': {error}")

"""Base parameters in symbols, and what became of each standard parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import sympy

from symgen.errors import listing
from symgen.symbolic.latex import aligned, broken, latex, plain
from symgen.symbolic.shortening import with_decimals

INEXACT = "valid for these dimensions only"
Show = Callable[[sympy.Expr], str]
HELD = "These hold while {}. Otherwise the mechanism would lock, or have more base parameters."


@dataclass(frozen=True)
class BaseParameter:
    """A sum of standard parameters: `terms` has the coefficient of each, in the file's symbols.

    Unless it is `exact`, a coefficient is a number that holds for the file's dimensions only, and
    `reason` says why.
    """

    name: str
    terms: dict[sympy.Symbol, sympy.Expr]
    value: float
    exact: bool
    reason: str = ""

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(self.name)

    @property
    def expression(self) -> sympy.Expr:
        return sympy.Add(*(share * symbol for symbol, share in self.terms.items()))

    def summands(self, show: Show = str) -> list[str]:
        """The terms with their signs, the leading parameter first. SymPy would sort them."""
        show = plain if show is str else show
        times, brackets = ("*", "({})") if show is plain else (r"\,", r"\left({}\right)")
        parts = []
        for symbol, share in self.terms.items():
            share = with_decimals(share)
            sign, share = ("-", -share) if share.could_extract_minus_sign() else ("+", share)
            factor = brackets.format(show(share)) if share.is_Add else show(share)
            product = f"{factor}{times}{show(symbol)}"
            divides = share == 1 or sympy.numer(share) == 1
            parts.append(f"{sign} {show(share * symbol) if divides else product}")
        return [parts[0].removeprefix("+ "), *parts[1:]]

    def latex_lines(self, show: Show = latex) -> Iterator[tuple[str | None, str]]:
        parts = self.summands(show) + ([] if self.exact else [rf"\quad\text{{({INEXACT})}}"])
        return broken(show(self.symbol), parts)

    def __repr__(self) -> str:
        note = "" if self.exact else f"  ({INEXACT})"
        value = "" if math.isnan(self.value) else f" = {self.value:.6g}"
        return f"{self.name} = {' '.join(self.summands())}{value}{note}"

    def _repr_latex_(self) -> str:
        return f"$${aligned(self.latex_lines())}$$"


class BaseParameters(list[BaseParameter]):
    """A list that prints a line for each grouping and one for the rest, and is typeset too."""

    @property
    def _alone(self) -> list[BaseParameter]:
        return [p for p in self if list(p.terms) == [p.symbol]]

    def latex_lines(self, show: Show = latex) -> Iterator[tuple[str | None, str]]:
        alone = self._alone
        yield from (line for p in self if p not in alone for line in p.latex_lines(show))
        if alone:
            names = [show(p.symbol) + r",\ " * (p is not alone[-1]) for p in alone]
            yield from broken(None, [r"\text{Standing alone: }", *names])

    def __repr__(self) -> str:
        alone = self._alone
        lines = [repr(p) for p in self if p not in alone]
        lines += [f"Standing alone: {', '.join(p.name for p in alone)}"] if alone else []
        return "\n".join(lines) or "[]"

    def _repr_latex_(self) -> str:
        return f"$${aligned(self.latex_lines())}$$"


@dataclass(frozen=True)
class StandardParameter:
    """`into` names the base parameters that hold it. `across` names the joints that it crossed on
    the way; it crosses none where its body's own motion makes two parameters act alike."""

    name: str
    value: float
    fate: Literal["kept", "merged", "without effect"]
    into: tuple[str, ...]
    across: tuple[str, ...]

    def __repr__(self) -> str:
        if self.fate == "without effect":
            return f"{self.name} is without effect"
        if self.fate == "kept":
            return f"{self.name} is kept, as {self.into[0]}"
        joints = "s" * (len(self.across) > 1)
        way = f", across joint{joints} {listing(self.across, 100)}" if self.across else ""
        return f"{self.name} is merged into {', '.join(self.into)}{way}"


def caveats(parameters: list[BaseParameter], conditions: list[sympy.Eq]) -> list[str]:
    """Sentences on the dimensions that the groupings hold for."""
    held = ", ".join(f"{c.lhs} = {plain(with_decimals(c.rhs))}" for c in conditions)
    sentences = [HELD.format(held)] if held else []
    reasons = dict.fromkeys(p.reason for p in parameters if not p.exact)
    return sentences + [f"Some coefficients are numbers, since {reason}." for reason in reasons]

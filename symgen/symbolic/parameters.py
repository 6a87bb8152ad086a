"""Base parameters in symbols, and what became of each standard parameter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import sympy

from symgen.errors import listing
from symgen.symbolic.latex import aligned, latex

INEXACT = "valid for these dimensions only"
TERMS_ON_A_LINE = 4


@dataclass(frozen=True)
class BaseParameter:
    """A sum of standard parameters: `terms` has the coefficient of each, in the file's symbols.

    Unless it is `exact`, a coefficient is a number that holds for the file's dimensions only.
    """

    name: str
    terms: dict[sympy.Symbol, sympy.Expr]
    value: float
    exact: bool

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(self.name)

    @property
    def expression(self) -> sympy.Expr:
        return sympy.Add(*(share * symbol for symbol, share in self.terms.items()))

    def summands(self, show: Callable[[sympy.Expr], str] = str) -> list[str]:
        """The terms with their signs, the leading parameter first. SymPy would sort them."""
        times, brackets = ("*", "({})") if show is str else (r"\,", r"\left({}\right)")
        parts = []
        for symbol, share in self.terms.items():
            sign, share = ("-", -share) if share.could_extract_minus_sign() else ("+", share)
            factor = brackets.format(show(share)) if share.is_Add else show(share)
            product = f"{factor}{times}{show(symbol)}"
            plain = share == 1 or factor.startswith("1/")
            parts.append(f"{sign} {show(share * symbol) if plain else product}")
        return [parts[0].removeprefix("+ "), *parts[1:]]

    def latex_lines(self) -> Iterator[tuple[str, str]]:
        parts = self.summands(latex) + ([] if self.exact else [rf"\quad\text{{({INEXACT})}}"])
        for start in range(0, len(parts), TERMS_ON_A_LINE):
            yield "" if start else latex(self.symbol), " ".join(parts[start:][:TERMS_ON_A_LINE])

    def __repr__(self) -> str:
        fingerprint = "" if self.exact else f"  ({INEXACT})"
        return f"{self.name} = {' '.join(self.summands())} = {self.value:.6g}{fingerprint}"

    def _repr_latex_(self) -> str:
        return f"$${aligned(self.latex_lines())}$$"


class BaseParameters(list[BaseParameter]):
    """A list that prints a line for each, and is typeset in a notebook."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self)) or "[]"

    def _repr_latex_(self) -> str:
        return f"$${aligned(line for parameter in self for line in parameter.latex_lines())}$$"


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

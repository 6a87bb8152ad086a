"""Arithmetic in a description, parsed into exact SymPy. Nothing is evaluated as Python."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy

from symgen.errors import suggestion

MAX_LENGTH = 2000
MAX_BRACKETS = 40
MAX_EXPONENT = 64
MAX_DIGITS = 400

CONSTANTS = {
    "pi": sympy.pi,
    "deg": sympy.pi / 180,
    "mm": sympy.Rational(1, 1000),
    "cm": sympy.Rational(1, 100),
}
FUNCTIONS = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt", "exp", "log", "tanh")
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|`[^`]+`|\*\*|\S")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "\u00b0": " deg"}
)


class ExpressionError(ValueError):
    """Text that is not arithmetic. The caller adds where it stood."""


def parse(text: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The value of `text`, in which `names` may stand; one in backticks may hold any character."""
    if text in names and not _NUMBER.fullmatch(text):
        return names[text]
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"an expression may have at most {MAX_LENGTH} characters")
    parser = _Parser(text.translate(_TYPOGRAPHY), names)
    value = parser.sum()
    if parser.ahead:
        raise parser.unexpected(parser.ahead)
    return value


class _Parser:
    def __init__(self, text: str, names: Mapping[str, sympy.Expr]) -> None:
        self.tokens = [match[0] for match in _TOKEN.finditer(text)][::-1]
        self.names = names
        self.depth = 0

    @property
    def ahead(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *options: str) -> str:
        return self.tokens.pop() if self.ahead in options else ""

    def unexpected(self, token: str) -> ExpressionError:
        hint = {"^": " Write ** for a power.", ",": " Decimals take a point."}.get(token, "")
        found = f"'{token}' is out of place" if token else "it ends too soon"
        return ExpressionError(f"not arithmetic: {found}.{hint}")

    def sum(self) -> sympy.Expr:
        value = self.product()
        while sign := self.take("+", "-"):
            value = _bounded(value + self.product() * (1 if sign == "+" else -1))
        return value

    def product(self) -> sympy.Expr:
        value = self.signed()
        while (operator := self.take("*", "/")) or self.ahead in CONSTANTS:  # `90 deg`
            value = _bounded(value / self.signed() if operator == "/" else value * self.signed())
        return value

    def signed(self) -> sympy.Expr:
        self.depth += 1
        if self.depth > MAX_BRACKETS:
            raise ExpressionError(f"an expression may be nested at most {MAX_BRACKETS} deep")
        if sign := self.take("+", "-"):
            value = self.signed() * (1 if sign == "+" else -1)
        else:
            value = self.atom()
            if self.take("**"):
                value = _power(value, self.signed())
        self.depth -= 1
        return value

    def atom(self) -> sympy.Expr:
        if self.take("("):
            return self.closed(self.sum())
        token = self.tokens.pop() if self.tokens else ""
        if number := _NUMBER.fullmatch(token):
            if len(token) > MAX_DIGITS or abs(int(number[1] or 0)) > MAX_DIGITS:
                raise ExpressionError(f"a number may have at most {MAX_DIGITS} digits")
            return _bounded(sympy.Rational(token))
        if not NAME.fullmatch(token) and not (len(token) > 2 and token[0] == "`"):
            raise self.unexpected(token)
        if self.take("("):
            return self.call(token)
        if token in CONSTANTS:
            return CONSTANTS[token]
        name = token.strip("`")
        if name not in self.names:
            raise ExpressionError(f"unknown name '{name}'.{suggestion(name, self.names)}")
        return self.names[name]

    def call(self, name: str) -> sympy.Expr:
        if name not in FUNCTIONS:
            raise ExpressionError(f"unknown function '{name}'.{suggestion(name, FUNCTIONS)}")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        if len(arguments) != (count := 2 if name == "atan2" else 1):
            raise ExpressionError(f"{name} takes {count} argument{'s' * (count - 1)}")
        return self.closed(_bounded(getattr(sympy, name)(*arguments)))

    def closed(self, value: sympy.Expr) -> sympy.Expr:
        if not self.take(")"):
            raise self.unexpected(self.ahead)
        return value


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if exponent.is_number and not abs(evaluate(exponent, {})) <= MAX_EXPONENT:
        raise ExpressionError(f"an exponent may be at most {MAX_EXPONENT}")
    return _bounded(base**exponent)


def _bounded(value: sympy.Expr) -> sympy.Expr:
    """Stop numbers from growing without end, or from leaving the real line."""
    if value.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I):
        raise ExpressionError("not a finite real number")
    for number in value.atoms(sympy.Rational):
        if max(abs(number.p), number.q).bit_length() > MAX_DIGITS * math.log2(10):
            raise ExpressionError(f"a number may have at most {MAX_DIGITS} digits")
    if value.is_number and not value.is_Rational and not np.isfinite(evaluate(value, {})):
        raise ExpressionError("not a finite real number")
    return value


def fold(
    expression: sympy.Expr, atom: Callable[[sympy.Expr], Any], call: Callable[..., Any]
) -> Any:
    """Compute an expression in another arithmetic, given its atoms and its named functions."""
    if expression is sympy.E:  # SymPy's own rewriting of exp(1)
        return call("exp", atom(sympy.S.One))
    if expression.is_Atom:
        return atom(expression)
    arguments = [fold(argument, atom, call) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return reduce(add if expression.is_Add else mul, arguments)
    if expression.func is sympy.cot:  # SymPy's own rewriting of tan(pi/2 - a)
        return call("cos", *arguments) / call("sin", *arguments)
    return call(expression.func.__name__.lower(), *arguments)


def evaluate(expression: sympy.Expr, values: Mapping[str, Any]) -> Any:
    """The expression in floating point; parameters may be arrays. NaN where it is not real."""

    def atom(leaf: sympy.Expr) -> Any:
        return values[leaf.name] if leaf.is_Symbol else np.float64(leaf)

    def call(name: str, *arguments: Any) -> Any:
        return getattr(np, name)(*arguments) if hasattr(np, name) else np.nan

    with np.errstate(all="ignore"):
        return fold(expression, atom, call)

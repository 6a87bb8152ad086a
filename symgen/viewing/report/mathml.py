"""MathML in which every name stays text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sympy
from markupsafe import Markup, escape

from symgen.symbolic.latex import GREEK, ordered_terms, with_subscript
from symgen.symbolic.parameters import BaseParameter
from symgen.symbolic.shortening import with_decimals

BREAK = "<wbr>"  # MathML does not wrap, so a formula is cut into several at these
THIN_SPACE = '<mspace width="0.17em"></mspace>'
TIMES, COMMA = THIN_SPACE + BREAK, '<mo form="infix">,</mo>' + BREAK
FUNCTIONS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}
Symbols = Mapping[sympy.Symbol, str]


def typeset(expression: sympy.Expr, symbols: Symbols | None = None) -> Markup:
    """`symbols` have their own LaTeX, as the equations' `Notation` writes it."""
    return Markup(f"<math>{_row(_Printer(symbols or {})(with_decimals(expression)))}</math>")


def pieces(expression: Any, symbols: Symbols, sign: str = "") -> list[Markup]:
    """An expression after a sign, cut where a line may break: between terms, entries or turns."""
    printer, expression = _Printer(symbols), with_decimals(sympy.S(expression))
    if isinstance(expression, sympy.Tuple):
        parts = [printer(entry) + COMMA for entry in expression]
        parts[0] = '<mo stretchy="false">[</mo>' + parts[0]
        parts[-1] = parts[-1].removesuffix(COMMA) + '<mo stretchy="false">]</mo>'
    elif expression.is_Mul and expression.args[-1].is_Function and not expression.is_commutative:
        parts = list(map(printer, expression.args))
    else:
        parts = printer.terms(expression)
    parts[0] = (_infix(sign) if sign else "") + parts[0]
    return list(map(_displayed, parts))


def summands(parameter: BaseParameter) -> list[Markup]:
    """The right-hand side, a term at a time, so that a long one can wrap. The leader is first."""
    printer, parts = _Printer({}), list[Markup]()
    for symbol, share in parameter.terms.items():
        sign, share = _signed(with_decimals(share))
        product = (printer.factor(share) + TIMES) * (share != 1) + printer(symbol)
        parts.append(_displayed(_infix("=" if not parts and sign == "+" else sign) + product))
    return parts


class _Printer:
    """SymPy's own writes names into its markup unescaped, and sorts factors that do not commute."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols

    def __call__(self, e: Any) -> str:
        if isinstance(e, sympy.Eq):
            return self(e.lhs) + _infix("=") + self(e.rhs)
        if isinstance(e, sympy.Tuple):
            return _bracketed(COMMA.join(map(self, e)), "[]")
        if e.is_Add or _signed(e)[0] != "+":
            return BREAK.join(self.terms(e))
        if e.is_Symbol:
            return self._symbol(e)
        if e.is_Integer or e.is_Float:
            return _number(e)
        if e.is_Mul or e.is_Rational or (e.is_Pow and e.exp.is_negative):
            return self._product(e)
        if e.is_Pow:
            return self._power(e.base, e.exp)
        if isinstance(e, sympy.Abs):
            return _bracketed(self(e.args[0]), "||")
        if e.args:
            return self._function(e)
        return "<mi>&pi;</mi>" if e is sympy.pi else f"<mi>{escape(e)}</mi>"

    def terms(self, e: sympy.Expr) -> list[str]:
        """Each with its sign, but for a first plus."""
        signed = map(_signed, ordered_terms(e) if e.is_Add else [e])
        first, *rest = [(sign, self.factor(term)) for sign, term in signed]
        lead = '<mo form="prefix">&minus;</mo>' * (first[0] != "+")
        return [lead + first[1], *(_infix(sign) + term for sign, term in rest)]

    def factor(self, e: sympy.Expr) -> str:
        return _bracketed(self(e)) if e.is_Add else self(e)

    def _product(self, e: sympy.Expr) -> str:
        above, below, last = (list[sympy.Expr]() for _ in range(3))
        for factor in e.as_ordered_factors():
            if factor.is_Rational:
                above += [sympy.S(factor.p)] * (factor.p != 1)
                below += [sympy.S(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_negative:
                below.append(factor.base**-factor.exp)
            else:
                (above if factor.is_commutative else last).append(factor)
        parts = list(map(self.factor, last if below else above + last))
        if below:
            parts.insert(0, f"<mfrac>{self._alone(above)}{self._alone(below)}</mfrac>")
        return TIMES.join(parts)

    def _alone(self, factors: list[sympy.Expr]) -> str:
        parts = map(self.factor if len(factors) > 1 else self, factors or [sympy.S.One])
        return _row(TIMES.join(parts))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if exponent == sympy.S.Half:
            return f"<msqrt>{_row(self(base))}</msqrt>"
        if base.is_Symbol:
            return self._symbol(base, _row(self(exponent)))
        if base.is_Function and exponent.is_Integer:
            return self._function(base, self(exponent))
        return f"<msup>{_row(_bracketed(self(base)))}{_row(self(exponent))}</msup>"

    def _function(self, call: sympy.Expr, power: str = "") -> str:
        name, arguments = call.func.__name__, COMMA.join(map(self, call.args))
        head, axis = (name[0], name[1]) if re.fullmatch("[RT][xyz]", name) else (name, "")
        bare = name in ("sin", "cos", "tan") and call.args[0].is_Symbol
        written = _scripted(_letter(FUNCTIONS.get(head, head)), axis, power)
        return written + (THIN_SPACE + arguments if bare else _bracketed(arguments))

    def _symbol(self, symbol: sympy.Symbol, power: str = "") -> str:
        if not (latex := self._symbols.get(symbol)):
            head, below = with_subscript(symbol.name)
            return _scripted(_letter(head), below, power)
        head, _, below = map(_plain, latex.partition("_{"))
        letter = _letter(head.rstrip("'"))
        if latex.startswith(r"\dot"):
            letter = dotted(letter)
        primes = "<mo>&prime;</mo>" * head.count("'")
        return _scripted(letter, below, primes + power and f"<mrow>{primes}{power}</mrow>")


def dotted(letter: str, dots: int = 1) -> str:
    return f'<mover accent="true">{letter}<mtext class="dots">{"." * dots}</mtext></mover>'


def _plain(latex: str) -> str:
    text = re.sub(r"\\(dot|mathit|mathrm)(?=\{)|[{}\\]", "", latex)
    return re.sub(r"\(U\+([0-9A-F]+)\)", lambda code: chr(int(code[1], 16)), text)


def _signed(term: sympy.Expr) -> tuple[str, sympy.Expr]:
    number, factors = term.as_coeff_mul(rational=False)
    if term.is_Add or not number.is_negative:
        return "+", term
    factors = (-number,) * (number != -1) + factors
    return "&minus;", sympy.Mul(*factors, evaluate=False)


def _number(number: sympy.Number) -> str:
    digits, _, exponent = (f"{float(number):.6g}" if number.is_Float else str(number)).partition(
        "e"
    )
    tens = f"<mo>&sdot;</mo><msup><mn>10</mn><mn>{int(exponent)}</mn></msup>" if exponent else ""
    return f"<mrow><mn>{digits}</mn>{tens}</mrow>" if tens else f"<mn>{digits}</mn>"


def _letter(name: str) -> str:
    return f"<mi>&{name};</mi>" if name in GREEK else f"<mi>{escape(name)}</mi>"


def _scripted(letter: str, subscript: str, power: str) -> str:
    below = f"<mtext>{escape(subscript)}</mtext>" if subscript else ""
    tag = "m" + "sub" * bool(below) + "sup" * bool(power)
    return f"<{tag}>{letter}{below}{power}</{tag}>" if below or power else letter


def _bracketed(elements: str, pair: str = "()") -> str:
    """They stretch only round a fraction: a subscript alone would make them twice as tall."""
    tall = "<mfrac>" in elements
    opening, closing = (
        f'<mo form="{form}" stretchy="{str(tall).lower()}">{bracket}</mo>'
        for form, bracket in zip(("prefix", "postfix"), pair, strict=True)
    )
    return _row(opening + elements + closing) if tall else opening + elements + closing


def _row(elements: str) -> str:
    """One element, within which no line breaks."""
    return f"<mrow>{elements.replace(BREAK, '')}</mrow>"


def _infix(sign: str) -> str:
    return f'<mo form="infix">{sign}</mo>'


def _displayed(elements: str) -> Markup:
    """It breaks only if it is wider than a line."""
    parts = (f'<math displaystyle="true">{part}</math>' for part in elements.split(BREAK) if part)
    return Markup(f'<span class="term">{"".join(parts)}</span>')

"""MathML in which every name stays text."""

from __future__ import annotations

import re
from typing import Any

import sympy
from markupsafe import Markup, escape
from sympy.printing.mathml import MathMLPresentationPrinter

from symgen.symbolic.latex import GREEK, with_subscript
from symgen.symbolic.parameters import BaseParameter

THIN_SPACE = '<mspace width="0.17em"></mspace>'


class _Printer(MathMLPresentationPrinter):
    """SymPy writes names into its markup unescaped, so it is given a numbered blank for each."""

    def __init__(self) -> None:
        super().__init__()
        self.names: list[str] = []

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> Any:
        blank = self.dom.createElement("name")
        blank.setAttribute("n", str(len(self.names)))
        self.names.append(symbol.name)
        return blank


def typeset(expression: sympy.Expr) -> Markup:
    return Markup(f"<math>{_elements(expression)}</math>")


def summands(parameter: BaseParameter) -> list[Markup]:
    """The right-hand side, a term at a time, so that a long one can wrap. The leader is first."""
    parts: list[Markup] = []
    for symbol, share in parameter.terms.items():
        sign, share = ("&minus;", -share) if share.could_extract_minus_sign() else ("+", share)
        factor = _bracketed(_elements(share)) if share.is_Add else _elements(share)
        product = (factor + THIN_SPACE) * (share != 1) + _elements(symbol)
        sign = "=" if not parts and sign == "+" else sign
        parts.append(
            Markup(f'<math displaystyle="true"><mo form="infix">{sign}</mo>{product}</math>')
        )
    return parts


def _elements(expression: sympy.Expr) -> str:
    printer = _Printer()
    rounded = expression.xreplace({f: sympy.Float(f, 6) for f in expression.atoms(sympy.Float)})
    text = printer.doprint(rounded).replace("<mo>&InvisibleTimes;</mo>", THIN_SPACE)
    text = text.replace("<mo>-</mo>", "<mo>&minus;</mo>")
    # Browsers no longer know <mfenced>, which SymPy wrote before 1.14.
    opening, closing = _bracketed("|").split("|")
    text = text.replace("<mfenced>", opening).replace("</mfenced>", closing)
    if "<mfrac>" not in text:  # a subscript alone would make brackets twice as tall
        text = re.sub(r"<mo>([()])", r'<mo stretchy="false">\1', text)

    def filled(blank: re.Match[str]) -> str:
        return _name(printer.names[int(blank["n"])], blank.groupdict().get("power", ""))

    blank = r'<name n="(?P<n>\d+)"/>'
    return re.sub(
        blank, filled, re.sub(rf"<msup>{blank}(?P<power><mn>\d+</mn>)</msup>", filled, text)
    )


def _bracketed(elements: str) -> str:
    return f"<mrow><mo>(</mo>{elements}<mo>)</mo></mrow>"


def _name(name: str, power: str) -> str:
    head, subscript = with_subscript(name)
    letter = f"<mi>&{head};</mi>" if head in GREEK else f"<mi>{escape(head)}</mi>"
    below = f"<mtext>{escape(subscript)}</mtext>" if subscript else ""
    tag = "m" + "sub" * bool(below) + "sup" * bool(power)
    return f"<{tag}>{letter}{below}{power}</{tag}>" if below or power else letter

"""LaTeX in which every name stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

WIDTH = 70  # characters that fit on a typeset line, after its left side
GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda",
    "mu", "nu", "xi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega",
)  # fmt: skip


def with_subscript(name: str) -> tuple[str, str]:
    """What follows the first underscore, or else the last digits, is the subscript."""
    head, _, tail = name.partition("_")
    if head and tail:
        return head, tail
    head = name.rstrip("0123456789") or name
    return head, name[len(head) :]


def text(name: str) -> str:
    """Whatever pdfLaTeX would obey, or could not set, is given by its code."""
    parts = (
        c if c.isascii() and (c.isalnum() or c in " .,:;()=+-/'") else
        r"\_" if c == "_" else f"(U+{ord(c):04X})"
        for c in name
    )  # fmt: skip
    return "".join(parts)


def symbol_latex(head: str, tail: str) -> str:
    if tail and (numbered := re.fullmatch(r"([A-Za-z])([0-9]+)", head)):
        head, tail = numbered[1], f"{numbered[2]},{tail}"
    if head in GREEK:
        head = f"\\{head}"
    elif not (len(head) == 1 and head.isascii() and head.isalpha()):
        head = rf"\mathit{{{text(head)}}}"
    return rf"{head}_{{\mathrm{{{text(tail)}}}}}" if tail else head


def rate_order(rate: sympy.Symbol) -> tuple[bool, str]:
    """Translations come first."""
    return rate.name not in ("x_dot", "y_dot", "z_dot"), rate.name


def ordered_terms(expression: sympy.Expr) -> list[sympy.Expr]:
    """By their rates, which do not commute; or else the positive ones first."""
    terms = list(expression.as_ordered_terms())
    if all(term.args_cnc()[1] and term.args_cnc()[1][-1].is_Symbol for term in terms):
        return sorted(terms, key=lambda term: rate_order(term.args_cnc()[1][-1]))
    return sorted(terms, key=lambda term: term.could_extract_minus_sign())


class _Ordered:
    def _as_ordered_terms(self, expression: sympy.Expr, order: None = None) -> list[sympy.Expr]:
        return ordered_terms(expression)


class _Plain(_Ordered, StrPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return f"{float(number):.15g}"

    def _print_Equality(self, equation: sympy.Eq) -> str:
        return " = ".join(map(self._print, equation.args))


class _Printer(_Ordered, LatexPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        known = self._settings["symbol_names"].get(symbol)
        return str(known or symbol_latex(*with_subscript(symbol.name)))

    def _print_Float(self, number: sympy.Float) -> str:
        return str(super()._print_Float(sympy.Float(f"{float(number):.10g}"))).removesuffix(".0")

    def _print_atan2(self, call: sympy.Expr, exp: str | None = None) -> str:
        return rf"\operatorname{{atan2}}\left({', '.join(map(self._print, call.args))}\right)"

    def _print_cos(self, call: sympy.Expr, exp: str | None = None) -> str:
        angle = self._print(call.args[0])
        angle = angle if call.args[0].is_Symbol else rf"\left({angle}\right)"
        return rf"\{call.func.__name__}{f'^{{{exp}}}' if exp else ''} {angle}"

    _print_sin = _print_cos


def plain(expression: sympy.Expr) -> str:
    """As Python would read it."""
    return str(_Plain().doprint(expression))


def latex(expression: sympy.Expr, symbols: Mapping[sympy.Symbol, str] | None = None) -> str:
    """`symbols` have their own LaTeX."""
    settings = {"mul_symbol": r"\,", "inv_trig_style": "full", "symbol_names": symbols or {}}
    return str(_Printer(settings).doprint(expression))


def width(formula: str) -> float:
    """Roughly how many characters wide it is typeset."""
    plain = re.sub(
        r"\\(math..|text|left|right|operatorname|frac|,|dot)|\\(?=sin|cos|arc)", "", formula
    )
    plain = re.sub(r"\\[a-z]+", "x", plain)
    below = "".join(re.findall(r"_\{(?:[^{}]|\{[^{}]*\})*\}", plain))
    whole, small = (len(re.sub(r"[\\{}_^ ]", "", part)) for part in (plain, below))
    return whole - 0.25 * small + 1.5 * len(re.findall("[-+=]", plain))


def broken(left: str | None, terms: list[str]) -> Iterator[tuple[str | None, str]]:
    """An equation's lines. Only the first has a left side, and None is for no sign of equality."""
    line: list[str] = []
    for term in terms:
        if line and width(" ".join([*line, term])) > WIDTH:
            yield left, " ".join(line)
            left, line = "", []
        line.append(term)
    yield left, " ".join(line)


def aligned(lines: Iterable[tuple[str | None, str]], environment: str = "aligned") -> str:
    rows = " \\\\\n".join(
        f"{left} &= {right}" if left else f"&{right}" if left is None else f"&\\quad {{}}{right}"
        for left, right in lines
    )
    return f"\\begin{{{environment}}}\n{rows}\n\\end{{{environment}}}"

"""Short forms of small expressions, found with no call to `simplify`, which is too slow."""

from __future__ import annotations

import math
from functools import lru_cache

import sympy
from sympy.simplify.fu import TR8

CANCELLED = 1e-14  # a decimal coefficient below this is what rounding left of zero


@lru_cache(maxsize=4096)
def shortest(expression: sympy.Expr, most_terms: int = 32) -> sympy.Expr:
    """The shortest of a few forms: expanded, with `cos**2 + sin**2 = 1` either way, or factored."""
    if expression.is_Atom or _expanded_terms(expression) > most_terms:
        return expression
    forms = [expression.expand()]
    forms += [_without_squares(forms[0], f, g) for f, g in _PAIRS if forms[0].has(f)]
    if forms[0].has(sympy.Float):
        forms = [_chopped(form) for form in forms]
    elif len({call.args[0] for call in forms[0].atoms(sympy.cos, sympy.sin)}) > 1:
        best = min(forms, key=sympy.count_ops)
        if best.is_Add and sympy.count_ops(best) < 24:
            forms.append(TR8(best).expand())  # products as sums, in which angles may cancel
    if expression.free_symbols and not expression.has(sympy.Float):
        best = min(forms, key=sympy.count_ops)
        if best.is_Add and (
            sympy.count_ops(best) < 20 or sympy.denom(best.together()).free_symbols
        ):
            forms.append(_factored(expression))
    return min([*forms, expression], key=sympy.count_ops)


@lru_cache(maxsize=4096)
def _expanded_terms(expression: sympy.Expr) -> int:
    """At most so many."""
    if expression.is_Pow and expression.exp.is_Integer:
        power = abs(int(expression.exp))
        return math.comb(_expanded_terms(expression.base) + power - 1, power)
    counts = map(_expanded_terms, expression.args)
    return sum(counts) if expression.is_Add else math.prod(counts) if expression.is_Mul else 1


def _chopped(expanded: sympy.Expr) -> sympy.Expr:
    terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(expanded))
    return sympy.Add(*(c * rest for c, rest in terms if not c.is_Float or abs(c) > CANCELLED))


_PAIRS = (sympy.sin, sympy.cos), (sympy.cos, sympy.sin)


def _without_squares(expanded: sympy.Expr, one: type, other: type) -> sympy.Expr:
    def lowered(power: sympy.Pow) -> sympy.Expr:
        return (1 - other(*power.base.args) ** 2) ** (power.exp // 2) * power.base ** (
            power.exp % 2
        )

    powers = [p for p in expanded.atoms(sympy.Pow) if p.base.func is one and p.exp.is_Integer]
    return expanded.xreplace({p: lowered(p) for p in powers if p.exp > 1}).expand()


def _factored(expression: sympy.Expr) -> sympy.Expr:
    top, bottom = (
        _without_squares(side.expand(), *_PAIRS[0])
        for side in expression.together().as_numer_denom()
    )
    product = sympy.factor(top / bottom)
    for cos in product.atoms(sympy.cos):
        powers = product.as_powers_dict()
        common = min(powers.get(cos - 1, 0), powers.get(cos + 1, 0), key=abs)
        if powers.get(cos - 1, 0) * powers.get(cos + 1, 0) > 0:
            product *= (-(sympy.sin(*cos.args) ** 2) / (cos - 1) / (cos + 1)) ** common
    return product


def with_decimals(expression: sympy.Expr) -> sympy.Expr:
    """Numbers as they were typed, and one number for a long sum of them. This is for the reader.

    A small fraction stays one where it divides a symbol, as in `l/2`, or where it is an exponent.
    """
    if isinstance(expression, sympy.Eq):
        return sympy.Eq(*map(with_decimals, expression.args), evaluate=False)
    if expression.is_Rational:
        ends = 10**15 % expression.q == 0
        plain = expression.q == 1 or (not ends and expression.q < 10_000)
        return expression if plain else sympy.Float(expression, 15)
    if expression.is_number:
        simple = all((f.args[0] / sympy.pi).is_Rational for f in expression.atoms(sympy.Function))
        if not simple or expression.has(sympy.Float) or sympy.count_ops(expression) > 6:
            return expression.evalf(15)
    if expression.is_Atom:
        return expression
    if expression.is_Pow:
        return with_decimals(expression.base) ** expression.exp
    if expression.is_Mul or expression.is_Add:
        number, rest = expression.as_independent(*expression.free_symbols, as_Add=expression.is_Add)
        if rest.free_symbols and not number.is_Rational:
            return expression.func(with_decimals(number), with_decimals(rest))
        factor, rest = expression.as_coeff_Mul()
        if factor.is_Rational and factor.q > 1 and (rest.has(sympy.pi) or 24 % factor.q == 0):
            return factor * with_decimals(rest)
    return expression.func(*map(with_decimals, expression.args))

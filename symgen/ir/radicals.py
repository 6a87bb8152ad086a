"""Fingerprints that see behind square roots, in an extension of the graph's finite field.

A node is worked out modulo the same prime, with each root kept as a symbol whose square is known.
So what is found equal is equal for either sign of every root: the length of a leg, say, and the
root that was taken to find its direction.
"""

from __future__ import annotations

from symgen.ir import operations as op
from symgen.ir.graph import PRIME, Scalar, on_circle, scrambled

MOST_TERMS = 8  # a value that mixes more roots is taken as new; it has left its leg by then
Terms = dict[int, int]  # for each product of roots, as a set of bits, its coefficient
Value = Terms | int  # a value without a root, as most are, is its one coefficient
Key = frozenset[tuple[int, int]] | int


class Radicals:
    def __init__(self) -> None:
        self._known: dict[Scalar, Value] = {}
        self._roots: dict[tuple[object, Scalar | None], Terms] = {}
        self._squares: list[Terms] = []

    def of(self, node: Scalar) -> Value:
        """Arguments must have been asked for first."""
        value = self._worked_out(node)
        if isinstance(value, dict):
            if len(value) > MOST_TERMS:
                value = scrambled(node.index)
            elif not any(value):
                value = value.get(0, 0)
        self._known[node] = value
        return value

    def _worked_out(self, node: Scalar) -> Value:
        if node.fixed or node.op is op.INPUT:
            return node.fingerprint
        a, b = self._known[node.args[0]], self._known[node.args[-1]]
        if node.op is op.MUL:
            if isinstance(a, int):
                return _scaled(b, a)
            return _scaled(a, b) if isinstance(b, int) else self._product(a, b)
        if node.op is op.ADD:
            if isinstance(a, int) and isinstance(b, int):
                return (a + b) % PRIME
            return _sum(_terms(a), _terms(b))
        if node.op is op.NEG:
            return _scaled(a, -1)
        if node.op is op.NAMED or (node.op is op.CHECK and node.data.only_for_zero):
            return a
        args = [_terms(self._known[argument]) for argument in node.args]
        if node.op is op.INV and (inverse := self._inverse(args[0])):
            return inverse
        if node.op in (op.SQRT, op.BRANCH):
            return self._root(*node.args)
        if node.op in (op.COS, op.SIN):
            return on_circle(scrambled(sorted(args[0].items())))[node.op is op.SIN]
        return scrambled(node.op, node.data, [sorted(a.items()) for a in args])

    def _root(self, square: Scalar, sign: Scalar | None = None) -> Terms:
        clamped = square.op is op.MAX and not square.args[1]  # against rounding only
        value = _terms(self._known[square.args[0] if clamped else square])
        key = frozenset(value.items()), sign
        if key not in self._roots:
            self._roots[key] = {1 << len(self._squares): 1}
            self._squares.append(value)
        return self._roots[key]

    def _product(self, a: Terms, b: Terms) -> Terms:
        by_shared: dict[int, Terms] = {}
        for i, x in a.items():
            for j, y in b.items():
                terms = by_shared.setdefault(i & j, {})
                terms[i ^ j] = (terms.get(i ^ j, 0) + x * y) % PRIME
        total: Terms = {}
        for shared, terms in by_shared.items():
            while shared:
                last = shared.bit_length() - 1
                terms, shared = self._product(terms, self._squares[last]), shared ^ (1 << last)
            total = _sum(total, terms)
        return total

    def _inverse(self, a: Terms) -> Terms:
        """Times its conjugate, a value is rid of its last root. Gives nothing for zero."""
        if not a or max(a) == 0:
            return {0: pow(a[0], -1, PRIME)} if a else {}
        last = 1 << (max(a).bit_length() - 1)
        conjugate = {bits: PRIME - x if bits & last else x for bits, x in a.items()}
        return self._product(conjugate, self._inverse(self._product(a, conjugate)))


def _sum(a: Terms, b: Terms) -> Terms:
    total = a | {bits: (x + a.get(bits, 0)) % PRIME for bits, x in b.items()}
    return {bits: x for bits, x in total.items() if x}


def _scaled(a: Value, factor: int) -> Value:
    if isinstance(a, int):
        return a * factor % PRIME
    return {bits: x * factor % PRIME for bits, x in a.items()} if factor else 0


def _terms(a: Value) -> Terms:
    return a if isinstance(a, dict) else {0: a} if a else {}


def signed_key(a: Value) -> tuple[int, Key]:
    """A sign, and a key that the value shares with its negative."""
    sign = -1 if 2 * (a if isinstance(a, int) else a[max(a)]) > PRIME else 1
    positive = a if sign > 0 else _scaled(a, -1)
    return sign, positive if isinstance(positive, int) else frozenset(positive.items())

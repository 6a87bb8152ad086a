"""Fingerprints that see behind square roots, in an extension of the graph's finite field.

A node is worked out modulo the same prime, with each root kept as a symbol whose square is known.
So what is found equal is equal for either sign of every root: the length of a leg, say, and the
root that was taken to find its direction.
"""

from __future__ import annotations

from symgen.ir import operations as op
from symgen.ir.graph import PRIME, Scalar, on_circle, scrambled

MOST_TERMS = 8  # a value that mixes more roots is taken as new; it has left its leg by then
Value = dict[int, int]  # for each product of roots, as a set of bits, its coefficient
Key = frozenset[tuple[int, int]]


class Radicals:
    def __init__(self) -> None:
        self._known: dict[Scalar, Value] = {}
        self._roots: dict[tuple[Key, Scalar | None], Value] = {}
        self._squares: list[Value] = []

    def of(self, node: Scalar) -> Value:
        """Arguments must have been asked for first."""
        value = self._worked_out(node)
        self._known[node] = value if len(value) <= MOST_TERMS else {0: scrambled(node.index)}
        return self._known[node]

    def _worked_out(self, node: Scalar) -> Value:
        if node.fixed or node.op is op.INPUT:
            return {0: node.fingerprint} if node.fingerprint else {}
        args = [self._known[argument] for argument in node.args]
        if node.op is op.NAMED or (node.op is op.CHECK and node.data.only_for_zero):
            return args[0]
        if node.op is op.NEG:
            return scaled(args[0], -1)
        if node.op is op.ADD:
            return _sum(*args)
        if node.op is op.MUL:
            return self._product(*args)
        if node.op is op.INV and (inverse := self._inverse(args[0])):
            return inverse
        if node.op in (op.SQRT, op.BRANCH):
            return self._root(*node.args)
        if node.op in (op.COS, op.SIN):
            return {0: on_circle(scrambled(sorted(args[0].items())))[node.op is op.SIN]}
        return {0: scrambled(node.op, node.data, [sorted(a.items()) for a in args])}

    def _root(self, square: Scalar, sign: Scalar | None = None) -> Value:
        clamped = square.op is op.MAX and not square.args[1]  # against rounding only
        value = self._known[square.args[0] if clamped else square]
        key = key_of(value), sign
        if key not in self._roots:
            self._roots[key] = {1 << len(self._squares): 1}
            self._squares.append(value)
        return self._roots[key]

    def _product(self, a: Value, b: Value) -> Value:
        by_shared: dict[int, Value] = {}
        for i, x in a.items():
            for j, y in b.items():
                terms = by_shared.setdefault(i & j, {})
                terms[i ^ j] = (terms.get(i ^ j, 0) + x * y) % PRIME
        total: Value = {}
        for shared, terms in by_shared.items():
            while shared:
                last = shared.bit_length() - 1
                terms, shared = self._product(terms, self._squares[last]), shared ^ (1 << last)
            total = _sum(total, terms)
        return total

    def _inverse(self, a: Value) -> Value:
        """Times its conjugate, a value is rid of its last root. Gives nothing for zero."""
        if not a or max(a) == 0:
            return {0: pow(a[0], -1, PRIME)} if a else {}
        last = 1 << (max(a).bit_length() - 1)
        conjugate = {bits: PRIME - x if bits & last else x for bits, x in a.items()}
        return self._product(conjugate, self._inverse(self._product(a, conjugate)))


def _sum(a: Value, b: Value) -> Value:
    total = a | {bits: (x + a.get(bits, 0)) % PRIME for bits, x in b.items()}
    return {bits: x for bits, x in total.items() if x}


def scaled(a: Value, factor: int) -> Value:
    return {bits: x * factor % PRIME for bits, x in a.items()}


def key_of(a: Value) -> Key:
    return frozenset(a.items())

"""From the steps of a program to SymPy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of

FUNCTIONS: dict[op.Operation, Callable[..., Any]] = {  # the others have SymPy's own names
    op.ADD: sympy.Add,
    op.MUL: sympy.Mul,
    op.NEG: lambda a: -a,
    op.INV: lambda a: 1 / a,
    op.POW: sympy.Pow,
    op.ABS: sympy.Abs,
    op.ROUND: lambda a: sympy.floor(a + sympy.S.Half),
    op.PI: lambda: sympy.pi,
    op.NAMED: lambda a: a,
    op.MAX: sympy.Max,
    op.BRANCH: lambda a, sign: sympy.sqrt(a) * sympy.sign(sign),
    op.DIRECTION: sympy.sign,
    op.SELECT: lambda condition, a, b: sympy.Piecewise((a, condition > 0), (b, True)),
}


class Names:
    """Gives out symbols, no two with one name."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = set(taken)

    def new(self, name: str) -> sympy.Symbol:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return sympy.Symbol(name)


def whole(node: Scalar, inputs: Mapping[Scalar, sympy.Expr]) -> sympy.Expr:
    """A step that depends on parameters alone, as one expression."""
    known = dict(inputs)
    for step in nodes_of([node], lambda step: step not in inputs):
        known[step] = _operation(step, [known[argument] for argument in _arguments(step)])
    return known[node]


class Translation:
    """`steps` define a symbol for each value that has a name or is used twice."""

    def __init__(
        self, roots: Sequence[Scalar], inputs: Mapping[Scalar, sympy.Expr], names: Names
    ) -> None:
        self.steps: list[tuple[sympy.Symbol, sympy.Expr]] = []
        self._names = names
        known: dict[Scalar, Any] = dict(inputs)
        needed = nodes_of(roots, lambda node: node not in inputs, _arguments)
        uses = Counter([*roots, *(a for node in needed for a in _arguments(node))])
        for node in needed:
            args = [known[argument] for argument in _arguments(node)]
            if node.op is op.FACTOR:
                known[node] = self._factors(args, len(node.data))
            elif node.op is op.SOLVE:
                known[node] = self._solution(args[0], args[1:], transposed=node.data)
            elif node.op is op.PICK:
                known[node] = args[0][node.data]
            elif node.op in (op.CHECK, op.WHEN):
                known[node] = args[0]
            else:
                value = _operation(node, args)
                plain = node.fixed or node.op in (op.COS, op.SIN) or uses[node] == 1
                known[node] = self._let(value, node.label) if node.label or not plain else value
        self.results = [known[root] for root in roots]

    def _let(self, value: sympy.Expr, label: str = "") -> sympy.Expr:
        if not label and (value.is_Atom or (-value).is_Atom):
            return value
        self.steps.append((self._names.new(label or f"t{len(self.steps) + 1}"), value))
        return self.steps[-1][0]

    def _factors(self, entries: list[sympy.Expr], size: int) -> sympy.Matrix:
        """L and U in one matrix. The rows are in the order that needs no exchange at home."""
        a = sympy.Matrix(size, size, [self._let(entry) for entry in entries])
        for i in range(size):
            for j in range(size):
                rest = a[i, j] - sum(a[i, k] * a[k, j] for k in range(min(i, j)))
                a[i, j] = self._let(rest / a[j, j] if i > j else rest)
        return a

    def _solution(self, a: sympy.Matrix, b: list[sympy.Expr], transposed: bool) -> list[sympy.Expr]:
        a, size = a.T if transposed else a, len(b)
        for i in range(size):
            rest = b[i] - sum(a[i, k] * b[k] for k in range(i))
            b[i] = self._let(rest / a[i, i] if transposed else rest)
        for i in reversed(range(size)):
            rest = b[i] - sum(a[i, k] * b[k] for k in range(i + 1, size))
            b[i] = self._let(rest if transposed else rest / a[i, i])
        return b


def _arguments(node: Scalar) -> tuple[Scalar, ...]:
    """Those that its value depends on: not a check's test, nor work that a flag switches on."""
    if node.op is op.SOLVE:
        return node.args[:1] + node.args[2:]
    if node.op is op.SQRT and node.args[0].op is op.MAX and not node.args[0].args[1]:
        return node.args[0].args[:1]  # the bound only keeps rounding out of the root
    if node.op in (op.CHECK, op.DIRECTION):
        return node.args[:1]
    return node.args[2:] if node.op is op.WHEN else node.args


def _operation(node: Scalar, args: list[sympy.Expr]) -> sympy.Expr:
    if node.op is op.NUMBER:
        exact = isinstance(node.data, Fraction)
        return sympy.Rational(node.data) if exact else sympy.Float(node.data, 17)
    return (FUNCTIONS.get(node.op) or getattr(sympy, node.op.name))(*args)

"""Patterns that solve equations in one unknown without iteration.

A pattern looks at all the equations that hold only this unknown, and offers ways to solve them.
An equation is a polynomial that equals zero, in the unknown's `VALUE`, `COS` and `SIN`.
The patterns are the equation types of Paul (1981), as in Khalil and Dombre (2002, chapter 4).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symgen.assembly.tolerances import RANK, SINGULAR
from symgen.ir import operations as op
from symgen.ir.calculus import Polynomial
from symgen.ir.dense import Divisor, cross, least_squares_solver
from symgen.ir.graph import Check, Fault, Scalar

VALUE, COS, SIN = (0,), (1,), (2,)


class Solution(NamedTuple):
    """A value, or a cosine and a sine; the checks that it is real; and its signed square root."""

    parts: tuple[Scalar, ...]
    checks: tuple[Scalar, ...] = ()
    branch: Scalar | None = None


@dataclass(frozen=True)
class Context:
    """`sign` may put a node in the place of a branch's sign, so that it can change at run time.

    If it is `strict`, a square root carries its own check, which so comes before any that follow.
    """

    divisor: Divisor
    unreachable: Fault
    sign: Callable[[int], Scalar | int] = int
    strict: bool = False

    def square_root(self, value: Scalar, sign: int) -> tuple[Scalar, tuple[Scalar, ...]]:
        """The signed root, and the check that it exists, give or take rounding."""
        graph, checks = value.graph, []
        if not _never_negative(value):
            slack = Check(self.unreachable, -float(self.divisor.samples.typical(value)), 0.85)
            checks = [graph.checked(value, value, slack)]
            value = graph.call(op.MAX, checks.pop() if self.strict else value, 0)
        return graph.call(op.BRANCH, value, sign if value.fixed else self.sign(sign)), tuple(checks)


def _never_negative(node: Scalar) -> bool:
    if node.op is op.ADD or (node.op is op.MUL and node.args[0] is not node.args[1]):
        return all(map(_never_negative, node.args))
    return node.op is op.MUL or node.value > 0


Offer = Callable[[Context], Solution]
Pattern = Callable[[list[Polynomial], Context], Iterator[Offer]]


def _rows(equations: list[Polynomial], *terms: tuple[int, ...]) -> list[np.ndarray]:
    """The coefficients, and last the constant, of the equations that have only these terms."""
    return [
        np.array(
            [equation.get(term, next(iter(equation.values())).graph.zero) for term in (*terms, ())]
        )
        for equation in equations
        if set(equation) <= {*terms, ()}
    ]


def line(equations: list[Polynomial], context: Context) -> Iterator[Offer]:
    """`a*x + b = 0`, where `a` cannot vanish."""
    for a, b in _rows(equations, VALUE):
        if a.fixed:
            yield partial(lambda a, b, _: Solution((-b / a,)), a, b)


def pair(equations: list[Polynomial], context: Context) -> Iterator[Offer]:
    """Two equations, linear in cos and sin, whose determinant vanishes only at a singularity."""

    def solve(first: np.ndarray, second: np.ndarray, context: Context) -> Solution:
        (a, b, c), (d, e, f) = first, second
        scale = context.divisor.reciprocal(a * e - b * d)
        return Solution(((b * f - c * e) * scale, (c * d - a * f) * scale))

    def solve_apart(first: np.ndarray, second: np.ndarray, context: Context) -> Solution:
        reciprocal = context.divisor.reciprocal
        return Solution((-first[2] * reciprocal(first[0]), -second[2] * reciprocal(second[1])))

    for first, second in combinations(_rows(equations, COS, SIN), 2):
        u, v = (context.divisor.samples(row[:2]) @ [1, 1j] for row in (first, second))
        if not (u.all() and v.all()) or abs((v / u).imag[0]) < SINGULAR * abs(v / u)[0]:
            continue
        # One vector's two components: the rows are at a fixed angle and in a fixed proportion.
        if np.allclose(v / u, (v / u)[0], rtol=RANK, atol=0) or all(
            entry.fixed for entry in (*first[:2], *second[:2])
        ):
            if not first[0] and not second[1]:
                first, second = second, first
            yield partial(solve if first[1] or second[0] else solve_apart, first, second)


def overdetermined(equations: list[Polynomial], context: Context) -> Iterator[Offer]:
    """Linear equations that fix the unknown together, though any one pair may fail somewhere."""

    def solve(rows: np.ndarray, context: Context) -> Solution:
        sizes = context.divisor.samples.typical(rows[:, :-1]).max(axis=1)
        rows = (
            rows * np.array([2 ** -round(np.log2(size)) for size in sizes], dtype=object)[:, None]
        )
        return Solution(tuple(least_squares_solver(rows[:, :-1], context.divisor)(-rows[:, -1])))

    for terms in ([COS, SIN], [VALUE]):
        if rows := _rows(equations, *terms)[:8]:
            home = context.divisor.samples(np.array(rows)[:, :-1])[0]
            home /= context.divisor.samples.typical(np.array(rows)[:, :-1]).max(axis=1)[:, None]
            if np.linalg.matrix_rank(home, SINGULAR) == len(terms):
                yield partial(solve, np.array(rows))


def sinusoid(equations: list[Polynomial], context: Context) -> Iterator[Offer]:
    """`a*cos + b*sin + c = 0`, with each of its two roots."""

    def solve(row: np.ndarray, sign: int, context: Context) -> Solution:
        a, b, c = row
        reciprocal = context.divisor.reciprocal
        if not a or not b:
            known = -c * reciprocal(a + b) if c else c
            other, checks = context.square_root(1 - known * known, sign)
            return Solution((known, other) if a else (other, known), checks, other)
        square = a * a + b * b
        root, checks = context.square_root(square - c * c, sign)
        if not c:
            scale = reciprocal(root)
            return Solution((b * scale, -a * scale), (), root)
        scale = reciprocal(square, squared=True)
        return Solution(((b * root - a * c) * scale, -(a * root + b * c) * scale), checks, root)

    for row in _rows(equations, COS, SIN):
        yield from (partial(solve, row, sign) for sign in (1, -1))


def quadratic(equations: list[Polynomial], context: Context) -> Iterator[Offer]:
    """`a*x*x + b*x + c = 0`, where `a` cannot vanish, with each of its two roots."""

    def solve(row: np.ndarray, sign: int, context: Context) -> Solution:
        a, b, c = row
        middle = b * (-0.5 / a)
        root, checks = context.square_root(middle * middle - c / a, sign)
        return Solution((middle + root,), checks, root)

    for row in _rows(equations, VALUE + VALUE, VALUE):
        if row[0] and row[0].fixed:
            yield from (partial(solve, row, sign) for sign in (1, -1))


def trilateration(
    centre: np.ndarray, square: Scalar, planes: np.ndarray, sign: int, context: Context
) -> Solution:
    """Where a sphere, of this squared radius, meets two planes (Thomas and Ros 2005).

    Each plane is a normal and a constant. The two points merge at a direct singularity.
    """
    first, second = planes[:, :3]
    near, far = -(planes[:, 3] + planes[:, :3] @ centre)
    along = cross(first, second)
    scale = context.divisor.reciprocal(along @ along, squared=True)
    foot = cross(second * near - first * far, along) * scale
    root, checks = context.square_root((square - foot @ foot) * scale, sign)
    return Solution(tuple(centre + foot + along * root), checks, root)


# In order of preference: a unique root needs no choice of branch.
PATTERNS: list[list[Pattern]] = [[line, pair], [overdetermined], [sinusoid, quadratic]]

"""Chains of single turns and shifts, and the points and directions that they carry, in SymPy."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy

Vector = tuple[sympy.Expr, ...]
AXES: list[Vector] = [tuple(row) for row in sympy.eye(3).tolist()]
ORIGIN: Vector = (sympy.S.Zero,) * 3
MOST_BENDS = 10  # in chains whose products are written out


class ChainStep(NamedTuple):
    """A turn about, or a shift along, an axis. `role` says which part of which joint it is."""

    turns: bool
    axis: int
    amount: sympy.Expr
    role: tuple[str, str] = ("", "")


Chain = tuple[ChainStep, ...]


def inverse(chain: Sequence[ChainStep]) -> Chain:
    return tuple(step._replace(amount=-step.amount) for step in reversed(chain))


def dot(a: Vector, b: Vector) -> sympy.Expr:
    return sympy.Add(*(x * y for x, y in zip(a, b, strict=True)))


def cross(a: Vector, b: Vector) -> Vector:
    return tuple(a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3))


def total(vectors: Iterable[Vector]) -> Vector:
    return tuple(sympy.Add(*parts) for parts in zip(ORIGIN, *vectors, strict=True))


def turned(axis: int, angle: sympy.Expr, vector: Vector) -> Vector:
    i, j, cos, sin = (axis + 1) % 3, (axis + 2) % 3, sympy.cos(angle), sympy.sin(angle)
    result = list(vector)
    result[i], result[j] = cos * vector[i] - sin * vector[j], sin * vector[i] + cos * vector[j]
    return tuple(result)


def turns_of(chain: Iterable[ChainStep]) -> Chain:
    return tuple(step for step in chain if step.turns)


def bends(chain: Iterable[ChainStep]) -> int:
    """How often the axis changes between turns. Each time doubles what `carried` gives."""
    return sum(a.axis != b.axis for a, b in pairwise(simplified(turns_of(chain))[0]))


def as_product(chain: Iterable[ChainStep], vector: Vector) -> sympy.Expr:
    """As transforms that act on a point, which is never long."""
    names = (("TR"[step.turns] + "xyz"[step.axis], step.amount) for step in chain)
    factors = (sympy.Function(name, commutative=False)(amount) for name, amount in names)
    return sympy.Mul(*factors, sympy.Function("point", commutative=False)(*vector))


def carried(chain: Sequence[ChainStep], vector: Vector = ORIGIN) -> Vector:
    """A point of the last frame in the first. Turns about parallel axes add up their angles."""
    axis, parts = 0, {sympy.S.Zero: vector}
    for step in reversed(chain):
        if not step.turns:
            shift = tuple(entry * step.amount for entry in AXES[step.axis])
            parts[sympy.S.Zero] = total([parts.get(sympy.S.Zero, ORIGIN), shift])
            continue
        if step.axis != axis:
            axis, parts = step.axis, {0: total(turned(axis, *part) for part in parts.items())}
        parts = {angle + step.amount: part for angle, part in parts.items()}
    return total(turned(axis, *part) for part in parts.items())


def squared_length(chain: Sequence[ChainStep], vector: Vector = ORIGIN) -> sympy.Expr:
    """That of the carried point, by the law of cosines, so that no squared sine arises."""
    shifts = next((k for k, step in enumerate(chain) if step.turns), len(chain))
    if shifts == len(chain):
        return dot(*[carried(chain, vector)] * 2)
    first, rest = carried(chain[:shifts]), chain[shifts:]
    across = dot(first, carried(rest, vector))
    return dot(first, first) + 2 * across + squared_length(rest[1:], vector)


def simplified(chain: Iterable[ChainStep], vector: Vector = ORIGIN) -> tuple[Chain, Vector]:
    """The same, with right angles absorbed in the later axes, and like steps joined."""
    axes, steps = np.eye(3, dtype=int), list[ChainStep]()
    for step in chain:
        if step.turns and (2 * step.amount / sympy.pi).is_Integer:
            axes = axes @ np.array([turned(step.axis, step.amount, a) for a in AXES], int).T
            continue
        axis = int(abs(axes[:, step.axis]).argmax())
        step = step._replace(axis=axis, amount=step.amount * int(axes[axis, step.axis]))
        place = len(steps)
        while place and (
            steps[place - 1].axis == axis or not (step.turns or steps[place - 1].turns)
        ):
            place -= 1
            if steps[place][:2] == step[:2]:
                step = step._replace(amount=step.amount + steps.pop(place).amount)
                break
        if step.amount != 0:
            steps.insert(len(steps) if step.turns else place, step)
    return tuple(steps), tuple(sympy.Matrix(axes) * sympy.Matrix(vector))


def pruned(chain: Sequence[ChainStep], vector: Vector = ORIGIN) -> Chain:
    """Without the turns about an axis that the point lies on."""
    steps, spanned = [], {k for k in range(3) if vector[k] != 0}
    for step in reversed(chain):
        if not step.turns or spanned - {step.axis}:
            steps.append(step)
            spanned |= {0, 1, 2} - {step.axis} if step.turns else {step.axis}
    return tuple(steps[::-1])

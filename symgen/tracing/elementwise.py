"""NumPy's universal functions, on single nodes. Truth is 1 and falsehood 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Scalar


def _operation(operation: op.Operation) -> Callable[..., Scalar]:
    return lambda first, *rest: first.graph.call(operation, first, *rest)


_sqrt, _exp, _log, _round = map(_operation, (op.SQRT, op.EXP, op.LOG, op.ROUND))


def _if_positive(value: Scalar, then: Any, otherwise: Any) -> Scalar:
    return value.graph.call(op.SELECT, value, then, otherwise)


def where(condition: Scalar, then: Any, otherwise: Any) -> Scalar:
    graph = condition.graph
    if condition.op is op.SELECT and set(condition.args[1:]) == {graph.zero, graph.one}:
        options = (then, otherwise) if condition.args[1] else (otherwise, then)
        return _if_positive(condition.args[0], *options)
    return _if_positive(abs(condition), then, otherwise)


def maximum(a: Scalar, b: Scalar) -> Scalar:
    """As in NumPy, a NaN on either side comes through. In C only that of the second would."""
    a, b = (b, a) if b.fixed else (a, b)
    larger = a.graph.call(op.MAX, a, b)
    return larger if a.fixed else _if_positive(abs(a) + 1, larger, a)


def _floor(a: Scalar) -> Scalar:
    return _round(a) - _if_positive(_round(a) - a, 1, 0)


def _floor_divide(a: Scalar, b: Scalar) -> Scalar:
    """Dividing by a reciprocal can miss a whole quotient, so that is tried and corrected."""
    whole = _round(a / b)
    return whole - _if_positive(_if_positive(b, b * whole - a, a - b * whole), 1, 0)


def _unless_positive(value: Scalar, difference: Scalar, if_nan: int = 0) -> Scalar:
    """As in NumPy, only `!=` holds for NaN."""
    truth = _if_positive(value, if_nan, 1 - if_nan)
    return _if_positive(abs(difference) + 1, truth, if_nan)


def length(square: Scalar) -> Scalar:
    """The root of a sum of squares, whose derivative is zero where that is."""
    return _if_positive(square, _sqrt(square), square)


def _power(base: Scalar, exponent: Scalar) -> Scalar:
    """A power above the first is flat at zero, though the root in it is not."""
    power = base.graph.call(op.POW, base, exponent)
    rooted = not exponent.inputs and exponent.value > 1 and exponent.value % 1
    return _if_positive(abs(base), power, base * base) if rooted else power


UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: lambda a, b: a * b,
    np.divide: lambda a, b: a / b,
    np.negative: lambda a: -a,
    np.positive: lambda a: a,
    np.conjugate: lambda a: a,
    np.reciprocal: lambda a: 1 / a,
    np.square: lambda a: a * a,
    np.hypot: lambda a, b: length(a * a + b * b),
    np.power: _power,
    np.sinh: lambda a: _operation(op.TANH)(a) * (_exp(a) + _exp(-a)) * 0.5,
    np.cosh: lambda a: (_exp(a) + _exp(-a)) * 0.5,
    np.log2: lambda a: _log(a) / math.log(2),
    np.log10: lambda a: _log(a) / math.log(10),
    np.radians: lambda a: a * (math.pi / 180),
    np.degrees: lambda a: a * (180 / math.pi),
    np.floor: _floor,
    np.ceil: lambda a: -_floor(-a),
    np.remainder: lambda a, b: a - b * _floor_divide(a, b),
    np.floor_divide: _floor_divide,
    np.copysign: lambda a, b: _if_positive(-b, -abs(a), abs(a)),
    np.maximum: maximum,
    np.minimum: lambda a, b: -maximum(-a, -b),
    np.greater: lambda a, b: _if_positive(a - b, 1, 0),
    np.less: lambda a, b: _if_positive(b - a, 1, 0),
    np.greater_equal: lambda a, b: _unless_positive(b - a, a - b),
    np.less_equal: lambda a, b: _unless_positive(a - b, a - b),
    np.equal: lambda a, b: _unless_positive(abs(a - b), a - b),
    np.not_equal: lambda a, b: _unless_positive(abs(a - b), a - b, if_nan=1),
    np.logical_not: lambda a: where(a, 0, 1),
    np.logical_and: lambda a, b: where(a, where(b, 1, 0), 0),
    np.logical_or: lambda a, b: where(a, 1, where(b, 1, 0)),
    np.logical_xor: lambda a, b: where(a, where(b, 0, 1), where(b, 1, 0)),
}
UFUNCS |= {
    operation.value: _operation(operation)
    for operation in op.OPERATIONS.values()
    if isinstance(operation.value, np.ufunc) and operation.value not in UFUNCS
}
UFUNCS |= {
    alias: UFUNCS[ufunc]
    for alias, ufunc in [
        (np.fabs, np.abs),
        (np.deg2rad, np.radians),
        (np.rad2deg, np.degrees),
        (np.invert, np.logical_not),
        (np.bitwise_and, np.logical_and),
        (np.bitwise_or, np.logical_or),
        (np.bitwise_xor, np.logical_xor),
    ]
}
TRUTHS = {  # those whose results are true or false
    np.greater, np.less, np.greater_equal, np.less_equal, np.equal, np.not_equal, np.logical_not,
    np.logical_and, np.logical_or, np.logical_xor, np.invert, np.bitwise_and, np.bitwise_or,
    np.bitwise_xor,
}  # fmt: skip

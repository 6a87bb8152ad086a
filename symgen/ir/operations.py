"""The table of operations. Each entry has its arity, value, derivative, cost and folding."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from symgen.errors import InputError

if TYPE_CHECKING:
    from symgen.ir.graph import Graph, Scalar

EPSILON = 2.0**-52
AT_REST = 0.75  # a rate below epsilon to this power, times the largest rate, is rounding

OPERATIONS: dict[str, Operation] = {}


@dataclass(frozen=True, eq=False)
class Operation:
    """`arity` is None where it varies.

    - `value(*arguments)` is on arrays, with the node first if the operation `has_data`.
    - `partials(node, *arguments)` is the derivative by each argument. Where that is no plain
      factor, `push(node, *tangents)` gives the result's tangent and `pull(node, weight)` the
      arguments' weights (Griewank and Walther 2008, chapter 3).
    - `cost` counts the arithmetic. Signs, comparisons and copies are free.
    - `fold(graph, data, *arguments)` gives a simpler node of the same value, or None.
    """

    name: str
    arity: int | None
    value: Callable[..., Any]
    partials: Callable[..., Sequence[Any]] | None = None
    push: Callable[..., Any] | None = None
    pull: Callable[..., Sequence[Any]] | None = None
    cost: Mapping[str, int] | Callable[[Scalar], Mapping[str, int]] = field(default_factory=dict)
    fold: Callable[..., Scalar | None] | None = None
    has_data: bool = False
    run_time: bool = False  # it stays in the kernel, even if its arguments are constants

    def __post_init__(self) -> None:
        OPERATIONS[self.name] = self

    def __repr__(self) -> str:
        return self.name


def _constant(node: Scalar, *arguments: Scalar) -> list[int]:
    """The partials of what is constant piece by piece. At a jump they are zero too."""
    return [0] * len(arguments)


def _first(node: Scalar, *arguments: Scalar) -> list[int]:
    return [1] + [0] * (len(arguments) - 1)


TRIG = {"trig": 1}

# Leaves
INPUT = Operation("input", 0, lambda: math.nan, _constant)
NUMBER = Operation("number", 0, lambda node: float(node.data), _constant, has_data=True)
PI = Operation("pi", 0, lambda: math.pi, _constant)

# The field. Its folding is the graph's own, for speed.
NEG = Operation("neg", 1, np.negative, lambda y, a: [-1], fold=lambda g, _, a: g.neg(a))
ADD = Operation(
    "add", 2, np.add, lambda y, a, b: [1, 1], cost={"add": 1}, fold=lambda g, _, a, b: g.add(a, b)
)
MUL = Operation(
    "mul", 2, np.multiply, lambda y, a, b: [b, a], cost={"mul": 1},
    fold=lambda g, _, a, b: g.mul(a, b),
)  # fmt: skip
INV = Operation(
    "inv", 1, np.reciprocal, lambda y, a: [-(y * y)], cost={"div": 1}, fold=lambda g, _, a: g.inv(a)
)


def _power(graph: Graph, _: None, base: Scalar, exponent: Scalar) -> Scalar | None:
    """Whole and half powers are products."""
    if 2 * exponent.value not in range(-128, 129):
        return None
    root, count = (graph.call(SQRT, base), 2) if exponent.value % 1 else (base, 1)
    power = graph.scalar(math.prod([root] * int(abs(count * exponent.value))))
    return graph.inv(power) if exponent.value < 0 else power


def _call(op: Operation, first: Scalar, *rest: Any) -> Scalar:
    return first.graph.call(op, first, *rest)


# Elementary functions
SQRT = Operation(
    "sqrt", 1, np.sqrt, lambda y, a: [0.5 / y], cost={"sqrt": 1}, fold=lambda g, _, a: g.surd(a)
)
BRANCH = Operation(  # the square root of the first argument, with the sign of the second
    "branch", 2, lambda a, s: np.copysign(np.sqrt(a), s), lambda y, a, s: [0.5 / y, 0],
    cost={"sqrt": 1},
    fold=lambda g, _, a, s: None if s.inputs else _call(SQRT, a) * math.copysign(1, s.value),
)  # fmt: skip
COS = Operation(
    "cos", 1, np.cos, lambda y, a: [-_call(SIN, a)], cost=TRIG, fold=lambda g, _, a: g.cos_sin(a)[0]
)
SIN: Operation = Operation(
    "sin", 1, np.sin, lambda y, a: [_call(COS, a)], cost=TRIG, fold=lambda g, _, a: g.cos_sin(a)[1]
)
TAN = Operation("tan", 1, np.tan, lambda y, a: [1 + y * y], cost=TRIG)
ASIN = Operation("asin", 1, np.asin, lambda y, a: [1 / _call(SQRT, 1 - a * a)], cost=TRIG)
ACOS = Operation("acos", 1, np.acos, lambda y, a: [-1 / _call(SQRT, 1 - a * a)], cost=TRIG)
ATAN = Operation("atan", 1, np.atan, lambda y, a: [1 / (1 + a * a)], cost=TRIG)
ATAN2 = Operation(
    "atan2", 2, np.atan2, lambda y, a, b: [b / (a * a + b * b), -a / (a * a + b * b)], cost=TRIG
)
EXP = Operation("exp", 1, np.exp, lambda y, a: [y], cost=TRIG)
LOG = Operation("log", 1, np.log, lambda y, a: [1 / a], cost=TRIG)
TANH = Operation("tanh", 1, np.tanh, lambda y, a: [1 - y * y], cost=TRIG)
POW: Operation = Operation(
    "pow", 2, np.pow,
    lambda y, a, b: [b * _call(POW, a, b - 1), y * _call(LOG, a) if b.inputs else 0],
    cost=TRIG, fold=_power,
)  # fmt: skip


def _by_condition(condition: Callable[..., Scalar], skipped: int) -> dict[str, Callable[..., Any]]:
    """The derivative of a choice is the same choice, so that the side not taken may be NaN."""

    def push(node: Scalar, *tangents: Any) -> Scalar:
        op = WHEN if node.op is WHEN else SELECT
        return _call(op, condition(*node.args), *tangents[skipped:])

    def pull(node: Scalar, weight: Scalar) -> list[Any]:
        zeros = [0] * skipped
        return [*zeros, push(node, *zeros, weight, 0), push(node, *zeros, 0, weight)]

    return {"push": push, "pull": pull}


def _chosen(_: Graph, __: None, condition: Scalar, a: Scalar, b: Scalar) -> Scalar | None:
    return a if a is b else None if condition.inputs else a if condition.value > 0 else b


def _choice(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition > 0, a, b)


def _direction(node: Scalar, rate: Any, largest: Any) -> Any:
    return np.sign(rate) * (abs(rate) > node.data * EPSILON**AT_REST * largest)


# Functions with a kink or a jump
ABS = Operation("abs", 1, np.abs, lambda y, a: [_call(SIGN, a)])
SIGN: Operation = Operation("sign", 1, np.sign, _constant)
ROUND = Operation("round", 1, np.rint, _constant)
MAX = Operation("max", 2, np.maximum, **_by_condition(lambda a, b: a - b, 0))  # type: ignore[arg-type]
DIRECTION = Operation(  # the sign of a rate, or zero if it is rounding of `data` times a larger one
    "direction", 2, _direction, _constant, has_data=True,
    fold=lambda g, _, rate, largest: None if rate else rate,
)  # fmt: skip
SELECT = Operation(  # the second argument if the first is positive, and otherwise the third
    "select", 3, _choice, fold=_chosen, **_by_condition(lambda c, a, b: c, 1)  # type: ignore[arg-type]
)  # fmt: skip
WHEN = Operation(  # the same, by a flag that a whole batch shares. Without it, work is skipped
    "when", 3, _choice, fold=_chosen, **_by_condition(lambda c, a, b: c, 1)  # type: ignore[arg-type]
)  # fmt: skip


def _checked(node: Scalar, value: Any, tested: Any) -> Any:
    return np.where(tested > node.data.scale * EPSILON**node.data.power, value, np.nan)


# The first argument itself: under a name, or only where the second passes the `Check` in `data`
NAMED = Operation("named", 1, lambda a: a, _first)
CHECK = Operation("check", 2, _checked, _first, has_data=True, run_time=True)


def solution(factors: Scalar, guard: Scalar, rhs: Sequence[Any], transposed: bool) -> np.ndarray:
    """The solution of a system that is factored at run time. `guard` checks its pivots."""
    graph = factors.graph
    if not any(rhs):
        return np.full(len(rhs), graph.zero)
    return entries(graph.call(SOLVE, factors, guard, *rhs, data=transposed), len(rhs))


def entries(vector: Scalar, count: int) -> np.ndarray:
    return np.array([vector.graph.call(PICK, vector, data=index) for index in range(count)])


def _matrix(node: Scalar, *values: Any) -> np.ndarray:
    """Row by row, as a stack of matrices along the first axis."""
    size = len(node.data)
    return np.stack(np.broadcast_arrays(*values), -1).reshape(-1, size, size)


def _least_pivot(node: Scalar, matrix: np.ndarray) -> np.ndarray:
    """The least singular value stands for it, which does not depend on the order of the rows."""
    least = np.linalg.svd(np.nan_to_num(matrix * node.args[0].data), compute_uv=False)[:, -1]
    return np.asarray(np.sign(np.linalg.det(matrix)) * least)


def _solve(node: Scalar, matrix: np.ndarray, guard: Any, *rhs: Any) -> np.ndarray:
    inverse = np.linalg.pinv(np.nan_to_num(matrix.mT if node.data else matrix))
    return np.asarray(np.einsum("kij,jk->ik", inverse, np.array(rhs)) + 0 * guard)


def _push_solve(node: Scalar, matrix: Any, _: Any, *rhs: Any) -> np.ndarray:
    """From `A x = b` follows `A dx = db - dA x`."""
    factors, guard = node.args[:2]
    if np.ndim(matrix):
        rhs = rhs - (matrix.T if node.data else matrix) @ entries(node, len(rhs))
    return solution(factors, guard, list(rhs), node.data)


def _pull_solve(node: Scalar, weights: np.ndarray) -> list[Any]:
    factors, guard = node.args[:2]
    back = solution(factors, guard, list(weights), not node.data)

    def of_matrix() -> np.ndarray:
        outer = -np.outer(back, entries(node, len(back)))
        return outer.T if node.data else outer

    return [of_matrix, 0, *back]


def _pull_pick(node: Scalar, weight: Scalar) -> list[np.ndarray]:
    vector = node.args[0]
    count = len(vector.data.point) if vector.op is ROOT else len(vector.args) - 2
    return [np.array([weight if k == node.data else node.graph.zero for k in range(count)])]


def _opaque(node: Scalar, *_: Any) -> Any:
    raise InputError(f"{node.data.purpose} is found by a compiled solver, which has no derivative")


def _factor_cost(node: Scalar) -> dict[str, int]:
    n = len(node.data)
    updates = (n - 1) * n * (2 * n - 1) // 6
    return {"add": updates, "mul": updates + n * (n - 1) // 2, "div": n}


def _solve_cost(node: Scalar) -> dict[str, int]:
    n = len(node.args) - 2
    return {"add": n * (n - 1), "mul": n * n}


# Linear solves and root-finding, whose values are arrays. Their derivatives follow from the
# implicit function theorem, and back ends lower them to loops.
FACTOR = Operation(  # LU factors of a matrix, given row by row; `data` has each column's unit
    "factor", None, _matrix, has_data=True, run_time=True, cost=_factor_cost,
    push=lambda node, *tangents: np.reshape(np.array(tangents), (len(node.data), -1)),
    pull=lambda node, weights: weights.ravel(),
)  # fmt: skip
PIVOT = Operation(  # their least pivot, with the determinant's sign, which is only ever tested
    "pivot", 1, _least_pivot, _constant, has_data=True,
    cost=lambda node: {"mul": len(node.args[0].data)},
)  # fmt: skip
SOLVE = Operation(  # of factors, a guard and a right-hand side; `data` says whether transposed
    "solve", None, _solve, push=_push_solve, pull=_pull_solve, cost=_solve_cost, has_data=True
)  # fmt: skip
ROOT = Operation(  # the point at which the equations of the `Root` in `data` hold
    "root", None, lambda node, *arguments: node.data.solved(*arguments),
    push=lambda node, *tangents: node.data.sensitivities(node) @ np.array(tangents),
    pull=lambda node, weights: weights @ node.data.sensitivities(node),
    has_data=True, run_time=True,
)  # fmt: skip
PROCEDURE = Operation(  # the results of the `Procedure` in `data`, which only a back end can run
    "procedure", None, _opaque, push=_opaque, pull=_opaque, has_data=True, run_time=True
)  # fmt: skip
PICK = Operation(  # entry `data` of a solution, a root or a procedure
    "pick", 1, lambda node, vector: vector[node.data], has_data=True,
    push=lambda node, tangent: tangent[node.data], pull=_pull_pick,
)  # fmt: skip

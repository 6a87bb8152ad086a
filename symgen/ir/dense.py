"""Small dense solves, written out as nodes. Each divides only by values that it has checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import gradient
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.samples import Samples

Solver = Callable[[np.ndarray], np.ndarray]

# A divisor is too small below epsilon to these powers, times its usual size. A stretched leg is
# known only to the square root of rounding; other singularities are known to rounding itself.
AFTER_A_ROOT = 0.4
AFTER_ROUNDING = 0.65


@dataclass(frozen=True)
class Divisor:
    """How a solve checks what it divides by. With `side`, that must keep a sign: the function is
    given the divisor, and returns a node of the sign that it must have. While the flag `waived` is
    set, nothing is refused."""

    samples: Samples
    fault: Fault
    power: float = AFTER_A_ROOT
    side: Callable[[Scalar], Scalar] | None = None
    waived: Scalar | None = None

    def checked(self, value: Scalar, squared: bool = False) -> Scalar:
        if value.fixed:
            return value
        graph = value.graph
        if squared:
            tested = value
        elif self.side:
            tested = graph.call(op.SELECT, self.side(value), value, -value)
        else:
            tested = abs(value)
        scale = float(self.samples.typical(value))
        if self.waived:
            (tested,) = graph.when(self.waived, [scale], [tested])
        check = Check(self.fault, scale, self.power * (1 + squared), not self.side)
        return graph.checked(value, tested, check)

    def reciprocal(self, value: Scalar, squared: bool = False) -> Scalar:
        return 1 / self.checked(value, squared)


def square_solver(matrix: np.ndarray, divisor: Divisor, weights: np.ndarray) -> Solver:
    """`weights` make the rows comparable."""
    if len(matrix) > 3:
        return _pivoted(matrix, divisor, weights)
    if len(matrix) == 1:
        adjugate = np.array([[1]])
    elif len(matrix) == 2:
        adjugate = np.array([[matrix[1, 1], -matrix[0, 1]], [-matrix[1, 0], matrix[0, 0]]])
    else:
        adjugate = np.array([cross(matrix[:, i - 2], matrix[:, i - 1]) for i in range(3)])
    scale = divisor.reciprocal(adjugate[0] @ matrix[:, 0])
    return lambda rhs: adjugate @ rhs * scale


def _pivoted(matrix: np.ndarray, divisor: Divisor, weights: np.ndarray) -> Solver:
    """LU at run time. Rows start in the order that suits the home, so that few states swap any."""
    graph = matrix[0, 0].graph
    relative = weights / np.median(weights)
    scales = np.array([2 ** (5 * round(np.log2(w) / 5)) for w in relative], dtype=object)
    scaled = matrix * scales[:, None]
    columns = 1 / divisor.samples.typical(scaled).max(axis=0)
    order = _pivot_order(divisor.samples(scaled))
    factor = graph.call(op.FACTOR, *scaled[order].flat, data=tuple(map(float, columns)))
    guard = divisor.checked(graph.call(op.PIVOT, factor))
    return lambda rhs: op.solution(factor, guard, list((rhs * scales)[order]), False)


def linear_solve(matrix: np.ndarray, rhs: np.ndarray, fault: Fault) -> np.ndarray:
    """Solve for a vector or for each column, by LU, where nothing is known of the matrix.

    It counts as singular once a pivot is rounding against the largest entry of the scaled matrix.
    """
    graph = next(entry.graph for entry in (*matrix.flat, *rhs.flat) if isinstance(entry, Scalar))

    def units(rows: np.ndarray) -> np.ndarray:
        sizes = [[abs(graph.scalar(entry)) for entry in row if entry] for row in rows]
        return np.array(
            [1 / reduce(partial(graph.call, op.MAX), row, graph.number(1e-30)) for row in sizes]
        )

    by_row = units(matrix)
    scaled = matrix * by_row[:, None]
    by_column = units(scaled.T)
    factors = graph.call(op.FACTOR, *(scaled * by_column).flat, data=(1.0,) * len(matrix))
    pivot = graph.call(op.PIVOT, factors)
    guard = graph.checked(pivot, abs(pivot), Check(fault, 1.0, 0.85, only_for_zero=True))
    columns = (rhs.reshape(len(matrix), -1) * by_row[:, None]).T
    solved = [op.solution(factors, guard, list(column), False) * by_column for column in columns]
    return np.array(solved).T.reshape(rhs.shape)


def _pivot_order(matrices: np.ndarray) -> list[int]:
    """The rows whose pivots are largest in most of the samples."""
    matrices = np.nan_to_num(matrices)
    order: list[int] = []
    with np.errstate(all="ignore"):
        for k in range(matrices.shape[1]):
            column = abs(matrices[:, :, k])
            score = np.nanquantile(column / column.max(axis=1, keepdims=True), 0.1, axis=0)
            score[order] = -1
            order.append(int(score.argmax()))
            pivot = matrices[:, order[-1], None, :]
            matrices = matrices - matrices[:, :, k, None] / pivot[:, :, k, None] * pivot
    return order


def least_squares_solver(matrix: np.ndarray, divisor: Divisor) -> Solver:
    """Modified Gram-Schmidt (Björck 1967), which does not square the condition number."""
    columns = list(matrix.T)
    duals, upper = [], {}
    for k in range(len(columns)):
        duals.append((columns[k], divisor.reciprocal(columns[k] @ columns[k], squared=True)))
        for j in range(k + 1, len(columns)):
            upper[k, j] = columns[k] @ columns[j] * duals[k][1]
            columns[j] = columns[j] - columns[k] * upper[k, j]

    def solve(rhs: np.ndarray) -> np.ndarray:
        result = []
        for column, scale in duals:
            result.append(column @ rhs * scale)
            rhs = rhs - column * result[-1]
        for k, j in reversed(upper):
            result[k] = result[k] - upper[k, j] * result[j]
        return np.array(result)

    return solve


def positive_solver(matrix: np.ndarray, fault: Fault, scales: Sequence[float]) -> Solver:
    """LDLᵀ, from the lower triangle of a matrix that must be positive definite."""
    graph, size = matrix[0, 0].graph, len(matrix)
    matrix = matrix.copy()
    trace = sum(matrix[k, k] * scale**2 for k, scale in enumerate(scales))
    for k, scale in enumerate(scales):
        tested = matrix[k, k] * scale**2 / graph.call(op.MAX, trace, 1e-30)
        matrix[k, k] = 1 / graph.checked(matrix[k, k], tested, Check(fault, 1.0, 0.85))
        column = matrix[:, k].copy()
        for i in range(k + 1, size):
            matrix[i, k] = column[i] * matrix[k, k]
            matrix[i, k + 1 : i + 1] -= column[k + 1 : i + 1] * matrix[i, k]

    def solve(rhs: np.ndarray) -> np.ndarray:
        rhs = rhs.copy()
        for k in range(size):
            rhs[k + 1 :] -= matrix[k + 1 :, k] * rhs[k]
            rhs[k] *= matrix[k, k]
        for k in reversed(range(size - 1)):
            rhs[k] -= matrix[k + 1 :, k] @ rhs[k + 1 :]
        return rhs

    return solve


def transposed(solve: Solver, size: int, rhs: np.ndarray) -> np.ndarray:
    """Solve with the transposed matrix, of `size` columns, from the same factors."""
    graph = rhs[0].graph
    probe = graph.inputs(["probe"] * size)
    return gradient(solve(np.array(probe)) @ rhs, probe)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)], dtype=object)

"""Linear systems, solved along their structure.

Only pivots that are safe in every state are chosen ahead of time: constants, and entries that
stand alone, which vanish only where the whole system is singular. The rest is left to `dense`.
"""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from symgen.ir.dense import Divisor, Solver, least_squares_solver, square_solver
from symgen.ir.graph import Scalar

NEGLIGIBLE = 1e-11
SMALLEST_PIVOT = 0.1


class RankError(ArithmeticError):
    """The system is singular at every sample."""


class LinearSystem:
    """A matrix of full column rank, factored once. Spare rows are taken to be consistent.

    `weights` make the rows comparable; without them, they come from the entries.
    """

    def __init__(
        self, matrix: np.ndarray, divisor: Divisor, weights: np.ndarray | None = None
    ) -> None:
        self._divisor, self._width = divisor, matrix.shape[1]
        sizes = np.zeros(matrix.shape)
        for i, j in zip(*matrix.nonzero(), strict=True):
            sizes[i, j] = divisor.samples.typical(matrix[i, j])
        self._weights = _balance(sizes) if weights is None else weights
        self._largest = (sizes * self._weights[:, None]).max(axis=0)
        self._rows = {i: self._pruned(i, dict(enumerate(row))) for i, row in enumerate(matrix)}
        self._updates: list[tuple[int, int, Scalar]] = []
        # In the order of elimination: the rows, their unknowns, and the solver for those.
        self._blocks: list[tuple[dict[int, dict[int, Scalar]], list[int], Solver]] = []
        self._columns = set(range(self._width))
        while pivot := self._safe_pivot():
            self._eliminate(*pivot)
        if self._columns:
            self._finish()

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        rhs, result = rhs.copy(), np.zeros(self._width, dtype=object)
        for target, source, factor in self._updates:
            rhs[target] = rhs[target] - factor * rhs[source]
        for rows, columns, solve in reversed(self._blocks):
            rest = [rhs[i] - sum(a * result[j] for j, a in row.items()) for i, row in rows.items()]
            result[columns] = solve(np.array(rest))
        return result

    def _size(self, i: int, j: int, entry: Scalar) -> float:
        return float(self._divisor.samples.typical(entry) * self._weights[i] / self._largest[j])

    def _pruned(self, i: int, row: dict[int, Scalar]) -> dict[int, Scalar]:
        return {
            j: a
            for j, a in row.items()
            if a and self._largest[j] and self._size(i, j, a) > NEGLIGIBLE
        }

    def _safe_pivot(self) -> tuple[int, int] | None:
        self._rows = {i: row for i, row in self._rows.items() if row}
        heights = dict.fromkeys(self._columns, 0)
        for row in self._rows.values():
            for j in row:
                heights[j] += 1
        if len(self._rows) < len(heights) or not all(heights.values()):
            raise RankError
        square = len(self._rows) == len(heights)
        options = [
            ((len(row) - 1) * (heights[j] - 1), not entry.fixed, -self._size(i, j, entry), i, j)
            for i, row in self._rows.items()
            for j, entry in row.items()
            if heights[j] == 1
            or (square and len(row) == 1)
            or (entry.fixed and self._size(i, j, entry) >= SMALLEST_PIVOT)
        ]
        return min(options)[3:] if options else None

    def _eliminate(self, i: int, j: int) -> None:
        row = self._rows.pop(i)
        self._columns.remove(j)
        inverse = self._divisor.reciprocal(row.pop(j))
        self._blocks.append(({i: row}, [j], lambda rhs: rhs * inverse))
        for k, other in self._rows.items():
            if j in other:
                factor = other.pop(j) * inverse
                changed = {c: other.get(c, 0) - factor * a for c, a in row.items()}
                self._rows[k] = self._pruned(k, other | changed)
                self._updates.append((k, i, factor))

    def _finish(self) -> None:
        rows, columns = np.array(list(self._rows)), np.array(sorted(self._columns))
        zero = next(iter(self._rows[rows[0]].values())).graph.zero
        matrix = np.array([[self._rows[i].get(j, zero) for j in columns] for i in rows])
        for down, across in _triangular_blocks(matrix.astype(bool)):
            block, weights = matrix[np.ix_(down, across)], self._weights[rows[down]]
            if len(down) == len(across):
                solve = square_solver(block, self._divisor, weights)
            else:
                solve = _weighted(block, self._divisor, weights)
            self._blocks.append(
                ({i: self._rows[i] for i in rows[down]}, list(columns[across]), solve)
            )


def _weighted(block: np.ndarray, divisor: Divisor, weights: np.ndarray) -> Solver:
    scales = np.array([4 ** round(np.log2(w) / 2) for w in weights], dtype=object)
    solve = least_squares_solver(block * scales[:, None], divisor)
    return lambda rhs: solve(rhs * scales)


def _balance(sizes: np.ndarray) -> np.ndarray:
    """Row weights that, with column weights, bring each row's and column's largest entry to 1."""
    weights = np.ones(len(sizes))
    for _ in range(12):
        by_row, by_column = (np.sqrt(sizes.max(axis=axis)) for axis in (1, 0))
        by_row[by_row == 0], by_column[by_column == 0] = 1, 1
        sizes, weights = sizes / by_row[:, None] / by_column, weights / by_row
    return weights


def _triangular_blocks(pattern: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The rows and columns of each diagonal block. A block uses only the unknowns of later ones."""
    height, width = pattern.shape
    if height > width:
        return [(np.arange(height), np.arange(width))]
    row_of = csgraph.maximum_bipartite_matching(csr_matrix(pattern), perm_type="row")
    if (row_of < 0).any():
        raise RankError
    _, labels = csgraph.connected_components(csr_matrix(pattern[row_of]), connection="strong")
    uses = {
        label: sorted(set(labels[pattern[row_of[labels == label]].any(axis=0)]) - {label})
        for label in sorted(set(labels))
    }
    order = list(TopologicalSorter(uses).static_order())[::-1]
    return [(row_of[labels == label], np.flatnonzero(labels == label)) for label in order]

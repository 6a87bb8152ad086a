"""The pseudo-inverse of a semidefinite matrix, whatever its rank, in steps that never branch.

It is iterated Tikhonov regularisation (King and Chillingworth 1979). With S = 1/(A + mu), the
filter T = mu S is 1 on the null space and all but 0 on the rest, so polynomials in it part the two.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Check, Fault, Scalar

SHIFT = 1e-11  # mu, as a share of the matrix's size
UNDECIDED = 1e-3  # the most of a right-hand side that may lie along eigenvalues near mu


class PseudoInverse:
    """Of the rows and columns that are `used`, each by a flag of 1 or 0. Only the lower triangle is
    read. An eigenvalue counts as zero far below `SHIFT` times `size`, by default the trace."""

    def __init__(
        self, matrix: np.ndarray, used: Sequence[Scalar], fault: Fault, size: Any = None
    ) -> None:
        self._graph, self._used, self._fault = used[0].graph, np.array(used), fault
        size = np.diagonal(matrix) @ self._used if size is None else size
        size = self._graph.call(op.MAX, size, 1e-20)
        self._shift = size * SHIFT
        self._factors = factors = matrix + np.eye(len(matrix), dtype=int) * np.array(self._shift)
        for k, flag in enumerate(used):
            # In single precision the shift is lost in rounding, so a matrix needs its full rank.
            pivot = factors[k, k] + size * (1 - flag)
            factors[k, k] = flag / self._graph.checked(pivot, pivot / size, Check(fault, 1.0, 0.75))
            column = factors[:, k].copy()
            for i in range(k + 1, len(matrix)):
                factors[i, k] = column[i] * factors[k, k]
                factors[i, k + 1 : i + 1] -= column[k + 1 : i + 1] * factors[i, k]

    def solve(self, right: np.ndarray) -> np.ndarray:
        """A least-squares solution. It may hold some of the null space, which `least` takes off.

        It fails where the rank is in doubt along `right`.
        """
        inside = right - self._filter(right)
        doubt = self._filter(inside)
        squares = [self._graph.scalar(v * v @ self._used) for v in (right, doubt)]
        margin = squares[0] * UNDECIDED**2 - squares[1]
        guard = self._graph.checked(self._graph.number(2), margin, Check(self._fault, -1e-60, 0.0))
        return self._shifted(inside + doubt * guard)

    def least(self, solution: np.ndarray) -> np.ndarray:
        for _ in range(3):  # each leaves the share of the null space that rounding is of the shift
            solution = solution - self._filter(self._filter(solution))
        return solution

    def _filter(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self._shifted(vector) * self._shift)

    def _shifted(self, vector: np.ndarray) -> np.ndarray:
        found, factors = vector * self._graph.one, self._factors
        for k in range(len(found)):
            found[k + 1 :] -= factors[k + 1 :, k] * found[k]
            found[k] *= factors[k, k]
        for k in reversed(range(len(found) - 1)):
            found[k] -= factors[k + 1 :, k] @ found[k + 1 :]
        return np.asarray(found)

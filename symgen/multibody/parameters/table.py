"""Exact Gaussian elimination on sparse rows of parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.transfers import Transfer


class Echelon:
    """Numbers choose the pivots, with each column in its unit; the entries stay symbolic."""

    def __init__(self, kinematics: Kinematics, rows: list[Transfer], units: np.ndarray) -> None:
        self._geometry, self._units = kinematics.geometry, units
        distinct = {tuple(row.change.items()): row for row in reversed(rows)}
        self.rows = [Transfer(dict(row.change), row.joints) for row in reversed(distinct.values())]

    def _sizes(self, row: Transfer) -> dict[int, float]:
        return {k: self._geometry.nominal(v) / self._units[k] for k, v in row.change.items()}

    def matrix(self) -> np.ndarray:
        matrix = np.zeros((len(self.rows) + 1, len(self._units)))
        for values, row in zip(matrix, self.rows, strict=False):
            values[list(row.change)] = list(self._sizes(row).values())
        return matrix

    def eliminate(
        self, dropped: list[int], thresholds: Sequence[float] = (1e-3, 1e-7)
    ) -> dict[int, Transfer]:
        """For each parameter that can be: a row with 1 there, and none of those before it."""
        solved: dict[int, Transfer] = {}
        scale = {
            id(row): max(map(abs, self._sizes(row).values())) for row in self.rows if row.change
        }
        for threshold in thresholds:
            for k in dropped:
                holders = [row for row in self.rows if k in row.change]
                sound = [r for r in holders if abs(self._sizes(r)[k]) > threshold * scale[id(r)]]
                if not sound:
                    continue
                pivot = min(sound, key=lambda r: (abs(r.change[k].value) != 1, len(r.change)))
                self.rows = [row for row in self.rows if row is not pivot]
                inverse = 1 / pivot.change[k]
                solved[k] = Transfer(
                    {j: v * inverse for j, v in pivot.change.items()}, pivot.joints
                )
                for row in (row for row in holders if row is not pivot):
                    self.subtract(row, row.change[k], solved[k])
        return solved

    def subtract(self, row: Transfer, factor: Scalar, pivot: Transfer) -> None:
        for j, value in pivot.change.items():
            row.change[j] = row.change.get(j, 0) - factor * value
            if self._geometry.samples.vanishes(row.change[j]):
                del row.change[j]
        row.joints = list(dict.fromkeys(row.joints + pivot.joints))

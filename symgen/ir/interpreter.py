"""Runs a graph on NumPy arrays, with one entry for each of many states."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of


class Interpreter:
    """Evaluates nodes on demand. Whatever depends on a failed check is NaN."""

    def __init__(self, count: int, inputs: Mapping[Scalar, Any] | None = None) -> None:
        self.count = count
        self._values: dict[Scalar, Any] = {}
        for node, values in (inputs or {}).items():
            self.give(node, values)

    def give(self, node: Scalar, values: Any) -> Scalar:
        self._values[node] = np.broadcast_to(np.asarray(values, dtype=float), (self.count,))
        return node

    def __call__(self, node: Any) -> np.ndarray:
        """A node's values. For an array of nodes, the states are along the first axis."""
        if isinstance(node, np.ndarray | list | tuple):
            array = np.asarray(node, dtype=object)
            values = np.array([self(item) for item in array.flat]).reshape(-1, self.count)
            return values.T.reshape(self.count, *array.shape)
        if not isinstance(node, Scalar) or not node.inputs:
            return np.full(self.count, float(getattr(node, "value", node)))
        if node not in self._values:
            with np.errstate(all="ignore"):
                for needed in nodes_of([node], lambda other: other not in self._values):
                    if needed.inputs:
                        arguments = [self._values[argument] for argument in needed.args]
                        self._values[needed] = self._value(needed, arguments)
                    else:
                        self._values[needed] = np.full(self.count, needed.value)
        return np.asarray(self._values[node])

    def _value(self, node: Scalar, arguments: list[Any]) -> Any:
        if node.op is op.INPUT:
            raise KeyError(f"the input '{node.label}' has no value")
        return node.op.value(*[node] * node.op.has_data, *arguments)

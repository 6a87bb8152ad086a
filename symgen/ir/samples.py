"""The values that a program's steps take at a few sample states."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.ir.graph import FUNCTIONS, Scalar, steps_of

CANCELLED = 1e-11


class Samples:
    """Evaluates steps on demand. An input that was given no values gets seeded random ones.

    A sum that cancels at every sample comes out as exactly zero, so `vanishes` needs no scale.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._values: dict[int, Any] = {}

    def give(self, node: Scalar, values: Any) -> Scalar:
        self._values[node.index] = np.broadcast_to(values, (self.count,))
        return node

    def __call__(self, node: Any) -> np.ndarray:
        """A step's values. For an array of steps, the samples are along the first axis."""
        if isinstance(node, np.ndarray | list | tuple):
            array = np.asarray(node, dtype=object)
            values = np.array([self(item) for item in array.flat]).reshape(-1, self.count)
            return values.T.reshape(self.count, *array.shape)
        if not isinstance(node, Scalar) or not node.inputs:
            return np.full(self.count, float(getattr(node, "value", node)))
        if node.index not in self._values:
            with np.errstate(all="ignore"):
                for step in steps_of([node], lambda step: step.index not in self._values):
                    self._values[step.index] = self._compute(step)
        return np.asarray(self._values[node.index])

    def vanishes(self, node: Any) -> bool:
        return not self(node).any()

    def typical(self, node: Any) -> Any:
        """A magnitude that neither a chance zero nor a nearly singular sample sways."""
        return np.sort(abs(self(node)), axis=0)[self.count * 3 // 4]

    def _compute(self, node: Scalar) -> Any:
        if not node.inputs:
            return np.full(self.count, node.value)
        if node.op == "input":
            return np.random.default_rng(node.fingerprint).uniform(0.5, 1.5, self.count)
        args = [self._values[argument.index] for argument in node.args]
        if node.op == "add":
            total = args[0] + args[1]
            noise = CANCELLED * abs(args[0]).max()
            return 0 * total if abs(total[-1]) <= noise and abs(total).max() <= noise else total
        if node.op in FUNCTIONS:
            return FUNCTIONS[node.op](*args)
        if node.op in ("named", "check", "when"):
            return args[-1 if node.op == "when" else 0]
        if node.op == "factor":
            return np.stack(args, -1).reshape(self.count, len(node.data), -1)
        if node.op == "pivot":
            least = np.linalg.svd(np.nan_to_num(args[0] * node.args[0].data), compute_uv=False)
            return np.sign(np.linalg.det(args[0])) * least[:, -1]
        if node.op == "solve":
            matrix = args[0].swapaxes(1, 2) if node.data else args[0]
            inverse = np.linalg.pinv(np.nan_to_num(matrix))
            return np.einsum("kij,jk->ik", inverse, np.array(args[2:]))
        return args[0][node.data]  # one entry of a solution

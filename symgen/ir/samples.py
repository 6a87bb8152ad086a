"""The values that a graph's nodes take at a few sample states, which guide its construction."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Scalar
from symgen.ir.interpreter import Interpreter

CANCELLED = 1e-11  # a sum this small against its terms, at every sample, is zero


class Samples(Interpreter):
    """Checks pass, flags are off, and an input that was given no values gets seeded random ones.

    A sum that cancels at every sample comes out as exactly zero, so `vanishes` needs no scale.
    """

    def vanishes(self, node: Any) -> bool:
        return not self(node).any()

    def typical(self, node: Any) -> Any:
        """A magnitude that neither a chance zero nor a nearly singular sample sways."""
        return np.sort(abs(self(node)), axis=0)[self.count * 3 // 4]

    def _value(self, node: Scalar, arguments: list[Any]) -> Any:
        if node.op is op.ADD:
            total = arguments[0] + arguments[1]
            noise = CANCELLED * abs(arguments[0]).max()
            return 0 * total if abs(total[-1]) <= noise and abs(total).max() <= noise else total
        if node.op is op.INPUT:
            return np.random.default_rng(node.fingerprint).uniform(0.5, 1.5, self.count)
        if node.op is op.CHECK or node.op is op.WHEN:
            return arguments[0 if node.op is op.CHECK else 2]
        return super()._value(node, arguments)

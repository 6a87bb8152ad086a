"""The description's exact SymPy geometry, as steps of a program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from symgen.ir.dense import cross
from symgen.ir.graph import Graph, Scalar
from symgen.ir.samples import Samples
from symgen.mechanism.expressions import fold
from symgen.mechanism.frames import Frame
from symgen.mechanism.scope import Scope

UNIT = np.eye(3, dtype=int).astype(object)
ORIGIN = np.zeros(3, dtype=int).astype(object)


@dataclass(frozen=True)
class Transform:
    """A frame within another: a point `p` of it is at `rotation @ p + offset`."""

    rotation: np.ndarray
    offset: np.ndarray

    def __matmul__(self, inner: Transform) -> Transform:
        return Transform(self.rotation @ inner.rotation, self.rotation @ inner.offset + self.offset)

    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -(self.rotation.T @ self.offset))


IDENTITY = Transform(UNIT, ORIGIN)


def turn(axis: int, cos: Any, sin: Any) -> np.ndarray:
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrix = UNIT.copy()
    matrix[i, i], matrix[i, j], matrix[j, i], matrix[j, j] = cos, -sin, sin, cos
    return matrix


def quaternion_rotation(quaternion: np.ndarray) -> np.ndarray:
    """The matrix of a quaternion of any length (Shoemake 1985)."""
    w, *vector = quaternion
    scaled = np.array(vector) * (2 / (quaternion @ quaternion))
    matrix = UNIT.copy()
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        matrix[i, i] = 1 - (scaled[j] * vector[j] + scaled[k] * vector[k])
        matrix[i, j] = scaled[i] * vector[j] - scaled[k] * w
        matrix[j, i] = scaled[i] * vector[j] + scaled[k] * w
    return matrix


class Geometry:
    """Parameters in `free` stay inputs, shared within a list; the others become constants."""

    def __init__(
        self, scope: Scope, free: Iterable[list[str]], values: Mapping[str, Any], count: int
    ) -> None:
        self.graph = Graph()
        self.samples = Samples(count)
        self.inputs: dict[str, Scalar] = {}
        for names in free:
            node = self.samples.give(self.graph.input(names[0], fixed=True), values[names[0]])
            self.inputs |= dict.fromkeys(names, node)
        self.quaternions: dict[str, np.ndarray] = {}  # the inputs of each joint that has one
        self.sides: list[Scalar] = []  # what the structure takes to keep its sign
        self._parameters: dict[str, Scalar] = {}
        for name, definition in scope.definitions.items():
            self._parameters[name] = self.inputs.get(name) or self.scalar(definition)

    def scalar(self, expression: sympy.Expr, given: Mapping[str, Scalar] | None = None) -> Scalar:
        """The names that are `given` hide those of parameters."""

        def atom(leaf: sympy.Expr) -> Scalar:
            return (
                given[leaf.name]
                if given and leaf.is_Symbol and leaf.name in given
                else self._atom(leaf)
            )

        return self.graph.scalar(fold(expression, atom, self.graph.call))

    def vector(self, expressions: Iterable[sympy.Expr]) -> np.ndarray:
        return np.array([self.scalar(expression) for expression in expressions])

    def samples_at(self, values: Mapping[str, Any]) -> Samples:
        """Radicals for steps that depend on the parameters alone, at other dimensions."""
        samples = Samples(self.samples.count)
        for name, node in self.inputs.items():
            samples.give(node, values[name])
        return samples

    def nominal(self, node: Any) -> Any:
        """The value at the file's own dimensions, at home."""
        if isinstance(node, Scalar) and not node.inputs:
            return node.value
        return self.samples(node)[0]

    def frame(self, frame: Frame) -> Transform:
        result = IDENTITY
        for turns, axis, expression in frame:
            amount = self.scalar(expression)
            if turns:
                result = result @ Transform(turn(axis, *self.graph.cos_sin(amount)), ORIGIN)
            else:
                result = result @ Transform(UNIT, UNIT[axis] * amount)
        return result

    def unit(self, vector: np.ndarray) -> np.ndarray:
        if np.count_nonzero(vector) == 1:
            self.sides += [self.graph.scalar(entry) for entry in vector if entry]
            return np.sign(self.nominal(vector)).astype(int).astype(object)
        return np.asarray(vector * (1 / self.graph.call("sqrt", vector @ vector)))

    def aligned(self, direction: np.ndarray) -> tuple[Transform, int, int]:
        """A frame with one axis on the direction, that axis's index, and its sign along it."""
        direction = self.unit(direction)
        nominal = self.nominal(direction)
        if np.count_nonzero(direction) == 1:
            axis = int(abs(nominal).argmax())
            return IDENTITY, axis, int(nominal[axis])
        helper = UNIT[abs(nominal).argmin()]
        x = self.unit(helper - direction * (helper @ direction))
        return Transform(np.array([x, cross(direction, x), direction]).T, ORIGIN), 2, 1

    def recognised(self, value: float, unit: Any = 1) -> Scalar | None:
        """The number as a simple fraction of `unit`, if it is one."""
        ratio = value / self.graph.scalar(unit).value
        fraction = Fraction(ratio).limit_denominator(10_000)
        exact = abs(ratio - fraction) <= 1e-12 * abs(ratio)
        return self.graph.number(fraction) * unit if exact else None

    def _atom(self, atom: sympy.Expr) -> Scalar:
        if atom.is_Symbol:
            return self._parameters[atom.name]
        return self.graph.pi if atom is sympy.pi else self.graph.number(Fraction(atom.p, atom.q))

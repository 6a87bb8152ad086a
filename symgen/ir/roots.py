"""Root-finding as a node of the graph.

A root is a *point*, some of whose entries are given, at which a set of equations holds. It is
reached from a known one by predictor-corrector continuation (Allgower and Georg 1990, chapter 2),
with Newton's method as the corrector. Back ends lower that to loops; `solved` is its plain form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, reduce
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import jacobian, substitute
from symgen.ir.dense import linear_solve
from symgen.ir.graph import Check, Fault, Scalar, nodes_of
from symgen.ir.interpreter import Interpreter

STRIDES, NEWTON_STEPS = 24, 6  # in the interpreter


class Role(IntEnum):
    """What an entry of a point is to one root."""

    GIVEN = 0
    ITERATED = 1  # found by Newton's method
    ANGLE = 2  # known in closed form but for whole turns: the one nearest the prediction is taken
    BRANCH = 3  # a signed square root or determinant, whose sign is that of the prediction
    SIDE = 4  # a sign that Newton's method notes, and then keeps
    RESULT = 5  # follows from the rest


@dataclass(frozen=True)
class Entry:
    """`stride` is a change that counts as long, and `period` one that the equations do not notice.

    Without a tracker, an angle's turns and a branch's sign are followed only if it is `watched`.
    A given entry is surveyed for those if it is `watched`, is trusted within `reach` of home, and
    goes the short way round for a tracker if it `wraps`. An iterated entry is `unique` if it
    follows linearly from the given ones.
    """

    node: Scalar
    role: Role
    home: float
    stride: float = 1.0
    period: float = 0.0
    watched: bool = False
    reach: float = np.inf
    wraps: bool = False
    unique: bool = False


@dataclass(eq=False, repr=False)
class Root:
    """All expressions are in the entries' nodes and in parameters.

    `step` has the next value of each iterated entry, and `size` its length, which checks hold
    below `limit`. `readout` has the other entries that are not given, where `checks` pass.
    `residuals` vanish at the root. A least-squares fit is not `quadratic` in its convergence.
    A guess is the given part of `guess_of`, another root with the same point and parameters.

    Where the straight line from home is blocked, entries that wrap may try the `short_way`. After
    that a `lenient` root takes its closed forms as they are at home. Four entries from each of
    `quaternions` on mean the same with the other sign, and at any length.
    """

    name: str
    point: list[Entry]
    failure: Fault
    limit: Scalar
    parameters: list[Scalar]
    step: dict[Scalar, Scalar] = field(default_factory=dict)
    size: Scalar | None = None
    readout: dict[Scalar, Scalar] = field(default_factory=dict)
    checks: list[Scalar] = field(default_factory=list)
    residuals: list[Scalar] = field(default_factory=list)
    quadratic: bool = True
    guess_of: Root | None = None
    short_way: bool = False
    lenient: bool = False
    quaternions: Sequence[int] = ()

    def __repr__(self) -> str:
        return self.name

    def indices(self, *roles: Role) -> list[int]:
        return [k for k, entry in enumerate(self.point) if entry.role in roles]

    @cached_property
    def given(self) -> list[Scalar]:
        return [self.point[k].node for k in self.indices(Role.GIVEN)]

    @property
    def winding(self) -> list[int]:
        """The watched angles that several given entries move. A survey along each of those alone
        cannot tell how far they wind together."""
        iterated = sum({node.inputs for node in self.step})
        return [
            k
            for k in self.indices(Role.ANGLE)
            if self.point[k].watched and (inputs := self.readout[self.point[k].node].inputs)
            if sum(bool(inputs & (node.inputs | iterated)) for node in self.given) > 1
        ]

    @property
    def iteration(self) -> list[Scalar]:
        return [*self.step.values(), self.size] if self.size is not None else []

    def at(self, given: Sequence[Any], guess: Sequence[Any] = (), guessed: Any = 1) -> Scalar:
        """The node of this root. A guess is used only where the flag `guessed` is set."""
        start = [guessed, *guess] if len(guess) else []
        return self.limit.graph.call(op.ROOT, *given, *self.parameters, *start, data=self)

    def values(self, node: Scalar) -> dict[Scalar, Scalar]:
        """What stands for each entry, at a node of this root."""
        found = dict(
            zip((e.node for e in self.point), op.entries(node, len(self.point)), strict=True)
        )
        return found | dict(zip(self.given, node.args, strict=False))

    def sensitivities(self, node: Scalar) -> np.ndarray:
        """The point's derivatives by a node's arguments.

        Angles and branches only pick among closed forms, so theirs are left zero.
        """
        if node not in self._sensitivities:
            formal = self._formal_sensitivities
            parameters = zip(self.parameters, node.args[len(self.given) :], strict=False)
            actual = substitute(list(formal.flat), self.values(node) | dict(parameters))
            matrix = np.full((len(self.point), len(node.args)), node.graph.zero)
            rows = [[entry.node for entry in self.point].index(entry) for entry in self.step]
            matrix[rows, : formal.shape[1]] = np.reshape(np.array(actual), formal.shape)
            matrix[self.indices(Role.GIVEN), range(len(self.given))] = node.graph.one
            self._sensitivities[node] = matrix
        return self._sensitivities[node]

    @cached_property
    def _sensitivities(self) -> dict[Scalar, np.ndarray]:
        return {}

    @cached_property
    def _formal_sensitivities(self) -> np.ndarray:
        """The implicit function theorem, for the fixed point `z = N(z, p)` of a Newton step `N`.

        `dz/dp = (I - dN/dz)⁻¹ dN/dp`, and `dN/dz` is zero where convergence is quadratic.
        """
        arguments, graph = self.given + self.parameters, self.limit.graph
        if not self.step:
            return np.empty((0, len(arguments)), dtype=object)
        matrix = jacobian(list(self.step.values()), arguments)
        if not self.quadratic:
            left = np.eye(len(self.step), dtype=int) - jacobian([*self.step.values()], [*self.step])
            return linear_solve(left, matrix, self.failure)
        zeros = dict.fromkeys(self.residuals, graph.zero)
        return np.reshape(np.array(substitute(list(matrix.flat), zeros)), matrix.shape)

    def solved(self, *arguments: np.ndarray) -> np.ndarray:
        """The point, shaped (entries, states), in short equal strides from the home or a guess."""
        count, known = len(arguments[0]), len(self.given) + len(self.parameters)
        parameters = dict(zip(self.parameters, arguments[len(self.given) :], strict=False))
        point = np.outer([entry.home for entry in self.point], np.ones(count))
        if self.guess_of and len(arguments) > known and arguments[known].all():
            point = self.guess_of.solved(*arguments[known + 1 :], *parameters.values())
        given, index = self.indices(Role.GIVEN), {e.node: k for k, e in enumerate(self.point)}
        parameters |= {self.limit: np.full(count, np.inf)}
        for k in (k for k in self.quaternions if k in given):
            alike = (point[k : k + 4] * arguments[k : k + 4]).sum(axis=0) >= 0
            point[k : k + 4] *= np.where(alike, 1, -1)
        stride, heading = (np.array(arguments[: len(given)]) - point[given]) / STRIDES, 0 * point
        for _ in range(STRIDES):
            heading[given] = stride
            trial = point + heading
            for update in [self.step] * NEWTON_STEPS * bool(self.step) + [self.readout]:
                values = Interpreter(count, parameters | dict(zip(index, trial, strict=True)))
                trial = trial.copy()
                for node, value in update.items():
                    trial[index[node]] = values(value)
            point, heading = trial, trial - point
        return np.asarray(point + sum(0 * values(check) for check in self.checks))


def step_size(
    step: Sequence[Scalar], strides: Sequence[float], limit: Scalar, fault: Fault
) -> Scalar:
    """The size of a Newton step, which fails unless it is within the limit."""
    size = largest([abs(change) * (1 / s) for change, s in zip(step, strides, strict=True)])
    return limit.graph.checked(size, limit - size, Check(fault, 0.0, 0.0))


def largest(values: Sequence[Scalar]) -> Scalar:
    return reduce(lambda a, b: a.graph.call(op.MAX, a, b), values)


def root(
    residuals: Sequence[Scalar],
    unknowns: dict[Scalar, float],
    given: dict[Scalar, float],
    at: Sequence[Scalar],
) -> list[Scalar]:
    """The unknowns that bring the residuals to zero, where the given inputs are `at` other values.

    The numbers are one known solution, from which this one is reached.
    """
    graph = residuals[0].graph
    limit, fault = graph.input("limit"), Fault("unreachable", "the equations")
    change = linear_solve(jacobian(residuals, list(unknowns)), np.array(residuals), fault)
    point = [Entry(node, Role.GIVEN, home) for node, home in given.items()]
    point += [Entry(node, Role.ITERATED, home) for node, home in unknowns.items()]
    found = Root(
        f"root{limit.index}", point, fault, limit,
        [node for node in nodes_of(residuals) if node.op is op.INPUT and node.fixed],
        step={node: node - step for node, step in zip(unknowns, change, strict=True)},
        size=step_size(list(change), [1.0] * len(change), limit, fault),
        residuals=list(residuals),
    )  # fmt: skip
    values = found.values(found.at(at))
    return [values[node] for node in unknowns]

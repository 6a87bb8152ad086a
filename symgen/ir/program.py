"""A whole kernel as a program: what goes in, what comes out, and what it iterates on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from symgen.ir.graph import RUN_TIME, Fault, Scalar, steps_of

WEIGHTS = {"add": 1, "mul": 1, "div": 4, "sqrt": 6, "trig": 15}
COST_KEYS = tuple(WEIGHTS)


@dataclass(frozen=True)
class Iteration:
    """Newton's method, run before the rest. `update` is the next `state`, and `size` the step's.

    `start` solves the equations where the first argument is `origin`. A state far from there is
    approached along a line, on which an entry with a period may take the shorter way round.
    Checks in the step hold each block's share of `size` below `limit`. A least-squares fit
    that leaves a residue is not `quadratic` in its convergence.
    """

    state: list[Scalar]
    limit: Scalar
    update: list[Scalar]
    size: Scalar
    start: list[float]
    origin: list[float]
    periods: list[float]
    failure: Fault
    quadratic: bool = True


@dataclass(frozen=True)
class Program:
    """`optional` arguments may be left out: each has a flag that says whether it was given.

    `guessed` leading entries of the iteration's state may be started from an argument `guess`.
    `kinematic` steps are rates and accelerations, which `cost_after_kinematics` takes as given.
    """

    name: str
    summary: str
    arguments: dict[str, list[Scalar]]
    parameters: list[Scalar]
    outputs: list[Scalar]
    shape: tuple[int, ...]
    checks: list[Scalar] = field(default_factory=list)
    optional: dict[str, Scalar] = field(default_factory=dict)
    iteration: Iteration | None = None
    guessed: int = 0
    kinematic: list[Scalar] = field(default_factory=list)

    @property
    def body(self) -> list[Scalar]:
        return self.checks + self.outputs

    @property
    def step(self) -> list[Scalar]:
        return [*self.iteration.update, self.iteration.size] if self.iteration else []

    def mapped(self, change: Callable[[Scalar], Scalar]) -> Program:
        """The same program on other steps."""

        def each(nodes: Iterable[Scalar]) -> list[Scalar]:
            return list(map(change, nodes))

        loop = self.iteration
        return replace(
            self,
            arguments={name: each(nodes) for name, nodes in self.arguments.items()},
            parameters=each(self.parameters),
            outputs=each(self.outputs),
            checks=each(self.checks),
            kinematic=each(self.kinematic),
            optional={name: change(flag) for name, flag in self.optional.items()},
            iteration=loop
            and replace(
                loop,
                state=each(loop.state),
                limit=change(loop.limit),
                update=each(loop.update),
                size=change(loop.size),
            ),
        )

    def cost(self) -> dict[str, int]:
        """Operations for one state without optional work, with one iteration if it iterates."""
        first, second = count_operations(self.body), count_operations(self.step)
        return {key: first[key] + second[key] for key in COST_KEYS}

    def cost_after_kinematics(self) -> dict[str, int]:
        """Operations on rates or parameters that are left when the `kinematic` steps are given."""
        given = {node.args[0] if node.op == "neg" else node for node in self.kinematic}
        pose = [
            *next(iter(self.arguments.values())),
            *(self.iteration.state if self.iteration else ()),
        ]
        others = ~sum({node.inputs for node in pose}, RUN_TIME)
        return count_operations(self.outputs, lambda n: n not in given and bool(n.inputs & others))


def usual_steps(roots: Iterable[Scalar], follow: Callable[[Scalar], bool]) -> list[Scalar]:
    """As `steps_of`, but without the work that is done only when a flag is set."""
    return steps_of(roots, follow, usual_arguments)


def usual_arguments(node: Scalar) -> tuple[Scalar, ...]:
    return node.args[::2] if node.op == "when" else node.args


def quotients(roots: list[Scalar]) -> dict[Scalar, Scalar]:
    """Each product that is the only use of a reciprocal, and so is emitted as a division."""
    steps = steps_of(roots, lambda node: not node.fixed)
    uses = Counter([*roots, *(argument for node in steps for argument in node.args)])
    return {
        node: argument
        for node in steps
        for argument in node.args
        if node.op == "mul" and argument.op == "inv" and uses[argument] == 1 and not argument.fixed
    }


def count_operations(
    roots: list[Scalar], follow: Callable[[Scalar], bool] = lambda node: True
) -> dict[str, int]:
    """Arithmetic done for each state. Signs, comparisons and copies are free."""
    total: Counter[str] = Counter()
    divisions = quotients(roots)
    for node in usual_steps(roots, lambda node: not node.fixed and follow(node)):
        if node not in divisions:
            total.update(_operations(node))
    return {key: total[key] for key in COST_KEYS}


def _operations(node: Scalar) -> dict[str, int]:
    if node.op == "factor":
        n = len(node.data)
        updates = (n - 1) * n * (2 * n - 1) // 6
        return {"add": updates, "mul": updates + n * (n - 1) // 2, "div": n}
    if node.op == "pivot":
        return {"mul": len(node.args[0].data)}
    if node.op == "solve":
        n = len(node.args) - 2
        return {"add": n * (n - 1), "mul": n * n}
    kind = {"inv": "div", "sin": "trig", "cos": "trig", "atan2": "trig"}.get(node.op, node.op)
    return {kind: 1} if kind in COST_KEYS else {}


def cost_of(roots: Iterable[Any], follow: Callable[[Scalar], bool] = lambda node: True) -> int:
    """One figure by which to compare ways of computing the same thing."""
    nodes = [root for root in roots if isinstance(root, Scalar)]
    return sum(map(weighted_cost, usual_steps(nodes, lambda node: not node.fixed and follow(node))))


def weighted_cost(node: Scalar) -> int:
    return 0 if node.fixed else sum(WEIGHTS[key] * n for key, n in _operations(node).items())

"""Counts of the arithmetic that nodes take for each state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of

WEIGHTS = {"add": 1, "mul": 1, "div": 4, "sqrt": 6, "trig": 15}
COST_KEYS = tuple(WEIGHTS)

Filter = Callable[[Scalar], Any]


def usual_nodes(roots: Iterable[Scalar], follow: Filter | None = None) -> list[Scalar]:
    """As `nodes_of`, but without the work that is done only when a flag is set."""
    return nodes_of(roots, follow, usual_arguments)


def usual_arguments(node: Scalar) -> tuple[Scalar, ...]:
    return node.args[::2] if node.op is op.WHEN else node.args


def quotients(roots: list[Scalar], nodes: list[Scalar]) -> dict[Scalar, Scalar]:
    """Each product that is the only use of a reciprocal, and so is emitted as a division."""
    nodes = [node for node in nodes if not node.fixed]
    if not any(node.op is op.INV for node in nodes):
        return {}
    uses = Counter([*roots, *(argument for node in nodes for argument in node.args)])
    return {
        node: argument
        for node in nodes
        if node.op is op.MUL
        for argument in node.args
        if argument.op is op.INV and uses[argument] == 1 and not argument.fixed
    }


def count_operations(nodes: list[Scalar], divisions: Container[Scalar]) -> dict[str, int]:
    """The nodes' arithmetic for each state, without the iterations of roots."""
    total: Counter[str] = Counter()
    for node in nodes:
        if not node.fixed and node not in divisions:
            for key, count in _operations(node).items():
                total[key] += count
    return {key: total[key] for key in COST_KEYS}


def cost_of(roots: Iterable[Any], follow: Filter = lambda node: True) -> int:
    """One figure by which to compare ways of computing the same thing."""
    nodes = [root for root in roots if isinstance(root, Scalar)]
    return sum(map(weighted_cost, usual_nodes(nodes, lambda n: not n.fixed and follow(n))))


def weighted_cost(node: Scalar) -> int:
    if node.fixed:
        return 0
    if node.op is op.ADD or node.op is op.MUL:  # nearly all are
        return 1
    return sum(WEIGHTS[key] * count for key, count in _operations(node).items())


def _operations(node: Scalar) -> Mapping[str, int]:
    return node.op.cost(node) if callable(node.op.cost) else node.op.cost

"""The passes, in their order, and what a program costs after them."""

from __future__ import annotations

from collections import Counter, deque
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from symgen.ir import operations as op
from symgen.ir.cost import COST_KEYS, count_operations, quotients, usual_nodes
from symgen.ir.factoring import factored
from symgen.ir.graph import RUN_TIME, Scalar, nodes_of, unsigned
from symgen.ir.merging import merged
from symgen.ir.program import Program
from symgen.ir.regrouping import regrouped
from symgen.ir.roots import Root

# What one pass does can give the other, or itself, more to do. Each is run again for as long as it
# takes away this share of the nodes.
PASSES = {merged: 0.05, factored: 0.01}
MOST_TO_REGROUP = 10000  # nodes


def optimized(program: Program, tuned: bool = True) -> Program:
    """A `tuned` program is worth twice the time, for a few operations in a hundred."""
    due = deque(PASSES)
    while due:
        each, before = due.popleft(), len(program.nodes)
        program = each(program)
        due += [each] * (before - len(program.nodes) > PASSES[each] * before)
    if tuned and len(program.nodes) <= MOST_TO_REGROUP:
        return factored(regrouped(program))
    return program


class LoweredRoot(NamedTuple):
    """The straight-line code within a root's loops. Both programs take its `point`."""

    step: Program
    readout: Program


_lowered: WeakKeyDictionary[Root, LoweredRoot] = WeakKeyDictionary()


def lowered(root: Root) -> LoweredRoot:
    """The programs have the root's own parameters. Many kernels share a root, so they are kept."""
    if root not in _lowered:
        point = np.array([entry.node for entry in root.point])
        arguments = {"point": point, "limit": np.array(root.limit, dtype=object)}

        def program(name: str, results: list[Scalar], checks: list[Scalar]) -> Program:
            outputs = {"out": np.array(results, dtype=object)}
            plain = Program(name, "", arguments, root.parameters, outputs, checks)
            return optimized(plain) if plain.body else plain

        _lowered[root] = LoweredRoot(
            program("step", root.iteration, []),
            program("readout", list(root.readout.values()), root.checks),
        )
    return _lowered[root]


def _body_cost(program: Program) -> dict[str, int]:
    return count_operations(program.usual_nodes, quotients(program.body, program.nodes))


def iteration_cost(program: Program) -> dict[str, int]:
    """Operations in one Newton step of each root."""
    total: Counter[str] = Counter()
    for node in program.usual_nodes:
        if node.op is op.ROOT:
            total.update(_body_cost(lowered(node.data).step))
    return {key: total[key] for key in COST_KEYS}


def program_cost(program: Program) -> dict[str, int]:
    """Operations for one state without optional work, with one iteration if it iterates."""
    body, step = _body_cost(program), iteration_cost(program)
    return {key: body[key] + step[key] for key in COST_KEYS}


def cost_after_kinematics(program: Program) -> dict[str, int]:
    """Operations on rates or parameters that are left when the `kinematic` nodes are given."""
    given = {unsigned(node)[1] for node in program.kinematic}
    pose = [*next(iter(program.arguments.values())), *filter(None, [program.tracked])]
    for node in program.checks:
        pose += [a for a in node.args if node.op is op.ROOT and a.op is op.INPUT]
    others = ~sum({node.inputs for node in pose}, RUN_TIME)
    left = usual_nodes(program.results, lambda n: n not in given and n.inputs & others)
    return count_operations(left, quotients(program.results, nodes_of(program.results)))

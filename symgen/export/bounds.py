"""The most steps and stack that exported functions can take."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from symgen.backends.c.root import CRoot, memory_size
from symgen.backends.c.syntax import Precision
from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of
from symgen.ir.passes import lowered
from symgen.ir.program import Program
from symgen.ir.roots import Root

STACK_ALLOWANCE = 1024  # bytes, for saved registers, the helpers' frames and libm's
SOLVER_ALLOWANCE = 1024  # the same, for the calls within a root's solver


def iterations(program: Program, c_root: Callable[[Root], CRoot], tracked: bool) -> int:
    """Evaluations of a root's equations, by Newton's method or along a way, and steps of other
    solvers, in one call."""
    kept = next((_family(node.data) for node in program.checks if node.op is op.ROOT), set())

    def steps(root: Root) -> int:
        code = c_root(root)
        if tracked and _family(root) & kept:
            return code.steps_of_a_tracker * code.follows
        if not root.guess_of or not code.most_steps:
            return code.most_steps + (2 * steps(root.guess_of) if root.guess_of else 0)
        # A guess is solved for twice and completed. If it leads nowhere, the home is next,
        # and only then comes a search for another pose.
        inner = c_root(root.guess_of)
        completing = inner.steps_in_a_run if root.guess_of.step else 1
        return 2 * inner.most_steps + completing + 2 * code.most_steps - code.steps_of_a_search

    nodes = nodes_of(program.body)
    solvers = sum(int(node.data.steps) for node in nodes if node.op is op.PROCEDURE)
    return solvers + sum(steps(node.data) for node in nodes if node.op is op.ROOT)


def kernel_stack(program: Program, precision: Precision) -> int:
    roots = [member for root in program.roots for member in _family(root)]
    kept = max(map(memory_size, roots), default=0)
    return stack_bound(_most_numbers(program) + kept, roots, precision)


def stack_bound(numbers: int, roots: Iterable[Root], precision: Precision) -> int:
    """For a function with so many values, which calls the solvers of these roots in turn."""
    each = 4 if precision.type == "float" else 8
    solving = max((_numbers_of_root(root) * each + SOLVER_ALLOWANCE for root in roots), default=0)
    return -(-(numbers * each + solving + STACK_ALLOWANCE) // 64) * 64


def _family(root: Root) -> set[Root]:
    return {root, root.guess_of or root}


def _most_numbers(program: Program) -> int:
    """The stack that is needed if no value is kept in a register, and no two share a place."""

    def room(node: Scalar) -> int:
        if node.op is op.FACTOR:
            return len(node.args) + 3 * len(node.data) + 2
        if node.op is op.PROCEDURE:
            return len(node.args) + int(node.data.room)
        if node.op is op.ROOT:
            return len(node.args) + memory_size(node.data)
        return len(node.args) if node.op is op.SOLVE else int(node.op not in (op.NEG, op.PICK))

    values = nodes_of(program.body, lambda node: not node.fixed)
    copies = sum(nodes.size for nodes in program.arguments.values()) + len(program.results)
    return sum(map(room, values)) + 2 * copies


def _numbers_of_root(root: Root) -> int:
    """Its code and that code's constants, and the memories and trial points of the loops."""
    programs = lowered(root)
    constants = [node for p in programs for node in nodes_of(p.body) if node.fixed and node.inputs]
    return sum(map(_most_numbers, programs)) + len(constants) + 16 * len(root.point)

"""Each exported kernel as a C function: its arguments, its faults and its bounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import Precision
from symgen.errors import InputError, UnreachableError
from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of
from symgen.ir.passes import lowered
from symgen.ir.program import Program
from symgen.ir.roots import Root
from symgen.kernels import program
from symgen.multibody.derivation import Derivation
from symgen.runtime.faults import KINDS

# The kernels that depend on base parameters alone, and the name of each one's result.
RESULTS = {
    "inverse_dynamics": "tau",
    "generalized_force": "force",
    "inverse_kinematics": "q",
    "jacobian": "matrix",
    "regressor": "matrix",
    "mass_matrix": "matrix",
    "coriolis_matrix": "matrix",
    "gravity": "force",
    "forward_dynamics": "xdd",
    "forward_kinematics": "x",
    "actuator_inverse_dynamics": "tau",
}
MEANINGS = {
    "x": "the coordinates",
    "xd": "their rates",
    "xdd": "their accelerations",
    "q": "the actuators' positions, then any sensors'",
    "qd": "the actuators' rates",
    "qdd": "the actuators' accelerations",
    "tau": "the actuators' efforts",
    "wrench": "the load on the task frame, or NULL for none",
    "guess": "coordinates near the answer, such as the last ones, or NULL for the home",
}
STACK_ALLOWANCE = 1024  # bytes, for saved registers, the helpers' frames and libm's


class Input(NamedTuple):
    name: str
    width: int
    optional: bool

    @property
    def meaning(self) -> str:
        return MEANINGS[self.name]


class Function:
    """`settable` are the positions, among a program's parameters, of those that C can set."""

    def __init__(
        self,
        derivation: Derivation,
        name: str,
        settable: list[int],
        precision: Precision,
        c_root: Callable[[Root], CRoot],
    ) -> None:
        steps = _with_only(program(derivation, name), settable)
        self.name, self.result, self.kernel = name, RESULTS[name], CKernel(steps, precision, c_root)
        self.inputs = [Input(a.name, a.width, a.optional) for a in self.kernel.arguments]
        self.searches = "guess" in steps.optional and derivation.encoders.direct is None
        self.needs_guess = False  # set where a search from the home is found to lose its way
        self.ignores_guess = "guess" in steps.optional and not self.searches
        self.width = sum(argument.width for argument in self.inputs)
        self.statuses = [_status(fault.kind) for fault in self.kernel.faults]
        self.iterations = sum(root.code.most_steps for root in self.kernel.roots)
        self.shape = next(iter(self.kernel.outputs.values()))
        solving = max(_numbers_of_root(root.code.root) for root in self.kernel.roots)
        self.stack = stack_bound(_most_numbers(steps) + solving, precision)
        fixed = [node for node in nodes_of(steps.body) if node.fixed and node.inputs]
        self.preparation_stack = stack_bound(len(fixed) + 2 * solving, precision)


def stack_bound(numbers: int, precision: Precision) -> int:
    size = numbers * (4 if precision.type == "float" else 8) + STACK_ALLOWANCE
    return -(-size // 64) * 64


def _most_numbers(steps: Program) -> int:
    """The stack that is needed if no value is kept in a register, and no two share a place."""

    def room(node: Scalar) -> int:
        if node.op is op.FACTOR:
            return len(node.args) + 3 * len(node.data) + 2
        return len(node.args) if node.op is op.SOLVE else int(node.op not in (op.NEG, op.PICK))

    values = nodes_of(steps.body, lambda node: not node.fixed)
    copies = sum(nodes.size for nodes in steps.arguments.values()) + len(
        next(iter(steps.outputs.values()))
    )
    return sum(map(room, values)) + 2 * copies


def _numbers_of_root(root: Root) -> int:
    """Its code, the memories and trial points of the loops around that, and their frames."""
    return sum(map(_most_numbers, lowered(root))) + 16 * len(root.point) + 256


def _with_only(steps: Program, settable: list[int]) -> Program:
    """The program with every other parameter at zero, and without the work that those switch on."""
    kept = [steps.parameters[k] for k in settable]
    zeros = {node: node.graph.zero for node in set(steps.parameters) - set(kept)}
    return replace(steps.substituted(zeros), parameters=kept)


def _status(kind: str) -> str:
    error = KINDS[kind][0]
    if issubclass(error, InputError):
        return "NOT_FINITE"
    return "UNREACHABLE" if issubclass(error, UnreachableError) else "SINGULAR"

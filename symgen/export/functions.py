"""Each exported kernel as a C function: its arguments, its faults and its bounds."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from symgen.backends.c_kernel import CKernel
from symgen.backends.c_syntax import Precision
from symgen.errors import InputError, UnreachableError
from symgen.ir.graph import Scalar, steps_of
from symgen.ir.program import Program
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
        self, derivation: Derivation, name: str, settable: list[int], precision: Precision
    ) -> None:
        steps = _with_only(program(derivation, name), settable)
        self.name, self.result, self.kernel = name, RESULTS[name], CKernel(steps, precision)
        self.inputs = [Input(a.name, a.width, a.optional) for a in self.kernel.arguments]
        self.searches = bool(steps.guessed)
        self.needs_guess = False  # set where a search from the home is found to lose its way
        self.ignores_guess = "guess" in steps.optional
        self.width = sum(argument.width for argument in self.inputs)
        self.statuses = [_status(fault.kind) for fault in self.kernel.faults]
        self.iterations = self.kernel.newton["steps_in_all"] if self.kernel.newton else 0
        self.stack = stack_bound(_most_numbers(steps), precision)
        fixed = [node for node in steps_of(steps.body + steps.step) if node.fixed and node.inputs]
        self.preparation_stack = stack_bound(len(fixed), precision)


def stack_bound(numbers: int, precision: Precision) -> int:
    size = numbers * (4 if precision.type == "float" else 8) + STACK_ALLOWANCE
    return -(-size // 64) * 64


def _most_numbers(steps: Program) -> int:
    """The stack that is needed if no value is kept in a register, and no two share a place."""

    def room(node: Scalar) -> int:
        if node.op == "factor":
            return len(node.args) + 3 * len(node.data) + 2
        return len(node.args) if node.op == "solve" else int(node.op not in ("neg", "pick"))

    values = steps_of(steps.body + steps.step, lambda node: not node.fixed)
    shared = set(steps_of(steps.step, lambda node: not node.fixed)) & set(steps_of(steps.body))
    searching = 6 * len(steps.iteration.state) if steps.iteration else 0
    copies = sum(map(len, steps.arguments.values())) + steps.shape[0]
    return sum(map(room, [*values, *shared])) + searching + 2 * copies


def _with_only(steps: Program, settable: list[int]) -> Program:
    """The program with every other parameter at zero, and without the work that those switch on."""
    kept = [steps.parameters[k] for k in settable]
    new = {node: node.graph.zero for node in set(steps.parameters) - set(kept)}
    for node in steps_of(steps.body + steps.step):
        args = [new.get(argument, argument) for argument in node.args]
        if node.op == "when" and args[0] is node.graph.zero:
            new[node] = args[2]
        elif any(argument in new for argument in node.args):
            node.graph.section = node.section
            new[node] = node.graph.remake(node, args)
    return replace(steps.mapped(lambda node: new.get(node, node)), parameters=kept)


def _status(kind: str) -> str:
    error = KINDS[kind][0]
    if issubclass(error, InputError):
        return "NOT_FINITE"
    return "UNREACHABLE" if issubclass(error, UnreachableError) else "SINGULAR"

"""Each exported program as a C function: its arguments, its faults and its bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import Precision
from symgen.errors import InputError, LimitError, UnreachableError
from symgen.export.bounds import iterations, kernel_stack
from symgen.export.names import parameter_names
from symgen.ir.cost import usual_nodes
from symgen.ir.graph import Fault, Scalar
from symgen.ir.program import Program
from symgen.ir.roots import Root
from symgen.kernels import ARGUMENTS
from symgen.multibody.derivation import Derivation
from symgen.runtime.faults import KINDS, NotFiniteError

STATUSES = {
    NotFiniteError: "NOT_FINITE",
    UnreachableError: "UNREACHABLE",
    InputError: "BAD_ARGUMENT",
    LimitError: "OVER_LIMIT",
}
CODES = ("UNREACHABLE", "SINGULAR", "NOT_FINITE", "BAD_ARGUMENT", "OVER_LIMIT")  # from 1


class StatusKernel(CKernel):
    """A kernel whose faults' codes are the values of their statuses."""

    def __init__(
        self, program: Program, precision: Precision, c_root: Callable[[Root], CRoot]
    ) -> None:
        super().__init__(program, precision, c_root)
        self.not_finite = self.overflow = CODES.index("NOT_FINITE") + 1

    def _code_of(self, fault: Fault) -> int:
        super()._code_of(fault)
        return CODES.index(status_of(fault)) + 1


class Port(NamedTuple):
    """An argument or an output: its `key` in the program, and its `name` in C."""

    key: str
    name: str
    shape: tuple[int, ...]
    optional: bool = False
    meaning: str = ""

    @property
    def width(self) -> int:
        return math.prod(self.shape)


class Function:
    """The parameters that are `unset` stay zero, so the work that they switch on is left out.

    A program has a graph of its own. `parameters` has the derivation's node for each of its own.
    """

    def __init__(
        self,
        derivation: Derivation,
        program: Program,
        unset: Collection[Scalar],
        precision: Precision,
        c_root: Callable[[Root], CRoot],
        declared: bool = True,
    ) -> None:
        names = dict(zip(program.arguments, parameter_names(program.arguments, "in"), strict=True))
        results = parameter_names(program.outputs, "out", names.values())
        self.name, self.declared = program.name, declared
        self.inputs = [
            Port(key, names[key], nodes.shape, key in program.optional, _meaning(key) * declared)
            for key, nodes in program.arguments.items()
        ]
        self.outputs = [
            Port(key, name, nodes.shape)
            for name, (key, nodes) in zip(results, program.outputs.items(), strict=True)
        ]
        self.width = sum(port.width for port in self.inputs)
        self.takes_frame = declared and "frame" in names

        self.parameters = dict(zip(program.parameters, derivation.dynamics.parameters, strict=True))
        zeros = {own: own.graph.zero for own, node in self.parameters.items() if node in unset}
        program = replace(
            program.substituted(zeros),
            arguments={names[key]: nodes for key, nodes in program.arguments.items()},
            optional={names[key]: flag for key, flag in program.optional.items()},
        )
        self.kernel = StatusKernel(program, precision, c_root)
        self.limited = STATUSES[LimitError] in map(status_of, self.kernel.faults)
        self.iterations = iterations(program, c_root, tracked=False)
        self.tracked_iterations = iterations(program, c_root, tracked=True)
        self.stack = kernel_stack(program, precision)

        guessed = declared and "guess" in program.optional
        self.searches = guessed and derivation.encoders.direct is None
        self.ignores_guess = guessed and not self.searches and not self.iterations
        self.needs_guess = False  # set where a search from the home is found to lose its way
        standard = set(derivation.dynamics.standard)
        used = map(self.parameters.get, usual_nodes(program.body))
        self.needs_standard = not standard.isdisjoint(used)
        self.needs_own_gravity = any(fault.kind == "gravity" for fault in self.kernel.faults)


def _meaning(key: str) -> str:
    return ARGUMENTS[key].meaning if key in ARGUMENTS else ""


def status_of(fault: Fault) -> str:
    error = KINDS[fault.kind][0]
    return next((name for kind, name in STATUSES.items() if issubclass(error, kind)), "SINGULAR")

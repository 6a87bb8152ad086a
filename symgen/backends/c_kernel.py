"""Everything that the C templates lay out for one program."""

from __future__ import annotations

from dataclasses import dataclass

from symgen.backends.c_syntax import DOUBLE, Precision, comment
from symgen.backends.parts import Function, laid_out
from symgen.backends.statements import Statements
from symgen.ir.graph import Fault, Scalar, steps_of
from symgen.ir.program import Iteration, Program

NOT_FINITE, OVERFLOW = Fault("not_finite", ""), Fault("overflow", "")

# Newton's method. Sizes are in radians, or in units of the mechanism's size.
FIRST_STEP = 0.5
CONTRACTION = 0.4
STEPS_IN_A_RUN = 16
STEPS_ON_A_LINE = 400


@dataclass(frozen=True)
class Argument:
    """A `flagged` argument reads as zero if it is left out."""

    name: str
    width: int
    labels: str
    optional: bool
    flagged: bool


class CKernel:
    """A kernel returns 0, or else `faults[code - 1]` says what went wrong."""

    def __init__(self, program: Program, precision: Precision = DOUBLE) -> None:
        self._program, self._precision = program, precision
        self.name, self.summary = program.name, comment(program.summary)
        self.shape, self.size, self.cost = program.shape, len(program.outputs), program.cost()
        self.faults: list[Fault] = []
        self.not_finite, self.overflow = self._code_of(NOT_FINITE), self._code_of(OVERFLOW)
        self.factored_sizes: list[int] = []
        loop = program.iteration

        self.arguments = [
            _argument(name, nodes, name in program.optional)
            for name, nodes in program.arguments.items()
        ]
        arrays = program.arguments | ({"state": loop.state} if loop else {})
        flags = {flag: f"has_{name}" for name, flag in program.optional.items()}
        self.passed = [*arrays, *flags.values()]
        self.declared = [f"const real *restrict {a}" for a in arrays]
        self.declared += [f"int {flag}" for flag in flags.values()]
        self._inputs = {n: f"{a}[{i}]" for a, nodes in arrays.items() for i, n in enumerate(nodes)}
        self._inputs |= flags | ({loop.limit: "limit"} if loop else {})
        if loop and program.guessed:
            guess = loop.state[: program.guessed]
            self.arguments.append(_argument("guess", guess, optional=True, flagged=False))

        self._constants = _constants(program.body + program.step)
        self.constant_count = len(self._constants)
        self.preparation = self._preparation()
        self.newton = self._newton(loop) if loop else None
        self.body = self._function(program.body, program.outputs)

    def _code_of(self, fault: Fault) -> int:
        if fault not in self.faults:
            self.faults.append(fault)
        return self.faults.index(fault) + 1

    def _literal(self, node: Scalar) -> str | None:
        return None if node.inputs else self._precision.literal(node.value)

    def _leaf(self, node: Scalar) -> str | None:
        if node.fixed and node.inputs:
            unsigned = node.args[0] if node.op == "neg" else node
            return f"{'-' * (unsigned is not node)}k[{self._constants[unsigned]}]"
        return self._inputs.get(node) or self._literal(node)

    def _function(
        self, roots: list[Scalar], outputs: list[Scalar], instead: Fault | None = None
    ) -> Function:
        def code_of(fault: Fault) -> int:
            return self._code_of(instead if instead and fault.kind != instead.kind else fault)

        targets = {f"out[{k}]": node for k, node in enumerate(outputs)}
        statements = Statements(roots, self._leaf, self._precision, code_of, targets)
        self.factored_sizes = sorted({*self.factored_sizes, *statements.factored_sizes})
        return laid_out(statements.statements)

    def _preparation(self) -> Function:
        names = {node: f"parameters[{k}]" for k, node in enumerate(self._program.parameters)}
        steps = Statements(
            list(self._constants),
            lambda node: names.get(node) or self._literal(node),
            self._precision,
            self._code_of,
            {f"k[{k}]": node for node, k in self._constants.items()},
        )
        return laid_out(steps.statements)

    def _newton(self, loop: Iteration) -> dict[str, object]:
        literal, epsilon = self._precision.literal, self._precision.epsilon
        return {
            # A singularity on the way says only that the state is not reached.
            "step": self._function(self._program.step, self._program.step, instead=loop.failure),
            "failure": self._code_of(loop.failure),
            "start": list(map(literal, loop.start)),
            "origin": list(map(literal, loop.origin)),
            "periods": list(map(literal, loop.periods)),
            "guessed": self._program.guessed,
            "quadratic": loop.quadratic,
            "steps_in_a_run": STEPS_IN_A_RUN,
            "steps_on_a_line": STEPS_ON_A_LINE,
            "steps_in_all": STEPS_IN_A_RUN + STEPS_ON_A_LINE * (2 if any(loop.periods) else 1),
            "first_step": literal(FIRST_STEP),
            "contraction": literal(CONTRACTION),
            "tolerance": literal(epsilon**0.9),
            "rough_tolerance": literal(epsilon**0.45),
            "noise": literal(epsilon**0.5),
            "margin": literal(epsilon**-0.15),
            "half": literal(0.5),
        }


def _argument(name: str, nodes: list[Scalar], optional: bool, flagged: bool = True) -> Argument:
    labels = comment(", ".join(node.label for node in nodes))
    return Argument(name, len(nodes), labels, optional, optional and flagged)


def _constants(roots: list[Scalar]) -> dict[Scalar, int]:
    """An index for each step that depends on parameters alone, and that a state's steps use."""
    used = [*roots, *(a for node in steps_of(roots, lambda n: not n.fixed) for a in node.args)]
    unsigned = (node.args[0] if node.op == "neg" else node for node in used)
    constants = dict.fromkeys(node for node in unsigned if node.fixed and node.inputs)
    return {node: index for index, node in enumerate(constants)}

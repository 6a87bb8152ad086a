"""One straight-line C function, with the constants that it works out from the parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from symgen.backends.c.assembled import AssembledStatements
from symgen.backends.c.parts import laid_out
from symgen.backends.c.statements import RootCall, Statements
from symgen.backends.c.syntax import Precision
from symgen.backends.c.x86 import Assembler
from symgen.ir import operations as op
from symgen.ir.graph import Fault, Scalar, unsigned
from symgen.ir.program import Program


class Routine:
    """`preparation` fills `k` from `parameters`, and `body` fills `out`.

    `inputs` has the text of each input that varies, and `code_of` numbers the faults.
    """

    def __init__(
        self,
        program: Program,
        inputs: Mapping[Scalar, str],
        precision: Precision,
        code_of: Callable[[Fault], int],
        root_call: RootCall | None = None,
        assembler: Assembler | None = None,
    ) -> None:
        nodes = program.nodes
        varying = [node for node in nodes if not node.fixed]
        self.constants = constants = _constants(program.body, varying)
        parameters = {node: f"parameters[{k}]" for k, node in enumerate(program.parameters)}

        def literal(node: Scalar) -> str | None:
            return None if node.inputs else precision.literal(node.value)

        def leaf(node: Scalar) -> str | None:
            if node.fixed and node.inputs:
                sign, node = unsigned(node)
                return f"{'-' * (sign < 0)}k[{constants[node]}]"
            return inputs.get(node) or literal(node)

        def printer(length: int) -> Callable[..., Statements]:
            if assembler and length > assembler.longest_in_c:
                return partial(AssembledStatements, assembler.processor)
            return Statements

        targets = {f"k[{k}]": node for node, k in constants.items()}
        prepared = printer(len(nodes) - len(varying) + len(targets))(
            list(constants), lambda n: parameters.get(n) or literal(n), precision, code_of, targets
        )
        targets = {f"out[{k}]": node for k, node in enumerate(program.results)}
        evaluated = printer(sum(max(len(node.args) - 1, 1) for node in varying) + len(targets))(
            program.body, leaf, precision, code_of, targets, root_call, bool(assembler)
        )
        self.preparation, self.body = laid_out(prepared.statements), laid_out(evaluated.statements)
        self.factored_sizes, self.leaf = evaluated.factored_sizes, leaf
        self.procedures = sorted({n.data for n in varying if n.op is op.PROCEDURE})


def _constants(roots: list[Scalar], varying: list[Scalar]) -> dict[Scalar, int]:
    """An index for each node that depends on parameters alone, and that a state's nodes use."""
    used = [*roots, *(a for node in varying for a in node.args)]
    constants = dict.fromkeys(unsigned(node)[1] for node in used if node.fixed and node.inputs)
    return {node: index for index, node in enumerate(constants)}

"""Everything that the C templates lay out for one program."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symgen.backends.c.root import CRoot, memory_size
from symgen.backends.c.routine import Routine
from symgen.backends.c.syntax import DOUBLE, Precision, comment
from symgen.backends.c.x86 import Assembler
from symgen.ir import operations as op
from symgen.ir.graph import Fault, Scalar
from symgen.ir.passes import program_cost
from symgen.ir.program import Program
from symgen.ir.roots import Root

NOT_FINITE, OVERFLOW = Fault("not_finite", ""), Fault("overflow", "")


@dataclass(frozen=True)
class CArgument:
    """An `optional` argument reads as zero if it is left out."""

    name: str
    shape: tuple[int, ...]
    width: int
    labels: str
    optional: bool


class LinkedRoot(NamedTuple):
    """Where a root's constants and faults start among a kernel's, and its parameters' text."""

    code: CRoot
    constants: int
    faults: int
    parameters: list[str]


class CKernel:
    """A kernel returns 0, or else `faults[code - 1]` says what went wrong.

    A tracker's memory has `memory_size` numbers, of which the first are its point.
    """

    def __init__(
        self,
        program: Program,
        precision: Precision = DOUBLE,
        c_root: Callable[[Root], CRoot] | None = None,
        assembler: Assembler | None = None,
    ) -> None:
        self.name, self.summary = program.name, comment(program.summary)
        self.outputs = {name: array.shape for name, array in program.outputs.items()}
        self.size, self.cost = len(program.results), program_cost(program)
        self.arguments = [
            CArgument(name, nodes.shape, nodes.size, _labels(nodes), name in program.optional)
            for name, nodes in program.arguments.items()
        ]
        self.faults = [NOT_FINITE, OVERFLOW]
        self.not_finite, self.overflow = 1, 2

        root_nodes = [node for node in program.nodes if node.op is op.ROOT]
        self._kept = next((node for node in program.checks if node.op is op.ROOT), None)
        self._roots: dict[Root, LinkedRoot] = {}
        self._parameters: dict[Root, list[Scalar]] = {}
        by_name = {node.label: node for node in program.parameters}
        self.constant_count = 0
        for node in root_nodes:
            for root in filter(None, (node.data.guess_of, node.data)):
                if root not in self._roots:
                    code = c_root(root) if c_root else CRoot(root, precision)
                    self._roots[root] = LinkedRoot(code, self.constant_count, len(self.faults), [])
                    pairs = zip(root.parameters, _parameters(node), strict=True)
                    self._parameters[root] = [by_name.get(own.label, a) for own, a in pairs]
                    self.constant_count += code.at["end"]
                    self.faults += code.faults
        self.own_constants = self.constant_count  # they come after those of the roots

        inputs = {
            n: f"{a}[{i}]" for a, v in program.arguments.items() for i, n in enumerate(v.flat)
        }
        inputs |= {flag: f"has_{name}" for name, flag in program.optional.items()}
        inputs |= {program.tracked: "(memory != NULL)"} if program.tracked else {}
        self.code = Routine(program, inputs, precision, self._code_of, self._call, assembler)
        self.constant_count += len(self.code.constants)
        texts = {node: f"parameters[{k}]" for k, node in enumerate(program.parameters)}
        for root, nodes in self._parameters.items():
            self._roots[root].parameters.extend(
                str(texts.get(n) or self.code.leaf(n)) for n in nodes
            )
        self.roots = list(self._roots.values())
        self.tracked = (
            self._roots[self._kept.data.guess_of or self._kept.data] if self._kept else None
        )
        self.memory_size = memory_size(self.tracked.code.root) if self.tracked else 0

    def _code_of(self, fault: Fault) -> int:
        if fault not in self.faults:
            self.faults.append(fault)
        return self.faults.index(fault) + 1

    def _call(self, node: Scalar, texts: list[str], name: str) -> tuple[int, list[str]]:
        """The size of the array that a root's node fills, and the lines that fill it."""
        root, linked = node.data, self._roots[node.data]
        given, start = texts[: len(root.given)], texts[len(root.given) + len(root.parameters) :]
        # Only roots of the mechanism's own point can go on from a tracker's.
        family = {root, root.guess_of} - {None}
        own = self._kept and not family.isdisjoint((self._kept.data, self._kept.data.guess_of))
        guess = f"{start[0]} ? {_array(start[1:])} : NULL" if start else "NULL"

        def solve(constants: Callable[[Root], str]) -> str:
            arguments = [constants(root), _array(given)]
            arguments += [constants(root.guess_of), guess] if root.guess_of else []
            arguments += ["memory" if own else "NULL", name]
            call = f"{linked.code.name}_solve({', '.join(arguments)})"
            return f"PASS_ON(after({linked.faults}, {call}));"

        size = memory_size(root)
        lines = [solve(lambda r: f"&k[{self._roots[r].constants - self.own_constants}]")]
        if _parameters(node) != self._parameters[root]:  # a compiled function has resized it
            codes = [self._roots[r].code for r in self._roots if r in family]
            anywhere = all(c.root.lenient and not c.guarded for c in codes)
            numbers = _array(texts[len(root.given) :][: len(root.parameters)])
            lines = ["#ifdef LANES", lines[0] if anywhere else "return EVERY;", "#else"]
            for code in codes:
                lines.append(f"number {name}_{code.root.name}[{code.at['end']}];")
                lines.append(f"{code.name}_prepare({numbers}, {name}_{code.root.name});")
            lines += [solve(lambda r: f"{name}_{r.name}"), "#endif"]
            lines = ["\n  ".join(lines)]  # one statement, which no part of a function can cut
        if node is self._kept:
            lines.append(f"if (SELDOM(memory)) copy({name}, {size}, kept);")
        return size, lines


def _parameters(node: Scalar) -> list[Scalar]:
    return list(node.args[len(node.data.given) :][: len(node.data.parameters)])


def _array(texts: list[str]) -> str:
    return f"(const real[]){{{', '.join(texts)}}}"


def _labels(nodes: np.ndarray) -> str:
    return comment(", ".join(node.label for node in nodes.flat))

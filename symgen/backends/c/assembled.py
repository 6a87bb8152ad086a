"""Statements for a long program, whose plain arithmetic is inline assembly.

A compiler spends some twenty times as long on each operation as an assembler, and straight-line
code gains nothing by it. Sums, products and quotients are gathered into *runs*. All else stays in
C, between the runs, and values cross over through one array.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from symgen.backends.c.parts import Statement
from symgen.backends.c.registers import Step, Value
from symgen.backends.c.statements import Statements, Term
from symgen.backends.c.x86 import Processor, inline_assembly
from symgen.ir import operations as op
from symgen.ir.graph import Scalar

PLAIN, ALIASES = {op.ADD, op.MUL, op.INV}, {op.NEG, op.NAMED, op.CHECK}
MAY_FAIL = (op.CHECK, op.ROOT)  # they keep their order, so the same fault comes first
ON_ARRAYS = {op.FACTOR: 0, op.SOLVE: 2, op.PROCEDURE: 0}  # and the argument at which that starts
FUSED = {(1, 1): "fmadd", (1, -1): "fmsub", (-1, 1): "fnmadd", (-1, -1): "fnmsub"}
CROSSING = "values_0"  # other names are numbered from 1
Signed = tuple[int, Scalar]


def resolved(node: Scalar) -> Signed:
    """The node that has the value, behind signs, names and checks; and the sign."""
    sign = 1
    while node.op in ALIASES:
        sign, node = -sign if node.op is op.NEG else sign, node.args[0]
    return sign, node


class AssembledStatements(Statements):
    def __init__(self, processor: Processor, *arguments: Any) -> None:
        self._processor, self._crossing_count = processor, 0
        self._addresses: dict[Scalar, str] = {}
        self._starts: dict[Scalar, int] = {}  # of arrays, within the one that crosses over
        # The run that is being gathered, what it is to store, and the C that must wait for it
        self._run: dict[Scalar, list[Signed]] = {}
        self._stores: list[tuple[str, Signed]] = []
        self._waiting: dict[Scalar, None] = {}
        super().__init__(*arguments)
        self._end_run()
        array = f"real {{}}[{self._crossing_count or 1}]"
        self.statements.insert(0, Statement("", (), CROSSING, array))

    def _survey(self, roots: list[Scalar], steps: list[Scalar]) -> None:
        used = list(roots)
        for node in steps:
            used += node.args[1:] if node.op in ALIASES else node.args
        self._uses = Counter([resolved(node)[1] for node in used])
        homes = ((address, resolved(node)) for address, node in self._targets.items())
        self._homes = {node: address for address, (sign, node) in homes if sign > 0}

    def _compute(self, node: Scalar) -> None:
        if node.op is op.NAMED:
            return
        arguments = list(map(resolved, node.args[1:] if node.op is op.CHECK else node.args))
        if node.op in PLAIN:
            if self._waiting and any(part in self._waiting for _, part in arguments):
                self._end_run()
            self._run[node] = arguments
        elif node.op in ON_ARRAYS:
            entries = node.args[ON_ARRAYS[node.op] :]
            self._starts[node] = start = self._room(len(entries))
            self._assign((f"{CROSSING}[{k}]", entry) for k, entry in enumerate(entries, start))
            self._waiting[node] = None
        elif (node.op in MAY_FAIL and self._waiting) or any(
            part in self._run or part in self._waiting for _, part in arguments
        ):
            self._waiting[node] = None
        else:
            super()._compute(node)

    def _term(self, node: Scalar) -> Term:
        if node.op is op.NAMED or node.op is op.CHECK:
            value = node.args[0]
            return Term(self._real(value)) if value.fixed else self._term(value)
        return super()._term(node)

    def _check(self, node: Scalar) -> Term:
        self._require(node)
        return Term("")  # it is read through

    def _fill_matrix(self, node: Scalar, matrix: str) -> None:
        entries = self._array(node, node.args)
        self._line(f"__builtin_memcpy({matrix}, {entries}, sizeof {matrix});")

    def _array(self, node: Scalar, entries: Sequence[Scalar]) -> str:
        return f"({CROSSING} + {self._starts[node]})"

    def _pick(self, node: Scalar) -> Term:
        if node.args[0] not in self._starts:
            return super()._pick(node)
        self._addresses[node] = f"{CROSSING}[{self._starts[node.args[0]] + node.data}]"
        return Term(self._addresses[node])

    def _variables(self, group: list[Scalar]) -> list[str]:
        homes = list(map(self._home, group))
        self._assign(zip(homes, (node.args[2] for node in group), strict=True))
        self._addresses.update(zip(group, homes, strict=True))
        return homes

    def _assign(self, pairs: Iterable[tuple[str, Scalar]]) -> None:
        for address, node in pairs:
            sign, node = resolved(node)
            if node in self._waiting:
                self._end_run()
            if sign < 0 or self._addresses.get(node) != address:
                self._stores.append((address, (sign, node)))

    @contextmanager
    def _only_if(self, flag: Scalar) -> Iterator[None]:
        self._end_run()
        outer, self._addresses = self._addresses, dict(self._addresses)
        with super()._only_if(flag):
            yield
            self._end_run()
        self._addresses = outer

    def _home(self, node: Scalar) -> str:
        """Where a value is kept beyond its run. An output is kept where it belongs."""
        return self._homes.get(node) or f"{CROSSING}[{self._room(1)}]"

    def _room(self, count: int) -> int:
        self._crossing_count += count
        return self._crossing_count - count

    def _address(self, node: Scalar) -> str:
        """Of a value from outside the run."""
        if node not in self._addresses:
            if node.fixed and (constant := self._leaf(node)):
                self._addresses[node] = constant
            else:
                self._addresses[node] = address = self._home(node)
                self._line(f"{address} = {self._real(node)} - splat(0);")  # a flag is an integer
        return self._addresses[node]

    def _end_run(self) -> None:
        if steps := self._steps():
            opening, text = inline_assembly(steps, self._processor)
            self.statements.append(Statement(text, self._conditions, opening=tuple(opening)))
        waiting, self._run, self._stores, self._waiting = self._waiting, {}, [], {}
        for node in waiting:
            if node not in self._terms:
                super()._compute(node)

    def _steps(self) -> list[Step]:
        """The run's steps, each with the places that its result goes to."""
        run, steps = self._run, list[Step]()
        inside = Counter([part for arguments in run.values() for _, part in arguments])
        stores: dict[Scalar, list[tuple[int, str]]] = {}
        for address, (sign, node) in self._stores:
            stores.setdefault(node, []).append((sign, address))
        taken_in = self._taken_in()
        absorbed, values = set(taken_in.values()), dict[Scalar, Value]()

        def store(value: Value, wanted: list[tuple[int, str]]) -> None:
            plus, minus = ([a for sign, a in wanted if sign == own] for own in (1, -1))
            if isinstance(value, int):
                steps[value].stores.extend(dict.fromkeys(plus))
            elif plus:
                steps.append(Step("copy", (value,), plus))
            if minus:
                steps.append(Step("mul", (value, "-1.0"), minus))

        for node in run:
            if node in absorbed:
                continue
            name, sign, parts = self._selected(node, taken_in.get(node))
            operands = [values[part] if part in values else self._address(part) for part in parts]
            steps.append(Step(name, tuple(operands), []))
            if sign < 0:
                steps.append(Step("mul", (len(steps) - 1, "-1.0"), []))
            values[node] = len(steps) - 1
            wanted = stores.pop(node, [])
            if self._uses[node] > inside[node] + len(wanted):
                self._addresses[node] = home = self._home(node)
                self._terms[node] = Term(home)
                wanted.insert(0, (1, home))
            if wanted:
                store(values[node], wanted)
        for node, wanted in stores.items():
            store(self._address(node), wanted)
        return steps

    def _taken_in(self) -> dict[Scalar, Scalar]:
        """The reciprocal that a product, or the product that a sum, does in its own instruction."""
        taken: dict[Scalar, Scalar] = {}
        for node, arguments in self._run.items():
            inner = op.INV if node.op is op.MUL else op.MUL if node.op is op.ADD else None
            for _, part in arguments:
                own = part.op is inner and self._uses[part] == 1 and part in self._run
                if own and part not in taken:
                    taken[node] = part
        return taken

    def _selected(self, node: Scalar, inner: Scalar | None) -> tuple[str, int, list[Scalar]]:
        """An instruction, the sign that its result still lacks, and its operands."""
        if node.op is op.INV:
            [(sign, divisor)] = self._run[node]
            return "div", sign, [node.graph.one, divisor]
        (sign_a, a), (sign_b, b) = self._run[node]
        if a is inner or (inner is None and sign_a < 0):
            sign_a, a, sign_b, b = sign_b, b, sign_a, a
        if inner is None:
            if node.op is op.MUL:
                return "mul", sign_a * sign_b, [a, b]
            return "add" if sign_a == sign_b else "sub", sign_a, [a, b]
        if node.op is op.MUL:
            [(sign, divisor)] = self._run[inner]
            return "div", sign_a * sign_b * sign, [a, divisor]
        (sign_x, x), (sign_y, y) = self._run[inner]
        return FUSED[sign_b * sign_x * sign_y, sign_a], 1, [x, y, a]

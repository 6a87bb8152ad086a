"""Gives registers to straight-line arithmetic, for instructions that may read memory once.

When none is free, the value that is needed last gives up its own (Belady 1966). Compilers cannot
count on that rule, since they must allow for branches.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

Value = int | str  # the step that computes it, or its address as C would write it
Operand = int | str  # a register, or an address
SPARE = "spare"  # the array that holds values while they have no register


class Step(NamedTuple):
    """`name` is an instruction's, or "copy". The fused ones take two factors and then an addend."""

    name: str
    values: tuple[Value, ...]
    stores: list[str]


Instruction = tuple[str, tuple[Operand, ...]]  # in AT&T's order: the destination comes last


class Allocation:
    """The `instructions` do the steps, with `spare_count` entries of the spare array."""

    def __init__(self, steps: list[Step], registers: int) -> None:
        self.instructions: list[Instruction] = []
        self.spare_count = 0
        self._free = list(reversed(range(registers)))
        self._held: dict[Value, int] = {}
        self._stored: dict[Value, str] = {}
        self._free_spares: list[str] = []
        self._last_read: list[str] = []  # spares that are free once this step has read them
        self._uses: defaultdict[Value, list[float]] = defaultdict(lambda: [math.inf])
        for time in reversed(range(len(steps))):
            for value in steps[time].values:
                self._uses[value].append(time)
        self._next = {value: uses.pop() for value, uses in self._uses.items()}
        for time, step in enumerate(steps):
            self._do(time, step)

    def _do(self, time: int, step: Step) -> None:
        name, values, stores = step
        if name == "copy":
            result = self._loaded(values[0])
            self._pass(values)
        else:
            result = self._fused(name, values) if len(values) == 3 else self._binary(name, *values)
            if time in self._next:
                self._held[time] = result
                self._stored |= {time: stores[0]} if stores else {}
            else:
                self._free.append(result)
        for address in stores:
            self.instructions.append(("store", (result, address)))
        while self._last_read:
            self._free_spares.append(self._last_read.pop())

    def _binary(self, name: str, a: Value, b: Value) -> int:
        may_swap = a not in self._held and name in ("add", "mul")
        if may_swap and (b in self._held or self._uses[b][-1] < self._uses[a][-1]):
            a, b = b, a
        first, second = self._loaded(a), self._operand(b)
        self._pass((a, b))
        result = self._vacant()
        self.instructions.append((name, (second, first, result)))
        return result

    def _fused(self, name: str, values: tuple[Value, ...]) -> int:
        """Its result takes the place of one operand, which is best one that is needed no more."""
        held, later = self._held, {value: self._later(value, values) for value in values}
        absent = sorted((value for value in later if value not in held), key=later.__getitem__)
        lost = next((v for v in later if v in held and later[v] == math.inf), None)
        if lost is None and absent:
            lost = absent.pop()
            self._loaded(lost)
        for value in absent[:-1] if absent and values.count(absent[-1]) == 1 else absent:
            self._loaded(value)
        operands = list(map(self._operand, values))
        if lost is None:
            place, result = 2, self._vacant()
            self.instructions.append(("move", (operands[2], result)))
        else:
            place, result = values.index(lost), held.pop(lost)
        self._pass(values)
        a, b, addend = operands
        sources: tuple[Operand, Operand]
        if place == 2:
            order, sources = "231", (a, b) if isinstance(a, str) else (b, a)
        else:
            factor = a if place else b
            in_memory = isinstance(factor, str)
            order, sources = ("132", (factor, addend)) if in_memory else ("213", (addend, factor))
        self.instructions.append((name + order, (*sources, result)))
        return result

    def _later(self, value: Value, values: tuple[Value, ...]) -> float:
        """When it is next needed after this step."""
        return self._uses[value][-values.count(value)]

    def _operand(self, value: Value) -> Operand:
        return self._held[value] if value in self._held else self._stored.get(value, value)

    def _loaded(self, value: Value) -> int:
        if value not in self._held:
            register = self._vacant()
            self.instructions.append(("load", (self._operand(value), register)))
            self._held[value] = register
        return self._held[value]

    def _vacant(self) -> int:
        if self._free:
            return self._free.pop()
        value = max(self._held, key=self._next.__getitem__)
        if isinstance(value, int) and value not in self._stored:
            if not self._free_spares:
                self._free_spares.append(f"{SPARE}[{self.spare_count}]")
                self.spare_count += 1
            self._stored[value] = self._free_spares.pop()
            self.instructions.append(("store", (self._held[value], self._stored[value])))
        return self._held.pop(value)

    def _pass(self, values: tuple[Value, ...]) -> None:
        """Go beyond a step's uses, and free what it was the last to need."""
        for value in values:
            self._next[value] = time = self._uses[value].pop()
            if time == math.inf:
                if value in self._held:
                    self._free.append(self._held.pop(value))
                if self._stored.get(value, "").startswith(SPARE):
                    self._last_read.append(self._stored.pop(value))

"""A graph of scalar operations that shares equal nodes as it grows (hash-consing).

Each node carries a *fingerprint*: its value modulo a large prime, with the inputs at random points.
Nodes with one fingerprint are the same rational function (Schwartz 1980; Zippel 1979), so
`cos*cos + sin*sin` is found to be 1 with no algebra and no tolerance. Constants go by their value.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from symgen.ir import operations as op
from symgen.ir.operations import OPERATIONS, Operation

PRIME = 2**127 - 801  # 2 and 3 have square roots modulo it, so 30 and 45 degrees stay exact
ROUNDING = 1e-14  # constants that differ by less, relatively, differ by rounding alone

RUN_TIME = 1  # the input bit that keeps a node in the kernel, even if its arguments are constants


class Fault(NamedTuple):
    """What a failed check means: the kind of error, and its message."""

    kind: str
    message: str


class Check(NamedTuple):
    """A tested value must exceed `scale * epsilon**power`, in the target's precision.

    One that is `only_for_zero` guards a division, and is not needed if that division is not.
    """

    fault: Fault
    scale: float
    power: float
    only_for_zero: bool = False


class Scalar:
    """One node. `inputs` has a bit for each input that it depends on; a constant has `value`.

    A `fixed` node is the same in every state: it depends on parameters at most.
    """

    __slots__ = (
        "args",
        "data",
        "fingerprint",
        "fixed",
        "graph",
        "index",
        "inputs",
        "label",
        "op",
        "section",
        "value",
    )  # fmt: skip

    def __init__(
        self, graph: Graph, op: Operation, args: tuple[Scalar, ...], data: Any, fingerprint: int
    ) -> None:
        self.graph, self.op = graph, op
        self.data: Any = data
        self.args: tuple[Scalar, ...] = args
        self.fingerprint = fingerprint
        inputs, fixed = (RUN_TIME, False) if op.run_time else (0, True)
        for argument in args:
            inputs = inputs | argument.inputs if inputs else argument.inputs
            fixed = fixed and argument.fixed
        self.inputs: int = inputs
        self.fixed: bool = fixed
        self.value = math.nan
        self.label = ""
        self.section = graph.section
        self.index: int = graph.size
        graph.size += 1

    def with_args(self, args: Iterable[Scalar]) -> Scalar:
        """A new copy on other arguments of the same values, unless these make it a constant."""
        args = tuple(args)
        for argument in args:
            if not argument.fixed:
                copy = Scalar(self.graph, self.op, args, self.data, self.fingerprint)
                copy.label, copy.section = self.label, self.section
                return copy
        return self.graph.remake(self, args)

    def __bool__(self) -> bool:
        return self is not self.graph.zero

    def __neg__(self) -> Scalar:
        return self.graph.neg(self)

    def __abs__(self) -> Scalar:
        return self.graph.call(op.ABS, self)

    def __add__(self, other: Any) -> Scalar:
        if type(other) is Scalar:
            return self.graph.add(self, other)
        if type(other) is int and not other:  # as most entries of a rotation are
            return self
        if isinstance(other, np.ndarray):
            return NotImplemented
        return self.graph.add(self, self.graph.scalar(other))

    def __mul__(self, other: Any) -> Scalar:
        if type(other) is Scalar:
            return self.graph.mul(self, other)
        if type(other) is int and 0 <= other <= 1:
            return self if other else self.graph.zero
        if isinstance(other, np.ndarray):
            return NotImplemented
        return self.graph.mul(self, self.graph.scalar(other))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Scalar:
        return self + -other

    def __rsub__(self, other: Any) -> Scalar:
        return -self + other

    def __truediv__(self, other: Any) -> Scalar:
        return self * self.graph.inv(self.graph.scalar(other))

    def __rtruediv__(self, other: Any) -> Scalar:
        return self.graph.inv(self) * other

    def __repr__(self) -> str:
        return f"<{self.op} {self.label or self.index}>" if self.inputs else repr(self.value)


def scrambled(*key: object) -> int:
    return (
        int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=24).digest(), "big") % PRIME
    )


def on_circle(seed: int) -> tuple[int, int]:
    """The fingerprints of an angle's cosine and sine."""
    t = scrambled("angle", seed)
    scale = pow(1 + t * t, -1, PRIME)
    return (1 - t * t) * scale % PRIME, 2 * t * scale % PRIME


class Graph:
    def __init__(self) -> None:
        self.size = 0
        self.section = ""
        self._input_count = 1
        self._probes: list[Scalar] = []
        self._known: dict[object, Scalar] = {}
        self._changes: list[tuple[object, Scalar | None]] | None = None  # within `scratch`
        self.zero = Scalar(self, op.NUMBER, (), Fraction(0), 0)
        self.zero.value = 0.0
        self._known[0] = self.zero
        self.one = self.number(1)
        self.pi = self._constant(op.PI, (), None, scrambled("pi"), math.pi)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """Nodes made inside are not offered for sharing afterwards, so trials leave no trace."""
        outer, changes = self._changes, list[tuple[object, Scalar | None]]()
        self._changes = changes
        try:
            yield
        finally:
            self._changes = outer
            for key, earlier in reversed(changes):
                if earlier is None:
                    del self._known[key]
                else:
                    self._known[key] = earlier

    def input(self, label: str, fixed: bool = False) -> Scalar:
        """A new input: part of the state or, if `fixed`, a parameter."""
        node = Scalar(self, op.INPUT, (), None, scrambled("input", self._input_count))
        node.label, node.fixed = label, fixed
        node.inputs = 1 << self._input_count
        self._input_count += 1
        self._remember(node.fingerprint, node)
        return node

    def inputs(self, labels: Iterable[str], fixed: bool = False) -> list[Scalar]:
        return [self.input(label, fixed) for label in labels]

    def probes(self, count: int) -> list[Scalar]:
        """The same inputs each time, for a linear expression of which only the slopes are kept.

        New ones would lengthen every later node's `inputs`.
        """
        changes, self._changes = self._changes, None
        self._probes += self.inputs(["probe"] * (count - len(self._probes)))
        self._changes = changes
        return self._probes[:count]

    def scalar(self, value: Any) -> Scalar:
        if isinstance(value, Scalar):
            return value
        if not value or value == 1:
            return self.one if value else self.zero
        return self.neg(self.one) if value == -1 else self.number(value)

    def number(self, value: int | float | Fraction) -> Scalar:
        """An integer or a fraction is exact; a float is known only as a number."""
        if value <= 0:
            return self.neg(self.number(-value)) if value else self.zero
        if known := self._known.get(f"{float(value):.14e}"):
            return known
        exact = Fraction(value) if isinstance(value, float | Fraction) else Fraction(int(value))
        fingerprint = exact.numerator * pow(exact.denominator, -1, PRIME) % PRIME
        data = float(value) if isinstance(value, float) and exact.denominator > 64 else exact
        return self._constant(op.NUMBER, (), data, fingerprint, float(value))

    def neg(self, a: Scalar) -> Scalar:
        if a.op is op.NEG or a is self.zero:
            return a.args[0] if a.args else a
        node = self._known.get(a)  # a node is the key of its negative
        if node is None:
            node = Scalar(self, op.NEG, (a,), None, -a.fingerprint % PRIME)
            node.value = -a.value
            self._remember(a, node)
        return node

    def add(self, a: Scalar, b: Scalar) -> Scalar:
        if a is self.zero or b is self.zero:
            return b if a is self.zero else a
        if a.op is b.op is op.NEG:
            return self.neg(self.add(a.args[0], b.args[0]))
        if not (a.inputs or b.inputs) and abs(a.value + b.value) <= ROUNDING * abs(a.value):
            return self.zero
        return self._step(op.ADD, (a, b), (a.fingerprint + b.fingerprint) % PRIME)

    def mul(self, a: Scalar, b: Scalar) -> Scalar:
        if a is self.zero or b is self.zero:
            return self.zero
        if a.op is op.NEG:
            if b.op is op.NEG:
                return self.mul(a.args[0], b.args[0])
            return self.neg(self.mul(a.args[0], b))
        if b.op is op.NEG:
            return self.neg(self.mul(a, b.args[0]))
        if a is self.one or b is self.one:
            return b if a is self.one else a
        if a is b and a.op in (op.SQRT, op.BRANCH):
            return a.args[0]
        if b.fixed and not a.fixed:
            a, b = b, a
        if a.fixed and b.op is op.MUL and b.args[0].fixed and not b.fixed:
            return self.mul(self.mul(a, b.args[0]), b.args[1])
        return self._step(op.MUL, (a, b), a.fingerprint * b.fingerprint % PRIME)

    def inv(self, a: Scalar) -> Scalar:
        if a.op is op.NEG:
            return -self.inv(-a)
        if not a.fingerprint:
            raise ZeroDivisionError("division by a value that is always zero")
        return self._step(op.INV, (a,), pow(a.fingerprint, -1, PRIME))

    def call(self, operation: Operation | str, *arguments: Any, data: Any = None) -> Scalar:
        """Any operation of the table, or of that name."""
        rule = OPERATIONS[operation] if isinstance(operation, str) else operation
        args = tuple(map(self.scalar, arguments))
        if rule.fold and (folded := rule.fold(self, data, *args)) is not None:
            return folded
        return self._step(rule, args, scrambled(rule, data, [a.fingerprint for a in args]), data)

    def surd(self, a: Scalar) -> Scalar | None:
        """The square root of 2 or 3, whose fingerprint squares to that."""
        if a.op is op.NUMBER and a.data in (2, 3):
            return self._step(op.SQRT, (a,), pow(a.fingerprint, (PRIME + 1) // 4, PRIME))
        return None

    def cos_sin(self, angle: Scalar) -> tuple[Scalar, Scalar]:
        if angle.op is op.NEG:
            cos, sin = self.cos_sin(-angle)
            return cos, -sin
        twelfths = angle.value * 12 / math.pi
        if not angle.inputs and abs(twelfths - round(twelfths)) <= ROUNDING * abs(twelfths):
            count = round(twelfths)
            if count % 2 == 0 or count % 3 == 0:
                return self._exact_cos(count), self._exact_cos(count - 6)
        of_cos, of_sin = on_circle(angle.fingerprint)
        return self._step(op.COS, (angle,), of_cos), self._step(op.SIN, (angle,), of_sin)

    def _exact_cos(self, twelfths: int) -> Scalar:
        folded = abs((twelfths + 12) % 24 - 12)
        if folded > 6:
            return -self._exact_cos(12 - folded)
        if folded in (2, 3):
            return self.call(op.SQRT, 5 - folded) / 2
        return self.number(Fraction({0: 2, 4: 1, 6: 0}[folded], 2))

    def named(self, value: Scalar, label: str, fingerprint: int | None = None) -> Scalar:
        """The same value as a node with a name, which the algebra does not look behind."""
        if value.fixed:
            return value
        fingerprint = fingerprint or scrambled("named", value.fingerprint, label)
        if (known := self._known.get(fingerprint)) and known.args[:1] == (value,):
            return known
        node = Scalar(self, op.NAMED, (value,), None, fingerprint)
        node.label = label
        self._remember(fingerprint, node)
        return node

    def named_pair(self, cos: Scalar, sin: Scalar, label: str) -> tuple[Scalar, Scalar]:
        """Named nodes for a cosine and a sine, whose squares are known to add up to one."""
        fingerprints = on_circle(scrambled(cos.fingerprint, sin.fingerprint))
        return self.named(cos, f"cos_{label}", fingerprints[0]), self.named(
            sin, f"sin_{label}", fingerprints[1]
        )

    def checked(self, value: Scalar, tested: Scalar, check: Check) -> Scalar:
        """`value`, but whatever uses it fails unless `tested` passes the check."""
        return self.call(op.CHECK, value, tested, data=check)

    def when(self, flag: Scalar, then: Iterable[Any], otherwise: Iterable[Any]) -> list[Scalar]:
        """`then` if the flag is positive. Work that only `then` needs is skipped otherwise."""
        return [self.call(op.WHEN, flag, a, b) for a, b in zip(then, otherwise, strict=True)]

    def remake(self, node: Scalar, args: Sequence[Scalar]) -> Scalar:
        """The node's operation on other arguments."""
        if node.op is op.NAMED:
            return self.named(args[0], node.label)
        return self.call(node.op, *args, data=node.data)

    def _step(
        self, rule: Operation, args: tuple[Scalar, ...], fingerprint: int, data: Any = None
    ) -> Scalar:
        node = Scalar(self, rule, args, data, fingerprint)
        if not node.inputs:
            value = rule.value(*[node] * rule.has_data, *(argument.value for argument in args))
            return self._constant(rule, args, data, fingerprint, float(value))
        for key in (fingerprint, PRIME - fingerprint):
            known = self._known.get(key)
            if known is not None and known.inputs | node.inputs == node.inputs:
                return known if key == fingerprint else self.neg(known)
        self._remember(fingerprint, node)
        return node

    def _constant(
        self, rule: Operation, args: tuple[Scalar, ...], data: Any, fingerprint: int, value: float
    ) -> Scalar:
        if value == 0:
            return self.zero
        for key, flip in ((f"{value:.14e}", False), (f"{-value:.14e}", True)):
            if known := self._known.get(key):
                return -known if flip else known
        if rule is not op.NUMBER and abs(abs(value) - 1) <= ROUNDING:
            return self.one if value > 0 else -self.one
        node = Scalar(self, rule, args, data, fingerprint)
        node.value = value
        self._remember(f"{value:.14e}", node)
        self._remember(fingerprint, node)
        return node

    def _remember(self, key: object, node: Scalar) -> None:
        if self._changes is not None:
            self._changes.append((key, self._known.get(key)))
        self._known[key] = node


def unsigned(node: Scalar) -> tuple[int, Scalar]:
    """The sign of a node, and the node without it."""
    return (-1, node.args[0]) if node.op is op.NEG else (1, node)


def nodes_of(
    roots: Iterable[Scalar],
    follow: Callable[[Scalar], Any] | None = None,
    arguments: Callable[[Scalar], Iterable[Scalar]] = attrgetter("args"),
) -> list[Scalar]:
    """The nodes that the roots need, each after its arguments, stopping where `follow` is false."""
    seen, found = set(), []
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            if follow is None or follow(node):
                found.append(node)
                waiting += arguments(node)
    found.sort(key=attrgetter("index"))
    return found

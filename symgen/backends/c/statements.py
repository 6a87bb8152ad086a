"""Prints the nodes of a program as the statements of one C function."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from symgen.backends.c.parts import Statement
from symgen.backends.c.syntax import Precision, comment, identifier
from symgen.ir import operations as op
from symgen.ir.cost import quotients, usual_nodes
from symgen.ir.graph import Fault, Scalar, nodes_of, unsigned

LONGEST_TERM = 70  # a step that is used once stands inside its user, up to this many characters
_LONG_NAME = re.compile(r"\w+_\d+")  # counts as four of those characters
SUM, PRODUCT, ATOM = range(3)
TRIGONOMETRY = (op.COS, op.SIN)
# Operations that are one call. In lanes, EACH takes libm's function through them in turn.
CALLS = {
    op.SQRT: "root({})",
    op.BRANCH: "with_sign(root({}), {})",
    op.ABS: "magnitude({})",
    op.MAX: "larger({}, {})",
    op.ROUND: "nearest({})",
    op.SIGN: "signum({})",
    op.SELECT: "choose({} > 0, {}, {})",
    op.ATAN2: "angle_of({}, {})",
    op.POW: "EACH_PAIR(pow{f}, {}, {})",
}
CALLS |= {
    function: f"EACH({function.name}{{f}}, {{}})"
    for function in (op.TAN, op.ASIN, op.ACOS, op.ATAN, op.EXP, op.LOG, op.TANH)
}

# From a root's node, its arguments' text and an array's name: the array's size, and what fills it
RootCall = Callable[[Scalar, list[str], str], tuple[int, list[str]]]


class Term(NamedTuple):
    """An expression, and how tightly it binds."""

    text: str
    rank: int = ATOM

    def within(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"


class Statements:
    """`statements` compute the roots. `leaf` gives the text of a step not computed here.

    `in_fours`, angles that are known at the same time share a call for their cosines and sines.
    """

    def __init__(
        self,
        roots: list[Scalar],
        leaf: Callable[[Scalar], str | None],
        precision: Precision,
        code_of: Callable[[Fault], int],
        targets: Mapping[str, Scalar],
        root_call: RootCall | None = None,
        in_fours: bool = False,
    ) -> None:
        self.statements: list[Statement] = []
        self.factored_sizes: set[int] = set()
        self._leaf, self._precision, self._code_of = leaf, precision, code_of
        self._root_call, self._targets = root_call, targets
        self._terms: dict[Scalar, Term] = {}
        self._section, self._in_fours = "", in_fours
        self._trigonometry: list[Scalar] = []  # within the present block
        self._counts: Counter[str] = Counter()
        self._conditions: tuple[str, ...] = ()
        self._divisors: set[Scalar] = set()
        steps = nodes_of(roots, self._is_due)
        self._survey(roots, steps)
        self._turns: dict[Scalar, list[Scalar]] = {}
        for node in steps:
            if node.op in TRIGONOMETRY:
                self._turns.setdefault(node.args[0], []).append(node)
        self._block(roots)
        self._assign(targets.items())

    def _survey(self, roots: list[Scalar], steps: list[Scalar]) -> None:
        self._quotients = quotients(roots, steps)
        self._divisors = set(self._quotients.values())
        users = [*roots, *(a for node in steps if node.op is not op.NEG for a in node.args)]
        self._uses = Counter(unsigned(node)[1] for node in users)

    def _is_due(self, node: Scalar) -> bool:
        if node in self._terms:
            return False
        return bool(node.args and not node.fixed) or self._leaf(node) is None

    def _block(self, roots: list[Scalar]) -> None:
        steps = usual_nodes(roots, self._is_due)
        outer, self._trigonometry = self._trigonometry, [n for n in steps if n.op in TRIGONOMETRY]
        for node in steps:
            if node in self._terms or node.op is op.NEG or node in self._divisors:
                continue
            if node.op is op.WHEN:
                self._conditional([n for n in steps if _ready_with(n, node) and self._is_due(n)])
            else:
                self._compute(node)
        self._trigonometry = outer

    def _compute(self, node: Scalar) -> None:
        self._terms[node] = getattr(self, _STATEMENTS.get(node.op, "_arithmetic"))(node)

    def _assign(self, pairs: Iterable[tuple[str, Scalar]]) -> None:
        for target, node in pairs:
            self._line(f"{target} = {self._real(node)};")

    def _conditional(self, group: list[Scalar]) -> None:
        """Steps that only the `then` values need go inside the `if`, and are forgotten after it."""
        names, values = self._variables(group), [node.args[1] for node in group]
        with self._only_if(group[0].args[0]):
            self._block(values)
            self._assign(zip(names, values, strict=True))
        self._terms.update(zip(group, map(Term, names), strict=True))

    def _variables(self, group: list[Scalar]) -> list[str]:
        """One for each conditional step, with its value for when the flag is not set."""
        names = [self._name(node) for node in group]
        for name, node in zip(names, group, strict=True):
            self._line(self._real(node.args[2]), name=name, type_="real {}")
        return names

    @contextmanager
    def _only_if(self, flag: Scalar) -> Iterator[None]:
        self._conditions += (f"SELDOM({self._term(flag).within(PRODUCT)} > 0)",)
        outer, self._terms = self._terms, dict(self._terms)
        yield
        self._conditions, self._terms = self._conditions[:-1], outer

    def _arithmetic(self, node: Scalar) -> Term:
        term = self._expression(node)
        once = self._uses[node] == 1 and not node.label
        if once and len(_LONG_NAME.sub("name", term.text)) <= LONGEST_TERM:
            return term
        name = self._name(node)
        self._line(term.text, node, name)
        return Term(name)

    def _expression(self, node: Scalar) -> Term:
        args = node.args
        if node.op is op.ADD:
            a, b = args[::-1] if args[0].op is op.NEG else args
            sign, b = ("-", b.args[0]) if b.op is op.NEG else ("+", b)
            return Term(f"{self._term(a).text} {sign} {self._term(b).within(PRODUCT)}", SUM)
        if node.op is op.MUL:
            inverse = self._quotients.get(node)
            a, b = args[::-1] if args[0] is inverse else args
            sign, b = ("/", b.args[0]) if inverse else ("*", b)
            left, right = self._term(a).within(PRODUCT), self._term(b).within(ATOM)
            return Term(f"{left} {sign} {right}", PRODUCT)
        if node.op is op.INV:
            return Term(f"1 / {self._term(args[0]).within(ATOM)}", PRODUCT)
        if node.op is op.NAMED:
            return Term(self._real(args[0]), SUM)
        if node.op is op.DIRECTION:
            noise = self._rough(node.data * self._precision.epsilon**op.AT_REST)
            return Term(f"direction_of({', '.join(map(self._real, args))}, {noise})")
        return Term(CALLS[node.op].format(*map(self._real, args), f=self._precision.suffix))

    def _cos(self, node: Scalar) -> Term:
        angles = [node.args[0]]
        if self._in_fours:
            due = (n.args[0] for n in self._trigonometry if n not in self._terms)
            angles = list(dict.fromkeys([*angles, *(a for a in due if not self._is_due(a))]))[:4]
        calls = []
        for angle in angles:
            names = {part: self._numbered(f"{part}_{self._stem(angle)}") for part in ("cos", "sin")}
            for name in names.values():
                self._line("", node, name, "real {}")
            calls.append(f"{self._real(angle)}, &{names['cos']}, &{names['sin']}")
            self._terms |= {part: Term(names[part.op.name]) for part in self._turns[angle]}
        four = ", ".join((calls * 2)[:4])  # two or three are made up to four by repeats
        self._line(f"PASS_ON({f'four_cos_sin({four})' if calls[1:] else f'cos_sin({calls[0]})'});")
        return self._terms[node]

    def _check(self, node: Scalar) -> Term:
        self._require(node)
        value = node.args[0]
        return Term(self._real(value), ATOM if value.fixed else self._term(value).rank)

    def _require(self, check: Scalar) -> None:
        fault, scale, power, _ = check.data
        tested, least = check.args[1], self._rough(scale * self._precision.epsilon**power)
        self._line(f"REQUIRE({self._real(tested)} > {least}, {self._code_of(fault)});", check)

    def _factor(self, node: Scalar) -> Term:
        size, name = len(node.data), self._name(node)
        self.factored_sizes.add(size)
        self._line("", node, name, f"factors{size} {{}}")
        self._fill_matrix(node, f"{name}.a")
        units = ", ".join(map(self._rough, node.data))
        self._line(f"factor{size}(&{name}, (const number[]){{{units}}});")
        return Term(name)

    def _fill_matrix(self, node: Scalar, matrix: str) -> None:
        size = len(node.data)
        self._assign((f"{matrix}[{k // size}][{k % size}]", a) for k, a in enumerate(node.args))

    def _array(self, node: Scalar, entries: Sequence[Scalar]) -> str:
        """An array with these entries, which the node then works on in place."""
        name = self._name(node)
        self._line("", node, name, f"real {{}}[{len(entries)}]")
        self._assign((f"{name}[{k}]", entry) for k, entry in enumerate(entries))
        return name

    def _pivot(self, node: Scalar) -> Term:
        return Term(f"{self._term(node.args[0]).text}.least")

    def _solve(self, node: Scalar) -> Term:
        factors, _, *rhs = node.args
        name, function = self._array(node, rhs), "solve_transposed" if node.data else "solve"
        self._line(f"{function}{len(rhs)}(&{self._term(factors).text}, {name});")
        return Term(name)

    def _root(self, node: Scalar) -> Term:
        assert self._root_call
        texts, name = list(map(self._real, node.args)), self._numbered("point")
        flag = len(node.data.given) + len(node.data.parameters)
        texts[flag : flag + 1] = [self._term(a).text for a in node.args[flag : flag + 1]]
        size, lines = self._root_call(node, texts, name)
        self._line("", node, name, f"real {{}}[{size}]")
        for line in lines:
            self._line(line)
        return Term(name)

    def _procedure(self, node: Scalar) -> Term:
        name = self._array(node, node.args)
        codes = "".join(f", {self._code_of(fault)}" for fault in node.data.faults)
        self._line(f"PASS_ON({node.data.symbol}({name}{codes}));")
        return Term(name)

    def _pick(self, node: Scalar) -> Term:
        return Term(f"{self._term(node.args[0]).text}[{node.data}]")

    def _term(self, node: Scalar) -> Term:
        if node.op is op.NEG:
            return Term(f"-{self._term(node.args[0]).within(ATOM)}", PRODUCT)
        if node in self._terms:
            return self._terms[node]
        text = self._leaf(node)
        assert text is not None
        return Term(text, PRODUCT if text[0] == "-" else ATOM)

    def _real(self, node: Scalar) -> str:
        """A constant is one number, which a function of lanes needs in every lane."""
        text = self._term(node).text
        return f"splat({text})" if node.fixed and self._leaf(node) is not None else text

    def _rough(self, size: float) -> str:
        """A size whose further digits mean nothing, and differ between machines."""
        return self._precision.literal(float(f"{size:.0e}"))

    def _name(self, node: Scalar) -> str:
        return self._numbered(self._stem(node))

    def _stem(self, node: Scalar) -> str:
        return identifier(node.label) if node.label else _subject(node.section or self._section)

    def _numbered(self, stem: str) -> str:
        """The number keeps a name apart from the others, and from C's own."""
        self._counts[stem] += 1
        return f"{stem}_{self._counts[stem]}"

    def _line(self, text: str, node: Scalar | None = None, name: str = "", type_: str = "") -> None:
        if node is not None and node.section and node.section != self._section:
            self._section = node.section
            self.statements.append(Statement(f"/* {comment(node.section)} */", self._conditions))
        self.statements.append(Statement(text, self._conditions, name, type_))


_STATEMENTS = {  # the methods for operations that take more than one expression
    op.COS: "_cos",
    op.SIN: "_cos",
    op.CHECK: "_check",
    op.FACTOR: "_factor",
    op.PIVOT: "_pivot",
    op.SOLVE: "_solve",
    op.ROOT: "_root",
    op.PROCEDURE: "_procedure",
    op.PICK: "_pick",
}


@cache
def _subject(section: str) -> str:
    """The first joint that a section names, or else its first word."""
    if joint := re.search(r"'([^']*)'", section):
        return identifier(joint[1])
    return identifier(next((w for w in section.split() if w not in ("a", "the")), "term"))


def _ready_with(node: Scalar, first: Scalar) -> bool:
    """Whether a conditional step can share the `if` of an earlier one."""
    if node.op is not op.WHEN or node.args[0] is not first.args[0]:
        return False
    return all(unsigned(a)[1].index < first.index for a in node.args)

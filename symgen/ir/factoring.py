"""The pass that takes common factors out of sums, and gathers what is the same in every state."""

from __future__ import annotations

import math
from collections import Counter

from symgen.ir import operations as op
from symgen.ir.graph import Graph, Scalar, nodes_of, unsigned
from symgen.ir.program import Program

Term = tuple[int, list[Scalar]]  # a sign, and factors


def factored(program: Program) -> Program:
    """The same results in fewer operations, on a graph of its own (Breuer 1969)."""
    for _ in range(2):  # factors taken out in one round can meet in the next
        program = program.mapped(_Rewriter(program.body + program.kinematic).new)
    return program


class _Rewriter:
    def __init__(self, roots: list[Scalar]) -> None:
        self.graph = Graph()
        self.copies: dict[Scalar, Scalar] = {}
        nodes = [node for node in nodes_of(roots) if node.op is not op.NEG]
        self.uses = Counter(unsigned(root)[1] for root in roots)
        self.uses.update(unsigned(argument)[1] for node in nodes for argument in node.args)
        inner = {
            part
            for node in nodes
            for argument in node.args
            if self.private(part := unsigned(argument)[1])
            and (node.op, part.op) in ((op.ADD, op.ADD), (op.ADD, op.MUL), (op.MUL, op.MUL))
        }
        for node in nodes:
            if node not in inner:
                self.graph.section = node.section
                self.copies[node] = self.rewrite(node)
                if node.label and self.copies[node].inputs:
                    self.copies[node].label = self.copies[node].label or node.label

    def private(self, node: Scalar) -> bool:
        """Whether the node serves only one other, so that it may be taken apart."""
        return self.uses[node] == 1 and not node.fixed and not node.label

    def new(self, node: Scalar) -> Scalar:
        sign, node = unsigned(node)
        if node not in self.copies:
            self.copies[node] = self.rewrite(node)
        return self.copies[node] * sign

    def rewrite(self, node: Scalar) -> Scalar:
        if node.op is op.INPUT:
            return self.graph.input(node.label, node.fixed)
        if not node.inputs:
            return self.graph.number(node.value)
        if node.op is op.ADD and not node.fixed:
            return self.total(self.terms(node))
        if node.op is op.MUL and not node.fixed:
            return self.product((1, self.factors(node)))
        return self.graph.remake(node, [self.new(argument) for argument in node.args])

    def terms(self, node: Scalar) -> list[Term]:
        found: list[Term] = []
        waiting = [unsigned(argument) for argument in node.args[::-1]]
        while waiting:
            sign, part = waiting.pop()
            if self.private(part) and part.op is op.ADD:
                waiting += [(sign * s, inner) for s, inner in map(unsigned, part.args[::-1])]
            elif self.private(part) and part.op is op.MUL:
                found.append((sign, self.factors(part)))
            else:
                found.append((sign, [self.new(part)]))
        return found

    def factors(self, node: Scalar) -> list[Scalar]:
        return [
            factor
            for part in node.args
            for factor in (
                self.factors(part) if self.private(part) and part.op is op.MUL else [self.new(part)]
            )
        ]

    def product(self, term: Term) -> Scalar:
        sign, factors = term
        fixed = math.prod(factor for factor in factors if factor.fixed)
        return self.graph.scalar(math.prod(f for f in factors if not f.fixed)) * (fixed * sign)

    def total(self, terms: list[Term]) -> Scalar:
        terms = [
            (sign * math.prod(unsigned(f)[0] for f in factors), [unsigned(f)[1] for f in factors])
            for sign, factors in terms
        ]
        while True:
            counts = Counter(f for _, factors in terms for f in dict.fromkeys(factors))
            common, count = max(
                counts.items(), key=lambda item: (item[1], not item[0].fixed), default=(None, 0)
            )
            if common is None or count < 2:
                break
            sharing = [term for term in terms if common in term[1]]
            terms = [term for term in terms if common not in term[1]]
            for _, factors in sharing:
                factors.remove(common)
            terms.append((1, [common, self.total(sharing)]))
        # Plain terms go first, so that each product after them fuses with an addition.
        products = [self.product(term) for term in sorted(terms, key=lambda term: len(term[1]))]
        fixed = sum((p for p in products if p.fixed), self.graph.zero)
        return sum((p for p in products if not p.fixed), fixed)

"""The pass that takes common factors out of sums, and gathers what is the same in every state."""

from __future__ import annotations

from collections import Counter
from functools import reduce

from symgen.ir import operations as op
from symgen.ir.graph import Graph, Scalar, unsigned
from symgen.ir.program import Program

Term = tuple[int, list[Scalar]]  # a sign, and factors without signs


def factored(program: Program) -> Program:
    """The same results in fewer operations, on a graph of its own (Breuer 1969)."""
    return program.mapped(_Rewriter(program).new)


class _Rewriter:
    def __init__(self, program: Program) -> None:
        self.graph = Graph()
        self.copies: dict[Scalar, Scalar] = {}
        roots = program.body + program.kinematic
        nodes = [node for node in program.nodes_with_kinematic if node.op is not op.NEG]
        only_user: dict[Scalar, Scalar | None] = {unsigned(root)[1]: None for root in roots}
        for node in nodes:
            for argument in node.args:
                part = argument.args[0] if argument.op is op.NEG else argument
                only_user[part] = None if part in only_user else node
        # These are taken apart within the one sum or product that they serve.
        self.inner = {
            part
            for part, user in only_user.items()
            if user is not None
            and (part.op is op.MUL or part.op is op.ADD)
            and (user.op is op.ADD or user.op is part.op)
            and not (part.fixed or part.label)
        }
        for node in nodes:
            if node not in self.inner:
                self.graph.section = node.section
                copy = self.copies[node] = self.rewrite(node)
                if node.label and copy.inputs:
                    copy.label = copy.label or node.label

    def new(self, node: Scalar) -> Scalar:
        if node.op is op.NEG:
            return -self.new(node.args[0])
        if node not in self.copies:
            self.copies[node] = self.rewrite(node)
        return self.copies[node]

    def rewrite(self, node: Scalar) -> Scalar:
        if not node.fixed:
            if node.op is op.ADD:
                return self.total(self.terms(node))
            if node.op is op.MUL:
                return self.product(self.term(1, node.args))
        if node.op is op.INPUT:
            return self.graph.input(node.label, node.fixed)
        if not node.inputs:
            return self.graph.number(node.value)
        return self.graph.remake(node, [self.new(argument) for argument in node.args])

    def terms(self, node: Scalar) -> list[Term]:
        found: list[Term] = []
        waiting = [(1, node.args[1]), (1, node.args[0])]
        while waiting:
            sign, part = waiting.pop()
            if part.op is op.NEG:
                sign, part = -sign, part.args[0]
            if part.op is op.ADD and part in self.inner:
                waiting += (sign, part.args[1]), (sign, part.args[0])
            else:
                found.append(self.term(sign, (part,)))
        return found

    def term(self, sign: int, parts: tuple[Scalar, ...]) -> Term:
        factors, waiting = [], list(parts[::-1])
        while waiting:
            part = waiting.pop()
            if part.op is op.NEG:
                sign, part = -sign, part.args[0]
            if part in self.inner:
                waiting += part.args[::-1]
            elif (factor := self.copies[part]).op is op.NEG:
                sign = -sign
                factors.append(factor.args[0])
            else:
                factors.append(factor)
        return sign, factors

    def product(self, term: Term) -> Scalar:
        graph, (sign, factors) = self.graph, term
        if len(factors) > 2:
            fixed = reduce(graph.mul, [f for f in factors if f.fixed], graph.one)
            factors = [reduce(graph.mul, [f for f in factors if not f.fixed], graph.one), fixed]
        product = reduce(graph.mul, factors) if factors else graph.one
        return product if sign > 0 else graph.neg(product)

    def total(self, terms: list[Term]) -> Scalar:
        while (common := _commonest(terms)) is not None:
            sharing = [term for term in terms if common in term[1]]
            terms = [term for term in terms if common not in term[1]]
            for _, factors in sharing:
                factors.remove(common)
            terms.append((1, [common, self.total(sharing)]))
        # Plain terms go first, so that each product after them fuses with an addition.
        terms.sort(key=lambda term: len(term[1]))
        products = list(map(self.product, terms))
        products.sort(key=lambda product: not product.fixed)
        return reduce(self.graph.add, products)


def _commonest(terms: list[Term]) -> Scalar | None:
    """The factor that most terms share, if any two do."""
    every = [factor for _, factors in terms for factor in factors]
    if len(set(every)) == len(every):
        return None
    counts = Counter(factor for _, factors in terms for factor in dict.fromkeys(factors))
    common = max(counts, key=lambda factor: (counts[factor], not factor.fixed))
    return common if counts[common] > 1 else None

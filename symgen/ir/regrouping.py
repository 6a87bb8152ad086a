"""The pass that brackets sums of products anew, where that lets them share a bracket.

`c*(p*u + q*v) + s*(q*u - p*v)` is also `u*(c*p + s*q) + v*(c*q - s*p)`: of three rotations or
vectors in a plane, either pair may be taken first. The brackets are the kernels of Brayton and
McMullen (1982), compared by their fingerprints.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from symgen.ir import operations as op
from symgen.ir.graph import PRIME, Scalar, unsigned
from symgen.ir.merging import merged
from symgen.ir.program import Program

DEPTH = 2  # how many products a factor is looked for within


class Product(NamedTuple):
    sign: int
    factors: tuple[Scalar, ...]

    def node(self) -> Scalar:
        return math.prod(self.factors[1:], start=self.factors[0]) * self.sign


class Bracket(NamedTuple):
    """A factor, and the two products that it multiplies."""

    factor: Scalar
    products: tuple[Product, Product]

    @property
    def key(self) -> int:
        total = sum(p.sign * math.prod(f.fingerprint for f in p.factors) for p in self.products)
        return _key(total)

    def node(self) -> Scalar:
        return self.factor * (self.products[0].node() + self.products[1].node())


class Regrouping(NamedTuple):
    """A sum is its `brackets` and the `rest`."""

    total: Scalar
    brackets: list[Bracket]
    rest: list[Product]

    def node(self) -> Scalar:
        """Made directly, since the graph would give the old sum for it."""
        first, *others = *map(Bracket.node, self.brackets), *map(Product.node, self.rest)
        arguments = sum(others[1:], others[0]), first
        return Scalar(first.graph, op.ADD, arguments, None, self.total.fingerprint)


def regrouped(program: Program) -> Program:
    """Merging proves each new sum equal to its old one, and takes it unless that costs more."""
    nodes = [node for node in program.usual_nodes if not node.fixed and node.op is not op.NEG]
    uses = Counter(unsigned(n)[1] for n in (*program.body, *(a for n in nodes for a in n.args)))
    sums = [node for node in nodes if node.op is op.ADD]
    parts = (unsigned(argument)[1] for node in sums for argument in node.args)
    inner = {part for part in parts if part.op is op.ADD and uses[part] == 1}
    found = [way for node in sums if node not in inner for way in _ways(node, inner)]
    users: defaultdict[int, set[Scalar]] = defaultdict(set)
    for way in found:
        for bracket in way.brackets:
            users[bracket.key].add(way.total)
    existing, offers = {_key(node.fingerprint) for node in nodes}, []
    # Equal products become one node, so those of brackets that exist are made first.
    for way in sorted(found, key=lambda way: sum(b.key not in existing for b in way.brackets)):
        if all(b.key in existing or len(users[b.key]) > 1 for b in way.brackets):
            way.total.graph.section = way.total.section
            offers.append(way.node())
    return merged(program, offers) if offers else program


def _key(fingerprint: int) -> int:
    return min(fingerprint % PRIME, -fingerprint % PRIME)


def _ways(total: Scalar, inner: set[Scalar]) -> Iterator[Regrouping]:
    """Two terms are multiplied out, and each product of one is paired with one of the other."""
    terms = list(_terms(total, inner))
    expanded = [_multiplied_out(term) for term in terms]
    if all(len(products) == 1 for products in expanded):
        return
    splits = {product: dict(_splits(product, DEPTH)) for each in expanded for product in each}

    def brackets(a: Product, b: Product) -> list[Bracket]:
        common = (factor for factor in splits[a] if factor in splits[b])
        return [Bracket(factor, (splits[a][factor], splits[b][factor])) for factor in common]

    for i, j in combinations(range(len(terms)), 2):
        ours, theirs = sorted((expanded[i], expanded[j]), key=len)
        for partner, other in (theirs, theirs[::-1]) if len(theirs) == 2 else ():
            for first in brackets(ours[0], partner):
                rest = [term for k, term in enumerate(terms) if k not in (i, j)]
                if len(ours) == 1:
                    yield Regrouping(total, [first], [other, *rest])
                else:
                    yield from (
                        Regrouping(total, [first, b], rest) for b in brackets(ours[1], other)
                    )


def _terms(total: Scalar, inner: set[Scalar]) -> Iterator[Product]:
    waiting = [(1, argument) for argument in total.args[::-1]]
    while waiting:
        outer, argument = waiting.pop()
        own, part = unsigned(argument)
        if part in inner:
            waiting += [(outer * own, argument) for argument in part.args[::-1]]
        else:
            yield Product(outer * own, (part,))


def _multiplied_out(term: Product) -> list[Product]:
    """A bracket without a product stays whole: its difference may be exact."""
    [node] = term.factors
    if node.op is not op.MUL or node.fixed:
        return [term]
    for factor, bracket in (node.args, node.args[::-1]):
        if bracket.op is op.ADD and not bracket.fixed:
            parts = list(map(unsigned, bracket.args))
            if any(part.op is op.MUL and not part.fixed for _, part in parts):
                return [Product(term.sign * sign, (factor, part)) for sign, part in parts]
    return [Product(term.sign, node.args)]


def _splits(product: Product, depth: int) -> Iterator[tuple[Scalar, Product]]:
    """Each factor, and what it multiplies."""
    for k, factor in enumerate(product.factors):
        others = product.factors[:k] + product.factors[k + 1 :]
        if others:
            yield factor, Product(product.sign, others)
        if depth and factor.op is op.MUL and not factor.fixed:
            yield from _splits(Product(product.sign, factor.args + others), depth - 1)

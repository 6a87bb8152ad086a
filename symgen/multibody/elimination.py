"""Finds the next unknown that the loops give in closed form, from those that are known.

This is the method of Paul (1981), with the search for equations done by numbers.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from symgen.assembly.tolerances import RANK
from symgen.ir.calculus import NotPolynomialError, Polynomial, collect, polynomial
from symgen.ir.cost import cost_of
from symgen.ir.graph import Scalar, nodes_of
from symgen.multibody.closed_forms import COS, PATTERNS, SIN, Context, Offer, Solution
from symgen.multibody.configuration import Configuration, Position
from symgen.multibody.gauges import GaugeInvariant
from symgen.multibody.geometry import Geometry
from symgen.multibody.invariants import Chain, LoopInvariant
from symgen.multibody.links import Gauge, Loop, Variable
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Tree

MOST_ANCHORED = 12  # a loop with more unknowns than this is not searched for closed forms
Invariant = LoopInvariant | GaugeInvariant


class Elimination:
    """`configuration` grows by each unknown that is accepted. Until then, that is `formal`."""

    def __init__(
        self,
        tree: Tree,
        relations: Relations,
        geometry: Geometry,
        known: dict[Variable, Position],
        unknowns: Iterable[Variable],
    ) -> None:
        self._tree, self._relations, self._geometry = tree, relations, geometry
        self._graph, self._samples = geometry.graph, geometry.samples
        self.known = known
        self.configuration = Configuration(tree, relations, self._graph, known)
        self.formal = {
            v: self._sampled(v, Position(*self._graph.inputs(["unknown"] * 3))) for v in unknowns
        }
        self._done: set[Scalar] = set()

    def with_formal(self, unknowns: Iterable[Variable]) -> Configuration:
        formal = {variable: self.formal[variable] for variable in unknowns}
        return Configuration(self._tree, self._relations, self._graph, self.known | formal)

    def invariants(self, loops: Iterable[Loop], unknowns: list[Variable]) -> list[Invariant]:
        found: list[Invariant] = []
        for loop in loops:
            own = frozenset(unknowns).intersection(self._relations.on_loop(loop))
            if isinstance(loop, Gauge):
                found.append(GaugeInvariant(loop, own))
            elif 0 < len(own) <= MOST_ANCHORED:
                chain = Chain(loop, self.configuration, self._geometry)
                found += chain.invariants(self.configuration, unknowns)
        return found

    def best(
        self,
        waiting: list[Variable],
        invariants: list[Invariant],
        context: Context,
        wound: Collection[Variable] = (),
    ) -> tuple[Variable, Offer] | None:
        """The unknown that is cheapest to find by the best kind of pattern, on the home's root.

        The turns of `wound` ones matter, which a cosine and a sine do not tell.
        """
        for together in (False, True):
            equations = {v: self._in_one(v, waiting, invariants, together) for v in waiting}
            for patterns in PATTERNS:
                offers = []
                for variable in waiting:
                    for offer in (o for p in patterns for o in p(equations[variable], context)):
                        with self._graph.scratch():
                            root = offer(context)
                            whole = len(root.parts) == 1 or variable not in wound
                            if whole and self.is_home(variable, root):
                                offers.append((self._extra_cost(root.parts), variable, offer))
                if offers:
                    return min(offers, key=lambda entry: entry[0])[1:]
        return None

    def is_home(self, variable: Variable, root: Solution) -> bool:
        home, found = variable.values[0], self._samples(root.parts)[0]
        if len(found) == 1:
            return bool(abs(found[0] - home) < RANK * variable.scale)
        return bool(abs(found - [np.cos(home), np.sin(home)]).max() < RANK)

    def named(self, variable: Variable, root: Solution) -> Position:
        """The root under the variable's name. An angle's value is left formal."""
        graph = self._graph
        if len(root.parts) == 1:
            value = graph.named(root.parts[0], variable.name)
            position = Position.of(self._samples.give(value, variable.values))
        else:
            pair = graph.named_pair(root.parts[0], root.parts[1], variable.name)
            position = self._sampled(variable, Position(self.formal[variable].value, *pair))
        self._done.update(nodes_of(position[-len(root.parts) :], lambda n: n not in self._done))
        return position

    def equation(self, invariant: Invariant, unknowns: list[Variable]) -> Polynomial:
        """The cheapest form, in the first unknown's value, cosine and sine and the others' values.

        It is empty if there is none.
        """
        first, *others = unknowns
        symbols = [*self.formal[first], *(self.formal[v].value for v in others)]
        configuration = self.with_formal(v for v in unknowns if v in invariant.unknowns)
        forms = self._polynomials(invariant.forms(configuration, first), symbols)
        return min(list(forms), key=lambda form: self._extra_cost(form.values()), default={})

    def _sampled(self, variable: Variable, position: Position) -> Position:
        values = variable.values, np.cos(variable.values), np.sin(variable.values)
        return Position(*map(self._samples.give, position, values))

    def _extra_cost(self, nodes: Any) -> int:
        return cost_of(nodes, lambda node: node not in self._done)

    def _in_one(
        self,
        unknown: Variable,
        waiting: list[Variable],
        invariants: list[Invariant],
        together: bool,
    ) -> list[Polynomial]:
        """Equations in this unknown alone or, `together`, after slides are eliminated."""
        others = [v for v in waiting if v is not unknown and together and not v.revolute]
        allowed, barred = {unknown, *others}, set(waiting) - {unknown, *others}
        found = [
            self.equation(invariant, [unknown, *others])
            for invariant in invariants
            if invariant.unknowns & allowed and not invariant.unknowns & barred
        ]
        for column in range(len(others)):
            found = self._eliminated(found, 3 + column)
        return [equation for equation in found if any(equation)]

    def _polynomials(self, forms: Iterable[Scalar], symbols: list[Scalar]) -> Iterator[Polynomial]:
        for form in forms:
            try:
                terms = polynomial(form, symbols)
            except NotPolynomialError:
                return
            yield self._pruned(_linear_in_sine(terms))

    def _pruned(self, terms: Polynomial) -> Polynomial:
        return {term: value for term, value in terms.items() if not self._samples.vanishes(value)}

    def _eliminated(self, equations: list[Polynomial], column: int) -> list[Polynomial]:
        """The equations without one unknown, by one that is linear in it with a fixed slope."""
        key = (column,)
        linear = [e for e in equations if all(column not in term or term == key for term in e)]
        pivots = [e for e in linear if key in e and e[key].fixed and self._geometry.nominal(e[key])]
        if not pivots:
            return [equation for equation in linear if key not in equation]
        pivot = min(pivots, key=lambda e: (max(map(len, e)), len(e)))

        def reduced(equation: Polynomial) -> Polynomial:
            share = equation.get(key, 0) / pivot[key]
            return collect([*equation.items(), *((t, -v * share) for t, v in pivot.items())])

        return [self._pruned(reduced(equation)) for equation in linear if equation is not pivot]


def _linear_in_sine(terms: Polynomial) -> Polynomial:
    """By sin² = 1 - cos². An angle that a loop passes twice, as a slewing arm's, needs it often."""
    while term := next((t for t in terms if t.count(*SIN) > 1), None):
        at, value = term.index(*SIN), terms.pop(term)
        rest = term[:at] + term[at + 2 :]
        terms = collect([*terms.items(), (rest, value), (tuple(sorted(rest + COS + COS)), -value)])
    return terms

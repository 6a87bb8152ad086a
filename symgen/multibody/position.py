"""Solves the loops for position, block by block: in closed form, and otherwise by Newton."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from symgen.assembly.tolerances import NOISE, RANK, SINGULAR
from symgen.errors import BuildError
from symgen.ir import operations as op
from symgen.ir.calculus import NotPolynomialError, Polynomial, collect, polynomial, substitute
from symgen.ir.cost import cost_of
from symgen.ir.dense import Divisor
from symgen.ir.graph import Check, Fault, Scalar, nodes_of
from symgen.ir.roots import Entry, Role, step_size
from symgen.multibody.blocks import Block, BlockSystem, Ordering
from symgen.multibody.closed_forms import PATTERNS, Context, Offer, Solution
from symgen.multibody.closure import closure_residual, row_weights
from symgen.multibody.configuration import Configuration, Position, angle_near, on_turn_of
from symgen.multibody.geometry import Geometry
from symgen.multibody.invariants import Chain, Invariant
from symgen.multibody.periods import periods_of
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Tree, Variable

MOST_ANCHORED = 12  # a loop with more unknowns than this is not searched for closed forms


class Positions:
    """`configuration` is in terms of `x` and of the `entries`, and is valid where `checks` pass.

    The entries are Newton's unknowns, which `updates` improve, and what picks each closed form's
    branch and turn, which `readout` renews. Without `following`, those two are the home's.
    """

    def __init__(
        self, tree: Tree, relations: Relations, geometry: Geometry, following: bool = True
    ) -> None:
        self._following = following
        self._tree, self._relations, self._geometry = tree, relations, geometry
        self._graph, self._samples = geometry.graph, geometry.samples
        self.x = [self._input(variable) for variable in relations.coordinates]
        self._given = dict(zip(relations.coordinates, map(Position.of, self.x), strict=True))
        self.configuration = Configuration(tree, relations, self._graph, self._given)
        self.tracked = self._graph.input("tracked") if following else self._graph.zero
        self.configuration.tracked = self.tracked
        self.checks: list[Scalar] = []
        self.entries: list[Entry] = []
        self.readout: dict[Scalar, Scalar] = {}
        self.state: dict[Variable, Scalar] = {}
        self.limit = self._graph.input("limit")
        self.updates: dict[Scalar, Scalar] = {}
        self.sizes: list[Scalar] = []
        self.residuals: list[Scalar] = []  # what Newton's method brings to zero

        self._formal = {v: self._formal_position(v) for v in relations.unknowns}
        self._require_closed(self._with(relations.unknowns))
        self._ordering = Ordering(self._with(relations.unknowns), relations, self._samples)
        self.blocks = self._ordering.blocks(tree.loops, relations.unknowns)
        self._done: set[Scalar] = set()
        for block in self.blocks:
            self._graph.section = f"{block.name}: position"
            self._periods = periods_of(block, relations)
            moving = {v for loop in block.loops for v in relations.on_loop(loop)}
            # With one driver, a crossing of branches lies on the only way; with more, beside it.
            self._one_way = len(self.x) == 1 or len(moving - set(block.unknowns)) == 1
            self._solve(block)
            self._check_spare_equations(block)
        self._graph.section = ""

    @property
    def name(self) -> str:
        """The joints that are solved for, in a message."""
        unknowns = list(self.state) or self._relations.unknowns
        return Block(self._tree.loops, unknowns).name if self._tree.loops else "the joints"

    def _require_closed(self, configuration: Configuration) -> None:
        """All that follows is read off the survey, so the tree must be that same mechanism."""
        for loop in self._tree.loops:
            with self._graph.scratch():
                rows = self._samples(closure_residual(loop, loop.root, configuration)[0])
            if not abs(rows * row_weights(loop, self._tree.linkage.size)).max() < SINGULAR:
                raise BuildError(
                    f"the loop through '{loop.joint.name}' does not close as it was derived. "
                    "This is a fault in symgen, and not in the file."
                )

    def _input(self, variable: Variable) -> Scalar:
        return self._entry(variable.name, variable.values)

    def _formal_position(self, variable: Variable) -> Position:
        values = variable.values, np.cos(variable.values), np.sin(variable.values)
        return Position(*(self._samples.give(self._graph.input("unknown"), v) for v in values))

    def _with(self, unknowns: list[Variable]) -> Configuration:
        formal = {variable: self._formal[variable] for variable in unknowns}
        return Configuration(self._tree, self._relations, self._graph, self._given | formal)

    def _solve(self, block: Block) -> None:
        context = Context(
            Divisor(self._samples, Fault("singular", block.name)), Fault("unreachable", block.name)
        )
        invariants = [
            invariant
            for loop in block.loops
            if 0 < sum(v in block.unknowns for v in self._relations.on_loop(loop)) <= MOST_ANCHORED
            for invariant in Chain(loop, self.configuration, self._geometry).invariants(
                self.configuration, block.unknowns
            )
        ]
        while waiting := [v for v in block.unknowns if v not in self._given]:
            if not any(
                self._close(waiting, invariants, context, together) for together in (False, True)
            ):
                loops = [k for k in block.loops if set(self._relations.on_loop(k)) & set(waiting)]
                self._iterate(next(b for b in self._ordering.blocks(loops, waiting) if b.unknowns))

    def _close(
        self, waiting: list[Variable], invariants: list[Invariant], context: Context, together: bool
    ) -> bool:
        """Solve for the unknown that is cheapest to find by the best kind of pattern."""
        equations = {v: self._equations(v, waiting, invariants, together) for v in waiting}
        for patterns in PATTERNS:
            offers = []
            for variable in waiting:
                for offer in (
                    o for pattern in patterns for o in pattern(equations[variable], context)
                ):
                    with self._graph.scratch():
                        root = offer(context)
                        if self._is_home(variable, root):
                            offers.append((self._extra_cost(root.parts), variable, offer))
            if offers:
                _, variable, offer = min(offers, key=lambda entry: entry[0])
                self._accept(variable, offer, context)
                return True
        return False

    def _extra_cost(self, nodes: Any) -> int:
        return cost_of(nodes, lambda node: node not in self._done)

    def _equations(
        self,
        unknown: Variable,
        waiting: list[Variable],
        invariants: list[Invariant],
        together: bool,
    ) -> list[Polynomial]:
        """Equations in this unknown alone or, `together`, after others are eliminated."""
        others = [v for v in waiting if v is not unknown and together and not v.revolute]
        symbols = [*self._formal[unknown], *(self._formal[v].value for v in others)]
        allowed, barred = {unknown, *others}, set(waiting) - {unknown, *others}
        found = []
        for invariant in invariants:
            if invariant.unknowns & allowed and not invariant.unknowns & barred:
                configuration = self._with(
                    [v for v in (unknown, *others) if v in invariant.unknowns]
                )
                if forms := list(self._polynomials(invariant, configuration, unknown, symbols)):
                    found.append(min(forms, key=lambda form: self._extra_cost(form.values())))
        for column in range(3, len(symbols)):
            found = self._eliminated(found, column)
        return [equation for equation in found if any(equation)]

    def _polynomials(
        self,
        invariant: Invariant,
        configuration: Configuration,
        unknown: Variable,
        symbols: list[Scalar],
    ) -> Iterator[Polynomial]:
        for form in invariant.forms(configuration, unknown):
            try:
                terms = polynomial(form, symbols)
            except NotPolynomialError:
                return
            if (square := terms.pop((2, 2), None)) is not None:  # sin**2 = 1 - cos**2
                terms = collect([*terms.items(), ((), square), ((1, 1), -square)])
            yield self._pruned(terms)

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
        return [
            self._pruned(
                collect(
                    [
                        *e.items(),
                        *((t, -v * (e.get(key, 0) / pivot[key])) for t, v in pivot.items()),
                    ]
                )
            )
            for e in linear
            if e is not pivot
        ]

    def _is_home(self, variable: Variable, root: Solution) -> bool:
        home, found = variable.values[0], self._samples(root.parts)[0]
        if len(found) == 1:
            return bool(abs(found[0] - home) < RANK * variable.scale)
        # A cosine and a sine do not say how many turns a screw in the loops has made.
        error = abs(found - [np.cos(home), np.sin(home)]).max()
        screwed = variable in self._relations.screws and variable not in self._periods
        return bool(error < RANK) and not screwed

    def _entry(self, name: str, values: Any) -> Scalar:
        return self._samples.give(self._graph.input(name), values)

    def _add_branch(self, node: Scalar, value: Scalar) -> None:
        self.entries.append(
            Entry(node, Role.BRANCH, float(self._samples(value)[0]), watched=self._one_way)
        )
        self.readout[node] = value

    def _accept(self, variable: Variable, offer: Offer, context: Context) -> None:
        graph, values, signs = self._graph, variable.values, []

        def changing(sign: int) -> Scalar:
            signs.append(self._entry(f"branch_{variable.name}", sign))
            return signs[0]

        # A ball's two sets of angles are one rotation, and a strut cannot pass through no length.
        joint = variable.joint
        hidden = (
            not joint
            or variable not in self._tree.variables[joint][: joint.freedom - 3 * joint.has_ball]
        )
        in_strut = joint and {joint.parent, joint.child} <= self._tree.lines.keys()
        followed = self._following and (self._one_way or not (hidden or in_strut))
        root = offer(replace(context, sign=changing) if followed else context)
        if signs and root.branch:
            self._add_branch(signs[0], root.branch)
        if len(root.parts) == 1:
            position = Position.of(
                self._samples.give(graph.named(root.parts[0], variable.name), values)
            )
        else:
            cos, sin = graph.named_pair(root.parts[0], root.parts[1], variable.name)
            home = 0 if abs(values[0]) < NOISE else self._geometry.recognised(values[0], graph.pi)
            angle = angle_near(cos, sin, float(values[0]) if home is None else home)
            position = Position(graph.named(angle, variable.name), cos, sin)
            for node, known in zip(position, (values, np.cos(values), np.sin(values)), strict=True):
                self._samples.give(node, known)
            if self._following and not hidden and joint is not self._tree.linkage.task:
                position = position._replace(value=self._with_turns(variable, position.value))
        self.configuration.in_closed_form.add(variable)
        self._given[variable] = position
        self.checks += root.checks
        self._done.update(
            nodes_of(position[-len(root.parts) :], lambda node: node not in self._done)
        )

    def _with_turns(self, variable: Variable, angle: Scalar) -> Scalar:
        """The angle on the turn that it has reached, if that counts or a tracker asks."""
        if angle.fixed:
            return angle
        reference, counted = self._input(variable), variable in self._relations.counted
        home = float(variable.values[0])
        self.entries.append(Entry(reference, Role.ANGLE, home, period=2 * np.pi, watched=counted))
        turned = self.readout[reference] = on_turn_of(reference, angle)
        return turned if counted else self._graph.call(op.WHEN, self.tracked, turned, angle)

    def _iterate(self, block: Block) -> None:
        """Add one Newton step on the block, which sees earlier blocks after their own steps."""
        graph, fault = self._graph, Fault("blocked", block.name)
        state = {variable: self._input(variable) for variable in block.unknowns}
        self._given |= {variable: Position.of(node) for variable, node in state.items()}
        sides: dict[Scalar, Scalar] = {}

        def side(value: Scalar) -> Scalar:
            sign = 1 if self._samples(value)[0] > 0 else -1
            if not (self._following and self._one_way):
                return graph.scalar(sign)
            return sides.setdefault(value, self._entry("determinant", sign))

        divisor = Divisor(self._samples, fault, side=side)
        system = BlockSystem(block, self.configuration, self._relations, divisor)
        residuals = [
            closure_residual(k, frame, self.configuration)
            for k, frame in zip(block.loops, system.frames, strict=True)
        ]
        rows = np.concatenate([rows for rows, _ in residuals])
        step = system.solve(rows)
        size = step_size(list(step), list(map(self._long_step, state)), self.limit, fault)
        for _, cosine in residuals:  # to first order, half a turn also looks closed
            size = size if cosine.fixed else graph.checked(size, cosine, Check(fault, 0.0, 0.0))
        for variable, node in state.items():
            home, stride = float(variable.values[0]), self._long_step(variable)
            self.entries.append(Entry(node, Role.ITERATED, home, stride, self._period(variable)))
        for value, node in sides.items():
            if node.inputs & size.inputs:  # the others belong to frames that were only tried
                self._add_branch(node, value)
        size, *steps = substitute([size, *step], self.updates)
        self.updates |= {
            node: node - change for node, change in zip(state.values(), steps, strict=True)
        }
        self.state |= state
        self.sizes.append(size)
        self.residuals += [row for row in rows if row]

    def _long_step(self, variable: Variable) -> float:
        """A radian of a joint in the loops is far, however little it moves what is geared to it."""
        return float(min(variable.scale, self._period(variable) / (2 * np.pi) or np.inf))

    def _period(self, variable: Variable) -> float:
        return float(abs(self._geometry.nominal(self._periods.get(variable, self._graph.zero))))

    def _check_spare_equations(self, block: Block) -> None:
        """Equations that are redundant at home need not be so on every root of the others."""
        equations = self._ordering.equations
        spare = sum(len(equations[loop]) for loop in block.loops) > len(block.unknowns)
        check = Check(Fault("unreachable", block.name), -1.0, 0.9)
        for loop in block.loops if spare else ():
            rows, cosine = closure_residual(loop, loop.ends[0].link, self.configuration)
            rows = (rows * row_weights(loop, self._tree.linkage.size).astype(object))[
                equations[loop]
            ]
            error = rows @ rows + (self._graph.call(op.MAX, -cosine, 0) if not cosine.fixed else 0)
            if len(rows) and not error.fixed:
                self.checks.append(self._graph.checked(error, -error, check))

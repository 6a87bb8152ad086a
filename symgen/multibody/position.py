"""Solves the loops for position, block by block: in closed form, and otherwise by Newton."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from symgen.assembly.tolerances import NOISE, SINGULAR
from symgen.errors import BuildError
from symgen.ir import operations as op
from symgen.ir.calculus import substitute
from symgen.ir.dense import Divisor
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import Entry, Role, step_size
from symgen.multibody.blocks import Block, BlockSystem, Ordering
from symgen.multibody.closed_forms import Context, Offer, Solution
from symgen.multibody.closure import closure_residual, row_weights
from symgen.multibody.configuration import Configuration, Position, angle_near, on_turn_of
from symgen.multibody.elimination import Elimination
from symgen.multibody.gauges import domain_checks, explicit, measured
from symgen.multibody.geometry import Geometry
from symgen.multibody.links import Gauge, Variable
from symgen.multibody.periods import periods_of
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Tree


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
        self.x: list[Scalar] = []
        self._given: dict[Variable, Position] = {}
        for variable in relations.coordinates:
            if not variable.rate_only:
                self.x.append(self._input(variable))
                self._given[variable] = Position.of(self.x[-1])
            elif variable.joint and variable is tree.variables[variable.joint][-1]:
                self.x += list(geometry.quaternions[variable.joint.name])
        self.tracked = self._graph.input("tracked") if following else self._graph.zero
        self.checks: list[Scalar] = []
        self.entries: list[Entry] = []
        self.readout: dict[Scalar, Scalar] = {}
        self._measured: set[Gauge] = set()
        self.state: dict[Variable, Scalar] = {}
        self.limit = self._graph.input("limit")
        self.updates: dict[Scalar, Scalar] = {}
        self.sizes: list[Scalar] = []
        self.residuals: list[Scalar] = []  # what Newton's method brings to zero

        self._elimination = Elimination(tree, relations, geometry, self._given, relations.unknowns)
        self.configuration = self._elimination.configuration
        self.configuration.tracked = self.tracked
        # A ball's angles and a task's parasitic ones are reported only through a joint.
        self._reported = {
            inner
            for joint in tree.linkage.mechanism.joints.values()
            for variable in tree.variables[joint][: joint.freedom - 3 * joint.has_ball]
            for inner in relations.forms[variable]
        }
        formal = self._elimination.with_formal(relations.unknowns)
        self._require_closed(formal)
        self._ordering = Ordering(formal, relations, self._samples)
        self.blocks = self._ordering.blocks(tree.loops, relations.unknowns)
        for block in self.blocks:
            self._graph.section = f"{block.name}: position"
            self._periods = periods_of(block, relations)
            moving = {v for loop in block.loops for v in relations.on_loop(loop)}
            # With one driver, a crossing of branches lies on the only way; with more, beside it.
            self._one_way = len(self.x) == 1 or len(moving - set(block.unknowns)) == 1
            self._solve(block)
            self._check_spare_equations(block)
        self._graph.section = ""
        for gauge in tree.gauges:  # first, since what follows from one that fails means nothing
            self.checks[:0] = domain_checks(gauge, self.configuration, gauge not in self._measured)

    @property
    def name(self) -> str:
        """The joints that are solved for, in a message."""
        unknowns = list(self.state) or self._relations.unknowns
        return Block(self._tree.loops, unknowns).name if self._tree.loops else "the joints"

    def _require_closed(self, configuration: Configuration) -> None:
        """All that follows is read off the samples, so the tree must be that same mechanism."""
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

    def _solve(self, block: Block) -> None:
        context = Context(
            Divisor(self._samples, Fault("singular", block.name)), Fault("unreachable", block.name)
        )
        invariants = self._elimination.invariants(block.loops, block.unknowns)
        screwed = self._relations.screws - self._periods.keys()
        while waiting := [v for v in block.unknowns if v not in self._given]:
            if self._measure(block, waiting, context):
                continue
            if found := self._elimination.best(waiting, invariants, context, screwed):
                self._accept(*found, context)
            else:
                loops = [k for k in block.loops if set(self._relations.on_loop(k)) & set(waiting)]
                rest = next(b for b in self._ordering.blocks(loops, waiting) if b.unknowns)
                whole = rest.loops == block.loops and set(rest.unknowns) == set(block.unknowns)
                self._iterate(block if whole else rest)

    def _measure(self, block: Block, waiting: list[Variable], context: Context) -> bool:
        """Accepts an unknown that a gauge gives from what is known, if there is one."""
        for gauge in (loop for loop in block.loops if isinstance(loop, Gauge)):
            own = [v for v in self._relations.on_loop(gauge) if v in waiting]
            if len(own) == 1 and explicit(gauge, own[0], self._relations):
                known = self.configuration.position(gauge.variable).value
                share = self._relations.forms[gauge.variable][own[0]]
                found = Solution(((measured(gauge, self.configuration) - known) / share,))
                self._accept(own[0], lambda _, found=found: found, context)  # type: ignore[misc]
                self._measured.add(gauge)
                return True
        return False

    def _entry(self, name: str, values: Any) -> Scalar:
        return self._samples.give(self._graph.input(name), values)

    def _add_branch(self, node: Scalar, value: Scalar) -> None:
        drivers = [x for x in (*self.x, *self.state.values()) if x.inputs & value.inputs]
        watched = self._one_way or len(drivers) == 1  # the others may only carry the loop about
        self.entries.append(
            Entry(node, Role.BRANCH, float(self._samples(value)[0]), watched=watched)
        )
        self.readout[node] = value

    def _accept(self, variable: Variable, offer: Offer, context: Context) -> None:
        graph, values, signs = self._graph, variable.values, []

        def changing(sign: int) -> Scalar:
            signs.append(self._entry(f"branch_{variable.name}", sign))
            return signs[0]

        # A ball's two sets of angles are one rotation, and a strut cannot pass through no length.
        joint, hidden = variable.joint, variable not in self._reported
        in_ball = hidden and joint and joint.has_ball and variable.revolute
        in_strut = joint and {joint.parent, joint.child} <= self._tree.lines.keys()
        followed = self._following and (self._one_way or not (in_ball or in_strut))
        root = offer(replace(context, sign=changing) if followed else context)
        if signs and root.branch:
            self._add_branch(signs[0], root.branch)
        position = self._elimination.named(variable, root)
        if len(root.parts) == 2:
            home = 0 if abs(values[0]) < NOISE else self._geometry.recognised(values[0], graph.pi)
            angle = angle_near(*position[1:], float(values[0]) if home is None else home)
            angle = self._samples.give(graph.named(angle, variable.name), values)
            turns = self._following and not hidden
            position = position._replace(
                value=self._with_turns(variable, angle) if turns else angle
            )
        self.configuration.in_closed_form.add(variable)
        self._given[variable] = position
        self.checks += root.checks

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

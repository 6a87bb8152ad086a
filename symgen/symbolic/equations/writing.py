"""Puts the equations in order, each name with its definition, and says what they are."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy

from symgen.assembly.sampling import geometry_parameters
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.reduction import Reduction
from symgen.symbolic.equations import prose
from symgen.symbolic.equations.document import Equations, Prose, Section
from symgen.symbolic.equations.dynamics import Drive, PrintedDynamics
from symgen.symbolic.equations.legs import Equation, Legs
from symgen.symbolic.equations.loops import Loops
from symgen.symbolic.equations.notation import Notation, common, of_legs
from symgen.symbolic.equations.quaternions import StandIn
from symgen.symbolic.equations.solutions import Solutions
from symgen.symbolic.equations.velocities import Velocities
from symgen.symbolic.latex import rate_order
from symgen.symbolic.parameters import BaseParameters, caveats
from symgen.symbolic.translation import whole

ZERO = sympy.S.Zero
LONGEST_CONDITION = 60  # operations


def write(
    kinematics: Kinematics,
    reduction: Reduction,
    parameters: BaseParameters,
    conditions: list[sympy.Eq],
    stand_in: StandIn | None = None,
) -> Equations:
    if stand_in:
        kinematics = stand_in.derivation.kinematics
    writer = _Writer(kinematics, [p.name for p in parameters])
    sections = [writer.closures(), writer.parasitic(), writer.joints(), writer.velocity()]
    sections += [writer.singularities(), writer.parameters(reduction, parameters, conditions)]
    notation, dynamics = writer.notation_used(), Section("Dynamics", [Prose(prose.LONG_DYNAMICS)])
    if not stand_in or stand_in.whole:
        dynamics = writer.dynamics(
            stand_in.derivation.dynamics.reduction if stand_in else reduction
        )
    notation.items[:0] = stand_in.notes if stand_in else []
    sections = [notation, *sections, dynamics]
    written = [section for section in sections if section.items]
    return Equations(kinematics.mechanism.name, written, writer.notation.latex)


class _Writer:
    def __init__(self, kinematics: Kinematics, taken: list[str]) -> None:
        self._kinematics, sampled = kinematics, kinematics.sampled
        self.notation = Notation(sampled.linkage.values, taken, len(sampled.q))
        self._loops = Loops(kinematics, self.notation)
        self._legs = Legs(self._loops)
        self._solutions = Solutions(self._loops, self._legs)
        self._velocities = Velocities(self._loops, self._legs, self._solutions.vanishing)
        self._defined: set[sympy.Symbol] = set()

    def _block(self, words: str, lines: Iterable[Equation], *parts: Any) -> list[Any]:
        """Prose, equations, and the definitions of the names that are new in them."""
        if not (lines := list(lines)):
            return []
        definitions, new = self.notation.definitions, set[sympy.Symbol]()
        waiting = sympy.Tuple(*(side for line in lines for side in line)).free_symbols
        while waiting := waiting & definitions.keys() - self._defined - new:
            new |= waiting
            waiting = sympy.Tuple(*(definitions[symbol] for symbol in waiting)).free_symbols
        self._defined |= new
        where = [pair for pair in definitions.items() if pair[0] in new]
        where.sort(
            key=lambda pair: (any(pair[0] in row for row in self._legs.rotation), pair[0].name)
        )
        return [Prose(words, parts), lines, *([Prose("where"), where] if where else [])]

    def _indexed(self, variables: list[sympy.Symbol]) -> list[sympy.Symbol]:
        return [symbol for symbol, _ in self._legs.gathered(dict.fromkeys(variables, ZERO))]

    def notation_used(self) -> Section:
        loops, scope = self._loops, self._loops.mechanism.scope
        words, parts = prose.COORDINATES, list[Any]([loops.coordinates])
        if loops.task:
            words += prose.TASK
            parts += [loops.task.body, loops.pose[:3], loops.pose[3:], list(loops.task.euler)]
        words += prose.ROTATION * bool(self._legs.rotation)
        words += prose.TARGET * any(s.name[:2] == "p_" for s in self.notation.definitions)
        items: list[Any] = [Prose(words, parts)]
        if names := geometry_parameters(loops.mechanism):
            values = [
                sympy.Eq(scope.symbols[n], scope.definitions[n], evaluate=False) for n in names
            ]
            items.append(Prose(prose.DIMENSIONS, [values]))
        for index in self.notation.indices:
            items += [Prose(prose.INDEX.format(index.letter)), index]
        return Section("Notation", items)

    def closures(self) -> Section:
        linear = {v: e for v, e in self._loops.linear.items() if v not in self._loops.pose}
        items = self._block(prose.LINEAR, self._legs.gathered(linear))
        for family in self._legs.families:
            items += self._block(
                prose.CLOSURES[family.topic or family.kind], family.shown, family.joint
            )
        items += [Prose(prose.PRODUCTS)] * any(not family.forms for family in self._legs.families)
        return Section("Loop closure", items)

    def parasitic(self) -> Section:
        loops, solutions = self._loops, self._solutions
        lines = [(v, e) for v, e in loops.linear.items() if v in loops.pose]
        lines += [(s.unknown, s.value) for s in solutions.parasitic]
        items = self._block(prose.CONSTRAINTS, ((e, ZERO) for e in solutions.constraints))
        later = any(self.notation.moving(e) - {*loops.pose} for _, e in lines)
        items += self._block(prose.PARASITIC.format(" and the joints below" * later), lines)
        return Section("Parasitic motion", items)

    def joints(self) -> Section:
        implicit = self._indexed(self._solutions.implicit)
        items = [Prose(prose.IMPLICIT, [implicit])] if implicit else []
        items += self._block(prose.JOINTS, ((s.unknown, s.value) for s in self._solutions.joints))
        items += self._block(prose.ACTUATORS, self._legs.gathered(self._velocities.positions))
        return Section("Inverse kinematics", items)

    def velocity(self) -> Section:
        velocities, notation, rows = self._velocities, self.notation, self._velocities.rows
        if rows is None:
            items = [Prose(prose.LONG_VELOCITY)]
        elif rows:
            items = self._block(prose.VELOCITY, (row.equation for row in rows))
            if any(omega in row.left for omega, _ in velocities.omega for row in rows):
                items += self._block(prose.OMEGA, velocities.omega)
            others = [notation.rate(variable) for variable in self._indexed(velocities.others)]
            items += [Prose(prose.OTHER_RATES, [others])] if others else []
        elif velocities.positions:
            lines = [
                (notation.rate(q), notation.rate_of(p)) for q, p in velocities.positions.items()
            ]
            items = self._block(prose.DIRECT_DRIVE, lines)
        else:
            items = [Prose(prose.SAME_RATES)] if self._loops.actuators else []
        return Section("Velocity relation", items)

    def _where(self, words: str, ending: str, conditions: list[sympy.Expr] | None) -> list[Any]:
        """With None, or conditions too long to read, only the words."""
        if conditions is None or any(sympy.count_ops(c) > LONGEST_CONDITION for c in conditions):
            return [Prose(f"{words}.")]
        return self._block(words + ending, ((condition, ZERO) for condition in conditions))

    def singularities(self) -> Section:
        velocities, notation, rows = self._velocities, self.notation, self._velocities.rows
        inverse, direct = velocities.inverse_conditions(), velocities.direct_conditions()
        items = self._where(prose.INVERSE, prose.ANY_HOLDS, inverse)
        solved = [*self._solutions.parasitic, *self._solutions.joints]
        told = {1, *(factor for c in inverse or () for factor in sympy.Mul.make_args(c))}
        folds = (notation.essence(s.fold) for s in solved if s.fold is not None)
        items += self._block(
            prose.FOLDS, ((f, ZERO) for f in dict.fromkeys(folds) if f not in told)
        )
        if direct or rows is None:
            items += (
                self._where(prose.DIRECT, prose.ALL_HOLD, direct or None) if 1 not in direct else []
            )
        elif rows:
            rates = sorted({rate for row in rows for rate in row.left}, key=rate_order)
            names = (f"A{k}" if len(rows) > 1 else "A" for k in range(1, len(rows) + 1))
            lines = [
                (
                    notation.new(name, index=row.family.index),
                    sympy.Tuple(*(row.left.get(rate, ZERO) for rate in rates)),
                )
                for name, row in zip(names, rows, strict=True)
            ]
            items += self._block(prose.DIRECT + prose.ROWS, lines, rates)
        if items and rows != []:
            observed = prose.CONSTRAINT_SINGULARITIES * self._loops.has_parallels
            items.append(Prose(prose.COMBINED + observed))
        return Section("Singularities", items)

    def parameters(
        self, reduction: Reduction, parameters: BaseParameters, conditions: list[sympy.Eq]
    ) -> Section:
        words = prose.PARAMETERS.format(len(reduction.standard), len(parameters))
        items: list[Any] = [Prose(words), self._by_legs(parameters)] if parameters else []
        items += [Prose(prose.CONDITIONS, [conditions])] if conditions else []
        return Section("Base parameters", [*items, *map(Prose, caveats(parameters, []))])

    def _by_legs(self, parameters: BaseParameters) -> BaseParameters:
        """With one grouping for all the legs, wherever they have the same."""
        left, found = {p.name: p for p in parameters}, []
        for index in self.notation.indices:
            symbol = cache(partial(self.notation.new, index=index))
            dimensions = [
                {row[k]: s for s, row in index.table.items() if row[k].is_Symbol}
                for k in range(len(index.labels))
            ]
            for names in of_legs(index, left):
                legs = [left[name] for name in names]
                pairs = zip(legs, dimensions, strict=True)
                shares = {sympy.Tuple(*p.terms.values()).xreplace(own) for p, own in pairs}
                terms = zip(*(p.terms for p in legs), strict=False)
                stems = [common([term.name for term in column]) for column in terms]
                if len(shares) == 1 and all(labels == index.labels for _, labels in stems):
                    sum_ = dict(zip((symbol(stem) for stem, _ in stems), shares.pop(), strict=True))
                    name = symbol(common(names)[0]).name
                    found.append(replace(legs[0], name=name, terms=sum_, value=math.nan))
                    for name in names:
                        del left[name]
        return BaseParameters([*left.values(), *found])

    def dynamics(self, reduction: Reduction) -> Section:
        loops, geometry = self._loops, self._kinematics.geometry
        names = {lead: sympy.Symbol(reduction.name(lead)) for lead in reduction.groups}
        values = [
            names.get(reduction.copies.get(k, k), ZERO) for k in range(len(reduction.standard))
        ]
        bodies = {
            name: values[10 * k : 10 * k + 10] for k, name in enumerate(loops.mechanism.bodies)
        }
        dimensions = {node: sympy.Symbol(node.label) for node in geometry.inputs.values()}
        drives: list[Drive] = []
        for term, value in zip(reduction.standard, values, strict=True):
            if value != 0 and term.effect not in ("", "viscous", "coulomb", "stribeck"):
                if not term.form:  # a ball's rotor
                    return Section("Dynamics", [Prose(prose.LONG_DYNAMICS)])
                parts = (
                    (loops.variables[v.joint][0] if v and v.joint else 1) * whole(c, dimensions)
                    for v, c in term.form.items()
                )
                drives.append((term.effect, sympy.Add(*parts).xreplace(loops.linear), value))
        found = PrintedDynamics(
            loops, {name: part for name, part in bodies.items() if any(part)}, drives
        )
        if not found.entries:
            return Section("Dynamics", [Prose(prose.LONG_DYNAMICS)])
        words = prose.DYNAMICS if found.variables == loops.coordinates else prose.TREE_DYNAMICS
        lines = [
            (self.notation.new(f"{letter}_{''.join(str(k + 1) for k in at)}"), entry)
            for letter, entries in found.entries.items()
            for at, entry in entries.items()
        ]
        return Section("Dynamics", self._block(words, lines, found.variables))

"""Closures that differ only in their constants and variables, written once with an index."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symgen.symbolic.equations.chains import (
    AXES,
    MOST_BENDS,
    Chain,
    ChainStep,
    Vector,
    as_product,
    bends,
    carried,
    dot,
    inverse,
    pruned,
    simplified,
    squared_length,
)
from symgen.symbolic.equations.loops import Closure, Loops
from symgen.symbolic.equations.notation import Index, common, of_legs
from symgen.symbolic.shortening import shortest

Equation = tuple[sympy.Expr, sympy.Expr]
SHORT = 50  # operations, in equations that are best left as the leg has them


@dataclass(frozen=True)
class Family:
    """A closure of each of some like legs: each chain carries its vector to the same place."""

    kind: str
    joint: str
    index: Index | None
    chains: tuple[Chain, ...]
    vectors: tuple[Vector, ...]
    cuts: Callable[[Chain], list[int]]
    arm: Vector | None = None  # the part of the right side that turns with the task's body
    topic: str = ""

    @cached_property
    def forms(self) -> list[list[Equation]]:
        """Its equations in each frame beside a joint (Paul 1981); and last, their lengths.

        There are none where they would be too long to read.
        """
        if self.kind == "angle":
            return [[(self.chains[0][0].amount, sympy.S.Zero)]]
        if sum(map(bends, self.chains)) > MOST_BENDS:
            return []
        components, lengths = [], []
        for (near, far), (here, there) in zip(
            _both(self.chains[:2]), _both(self.vectors[:2]), strict=True
        ):
            for k in self.cuts(near):
                sides = (near[k:], here), (inverse(near[:k]) + far, there)
                if self.kind == "strut":
                    span = [a - b for a, b in zip(*(carried(*s) for s in sides), strict=True)]
                    span = [-part if part.could_extract_minus_sign() else part for part in span]
                    lengths.append(
                        [(sum(part**2 for part in span), squared_length(self.chains[2]))]
                    )
                    continue
                components.append(list(zip(*(carried(*side) for side in sides), strict=True)))
                if self.kind == "point":
                    lengths.append([(squared_length(*sides[0]), squared_length(*sides[1]))])
        if self.kind == "strut":
            whole = squared_length(inverse(self.chains[0]) + self.chains[1], self.vectors[1])
            lengths.append([(whole, squared_length(self.chains[2]))])
        return components + lengths

    @property
    def products(self) -> list[Equation]:
        left, right = map(as_product, self.chains, self.vectors)
        if self.kind == "strut":
            return [(sympy.Function("distance")(left, right) ** 2, squared_length(self.chains[2]))]
        return [(left, right)]

    @property
    def shown(self) -> list[Equation]:
        if not self.forms:
            return self.products
        forms = [form for form in self.forms if len(form) == len(self.forms[0])]
        best = min(forms, key=lambda form: max(sympy.count_ops(sympy.Tuple(*form)), SHORT))
        return [(left, right) for left, right in best if shortest(left - right) != 0]


def _both(pair: Sequence) -> list[Sequence]:
    return [pair, pair[::-1]]


class Legs:
    """`rotation` names the entries of the task's rotation, where that has several angles."""

    def __init__(self, loops: Loops) -> None:
        self._loops, self._notation = loops, loops.notation
        self.rotation: list[Vector] = []
        self.euler: Chain = ()
        self._letters, self._directions = Counter[str](), Counter[str]()
        if loops.task and loops.pose_given:
            axes = ("XYZ".index(letter) for letter in loops.task.euler)
            angles = [v.xreplace(loops.linear) for v in loops.pose[3:]]
            self.euler = tuple(ChainStep(True, k, v) for k, v in zip(axes, angles, strict=True))
            if sum(not angle.is_number for angle in angles) > 1:
                columns = [carried(self.euler, axis) for axis in AXES]
                self.rotation = [
                    tuple(
                        self._notation.named(shortest(column[i]), f"r{i + 1}{j + 1}")
                        for j, column in enumerate(columns)
                    )
                    for i in range(3)
                ]
        groups: dict[object, list[Closure]] = {}
        for closure in loops.closures:
            groups.setdefault(self._shape(closure), []).append(closure)
        self.families = [
            replace(self._family(*part), topic=part[0].topic)
            for group in groups.values()
            for part in self._joined(group)
        ]

    def variables_in(self, expressions: Sequence[sympy.Expr]) -> list[sympy.Symbol]:
        """In the order in which they arise."""
        variables = self._notation.variables
        return list({v: None for e in expressions for v in variables if e.has(v)})

    def gathered(self, equations: dict[sympy.Symbol, sympy.Expr]) -> list[Equation]:
        """Equations for single variables, with one for all the legs wherever that will do."""
        left, found = {v.name: (v, e) for v, e in equations.items()}, []
        for index in self._notation.indices:
            for names in of_legs(index, left):
                if one := self._template(index, [sympy.Tuple(*left[name]) for name in names]):
                    found.append(tuple(one))
                    for name in names:
                        del left[name]
        return [*left.values(), *found]

    def _template(self, index: Index, members: Sequence[sympy.Expr]) -> sympy.Expr | None:
        """One expression for members that differ only in their variables."""
        slots = [self.variables_in([member]) for member in members]
        renamed = {
            m.xreplace(dict(zip(s, slots[0], strict=False)))
            for m, s in zip(members, slots, strict=True)
        }
        if len(renamed) > 1 or len(set(map(len, slots))) > 1:
            return None
        columns = zip(*slots, strict=True)
        return members[0].xreplace({c[0]: self._notation.indexed(index, c, "u") for c in columns})

    def _moves(self, step: ChainStep) -> bool:
        return bool(self._notation.moving(step.amount))

    def _shape(self, closure: Closure) -> object:
        moving = [[step for step in chain if self._moves(step)] for chain in closure.chains]
        slots = self.variables_in([step.amount for chain in moving for step in chain])
        places = {v: sympy.Symbol(f"#{k}") for k, v in enumerate(slots)}
        steps = tuple(tuple((*s[:2], s.amount.xreplace(places)) for s in chain) for chain in moving)
        return closure.kind, closure.topic, closure.kin, closure.vector, steps

    def _joined(self, group: list[Closure]) -> Iterator[tuple[Closure, Index | None]]:
        """One closure for the group if each variable is shared by all or is one leg's own."""
        slots = [
            self.variables_in([s.amount for c in closure.chains for s in c]) for closure in group
        ]
        columns = [column for column in zip(*slots, strict=True) if len(set(column)) > 1]
        own = [variable for column in columns for variable in column]
        if not own or len(set(own)) < len(own):
            yield from ((closure, None) for closure in group)
            return
        order = sorted(
            range(len(group)), key=lambda k: self._notation.variables.index(columns[0][k])
        )
        group, columns = [group[k] for k in order], [tuple(c[k] for k in order) for c in columns]
        index = self._notation.index(common([v.name.rstrip("_") for v in columns[0]])[1])
        chains = tuple(
            self._merged(index, legs) for legs in zip(*(c.chains for c in group), strict=True)
        )
        stem = common([closure.joint for closure in group[-2:]])[0]
        joint = f"{stem}_{index.letter}" if stem else group[-1].joint
        yield replace(group[0], joint=joint, chains=chains), index

    def _merged(self, index: Index, legs: Sequence[Chain]) -> Chain:
        """A chain that each leg's is a case of. A leg that lacks a step has it with amount zero."""
        rows: list[tuple[ChainStep, list[sympy.Expr]]] = []
        for k, leg in enumerate(legs):
            place = 0
            for step in leg:
                moves = self._moves(step)
                stop = next(
                    (n for n in range(place, len(rows)) if self._moves(rows[n][0])), len(rows)
                )
                alike = (n for n in range(place, stop) if rows[n][0][:2] == step[:2])
                found = stop if moves and k else None if moves else next(alike, None)
                if found is None:
                    found = len(rows) if moves else place
                    rows.insert(found, (step, [sympy.S.Zero] * len(legs)))
                rows[found][1][k], place = step.amount, found + 1
        steps = []
        for step, amounts in rows:
            if self._moves(step):
                steps.append(step._replace(amount=self._template(index, amounts)))
                continue
            stem = (
                ("alpha", "beta", "gamma")[step.axis]
                if step.turns
                else "ab"[step.role[1] == "in_child"] + "_" + "xyz"[step.axis]
            )
            joint = step.role[0].strip("0123456789_")
            steps.append(
                step._replace(
                    amount=self._notation.indexed(index, amounts, stem, f"{stem}_{joint}")
                )
            )
        return tuple(steps)

    def _family(self, closure: Closure, index: Index | None) -> Family:
        """Where the right side is the same way for all, it becomes a vector with a name."""
        notation, loops, (left, right, *strut) = self._notation, self._loops, closure.chains
        if closure.kind == "angle":
            return Family("angle", closure.joint, index, closure.chains, (), self._beside_joints)
        self._directions[closure.joint] += closure.kind == "direction"
        letters = ("up", "ev", "fw")[
            min(self._directions[closure.joint], 2) * (closure.kind == "direction")
        ]
        left, here = simplified(left, closure.vector)
        left, arm, there = pruned(left, here), None, closure.vector
        moving = notation.moving(sympy.Tuple(*(step.amount for step in right)))
        given = {*loops.coordinates, *(loops.pose if loops.pose_given else ())}
        shared = index and not any(self._moves(s) and notation.index_of(s.amount) for s in right)
        first = next((k for k, step in enumerate(left) if self._moves(step)), len(left))
        if (
            moving
            and (moving <= given or shared)
            and bends(left[:first]) + bends(right) <= MOST_BENDS
        ):
            last = max(
                (k + 1 for k, s in enumerate(right) if s.role == ("task", "task") and s.turns),
                default=0,
            )
            if self.rotation and last and moving <= given:
                point = carried(right[last:], there)
                arm = self._named(
                    [dot(row, point) for row in self.rotation], letters[0], closure.joint
                )
                right, there = tuple(s for s in right[:last] if not s.turns), arm
            found = carried(*simplified(inverse(left[:first]) + right, there))
            there = self._named(found, letters[1], closure.joint)
            left, right = left[first:], ()
        right, there = simplified(right, there)
        chains = (left, pruned(right, there), *(simplified(chain)[0] for chain in strut))
        return Family(
            closure.kind, closure.joint, index, chains, (here, there), self._beside_joints, arm
        )

    def _named(self, vector: Sequence[sympy.Expr], letter: str, joint: str) -> Vector:
        """After its joint too, if the letter is in use."""
        self._letters[letter] += 1
        suffix = f"_{re.sub(r'_[i-p]$', '', joint)}" * (self._letters[letter] > 1)
        return tuple(
            self._notation.named(
                shortest(entry), f"{letter}_{axis}{suffix}", f"{letter}2_{axis}{suffix}"
            )
            for entry, axis in zip(vector, "xyz", strict=True)
        )

    def _beside_joints(self, chain: Chain) -> list[int]:
        places = [k for k, step in enumerate(chain) if self._moves(step)]
        return sorted({0, *places, *(k + 1 for k in places)}) if places else []

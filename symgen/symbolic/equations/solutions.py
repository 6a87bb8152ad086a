"""Closed forms for the closures, one unknown at a time (Paul 1981; Khalil and Dombre 2002).

Each is held against the sampled configurations, and the home picks its root.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np
import sympy

from symgen.assembly.tolerances import RANK, SINGULAR
from symgen.rotations import wrapped
from symgen.symbolic.equations.chains import Vector
from symgen.symbolic.equations.legs import Family, Legs
from symgen.symbolic.equations.loops import Loops
from symgen.symbolic.shortening import shortest

COS, SIN, SIGN = sympy.Dummy("cos"), sympy.Dummy("sin"), sympy.Dummy("sign")
MOST_TRIED = 3  # forms that give an unknown, the shortest first
LONG = 14  # operations, in a function's argument that is better given a name


Rating = tuple[float, int, bool]


@dataclass(frozen=True)
class PrintedSolution:
    """`fold` is zero where its two roots meet, or where it has no direction."""

    unknown: sympy.Symbol
    value: sympy.Expr
    fold: sympy.Expr | None = None


class Solutions:
    """`constraints` hold the pose alone, and give its `parasitic` part. `implicit` variables are
    left to the closures."""

    def __init__(self, loops: Loops, legs: Legs) -> None:
        self._loops, self._legs, self._notation = loops, legs, loops.notation
        self._known = set(loops.coordinates)
        self.constraints: list[sympy.Expr] = []
        self.parasitic: list[PrintedSolution] = []
        self.joints: list[PrintedSolution] = []
        self.vanishing = {s: 0 for s in self._notation.definitions if self._vanishes(s)}
        self.implicit: list[sympy.Symbol] = []
        for kinds in (("point", "strut"), ("direction", "angle"), ()):
            while self._solve_one() or self._solve_shared():
                pass
            sides = (
                sympy.Tuple(*(f.forms or [f.products])[0]) for f in legs.families if f.kind in kinds
            )
            left = self._notation.moving(sympy.Tuple(*sides)) - self._known
            left -= set(loops.pose if "point" in kinds and not loops.pose_given else ())
            self.implicit += [v for v in self._notation.variables if v in left]
            self._known |= left

    def _vanishes(self, expression: sympy.Expr) -> bool:
        terms = sympy.Add.make_args(self._notation.definitions.get(expression, expression))
        size = max(abs(self._notation.value(term)).max() for term in terms)
        return bool(abs(self._notation.value(expression)).max() <= RANK * size)

    def _equal(self, one: sympy.Expr, other: sympy.Expr) -> bool:
        one, other = self._notation.value(one), self._notation.value(other)
        return bool(abs(one - other).max() <= RANK * abs(one).max())

    def _unknowns(self, expression: sympy.Expr) -> set[sympy.Symbol]:
        return {s for s in expression.free_symbols if self._notation.moving(s) - self._known}

    def _solve_one(self) -> bool:
        for index in [None, *self._notation.indices]:
            families = [family for family in self._legs.families if family.index is index]
            offers = [offer for family in families for offer in self._offers(family)]
            if offers:
                self._accept(offers, self.joints)
                return True
        return False

    def _offers(self, family: Family) -> Iterator[tuple[Rating, PrintedSolution]]:
        choices: dict[sympy.Symbol, list[list[sympy.Expr]]] = {}
        for form in family.forms:
            equations = [(left - right).xreplace(self.vanishing) for left, right in form]
            for solved in self.joints:  # as where a slide takes up one component
                forms = ((e, e.xreplace({solved.unknown: solved.value})) for e in equations)
                equations = [min(pair, key=sympy.count_ops) for pair in forms]
            alone: dict[sympy.Symbol, list[sympy.Expr]] = {}
            for equation in equations:
                if len(unknowns := self._unknowns(equation)) == 1:
                    alone.setdefault(unknowns.pop(), []).append(equation)
            for unknown, found in alone.items():
                own = self._notation.index_of(unknown) is family.index
                if own and unknown not in self._notation.definitions:
                    choices.setdefault(unknown, []).append(found)
        for unknown, sets in choices.items():
            sets.sort(key=lambda found: sympy.count_ops(found) / len(found))
            rated = (list(self._rated(unknown, found)) for found in sets)
            yield from chain.from_iterable(islice(filter(None, rated), MOST_TRIED))

    def _rated(
        self, unknown: sympy.Symbol, equations: list[sympy.Expr]
    ) -> Iterator[tuple[Rating, PrintedSolution]]:
        """Those that give the home; the best is right in most samples, and then the shortest."""
        notation = self._notation
        turns = notation.moving(unknown) <= self._loops.angles
        truth = notation.value(unknown)
        for solution in self._roots(unknown, equations):
            errors = np.array(
                [notation.value(solution.value.xreplace({SIGN: s})) - truth for s in (1, -1)]
            )
            right = abs(wrapped(errors) if turns else errors / abs(truth).max()) < SINGULAR
            if right[:, :, 0].any(axis=0).all():
                minus = ~right[0, :, 0]
                misses = (~np.where(minus[:, None], right[1], right[0])).mean()
                signs = sympy.Tuple(*(-1 if m else 1 for m in minus))
                value = sympy.Tuple(solution.value, signs)
                joints = notation.moving(solution.value) - {
                    *self._loops.coordinates,
                    *self._loops.pose,
                }
                length = sympy.count_ops(solution.value.xreplace({SIGN: 1})) + 2 * bool(joints)
                yield (
                    (round(misses, 1), length, solution.fold is not None),
                    PrintedSolution(unknown, value, solution.fold),
                )

    def _accept(
        self, offers: list[tuple[Rating, PrintedSolution]], into: list[PrintedSolution]
    ) -> None:
        notation, best = self._notation, min(offers, key=lambda offer: offer[0])[1]
        (value, signs), stem = best.value, notation.stem(best.unknown)
        index = notation.index_of(best.unknown)
        sign = notation.indexed(index, signs, "sigma", f"sigma_{stem}") if index else signs[0]
        value = value.xreplace({SIGN: sign})
        for call in sorted(value.atoms(sympy.atan2), key=str):
            parts = zip(call.args, "sc", strict=True)
            names = [
                notation.named(part, f"{letter}_{stem}", beyond=LONG) for part, letter in parts
            ]
            value = value.xreplace({call: sympy.atan2(*names)}).xreplace(
                dict(zip(call.args, names, strict=True))
            )
        for call in value.atoms(sympy.acos, sympy.asin):
            top = sympy.numer(call.args[0])
            name = notation.named(top, f"k_{stem}", beyond=LONG)
            value = value.xreplace({call: call.func(name / sympy.denom(call.args[0]))})
        self._known |= notation.moving(best.unknown)
        is_pose = best.unknown in self._loops.pose
        (self.parasitic if is_pose else into).append(
            PrintedSolution(best.unknown, value, best.fold)
        )

    def _roots(
        self, unknown: sympy.Symbol, equations: list[sympy.Expr]
    ) -> Iterator[PrintedSolution]:
        sinusoids = []
        for equation in equations:
            calls = [f for f in equation.atoms(sympy.cos, sympy.sin) if f.has(unknown)]
            if not calls:
                yield from self._polynomial_roots(unknown, equation)
                continue
            angles = {
                call.args[0]
                for other in equations
                for call in other.atoms(sympy.cos, sympy.sin)
                if call.has(unknown)
            }
            angle = angles.pop() if len(angles) == 1 else unknown
            if row := _linear_in_cos_sin(equation, calls, unknown, angle):
                sinusoids.append(row)
                a, b, c = row
                fold = (
                    a * a + b * b
                    if self._vanishes(c)
                    else b * sympy.cos(angle) - a * sympy.sin(angle)
                )
                yield from (
                    _shifted(unknown, angle, value, fold) for value in self._sinusoid_roots(*row)
                )
        for first, second in combinations(sinusoids, 2):
            for value in self._pair_roots(first, second):
                yield _shifted(unknown, angle, value, None)

    def _polynomial_roots(
        self, unknown: sympy.Symbol, equation: sympy.Expr
    ) -> Iterator[PrintedSolution]:
        """A line or a parabola whose leading coefficient does not move."""
        slope = shortest(equation.diff(unknown))
        a, (b, c) = slope.diff(unknown) / 2, (e.xreplace({unknown: 0}) for e in (slope, equation))
        if a == 0 and b != 0 and not self._notation.moving(b):
            yield PrintedSolution(unknown, shortest(-c / b))
        elif a != 0 and not self._notation.moving(a):
            middle = shortest(-b / (2 * a))
            square = self._notation.named(
                shortest(middle**2 - c / a), f"k_{self._notation.stem(unknown)}", beyond=2 * LONG
            )
            yield PrintedSolution(unknown, middle + SIGN * sympy.sqrt(square), unknown - middle)

    def _sinusoid_roots(self, a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> Iterator[sympy.Expr]:
        """Of `a*cos + b*sin + c = 0`."""
        factor, rest = sympy.factor_terms(a * COS + b * SIN).as_independent(COS, SIN, as_Add=False)
        sign = -1 if rest.diff(COS).could_extract_minus_sign() else 1
        factor, a, b = sign * factor, sign * rest.diff(COS), sign * rest.diff(SIN)
        if self._vanishes(c):
            yield sympy.atan2(-SIGN * a, SIGN * b)
        elif b == 0:
            yield SIGN * sympy.acos(_ratio(-c, factor * a))
        elif a == 0:
            yield SIGN * sympy.asin(_ratio(-c, factor * b)) + (1 - SIGN) * sympy.pi / 2
        else:
            length = sympy.sqrt(shortest(a * a + b * b))
            yield sympy.atan2(b, a) + SIGN * sympy.acos(_ratio(-c, factor * length))

    def _pair_roots(self, first: Vector, second: Vector) -> Iterator[sympy.Expr]:
        """Two components of a vector that the angle turns into another."""
        for (a, b, c), (d, e, f) in ((first, second), (second, first)):
            for way in (1, -1):
                if a != 0 and self._equal(b, -way * d) and self._equal(e, way * a):
                    if d == 0:
                        yield way * sympy.atan2(SIGN * f, SIGN * c)
                    else:
                        yield from (
                            way * (sympy.atan2(-s * f, -s * c) - sympy.atan2(s * d, s * a))
                            for s in (1, -1)
                        )

    def _solve_shared(self) -> bool:
        """Unknowns that all the legs share, from the equations that hold no leg's own."""
        notation, entries = self._notation, [e for row in self._legs.rotation for e in row]
        equations = []
        for family in self._legs.families:
            own = (
                notation.moving(sympy.Tuple(*(s.amount for c in family.chains for s in c)))
                - self._known
            )
            found = {left - right for form in family.forms for left, right in form}
            for equation in sorted(found, key=sympy.default_sort_key):
                if self._unknowns(equation) and not notation.moving(equation) & own - set(
                    self._loops.pose
                ):
                    equations += [leg.expand() for leg in notation.each(equation, entries)]
        linear: dict[sympy.Symbol, sympy.Expr] = {}
        for unknown in (v for v in notation.variables if v not in self._known):
            slopes = {e: e.diff(unknown) for e in equations}
            if unknown in self._loops.angles or not (
                pivots := [
                    e
                    for e, s in slopes.items()
                    if s != 0 and not notation.moving(s) and not self._vanishes(s)
                ]
            ):
                continue
            pivot = min(pivots, key=sympy.count_ops)
            value = {unknown: (unknown - pivot / slopes[pivot]).expand()}
            linear = {v: e.xreplace(value).expand() for v, e in linear.items()} | value
            equations = [e.xreplace(value).expand() for e in equations if e != pivot]
        equations = list(dict.fromkeys(notation.essence(e) for e in equations if shortest(e) != 0))
        before = len(self._known)
        for equation in equations:
            whole = notation.written_out(equation)
            if len(unknowns := self._unknowns(whole)) == 1 and (
                offers := list(self._rated(unknowns.pop(), [whole]))
            ):
                self.constraints.append(equation)
                self._accept(offers, self.joints)
        for unknown, value in linear.items():
            if not self._unknowns(value):
                forms = [value] + [
                    (value - e * value.diff(r) / e.diff(r)).expand()
                    for e in self.constraints
                    for r in entries
                    if r.is_Symbol and e.diff(r).is_number and e.diff(r) != 0
                ]
                best = min(map(shortest, forms), key=sympy.count_ops)
                (self.parasitic if unknown in self._loops.pose else self.joints).append(
                    PrintedSolution(unknown, best)
                )
                self._known.add(unknown)
        return len(self._known) > before


def _ratio(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    sign = -1 if bottom.could_extract_minus_sign() else 1
    return sympy.Mul(shortest(sign * top), 1 / (sign * bottom))


def _linear_in_cos_sin(
    equation: sympy.Expr, calls: list[sympy.Expr], unknown: sympy.Symbol, angle: sympy.Expr
) -> tuple[sympy.Expr, ...] | None:
    """The coefficients of the angle's cosine and sine, and the constant."""
    parts = {}
    for call in calls:
        way = call.args[0].diff(unknown) / angle.diff(unknown)
        rest = call.args[0] - way * angle
        if way not in (1, -1):
            return None
        cos, sin = sympy.cos(rest), sympy.sin(rest)
        parts[call] = (
            cos * COS - sin * way * SIN if call.func is sympy.cos else sin * COS + cos * way * SIN
        )
    equation = equation.xreplace(parts)
    row = equation.diff(COS), equation.diff(SIN), equation.xreplace({COS: 0, SIN: 0})
    return None if sympy.Tuple(*row).has(COS, SIN, unknown) else tuple(map(shortest, row))


def _shifted(
    unknown: sympy.Symbol, angle: sympy.Expr, value: sympy.Expr, fold: sympy.Expr | None
) -> PrintedSolution:
    """The unknown, from the value of an angle that it is part of."""
    return PrintedSolution(
        unknown, (value - angle.xreplace({unknown: 0})) / angle.diff(unknown), fold
    )

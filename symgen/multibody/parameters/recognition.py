"""Coefficients as functions of the dimensions, from their values to many digits.

A coefficient is a ratio of polynomials in the lengths and in the angles' cosines and sines. Those
of the least degree are found by interpolation at random dimensions (Cauchy 1821; Zippel 1979), and
must then hold at one set of dimensions more.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import partial
from itertools import chain, combinations, combinations_with_replacement, zip_longest
from typing import Any

import numpy as np
import sympy

from symgen.assembly.sampling import Groups
from symgen.assembly.tolerances import NEARLY
from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.precise import (
    Dimensions,
    PreciseModel,
    UnclosedError,
    call,
    echelon,
    zero,
)

MOST_TERMS, MOST_DEGREE = 45, 8  # of a numerator or a denominator
MOST_SPARSE = 7  # terms and lengths in a sum of products of powers
Coefficients = dict[int, dict[int, Decimal]]  # some columns, each as a sum of others
Sample = tuple[PreciseModel, Coefficients]


def solved(model: PreciseModel, supports: dict[int, Any], units: np.ndarray) -> Coefficients | None:
    """Each column as a sum of those in the supports, if it is one."""
    leads = sorted({lead for support in supports.values() for lead in support})
    columns = [*leads, *supports]
    found = echelon((block[:, columns] for block in model.rows()), range(len(leads)))
    if not found:
        return None
    return {
        k: {
            leads[j]: share * Decimal(units[leads[j]]) / Decimal(units[k])
            for j, share in found.combination(len(leads) + place).items()
        }
        for place, k in enumerate(supports)
    }


class Recogniser:
    """`groups` are the parameters that may change while the columns stay dependent."""

    def __init__(
        self,
        kinematics: Kinematics,
        model_at: Callable[[Dimensions], PreciseModel],
        here: PreciseModel,
        known: Coefficients,
        units: np.ndarray,
        varying: Groups,
    ) -> None:
        self._kinematics, self._model_at, self._here = kinematics, model_at, here
        self._known, self._units = known, units
        self._random = np.random.default_rng(1)
        self._alone: dict[str, Sample] = {}
        self._samples: dict[bool, list[Sample]] = {False: [], True: []}
        self.groups: Groups = []
        order = list(here.parameters)  # one that is defined by others is tried before them
        equal: dict[Decimal, list[str]] = {}
        for group in sorted(varying, key=lambda group: -order.index(group[0])):
            if not self._admit(group):
                equal.setdefault(here.parameters[group[0]], []).extend(group)
        for value, names in equal.items():
            if value and names not in varying:
                self._admit(sorted(names, key=order.index))
        self._angles = self._multiples()

    def coefficient(self, k: int, lead: int) -> Scalar | None:
        geometry, value = self._kinematics.geometry, self._known[k][lead]
        factor, lengths, angles = geometry.graph.one, [], []
        for name, (model, found) in self._alone.items():
            node, other = geometry.inputs[name], found[k].get(lead, Decimal(0))
            if abs(other - value) <= zero() * abs(value):
                continue
            if name in self._angles:
                angles.append(geometry.graph.cos_sin(node * geometry.scalar(self._angles[name])))
            elif power := _exponent(self._here.constant(node), model.constant(node), value, other):
                factor *= geometry.graph.call("pow", node, power)
            else:
                lengths.append(node)

        def ratio(sample: Sample) -> Decimal:
            return sample[1][k].get(lead, 0) / sample[0].constant(factor)

        if not self.groups:
            return self._number(value)
        one = geometry.graph.one
        sparse = self._sparse_terms(ratio, lengths) if lengths and not angles else []
        for tops, bottoms in chain([(sparse, [one])] * bool(sparse), _forms(one, lengths, angles)):
            terms = [
                (t, side) for pair in zip_longest(tops, bottoms) for side, t in enumerate(pair) if t
            ]
            rows = [
                [sample[0].constant(term) * (-ratio(sample) if side else 1) for term, side in terms]
                for sample in self._some(len(terms), along_curve=False)
            ]
            if len(rows) == len(terms) and (weights := _first_dependency(np.array(rows))):
                sums = [geometry.graph.zero] * 2
                for weight, (term, side) in zip(weights, terms, strict=False):
                    sums[side] += self._number(weight) * term
                return factor * sums[0] / sums[1]
        return None

    def _sparse_terms(
        self, ratio: Callable[[Sample], Decimal], lengths: list[Scalar]
    ) -> list[Scalar]:
        """The few products of powers that a coefficient is a sum of, if it is one.

        Along a geometric progression it is then a sum of exponentials, whose rates give the powers
        (Prony 1795; Ben-Or and Tiwari 1988).
        """
        for count in range(2, MOST_SPARSE + 1) if len(lengths) <= MOST_SPARSE else ():
            samples = self._some(2 * count + 1, along_curve=True)
            if len(samples) <= 2 * count:
                break
            values = np.array([ratio(sample) for sample in samples])
            moments = [np.diff(values, n)[0] / Decimal(NEARLY) ** n for n in range(len(values))]
            hankel = np.array([moments[n : n + count + 1] for n in range(count + 1)])
            if weights := _first_dependency(hankel):
                rates = np.log1p(np.roots(np.array(weights[::-1], float)).real * NEARLY)
                first, second = (sample[0].constant for sample in samples[:2])
                steps = [math.log1p(second(node) / first(node) - 1) for node in lengths]
                powers = np.indices([7] * len(lengths)).reshape(len(lengths), -1).T - 3
                graph = self._kinematics.graph
                return [
                    math.prod(
                        map(partial(graph.call, "pow"), lengths, row.tolist()), start=graph.one
                    )
                    for row in powers[[abs(powers @ steps - rate).argmin() for rate in rates]]
                ]
        return []

    def _admit(self, group: list[str]) -> bool:
        held = {name: self._here.parameters[name] for other in self.groups for name in other}
        if sample := self._at(held | nearby(self._here, [group], self._random)):
            self.groups.append(group)
            self._alone[group[0]] = sample
        return bool(sample)

    def _some(self, count: int, along_curve: bool) -> list[Sample]:
        """Samples at random dimensions, or else in a geometric progression. Fewer if one fails."""
        samples = self._samples[along_curve]
        while len(samples) < count:
            dimensions = nearby(self._here, self.groups, self._random)
            if along_curve and samples:
                random = np.random.default_rng(3)
                steps = nearby(samples[0][0], self.groups, random)
                dimensions = {
                    name: samples[-1][0].parameters[name] * value / samples[0][0].parameters[name]
                    for name, value in steps.items()
                }
            if not (sample := self._at(dimensions)):
                break
            samples.append(sample)
        return samples[:count]

    def _at(self, dimensions: Dimensions) -> Sample | None:
        model = self._model_at(dimensions)
        try:
            found = solved(model, self._known, self._units)
        except UnclosedError:
            return None
        return (model, found) if found else None

    def _multiples(self) -> dict[str, sympy.Expr]:
        """For each parameter that is an angle: the least multiple of it that something turns by."""
        mechanism = self._kinematics.mechanism
        amounts = list(mechanism.gravity)
        for joint in mechanism.joints.values():
            steps = joint.in_parent + joint.in_child
            amounts += [sympy.Function("turn")(s.amount) if s.turns else s.amount for s in steps]
            amounts += [entry for motion in joint.motions for entry in motion.axis]
            if joint.lock is not None and joint.motions[0].kind == "turn":
                amounts.append(sympy.Function("turn")(joint.lock))
        whole = sympy.Tuple(*amounts)
        for name, definition in reversed(mechanism.scope.definitions.items()):
            first = next((sympy.Symbol(g[0]) for g in self.groups if name in g), definition)
            whole = whole.xreplace({sympy.Symbol(name): first})
        angles = whole.atoms(sympy.core.function.AppliedUndef, sympy.cos, sympy.sin, sympy.tan)
        multiples = {
            name: {abs(m) for a in angles if (m := a.args[0].diff(sympy.Symbol(name))).is_number}
            for name in self._alone
        }
        return {name: min(found - {0}) for name, found in multiples.items() if found - {0}}

    def _number(self, value: Decimal) -> Scalar:
        """A fraction, or one with a root or pi; or else the nearest float."""
        graph = self._kinematics.graph
        for unit in (graph.one, graph.call("sqrt", 2), graph.call("sqrt", 3), graph.pi):
            for part in (unit, unit * unit, 1 / unit, 1 / (unit * unit)):
                ratio = Fraction(value / self._here.constant(part))
                simple = ratio.limit_denominator(10 ** (getcontext().prec // 8))
                if abs(ratio - simple) <= 10.0 ** -(getcontext().prec // 3):
                    return graph.number(simple) * part
        return graph.number(float(value))


def nearby(model: PreciseModel, groups: Groups, random: np.random.Generator) -> Dimensions:
    """Slightly other values for these parameters."""
    changes = random.uniform(-NEARLY, NEARLY, len(groups))
    return {
        name: model.parameters[name] + Decimal(change) * (model.parameters[name] or Decimal("0.1"))
        for group, change in zip(groups, changes, strict=True)
        for name in group
    }


def _exponent(x: Decimal, other_x: Decimal, y: Decimal, other_y: Decimal) -> int:
    """The whole power of x that y is in proportion to, or zero."""
    if not x or y * other_y <= 0:
        return 0
    power = call("log", other_y / y) / call("log", other_x / x)
    return round(power) if abs(power - round(power)) < zero() else 0


def _forms(
    one: Scalar, lengths: list[Scalar], angles: list[tuple[Scalar, Scalar]]
) -> Iterator[tuple[list[Scalar], list[Scalar]]]:
    """The terms that a numerator and a denominator may have, the fewest first.

    Most coefficients are even or odd in each angle, and then need its sine as a factor at most.
    """
    even, sines = lengths + [cos for cos, _ in angles], [sin for _, sin in angles]
    odd = [part for count in range(len(sines) + 1) for part in combinations(sines, count)]
    forms = []
    for degree in range(MOST_DEGREE + 1):
        if math.comb(len(even) + degree, degree) > MOST_TERMS:
            break
        plain = [p for n in range(degree + 1) for p in combinations_with_replacement(even, n)]
        mixed = sorted((p + q for p in plain for q in odd if len(p + q) <= degree), key=len)
        forms += [([p + q for p in plain], plain) for q in odd] + [(mixed, mixed)] * bool(sines)
    for form in sorted(forms, key=lambda form: len(form[0])):
        if len(form[0]) <= MOST_TERMS:
            tops, bottoms = ([math.prod(part, start=one) for part in side] for side in form)
            yield tops, bottoms


def _first_dependency(matrix: np.ndarray) -> list[Decimal]:
    """Weights, the last of them 1, with which the fewest first columns add up to zero."""
    sizes = abs(matrix).max(axis=0)
    matrix, least = matrix / sizes, Decimal(1)
    for k in range(len(matrix)):
        pivot = k + abs(matrix[k:, k]).argmax()
        if abs(matrix[pivot, k]) <= least * zero().sqrt():  # a mere approximation gains slowly
            return [*(-matrix[:k, k] * sizes[k] / sizes[:k]), Decimal(1)]
        least = min(least, abs(matrix[pivot, k]))
        if least < zero() * zero().sqrt():
            break
        matrix[[k, pivot]] = matrix[[pivot, k]]
        row = matrix[k, k:] / matrix[k, k]
        matrix[:, k:] -= np.outer(matrix[:, k], row)
        matrix[k, k:] = row
    return []

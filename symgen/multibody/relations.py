"""Linear relations between the tree's variables, solved once so that loops have fewer unknowns.

Some are declared: couplings, locks, and the coordinates' definitions. Others are seen in the
samples: a joint that never moves, or the equal angles of a parallelogram. Using those keeps a
parallelogram a parallelogram through its flat pose, where a square root would fold it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.assembly.tolerances import CLOSED
from symgen.ir.graph import Scalar
from symgen.mechanism.scope import Linear
from symgen.multibody.geometry import Geometry
from symgen.multibody.links import Loop, Variable
from symgen.multibody.tree import Tree

Form = dict[Variable | None, Scalar]  # coefficients, with the constant under None


class Relations:
    """Every variable as a linear form in the `coordinates` and the `unknowns`."""

    def __init__(
        self, tree: Tree, geometry: Geometry, coordinates: list[Variable], observe: bool
    ) -> None:
        self._tree, self._geometry = tree, geometry
        self.coordinates = coordinates
        one, linkage = geometry.graph.one, tree.linkage
        self.variables = [v for joint, _ in tree.branches for v in tree.variables[joint]]
        self.variables += [v for loop in tree.loops for v in tree.variables[loop.joint]]
        self._order = {variable: k for k, variable in enumerate(self.variables)}
        self._on_loops = {variable for loop in tree.loops for variable in loop.variables}
        self._gauges = {gauge.variable for gauge in tree.gauges}
        self.in_formulas = {variable for gauge in tree.gauges for variable in gauge.arguments}
        self.screws = {
            v for v in self.variables if v.joint and any(m.pitch != 0 for m in v.joint.motions)
        }
        self.forms: dict[Variable, Form] = {v: {v: one} for v in self.variables + coordinates}

        declared = [self.of_joints(relation) for relation in linkage.relations]
        named = dict(zip(linkage.mechanism.velocities, coordinates, strict=False))
        for name, linear in linkage.mechanism.joint_coordinates.items():
            declared.append(self.of_joints(linear) | {named[name]: -one})
        for equation in declared:
            self._impose(equation)
        for equation in self._observed() if observe else ():
            self._impose(equation)
        self.unknowns = [v for v in self.variables if v in self.forms[v] and v not in coordinates]

        self._count_turns({v for equation in declared for v in equation if v} | self.in_formulas)

    def _count_turns(self, related: set[Variable]) -> None:
        """A whole turn of a geared joint, a screw or a spring is no return to the same state.

        Sets the unknowns whose turns are `counted`, whether forces depend on them (`turns_matter`),
        and the variables that are `wrapping`: reported within half a turn of home.
        """
        mechanism, variable_of = self._tree.linkage.mechanism, self._tree.variable_of
        sprung = {variable_of(n) for n, j in mechanism.joints.items() if "stiffness" in j.passive}
        # A pose of the task says nothing of the turns made on the way, so its actuators' wrap.
        driven = {
            variable_of(name)
            for actuator in mechanism.actuators.values()
            for name in actuator.position.terms
            if len(self.coordinates) == 1
            or (
                not self._tree.linkage.task
                and [*actuator.position.terms.values()] not in ([1], [-1])
            )
        }

        def behind(variables: set[Variable]) -> set[Variable]:
            inner = (u for v in variables if v.revolute for u in self.forms[v])
            return {u for u in inner if u and u in self.unknowns}

        counted = related | self.screws | sprung | driven
        self.counted = behind(counted)
        self.turns_matter = bool(behind(related | self.screws | sprung))
        self.wrapping = {
            v for v in self.variables if v not in counted and behind({v}) - self.screws
        }

    def of_joints(self, linear: Linear) -> Form:
        scalar = self._geometry.scalar
        form: Form = {self._tree.variable_of(name): scalar(c) for name, c in linear.terms.items()}
        return form | {None: scalar(linear.constant)}

    def rate(self, variable: Variable, rates: Mapping[Variable, Any]) -> Scalar:
        """A variable's rate or acceleration, given those of the coordinates and unknowns."""
        terms = (c * rates.get(v, 0) for v, c in self.forms[variable].items() if v)
        return sum(terms, self._geometry.graph.zero)

    def on_loop(self, loop: Loop) -> list[Variable]:
        """The coordinates and unknowns that move a loop."""
        return list({v: None for own in loop.variables for v in self.forms[own] if v})

    def determined(self, forms: list[Form], values: Iterable[Scalar]) -> dict[Variable, Scalar]:
        """The joints, coordinates and unknowns that follow linearly from the values of forms."""
        found: dict[Variable, Scalar] = {}
        for expand in (lambda v: {v: 1}, self.forms.__getitem__):
            rows: list[Form] = []
            for form, value in zip(forms, values, strict=True):
                row: Form = {None: form.get(None, 0) - value}
                for variable, coefficient in form.items():
                    for inner, factor in expand(variable).items() if variable else ():
                        row[inner] = coefficient * factor + row.get(inner, 0)
                rows.append(row)
            for row in rows:
                if pivot := next((v for v, c in row.items() if v and c), None):
                    row.update({v: c / row[pivot] for v, c in row.items()})
                    for other in rows:
                        if other is not row and (share := other.get(pivot)):
                            other.update({v: other.get(v, 0) - share * c for v, c in row.items()})
            for row in rows:
                if len(left := [v for v, c in row.items() if v and c]) == 1:
                    found.setdefault(left[0], -row[None])
        return found

    def _impose(self, equation: Form) -> None:
        """Eliminate one unknown by an equation that equals zero, unless it says nothing new."""
        constant: Form = {None: self._geometry.graph.one}
        equation = self._sum((c, self.forms[v] if v else constant) for v, c in equation.items())
        options = [v for v in equation if v and v not in self.coordinates]
        if not options:
            return

        def preference(v: Variable) -> tuple[bool, bool, bool, float, int]:
            # A loop has a closed form only in its own joints. After those, the smallest coefficient
            # leaves whole multiples, whose sines need no new evaluation.
            size = abs(self._geometry.nominal(equation[v]))
            return (
                v not in self._gauges,
                v in self.screws,
                v in self._on_loops,
                size,
                -self._order[v],
            )

        gone = min(options, key=preference)
        for variable, form in self.forms.items():
            if gone in form:
                self.forms[variable] = self._sum(
                    [(1, form), (-form[gone] / equation[gone], equation)]
                )

    def _sum(self, scaled: Iterable[tuple[Any, Form]]) -> Form:
        total: Form = {}
        for factor, form in scaled:
            for variable, coefficient in form.items():
                total[variable] = coefficient * factor + total.get(variable, 0)
        return {v: c for v, c in total.items() if not self._geometry.samples.vanishes(c)}

    def _observed(self) -> Iterator[Form]:
        """Constants, then sums and differences of two variables, then of three on one loop."""
        if not self._tree.loops:
            return
        change = {v: v.values - v.values[0] for v in self.variables if v not in self._gauges}
        moving = [v for v in change if abs(change[v]).max() > CLOSED * v.scale]
        candidates: list[dict[Variable, int]] = [{v: 1} for v in change if v not in moving]
        ranked = sorted(moving, key=lambda v: abs(change[v]).sum())
        for k, a in enumerate(ranked):
            candidates += [{a: 1, b: s} for b in ranked[max(0, k - 3) : k] for s in (1, -1)]
        for loop in self._tree.loops:
            turning = list(
                {
                    link.variable: None
                    for link in loop.links
                    if link.revolute and link.variable in moving
                }
            )
            for a, b, c in combinations(turning[:16], 3):
                candidates += [{a: 1, b: s, c: t} for s in (1, -1) for t in (1, -1)]
        for signs in candidates:
            first = next(iter(signs))
            drift = sum(sign * change[v] for v, sign in signs.items())
            scale = max(v.scale for v in signs)
            if len({v.revolute for v in signs}) == 1 and np.max(np.abs(drift)) <= CLOSED * scale:
                total = sum(sign * v.values[0] for v, sign in signs.items())
                form: Form = {v: self._geometry.graph.number(sign) for v, sign in signs.items()}
                yield form | {None: -self._constant(float(total), first)}

    def _constant(self, value: float, like: Variable) -> Scalar:
        graph = self._geometry.graph
        if abs(value) <= CLOSED * like.scale:
            return graph.zero
        exact = self._geometry.recognised(value, graph.pi if like.revolute else 1)
        return exact or graph.number(value)


def along(
    forms: Iterable[Form], of: Callable[[Variable], Scalar], constant: Scalar | int = 0
) -> np.ndarray:
    """Linear forms applied to the variables' rates or, with `constant` 1, to their positions."""
    return np.array(
        [sum(c * (of(v) if v else constant) for v, c in form.items()) for form in forms]
    )


def coordinate_variables(tree: Tree, q: np.ndarray) -> list[Variable]:
    """One for each velocity: a joint's or the task's own, or a new one that a relation defines."""
    linkage = tree.linkage
    own = {n: tree.variables[joint][k] for n, (joint, k) in linkage.mechanism.freedoms.items()}
    values = apply_rows(linkage.coordinates, q)
    rows = abs(linkage.coordinates[(0,) * (linkage.coordinates.ndim - 2)][:, :-1])
    turning = ~rows[:, linkage.kinds == "slide"].any(axis=1)
    scales = (rows * linkage.scales).max(axis=1)
    return [
        own.get(name) or Variable(name, None, bool(turning[k]), values[:, k], scales[k])
        for k, name in enumerate(linkage.mechanism.velocities)
    ]

"""What lengths and formulas measure, and its rates.

Each closes a loop of one equation: what it measures, less its own variable, is zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import substitute
from symgen.ir.dense import AFTER_A_ROOT
from symgen.ir.graph import Check, Fault, Scalar
from symgen.mechanism.gauges import Formula, Length
from symgen.mechanism.scope import MAX_MAGNITUDE
from symgen.multibody.configuration import Configuration, combined
from symgen.multibody.geometry import Geometry
from symgen.multibody.links import Gauge, Link, Loop, Span, Variable
from symgen.multibody.motion import TreeMotion
from symgen.multibody.relations import Relations


def span_vector(span: Span, configuration: Configuration) -> np.ndarray:
    """From a straight part's first point to its second, in the axes of its root."""
    first, second = (configuration.location(e.link, e.at.offset, span.root) for e in span.ends)
    return configuration.express(combined(second, first, -1), span.root)


def span_length(gauge: Gauge, span: Span, configuration: Configuration) -> Scalar:
    graph, vector = configuration.graph, span_vector(span, configuration)
    if not (square := graph.scalar(vector @ vector)).fixed:
        tested, check = square, Check(_zero(gauge), span.usual**2, 2 * AFTER_A_ROOT)
        if span.along:
            # On one side of zero it is linear in the joints, and base parameters rely on that.
            tested = graph.scalar(configuration.express(dict([span.along]), span.root) @ vector)
            check = Check(_zero(gauge), span.usual, AFTER_A_ROOT)
        square = graph.checked(square, tested, check)
    return graph.call(op.SQRT, square)


def measured(gauge: Gauge, configuration: Configuration) -> Scalar:
    spans = (span_length(gauge, span, configuration) for span in gauge.spans)
    return sum(spans, _at(gauge, [gauge.expression], configuration)[0])


def measured_rate(gauge: Gauge, seen_from: Callable[[Link], TreeMotion], order: int) -> Scalar:
    """The first or the second derivative in time."""
    whole = seen_from(gauge.root)
    configuration, total = whole.configuration, whole.configuration.graph.zero
    for span in gauge.spans:
        motion, vector = seen_from(span.root), span_vector(span, configuration)
        velocity = _between_ends(span, motion.velocity, configuration)
        reciprocal = 1 / span_length(gauge, span, configuration)
        rate = vector @ velocity * reciprocal
        if order == 2:
            acceleration = _between_ends(span, motion.acceleration, configuration)
            rate = (vector @ acceleration + velocity @ velocity - rate * rate) * reciprocal
        total += rate
    if arguments := list(gauge.arguments):
        rates = np.array([whole.rate(variable) for variable in arguments])
        slopes = np.array(_at(gauge, list(gauge.slopes), configuration))
        if order == 1:
            return total + slopes @ rates
        curvatures = np.array([_at(gauge, list(row), configuration) for row in gauge.curvatures])
        total += (
            slopes @ [*map(whole.variable_acceleration, arguments)] + rates @ curvatures @ rates
        )
    return total


def _between_ends(
    span: Span, of_point: Callable[..., dict[Link, np.ndarray]], configuration: Configuration
) -> np.ndarray:
    first, second = (of_point(end.link, end.at.offset) for end in span.ends)
    return configuration.express(combined(second, first, -1), span.root)


def _at(gauge: Gauge, nodes: list[Scalar], configuration: Configuration) -> list[Scalar]:
    """A formula's nodes, with its arguments' values, cosines and sines put in."""
    values: dict[Scalar, Scalar] = {}
    for variable, formal in gauge.arguments.items():
        values |= zip(formal, configuration.position(variable), strict=True)
    return substitute(nodes, values)


def _zero(gauge: Gauge) -> Fault:
    return Fault("zero_length", f"'{gauge.joint.name}'")


def explicit(gauge: Loop, unknown: Variable, relations: Relations) -> bool:
    """Whether this is a gauge that gives the unknown, and does not depend on it."""
    return (
        isinstance(gauge, Gauge)
        and unknown in relations.forms[gauge.variable]
        and not any(unknown in relations.forms[v] for v in gauge.variables[:-1])
    )


def domain_checks(gauge: Gauge, configuration: Configuration, given: bool) -> Iterator[Scalar]:
    """A formula may have no real value; and the square of a length that is `given` has a root on
    the wrong side too."""
    graph = configuration.graph
    if isinstance(gauge.joint, Formula):
        if gauge.joint.is_partial and not (value := measured(gauge, configuration)).fixed:
            check = Check(Fault("undefined", str(gauge.joint.expression)), 0.0, 0.0)
            yield graph.checked(value, MAX_MAGNITUDE - abs(value), check)
    elif given and not (free := _free_length(gauge, configuration)).fixed:
        yield graph.checked(free, free, Check(_zero(gauge), gauge.spans[0].usual, AFTER_A_ROOT))


def _free_length(gauge: Gauge, configuration: Configuration) -> Scalar:
    return configuration.position(gauge.variable).value - gauge.expression


def taut_checks(configuration: Configuration, geometry: Geometry) -> Iterator[Scalar]:
    """A cable's spring cannot push."""
    for gauge in (tree := configuration.tree).gauges:
        if isinstance(length := gauge.joint, Length) and length.slack_below is not None:
            stretch = configuration.position(gauge.variable).value
            stretch -= geometry.scalar(length.slack_below)
            # A cable at its rest, to rounding, is still taut.
            check = Check(Fault("slack", f"'{length.name}'"), -tree.linkage.size, 0.55)
            yield stretch.graph.checked(stretch, stretch, check)


class GaugeInvariant(NamedTuple):
    """A gauge's equation as closed forms need it: that of one straight part is squared."""

    gauge: Gauge
    unknowns: frozenset[Variable]

    def forms(self, configuration: Configuration, unknown: Variable) -> Iterator[Scalar]:
        gauge = self.gauge
        if not gauge.spans:
            yield measured(gauge, configuration) - configuration.position(gauge.variable).value
        elif len(gauge.spans) == 1:
            vector = span_vector(gauge.spans[0], configuration)
            yield vector @ vector - (free := _free_length(gauge, configuration)) * free

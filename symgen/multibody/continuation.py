"""The configuration as a root, which is reached from the home or from a tracker's last one.

Its point is the coordinates, the readings, the side of the direct singularities, and whatever the
position problem must be told: Newton's unknowns, and each closed form's branch and turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symgen.ir.calculus import substitute
from symgen.ir.graph import Fault, Scalar
from symgen.ir.roots import Entry, Role, Root, largest
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Variable
from symgen.multibody.periods import period_in
from symgen.multibody.transmissions import positions_of

QUATERNION_REACH = 0.4


def from_coordinates(kinematics: Kinematics) -> Root:
    positions, graph = kinematics.positions, kinematics.graph
    readings = positions_of(kinematics.encoders, kinematics.configuration)
    results = [
        Entry(graph.input(f"q_{name}"), Role.RESULT, float(kinematics.geometry.nominal(reading)))
        for name, reading in zip(kinematics.readings, readings, strict=True)
    ]
    results.append(Entry(graph.input("side"), Role.RESULT, 0.0))
    readout = dict(zip((entry.node for entry in results), [*readings, graph.zero], strict=True))
    layout = kinematics.mechanism.layout
    variables = [kinematics.coordinates[k] for k in layout.velocity_of]
    given = [
        Entry(node, Role.GIVEN, float(kinematics.samples(node)[0]), stride_of(variable))
        for node, variable in zip(positions.x, variables, strict=True)
    ]
    root = Root(
        "from_coordinates",
        [*given, *results, *positions.entries],
        Fault("blocked", positions.name),
        positions.limit,
        list(dict.fromkeys(kinematics.geometry.inputs.values())),
        positions.updates,
        largest(positions.sizes) if positions.sizes else None,
        readout | positions.readout,
        positions.checks,
        positions.residuals,
        quaternions=layout.quaternions,
    )
    root = with_periods(substituted(root, {positions.tracked: graph.one}), kinematics)
    # Two cranks may have to go round together, so that the short way of each is no way at all.
    return replace(root, short_way=len(given) == 1 or bool(kinematics.tree.linkage.task))


def stride_of(variable: Variable) -> float:
    """A quaternion's entries change by half of the angle."""
    return variable.scale / 2 if variable.rate_only else variable.scale


def substituted(root: Root, values: dict[Scalar, Scalar]) -> Root:
    """The root with some inputs of its expressions replaced."""
    old = [*root.iteration, *root.readout.values(), *root.checks, *root.residuals]
    new = dict(zip(old, substitute(old, values), strict=True))
    return replace(
        root,
        step={entry: new[value] for entry, value in root.step.items()},
        size=root.size and new[root.size],
        readout={entry: new[value] for entry, value in root.readout.items()},
        checks=[new[check] for check in root.checks],
        residuals=[new[residual] for residual in root.residuals],
    )


def with_periods(root: Root, kinematics: Kinematics, periods: Sequence[float] = ()) -> Root:
    """The root, told how far from home each given entry may be before the way there matters.

    The `periods` of those entries are read off the equations, unless they are known.
    """
    followed = [entry for entry in root.point if entry.role in (Role.ANGLE, Role.BRANCH)]
    equations = [*root.residuals, *root.checks, *(root.readout[e.node] for e in followed)]
    periods = periods or [period_in(equations, node) for node in root.given]
    watched = [entry for entry in followed if entry.watched]
    single, wound = len(kinematics.coordinates) == 1, kinematics.relations.turns_matter
    iterated = sum({node.inputs for node in root.step})
    turning = {e.node for k in root.quaternions for e in root.point[k : k + 4]}

    def moves(node: Scalar, entry: Entry) -> bool:
        return bool(root.readout[entry.node].inputs & (node.inputs | iterated))

    def told(entry: Entry, period: float) -> Entry:
        stride = min(entry.stride, period / (2 * np.pi) or np.inf)
        own = [other for other in watched if moves(entry.node, other)]
        reach = period / 4 if period and root.step else np.inf
        if period and not single:  # angles that turn together may wind what none does alone
            for other in (other for other in own if other.role is Role.ANGLE):
                drivers = sum(
                    moves(n, other) for n, p in zip(root.given, periods, strict=True) if p
                )
                reach = min(reach, period / max(4, np.pi * drivers))
        if turning and not any(entry.node.inputs & each.inputs for each in equations):
            stride = np.inf  # it only carries the loops about, as a floating base does
        elif entry.node in turning:
            reach = QUATERNION_REACH / (1 + bool(own))
        sampled = bool(own) or (single and bool(equations))
        return replace(
            entry, stride=stride, period=period, watched=sampled, reach=reach, wraps=not wound
        )

    given = dict(zip(root.given, periods, strict=True))
    point = [told(e, given[e.node]) if e.node in given else e for e in root.point]
    return replace(root, point=point, lenient=not (single or wound or root.step))

"""Counts the whole turns of solved joints, which a gear or a screw beyond them can tell apart.

A loop fixes such a joint only up to a turn. If it goes round with a joint that drives the loop, as
a cardan shaft's output does with its input, then it is on the turn that its driver is on.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from symgen.ir.calculus import NotPolynomialError, gradient
from symgen.ir.graph import Scalar, steps_of
from symgen.ir.samples import Samples
from symgen.multibody.blocks import Block
from symgen.multibody.closure import closure_residual, constraint_jacobian, row_weights
from symgen.multibody.configuration import Configuration, Position
from symgen.multibody.geometry import Geometry
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Variable

STRIDES, STEPS_IN_A_STRIDE = 64, 4
CLOSED = 1e-8


def common_period(gains: Iterable[Scalar]) -> Scalar | None:
    """The change that turns angles with these gains by whole turns, and the slowest by one."""
    gains = list(gains)
    for least in gains:
        if all((gain / least).value % 1 == 0 for gain in gains):
            return least.graph.pi * 2 / least
    return None


def period_in(residuals: list[Scalar], x: Scalar) -> float:
    """The change of an input that Newton's equations do not notice, or else zero."""

    def outside_angles(node: Scalar) -> bool:
        return bool(node.inputs & x.inputs) and node.op not in ("cos", "sin")

    steps = steps_of(residuals, lambda node: node.inputs & x.inputs)
    angles = [node.args[0] for node in steps if node.op in ("cos", "sin")]
    if x in steps_of(residuals, outside_angles):
        return 0.0
    try:
        gains = [gradient(a, [x])[0] for a in angles if x in steps_of([a], outside_angles)]
    except NotPolynomialError:
        return 0.0
    period = common_period(gains)
    return abs(period.value) if period and not period.inputs else 0.0


def periods_of(block: Block, relations: Relations) -> dict[Variable, Scalar]:
    """For each variable that has one, the change that the block's loops do not notice."""
    links = [(k.revolute, relations.forms[k.variable]) for loop in block.loops for k in loop.links]
    slid = {v for turns, form in links if not turns for v in form}
    turned = {v: None for _, form in links for v in form if v and v not in slid}
    periods = {v: common_period(form[v] for _, form in links if v in form) for v in turned}
    return {v: period for v, period in periods.items() if period}


def wound(
    block: Block, configuration: Configuration, geometry: Geometry
) -> dict[Variable, Position]:
    """The positions, whole turns included, of the block's unknowns that go round with a driver."""
    periods, graph = periods_of(block, configuration.relations), configuration.graph
    drivers = [v for v in periods if v not in block.unknowns]
    if not drivers or periods.keys().isdisjoint(block.unknowns):
        return {}
    ways = {v: geometry.nominal(periods[v]) for v in drivers}
    driven = [(configuration.given[v].value - float(v.values[0])) / periods[v] for v in drivers]
    positions = {}
    for variable, changes in zip(
        block.unknowns, _walk(block, ways, configuration, geometry).T, strict=True
    ):
        if not (period := periods.get(variable)):
            continue
        if (counts := np.rint(changes / geometry.nominal(period))).any():
            value, cos, sin = configuration.given[variable]
            expected = sum(turns * int(count) for turns, count in zip(driven, counts, strict=True))
            value += period * graph.call(
                "round", expected - (value - float(variable.values[0])) / period
            )
            whole = abs((period / graph.pi).value) == 2
            positions[variable] = Position(value, cos, sin) if whole else Position.of(value)
    return positions


def _walk(
    block: Block, ways: dict[Variable, float], configuration: Configuration, geometry: Geometry
) -> np.ndarray:
    """A row for each driver: how far the unknowns move as it alone goes its way from home. A row is
    zero if the loops do not let it."""
    graph, relations, size = (
        configuration.graph,
        configuration.relations,
        configuration.tree.linkage.size,
    )
    on_loops = (v for loop in block.loops for v in relations.on_loop(loop))
    variables, count = list(dict.fromkeys([*block.unknowns, *on_loops])), len(block.unknowns)
    with graph.scratch():
        probes = graph.inputs(["probe"] * len(variables))
        given = dict(zip(variables, map(Position.of, probes), strict=True))
        configuration = Configuration(configuration.tree, relations, graph, given)
        ends = [(loop, loop.ends[0].link, configuration) for loop in block.loops]
        residuals = np.concatenate([closure_residual(*end)[0] for end in ends])
        matrix = np.vstack([constraint_jacobian(*end, relations, block.unknowns) for end in ends])
    weights = np.concatenate([row_weights(loop, size) for loop in block.loops])[:, None]

    home = np.array([v.values[0] for v in variables])
    stride = np.array([[way * (v is driver) for v in variables] for driver, way in ways.items()])
    q, going = np.tile(home, (len(ways), 1)), np.ones((len(ways), 1), bool)
    for _ in range(STRIDES):
        q += stride * going / STRIDES
        for _ in range(STEPS_IN_A_STRIDE):
            samples = Samples(len(ways))
            for node in geometry.inputs.values():
                samples.give(node, geometry.nominal(node))
            for probe, values in zip(probes, q.T.copy(), strict=True):
                samples.give(probe, values)
            left = samples(residuals)[..., None] * weights
            q[:, :count] -= (np.linalg.pinv(samples(matrix) * weights) @ left)[..., 0] * going
        going &= abs(left).max(axis=1) < CLOSED
        if not going.any():
            break
    return np.where(going, q - home, 0)[:, :count]

"""The changes of angles that a mechanism's equations do not notice."""

from __future__ import annotations

from collections.abc import Iterable

from symgen.ir import operations as op
from symgen.ir.calculus import gradient
from symgen.ir.graph import Scalar, nodes_of
from symgen.multibody.blocks import Block
from symgen.multibody.links import Gauge, Variable
from symgen.multibody.relations import Relations

TRIGONOMETRIC = (op.COS, op.SIN)


def common_period(gains: Iterable[Scalar]) -> Scalar | None:
    """The change that turns angles with these gains by whole turns, and the slowest by one."""
    gains = list(gains)
    for least in gains:
        if all((gain / least).value % 1 == 0 for gain in gains):
            return least.graph.pi * 2 / least
    return None


def period_in(equations: list[Scalar], x: Scalar) -> float:
    """The change of an input that the equations do not notice, or else zero."""

    def outside_angles(node: Scalar) -> bool:
        return bool(node.inputs & x.inputs) and node.op not in TRIGONOMETRIC

    if x in nodes_of(equations, outside_angles):
        return 0.0
    nodes = nodes_of(equations, lambda node: node.inputs & x.inputs)
    angles = [node.args[0] for node in nodes if node.op in TRIGONOMETRIC]
    gains = [gradient(a, [x])[0] for a in angles if x in nodes_of([a], outside_angles)]
    period = common_period(filter(None, gains))
    return abs(period.value) if period and not period.inputs else 0.0


def periods_of(block: Block, relations: Relations) -> dict[Variable, Scalar]:
    """For each variable that has one, the change that the block's loops do not notice."""
    links = [(k.revolute, relations.forms[k.variable]) for loop in block.loops for k in loop.links]
    for gauge in (loop for loop in block.loops if isinstance(loop, Gauge)):
        links += [(False, relations.forms[v]) for v in (*gauge.arguments, gauge.variable)]
    slid = {v for revolute, form in links if not revolute for v in form}
    turned = {v: None for _, form in links for v in form if v and v not in slid}
    periods = {v: common_period(form[v] for _, form in links if v in form) for v in turned}
    return {v: period for v, period in periods.items() if period}

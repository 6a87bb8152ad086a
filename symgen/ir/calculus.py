"""Derivatives, coefficients and substitution, node by node along the graph.

The two sweeps are those of algorithmic differentiation (Griewank and Walther 2008, chapter 3).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import RUN_TIME, Scalar, nodes_of

Polynomial = dict[tuple[int, ...], Scalar]  # the sorted indices of a term's unknowns: coefficient


class NotPolynomialError(ArithmeticError):
    """An unknown enters through something other than sums and products."""


def _mask(inputs: Iterable[Scalar]) -> int:
    mask = 0
    for node in inputs:
        mask |= node.inputs
    return mask & ~RUN_TIME


def _dependent(roots: Iterable[Scalar], inputs: Iterable[Scalar]) -> list[Scalar]:
    mask = _mask(inputs)
    return nodes_of(roots, lambda node: node.inputs & mask)


def gradient(output: Scalar, inputs: Sequence[Scalar]) -> np.ndarray:
    """The derivatives of one output, in a single backward sweep."""
    graph, mask = output.graph, _mask(inputs)
    weights: dict[Scalar, Any] = {output: graph.one}
    outer_section = graph.section
    for node in reversed(_dependent([output], inputs)):
        if (weight := weights.get(node)) is None:
            continue
        graph.section, rule = node.section, node.op
        shares = rule.pull(node, weight) if rule.pull else rule.partials(node, *node.args)  # type: ignore[misc]
        for argument, share in zip(node.args, shares, strict=True):
            if argument.inputs & mask and _is_nonzero(share):
                share = share() if callable(share) else share if rule.pull else weight * share
                weights[argument] = share + weights.get(argument, 0)
    graph.section = outer_section
    return np.array([weights.get(node, graph.zero) for node in inputs])


def _is_nonzero(value: Any) -> bool:
    return bool(value.any() if isinstance(value, np.ndarray) else value)


def jacobian(
    outputs: Sequence[Scalar],
    inputs: Sequence[Scalar],
    known: Mapping[Scalar, Sequence[Any]] | None = None,
) -> np.ndarray:
    """The derivatives of outputs, in a single sparse forward sweep.

    The sweep does not look behind the nodes whose derivatives are `known` already.
    """
    graph = outputs[0].graph
    tangents: dict[Scalar, dict[int, Any]] = {n: {i: graph.one} for i, n in enumerate(inputs)}
    tangents |= {n: {i: t for i, t in enumerate(row) if t} for n, row in (known or {}).items()}
    mask = _mask(tangents)
    for node in nodes_of(outputs, lambda node: node.inputs & mask and node not in tangents):
        rows = [tangents.get(argument, {}) for argument in node.args]
        columns = sorted(set().union(*rows))
        if node.op.push:
            pushed = {c: node.op.push(node, *(row.get(c, 0) for row in rows)) for c in columns}
        elif columns:
            pairs = list(zip(rows, node.op.partials(node, *node.args), strict=True))  # type: ignore[misc]
            pushed = {c: sum(row[c] * p for row, p in pairs if p and c in row) for c in columns}
        else:
            continue
        tangents[node] = {c: tangent for c, tangent in pushed.items() if _is_nonzero(tangent)}
    matrix = np.full((len(outputs), len(inputs)), graph.zero)
    for row, output in zip(matrix, outputs, strict=True):
        for column, tangent in tangents.get(output, {}).items():
            row[column] = graph.scalar(tangent)
    return matrix


def polynomial(output: Scalar, unknowns: Sequence[Scalar]) -> Polynomial:
    """The output as a polynomial in the unknowns."""
    known: dict[Scalar, Polynomial] = {n: {(i,): n.graph.one} for i, n in enumerate(unknowns)}
    for node in _dependent([output], unknowns):
        parts = [known.get(argument, {(): argument}) for argument in node.args]
        if node.op is op.NEG:
            known[node] = {term: -value for term, value in parts[0].items()}
        elif node.op is op.ADD:
            known[node] = collect(item for part in parts for item in part.items())
        elif node.op is op.MUL:
            known[node] = collect(
                (tuple(sorted(s + t)), a * b)
                for s, a in parts[0].items()
                for t, b in parts[1].items()
            )
        elif node.op is not op.INPUT:
            raise NotPolynomialError(node.op.name)
    return known.get(output, {(): output})


def collect(terms: Iterable[tuple[tuple[int, ...], Scalar]]) -> Polynomial:
    total: Polynomial = {}
    for term, value in terms:
        total[term] = value + total.get(term, 0)
    return {term: value for term, value in total.items() if value}


def substitute(outputs: Sequence[Scalar], values: Mapping[Scalar, Scalar]) -> list[Scalar]:
    """The outputs with some nodes replaced."""
    new, mask = {node: value for node, value in values.items() if value is not node}, _mask(values)
    for node in nodes_of(outputs, lambda node: node.inputs & mask and node not in new):
        if any(argument in new for argument in node.args):
            graph = node.graph
            outer_section, graph.section = graph.section, node.section
            new[node] = graph.remake(node, [new.get(argument, argument) for argument in node.args])
            graph.section = outer_section
    return [new.get(node, node) for node in outputs]

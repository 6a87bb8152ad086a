"""Derivatives, coefficients and substitution, step by step along the graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from symgen.ir.graph import Scalar, steps_of

Polynomial = dict[tuple[int, ...], Scalar]  # the sorted indices of a term's unknowns: coefficient


class NotPolynomialError(ArithmeticError):
    """An unknown enters through something other than sums and products."""


def _dependent(roots: Iterable[Scalar], inputs: Iterable[Scalar]) -> tuple[list[Scalar], int]:
    mask = 0
    for node in inputs:
        mask |= node.inputs
    return steps_of(roots, lambda node: node.inputs & mask), mask


def solution(factor: Scalar, guard: Scalar, rhs: Sequence[Any], transposed: bool) -> list[Scalar]:
    """The solution of a system that is factored at run time."""
    graph = factor.graph
    if not any(rhs):
        return [graph.zero] * len(rhs)
    solved = graph.call("solve", factor, guard, *rhs, data=transposed)
    return [graph.call("pick", solved, data=index) for index in range(len(rhs))]


def gradient(output: Scalar, inputs: Sequence[Scalar]) -> np.ndarray:
    """The derivatives of one polynomial output, in a single backward sweep."""
    graph = output.graph
    steps, mask = _dependent([output], inputs)
    weights: dict[int, Any] = {output.index: graph.one}
    outer_section = graph.section

    def send(target: Scalar, weight: Scalar, factor: Any = 1) -> None:
        if target.inputs & mask:
            weights[target.index] = weight * factor + weights.get(target.index, 0)

    for node in reversed(steps):
        weight, args = weights.get(node.index, graph.zero), node.args
        graph.section = node.section
        if node.op in ("add", "neg"):
            for argument in args:
                send(argument, -weight if node.op == "neg" else weight)
        elif node.op == "mul":
            send(args[0], weight, args[1])
            send(args[1], weight, args[0])
        elif node.op == "pick":
            weights.setdefault(args[0].index, [graph.zero] * len(args[0].args[2:]))
            weights[args[0].index][node.data] = weight
        elif node.op == "solve":
            back = solution(args[0], args[1], weight, not node.data)
            for argument, share in zip(args[2:], back, strict=True):
                send(argument, share)
        elif node.op != "input":
            raise NotPolynomialError(node.op)
    graph.section = outer_section
    return np.array([weights.get(node.index, graph.zero) for node in inputs])


def jacobian(outputs: Sequence[Scalar], inputs: Sequence[Scalar]) -> np.ndarray:
    """The derivatives of polynomial outputs, in a single sparse forward sweep."""
    graph = outputs[0].graph
    slopes: dict[int, dict[int, Any]] = {n.index: {i: graph.one} for i, n in enumerate(inputs)}
    for node in _dependent(outputs, inputs)[0]:
        args, rows = node.args, [slopes.get(argument.index, {}) for argument in node.args]
        columns = sorted(set().union(*rows))
        if node.op == "neg":
            slopes[node.index] = {c: -rows[0][c] for c in columns}
        elif node.op in ("add", "mul"):
            a, b = args[::-1] if node.op == "mul" else (1, 1)
            slopes[node.index] = {c: rows[0].get(c, 0) * a + rows[1].get(c, 0) * b for c in columns}
        elif node.op == "solve":
            slopes[node.index] = {
                c: solution(args[0], args[1], [row.get(c, 0) for row in rows[2:]], node.data)
                for c in columns
            }
        elif node.op == "pick":
            slopes[node.index] = {c: rows[0][c][node.data] for c in columns}
        elif node.op != "input":
            raise NotPolynomialError(node.op)
    matrix = np.full((len(outputs), len(inputs)), graph.zero)
    for row, output in zip(matrix, outputs, strict=True):
        for column, slope in slopes.get(output.index, {}).items():
            row[column] = slope
    return matrix


def polynomial(output: Scalar, unknowns: Sequence[Scalar]) -> Polynomial:
    """The output as a polynomial in the unknowns."""
    known: dict[int, Polynomial] = {n.index: {(i,): n.graph.one} for i, n in enumerate(unknowns)}
    for node in _dependent([output], unknowns)[0]:
        parts = [known.get(argument.index, {(): argument}) for argument in node.args]
        if node.op == "neg":
            known[node.index] = {term: -value for term, value in parts[0].items()}
        elif node.op == "add":
            known[node.index] = collect(item for part in parts for item in part.items())
        elif node.op == "mul":
            known[node.index] = collect(
                (tuple(sorted(s + t)), a * b)
                for s, a in parts[0].items()
                for t, b in parts[1].items()
            )
        elif node.op != "input":
            raise NotPolynomialError(node.op)
    return known.get(output.index, {(): output})


def collect(terms: Iterable[tuple[tuple[int, ...], Scalar]]) -> Polynomial:
    total: Polynomial = {}
    for term, value in terms:
        total[term] = value + total.get(term, 0)
    return {term: value for term, value in total.items() if value}


def substitute(outputs: Sequence[Scalar], values: dict[Scalar, Scalar]) -> list[Scalar]:
    """The outputs with some inputs replaced."""
    new = {node.index: value for node, value in values.items()}
    for node in _dependent(outputs, values)[0]:
        if node.op != "input":
            new[node.index] = node.graph.remake(node, [new.get(a.index, a) for a in node.args])
    return [new.get(node.index, node) for node in outputs]

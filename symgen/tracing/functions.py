"""The functions of whole arrays that can be traced, and `symgen.derivative`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import linear_solve
from symgen.ir.graph import Fault, Graph, Scalar, nodes_of
from symgen.tracing.arrays import FUNCTIONS, Traced, TracingError, elementwise, nodes
from symgen.tracing.elementwise import TRUTHS, UFUNCS, length, where

# NumPy does these itself on arrays of nodes. The number is how many arguments are arrays.
AS_THEY_ARE: dict[Any, int] = dict.fromkeys(
    [
        np.atleast_1d, np.atleast_2d, np.broadcast_to, np.copy, np.cumsum, np.diag, np.diagonal,
        np.diff, np.expand_dims, np.flip, np.moveaxis, np.ndim, np.prod, np.ravel, np.repeat,
        np.reshape, np.roll, np.shape, np.size, np.split, np.squeeze, np.sum, np.swapaxes, np.take,
        np.tile, np.trace, np.transpose, np.tril, np.triu, np.delete,
    ],
    1,
) | dict.fromkeys(
    [np.append, np.cross, np.linalg.cross, np.dot, np.inner, np.kron, np.matmul, np.outer],
    2,
)  # fmt: skip
JOINING = (np.column_stack, np.concatenate, np.hstack, np.stack, np.vstack)


def _as_it_is(function: Any, graph: Graph, *arguments: Any, **options: Any) -> Any:
    count = AS_THEY_ARE[function]
    return function(*(nodes(graph, a) for a in arguments[:count]), *arguments[count:], **options)


def _joined(function: Any, graph: Graph, parts: Any, *arguments: Any, **options: Any) -> Any:
    return function([nodes(graph, part) for part in parts], *arguments, **options)


def _reduced(
    ufunc: np.ufunc, graph: Graph, a: Any, axis: Any = None, keepdims: bool = False
) -> Any:
    rule = np.frompyfunc(UFUNCS[ufunc], 2, 1, identity=None)
    with np.errstate(invalid="ignore"):
        entries = (Traced(graph, a) != 0).nodes if ufunc in TRUTHS else nodes(graph, a)
        return rule.reduce(entries, axis, keepdims=keepdims)


FUNCTIONS |= {function: partial(_as_it_is, function) for function in AS_THEY_ARE}
FUNCTIONS |= {function: partial(_joined, function) for function in JOINING}
FUNCTIONS |= {f: partial(_reduced, np.maximum) for f in (np.max, np.amax)}
FUNCTIONS |= {f: partial(_reduced, np.minimum) for f in (np.min, np.amin)}
FUNCTIONS |= {np.all: partial(_reduced, np.logical_and), np.any: partial(_reduced, np.logical_or)}


def _stands_for(*functions: Any) -> Callable[[Any], Any]:
    return lambda rule: FUNCTIONS.update(dict.fromkeys(functions, rule)) or rule


@_stands_for(np.where)
def _where(graph: Graph, condition: Any, then: Any, otherwise: Any) -> np.ndarray:
    return elementwise(where, *(nodes(graph, value) for value in (condition, then, otherwise)))


@_stands_for(np.clip)
def _clip(
    graph: Graph, a: Any, a_min: Any = None, a_max: Any = None, out: Any = None,
    *, min: Any = None, max: Any = None,
) -> Traced:  # fmt: skip
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    result: Any = Traced(graph, a) if low is None else np.maximum(Traced(graph, a), low)
    return np.positive(result if high is None else np.minimum(result, high), out=out)


@_stands_for(np.mean)
def _mean(graph: Graph, a: Any, axis: Any = None, keepdims: bool = False) -> Traced:
    total = Traced(graph, np.sum(nodes(graph, a), axis, keepdims=keepdims))
    return total / (np.size(a) // total.size)


@_stands_for(np.vecdot)
def _vecdot(graph: Graph, a: Any, b: Any, axis: int = -1) -> Any:
    return np.sum(nodes(graph, a) * nodes(graph, b), axis)


@_stands_for(np.einsum)
def _einsum(graph: Graph, subscripts: str, *operands: Any) -> Any:
    return np.einsum(subscripts, *(nodes(graph, operand) for operand in operands))


@_stands_for(np.block)
def _block(graph: Graph, blocks: Any) -> np.ndarray:
    def converted(item: Any) -> Any:
        return list(map(converted, item)) if isinstance(item, list) else nodes(graph, item)

    return np.block(converted(blocks))


@_stands_for(np.full_like)
def _full_like(graph: Graph, a: Any, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    return np.broadcast_to(nodes(graph, fill_value), np.shape(a) if shape is None else shape).copy()


FUNCTIONS[np.zeros_like] = FUNCTIONS[np.empty_like] = partial(_full_like, fill_value=0)
FUNCTIONS[np.ones_like] = partial(_full_like, fill_value=1)


@_stands_for(np.linalg.norm)
def _norm(graph: Graph, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = Traced(graph, x)
    of_vectors = x.ndim == 1 or isinstance(axis, int)
    if ord in (None, "fro") or (ord == 2 and of_vectors):
        return elementwise(length, np.sum(x * x, axis, keepdims=keepdims).nodes)
    if ord in (1, np.inf) and of_vectors:
        return (np.sum if ord == 1 else np.max)(abs(x), axis, keepdims=keepdims)
    raise TracingError("of norms, a vector's of order 1, 2 or inf and Frobenius' can be compiled")


@_stands_for(np.linalg.solve)
def _solve(graph: Graph, a: Any, b: Any) -> np.ndarray:
    matrix, rhs = nodes(graph, a), nodes(graph, b)
    if matrix.shape != rhs.shape[:1] * 2 or rhs.ndim > 2:
        raise TracingError(f"cannot solve with the shapes {matrix.shape} and {rhs.shape}")
    return linear_solve(matrix, rhs, Fault("unsolvable", "np.linalg"))


@_stands_for(np.linalg.inv)
def _inverse(graph: Graph, a: Any) -> np.ndarray:
    return _solve(graph, a, np.eye(len(a)))


@_stands_for(np.linalg.det)
def _determinant(graph: Graph, a: Any) -> Scalar:
    """Bird's (2011) algorithm, which divides by nothing."""
    matrix = nodes(graph, a)

    def step(x: np.ndarray, _: int) -> np.ndarray:
        below = [-sum(np.diagonal(x)[k + 1 :]) for k in range(len(x))]
        return np.asarray((np.triu(x, 1) + np.diag(np.array(below, dtype=object))) @ matrix)

    return graph.scalar(reduce(step, range(len(matrix) - 1), matrix)[0, 0] * (-1) ** (len(a) - 1))


def derivative(y: Any, x: Any) -> Any:
    """Inside a compiled function: the Jacobian of `y` by the argument `x`, or by a slice of one.

    It is shaped `y.shape + x.shape`, and may be differentiated again. At a kink or a jump, as of
    Coulomb friction at rest, it is that of one side, or zero.
    """
    if not isinstance(x, Traced):
        raise TracingError(
            "symgen.derivative works only inside a function that symgen.compile is tracing, and "
            "takes one of that function's arguments as x"
        )
    inputs, outputs = list(x.nodes.flat), nodes(x.graph, y)
    if len(set(inputs)) < len(inputs) or any(n.op is not op.INPUT or n.fixed for n in inputs):
        raise TracingError(
            "symgen.derivative: x must be an argument of the function, or a slice of one. For a "
            "parameter, pass it as an argument and give that to robot.with_parameters"
        )
    # A backward sweep would multiply the NaN of a side that is not taken by its weight of zero.
    chooses = any(node.op in (op.SELECT, op.MAX) for node in nodes_of(outputs.flat))
    if not outputs.size or (2 * outputs.size < len(inputs) and not chooses):
        matrix = np.array([gradient(output, inputs) for output in outputs.flat], dtype=object)
    else:
        matrix = jacobian(list(outputs.flat), inputs)
    return Traced(x.graph, matrix.reshape(outputs.shape + x.shape))

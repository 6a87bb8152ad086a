"""Arrays of nodes that take the place of NumPy's, by its two protocols for that (NEP 13 and 18)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from symgen.errors import InputError
from symgen.ir.graph import Graph, Scalar
from symgen.tracing.elementwise import TRUTHS, UFUNCS

FUNCTIONS: dict[
    Any, Callable[..., Any]
] = {}  # from the graph and NumPy's arguments; see `functions`
METHODS = (
    "all", "any", "clip", "copy", "cumsum", "diagonal", "dot", "max", "mean", "min", "prod",
    "ravel", "repeat", "squeeze", "sum", "swapaxes", "take", "trace",
)  # fmt: skip
ENDLESS = 1e30  # stands for an infinite bound, in either precision


class TracingError(InputError):
    """Something that a compiled function cannot do."""


def nodes(graph: Graph, value: Any) -> np.ndarray:
    """Numbers, traced values and any nesting of them, as an array of nodes."""
    if isinstance(value, Traced):
        if value.graph is not graph:
            raise TracingError("this traced value is left over from compiling for another robot")
        return value.nodes
    if isinstance(value, list | tuple) and value:
        return np.stack([nodes(graph, item) for item in value])
    array = np.asarray(value)
    result = np.empty(array.shape, dtype=object)
    for index, item in np.ndenumerate(array):
        if isinstance(item, Traced | Scalar):
            result[index] = item if isinstance(item, Scalar) else nodes(graph, item).item()
        elif np.asarray(item).dtype.kind in "biuf" and item == item:
            result[index] = graph.scalar(min(max(float(item), -ENDLESS), ENDLESS))
        else:
            raise TracingError(f"{item!r} is not a real number")
    return result


def elementwise(rule: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # the value of a node that is no constant is NaN
        return np.asarray(np.frompyfunc(rule, len(arrays), 1)(*arrays), dtype=object)


class Traced(NDArrayOperatorsMixin):
    """An array whose values are not known until the kernel runs."""

    dtype: np.dtype[Any] = np.dtype(float)

    def __init__(self, graph: Graph, entries: Any) -> None:
        self.graph = graph
        plain = isinstance(entries, np.ndarray) and all(type(e) is Scalar for e in entries.flat)
        self.nodes: np.ndarray = entries if plain else nodes(graph, entries)  # a view stays one

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Traced:
        (out,) = options.pop("out", [None])
        if ufunc is np.add and all(getattr(value, "dtype", None) == bool for value in inputs):  # noqa: E721
            ufunc = np.logical_or
        if method == "__call__" and ufunc in FUNCTIONS:
            result = FUNCTIONS[ufunc](self.graph, *inputs, **options)
        elif method == "__call__" and ufunc in UFUNCS and not options:
            result = elementwise(UFUNCS[ufunc], *(nodes(self.graph, value) for value in inputs))
        else:
            _outside(ufunc.__name__ + f".{method}" * (method != "__call__"))
        if isinstance(out, Traced) and out.ndim:
            out[...] = Traced(self.graph, result)
            return out
        if isinstance(out, np.ndarray) and out.dtype != object:
            raise TracingError(
                "an ordinary array cannot be changed in place by a traced value. "
                "Write a = a + b, and not a += b"
            )
        return Traced(self.graph, result)._typed(bool if ufunc in TRUTHS else float)

    def _typed(self, dtype: Any) -> Traced:
        self.dtype = np.dtype(dtype)
        return self

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function not in FUNCTIONS:
            _outside(f"{function.__module__.removeprefix('numpy')}.{function.__name__}".lstrip("."))
        if function is not np.clip and options.get("out") is not None:
            _outside(f"{function.__name__} with out")
        result = FUNCTIONS[function](self.graph, *arguments, **options)
        if isinstance(result, int) or function is np.shape:
            return result
        wrap = partial(Traced, self.graph)
        return list(map(wrap, result)) if isinstance(result, list | tuple) else wrap(result)

    def __getattr__(self, name: str) -> Any:
        """Methods, and the functions that NumPy looks for on the entries of an array of objects."""
        if name in METHODS or getattr(np, name, None) in UFUNCS:
            return partial(getattr(np, name), self)
        if name in ("shape", "ndim", "size"):
            return getattr(self.nodes, name)
        if name in ("T", "mT"):
            return Traced(self.graph, getattr(self.nodes, name))
        if name in ("reshape", "transpose", "flatten"):
            return lambda *a, **k: Traced(self.graph, getattr(self.nodes, name)(*a, **k))
        raise AttributeError(
            f"a traced array has no '{name}'. docs/controllers.md lists what it has"
        )

    def astype(self, dtype: Any) -> Traced:
        return self.copy() if np.dtype(dtype).kind == "f" else _outside(f"astype({dtype})")

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Traced]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, index: Any) -> Traced:
        return Traced(self.graph, self.nodes[_known(index)])._typed(self.dtype)

    def __setitem__(self, index: Any, value: Any) -> None:
        new = nodes(self.graph, value)
        self.nodes[_known(index)] = new if new.ndim else new.item()

    def __bool__(self) -> bool:
        raise TracingError(
            "if, while, and, or, min and max cannot decide on a traced value, which is not known "
            "until the kernel runs. Write np.where(condition, a, b), with & and | between "
            "conditions, or np.minimum and np.maximum. Join traced values with np.stack"
        )

    def __float__(self) -> float:
        raise TracingError(
            "a traced value is no Python number, and does not fit in an ordinary array. Write "
            "np.sin for math.sin, and make arrays with np.stack or np.zeros_like(a traced array)"
        )

    __int__ = __index__ = __float__

    def __repr__(self) -> str:
        return f"<traced array of shape {self.shape}>"


def _known(index: Any) -> Any:
    parts: Sequence[Any] = index if isinstance(index, tuple) else [index]
    if any(isinstance(part, Traced) for part in parts):
        raise TracingError("a traced value cannot be an index. Write np.where(condition, a, b)")
    return index


def _outside(name: str) -> NoReturn:
    raise TracingError(
        f"np.{name} cannot be compiled. Write it with arithmetic, @, np.where, np.linalg.solve and "
        "the other functions that docs/controllers.md lists, or compute it outside and pass it in"
    )

"""Calls one kernel on arrays of any layout, in pieces and on threads where they are large."""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from symgen.errors import InputError, within_memory
from symgen.runtime.arrays import as_numbers, batch_shape, check_out
from symgen.runtime.faults import state_error
from symgen.runtime.folder import Library
from symgen.runtime.machine import core_count
from symgen.runtime.threads import shared_out

WORK_FOR_A_THREAD = 10_000_000  # operations: about as long as a few threads take to start
CONVERTED_ROWS = 4096  # rows in another layout are copied this many at a time
WIDEST_LANES = 8
ERROR_MODES = ("raise", "nan")


def check_options(errors: Any, threads: Any) -> None:
    if not isinstance(errors, str) or errors not in ERROR_MODES:
        raise InputError(f"errors must be 'raise' or 'nan', not {errors!r}")
    if threads is not None and not (isinstance(threads, int | np.integer) and threads >= 1):
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")


class Kernel:
    """With a tracker's `memory`, it shares the constants of the robot's kernel `like` it.

    A matrix as the memory has one for each row of a batch: see `paths.along`.
    """

    def __init__(
        self,
        library: Library,
        parameters: np.ndarray,
        memory: np.ndarray | None = None,
        like: Kernel | None = None,
    ) -> None:
        record, self.addresses, self._memory = library.record, library.addresses, memory
        self.name, self.faults, self.required = record["name"], record["faults"], record["required"]
        self.arguments = {sys.intern(n): tuple(shape) for n, shape in record["arguments"].items()}
        self.outputs = {name: tuple(shape) for name, shape in record["outputs"].items()}
        self._sizes = [math.prod(shape) for shape in self.outputs.values()]
        self.rows_for_a_thread = WORK_FOR_A_THREAD // (sum(record["cost"].values()) + 100) + 1
        self.constants: np.ndarray = like.constants if like else np.empty(record["constants"])
        self.compiled = library.binding(
            library.addresses,
            None if like else parameters,
            self.constants,
            self.arguments,
            self.required,
            list(self.outputs.values()),
            2 * self.rows_for_a_thread,
            memory,
        )

    def start(self, x: np.ndarray) -> None:
        """Start the memory at a pose, as that is reached from home."""
        if code := self.compiled.start(x):
            kind, who = self.faults[code - 1]
            raise state_error("track", kind, who, None)

    def shortcut(self, general: Callable[..., Any]) -> Callable[..., Any]:
        """The method `general`, with its plain calls done without any Python."""
        signature = inspect.signature(general)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        doc = f"{self.name}{inspect.Signature(bare)}\n--\n\n{inspect.getdoc(general)}"
        return self.compiled.shortcut(self.name.encode(), doc.encode(), general)

    def __call__(
        self, given: dict[str, Any], out: Any = None, errors: str = "raise", threads: Any = None
    ) -> Any:
        check_options(errors, threads)
        arrays = {
            name: _flattened(as_numbers(given.get(name), name, *shape), len(shape))
            for k, (name, shape) in enumerate(self.arguments.items())
            if k < self.required or given.get(name) is not None
        }
        batch, shapes = batch_shape(arrays), list(self.outputs.values())
        if out is not None and shapes[1:]:
            raise InputError(f"{self.name} returns several arrays, so it takes no out")
        if out is not None:
            check_out(out, batch + shapes[0])
        direct = out is not None and out.flags.carray
        direct = direct and not any(np.may_share_memory(out, array) for array in arrays.values())
        count, size = math.prod(batch), sum(self._sizes)
        with within_memory(f"computing {count} states", "Call it on fewer at a time."):
            rows = np.asarray(out).reshape(count, size) if direct else np.empty((count, size))

        memory = self._memory
        assert memory is None or memory.shape[:-1] in ((), (count,))
        before = None if memory is None or memory.ndim > 1 else memory.copy()
        try:
            sources = [_rows(arrays.get(name), batch) for name in self.arguments]
            code, row = self._run(sources, rows, threads if memory is None else 1)
            if code and errors == "raise":
                raise self._error(code, arrays, batch, row)
        except BaseException:
            if memory is not None and before is not None:
                memory[:] = before
            raise
        if out is not None:
            if not direct:
                out[...] = rows.reshape(out.shape)
            return out
        parts = [rows[:, a:b] for a, b in pairwise(accumulate(self._sizes, initial=0))]
        shaped = [part.reshape(batch + shape) for part, shape in zip(parts, shapes, strict=True)]
        results = [result if result.ndim else float(result) for result in shaped]
        return tuple(results) if shapes[1:] else results[0]

    def _run(self, sources: Sequence[Any], out: np.ndarray, threads: Any) -> tuple[int, int]:
        """The first failure's code and row, or zeros."""
        count, most = len(out), 2 * self.rows_for_a_thread
        workers = count // self.rows_for_a_thread
        workers = min(workers, threads or core_count()) if workers > 1 else 1
        plain = not any(isinstance(source, _Converted) for source in sources)
        each = self._memory if self._memory is not None and self._memory.ndim > 1 else None
        if plain and count < most and each is None:
            return self.compiled.rows(sources, out)
        # Pieces are short, so that Ctrl-C is prompt, and shrink, so that threads finish together.
        starts, least = [0], self.rows_for_a_thread // 8 + 1
        while (left := count - starts[-1]) > 0:
            length = min(max(left // (2 * workers), least), most) if plain else CONVERTED_ROWS
            starts.append(starts[-1] + min(length + -length % WIDEST_LANES, left))

        def piece(k: int) -> tuple[int, int]:
            rows = slice(starts[k], starts[k + 1])
            inputs = [None if source is None else source[rows] for source in sources]
            memories = [] if each is None else [each[rows].copy()]
            code, row = self.compiled.rows(inputs, out[rows], *memories)
            return code, starts[k] + row

        results = shared_out(piece, range(len(starts) - 1), workers)
        return next((result for result in results if result[0]), (0, 0))

    def _error(
        self, code: int, arrays: dict[str, np.ndarray], batch: tuple[int, ...], row: int
    ) -> Exception:
        kind, who = self.faults[code - 1]
        index = tuple(map(int, np.unravel_index(row, batch)))
        if kind == "not_finite":
            states = {n: np.broadcast_to(a, batch + a.shape[-1:])[index] for n, a in arrays.items()}
            who = next(
                (n for n, state in states.items() if not np.isfinite(state).all()), "a value"
            )
        return state_error(self.name, kind, who, index or None)


def _flattened(array: np.ndarray, axes: int) -> np.ndarray:
    """With each state as one vector."""
    batch = array.shape[: array.ndim - axes]
    return array if axes == 1 else array.reshape(*batch, math.prod(array.shape[len(batch) :]))


class _Converted:
    """Rows of an array that the kernel cannot read in place."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array

    def __getitem__(self, rows: slice) -> np.ndarray:
        array = self._array
        if array.ndim > 2:
            piece = array[np.unravel_index(np.arange(rows.start, rows.stop), array.shape[:-1])]
        else:
            piece = array[rows]
        return np.array(piece, dtype=float, order="C")


def _rows(array: np.ndarray | None, batch: tuple[int, ...]) -> np.ndarray | _Converted | None:
    """The array as a matrix with a row for each state, without copying more than one row."""
    if array is None:
        return None
    count, width = math.prod(batch), array.shape[-1]
    if array.size == width or not count:
        row = np.array(array, dtype=float, order="C").reshape(-1 if width else 1, width)
        return row if count <= 1 else np.broadcast_to(row, (count, width))
    array = np.broadcast_to(array, (*batch, width))
    if array.flags.c_contiguous:
        array = array.reshape(count, width)
    packed = array.ndim == 2 and (array.strides[1] == 8 or width == 1)
    return (
        array if packed and array.dtype == np.float64 and array.flags.aligned else _Converted(array)
    )

"""Checks of the arrays that users give."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.errors import InputError


def as_numbers(value: Any, name: str, *shape: int) -> np.ndarray:
    """`value` as an array of real numbers, shaped `(..., *shape)`. It is not copied."""
    if hasattr(value, "recordmask") and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
        if array.dtype == object and value is not None:
            array = array.astype(float)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        found = "None" if value is None else array.dtype
        raise InputError(f"{name} must hold real numbers, not {found}")
    if shape and array.shape[-len(shape) :] != shape:
        batched = ", ".join(map(str, ("...", *shape)))
        raise InputError(f"{name} must have the shape {shape} or ({batched}), not {array.shape}")
    return array


def as_finite(value: Any, name: str, width: int) -> np.ndarray:
    """`value` as one vector of finite floats."""
    array = as_numbers(value, name, width).astype(float)
    if array.ndim != 1:
        raise InputError(f"{name} must have the shape ({width},), not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} is not finite")
    return array


def batch_shape(arrays: dict[str, np.ndarray]) -> tuple[int, ...]:
    shapes = {array.shape[:-1] for array in arrays.values()}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        given = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes cannot be broadcast together: {given}") from None


def check_out(out: Any, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype != np.float64:
        found = getattr(out, "dtype", type(out).__name__)
        raise InputError(f"out must be a NumPy array of float64, not {found}")
    if out.shape != shape:
        raise InputError(f"out must have the shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise InputError("out is read-only")


def written(result: np.ndarray, out: Any) -> np.ndarray:
    """The result, in `out` if that is given."""
    if out is None:
        return result
    check_out(out, result.shape)
    out[...] = result
    return np.asarray(out)

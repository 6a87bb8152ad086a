"""A formulation's arguments: one state or a broadcast batch, which is worked on as rows."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from symgen.errors import InputError, StateError

Batch = tuple[int, ...]


def as_rows(**given: tuple[ArrayLike | None, int]) -> tuple[Batch, list[np.ndarray]]:
    """The batch's shape, and each argument of the given size as rows. One that is None is zero."""
    arrays = [checked(k, np.zeros(s) if v is None else v, s) for k, (v, s) in given.items()]
    try:
        batch = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        raise InputError("the arguments hold different numbers of states") from None
    if 0 in batch:
        raise InputError("there are no states")
    return batch, [flat(batch, array) for array in arrays]


def checked(name: str, value: ArrayLike, size: int) -> np.ndarray:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if array.shape[-1:] != (size,):
        raise InputError(f"{name} must be shaped ({size},) or (..., {size}), not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array


def flat(batch: Batch, array: np.ndarray) -> np.ndarray:
    size = array.shape[-1]
    return np.broadcast_to(array, (*batch, size)).reshape(int(np.prod(batch)), size)


def shaped(batch: Batch, array: np.ndarray) -> np.ndarray:
    return array.reshape((*batch, *array.shape[1:]))


def refuse(kind: type[StateError], batch: Batch, bad: np.ndarray, why: str) -> None:
    if bad.any():
        row = tuple(map(int, np.unravel_index(bad.argmax(), batch))) if batch else None
        error = kind(f"row {', '.join(map(str, row))}: {why}" if row else why)
        error.row = row
        raise error

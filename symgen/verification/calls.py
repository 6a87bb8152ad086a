"""The two ways to run a kernel on many states. A state that it refuses gives NaN."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from symgen.errors import StateError
from symgen.runtime.robot import DIRECT, Robot, kernel_set


def batched(robot: Robot, kernel: str, /, **arguments: np.ndarray) -> np.ndarray:
    return _entry(robot, kernel, arguments)(*arguments.values(), errors="nan")


def singly(robot: Robot, kernel: str, /, **arguments: np.ndarray) -> np.ndarray:
    results = np.full_like(batched(robot, kernel, **arguments), np.nan)
    entry = _entry(robot, kernel, arguments)
    for row, state in enumerate(zip(*arguments.values(), strict=True)):
        with suppress(StateError):
            results[row] = entry(*state)
    return results


def _entry(robot: Robot, kernel: str, names: dict[str, np.ndarray]) -> Callable[..., np.ndarray]:
    """The robot's own method where that is the bare kernel, since it has a faster way in."""
    if kernel in DIRECT:
        return getattr(robot, kernel)
    call = partial(kernel_set(robot), kernel)
    return lambda *state, **options: call(**dict(zip(names, state, strict=True)), **options)

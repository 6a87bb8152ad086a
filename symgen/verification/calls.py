"""The two ways to run a kernel on many states. A state that it refuses gives NaN.

`caller` gives the robot, or a new tracker for each pass. Of several outputs, one is chosen.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from symgen.errors import StateError
from symgen.runtime.robot import DIRECT, Robot, kernel_set

Caller = Callable[[], Robot]


def batched(caller: Caller, kernel: str, output: int = 0, /, **arguments: np.ndarray) -> np.ndarray:
    return _chosen(_entry(caller(), kernel, arguments)(*arguments.values(), errors="nan"), output)


def singly(caller: Caller, kernel: str, output: int = 0, /, **arguments: np.ndarray) -> np.ndarray:
    results = np.full_like(batched(caller, kernel, output, **arguments), np.nan)
    entry = _entry(caller(), kernel, arguments)
    for row, state in enumerate(zip(*arguments.values(), strict=True)):
        with suppress(StateError):
            results[row] = _chosen(entry(*state), output)
    return results


def _chosen(result: Any, output: int) -> np.ndarray:
    return np.asarray(result[output] if isinstance(result, tuple) else result)


def _entry(robot: Robot, kernel: str, names: dict[str, np.ndarray]) -> Callable[..., Any]:
    """The robot's own method where that is the bare kernel, since it has a faster way in."""
    if kernel in DIRECT and "frame" not in names:
        return getattr(robot, kernel)
    call = partial(kernel_set(robot), kernel)
    return lambda *state, **options: call(**dict(zip(names, state, strict=True)), **options)

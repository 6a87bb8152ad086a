"""Where a simulation's efforts and load come from: a constant, a table or a controller."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from symgen.errors import InputError
from symgen.files import PathLike
from symgen.formats.motions import WRENCH_NAMES, read_time
from symgen.formats.tables import read_table
from symgen.runtime.arrays import as_finite, as_numbers

INTERPOLATIONS = ("smooth", "linear", "hold")
Law = Callable[[float, np.ndarray, np.ndarray], np.ndarray]  # of t, x and xd


@dataclass(frozen=True)
class Drive:
    """`law_from(t, x, xd)` gives the law that holds from a time, and the time until which it does.

    The integrator starts afresh with each law, so that it steps over no jump or corner. A drive
    that is `opaque` may have jumps that nobody knows of.
    """

    law_from: Callable[[float, np.ndarray, np.ndarray], tuple[Law, float]]
    span: tuple[float, float] = (0.0, np.inf)
    opaque: bool = False


def given_drive(value: Any, name: str, width: int, period: float | None = None) -> Drive:
    """A constant, or a function of (t, x, xd). With a `period`, that is sampled and then held."""
    if not callable(value):
        return Drive(partial(_lasting, _held(as_finite(value, name, width))))

    def law(t: float, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
        result = as_numbers(value(t, x.copy(), xd.copy()), f"the result of {name}", width)
        if result.ndim != 1:
            raise InputError(f"{name} must return the shape ({width},), not {result.shape}")
        return result.astype(float)

    if period is None:
        return Drive(partial(_lasting, law), opaque=True)
    return _sampled(law, period)


def read_drives(
    path: PathLike, actuators: list[str], interpolation: str
) -> tuple[Drive, Drive | None]:
    """The efforts of a table with `t` and each `tau_<actuator>`; and its load, if it has one."""
    table = read_table(path)
    t = read_time(table)
    if len(t) < 2:
        raise InputError(f"{path}: efforts need at least two rows, for the start and the end")
    efforts = np.reshape([table.column(f"tau_{name}") for name in actuators], (-1, len(t))).T
    load = [table.column(name) if name in table else 0 * t for name in WRENCH_NAMES]
    return (
        _tabled(t, efforts, interpolation),
        _tabled(t, np.column_stack(load), interpolation) if np.any(load) else None,
    )


def _held(values: np.ndarray) -> Law:
    return lambda t, x, xd: values


def _lasting(law: Law, *_: Any) -> tuple[Law, float]:
    return law, np.inf


def _sampled(law: Law, period: float) -> Drive:
    def law_from(t: float, x: np.ndarray, xd: np.ndarray) -> tuple[Law, float]:
        return _held(law(t, x, xd)), (round(t / period) + 1) * period

    return Drive(law_from)


def _tabled(times: np.ndarray, values: np.ndarray, interpolation: str) -> Drive:
    """A polynomial for each interval, in the time since its start, from the highest power down."""
    secants = np.diff(values, axis=0) / np.diff(times)[:, None]
    if interpolation == "smooth" and values.size:
        pieces = CubicHermiteSpline(times, values, _slopes(times, values, secants)).c
    else:
        pieces = np.array([secants * (interpolation == "linear"), values[:-1]])
    powers = np.arange(len(pieces))[::-1]

    def law_from(t: float, *_: Any) -> tuple[Law, float]:
        k = int(np.searchsorted(times, t, "right")) - 1
        return lambda t, x, xd: (t - times[k]) ** powers @ pieces[:, k], float(times[k + 1])

    return Drive(law_from, (float(times[0]), float(times[-1])))


def _slopes(times: np.ndarray, values: np.ndarray, secants: np.ndarray) -> np.ndarray:
    """A cubic spline's slopes, limited so that it does not ring beside a jump.

    Where the values bend one way, a slope lies between its two secants. Elsewhere it is kept
    within three times the lesser, so that the curve stays between its neighbouring values.
    """
    slopes = CubicSpline(times, values)(times, 1)
    padded = np.vstack([secants[0], secants, secants[-1]])
    low, high = np.sort([padded[:-1], padded[1:]], axis=0)
    bends = np.pad(np.sign(np.diff(padded, axis=0)), ((1, 1), (0, 0)))
    one_way = abs(bends[:-2] + bends[1:-1] + bends[2:]) == 3
    monotone = np.clip(slopes, 3 * np.minimum(high, 0), 3 * np.maximum(low, 0))
    return np.where(one_way, np.clip(slopes, low, high), monotone)

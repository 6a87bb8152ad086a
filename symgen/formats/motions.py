"""Motion files: time, the coordinates, and perhaps their rates and a load."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symgen.errors import InputError, warn
from symgen.files import PathLike
from symgen.formats.loads import WRENCH_NAMES, Loads, load_columns, read_loads
from symgen.formats.tables import Table, format_table, read_table
from symgen.formats.units import unit_size

SUFFIXES = ("", "_dot", "_ddot")


@dataclass(frozen=True, eq=False)
class Motion:
    """Arrays with a row for each time. `lines` has each row's line, if it came from a file."""

    t: np.ndarray
    x: np.ndarray
    xd: np.ndarray
    xdd: np.ndarray
    wrench: Loads = None
    lines: np.ndarray | None = None


def read_motion(path: PathLike, coordinates: Sequence[str], frames: Sequence[str] = ()) -> Motion:
    """Rates that the file lacks come from a spline. It may have loads on any `frames`."""
    table = read_table(path)
    names = _column_names(coordinates)
    found = [name for name in (*names, *WRENCH_NAMES) if name in table]
    owners: dict[int | None, str] = {}
    for name in found:
        if (other := owners.setdefault(table.find(name), name)) != name:
            raise InputError(f"{path}: one column would be both '{other}' and '{name}'")
    t = read_time(table)
    states = np.empty((3, len(t), len(coordinates)))
    for k, name in enumerate(coordinates):
        states[:, :, k] = _with_rates(table, name, t)
    x, xd, xdd = states
    return Motion(t, x, xd, xdd, read_loads(table, frames, names), table.lines)


def read_time(table: Table) -> np.ndarray:
    """The column `t`, or else `time`, which must increase."""
    t = table.column("time" if "t" not in table and "time" in table else "t")
    if (stalled := np.flatnonzero(t[1:] <= t[:-1])).size:
        row = stalled[0] + 1
        raise InputError(
            f"{table.where(row)}: time must increase, but {t[row]} s follows {t[row - 1]} s"
        )
    return t


def format_motion(motion: Motion, coordinates: Sequence[str]) -> str:
    values = [motion.t, *motion.x.T, *motion.xd.T, *motion.xdd.T]
    columns = dict(zip(_column_names(coordinates), values, strict=True))
    return format_table(columns | load_columns(motion.wrench))


def _column_names(coordinates: Sequence[str]) -> list[str]:
    names = ["t", *(name + suffix for suffix in SUFFIXES for name in coordinates)]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"a motion would have two columns '{twice}': rename that coordinate")
    return names


def _with_rates(table: Table, name: str, t: np.ndarray) -> list[np.ndarray]:
    values, source = [table.column(name)], 0
    for order, rate in enumerate((name + suffix for suffix in SUFFIXES[1:]), 1):
        if rate not in table:
            spline = _derivative(table, name + SUFFIXES[source], t, values[source], order - source)
            values.append(spline)
        elif unit_size(table.unit(name)) != 1 and not table.unit(rate):
            raise InputError(
                f"{table.path}: '{name}' is in {table.unit(name)}, but '{rate}' has no unit. "
                "Give it one in its header."
            )
        else:
            values.append(table.column(rate))
            source = order
    return values


def _derivative(table: Table, name: str, t: np.ndarray, y: np.ndarray, order: int) -> np.ndarray:
    from scipy.interpolate import make_interp_spline  # slow to import, and often not needed

    if len(t) < 2:
        raise InputError(f"{table.path}: one row is too few to find the rate of '{name}'")
    with np.errstate(all="ignore"):
        steps = abs(np.diff(y))
        if (jumps := np.flatnonzero((abs(steps - 6) < 0.3) & (steps > 10 * np.median(steps)))).size:
            warn(
                f"{table.where(jumps[0] + 1)}: '{name}' jumps by about a turn, and its rates are "
                "taken from that jump. If the angle wraps round, unwrap it."
            )
        degree = next(k for k in (5, 3, 2, 1) if k < len(t))
        try:
            rate = make_interp_spline(t - t[0], y - y[0], degree)(t - t[0], order)
        except (ValueError, np.linalg.LinAlgError):
            rate = np.nan
    if not np.isfinite(rate).all():
        raise InputError(
            f"{table.path}: the steps in time or in '{name}' are too extreme for rates"
        )
    return np.asarray(rate)

"""Motion files: time, the coordinates, and perhaps their rates and a load."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from symgen.coordinates import Layout
from symgen.errors import InputError, warn
from symgen.files import PathLike
from symgen.formats.loads import WRENCH_NAMES, Loads, load_columns, read_loads
from symgen.formats.tables import Table, format_table, read_table
from symgen.formats.units import unit_size
from symgen.rotations import conjugate, quaternion_product, quaternion_vector

SUFFIXES = ("", "_dot", "_ddot")
ROUNDING = 0.1  # how far a quaternion's length may be from 1, as in the kernels


@dataclass(frozen=True, eq=False)
class Motion:
    """Arrays with a row for each time. `lines` has each row's line, if it came from a file."""

    t: np.ndarray
    x: np.ndarray
    xd: np.ndarray
    xdd: np.ndarray
    wrench: Loads = None
    lines: np.ndarray | None = None


def read_motion(
    path: PathLike,
    coordinates: Sequence[str],
    frames: Sequence[str] = (),
    velocities: Sequence[str] | None = None,
    timed: bool = True,
) -> Motion:
    """Rates that the file lacks come from a spline. It may have loads on any `frames`.

    The `velocities` differ from the coordinates where those have quaternions, whose signs are then
    made continuous. Unless it must be `timed`, a file without times has a row each second.
    """
    table, velocities = read_table(path), velocities or coordinates
    names, layout = _column_names(coordinates, velocities), Layout.named(coordinates, velocities)
    found = [name for name in (*names, *WRENCH_NAMES) if name in table]
    owners: dict[int | None, str] = {}
    for name in found:
        if (other := owners.setdefault(table.find(name), name)) != name:
            raise InputError(f"{path}: one column would be both '{other}' and '{name}'")
    counted = not (timed or "t" in table or "time" in table)
    t = np.arange(len(table), dtype=float) if counted else read_time(table)
    x = np.column_stack([table.column(name) for name in coordinates])
    turning: dict[str, Callable[[int], np.ndarray]] = {}
    for start, first in zip(layout.quaternions, layout.rotations, strict=True):
        own = slice(start, start + 4)
        x[:, own] = _continuous(table, coordinates[own], x[:, own])
        for axis, name in enumerate(velocities[first : first + 3]):
            turning[name] = partial(_angular, table, name, t, x[:, own], axis)
    xd, xdd = np.stack([_rates(table, name, t, turning.get(name)) for name in velocities], axis=-1)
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


def format_motion(
    motion: Motion, coordinates: Sequence[str], velocities: Sequence[str] | None = None
) -> str:
    values = [motion.t, *motion.x.T, *motion.xd.T, *motion.xdd.T]
    columns = dict(zip(_column_names(coordinates, velocities or coordinates), values, strict=True))
    return format_table(columns | load_columns(motion.wrench))


def state_names(coordinates: Sequence[str], velocities: Sequence[str]) -> list[str]:
    """The columns of x, xd and xdd."""
    return [*coordinates, *(name + suffix for suffix in SUFFIXES[1:] for name in velocities)]


def _column_names(coordinates: Sequence[str], velocities: Sequence[str]) -> list[str]:
    names = ["t", *state_names(coordinates, velocities)]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"a motion would have two columns '{twice}': rename that coordinate")
    return names


def _rates(
    table: Table, name: str, t: np.ndarray, turning: Callable[[int], np.ndarray] | None
) -> list[np.ndarray]:
    """A rate and an acceleration. An angular velocity has no position, and `turning` gives them."""
    rates, source = [], 0
    for order, rate in enumerate((name + suffix for suffix in SUFFIXES[1:]), 1):
        if rate not in table and turning and not source:
            rates.append(turning(order))
        elif rate not in table:
            known = name + SUFFIXES[source]
            rates.append(_derivative(table, known, t, table.column(known), order - source))
        elif not turning and unit_size(table.unit(name)) != 1 and not table.unit(rate):
            raise InputError(
                f"{table.path}: '{name}' is in {table.unit(name)}, but '{rate}' has no unit. "
                "Give it one in its header."
            )
        else:
            rates.append(table.column(rate))
            source = order
    return rates


def _continuous(table: Table, names: Sequence[str], quaternions: np.ndarray) -> np.ndarray:
    """Each with the sign that is nearer to the row before."""
    lengths = np.hypot.reduce(quaternions, axis=1)
    if (wrong := np.flatnonzero(abs(lengths - 1) > ROUNDING)).size:
        raise InputError(
            f"{table.where(wrong[0])}: '{names[0]}' to '{names[-1]}' must be a unit quaternion, "
            f"but its length is {lengths[wrong[0]]:.3g}"
        )
    flips = np.where(np.vecdot(quaternions[1:], quaternions[:-1]) < 0, -1, 1)
    return np.asarray(quaternions * np.cumprod(np.append(1, flips))[:, None])


def _angular(
    table: Table, name: str, t: np.ndarray, quaternions: np.ndarray, axis: int, order: int
) -> np.ndarray:
    """The angular velocity or acceleration: for a unit q, these are 2 q' q* and 2 q'' q*."""
    unit = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
    if len(t) == 2:  # a steady turn, where a spline would cut the corner
        turned = quaternion_vector(quaternion_product(unit, conjugate(unit[0])))
        return _derivative(table, name, t, turned[:, axis], order)
    rate = np.column_stack([_derivative(table, name, t, part, order) for part in unit.T])
    return 2 * quaternion_product(rate, conjugate(unit))[:, 1 + axis]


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

"""Where a simulation's efforts and loads come from: constants, a table or functions."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from symgen.errors import InputError
from symgen.files import PathLike
from symgen.formats.loads import read_loads
from symgen.formats.motions import read_time
from symgen.formats.tables import read_table
from symgen.runtime.arrays import as_finite, as_numbers
from symgen.runtime.robot import Robot

INTERPOLATIONS = ("smooth", "linear", "hold")
Law = Callable[[Any, np.ndarray, np.ndarray], np.ndarray]  # of t, x and xd


@dataclass
class Forcing:
    """The forces are one vector: the m efforts, and then a wrench for each of `frames`, where None
    stands for a plain wrench on the task frame.

    Between two `knots` they are a cubic in the time since the first, with its `pieces` from the
    highest power down. But a `controller` gives the efforts, held for any `period`; and `loads`
    give the wrenches that start at their keys.
    """

    knots: np.ndarray
    pieces: np.ndarray
    frames: list[Any] = field(default_factory=list)
    controller: Law | None = None
    period: float | None = None
    loads: dict[int, Law] = field(default_factory=dict)

    @property
    def is_opaque(self) -> bool:
        """Whether it may have jumps that nobody knows of."""
        return bool(self.loads or (self.controller and not self.period))

    def tabled(self, piece: Any, t: Any) -> np.ndarray:
        since = np.asarray(t - self.knots[piece])[..., None, None]
        return np.asarray(since ** np.arange(3, -1, -1) @ self.pieces[piece])[..., 0, :]

    def piece_at(self, t: Any) -> Any:
        return np.searchsorted(self.knots, t, "right") - 1

    def law_from(self, t: float, x: np.ndarray, xd: np.ndarray) -> tuple[Law, float]:
        """The law that holds from a time, and the time until which it does.

        An integrator starts afresh with each law, so that it steps over no jump or corner.
        """
        piece, laws = self.piece_at(t), dict(self.loads)
        steady, until = self.tabled(piece, t), self.knots[piece + 1]
        varies = self.pieces[piece, :-1].any()
        if self.controller and self.period:
            efforts = self.controller(t, x, xd)
            steady[: len(efforts)], until = efforts, (round(t / self.period) + 1) * self.period
        elif self.controller:
            laws[0] = self.controller

        def law(t: float, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
            forces = self.tabled(piece, t) if varies else steady.copy()
            for first, part in laws.items():
                values = part(t, x, xd)
                forces[first : first + len(values)] = values
            return forces

        return law, float(until)

    def parted(self, forces: np.ndarray) -> tuple[np.ndarray, Any]:
        """The efforts, and the `wrench` as the dynamics take it."""
        m = forces.shape[-1] - 6 * len(self.frames)
        loads = {name: forces[..., m + 6 * k :][..., :6] for k, name in enumerate(self.frames)}
        return forces[..., :m], loads.get(None, loads or None)


def read_forcing(
    robot: Robot, efforts: Any, wrench: Any, interpolation: str, x: np.ndarray, xd: np.ndarray
) -> Forcing:
    """All but a controller, whose efforts are left zero."""
    if isinstance(efforts, str | os.PathLike):
        forcing = _read_table(efforts, robot, interpolation)
        if wrench is not None and forcing.frames:
            raise InputError(f"{efforts} holds a load already, so give no wrench")
    else:
        m, constant = len(robot.actuators), efforts is not None and not callable(efforts)
        values = as_finite(efforts, "efforts", m) if constant else np.zeros(m)
        forcing = Forcing(np.array([0, np.inf]), _constant(values, 1))
    if callable(wrench) and isinstance(first := wrench(forcing.knots[0], +x, +xd), Mapping):
        wrench = {frame: _entry_of(wrench, frame, set(first)) for frame in first}
    for frame, load in _by_frame(wrench).items():
        name = "wrench" if frame is None else f"the wrench on '{frame}'"
        if callable(load):
            forcing.loads[forcing.pieces.shape[-1]] = checked_law(load, name, 6)
        values = np.zeros(6) if callable(load) else as_finite(load, name, 6)
        forcing.pieces = np.dstack([forcing.pieces, _constant(values, len(forcing.pieces))])
        forcing.frames.append(frame)
    return forcing


def checked_law(function: Callable[..., Any], name: str, width: int) -> Law:
    def law(t: float, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
        result = as_numbers(function(t, x.copy(), xd.copy()), f"the result of {name}", width)
        if result.ndim != 1:
            raise InputError(f"{name} must return the shape ({width},), not {result.shape}")
        return result

    return law


def _by_frame(wrench: Any) -> Mapping[Any, Any]:
    return wrench if isinstance(wrench, Mapping) else {} if wrench is None else {None: wrench}


def _entry_of(function: Callable[..., Any], frame: str, frames: set[str]) -> Callable[..., Any]:
    def entry(*state: Any) -> Any:
        if not isinstance(loads := function(*state), Mapping) or set(loads) != frames:
            raise InputError("wrench must return the same frames each time: give zeros for no load")
        return loads[frame]

    return entry


def _constant(values: np.ndarray, count: int) -> np.ndarray:
    return np.tile(np.outer([0, 0, 0, 1], values), (count, 1, 1))


def _read_table(path: PathLike, robot: Robot, interpolation: str) -> Forcing:
    """A table has `t` and each `tau_<actuator>`, and perhaps loads."""
    table = read_table(path)
    t = read_time(table)
    if len(t) < 2:
        raise InputError(f"{path}: efforts need at least two rows, for the start and the end")
    efforts = [table.column(f"tau_{name}") for name in robot.actuators]
    loads = {k: v for k, v in _by_frame(read_loads(table, robot.frames)).items() if v.any()}
    values = np.column_stack([np.empty((len(t), 0)), *efforts, *loads.values()])
    secants = np.diff(values, axis=0) / np.diff(t)[:, None]
    if interpolation == "smooth" and values.size:
        pieces = CubicHermiteSpline(t, values, _slopes(t, values, secants)).c
    else:
        pieces = [0 * secants, 0 * secants, secants * (interpolation == "linear"), values[:-1]]
    return Forcing(t, np.stack(pieces, axis=1), list(loads))


def _slopes(times: np.ndarray, values: np.ndarray, secants: np.ndarray) -> np.ndarray:
    """A cubic spline's slopes, limited so that it does not ring beside a jump (Hyman 1983).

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

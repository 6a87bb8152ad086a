"""A machine's log: positions and efforts on one clock, in stretches without a gap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from symgen.errors import InputError, warn
from symgen.formats.loads import WRENCH_NAMES
from symgen.identification.columns import Columns, Sheet
from symgen.identification.signals import unwrapped
from symgen.runtime.robot import Robot

GAP = 5.5  # usual steps: up to four rows in a run may be missing
FEWEST_ROWS, SHORTEST_TIME = 100, 0.5
LARGEST = 1e12
SLOWEST_STEP = 0.2  # seconds


@dataclass(frozen=True, eq=False)
class Clock:
    """The times of a sheet's rows from row `first` on, and their lines if it is a file."""

    path: str
    t: np.ndarray
    lines: np.ndarray | None
    first: int = 0

    def where(self, row: int) -> str:
        line = "" if self.lines is None else f":{self.lines[row]}"
        return f"{self.path}{line}: row {self.first + row}, at t = {self.t[row]:.12g} s"

    def __getitem__(self, rows: slice) -> Clock:
        lines = None if self.lines is None else self.lines[rows]
        return Clock(self.path, self.t[rows], lines, self.first + (rows.start or 0))


@dataclass(frozen=True, eq=False)
class Log:
    """`names` are those of the columns of `positions`: the encoders', or the coordinates'."""

    clock: Clock
    names: list[str]
    positions: np.ndarray
    tau: np.ndarray
    wrench: np.ndarray | None

    def __len__(self) -> int:
        return len(self.tau)

    def __getitem__(self, rows: slice) -> Log:
        wrench = None if self.wrench is None else self.wrench[rows]
        return replace(
            self,
            clock=self.clock[rows],
            positions=self.positions[rows],
            tau=self.tau[rows],
            wrench=wrench,
        )

    @property
    def duration(self) -> float:
        return float(self.clock.t[-1] - self.clock.t[0])

    @property
    def is_long_enough(self) -> bool:
        return len(self) >= FEWEST_ROWS and self.duration >= SHORTEST_TIME

    def require_length(self) -> Log:
        if not self.is_long_enough:
            raise InputError(
                f"{self.clock.where(len(self) - 1)}: the log is too short: it ends here after "
                f"{len(self)} rows and {self.duration:.3g} s, and needs at least {FEWEST_ROWS} "
                f"rows and {SHORTEST_TIME} s"
            )
        return self


def read_log(
    sheets: Sequence[Sheet], robot: Robot, columns: Columns, step: float | None, split: bool
) -> list[Log]:
    """The log's stretches, on the positions' clock. Without `split`, a gap is an error."""
    homes = _position_homes(sheets, robot, columns)
    loads = [
        name for name in columns.loads if columns.is_named(name) or columns.matches(name, sheets)
    ]
    sources: dict[str, tuple[Sheet, str]] = {}
    for name in (*homes, *columns.efforts, *loads):
        found = columns.find(name, sheets)
        if same := [other for other in sources if sources[other] == found]:
            raise InputError(f"{found[0].path}: '{found[1]}' would be both {same[0]} and {name}")
        sources[name] = found
    used = {sheet: name for name, (sheet, _) in reversed(sources.items())}
    lengths = {sheet: len(columns.read(name, sheets)[1]) for sheet, name in used.items()}
    clocks = _clocks(sheets, lengths, columns, step)
    clock = clocks[sources[next(iter(homes))][0]]

    def stacked(names: Sequence[str]) -> np.ndarray:
        result = np.zeros((len(clock.t), len(names)))
        for k, name in enumerate(names):
            if name in sources:
                sheet, values = columns.read(name, sheets)
                if abs(values[row := int(abs(values).argmax())]) > LARGEST:
                    where = clocks[sheet].where(row)
                    raise InputError(f"{where}: {name} is {values[row]:g}, which is no reading")
                values = unwrapped(values, homes[name]) if name in homes else values
                result[:, k] = _on_clock(values, clocks[sheet].t, clock.t, smooth=name in homes)
        return result

    stretches = _stretches(clock, list(clocks.values()), split)
    wrench = stacked([name if name in loads else "" for name in WRENCH_NAMES]) if loads else None
    log = Log(clock, list(homes), stacked(list(homes)), stacked(columns.efforts), wrench)
    pieces = [log[rows] for rows in stretches]
    return [p for p in pieces if p.is_long_enough] or [max(pieces, key=len).require_length()]


def _position_homes(
    sheets: Sequence[Sheet], robot: Robot, columns: Columns
) -> dict[str, float | None]:
    """The signals that give the pose, with their values at home: the encoders', if they do."""
    choices = [columns.coordinates]
    if "forward_kinematics" in robot.kernels:
        choices.insert(0, columns.encoders)

    def share_present(names: list[str]) -> float:
        return sum(bool(columns.matches(name, sheets)) for name in names) / len(names)

    named = [names for names in choices if any(map(columns.is_named, names))]
    names = max(named or choices, key=share_present)
    homes = robot.home if names is columns.coordinates else robot.inverse_kinematics(robot.home)
    return dict.fromkeys(names) | dict(zip(names, homes.tolist(), strict=False))


def _clocks(
    sheets: Sequence[Sheet], lengths: dict[Sheet, int], columns: Columns, step: float | None
) -> dict[Sheet, Clock]:
    """A sheet without times has a row for each row of the others."""
    times = {s: columns.read("t", [s])[1] for s in sheets if columns.matches("t", [s])}
    if not times and step is None:
        raise columns.missing("t", sheets, ", or give the time between rows with --step")
    lender = next(iter(times or lengths))
    shared = times[lender] if times else np.arange(lengths[lender]) * (step or 0.0)
    clocks = {}
    for sheet, length in lengths.items():
        if length != len(t := times.get(sheet, shared)):
            raise InputError(
                f"{sheet.path} has {length} rows and {lender.path} has {len(t)}: "
                "without times of its own, a file is joined row by row"
            )
        clocks[sheet] = clock = Clock(str(sheet.path), t, sheet.lines)
        if (stalled := np.flatnonzero(np.diff(t) <= 0)).size:
            row = int(stalled[0]) + 1
            how = "stands still" if t[row] == t[row - 1] else "runs backwards"
            raise InputError(
                f"{clock.where(row)}: time {how}: the row before is at {t[row - 1]:.12g} s, "
                "and time must increase"
            )
    return clocks


def _on_clock(values: np.ndarray, own: np.ndarray, t: np.ndarray, smooth: bool) -> np.ndarray:
    if own is t or np.array_equal(own, t):
        return values
    return CubicSpline(own, values)(t) if smooth and len(own) > 1 else np.interp(t, own, values)


def _stretches(main: Clock, clocks: list[Clock], split: bool) -> list[slice]:
    """The runs of the main clock's rows in which every clock ticks."""
    holes = []
    for clock in clocks:
        steps = np.diff(clock.t)
        usual = np.median(steps) if len(steps) else 0.0
        for row in np.flatnonzero(steps > GAP * usual).tolist():
            if not split:
                raise InputError(
                    f"{clock.where(row + 1)}: there is a gap of {steps[row]:.4g} s before this "
                    f"row, where the usual step is {usual:.4g} s. Give --split-at-gaps to fit "
                    "the stretches between gaps."
                )
            holes.append((clock.t[row], clock.t[row + 1]))
        if usual > SLOWEST_STEP:
            warn(
                f"{clock.path}: the rows are {usual:g} s apart, which is slow for dynamics. "
                "If the time is in milliseconds, give --scale t=0.001."
            )
    start, end = max(clock.t[0] for clock in clocks), min(clock.t[-1] for clock in clocks)
    runs = []
    for before, after in [*sorted(holes), (end, end)]:
        first = int(np.searchsorted(main.t, start))
        last = int(np.searchsorted(main.t, min(before, end), side="right"))
        runs += [slice(first, last)] * (last > first)
        start = max(start, after)
    if not runs:
        spans = "; ".join(f"{c.path} runs from {c.t[0]:.12g} to {c.t[-1]:.12g} s" for c in clocks)
        raise InputError(f"the joined files share no time: {spans}")
    return runs

"""`symgen.simulate`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import symgen
from symgen.errors import InputError, StateError, warn
from symgen.files import PathLike
from symgen.runtime.arrays import as_finite
from symgen.runtime.choices import check_choice, chosen
from symgen.runtime.kernel_set import Call
from symgen.runtime.robot import Robot, kernel_set
from symgen.simulation.drives import INTERPOLATIONS, Drive, given_drive, read_drives
from symgen.simulation.integration import METHODS, Integrator, Step
from symgen.simulation.result import Simulation
from symgen.simulation.watch import IGNORABLE, Watch

if TYPE_CHECKING:
    from symgen.assembly.reading import Source

MOST_ROWS = 10_000_000
WATCHED_TOGETHER = 32  # steps: one look at many poses costs little more than a look at one
Controller = Callable[[float, np.ndarray, np.ndarray], ArrayLike]


def simulate(
    robot: Robot | Source,
    duration: float | None = None,
    efforts: ArrayLike | Controller | PathLike | None = None,
    *,
    x: ArrayLike | None = None,
    xd: ArrayLike | None = None,
    wrench: ArrayLike | Controller | None = None,
    period: float | None = None,
    step: float = 1e-3,
    interpolation: str = "smooth",
    method: str | None = None,
    tolerance: float = 1e-9,
    ignore: Iterable[str] = (),
) -> Simulation:
    """Follow a robot, or a mechanism to build, for `duration` seconds from the state `x`, `xd`: by
    default, from rest at home.

    - `efforts`: none, constants `(m,)`, a function of `(t, x, xd)`, or a CSV file with `t` and each
      `tau_<actuator>`. A file gives the starting time, and the duration if that is left out.
    - `wrench`: a load on the task frame, constant `(6,)` or a function of `(t, x, xd)`.
    - `period`: the function `efforts` is called once in each, in order, and its result is held.
      Without it, the function is called at any times, and so must have no memory.
    - `step`: the time between the result's rows.
    - `interpolation`: between a file's rows, "smooth", "linear" or "hold".
    - `method`: "DOP853", "RK45", "RK23", "Radau" or "BDF". By default the first, or "Radau" where
      there is Coulomb friction. `tolerance` bounds each step's relative error.
    - `ignore`: "direct" to go on through direct singularities, "limits" through joint limits.

    At a singularity, a joint's limit or the workspace's edge, it warns and returns what it has.
    """
    robot = robot if isinstance(robot, Robot) else symgen.build(robot)
    optional = {"duration": duration, "period": period}
    given = {name: value for name, value in optional.items() if value is not None}
    _check_positive(**given, step=step, tolerance=tolerance)
    if not 1e-13 <= tolerance <= 1e-2:
        raise InputError(f"tolerance must lie between 1e-13 and 1e-2, not {tolerance:g}")
    ignore = [IGNORABLE[k] for k in chosen("ignore", ignore, IGNORABLE)]
    check_choice("method", method or "DOP853", METHODS)
    check_choice("interpolation", interpolation, INTERPOLATIONS)
    drive, load = _drives(robot, efforts, wrench, period, interpolation)
    times = _times(drive, duration, step, period)
    n, kernels = len(robot.coordinates), kernel_set(robot)
    x = robot.home if x is None else as_finite(x, "x", n)
    xd = np.zeros(n) if xd is None else as_finite(xd, "xd", n)

    sticks = any(kernels.parameters.adjustable[name] for name in kernels.manifest["dry_friction"])
    kernel = "creeping_dynamics" if sticks else "forward_dynamics"
    call = Call(kernels, "simulate", "raise", None)

    def accelerations(x: Any, xd: Any, tau: Any, wrench: Any = None) -> np.ndarray:
        return call(kernel, x=x, xd=xd, tau=tau, wrench=wrench)

    accelerations(x, xd, np.zeros(len(robot.actuators)))  # a start without an answer is an error
    integrator = Integrator(
        kernels.prepared(kernel).shortcut(accelerations),
        drive,
        load,
        method or ("Radau" if sticks else "DOP853"),
        tolerance,
        np.array(kernels.manifest["scales"]),
        step if drive.opaque or (load and load.opaque) else np.inf,
    )
    steps = integrator.steps(times[0], times[-1], np.concatenate([x, xd]))
    rows, stop = _follow(steps, Watch(robot, ignore), times, step)
    t, x, xd, tau, loads = (np.array(column) for column in zip(*rows, strict=True))
    applied = loads if load else None
    if stop:
        stop.args = (f"the simulation stopped at t = {t[-1]:.6g} s: {stop.reason}",)
        warn(str(stop))
    xdd = kernels(kernel, x=x, xd=xd, tau=tau, wrench=applied, errors="nan")
    return Simulation(robot, t, x, xd, xdd, tau, applied, stop)


def _follow(
    steps: Iterator[Step], watch: Watch, times: np.ndarray, interval: float
) -> tuple[list[tuple[Any, ...]], StateError | None]:
    """The rows at these times, as far as the motion is sound, and a last row where it ends."""
    rows: list[tuple[Any, ...]] = []
    last, end, stop = None, times[0], None
    while not stop and end < times[-1]:
        batch, stop = _take(steps)
        if batch:
            end, stop = watch.first_fault(batch) or (batch[-1].states.t, stop)
        for taken in batch:
            if taken.states.t_old <= end:
                # A row that falls on a change of law, give or take rounding, has the new law.
                until = min(taken.states.t, end) - 1e-6 * min(interval, times[-1] - times[0])
                due = times[len(rows) : np.searchsorted(times, until)]
                rows += [_row(taken, t) for t in due]
                last = taken
    if stop and not last:  # there is nothing to keep
        raise stop
    assert last
    return [*rows, _row(last, end)], stop


def _take(steps: Iterator[Step]) -> tuple[list[Step], StateError | None]:
    """The next steps, and any error that cut them short."""
    batch: list[Step] = []
    try:
        batch.extend(islice(steps, WATCHED_TOGETHER))
    except StateError as error:
        return batch, error
    return batch, None


def _row(step: Step, t: float) -> tuple[Any, ...]:
    x, xd = np.split(step.states(t), 2)
    return t, x, xd, step.efforts(t, x, xd), step.load and step.load(t, x, xd)


def _drives(
    robot: Robot, efforts: Any, wrench: Any, period: float | None, interpolation: str
) -> tuple[Drive, Drive | None]:
    if period is not None and not callable(efforts):
        raise InputError("a period is for efforts that come from a controller")
    m, load = len(robot.actuators), None
    if isinstance(efforts, str | os.PathLike):
        drive, load = read_drives(efforts, robot.actuators, interpolation)
    else:
        drive = given_drive(np.zeros(m) if efforts is None else efforts, "efforts", m, period)
    if wrench is not None and load:
        raise InputError(f"{efforts} holds a load already, so give no wrench")
    return drive, load if wrench is None else given_drive(wrench, "wrench", 6)


def _times(drive: Drive, duration: float | None, step: float, period: float | None) -> np.ndarray:
    start, latest = drive.span
    end = latest if duration is None else start + duration
    if end == np.inf:
        raise InputError("give a duration, or a file of efforts")
    if end > latest + 1e-9 * (latest - start):
        raise InputError(f"the efforts last {latest - start:g} s, less than the duration")
    end = min(end, latest)
    if (end - start) / min(step, period or step) > MOST_ROWS:
        raise InputError(f"that would be over {MOST_ROWS:,} rows or periods: make them longer")
    return np.append(start + step * np.arange(np.ceil((end - start) / step - 1e-6) or 1), end)


def _check_positive(**values: Any) -> None:
    for name, value in values.items():
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise InputError(f"{name} must be a positive number, not {value!r}")

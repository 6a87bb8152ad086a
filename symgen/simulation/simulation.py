"""`symgen.simulate`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import symgen
from symgen.errors import InputError, StateError, listing, warn
from symgen.files import PathLike
from symgen.progress import now, stage
from symgen.runtime.arrays import as_finite
from symgen.runtime.choices import check_choice, chosen
from symgen.runtime.robot import Robot
from symgen.simulation.compiled import can_compile, compiled_spans
from symgen.simulation.forcing import INTERPOLATIONS, Forcing, read_forcing
from symgen.simulation.integration import METHODS, Problem, Span, scipy_spans
from symgen.simulation.plant import Plant
from symgen.simulation.result import Simulation
from symgen.simulation.watch import IGNORABLE, Watch

if TYPE_CHECKING:
    from symgen.assembly.reading import Source

MOST_ROWS = 10_000_000
BRIEF = 2e-3  # seconds: a law that lasts no longer leaves nothing to gain from a high order
SLIDING = 1e-5  # as a share of the fastest rate
Load = ArrayLike | Callable[[float, np.ndarray, np.ndarray], Any]


@stage("simulating")
def simulate(
    robot: Robot | Source,
    duration: float | None = None,
    efforts: ArrayLike | Callable[..., Any] | PathLike | None = None,
    *,
    x: ArrayLike | None = None,
    xd: ArrayLike | None = None,
    wrench: Load | Mapping[str, Load] | None = None,
    period: float | None = None,
    step: float = 1e-3,
    interpolation: str = "smooth",
    method: str | None = None,
    tolerance: float = 1e-9,
    ignore: Iterable[str] = (),
) -> Simulation:
    """Follow a robot, or a mechanism to build, for `duration` seconds from the state `x`, `xd`: by
    default, from rest at home, or where a tracker is.

    - `efforts`: none, constants `(m,)`, a function of `(t, x, xd)`, or a CSV file with `t` and each
      `tau_<actuator>`. A file gives the starting time, and the duration if that is left out.
      A result of `compile` takes any of `t`, `x`, `xd`, `q` and `qd`, and gives the efforts first.
    - `wrench`: a load on the task frame, constant `(6,)` or a function of `(t, x, xd)`; or such
      loads by the names of their `frames`.
    - `period`: the function `efforts` is called once in each, in order, and its result is held.
      Without it, the function is called at any times, and so must have no memory.
    - `step`: the time between the result's rows.
    - `interpolation`: between a file's rows, "smooth", "linear" or "hold".
    - `method`: "DOP853", "RK45", "RK23", "Radau" or "BDF". By default it suits the friction and
      the period. `tolerance` bounds each step's relative error.
    - `ignore`: "direct" to go on through direct singularities, "limits" through joint limits.

    The robot's closed contacts stay closed, and the result has their `contact_forces`.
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
    if period is not None and not callable(efforts):
        raise InputError("a period is for efforts that come from a controller")
    nq, n = len(robot.coordinates), len(robot.velocities)
    x = getattr(robot, "x", robot.home) if x is None else as_finite(x, "x", nq)
    xd = np.zeros(n) if xd is None else as_finite(xd, "xd", n)
    forcing = read_forcing(robot, efforts, wrench, interpolation, x, xd)
    forcing.period = period
    times = _times(forcing, duration, step)
    plant = Plant(robot, forcing, efforts, x)
    plant.dynamics_on(plant.memory)(x, xd, forcing.tabled(0, times[0]))  # a bad start is an error
    if robot.contacts and xd.any():
        _warn_if_sliding(plant, x, xd)

    method = method or _suited_method(plant)
    longest = step if forcing.is_opaque else np.inf
    state = np.append(plant.layout.normalised(x), xd)
    problem = Problem(plant, times[0], times[-1], state, method, tolerance, longest)
    spans = compiled_spans if can_compile(plant, method) else scipy_spans
    parts, stop = _follow(plant, spans(problem), Watch(plant, ignore), times)
    t, x, xd, xdd, forces = map(np.concatenate, zip(*parts, strict=True))
    if stop:
        stop.args = (f"the simulation stopped at t = {t[-1]:.6g} s: {stop.reason}",)
        warn(str(stop))
    tau, wrench = forcing.parted(forces)
    return Simulation(robot, t, x, xd, xdd, tau, wrench, stop)


def _warn_if_sliding(plant: Plant, x: np.ndarray, xd: np.ndarray) -> None:
    scales = plant.scales[-len(xd) :]
    change = plant.robot_on(plant.memory.copy()).impact(x, xd) - xd
    if abs(change / scales).max() > SLIDING * max(1, abs(xd / scales).max()):
        warn(
            f"the closed contacts ({listing(plant.robot.contacts)}) are not at rest at the start, "
            "and will keep their velocity. To land on them, start with xd=robot.impact(x, xd)."
        )


def _suited_method(plant: Plant) -> str:
    if plant.sticks:
        return "Radau"
    period, knots = plant.forcing.period, plant.forcing.knots
    if can_compile(plant, "RK45") and (period or np.median(np.diff(knots))) <= BRIEF:
        return "3/8 rule" if period else "RK45"
    return "DOP853"


def _follow(
    plant: Plant, spans: Iterator[Span], watch: Watch, times: np.ndarray
) -> tuple[list[tuple[np.ndarray, ...]], StateError | None]:
    """The rows at these times, as far as the motion is sound, and a last row where it ends."""
    parts, done, span, stop = [], 0, None, None
    # A row that falls on a change of law, give or take rounding, has the new law.
    slack = 1e-6 * (times[1] - times[0])
    while not stop:
        try:
            span = next(spans)
        except StopIteration:
            break
        except StateError as error:
            if not span:  # there is nothing to keep
                raise
            stop = error
            break
        end, stop = watch.first_fault(span) or (span.times[-1], None)
        due = times[done : np.searchsorted(times, end - slack)]
        parts += [_rows(plant, span, due, slack)] if len(due) else []
        done += len(due)
        now(f"t = {end:.3g} s")
    assert span
    return [*parts, _rows(plant, span, np.array([end]), 0)], stop


def _rows(plant: Plant, span: Span, t: np.ndarray, slack: float) -> tuple[np.ndarray, ...]:
    steps, states = span.steps_at(t + slack), span.states(t)
    forces, (x, xd) = span.forces(steps, t, states), plant.parted(states)
    xdd, between = np.empty(xd.shape), np.full(len(t), True)
    if span.accelerations is not None:
        xdd = span.accelerations[steps]
        between = abs(t - span.times[steps]) > 4 * np.spacing(abs(t))
    if between.any():
        dynamics = plant.dynamics_on(span.memories[steps[between]], errors="nan")
        xdd[between] = dynamics(x[between], xd[between], forces[between])
    return t, x, xd, xdd, forces


def _times(forcing: Forcing, duration: float | None, step: float) -> np.ndarray:
    start, latest = forcing.knots[[0, -1]]
    end = latest if duration is None else start + duration
    if end == np.inf:
        raise InputError("give a duration, or a file of efforts")
    if end > latest + 1e-9 * (latest - start):
        raise InputError(f"the efforts last {latest - start:g} s, less than the duration")
    end = min(end, latest)
    if (end - start) / min(step, forcing.period or step) > MOST_ROWS:
        raise InputError(f"that would be over {MOST_ROWS:,} rows or periods: make them longer")
    return np.append(start + step * np.arange(np.ceil((end - start) / step - 1e-6) or 1), end)


def _check_positive(**values: Any) -> None:
    for name, value in values.items():
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise InputError(f"{name} must be a positive number, not {value!r}")

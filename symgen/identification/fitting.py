"""`symgen.identify`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from symgen.assembly.reading import Source
from symgen.errors import InputError, StateError, listing, require, warn
from symgen.identification import diagnosis, laws
from symgen.identification.arguments import as_robot, within
from symgen.identification.columns import Columns, open_sheets
from symgen.identification.equations import Filtering, Observations
from symgen.identification.estimation import LeastSquaresFit, solve
from symgen.identification.logs import Log, read_log
from symgen.identification.physical import possible_change
from symgen.identification.recording import Recording, record
from symgen.identification.result import Comparison, Estimate, Identification, compare
from symgen.identification.unknowns import (
    Unknowns,
    adjustable_values,
    machine_unknowns,
    payload_unknowns,
)
from symgen.progress import now, stage
from symgen.runtime.identified import with_standard
from symgen.runtime.robot import Robot

EQUATIONS_PER_UNKNOWN = 3
MIN_SPEED = 0.02
MOST_STEPS = 25
SETTLED = 0.1  # the square of a step, in deviations
LAST_TRUST = 0.02


@stage("identifying")
def identify(
    mechanism: Source | Robot,
    logs: Any,
    *,
    validate: Any = None,
    hold_out: float = 0.0,
    payload: str | bool = False,
    physical: bool = False,
    drives: bool = True,
    robust: bool = True,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    scales: Mapping[str, float | str] | None = None,
    offsets: Mapping[str, float | str] | None = None,
    step: float | None = None,
    split_at_gaps: bool = False,
    cutoff: float | None = None,
    min_speed: float = MIN_SPEED,
) -> Identification:
    """Fit a mechanism's parameters to logs of the real machine.

    A log is a table's path, or a mapping from column names to arrays. It has `t`, then
    `q_<actuator>` or the coordinates, and `tau_<actuator>`, in SI. `logs` is one log or a list of
    them; an item that is itself a list joins files that share a clock.

    - `validate`: logs to predict, which the fit does not see.
    - `hold_out`: the share at the end of each log to validate on, in place of fitting it.
    - `payload`: find only a payload, on the body of this name or, with True, on the task's.
    - `physical`: keep to what real bodies and drives can have. It needs the `physical` extra.
      The robot then has a possible set of each body's own parameters, which no log determines.
    - `drives`: also fit the rotor inertia, friction and offset that the file leaves out, and
      Stribeck friction where the log shows it.
    - `robust`: discount outliers.
    - `columns`: a signal's name in the log, or several to try. The keys `q` and `tau` cover every
      actuator, with `{i}` for its number from 1 and `{name}` for its name.
    - `scales`, `offsets`: a signal is its column times its scale, plus its offset.
    - `step`: the seconds between the rows of a log that has no times.
    - `split_at_gaps`: fit the stretches between gaps in time, in place of refusing the log.
    - `cutoff`: of the filter on the efforts, in Hz; by default, twice the motion's bandwidth.
    - `min_speed`: an actuator's samples count above this share of its top speed.
    """
    hold_out = within("hold_out", hold_out, 0, 0.9)
    step = None if step is None else within("step", step, 1e-7, 10)
    cutoff = None if cutoff is None else within("cutoff", cutoff, 1e-3, 1e6)
    filtering = Filtering(cutoff, within("min_speed", min_speed, 0, 0.9))
    if physical:
        require("cvxpy", "physical")
    robot = as_robot(mechanism)
    signals = Columns(robot, columns, scales, offsets)
    if payload:
        unknowns = payload_unknowns(robot, None if payload is True else payload)
    else:
        unknowns = machine_unknowns(robot, drives)

    def read(given: Any, noun: str) -> list[Log]:
        items = given if isinstance(given, list | tuple) else [given]
        return [
            stretch
            for k, item in enumerate(items, 1)
            for stretch in read_log(
                open_sheets(item, f"{noun} {k}"), robot, signals, step, split_at_gaps
            )
        ]

    fitted, left_out = read(logs, "log"), [] if validate is None else read(validate, "validation")
    if not fitted:
        raise InputError("there is no log to fit")
    if hold_out:
        cuts = [(log, round(len(log) * (1 - hold_out))) for log in fitted]
        fitted = [log[: max(cut, 1)].require_length() for log, cut in cuts]
        left_out += [log[min(cut, len(log) - 1) :].require_length() for log, cut in cuts]
    options = bool(robust), bool(physical), bool(drives and not payload)
    return _identify(unknowns, fitted, left_out, filtering, *options)


def _identify(
    unknowns: Unknowns,
    fitted: list[Log],
    left_out: list[Log],
    filtering: Filtering,
    robust: bool,
    physical: bool,
    drives: bool,
) -> Identification:
    now(f"fitting {len(unknowns.names)} parameters to {sum(map(len, fitted))} rows")
    linear, recordings = unknowns, _recordings(fitted, unknowns, filtering, robust)
    laws.refuse_unfit(unknowns.robot, recordings)
    tried = laws.with_stribeck_trials(linear, recordings) if drives else linear
    with closing(Observations(recordings, tried, filtering)) as equations:
        velocities = laws.shown_stribeck(equations, robust)
        equations.unknowns = linear
        _require_enough(equations, fitted[-1])
        unknowns = laws.with_laws(linear, velocities, recordings)
        if unknowns.is_linear:
            solution = solve(equations, robust)
            change, standard = _change(unknowns, solution, physical)
            fit = compare(equations, change)
    widths: dict[str, float] = {}
    if not unknowns.is_linear:
        unknowns, solution = _gauss_newton(unknowns, recordings, filtering, robust)
        change, standard = _change(unknowns, solution, physical)
        if velocities:  # friction is not plainly Coulomb's, so its jump is in doubt too
            found = replace(linear, robot=unknowns.robot_with(unknowns.changed(change)))
            widths = laws.shown_smoothing(found, recordings, filtering)
        unknowns = replace(laws.linearised(unknowns, change), settings=widths)
        fit = _compared(unknowns, change, recordings, filtering)
    validation = None
    if left_out:
        alike = replace(filtering, lowest=fit.cutoff)
        others = _recordings(left_out, linear, alike, robust)
        laws.refuse_unfit(unknowns.robot, others)
        validation = _compared(unknowns, change, others, alike)
    figures = zip(unknowns.nominal + change, solution.deviations, unknowns.nominal, strict=True)
    estimates = {
        name: Estimate(float(value), None if np.isnan(spread) else float(spread), float(nominal))
        for name, (value, spread, nominal) in zip(unknowns.names, figures, strict=True)
    }
    given = linear.parameters.laws
    estimates |= {name: Estimate(float(w), float(w) / 2, given[name]) for name, w in widths.items()}
    robot = _changed_robot(unknowns, change, standard)

    misread = _doubt_logs(fitted, fit, linear, filtering)
    if not misread and not diagnosis.doubt_signs(fit, estimates, robot.actuators):
        poses = np.concatenate([r.x[:: len(r.x) // 20] for r in recordings])
        diagnosis.doubt_inertia(robot, adjustable_values(robot), poses)
        if validation:
            _doubt_logs(left_out, validation, linear, filtering)
    method = {
        "logs": list(dict.fromkeys(log.clock.path for log in fitted)),
        "rows": sum(map(len, fitted)),
        "cutoff": float(f"{fit.cutoff:.4g}"),
        "robust": robust,
        "physical": physical,
    }
    return Identification(robot, estimates, fit, validation, unknowns, method)


def _recordings(
    logs: list[Log], unknowns: Unknowns, filtering: Filtering, robust: bool
) -> list[Recording]:
    recordings = []
    for log in logs:
        try:
            recordings.append(record(log, unknowns.robot, robust))
        except StateError:
            diagnosis.doubt_reading(log, unknowns, filtering)
            raise
    return recordings


def _gauss_newton(
    unknowns: Unknowns, recordings: list[Recording], filtering: Filtering, robust: bool
) -> tuple[Unknowns, LeastSquaresFit]:
    """The last linearisation, and its solution. The trust region shrinks when a step turns back."""
    point, last, trust = np.zeros(len(unknowns.names)), np.zeros(len(unknowns.names)), 1.0
    for number in range(1, MOST_STEPS + 1):
        now(f"fitting the drives' laws: step {number}")
        unknowns = laws.linearised(unknowns, point)
        with closing(Observations(recordings, unknowns, filtering)) as equations:
            solution = solve(equations, robust)
        change = laws.bounded_change(unknowns, solution, trust)
        step = solution.triangle @ (change - point)
        if step @ step < SETTLED * solution.persistence:
            break
        trust /= 2 if step @ solution.triangle @ last < 0 else 1
        point, last = change, change - point
    else:
        warn(
            f"the drives' laws have not settled in {MOST_STEPS} steps: start them nearer the truth"
        )
    return unknowns, solution


def _change(
    unknowns: Unknowns, solution: LeastSquaresFit, physical: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """To the unknowns; and the standard parameters, where some are chosen."""
    if physical:
        return possible_change(unknowns, solution, laws.bounds(unknowns, LAST_TRUST))
    return laws.bounded_change(unknowns, solution, LAST_TRUST), None


def _compared(
    unknowns: Unknowns, change: np.ndarray, recordings: list[Recording], filtering: Filtering
) -> Comparison:
    with closing(Observations(recordings, unknowns, filtering)) as equations:
        return compare(equations, change)


def _require_enough(equations: Observations, last: Log) -> None:
    count, unknown = equations.in_use.sum(), len(equations.unknowns.names)
    if count < EQUATIONS_PER_UNKNOWN * unknown:
        at_rest = count < equations.in_use.size / 4
        cause = "the machine is mostly at rest" if at_rest else "the log is too short"
        raise InputError(
            f"{last.clock.where(len(last) - 1)}: {cause}: up to here there are {count} equations "
            f"at a cutoff of {equations.cutoff:.3g} Hz, and {unknown} parameters need "
            f"{EQUATIONS_PER_UNKNOWN * unknown}"
        )
    if idle := [
        n for n, used in zip(equations.channels, equations.in_use.T, strict=True) if not used.any()
    ]:
        warn(f"the efforts of {listing(idle)} are not used: at rest, friction hides the rest")


def _changed_robot(unknowns: Unknowns, change: np.ndarray, standard: np.ndarray | None) -> Robot:
    parameters = unknowns.changed(change)
    if standard is not None:
        parameters = with_standard(parameters, standard)
    return unknowns.robot_with(parameters)


def _doubt_logs(
    logs: list[Log], found: Comparison, unknowns: Unknowns, filtering: Filtering
) -> bool:
    """Looks for the cause of a poor fit, and tells whether it found one."""
    errors = diagnosis.misfits(found)
    if errors.max(initial=0) < diagnosis.POOR:
        return False
    now("the model misses much of an effort: trying other units and signs")
    longest = {log.clock.path: log for log in sorted(logs, key=len)}
    if any(diagnosis.doubt_reading(log, unknowns, filtering) for log in longest.values()):
        return True
    if errors.min() > diagnosis.HOPELESS:
        warn(
            f"the model explains little of {listing(longest)}: it misses {errors.mean():.0%} of "
            "how the efforts vary. Check the units (radians, not degrees), the signs, the "
            "encoders' zeros and the mechanism's geometry."
        )
    return False

"""`symgen.calibrate`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from symgen.assembly.reading import Source, read
from symgen.assembly.sampling import geometry_parameters
from symgen.building.build import build
from symgen.building.calibrated import corrected, frame_digest
from symgen.building.identity import identity_digest
from symgen.calibration.adjustment import Solution, adjust
from symgen.calibration.configurations import locate, prediction_errors
from symgen.calibration.corrections import seen_directions
from symgen.calibration.measurements import Measurements, read_measurements
from symgen.calibration.problem import Problem, pose_problem
from symgen.calibration.result import Calibration, PoseErrors
from symgen.errors import InputError, listing, suggestion, warn
from symgen.identification.result import Estimate
from symgen.mechanism.description import Mechanism
from symgen.multibody.options import Options, as_names
from symgen.progress import stage
from symgen.runtime.robot import Robot, kernel_set

# As shares of the mechanism's size, or in radians.
FAR, POOR_FIT, LARGE_CHANGE = 0.4, 0.01, 0.05
SINGULAR = 1e3  # times the loops' usual compliance
FEWER = "If the loops are sensitive to errors, measure more of the pose, or fit fewer dimensions."
ADVICE = (
    "Check the columns' units and signs, that the poses are in the base's frame, and that the "
    "description has the encoders' zeros and the measured frame roughly right."
)


@stage("calibrating")
def calibrate(
    robot: Source | Robot,
    table: Any,
    *,
    validate: Any = None,
    hold_out: float = 0.0,
    frame: str | None = None,
    free: Iterable[str] = (),
    encoder_offsets: bool = False,
    sensors: Iterable[str] = (),
) -> Calibration:
    """Fit a robot's dimensions to a table of `q_<actuator>` and measured `x y z phi1 phi2 phi3`.

    The table is a path, or maps names to arrays, and may have any part of the pose. A robot that
    has `free` dimensions has those fitted. Otherwise all its geometric errors are found and fitted.

    - `validate`: another table, to predict.
    - `hold_out`: the share of the poses, spread evenly, to predict and not to fit.
    - `frame`: the one that was measured; by default the task's.
    - `free`, `sensors`: as in `build`, and in place of the robot's own.
    - `encoder_offsets`: fit these too, beside free dimensions.
    """
    built = robot if isinstance(robot, Robot) else None
    mechanism = Mechanism(**robot.description) if isinstance(robot, Robot) else read(robot)
    options = _options(built, mechanism, as_names(free, "free"), as_names(sensors, "sensors"))
    if frame is not None and frame not in list(mechanism.frames):
        raise InputError(f"'{frame}' is not a frame.{suggestion(frame, mechanism.frames)}")
    measured = partial(read_measurements, mechanism=mechanism, sensors=options.sensors, frame=frame)
    fitted, held = _split(measured(table, "the table"), hold_out)
    if validate is not None:
        held = _joined(fitted, held, measured(validate, "the validation table"))
    frame = frame or "task"

    given = dict(kernel_set(built).parameters.geometry) if built else {}
    named = _dimensions(mechanism, frame, options.free)
    problem = pose_problem(mechanism, fitted, frame, options.sensors, given, named, encoder_offsets)
    _check_count(problem, fitted)
    solution, q = _solve(problem, fitted)
    parameters, inseparable = _estimates(problem, solution, fitted)
    observer, unknowns = problem.observer, problem.unknowns

    def errors(change: np.ndarray, rows: Measurements, q: np.ndarray) -> PoseErrors:
        linkages = (observer.linkage(unknowns.values(c)) for c in (0 * solution.change, change))
        return PoseErrors(
            observer.names, *(prediction_errors(observer, at, q, rows.values) for at in linkages)
        )

    if len(held):
        validation = errors(solution.change, held, _located(problem, held, solution.change))
    else:
        validation = errors(solution.without_each(), fitted, q)
    parameters |= {n: Estimate(v, None, v) for n, v in given.items() if n not in parameters}
    values = {name: found.value for name, found in parameters.items()}
    result = corrected(mechanism, values, problem.corrections)
    moved = [own.name for own in problem.corrections.values() if own.part == "frame"]
    identity = {
        "name": mechanism.name,
        "fingerprint": identity_digest(mechanism),
        "calibrated": identity_digest(result),
        "frames": {name: frame_digest(mechanism, name) for name in moved},
    }
    method = {"poses": len(fitted), "held_out": len(held), "measured": observer.names}
    return Calibration(
        parameters,
        inseparable,
        errors(solution.change, fitted, q),
        validation,
        problem.corrections,
        {"mechanism": identity, "method": method},
        partial(_calibrated_robot, built, result, options, values),
    )


def _options(
    robot: Robot | None, mechanism: Mechanism, free: tuple[str, ...], sensors: tuple[str, ...]
) -> Options:
    own = Options.of(**kernel_set(robot).manifest["options"]) if robot else Options()
    options = replace(own, free=free or own.free, sensors=sensors or own.sensors)
    options.check(mechanism)
    if mechanism.floating:
        raise InputError(
            f"the base of '{mechanism.name}' floats, so its readings give no pose. Calibrate it on "
            "a fixed base."
        )
    if not mechanism.actuators and not options.sensors:
        raise InputError(f"'{mechanism.name}' has no actuators, and so no readings")
    return options


def _dimensions(mechanism: Mechanism, frame: str, free: tuple[str, ...]) -> list[str]:
    """Those of the free parameters that could show in a pose, as a mass cannot."""
    shown = set(geometry_parameters(mechanism))
    steps = mechanism.frames[frame].frame if frame in mechanism.frames else ()
    shown |= {symbol.name for step in steps for symbol in step.amount.free_symbols}
    for name, definition in reversed(mechanism.scope.definitions.items()):
        shown |= {symbol.name for symbol in definition.free_symbols if name in shown}
    return [name for name in free if name in shown]


def _split(table: Measurements, share: object) -> tuple[Measurements, Measurements]:
    if not isinstance(share, Real) or not 0 <= float(share) <= 0.9:
        raise InputError(f"hold_out must be a number from 0 to 0.9, not {share!r}")
    held = np.diff(np.ceil(np.arange(len(table) + 1) * float(share) - 1e-9))[::-1] > 0
    return table[~held], table[held]


def _joined(fitted: Measurements, held: Measurements, more: Measurements) -> Measurements:
    if (more.joints, more.pose) != (fitted.joints, fitted.pose):
        raise InputError(f"{more.label}: it must measure the same coordinates as {fitted.label}")
    values, places = np.vstack([held.values, more.values]), np.append(held.places, more.places)
    return replace(more, values=values, places=places)


def _check_count(problem: Problem, fitted: Measurements) -> None:
    """Without equations to spare, nothing would tell the noise."""
    rank, per_pose = len(seen_directions(problem.sampled)), problem.sampled.misfit.shape[1]
    if not rank:
        raise InputError(
            f"{fitted.label}: {listing(problem.unknowns.names)} cannot show in "
            f"{listing(problem.observer.names)}, at any pose"
        )
    observer, needed = problem.observer, rank // per_pose + 1
    readings = (fitted.values / observer.units)[:, : observer.readings]
    count = len(np.unique(readings.round(4), axis=0))
    if count < needed:
        which = "" if count == len(fitted) else f" different ones among its {len(fitted)}"
        raise InputError(
            f"{fitted.label}: too few poses: there are {count}{which} to fit. Each gives "
            f"{per_pose} equations, so {rank} unknowns and the noise need at least "
            f"{needed}. Measure more poses, or fit fewer dimensions by naming them as free."
        )


def _located(problem: Problem, table: Measurements, change: np.ndarray) -> np.ndarray:
    observer = problem.observer
    q, misfit = locate(observer, observer.linkage(problem.unknowns.values(change)), table.values)
    if (far := ~(misfit < FAR)).mean() > 0.3:
        raise InputError(f"{table.label}: the poses are far from those of the readings. {ADVICE}")
    if far.any():
        raise InputError(
            f"{table.places[far.argmax()]}: the pose is far from that of the readings. Correct or "
            "remove the row."
        )
    return q


def _solve(problem: Problem, table: Measurements) -> tuple[Solution, np.ndarray]:
    q = _located(problem, table, 0 * problem.unknowns.units)
    found = adjust(problem, q, table.values)
    if found is None:
        raise InputError(f"{table.label}: no dimensions fit these poses. {ADVICE} {FEWER}")
    _check_regular(problem, found[0], table)
    if len(outliers := found[0].outliers()):
        warn(
            f"{', '.join(table.places[outliers[:5]])}: the pose misfits far more than the others, "
            "and spoils the result. Correct or remove the row."
        )
    elif abs(found[0].errors).mean(axis=0).max() > POOR_FIT:
        warn(f"{table.label}: even the calibrated mechanism fits these poses poorly. {ADVICE}")
    return found


def _check_regular(problem: Problem, solution: Solution, table: Measurements) -> None:
    """Singular loops have a freedom to spare, with which they fit anything and seem exact."""
    singular = solution.equations.compliance > SINGULAR * np.median(problem.sampled.compliance)
    if singular.mean() > 0.3:
        raise InputError(f"{table.label}: the fit ended with loops that are singular. {FEWER}")
    if singular.any():
        raise InputError(
            f"{table.places[singular.argmax()]}: the loops are singular in this pose, where "
            "branches cross. Remove the row."
        )


def _estimates(
    problem: Problem, solution: Solution, table: Measurements
) -> tuple[dict[str, Estimate], list[list[str]]]:
    unknowns = problem.unknowns
    groups = [[unknowns.names[k] for k in group] for group in solution.undetermined()]
    if open_ := [name for group in groups for name in group]:
        warn(
            f"{table.label}: the poses do not determine {listing(open_)}, which stay as near their "
            "nominal values as the fit allows. Move further, or measure more of the pose."
        )
    moved = np.array(unknowns.names)[abs(solution.change) > LARGE_CHANGE]
    if large := [name for name in moved if name in problem.corrections]:
        warn(
            f"{table.label}: {listing(large)} came out too large for errors of manufacture. If the "
            "base or the target is elsewhere than described, the dynamics are wrong: describe it."
        )
    values, deviations = unknowns.values(solution.change), solution.deviations * unknowns.units
    estimates = {
        name: Estimate(float(values[name]), None if name in open_ else deviation, nominal)
        for name, deviation, nominal in zip(
            unknowns.names, deviations.tolist(), unknowns.nominal.tolist(), strict=True
        )
    }
    return estimates, [group for group in groups if len(group) > 1]


def _calibrated_robot(
    robot: Robot | None, mechanism: Mechanism, options: Options, values: Mapping[str, float]
) -> Robot:
    """It keeps the payloads, the friction and the gravity that the robot was given."""
    if robot is None:
        return build(mechanism, **asdict(options))
    own = kernel_set(robot)
    if own.parameters.pinned:
        warn(
            f"the values of {own.parameters.regrouped} were for the nominal dimensions, and are "
            "the description's again. Identify the calibrated robot."
        )
    parameters = replace(own.parameters, pinned={})
    if set(values) <= set(parameters.layout["free"]) and options.sensors == tuple(robot.sensors):
        resized = kernel_set(Robot(own.folder, parameters).with_parameters(values)).parameters
        return Robot(own.folder, replace(resized, calibrated=identity_digest(mechanism)))
    new = kernel_set(build(mechanism, **asdict(replace(options, identical_legs=False))))
    layout = new.parameters.layout
    return Robot(new.folder, replace(parameters, layout=layout, geometry={}, calibrated=None))

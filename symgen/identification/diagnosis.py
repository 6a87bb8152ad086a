"""Warnings for a log that was probably misread, and for a result that no machine could have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace

import numpy as np

from symgen.errors import SymgenError, listing, warn
from symgen.identification.equations import Filtering, Observations
from symgen.identification.estimation import solve
from symgen.identification.logs import Log
from symgen.identification.recording import record
from symgen.identification.result import Comparison, Estimate, compare
from symgen.identification.unknowns import Unknowns, full_regressor, scales_of
from symgen.runtime.robot import Robot

POOR = 0.2  # a misfit that is worth a search for its cause
BETTER = 0.7  # how far another reading of the log must lower the misfit
HOPELESS = 0.5
EXCERPT_ROWS, EXCERPT_STEP = 3000, 0.004


def misfits(found: Comparison) -> np.ndarray:
    """Each error against how much the effort varies: a steady weight is too easy to predict."""
    used = np.isfinite(found.measured).any(axis=0) & (found.effort > 0)
    variation = np.nanstd(found.measured[:, used], axis=0)
    return found.error_after[used] / variation.clip(0.01 * found.effort[used])


def doubt_reading(log: Log, unknowns: Unknowns, filtering: Filtering) -> bool:
    """Fit part of the log in other units and signs, and warn if one of them does far better."""
    log = _excerpt(log)
    filtering = replace(filtering, cutoff=None)
    limit = min(BETTER * _misfit(log, unknowns, filtering), HOPELESS)
    trials = {
        advice: _misfit(other, unknowns, filtering)
        for advice, other in _other_readings(log, unknowns.robot)
    }
    best = min(trials, key=trials.__getitem__)
    if trials[best] < limit:
        warn(f"{log.clock.path}: {best}, with which the model fits the log far better.")
    return trials[best] < limit


def doubt_signs(found: Comparison, estimates: Mapping[str, Estimate], actuators: list[str]) -> bool:
    """A flipped sign can fit well, by making inertia and friction negative."""
    doubted = False
    for name, cosine in zip(found.names, _agreement(found), strict=True):
        terms = [estimates.get(f"{term}_{name}") for term in ("viscous", "coulomb")]
        friction = [term.value / term.deviation for term in terms if term and term.deviation]
        drives = bool(friction) and max(friction) < 2 and min(friction) < -5
        if name in actuators and (cosine < -0.5 or drives):
            why = "its friction helps the motion" if drives else "its effort opposes the model's"
            warn(
                f"the sign of tau_{name} or of its position may be flipped: {why}. "
                f"Try --scale tau_{name}=-1."
            )
            doubted = True
    return doubted


def doubt_inertia(robot: Robot, values: np.ndarray, x: np.ndarray) -> None:
    """Efforts may be predicted well by a mass matrix that forward dynamics cannot use."""
    x = x[:: len(x) // 20 + 1, None]
    units = np.diag(scales_of(robot))
    pushed, resting = (full_regressor(robot, x, 0 * x, xdd, "nan") for xdd in (units, 0 * x))
    masses = np.nan_to_num(((pushed - resting) @ values) @ units)
    if np.linalg.eigvalsh(masses).min() < -1e-9 * abs(masses).max():
        warn(
            "the identified mass matrix is not positive along the log, so forward dynamics and "
            "simulation would go wrong. Check that no sign is flipped; then give --physical, or "
            "log a motion that excites more."
        )


def _agreement(found: Comparison) -> np.ndarray:
    """The cosine between each measured effort and the nominal model's."""
    lengths = np.sqrt(np.nansum(found.measured**2, axis=0) * np.nansum(found.nominal**2, axis=0))
    return np.nansum(found.measured * found.nominal, axis=0) / lengths.clip(1e-300)


def _other_readings(log: Log, robot: Robot) -> Iterator[tuple[str, Log]]:
    names, efforts = np.array(log.names), np.array([f"tau_{name}" for name in robot.actuators])
    everything, large = names != "", abs(log.positions).max(axis=0) > 1.6
    for chosen in (everything, *([large] if large.any() and not large.all() else [])):
        for unit, word, size in (("deg", "degrees", np.pi / 180), ("mm", "millimetres", 1e-3)):
            options = " ".join(f"--scale {name}={unit}" for name in names[chosen])
            advice = f"{listing(names[chosen])} may be in {word}, not SI units. Try {options}"
            yield advice, replace(log, positions=log.positions * np.where(chosen, size, 1))
    flips = [[name] for name in (*names, *efforts)]
    flips += [[f"q_{a}", f"tau_{a}"] for a in robot.actuators if f"q_{a}" in names]
    for flipped in flips:
        options = " ".join(f"--scale {name}=-1" for name in flipped)
        positions, tau = (
            np.where(np.isin(among, flipped), -values, values)
            for among, values in ((names, log.positions), (efforts, log.tau))
        )
        advice = f"the sign of {listing(flipped)} may be flipped. Try {options}"
        yield advice, replace(log, positions=positions, tau=tau)


def _excerpt(log: Log) -> Log:
    """The liveliest part of the log, thinned out."""
    stride = max(1, int(EXCERPT_STEP * len(log) / log.duration))
    length = stride * EXCERPT_ROWS
    starts = range(0, max(len(log) - length, 0) + 1, length // 2)
    first = max(starts, key=lambda k: log.positions[k : k + length : stride].std(axis=0).sum())
    return log[first : first + length : stride]


def _misfit(log: Log, unknowns: Unknowns, filtering: Filtering) -> float:
    try:
        recording = record(log, unknowns.robot, despike=True)
        with closing(Observations([recording], unknowns, filtering)) as equations:
            found = compare(equations, solve(equations, False, rounds=2).change)
    except SymgenError:
        return np.inf
    # With every effort negated the fit is just as good, so the nominal model breaks the tie.
    errors, opposed = misfits(found), np.mean(_agreement(found) < 0)
    return float(errors.mean() + 0.05 * opposed) if errors.size else np.inf

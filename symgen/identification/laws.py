"""Fitting the constants of the drives' laws, which forces are not linear in.

Gauss-Newton steps fit them together with the other unknowns, each step within a trust region.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear

from symgen.errors import InputError
from symgen.identification.equations import Filtering, Observations
from symgen.identification.estimation import SIGNIFICANT, LeastSquaresFit, solve
from symgen.identification.recording import Recording
from symgen.identification.unknowns import Trial, Unknowns
from symgen.mechanism.drives import LOSS_TERMS
from symgen.runtime.loads import has_losses
from symgen.runtime.robot import Robot, kernel_set

SPEEDS = ("stribeck_velocity", "smoothing")
TRIED_SPEEDS = (0.05, 0.2)  # Stribeck velocities, as shares of an actuator's top speed
TRIED_WIDTHS = (1 / 16, 1 / 8, 1 / 4)  # of smoothing, as shares of the least speed that is fitted
NOTICEABLE = 0.02  # Stribeck friction below this share of the RMS effort is not worth a term
LOSS_SIZE = 0.3
NUDGE = 1e-6
LEAST_BRAKING = 0.02  # the efficiency in braking that a fit leaves, less the load friction


def refuse_unfit(robot: Robot, recordings: Sequence[Recording]) -> None:
    """The losses are taken from the loads that the model predicts."""
    if not has_losses(kernel_set(robot).manifest):
        return
    if len(robot.actuators) > len(robot.velocities):
        cause = "what its spare actuators press on each other"
    elif any(recording.wrench is not None for recording in recordings):
        cause = "a measured load"
    else:
        return
    raise InputError(
        f"identify cannot follow {cause} through gears with losses. Take efficiency and "
        f"load_friction out of '{robot.name}'."
    )


def with_stribeck_trials(unknowns: Unknowns, recordings: Sequence[Recording]) -> Unknowns:
    """More unknowns: Stribeck friction at a few speeds, for each actuator that has none."""
    robot, parameters = unknowns.robot, unknowns.parameters
    if "generalized_force" not in robot.kernels:
        return unknowns
    efforts, speeds = _usual_efforts(recordings), _top_speeds(robot, recordings)
    trials, sizes = {}, []
    for name, k in _absent(robot, "stribeck").items():
        if name not in parameters.active_laws and efforts[k] * speeds[k] > 0:
            velocity = name.replace("stribeck", "stribeck_velocity", 1)
            for share in TRIED_SPEEDS:
                settings = {name: efforts[k], velocity: share * speeds[k]}
                trials[f"{name} at {share}"] = Trial(settings, efforts[k])
                sizes.append(efforts[k])
    return unknowns.extended(trials, np.zeros(len(trials)), sizes)


def shown_stribeck(equations: Observations, robust: bool) -> dict[str, float]:
    """Of the trials, the Stribeck velocity of each actuator whose friction needs one. The log must
    show that beyond doubt for the machine as a whole."""
    unknowns = equations.unknowns
    if not unknowns.trials or equations.in_use.sum() < 2 * len(unknowns.names):
        return {}
    fit, first = solve(equations, robust, rounds=3), len(unknowns.names) - len(unknowns.trials)
    plain = np.flatnonzero(fit.excited[:first]).tolist()
    matrix, target = fit.triangle * unknowns.sizes, fit.triangle @ fit.change

    def refit(added: list[int]) -> tuple[float, np.ndarray]:
        """The misfit, in independent samples' noise; and each added amount, in its size."""
        found = np.linalg.lstsq(matrix[:, plain + added], target)[0]
        left = matrix[:, plain + added] @ found - target
        return left @ left / fit.persistence, found[len(plain) :]

    groups = np.arange(first, len(unknowns.names)).reshape(-1, len(TRIED_SPEEDS)).tolist()
    best = [min(group, key=lambda k: refit([k])[0]) for group in groups]
    misfit, amounts = refit(best)
    kept = [
        k
        for k, amount in zip(best, amounts, strict=True)
        if abs(amount) > NOTICEABLE and refit([j for j in best if j != k])[0] > misfit + 1
    ]
    if refit([])[0] - refit(kept)[0] < SIGNIFICANT**2 + 2 * len(kept):
        return {}
    return dict([*unknowns.trials[k - first].settings.items()][1] for k in kept)


def shown_smoothing(
    unknowns: Unknowns, recordings: Sequence[Recording], filtering: Filtering
) -> dict[str, float]:
    """While an actuator dwells, noise picks its rate's sign. Here is the smoothing of each that
    predicts those rows better than a jump does, if the `unknowns` hold a robot that is fitted."""
    robot, absent = unknowns.robot, _absent(unknowns.robot, "smoothing")
    least = filtering.min_speed * _top_speeds(robot, recordings)
    trials = {
        f"{name} at {share}": Trial({name: share * least[k]}, 1.0)
        for name, k in absent.items()
        for share in TRIED_WIDTHS * int(least[k] > 0)
    }
    if not trials:
        return {}
    tried, count = unknowns.extended(trials, *np.ones((2, len(trials)))), len(trials)
    with closing(Observations(recordings, tried, replace(filtering, min_speed=0))) as equations:
        misses = (equations.rows.measured - equations.rows.nominal)[..., None]
        changes = np.concatenate([block[..., -count:] for _, block in equations.blocks()])
    gains = (changes * (2 * misses - changes)).sum(axis=(0, 1))
    better = [k for k in np.argsort(gains) if gains[k] > 0]
    return {name: width for k in better for name, width in tried.trials[k].settings.items()}


def with_laws(
    unknowns: Unknowns, velocities: Mapping[str, float], recordings: Sequence[Recording]
) -> Unknowns:
    """More unknowns: the robot's own laws, and Stribeck friction from these velocities on."""
    if unknowns.payload is not None:
        return unknowns
    robot = unknowns.robot.with_parameters(velocities) if velocities else unknowns.robot
    parameters, efforts = kernel_set(robot).parameters, _usual_efforts(recordings)
    entries = parameters.layout.get("laws", {})
    added = {*velocities, *(n.replace("stribeck_velocity", "stribeck", 1) for n in velocities)}
    hidden = _absent(robot, "smoothing")  # it acts only at the speeds that the fit leaves out
    added |= parameters.active_laws.keys() - hidden.keys()
    values = {name: value for name, value in parameters.laws.items() if name in added}

    def size(name: str) -> float:
        key, owner = entries[name]
        if key == "stribeck":
            return max(abs(values[name]), efforts[robot.actuators.index(owner)])
        return values[name] if key in SPEEDS else LOSS_SIZE

    trials = dict.fromkeys(values, Trial({}, 1.0))
    extended = replace(unknowns, robot=robot).extended(
        trials, [*values.values()], [*map(size, values)]
    )
    return linearised(extended, np.zeros(len(extended.names)))


def linearised(unknowns: Unknowns, change: np.ndarray) -> Unknowns:
    """With the laws' columns as differences at this change. A nudge keeps each in its range."""
    trials = []
    for k, name, key in _laws(unknowns):
        value = unknowns.nominal[k] + change[k]
        nudge = NUDGE * (value if key in SPEEDS else unknowns.sizes[k])
        nudge *= -1 if key.endswith("efficiency") else 1
        trials.append(Trial({name: value + nudge}, nudge))
    return replace(unknowns, trials=trials, point=change)


def bounds(unknowns: Unknowns, trust: float) -> tuple[np.ndarray, np.ndarray]:
    """On the changes. From where they were linearised, speeds may change by the factor `1 + trust`,
    and losses by that share of their size. No gear comes to lock itself."""
    low, high = np.outer([-np.inf, np.inf], np.ones(len(unknowns.names)))
    now = unknowns.nominal + (0 if unknowns.point is None else unknowns.point)
    owners = unknowns.parameters.layout.get("laws", {})
    for k, name, key in _laws(unknowns):
        if key in SPEEDS:
            low[k], high[k] = now[k] / (1 + trust), now[k] * (1 + trust)
        elif key in LOSS_TERMS:
            own = {key: now[j] for j, n, key in _laws(unknowns) if owners[n][1] == owners[name][1]}
            braking = own.get("braking_efficiency", own.get("efficiency", 1))
            room = max(braking - own.get("load_friction", 0) - LEAST_BRAKING, 0) / 2
            step = trust * LOSS_SIZE
            if key == "load_friction":
                low[k], high[k] = max(now[k] - step, 0), now[k] + min(step, room)
            else:
                low[k], high[k] = now[k] - min(step, room, now[k] / 2), min(now[k] + step, 1)
    return low - unknowns.nominal, high - unknowns.nominal


def bounded_change(unknowns: Unknowns, fit: LeastSquaresFit, trust: float) -> np.ndarray:
    """The best within the bounds. What is not excited goes back towards the model's value."""
    low, high = bounds(unknowns, trust)
    change, free = np.zeros(len(low)).clip(low, high), fit.excited & (low < high)
    if (low <= fit.change).all() and (fit.change <= high).all():
        return fit.change
    sizes, target = unknowns.sizes[free], fit.triangle @ (fit.change - change * ~free)
    limits = low[free] / sizes, high[free] / sizes
    change[free] = lsq_linear(fit.triangle[:, free] * sizes, target, limits, "bvls").x * sizes
    return np.asarray(change.clip(low, high))


def _absent(robot: Robot, key: str) -> dict[str, int]:
    """The laws with this key that the description leaves out, each with its actuator's index."""
    layout = kernel_set(robot).parameters.layout
    entries = {name: layout["laws"][name] for name in layout.get("absent_laws", ())}
    return {n: robot.actuators.index(owner) for n, (own, owner) in entries.items() if own == key}


def _laws(unknowns: Unknowns) -> list[tuple[int, str, str]]:
    """The place, name and key of each."""
    entries = unknowns.parameters.layout.get("laws", {})
    return [(k, name, entries[name][0]) for k, name in enumerate(unknowns.names) if name in entries]


def _usual_efforts(recordings: Sequence[Recording]) -> np.ndarray:
    squares = sum(np.einsum("km,km->m", r.tau, r.tau) for r in recordings)
    return np.sqrt(squares / sum(len(r.tau) for r in recordings))


def _top_speeds(robot: Robot, recordings: Sequence[Recording]) -> np.ndarray:
    """Each actuator's, over strides that are long enough to hide the encoders' counts."""
    speeds = []
    for r in recordings:
        stride = min(max(1, round(0.02 / r.step)), len(r.x) // 2)
        rows = np.linspace(0, len(r.x) - stride - 1, 500).astype(int)
        rates = (r.x[rows + stride] - r.x[rows]) / (stride * r.step)
        speeds.append(np.vecdot(robot.jacobian(r.x[rows], errors="nan"), rates[:, None]) * r.moves)
    return np.percentile(np.nan_to_num(abs(np.concatenate(speeds))), 98, axis=0)

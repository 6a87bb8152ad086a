"""`symgen.verify`."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from symgen.assembly.reading import Source
from symgen.building.build import build
from symgen.building.cached_folder import CachedFolder
from symgen.errors import InputError, SymgenWarning, warn
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import States, sample_states
from symgen.mechanism.description import Mechanism
from symgen.runtime.folder import MANIFEST
from symgen.runtime.parameters import Parameters
from symgen.runtime.robot import Robot, kernel_set, load
from symgen.verification import beyond
from symgen.verification.calls import batched, singly
from symgen.verification.cases import MAKERS
from symgen.verification.comparison import TERMS, compare
from symgen.verification.result import Check, Verification
from symgen.verification.trial import Trial
from symgen.verification.variants import with_other_dimensions, with_other_parameters

STATES = 45  # several in each SIMD lane, and a last group that does not fill them
FEWEST_STATES, MOST_STATES = 16, 2000
progress = logging.getLogger("symgen")


def verify(mechanism: Source | Robot, *, states: int = STATES, seed: int = 0) -> Verification:
    """Hold every kernel, single and batched, against formulations that share none of its code.

    `mechanism` is a file, a bundled name, a built folder, a `Mechanism` or a `Robot`. That many
    `states` are drawn across its workspace. The result is true if it passed, and prints as a table.
    """
    _need_whole("states", states, FEWEST_STATES, MOST_STATES)
    _need_whole("seed", seed, 0, 2**63 - 1)
    robot = _as_built(mechanism)
    with warnings.catch_warnings():  # building has given them already
        warnings.simplefilter("ignore", SymgenWarning)
        return _verify(robot, states, int(seed))


def _verify(robot: Robot, count: int, seed: int) -> Verification:
    model = OrthogonalComplement(Mechanism(**robot.description))
    progress.info("%s: drawing %d states", robot.name, count)
    states = sample_states(model, count, seed)
    heading = robot.name, len(states.x), states.skipped, seed
    if states.skipped > count / 2:
        fault = (
            f"too few states remain: {states.skipped} of {count} are out of reach or all but "
            "singular. Check that it can move, and that its home is clear of singularities."
        )
        return Verification(*heading, (), {}, fault)

    if isinstance(cached_folder := kernel_set(robot).folder, CachedFolder):
        cached_folder.have_ready(robot.kernels)  # side by side, which is faster than on first use
    trial = Trial(robot, model, states, seed)
    checks, unchecked = _run(trial, robot.kernels)
    for name, others in _variants(trial, count, seed):
        checks += _worst(name, others)
    return Verification(*heading, tuple(checks), unchecked, "" if checks else "nothing was checked")


def _variants(trial: Trial, count: int, seed: int) -> Iterator[tuple[str, list[Check]]]:
    """The checks again, in other conditions."""

    def run(
        robot: Robot, model: OrthogonalComplement, states: States, names: list[str]
    ) -> list[Check]:
        enough = len(states.x) >= len(TERMS)
        return _run(Trial(robot, model, states, seed), names)[0] if enough else []

    kernels = trial.robot.kernels
    progress.info("%s: checking with other parameters", trial.robot.name)
    # A regressor holds for one gravity, and its columns have been checked one by one.
    rest = [name for name in kernels if not name.endswith("regressor")]
    yield "other parameters", run(*with_other_parameters(trial), trial.states, rest)
    if resized := with_other_dimensions(trial):
        yield "other dimensions", run(*resized, sample_states(resized[1], count, seed), kernels)
    if set(beyond.NEEDED) <= set(kernels):
        closure, states = beyond.go_beyond(trial)
        chosen = [name for name in kernels if name in beyond.CHECKED]
        yield "beyond the edge", [closure, *run(trial.robot, trial.model, states, chosen)]


def _run(trial: Trial, kernels: list[str]) -> tuple[list[Check], dict[str, str]]:
    """The checks of these kernels, and the reason for each kernel that has none."""
    checks, unchecked = [], dict.fromkeys(kernels, "there is no independent value for it")
    for needed, make in MAKERS:
        for case in make(trial) if set(needed) <= set(kernels) else ():
            if not np.isfinite(case.condition).any():
                unchecked[case.name] = "it has no answer in any of the states"
                continue
            checks.append(
                compare(case, partial(singly, trial.robot), partial(batched, trial.robot))
            )
            for name in needed:
                unchecked.pop(name, None)
    return checks, unchecked


def _worst(name: str, checks: list[Check]) -> list[Check]:
    """One check that stands for them all, if there are any."""
    if not checks:
        return []
    worst = max(checks, key=lambda check: check.error)
    worst = next((check for check in checks if not check.passed), worst)
    fault = worst.fault and f"{worst.name}: {worst.fault}"
    single, batch = np.max([(check.single, check.batched) for check in checks], axis=0).tolist()
    against = f"{len(checks)} of the above"
    return [replace(worst, name=name, against=against, single=single, batched=batch, fault=fault)]


def _need_whole(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def _as_built(mechanism: Source | Robot) -> Robot:
    if isinstance(mechanism, Robot):
        kernels = kernel_set(mechanism)
        if kernels.parameters != Parameters(kernels.parameters.layout):
            warn("verify uses the parameters that the robot was built with, and not its new ones")
        return Robot(kernels.folder)
    if isinstance(mechanism, str | os.PathLike) and os.path.isfile(Path(mechanism, MANIFEST)):
        return load(mechanism)
    return build(mechanism)

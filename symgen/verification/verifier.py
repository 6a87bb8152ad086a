"""`symgen.verify`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from symgen.assembly.home import assemble
from symgen.assembly.reading import Source
from symgen.building.build import build
from symgen.building.cached_folder import CachedFolder
from symgen.errors import InputError, SymgenWarning, warn
from symgen.formulations import OrthogonalComplement
from symgen.formulations.excursions import Excursion, excursions, from_home, states_along
from symgen.formulations.states import States, sample_states
from symgen.mechanism.description import Mechanism
from symgen.progress import counted, stage
from symgen.runtime.folder import MANIFEST
from symgen.runtime.parameters import Parameters
from symgen.runtime.robot import Robot, kernel_set, load
from symgen.verification import beyond
from symgen.verification.calls import batched, singly
from symgen.verification.cases import MAKERS
from symgen.verification.cases.declared import declared
from symgen.verification.comparison import TERMS, compare
from symgen.verification.result import Check, Verification
from symgen.verification.trial import Maker, Trial
from symgen.verification.variants import (
    with_other_dimensions,
    with_other_parameters,
    with_other_proportions,
)

STATES = 45  # several in each SIMD lane, and a last group that does not fill them
FEWEST_STATES, MOST_STATES = 16, 2000
NO_ANSWER = "it has no answer in any of the states"
ON_REQUEST = "it is slow to compile. Verify a folder that is built with it among its kernels"


@stage("verifying")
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
    model = OrthogonalComplement(assemble(Mechanism(**robot.description)))  # as it was built
    with stage(f"drawing {count} states"):
        states = sample_states(model, count, seed)
    heading = robot.name, len(states.x), states.skipped, seed
    if states.skipped > count / 2:
        fault = (
            f"too few states remain: {states.skipped} of {count} are out of reach or all but "
            "singular. Check that it can move, and that its home is clear of singularities."
        )
        return Verification(*heading, (), {}, fault)

    kernels, folder = robot.kernels, kernel_set(robot).folder
    if isinstance(folder, CachedFolder):
        unwanted = set(folder.manifest["on_request"]) - set(folder.loaded())
        kernels = [name for name in kernels if name not in unwanted]
        folder.have_ready(kernels)  # side by side, which is faster than on first use
    trial = Trial(robot, model, states, seed, thorough=True)
    checks, unchecked = _run(trial, kernels)
    unchecked |= {name: ON_REQUEST for name in robot.kernels if name not in kernels}
    others: dict[str, list[Check]] = {}
    with stage("with other parameters, and far from home"):
        paths = excursions(model, trial.random)
        for name, found in _variants(trial, kernels, paths, count, seed):
            others.setdefault(name, []).extend(found)
    checks += [_worst(name, found) for name, found in others.items() if found]
    owners = {trial.linkage.owners[k] for path in paths for k in np.flatnonzero(path.turned)}
    turned = [name for name, joint in model.mechanism.joints.items() if joint in owners]
    fault = "" if checks else "nothing was checked"
    return Verification(*heading, tuple(checks), unchecked, fault, turned=turned)


def _variants(
    trial: Trial, kernels: list[str], paths: list[Excursion], count: int, seed: int
) -> Iterator[tuple[str, list[Check]]]:
    """The checks again, in other conditions."""
    robot, model = trial.robot, trial.model
    unread = [name for name in kernels if "q" not in kernel_set(robot).prepared(name).arguments]

    def run(
        robot: Robot, model: OrthogonalComplement, states: States, names: list[str], **how: Any
    ) -> list[Check]:
        enough = len(states.x) >= len(TERMS)
        return _run(Trial(robot, model, states, seed, **how), names)[0] if enough else []

    def far(
        robot: Robot, model: OrthogonalComplement, paths: list[Excursion]
    ) -> Iterator[tuple[str, list[Check]]]:
        # With one freedom there is only one way from home, so nothing on it may be refused.
        alone = len(model.velocities) == 1
        for path in paths:
            names = kernels if path.readable else unread
            states = states_along(model, from_home(model, path, trial.x), trial.random)
            yield "far from home", run(robot, model, states, names, far=True, answered=alone)
            if kernel_set(robot).manifest["memory_size"]:  # the first release had no trackers
                states = states_along(model, path.q, trial.random)
                yield (
                    "tracked",
                    run(robot, model, states, names, far=True, tracked=True, answered=1),
                )

    # A regressor holds for one gravity, and its columns have been checked one by one.
    rest = [name for name in kernels if not name.endswith("regressor")]
    yield "other parameters", run(*with_other_parameters(trial), trial.states, rest)
    for resized in with_other_dimensions(trial):
        yield "other dimensions", run(*resized, sample_states(resized[1], count, seed), kernels)
    if set(beyond.NEEDED) <= set(kernels):
        closure, states = beyond.go_beyond(trial)
        chosen = [name for name in kernels if name in beyond.CHECKED]
        yield "beyond the edge", [closure, *run(robot, model, states, chosen)]
    yield from far(robot, model, paths)
    if trial.linkage.cuts and any(path.turned.any() for path in paths):
        for resized in with_other_proportions(trial):
            for _, checks in far(*resized, excursions(resized[1], trial.random)):
                yield "other proportions", checks


def _run(trial: Trial, kernels: list[str]) -> tuple[list[Check], dict[str, str]]:
    """The checks of these kernels, and the reason for each kernel that has none."""
    checks, unchecked = [], dict.fromkeys(kernels, "there is no independent value for it")
    caller = trial.robot.track if trial.tracked else lambda: trial.robot
    ways = partial(singly, caller), partial(batched, caller)
    covered = {needed[0] for needed, _ in MAKERS if len(needed) == 1}
    others: list[tuple[tuple[str, ...], Maker]] = [
        ((name,), partial(declared, name=name)) for name in kernels if name not in covered
    ]
    for needed, make in counted([*MAKERS, *others], "checking"):
        for case in make(trial) if set(needed) <= set(kernels) else ():
            if not np.isfinite(case.condition).any():
                unchecked |= dict.fromkeys(unchecked.keys() & needed, NO_ANSWER)
                continue
            checks.append(compare(case, *ways, trial.x, trial.answered))
            for name in needed:
                unchecked.pop(name, None)
    return checks, unchecked


def _worst(name: str, checks: list[Check]) -> Check:
    """One check that stands for them all."""
    worst = max(checks, key=lambda check: check.error)
    worst = next((check for check in checks if not check.passed), worst)
    fault = worst.fault and f"{worst.name}: {worst.fault}"
    single, batch = np.max([(check.single, check.batched) for check in checks], axis=0).tolist()
    against = f"{len(checks)} of the above"
    return replace(worst, name=name, against=against, single=single, batched=batch, fault=fault)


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

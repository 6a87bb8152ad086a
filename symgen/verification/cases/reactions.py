"""Cases for the wrenches in the joints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from symgen.formats.motions import WRENCH_NAMES
from symgen.formulations.kinematics import times
from symgen.formulations.statics import without_a_moment
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import (
    NEWTON_EULER,
    SLIGHT,
    Trial,
    covers,
)


@covers("reactions")
def reactions(trial: Trial) -> Iterator[Case]:
    """Any amount of self-stress is right, so that part of the difference does not count."""
    tau, xdd, condition = _consistent_efforts(trial)
    state, units = trial.configuration.move(trial.xd, xdd), _units(trial)
    expected = trial.newton_euler.wrenches(state, trial.properties, trial.loads, tau)
    spinning = without_a_moment(trial.configuration)

    def found(call: Call) -> np.ndarray:
        wrenches = call("reactions", x=trial.x, xd=trial.xd, xdd=xdd, tau=tau, **trial.load)
        wrenches[:, spinning, 3:] = expected[:, spinning, 3:]
        free = _part_along(trial.self_stresses, (wrenches - expected) / units)
        return np.asarray(wrenches - free * units)

    floor = SLIGHT * trial.work / trial.linkage.size
    labels = [list(trial.mechanism.joints_and_lengths), WRENCH_NAMES]
    yield Case("reactions", NEWTON_EULER, found, expected, condition, units, floor, labels)


@covers("tensions")
def tensions(trial: Trial) -> Iterator[Case]:
    tau, xdd, condition = _consistent_efforts(trial)
    given = {"x": trial.x, "xd": trial.xd, "xdd": xdd, "tau": tau, **trial.load}
    case = trial.case("tensions", NEWTON_EULER, trial.model.statics.tensions(**given), **given)
    floor, labels = SLIGHT * trial.work / trial.linkage.size, [list(trial.mechanism.lengths)]
    yield replace(case, condition=condition, floor=floor, labels=labels)


@covers("self_stresses")
def self_stresses(trial: Trial) -> Iterator[Case]:
    """Two spans are the same if a random vector has the same part along each."""
    count, states = kernel_set(trial.robot).manifest["self_stresses"], len(trial.x)
    probe = trial.random.normal(size=(states, len(trial.mechanism.joints_and_lengths), 6))

    def found(call: Call) -> np.ndarray:
        sets = call("self_stresses", x=trial.x) / _units(trial)
        flat = np.nan_to_num(sets).reshape(*sets.shape[:2], -1)
        basis = np.linalg.svd(flat, full_matrices=False).Vh[:, :count]
        return _part_along(basis, probe) + 0 * sets[:, 0]  # a refused state stays NaN

    expected, labels = (
        _part_along(trial.self_stresses, probe),
        [list(trial.mechanism.joints_and_lengths)],
    )
    yield Case("self_stresses", NEWTON_EULER, found, expected, trial.condition, labels=labels)


def _units(trial: Trial) -> np.ndarray:
    return np.repeat([1, trial.linkage.size], 3)


def _part_along(bases: Iterable[np.ndarray], wrenches: np.ndarray) -> np.ndarray:
    """Each state's wrenches, projected on its orthonormal rows."""
    parts = [rows @ own.ravel() @ rows for rows, own in zip(bases, wrenches, strict=True)]
    return np.reshape(parts, wrenches.shape)


def _consistent_efforts(trial: Trial) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Efforts and the accelerations that go with them under the load, and their condition."""
    tau = trial.random_efforts()
    if not trial.assembly.fully_actuated:
        heavy = np.isfinite(trial.mass_condition)
        return (
            tau,
            trial.accelerations(tau, trial.properties),
            np.where(heavy, trial.condition, np.inf),
        )
    basis = np.linalg.qr(trial.configuration.jacobian * trial.units)[0]
    opposed = tau - times(
        basis, times(basis.mT, tau)
    )  # spare actuators can work against each other
    least = trial.model.lossless_efforts(trial.state, trial.properties, trial.loads)
    return trial.losses.efforts(least + opposed), trial.xdd, trial.driven_condition

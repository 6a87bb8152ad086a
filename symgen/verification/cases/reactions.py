"""Cases for the wrenches in the joints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from symgen.formats.motions import WRENCH_NAMES
from symgen.formulations.kinematics import times
from symgen.runtime.robot import kernel_set
from symgen.verification.bench import (
    NEWTON_EULER,
    SLIGHT,
    Bench,
    covers,
)
from symgen.verification.comparison import Call, Case


@covers("reactions")
def reactions(bench: Bench) -> Iterator[Case]:
    """Any amount of self-stress is right, so that part of the difference does not count."""
    tau, xdd, condition = _consistent_efforts(bench)
    motion, units = bench.posture.move(bench.xd, xdd), _units(bench)
    expected = bench.newton_euler.wrenches(motion, bench.properties, bench.loads, tau)

    def found(call: Call) -> np.ndarray:
        wrenches = call("reactions", x=bench.x, xd=bench.xd, xdd=xdd, tau=tau, **bench.load)
        free = _part_along(bench.self_stresses, (wrenches - expected) / units)
        return np.asarray(wrenches - free * units)

    floor = SLIGHT * bench.work / bench.linkage.size
    labels = [list(bench.mechanism.joints), WRENCH_NAMES]
    yield Case("reactions", NEWTON_EULER, found, expected, condition, units, floor, labels)


@covers("self_stresses")
def self_stresses(bench: Bench) -> Iterator[Case]:
    """Two spans are the same if a random vector has the same part along each."""
    count, states = kernel_set(bench.robot).manifest["self_stresses"], len(bench.x)
    probe = bench.random.normal(size=(states, len(bench.mechanism.joints), 6))

    def found(call: Call) -> np.ndarray:
        sets = call("self_stresses", x=bench.x) / _units(bench)
        flat = np.nan_to_num(sets).reshape(*sets.shape[:2], -1)
        basis = np.linalg.svd(flat, full_matrices=False).Vh[:, :count]
        return _part_along(basis, probe) + 0 * sets[:, 0]  # a refused state stays NaN

    expected, labels = _part_along(bench.self_stresses, probe), [list(bench.mechanism.joints)]
    yield Case("self_stresses", NEWTON_EULER, found, expected, bench.condition, labels=labels)


def _units(bench: Bench) -> np.ndarray:
    return np.repeat([1, bench.linkage.size], 3)


def _part_along(bases: Iterable[np.ndarray], wrenches: np.ndarray) -> np.ndarray:
    """Each state's wrenches, projected on its orthonormal rows."""
    parts = [rows @ own.ravel() @ rows for rows, own in zip(bases, wrenches, strict=True)]
    return np.reshape(parts, wrenches.shape)


def _consistent_efforts(bench: Bench) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Efforts and the accelerations that go with them under the load, and their condition."""
    tau = bench.random_efforts()
    if not bench.assembly.fully_actuated:
        heavy = np.isfinite(bench.mass_condition)
        return (
            tau,
            bench.accelerations(tau, bench.properties),
            np.where(heavy, bench.condition, np.inf),
        )
    basis = np.linalg.qr(bench.posture.jacobian * bench.units)[0]
    opposed = tau - times(
        basis, times(basis.mT, tau)
    )  # spare actuators can work against each other
    least = bench.model.efforts(bench.motion, bench.properties, bench.loads)
    return least + opposed, bench.xdd, bench.driven_condition

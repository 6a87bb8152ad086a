"""Cases for the equation of motion, M xdd + C xd + G, and its energies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.formulations import Lagrange
from symgen.formulations.continuation import as_reported
from symgen.formulations.properties import Properties
from symgen.multibody.force_elements import CREEP
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import (
    COMPLEMENT,
    LAGRANGE,
    SLIGHT,
    Trial,
    covers,
)


@covers("mass_matrix")
def mass_matrix(trial: Trial) -> Iterator[Case]:
    case = trial.case("mass_matrix", COMPLEMENT, trial.masses, x=trial.x)
    yield _as_matrix(trial, case, SLIGHT * trial.work / trial.states.pace**2)


@covers("coriolis_matrix")
def coriolis_matrix(trial: Trial) -> Iterator[Case]:
    """It is small where M hardly changes, so it is held against M times a usual rate."""
    expected = trial.model.coriolis(trial.configuration, trial.xd)
    case = trial.case("coriolis_matrix", COMPLEMENT, expected, x=trial.x, xd=trial.xd)
    inertia = np.median(abs(trial.masses * np.outer(trial.units, trial.units)).max(axis=(1, 2)))
    yield _as_matrix(trial, case, float(inertia * trial.states.pace) or 1.0)


def _as_matrix(trial: Trial, case: Case, floor: float) -> Case:
    units = 1 / np.outer(trial.units, trial.units)
    return replace(case, units=units, floor=floor, labels=[trial.velocities] * 2)


@covers("gravity")
def gravity(trial: Trial) -> Iterator[Case]:
    at_rest = trial.configuration.move(0 * trial.xd, 0 * trial.xd)
    expected = Lagrange(trial.assembly).force(at_rest, trial.properties, trial.unloaded)
    case = trial.as_force(trial.case("gravity", LAGRANGE, expected, x=trial.x))
    yield replace(case, floor=SLIGHT * trial.work, by_terms=False)


@covers("kinetic_energy")
def kinetic_energy(trial: Trial) -> Iterator[Case]:
    expected = trial.properties.kinetic_energy(trial.configuration, trial.state.rates)
    case = trial.case("kinetic_energy", LAGRANGE, expected, x=trial.x, xd=trial.xd)
    yield replace(case, floor=SLIGHT * trial.work)


@covers("potential_energy")
def potential_energy(trial: Trial) -> Iterator[Case]:
    """A constant means nothing, such as the energy of a body that is fixed to the base."""
    q = (
        trial.configuration.q
        if trial.tracked
        else as_reported(trial.assembly, trial.configuration.q)
    )
    expected = trial.properties.potential_energy(replace(trial.configuration, q=q))

    def found(call: Call) -> np.ndarray:
        energy = call("potential_energy", x=trial.x)
        return np.asarray(energy - np.median(np.nan_to_num(energy - expected)))

    yield Case("potential_energy", LAGRANGE, found, expected, trial.condition, floor=trial.work)


@covers("forward_dynamics")
def forward_dynamics(trial: Trial) -> Iterator[Case]:
    yield _accelerations(trial, "forward_dynamics", trial.properties)


@covers("creeping_dynamics")
def creeping_dynamics(trial: Trial) -> Iterator[Case]:
    case = _accelerations(trial, "creeping_dynamics", replace(trial.properties, creep=CREEP))
    # Where a joint stands among moving ones, friction's slope magnifies its rate's rounding.
    rates = abs(trial.state.rates @ trial.properties.rows[:, :-1].T)
    slope = np.where(rates.min(axis=1) < CREEP, abs(trial.state.rates).max(axis=1) / CREEP, 1)
    yield replace(case, condition=case.condition * np.maximum(slope, 1))


def _accelerations(trial: Trial, kernel: str, properties: Properties) -> Case:
    tau = trial.random_efforts()
    given = {"x": trial.x, "xd": trial.xd, "tau": tau, **trial.load}
    return replace(
        trial.case(kernel, COMPLEMENT, trial.accelerations(tau, properties), **given),
        condition=np.maximum(trial.condition, trial.configuration.condition * trial.mass_condition),
        units=trial.units,
        floor=SLIGHT * trial.states.pace**2,
        labels=[trial.velocities],
    )

"""Cases for the equation of motion, M xdd + C xd + G, and its energies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.formulations.lagrange import Energies
from symgen.formulations.properties import Properties
from symgen.kernels.matrices import CREEP
from symgen.verification.bench import (
    COMPLEMENT,
    LAGRANGE,
    SLIGHT,
    Bench,
    covers,
)
from symgen.verification.comparison import Call, Case


@covers("mass_matrix")
def mass_matrix(bench: Bench) -> Iterator[Case]:
    case = bench.case("mass_matrix", COMPLEMENT, bench.masses, x=bench.x)
    yield _as_matrix(bench, case, SLIGHT * bench.work / bench.states.pace**2)


@covers("coriolis_matrix")
def coriolis_matrix(bench: Bench) -> Iterator[Case]:
    """It is small where M hardly changes, so it is held against M times a usual rate."""
    expected = bench.model.coriolis(bench.posture, bench.xd)
    case = bench.case("coriolis_matrix", COMPLEMENT, expected, x=bench.x, xd=bench.xd)
    inertia = np.median(abs(bench.masses * np.outer(bench.units, bench.units)).max(axis=(1, 2)))
    yield _as_matrix(bench, case, float(inertia * bench.states.pace) or 1.0)


def _as_matrix(bench: Bench, case: Case, floor: float) -> Case:
    units = 1 / np.outer(bench.units, bench.units)
    return replace(case, units=units, floor=floor, labels=[bench.coordinates] * 2)


@covers("gravity")
def gravity(bench: Bench) -> Iterator[Case]:
    at_rest = bench.posture.move(0 * bench.xd, 0 * bench.xd)
    expected = bench.methods[LAGRANGE].force(at_rest, bench.properties, bench.unloaded)
    case = bench.as_force(bench.case("gravity", LAGRANGE, expected, x=bench.x))
    yield replace(case, floor=SLIGHT * bench.work, by_terms=False)


@covers("kinetic_energy")
def kinetic_energy(bench: Bench) -> Iterator[Case]:
    rates = bench.motion.rates
    expected = Energies(bench.posture, bench.properties, 0 * rates).kinetic(rates)
    case = bench.case("kinetic_energy", LAGRANGE, expected, x=bench.x, xd=bench.xd)
    yield replace(case, floor=SLIGHT * bench.work)


@covers("potential_energy")
def potential_energy(bench: Bench) -> Iterator[Case]:
    """A constant means nothing, such as the energy of a body that is fixed to the base."""
    expected = Energies(bench.posture, bench.properties, 0 * bench.motion.rates).potential

    def found(call: Call) -> np.ndarray:
        energy = call("potential_energy", x=bench.x)
        return np.asarray(energy - np.median(np.nan_to_num(energy - expected)))

    yield Case("potential_energy", LAGRANGE, found, expected, bench.condition, floor=bench.work)


@covers("forward_dynamics")
def forward_dynamics(bench: Bench) -> Iterator[Case]:
    yield _accelerations(bench, "forward_dynamics", bench.properties)


@covers("creeping_dynamics")
def creeping_dynamics(bench: Bench) -> Iterator[Case]:
    """Dry friction that is rounded off near rest is viscous, with a coefficient for each state."""
    own, rows = bench.properties, bench.properties.rows[:, :-1]
    creep = CREEP * abs(rows * bench.linkage.scales).max(axis=1)
    viscous = own.viscous + own.coulomb / np.hypot(bench.motion.rates @ rows.T, creep)
    rounded = replace(own, viscous=viscous, coulomb=0 * own.coulomb)
    yield _accelerations(bench, "creeping_dynamics", rounded)


def _accelerations(bench: Bench, kernel: str, properties: Properties) -> Case:
    tau = bench.random_efforts()
    given = {"x": bench.x, "xd": bench.xd, "tau": tau, **bench.load}
    return replace(
        bench.case(kernel, COMPLEMENT, bench.accelerations(tau, properties), **given),
        condition=np.maximum(bench.condition, bench.posture.condition * bench.mass_condition),
        units=bench.units,
        floor=SLIGHT * bench.states.pace**2,
        labels=[bench.coordinates],
    )

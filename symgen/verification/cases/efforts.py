"""Cases for the kernels that give efforts and generalised forces."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from symgen.formulations.kinematics import times
from symgen.formulations.lagrange import STEP, Energies
from symgen.formulations.properties import Properties
from symgen.runtime.shares import CAUSES
from symgen.verification.bench import (
    COMPLEMENT,
    Bench,
    covers,
)
from symgen.verification.comparison import Call, Case


def _by_every_method(
    bench: Bench, kernel: str, quantity: str, measured: Callable[[Case], Case]
) -> Iterator[Case]:
    for name, method in bench.methods.items():
        expected = getattr(method, quantity)(bench.motion, bench.properties, bench.unloaded)
        yield measured(bench.case(kernel, name, expected, **bench.state))
    if bench.load:
        expected = getattr(bench.model, quantity)(bench.motion, bench.properties, bench.loads)
        case = measured(bench.case(kernel, COMPLEMENT, expected, **bench.state, **bench.load))
        yield replace(case, name=f"{kernel}, loaded", by_terms=False)


@covers("inverse_dynamics")
def efforts(bench: Bench) -> Iterator[Case]:
    return _by_every_method(bench, "inverse_dynamics", "efforts", bench.as_efforts)


@covers("generalized_force")
def generalized_force(bench: Bench) -> Iterator[Case]:
    return _by_every_method(bench, "generalized_force", "force", bench.as_force)


@covers("inverse_dynamics", "jacobian")
def power_balance(bench: Bench) -> Iterator[Case]:
    """The actuators' power goes into the energies, into friction, and into the load."""
    motion, properties = bench.motion, bench.properties
    later = Energies(bench.posture, properties, 1j * STEP * motion.rates)
    energy = later.kinetic(motion.rates + 1j * STEP * motion.accelerations) + later.potential
    spent = energy.imag / STEP + np.vecdot(properties.friction(motion), motion.rates)
    spent -= (bench.loads * motion.twists).sum(axis=(1, 2))

    def supplied(call: Call) -> np.ndarray:
        tau = call("inverse_dynamics", **bench.state, **bench.load)
        return np.asarray(np.vecdot(tau, times(call("jacobian", x=bench.x), bench.xd)))

    # The terms of the sum may cancel, so it is held against the largest of them.
    terms = abs(bench.force * bench.xd).max(axis=1) + bench.work * bench.states.pace
    yield Case(
        "power balance", "the energies' rate", supplied, spent, bench.driven_condition, terms
    )


@covers("cause_shares")
def cause_shares(bench: Bench) -> Iterator[Case]:
    model, motion, own = bench.model, bench.motion, bench.properties
    at_rest, nothing = bench.posture.move(0 * bench.xd, 0 * bench.xd), _only(own)
    shares = {
        "inertia": (motion, own.inertial(), bench.unloaded),
        "gravity": (at_rest, _only(own, "bodies", "gravity"), bench.unloaded),
        "springs": (motion, _only(own, "stiffness", "rest", "offset"), bench.unloaded),
        "friction": (motion, _only(own, "viscous", "coulomb"), bench.unloaded),
        "load": (motion, nothing, bench.loads),
    }
    expected = np.stack([model.efforts(*shares[cause]) for cause in CAUSES], axis=1)
    case = bench.case("cause_shares", COMPLEMENT, expected, **bench.state, **bench.load)
    yield replace(bench.as_efforts(case), labels=[CAUSES, bench.actuators], by_terms=False)


@covers("body_shares")
def body_shares(bench: Bench) -> Iterator[Case]:
    counts, rigid = (
        bench.random.random(len(bench.mechanism.bodies)),
        _only(bench.properties, "gravity"),
    )
    counted = replace(rigid, bodies=bench.properties.bodies * counts[:, None])
    expected = bench.model.efforts(bench.motion, counted, bench.unloaded)
    given = bench.state | {"counts": np.tile(counts, (len(bench.x), 1))}
    yield bench.as_efforts(bench.case("body_shares", COMPLEMENT, expected, **given))


def _only(properties: Properties, *kept: str) -> Properties:
    zeros = {
        key: 0 * value for key, value in vars(properties).items() if key not in ("rows", *kept)
    }
    return replace(properties, **zeros)

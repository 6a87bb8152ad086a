"""Cases for the kernels that give efforts and generalised forces."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from symgen.formulations.kinematics import STEP, times
from symgen.runtime.shares import CAUSES
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import (
    COMPLEMENT,
    Trial,
    covers,
)


def _by_every_method(
    trial: Trial, kernel: str, quantity: str, measured: Callable[[Case], Case]
) -> Iterator[Case]:
    for name, method in trial.methods.items():
        expected = getattr(method, quantity)(trial.state, trial.properties, trial.unloaded)
        yield measured(trial.case(kernel, name, expected, **trial.arguments))
    if trial.load:
        expected = getattr(trial.model, quantity)(trial.state, trial.properties, trial.loads)
        case = measured(trial.case(kernel, COMPLEMENT, expected, **trial.arguments, **trial.load))
        yield replace(case, name=f"{kernel}, loaded", by_terms=False)


@covers("inverse_dynamics")
def efforts(trial: Trial) -> Iterator[Case]:
    return _by_every_method(trial, "inverse_dynamics", "efforts", trial.as_efforts)


@covers("generalized_force")
def generalized_force(trial: Trial) -> Iterator[Case]:
    return _by_every_method(trial, "generalized_force", "supplied_force", trial.as_force)


@covers("inverse_dynamics", "jacobian")
def power_balance(trial: Trial) -> Iterator[Case]:
    """The actuators' power goes into the energies, into friction, and into the load."""
    state, properties = trial.state, trial.properties
    later = trial.configuration.shifted(1j * STEP * state.rates)
    energy = properties.kinetic_energy(later, state.rates + 1j * STEP * state.accelerations)
    energy += properties.potential_energy(later)
    spent = energy.imag / STEP + np.vecdot(properties.friction(state), state.rates)
    spent -= (trial.loads * state.twists).sum(axis=(1, 2))
    lossless = trial.model.force(state, properties, trial.loads)
    spent += np.vecdot(trial.losses.force(lossless) - lossless, trial.xd)

    def supplied(call: Call) -> np.ndarray:
        tau = call("inverse_dynamics", **trial.arguments, **trial.load)
        return np.asarray(np.vecdot(tau, times(call("jacobian", x=trial.x), trial.xd)))

    # The terms of the sum may cancel, so it is held against the largest of them.
    terms = abs(trial.force * trial.xd).max(axis=1) + trial.work * trial.states.pace
    yield Case(
        "power balance", "the energies' rate", supplied, spent, trial.driven_condition, terms
    )


@covers("cause_shares")
def cause_shares(trial: Trial) -> Iterator[Case]:
    model, state, own = trial.model, trial.state, trial.properties
    at_rest, nothing = trial.configuration.move(0 * trial.xd, 0 * trial.xd), own.only()
    shares = {
        "inertia": (state, own.inertial(), trial.unloaded),
        "gravity": (at_rest, own.only("bodies", "gravity"), trial.unloaded),
        "springs": (state, own.only("stiffness", "rest", "offset"), trial.unloaded),
        "friction": (state, own.only("viscous", "coulomb", "stribeck"), trial.unloaded),
        "load": (state, nothing, trial.loads),
    }
    expected = np.stack([model.efforts(*shares[cause]) for cause in CAUSES], axis=1)
    lossless = expected.sum(axis=1)
    expected[:, CAUSES.index("friction")] += trial.losses.efforts(lossless) - lossless
    case = trial.case("cause_shares", COMPLEMENT, expected, **trial.arguments, **trial.load)
    yield replace(trial.as_efforts(case), labels=[CAUSES, trial.actuators], by_terms=False)


@covers("body_shares")
def body_shares(trial: Trial) -> Iterator[Case]:
    counts, own = trial.random.random(len(trial.mechanism.bodies)), trial.properties
    counted = replace(own.only("gravity"), bodies=own.bodies * counts[:, None])
    expected = trial.model.efforts(trial.state, counted, trial.unloaded)
    given = trial.arguments | {"counts": np.tile(counts, (len(trial.x), 1))}
    yield trial.as_efforts(trial.case("body_shares", COMPLEMENT, expected, **given))

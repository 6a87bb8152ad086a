"""Kernels for the declared contacts. An argument says which are closed, so a gait compiles once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.assembly.tolerances import RANK
from symgen.errors import listing
from symgen.ir import operations as op
from symgen.ir.calculus import gradient
from symgen.ir.dense import Solver, positive_solver
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import largest
from symgen.ir.semidefinite import PseudoInverse
from symgen.kernels.accelerations import Response, no_dry_friction
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import ARGUMENTS, Argument, kernel, no_actuators
from symgen.kernels.efforts import force_along, rates_of_actuators, with_losses
from symgen.multibody.contacts import Contacts
from symgen.multibody.derivation import Derivation
from symgen.multibody.force_elements import CREEP

# A mismatch of epsilon to these powers, as a share of the whole, is none. A planner's motion keeps
# its feet still only to its own tolerance.
BALANCED, STILL = 0.35, 0.25
EARTH = 9.81

ARGUMENTS |= {
    "closed": Argument(
        "for each contact, 1 if it is closed and 0 if it is open",
        lambda d: [f"closed_{name}" for name in d.mechanism.contacts],
    ),
    "restitution": Argument("the share of its speed that a contact keeps", lambda d: "restitution"),
    "force": Argument(
        "what loads on frames add to the generalised force",
        lambda d: [f"force_{name}" for name in d.mechanism.velocities],
        True,
    ),
}
Pair = tuple[np.ndarray, np.ndarray]


def no_contacts(derivation: Derivation) -> str:
    return "" if derivation.mechanism.contacts else "it declares no contacts"


def _reference(name: str, **options: Any) -> Callable[..., Any]:
    return lambda model, **given: getattr(model.contacts, name)(**given, **options)


def _closed(work: KernelBuilder) -> list[Scalar]:
    flags = work["closed"]
    _require(work, -largest([abs(flag * (1 - flag)) for flag in flags]), Fault("flags", "closed"))
    return flags


def _require(work: KernelBuilder, margin: Scalar, fault: Fault, power: float = 1.0) -> None:
    """That the margin is not negative, but for epsilon to this power."""
    work.checks.append(work.graph.checked(margin, margin, Check(fault, -1.0, power)))


def _with_forces(work: KernelBuilder, creeping: bool) -> Pair:
    response = Response(work, _closed(work))
    assert response.contacts
    return response.of_efforts(creeping), response.contacts.in_base(response.forces)


@kernel(
    "x, xd, tau, closed, wrench, force -> xdd, forces",
    no_contacts,
    reference=_reference("dynamics"),
)
def constrained_dynamics(work: KernelBuilder) -> Pair:
    """xdd, with which the closed contacts' frames have no acceleration; and for each contact the
    wrench that the ground applies, at its frame's origin and in base axes."""
    return _with_forces(work, False)


@kernel(
    "x, xd, tau, closed, wrench, force -> xdd, forces",
    no_contacts,
    no_dry_friction,
    reference=_reference("dynamics", creep=CREEP),
    internal=True,
)
def constrained_creeping(work: KernelBuilder) -> Pair:
    """The same, with Coulomb friction rounded off near rest."""
    return _with_forces(work, True)


@kernel("x, xd, closed, restitution -> after", no_contacts, reference=_reference("impact"))
def constrained_impact(work: KernelBuilder) -> np.ndarray:
    """xd just after the contacts close: their velocities are reversed, times the restitution."""
    response, (share,) = Response(work, _closed(work)), work["restitution"]
    assert response.contacts
    _require(work, share * (1 - share), Fault("restitution", ""))
    before, xd = response.contacts.velocities(work.motion(work.rates)), np.array(work["xd"])
    return np.asarray(xd + response.of_force(0 * xd, before * (1 + share)))


@kernel(
    "x, xd, xdd, closed, wrench, force -> tau, forces",
    no_contacts,
    no_actuators,
    reference=_reference("inverse_dynamics"),
)
def constrained_inverse_dynamics(work: KernelBuilder) -> Pair:
    """The least wrenches from the ground with which the actuators can produce a motion, and then
    the least efforts (Righetti, Buchli, Mistry and Schaal 2011). It fails if there are none."""
    contacts = Contacts(work.kinematics, _closed(work))
    virtual, probes = work.kinematics.solver.virtual()
    needed = force_along(work, virtual, probes) + work["force"]
    work.graph.section = "contacts"
    rows = np.array([gradient(rate, probes) for rate in contacts.velocities(virtual)])
    _require_still(work, contacts, rows)

    # What the actuators cannot supply is the part outside the span of their Jacobian's rows.
    driven = rates_of_actuators(work, virtual, probes)
    efforts = _least_efforts(work, driven)
    *outside, lacking = (force - efforts(force) @ driven for force in (*rows, needed))
    beyond, size = np.array(outside), (rows * rows).sum(axis=1) @ contacts.used
    inverse = PseudoInverse(beyond @ beyond.T, contacts.used, Fault("slipping", contacts.who), size)
    forces = inverse.least(inverse.solve(beyond @ lacking))

    scales = np.array([variable.scale for variable in work.kinematics.coordinates], dtype=object)
    left, usual = (_most(work, force * scales) for force in (lacking - forces @ beyond, needed))
    weight = sum(inertia[9] for inertia in work.dynamics.base_terms().inertias.values())
    usual += abs(weight) * (RANK * EARTH * work.kinematics.tree.linkage.size)
    _require(
        work, -left / work.graph.call(op.MAX, usual, 1e-30), Fault("unsupported", ""), BALANCED
    )
    return with_losses(work, efforts(needed - forces @ rows)), contacts.in_base(forces)


def _require_still(work: KernelBuilder, contacts: Contacts, rows: np.ndarray) -> None:
    """No efforts make a closed contact accelerate."""
    found = contacts.accelerations(work.motion(work.rates, work.accelerations)) * contacts.used
    usual = _most(work, abs(rows) @ abs(np.array(work["xdd"]))) + EARTH
    _require(work, -_most(work, found) / usual, Fault("lifting", contacts.who), STILL)


def _least_efforts(work: KernelBuilder, driven: np.ndarray) -> Solver:
    """The least efforts whose generalised force is nearest to a given one."""
    gram = driven @ driven.T * work.graph.one
    fault = Fault("uncontrolled", f"actuators {listing(work.mechanism.actuators)}")
    if np.linalg.matrix_rank(work.kinematics.samples(driven)[0], rtol=RANK) == len(driven):
        solve = positive_solver(
            gram, fault, [1 / along.scale for along in work.kinematics.actuators]
        )
        return lambda force: solve(driven @ force * work.graph.one)
    inverse = PseudoInverse(gram, [work.graph.one] * len(gram), fault)
    return lambda force: inverse.least(inverse.solve(driven @ force))


def _most(work: KernelBuilder, values: np.ndarray) -> Scalar:
    return largest([abs(work.graph.scalar(value)) for value in values])

"""Kernels for the equation of motion, M xdd + C xd + G, and its energies."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from symgen.errors import listing
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import solve_positive
from symgen.ir.graph import Fault, Scalar
from symgen.kernels.builder import KernelBuilder, kernel
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Terms
from symgen.multibody.geometry import IDENTITY, ORIGIN
from symgen.multibody.kinematics import along
from symgen.multibody.motion import Rates
from symgen.multibody.parameters.standard import Standard, link_inertia
from symgen.multibody.tree import LinkFrame

CREEP = 1e-6  # radians, or sizes of the mechanism, in a second


def with_effects(terms: Terms, effects: Collection[str]) -> Terms:
    """The same bodies, with only those drive terms that have one of these effects."""
    return replace(terms, drives=[pair for pair in terms.drives if pair[0].effect in effects])


def _inertial_force(
    work: KernelBuilder, terms: Terms, rates: Rates, accelerations: Rates
) -> np.ndarray:
    virtual, probes = work.kinematics.solver.virtual()
    terms = replace(with_effects(terms, ["rotor_inertia"]), gravity=ORIGIN)
    return gradient(work.dynamics.power(terms, rates, accelerations, virtual), probes)


@kernel()
def mass_matrix(work: KernelBuilder) -> np.ndarray:
    """M, n by n, rotors included."""
    probes = work.graph.inputs(["probe"] * len(work.x))
    accelerations = work.kinematics.solver.accelerations({}, probes)

    def matrix(terms: Terms) -> np.ndarray:
        full = jacobian(list(_inertial_force(work, terms, {}, accelerations)), probes)
        return np.where(np.tri(len(full), dtype=bool), full, full.T)

    return work.dynamics.summed(matrix)


@kernel()
def coriolis_matrix(work: KernelBuilder) -> np.ndarray:
    """C, n by n, from the Christoffel symbols: half the slope of a force quadratic in xd."""
    drift = work.kinematics.solver.accelerations(work.rates, [0] * len(work.x))
    return work.dynamics.summed(
        lambda terms: jacobian(list(_inertial_force(work, terms, work.rates, drift)), work.xd) * 0.5
    )


@kernel()
def gravity(work: KernelBuilder) -> np.ndarray:
    """G: the generalised force at rest, against gravity, springs and constant offsets."""
    virtual, probes = work.kinematics.solver.virtual()
    return work.dynamics.summed(
        lambda terms: gradient(work.dynamics.power(terms, {}, {}, virtual), probes)
    )


def _accelerations(work: KernelBuilder, adapt: Callable[[Terms], Terms]) -> np.ndarray:
    dynamics, kinematics, rates, tau = work.dynamics, work.kinematics, work.rates, work.tau
    drift = kinematics.solver.accelerations(rates, [0] * len(work.x))
    virtual, probes = kinematics.solver.virtual()
    needed = dynamics.summed(
        lambda terms: gradient(dynamics.power(adapt(terms), rates, drift, virtual), probes)
    )
    needed = work.loaded(needed, lambda load: -gradient(dynamics.load_power(load, virtual), probes))
    power = work.graph.scalar(sum(along(kinematics.actuators, virtual.rate) * tau))
    fault = Fault("massless", f"coordinates {listing(work.mechanism.coordinates)}")
    scales = [variable.scale for variable in kinematics.coordinates]
    return solve_positive(mass_matrix(work), gradient(power, probes) - needed, fault, scales)


@kernel()
def forward_dynamics(work: KernelBuilder) -> np.ndarray:
    """xdd: the accelerations that the efforts cause."""
    return _accelerations(work, lambda terms: terms)


def dry_friction(derivation: Derivation) -> list[str]:
    """The names of the Coulomb terms among the base parameters and the absent ones."""
    reduction = derivation.dynamics.reduction
    terms = {reduction.name(lead): reduction.standard[lead] for lead in reduction.groups}
    terms |= {term.name: term for term in reduction.absent}
    return [name for name, term in terms.items() if term.effect == "coulomb"]


def _no_dry_friction(derivation: Derivation) -> str:
    return "" if dry_friction(derivation) else "it has no Coulomb friction"


@kernel(_no_dry_friction)
def creeping_dynamics(work: KernelBuilder) -> np.ndarray:
    """xdd, with Coulomb friction rounded off near rest, so that an integrator can follow it."""
    kinematics = work.kinematics

    def rounded(term: Standard, value: Scalar) -> tuple[Standard, Scalar]:
        if term.effect != "coulomb" or not term.form:
            return term, value
        rate = along([term.form], lambda v: kinematics.relations.rate(v, work.rates))[0]
        speed = work.graph.call("sqrt", rate * rate + (CREEP * kinematics.scale_of(term.form)) ** 2)
        return replace(term, effect="viscous"), value / speed

    return _accelerations(
        work, lambda terms: replace(terms, drives=[rounded(*pair) for pair in terms.drives])
    )


@kernel()
def kinetic_energy(work: KernelBuilder) -> np.ndarray:
    """Half of xd M xd."""
    solver = work.kinematics.solver
    momentum = solver.accelerations({}, work.xd)
    return work.dynamics.summed(
        lambda terms: np.asarray(_inertial_force(work, terms, {}, momentum) @ work.xd * 0.5)
    )


@kernel()
def potential_energy(work: KernelBuilder) -> np.ndarray:
    """The energy whose gradient is G: zero for masses at the base's origin and springs at rest."""
    dynamics, kinematics, graph = work.dynamics, work.kinematics, work.graph
    terms, total = (
        dynamics.terms(dynamics.standard, dynamics.gravity + dynamics.gravity_change),
        graph.zero,
    )
    for k, body in enumerate(work.mechanism.bodies):
        pose = kinematics.configuration.pose(LinkFrame(kinematics.tree.bodies[body].link, IDENTITY))
        inertia = link_inertia(kinematics, body, np.array(dynamics.standard[10 * k : 10 * k + 10]))
        total -= terms.gravity @ (pose.rotation @ inertia[6:9] + pose.offset * inertia[9])
    drives = terms.drives + dynamics.absent_terms().drives
    for k, (term, value) in enumerate(drives):
        position = kinematics.values([term.form or {}])[0]
        if term.effect == "offset":
            total += value * position
        elif term.effect == "stiffness":
            preload = drives[k + 1][1]  # it comes next, as an offset; this completes the square
            compliance = value / graph.call("max", value * value, 1e-30)
            total += (value * position * position + preload * preload * compliance) * 0.5
    return np.asarray(total)

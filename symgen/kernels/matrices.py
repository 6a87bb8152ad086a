"""Kernels for the equation of motion, M xdd + C xd + G, and its energies."""

from __future__ import annotations

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import gradient, jacobian
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel
from symgen.mechanism.drives import LOSS_TERMS
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Terms
from symgen.multibody.force_elements import FORCE_ELEMENTS
from symgen.multibody.geometry import IDENTITY
from symgen.multibody.links import LinkFrame
from symgen.multibody.motion import Rates
from symgen.multibody.parameters.standard import link_inertia
from symgen.multibody.transmissions import positions_of
from symgen.rotations import skew


def _inertial_force(
    work: KernelBuilder, terms: Terms, rates: Rates, accelerations: Rates
) -> np.ndarray:
    virtual, probes = work.kinematics.solver.virtual()
    return gradient(work.dynamics.power(terms.inertial, rates, accelerations, virtual), probes)


@kernel("x -> matrix")
def mass_matrix(work: KernelBuilder) -> np.ndarray:
    """M, n by n, rotors included."""
    probes = work.graph.inputs(["probe"] * len(work.kinematics.coordinates))
    accelerations = work.kinematics.solver.accelerations({}, probes)

    def matrix(terms: Terms) -> np.ndarray:
        full = jacobian(list(_inertial_force(work, terms, {}, accelerations)), probes)
        return np.where(np.tri(len(full), dtype=bool), full, full.T)

    return work.dynamics.summed(matrix)


@kernel("x, xd -> matrix")
def coriolis_matrix(work: KernelBuilder) -> np.ndarray:
    """C, n by n, from the Christoffel symbols: half the slope of a force quadratic in xd."""
    drift = work.drift
    matrix = work.dynamics.summed(
        lambda terms: (
            jacobian(list(_inertial_force(work, terms, work.rates, drift)), work["xd"]) * 0.5
        )
    )
    # An angular velocity is the rate of no angles. This adds no force, and keeps dM/dt - 2 C skew.
    for own in (slice(k, k + 3) for k in work.mechanism.layout.rotations):
        matrix[:, own] -= mass_matrix(work)[:, own] @ skew(np.array(work["xd"][own])) * 0.5
    return matrix


@kernel("x -> force")
def gravity(work: KernelBuilder) -> np.ndarray:
    """G: the generalised force at rest, against gravity, springs and constant offsets."""
    virtual, probes = work.kinematics.solver.virtual()
    return work.dynamics.summed(
        lambda terms: gradient(work.dynamics.power(terms, {}, {}, virtual), probes)
    )


def dry_friction(derivation: Derivation) -> list[str]:
    """The names of the parameters that make a force jump at rest, unless they are zero."""
    reduction = derivation.dynamics.reduction
    terms = {reduction.name(lead): reduction.standard[lead] for lead in reduction.groups}
    terms |= {term.name: term for term in reduction.absent}
    sharp = {name: term for name, term in terms.items() if "smoothing" not in term.laws}
    keys = ("stribeck", *LOSS_TERMS)
    laws = [law for term in sharp.values() for law in term.laws.values() if law.key in keys]
    dry = [name for name, term in sharp.items() if term.effect in ("coulomb", "stribeck")]
    return dry + list(dict.fromkeys(law.node.label for law in laws))


@kernel("x, xd -> energy")
def kinetic_energy(work: KernelBuilder) -> np.ndarray:
    """Half of xd M xd."""
    solver = work.kinematics.solver
    momentum = solver.accelerations({}, work["xd"])
    return work.dynamics.summed(
        lambda terms: np.asarray(_inertial_force(work, terms, {}, momentum) @ work["xd"] * 0.5)
    )


@kernel("x -> energy")
def potential_energy(work: KernelBuilder) -> np.ndarray:
    """The energy whose gradient is G: zero for masses at the base's origin and springs at rest."""
    dynamics, kinematics, graph = work.dynamics, work.kinematics, work.graph
    terms, total = dynamics.own_terms(), graph.zero
    for k, body in enumerate(work.mechanism.bodies):
        pose = kinematics.configuration.pose(LinkFrame(kinematics.tree.bodies[body].link, IDENTITY))
        inertia = link_inertia(kinematics, body, np.array(dynamics.standard[10 * k : 10 * k + 10]))
        total -= terms.gravity @ (pose.rotation @ inertia[6:9] + pose.offset * inertia[9])
    for k, (term, value) in enumerate(terms.drives):
        if energy := FORCE_ELEMENTS[term.effect].energy:
            total += value * sum(
                map(energy, positions_of(term.transmissions, kinematics.configuration))
            )
        if term.effect == "stiffness":
            preload = terms.drives[k + 1][
                1
            ]  # it comes next, as an offset; this completes the square
            total += preload * preload * (value / graph.call(op.MAX, value * value, 1e-30)) * 0.5
    return np.asarray(total)

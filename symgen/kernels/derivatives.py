"""Kernels for the derivatives of the dynamics. A jump in friction adds nothing to them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symgen.ir.calculus import gradient, jacobian
from symgen.ir.graph import Scalar
from symgen.kernels.accelerations import Response, actuation
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel, under_actuated
from symgen.kernels.efforts import force_along, inverse_dynamics

Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]


def _by_pose(work: KernelBuilder, outputs: np.ndarray, held: Sequence[Scalar] = ()) -> np.ndarray:
    """The joints' derivatives are their velocities, so the position problem is not looked into."""
    kinematics = work.kinematics
    virtual, probes = kinematics.solver.virtual()
    known = {node: [0] * len(probes) for node in held}
    if unknowns := kinematics.relations.unknowns:
        rates = jacobian([virtual.rate(variable) for variable in unknowns], probes)
        for variable, row in zip(unknowns, rates, strict=True):
            value, cos, sin = kinematics.configuration.given[variable]
            known |= {value: row, cos: row * -sin, sin: row * cos}
    slopes = work.mechanism.layout.slope(np.array(work.x), np.array(probes))
    known |= zip(work.x, jacobian(list(slopes), probes), strict=True)
    return jacobian(list(outputs), probes, known)


@kernel("x, xd, xdd, wrench -> by_x, by_xd, by_xdd", under_actuated, costly=True)
def inverse_dynamics_derivatives(work: KernelBuilder) -> Derivatives:
    """dtau/dx, dtau/dxd and dtau/dxdd, each m by n."""
    tau = inverse_dynamics(work) * work.graph.one
    work.kinematic = []
    return _by_pose(work, tau), jacobian(list(tau), work["xd"]), jacobian(list(tau), work["xdd"])


@kernel("x, xd, tau, wrench -> by_x, by_xd, by_tau", costly=True)
def forward_dynamics_derivatives(work: KernelBuilder) -> Derivatives:
    """dxdd/dx and dxdd/dxd, each n by n, and dxdd/dtau, n by m.

    They are those of the inverse dynamics at that xdd, times -1/M (Carpentier and Mansard 2018).
    In contact, the forces are held too, and the same solve keeps the contacts from accelerating.
    """
    graph, solver, response = work.graph, work.kinematics.solver, Response(work)
    found = response.of_efforts()
    if work.dynamics.gears:  # their losses change the mass that a force meets
        by_xd, by_tau = (jacobian(list(found), work[name]) for name in ("xd", "tau"))
        return _by_pose(work, found), by_xd, by_tau
    xdd = [graph.named(graph.scalar(entry), "xdd") for entry in found]
    work.accelerations = solver.accelerations(work.rates, xdd)
    virtual, probes = solver.virtual()
    driving = actuation(work, virtual, probes)
    spare = driving - force_along(work, virtual, probes)
    held = list(xdd)
    if contacts := response.contacts:
        held += (forces := [graph.named(graph.scalar(force), "force") for force in response.forces])
        spare = spare + gradient(contacts.velocities(virtual) @ forces, probes)
        spare = np.append(
            spare, contacts.accelerations(work.motion(work.rates, work.accelerations))
        )
        driving = np.append(driving, [graph.zero] * len(forces))
    changes = (
        _by_pose(work, spare, held),
        jacobian(list(spare), work["xd"], {node: [0] * len(probes) for node in held}),
        jacobian(list(driving), work["tau"]),
    )
    by_x, by_xd, by_tau = (
        np.reshape(
            [response.of_force(*np.split(c, [len(xdd)])) for c in matrix.T], (-1, len(xdd))
        ).T
        for matrix in changes
    )
    return by_x, by_xd, by_tau

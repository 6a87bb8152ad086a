"""Kernels from efforts to accelerations, free or in contact."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from symgen.errors import listing
from symgen.ir.calculus import gradient
from symgen.ir.dense import Solver, positive_solver
from symgen.ir.graph import Fault, Scalar
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel
from symgen.kernels.efforts import rates_of_actuators
from symgen.kernels.matrices import dry_friction, mass_matrix
from symgen.multibody.articulated import Articulated
from symgen.multibody.contacts import Constrained, Contacts
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Terms, body_wrench
from symgen.multibody.gears import Gears
from symgen.multibody.motion import TreeMotion
from symgen.multibody.transmissions import rates_of

MOST_FOR_A_MATRIX = 7  # coordinates, up to which forming and factoring M is cheaper


class Response:
    """How the mechanism accelerates under forces, with the contacts that are `closed`: by default,
    those that the robot has closed. Its `forces` are those of their rows."""

    def __init__(self, work: KernelBuilder, closed: Sequence[Scalar] = ()) -> None:
        self._work, self.forces = work, np.zeros(0)
        closed = closed or work.dynamics.closed
        self.contacts = Contacts(work.kinematics, closed) if closed else None
        large = len(work.kinematics.coordinates) > MOST_FOR_A_MATRIX
        self._factors = Articulated(work.dynamics) if large or closed else None

    def of_force(self, force: np.ndarray, drift: Any = 0, wrenches: Any = None) -> np.ndarray:
        """`drift` is the acceleration of the contacts' rows while xdd is zero."""
        if not (factors := self._factors):
            return self._by_matrix(force)
        reduced = factors.inward(force, wrenches)
        if not self.contacts:
            return factors.outward(reduced * factors.reciprocals)
        xdd, self.forces = self._constrained.solve(reduced, drift)
        return xdd

    def of_efforts(self, creeping: bool = False) -> np.ndarray:
        """Of the kernel's `tau` and loads, at its rates."""
        work, dynamics = self._work, self._work.dynamics
        rates, drift, wrenches = work.rates, work.drift, {}
        virtual, probes = work.kinematics.solver.virtual()

        def needed(terms: Terms) -> np.ndarray:
            if self._factors and not terms.weight_only:  # its own inward pass takes the bodies
                terms = replace(terms, inertias={})
            power = dynamics.power(replace(terms, creeping=creeping), rates, drift, virtual)
            return gradient(power, probes)

        if self._factors:
            motion = dynamics.motion(terms := dynamics.base_terms(), rates, drift)
            work.graph.section = "the bodies' forces"
            for link, inertia in terms.inertias.items():
                wrenches[link] = -np.concatenate(body_wrench(inertia, motion, link))
        force = work.loaded(
            dynamics.summed(needed),
            lambda load: -gradient(dynamics.load_power(load, virtual), probes),
        )
        if "force" in work.arguments:
            force = force + work["force"]
        rows = self.contacts.accelerations(self._coasting()) if self.contacts else 0
        xdd = self.of_force(actuation(work, virtual, probes) - force, rows, wrenches)
        if not dynamics.gears:
            return xdd
        work.graph.section = "losses in the gears"
        lossless, matrix = self.forces, rates_of_actuators(work, virtual, probes)
        xdd = xdd + work.arguments.get("added", 0)
        xdd = Gears(dynamics, rates, creeping).accelerations(
            xdd, work["tau"], matrix, self.of_force
        )
        self.forces = lossless - self.forces  # its last solve is that of the losses
        return xdd

    def _coasting(self) -> TreeMotion:
        return self._work.motion(self._work.rates, self._work.drift)

    @cached_property
    def _constrained(self) -> Constrained:
        assert self.contacts and self._factors
        return Constrained(self.contacts, self._factors)

    @cached_property
    def _by_matrix(self) -> Solver:
        """Leaves go first, so that a branching tree's zeros stay (Featherstone 2005)."""
        work = self._work
        fault = Fault("massless", f"coordinates {listing(work.mechanism.velocities)}")
        scales = [variable.scale for variable in work.kinematics.coordinates]
        solve = positive_solver(mass_matrix(work)[::-1, ::-1], fault, scales[::-1])
        return lambda force: solve(force[::-1])[::-1]


def actuation(work: KernelBuilder, virtual: TreeMotion, probes: list[Scalar]) -> np.ndarray:
    """J.T @ tau."""
    power = sum(rates_of(work.kinematics.actuators, virtual) * work["tau"])
    return gradient(work.graph.scalar(power), probes)


@kernel("x, xd, tau, wrench -> xdd")
def forward_dynamics(work: KernelBuilder) -> np.ndarray:
    """xdd: the accelerations that the efforts cause."""
    return Response(work).of_efforts()


def no_dry_friction(derivation: Derivation) -> str:
    return "" if dry_friction(derivation) else "it has no Coulomb friction"


@kernel("x, xd, tau, wrench -> xdd", no_dry_friction, internal=True)
def creeping_dynamics(work: KernelBuilder) -> np.ndarray:
    """xdd, with Coulomb friction rounded off near rest, so that an integrator can follow it."""
    return Response(work).of_efforts(creeping=True)

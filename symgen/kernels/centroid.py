"""Kernels for the centre of mass of the moving bodies, and their momentum about it.

The momentum's Jacobian is the centroidal momentum matrix of Orin, Goswami and Lee (2013).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.inertia import tensor_of
from symgen.ir import operations as op
from symgen.ir.calculus import jacobian
from symgen.ir.dense import cross
from symgen.ir.graph import Check, Fault, Scalar
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel
from symgen.multibody.derivation import Derivation
from symgen.multibody.geometry import ORIGIN
from symgen.multibody.links import Link
from symgen.multibody.motion import TreeMotion

Pair = tuple[np.ndarray, np.ndarray]


def _massless(derivation: Derivation) -> str:
    mechanism, bodies = derivation.mechanism, derivation.kinematics.tree.bodies
    masses = [
        body.standard[9] for name, body in mechanism.bodies.items() if bodies[name].link.parent
    ]
    return "" if any(map(mechanism.scope.number, masses)) else "none of its moving bodies has mass"


def _reference(name: str) -> Callable[..., Any]:
    return lambda model, **given: getattr(model.centroid, name)(**given)


class Centroid:
    """Sums are taken about the `pivot`, the first link that all the bodies ride on, so that a robot
    far from the world's origin loses no digits."""

    def __init__(self, work: KernelBuilder) -> None:
        self._configuration = configuration = work.kinematics.configuration
        self._inertias = inertias = work.dynamics.own_terms().inertias
        shared = [
            k for k in next(iter(inertias)).lineage if all(b.descends_from(k) for b in inertias)
        ]
        self._pivot = shared[-1]
        total = work.graph.scalar(sum(inertia[9] for inertia in inertias.values()))
        work.checks.append(
            work.graph.checked(total, total, Check(Fault("weightless", ""), 1e-30, 0))
        )
        self.per_mass: Scalar = 1 / work.graph.call(op.MAX, total, 1e-30)
        weights = {link: (own[9], own[6:9]) for link, own in inertias.items()}
        self._arm = self._gathered(weights, self._moved_mass)[1] * self.per_mass
        self._pose = configuration.pose(
            configuration.tree.bodies["base"]._replace(link=self._pivot)
        )

    @property
    def position(self) -> np.ndarray:
        return np.asarray(self._pose.rotation @ self._arm + self._pose.offset)

    def momentum(self, motion: TreeMotion) -> np.ndarray:
        own = {}
        for link, inertia in self._inertias.items():
            velocity = self._configuration.express(motion.velocity(link, ORIGIN), link)
            omega, moment = motion.omega(link), inertia[6:9]
            linear = velocity * inertia[9] + cross(omega, moment)
            own[link] = linear, tensor_of(inertia) @ omega + cross(moment, velocity)
        linear, angular = self._gathered(own, self._configuration.wrench_on_parent)
        axes = self._pose.rotation
        return np.concatenate([axes @ linear, axes @ (angular - cross(self._arm, linear))])

    def _moved_mass(self, link: Link, mass: Any, moment: np.ndarray) -> Pair:
        turned = self._configuration.outward(
            link, moment + self._configuration.arm(link, ORIGIN) * mass
        )
        return mass, turned + link.placement.offset * mass

    def _gathered(self, own: dict[Link, Any], to_parent: Callable[..., Pair]) -> Pair:
        sums = dict(own)
        while (link := max(sums, key=lambda link: len(link.lineage))) is not self._pivot:
            parent, (first, second) = link.lineage[-2], to_parent(link, *sums.pop(link))
            before = sums.get(parent, (0, 0))
            sums[parent] = first + before[0], second + before[1]
        first, second = sums[self._pivot]
        return first, second


@kernel("x -> position", _massless, reference=_reference("position"))
def center_of_mass(work: KernelBuilder) -> np.ndarray:
    """The centre of mass of the moving bodies, in the base."""
    return Centroid(work).position


@kernel("x -> matrix", _massless, reference=_reference("position_jacobian"))
def center_of_mass_jacobian(work: KernelBuilder) -> np.ndarray:
    """3 by n: times xd, the velocity of the centre of mass."""
    centroid, (virtual, probes) = Centroid(work), work.kinematics.solver.virtual()
    return jacobian(list(centroid.momentum(virtual)[:3] * centroid.per_mass), probes)


@kernel("x, xd -> momentum", _massless, reference=_reference("momentum"))
def momentum(work: KernelBuilder) -> np.ndarray:
    """The bodies' linear momentum, then their angular momentum about the centre of mass."""
    return Centroid(work).momentum(work.motion(work.rates))


@kernel("x -> matrix", _massless, reference=_reference("momentum_jacobian"))
def momentum_jacobian(work: KernelBuilder) -> np.ndarray:
    """6 by n: times xd, the momentum."""
    virtual, probes = work.kinematics.solver.virtual()
    return jacobian(list(Centroid(work).momentum(virtual) * work.graph.one), probes)

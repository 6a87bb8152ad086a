"""Kernels that split the efforts, by their cause or by the body that needs them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symgen.ir.calculus import gradient
from symgen.ir.dense import transposed
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import kernel, under_actuated
from symgen.kernels.efforts import actuator_solver, rates_of_actuators, with_losses
from symgen.multibody.dynamics import Terms
from symgen.multibody.force_elements import FORCE_ELEMENTS
from symgen.multibody.parameters.reduction import Reduction


class EffortMap:
    """Turns terms of the dynamics into the least-norm efforts that they alone would need."""

    def __init__(self, work: KernelBuilder) -> None:
        self._work, self._state = work, (work.rates, work.accelerations)
        self._virtual, self._probes = work.kinematics.solver.virtual(in_twists=True)
        matrix = rates_of_actuators(work, self._virtual, self._probes)
        self._solve = actuator_solver(work, matrix, list(work.mechanism.actuators))

    def force(self, terms: Terms) -> np.ndarray:
        return gradient(self._work.dynamics.power(terms, *self._state, self._virtual), self._probes)

    def load(self) -> np.ndarray:
        work, virtual = self._work, self._virtual
        return work.loaded(
            np.full(len(self._probes), work.graph.zero),
            lambda wrench: -gradient(work.dynamics.load_power(wrench, virtual), self._probes),
        )

    def of(self, force: np.ndarray) -> np.ndarray:
        return transposed(self._solve, len(self._work.mechanism.actuators), force)


def _mixes_causes(reduction: Reduction) -> bool:
    """Whether an offset or a spring is merged with a mass, as on a vertical slide with a rotor."""
    springs = [name for name, element in FORCE_ELEMENTS.items() if element.cause == "springs"]
    groups = reduction.groups.values()
    return any(len({reduction.standard[k].effect in springs for k in g}) > 1 for g in groups)


@kernel("x, xd, xdd, wrench -> shares", under_actuated, internal=True)
def cause_shares(work: KernelBuilder) -> np.ndarray:
    """Rows of efforts: against inertia, gravity, springs and offsets, friction, and the load."""
    dynamics, efforts = work.dynamics, EffortMap(work)

    def force(part: Callable[[Terms], Terms]) -> np.ndarray:
        if not _mixes_causes(dynamics.reduction):
            return dynamics.summed(lambda terms: efforts.force(part(terms)))
        return efforts.force(part(dynamics.own_terms()))

    forces = [
        force(lambda terms: terms.inertial),
        force(lambda terms: replace(terms, weight_only=True)),
        force(lambda terms: replace(terms.with_drives("springs"), inertias={})),
        force(lambda terms: replace(terms.with_drives("friction"), inertias={})),
        efforts.load(),
    ]
    rows = np.array([efforts.of(row) for row in forces])
    if dynamics.gears:  # their losses count as friction
        rows[3] += with_losses(work, rows.sum(axis=0)) - rows.sum(axis=0)
    return rows


@kernel("x, xd, xdd, counts -> tau", under_actuated, internal=True)
def body_shares(work: KernelBuilder) -> np.ndarray:
    """The efforts for the bodies' inertia and weight, with each body counted `counts` times."""
    dynamics, efforts = work.dynamics, EffortMap(work)
    counts = work["counts"]
    factors = np.zeros(len(dynamics.standard), dtype=object)
    factors[: 10 * len(counts)] = np.repeat(np.array(counts), 10)
    terms = dynamics.terms(factors * dynamics.standard, dynamics.gravity + dynamics.gravity_change)
    return efforts.of(efforts.force(terms))

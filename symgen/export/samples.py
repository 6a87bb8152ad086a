"""Seeded states, and an independent formulation with the parameters that go with them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.errors import InputError
from symgen.formulations import OrthogonalComplement
from symgen.formulations.continuation import walk
from symgen.formulations.losses import Losses
from symgen.formulations.properties import Properties, positions_of
from symgen.formulations.states import REACH, sample_states, states_at
from symgen.inertia import point_mass
from symgen.mechanism.description import Mechanism
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place
from symgen.multibody.derivation import Derivation
from symgen.runtime.parameters import Parameters
from symgen.verification.terms import StandardValues

STATES = 100
DEPTH = 0.5  # of the way from home to a singularity or the workspace's edge
RESIZING = 0.005  # of each free dimension


class Sample:
    """`sample["xd"]` has that argument at each of the poses `x` that is reached, and regular."""

    def __init__(
        self, derivation: Derivation, parameters: Parameters, x: np.ndarray, loaded: bool
    ) -> None:
        self.parameters, self.random = parameters, np.random.default_rng([0, loaded])
        self.formulation = formulation = _formulation(derivation, parameters)
        self._terms, reduction = StandardValues(formulation), derivation.dynamics.reduction
        leads = [reduction.copies.get(k, k) for k in range(len(reduction.standard))]
        self.leads = np.equal.outer(leads, list(reduction.groups)).astype(float)
        regrouped = parameters.base - parameters.grouping @ parameters.standard
        absent = [parameters.absent.get(term.name, 0.0) for term in reduction.absent]
        values = np.append(parameters.standard + self.leads @ regrouped, absent)
        formulation.properties = self.properties_of(values)
        formulation.sensors = list(derivation.options.sensors)

        assembly, linkage = formulation.assembly, formulation.assembly.linkage
        self.spinning = {body for strut in assembly.struts for body in strut.bodies}
        q, share = walk(assembly, x)
        # Beyond that an angle may be reported on another turn with a tracker than without one.
        near = (abs(q - assembly.home) < REACH * linkage.scales).all(axis=1) | (not linkage.task)
        states = states_at(formulation, x, q, share, (share == 1) & near, self.random)
        if states.configuration is None:
            raise InputError("the mechanism is all but singular around its home: choose another")
        x, xd, xdd, self.configuration = states.x, states.xd, states.xdd, states.configuration
        formulation.known = x, self.configuration

        weight = 3 * loaded * formulation.properties.bodies[:, 9].mean()
        wrench = self.random.normal(size=(len(x), 6)) * np.repeat([1, linkage.size], 3) * weight
        motion, actuators = self.configuration.move(xd, xdd), linkage.actuators[:, :-1]
        force = formulation.force(motion, formulation.properties, self.configuration.load(wrench))
        losses = Losses(motion, formulation.properties)
        self.arguments = {
            "x": x,
            "xd": xd,
            "xdd": xdd,
            "wrench": wrench,
            "guess": formulation.from_home(x, 1 - 1e-3),
            "x0": x,
            "x1": x[::-1],
            "q": apply_rows(positions_of(linkage, formulation.sensors), self.configuration.q),
            "qd": motion.rates @ actuators.T,
            "qdd": motion.accelerations @ actuators.T,
            "tau": losses.efforts(losses.nearest(force)),
        }

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arguments[name]

    def properties_of(self, values: np.ndarray) -> Properties:
        """For the standard parameters, and then any terms that the description leaves out."""
        padded = np.pad(values, (0, len(self._terms.values) - len(values)))
        properties = self._terms.properties(padded)
        laws = self._terms.with_constants(properties.laws, self.parameters)
        return replace(properties, gravity=self.parameters.gravity, laws=laws)

    def accelerations_under_tau(self) -> np.ndarray:
        """With too few actuators, `tau` only comes near to producing `xdd`."""
        if self.formulation.assembly.fully_actuated:
            return self["xdd"]
        wrench = self["wrench"] if self.formulation.mechanism.task else None
        return self.formulation.forward_dynamics(self["x"], self["xd"], self["tau"], wrench)


def samples(derivation: Derivation, parameters: Parameters) -> tuple[Sample, Sample]:
    """One with these parameters. The other has a load, payloads, and other gravity and sizes."""
    formulation = _formulation(derivation, parameters)
    x = formulation.from_home(sample_states(formulation, STATES).x, DEPTH)
    if len(x) < 2:
        raise InputError("the mechanism is all but singular around its home: choose another")
    changed = _changed(parameters, formulation)
    return Sample(derivation, parameters, x[::2], False), Sample(derivation, changed, x[1::2], True)


def _formulation(derivation: Derivation, parameters: Parameters) -> OrthogonalComplement:
    if not parameters.geometry:
        return OrthogonalComplement(derivation.assembly)
    entries = expand_repeats(derivation.mechanism.to_dict(), Place())[0]
    entries["parameters"] |= parameters.geometry
    return OrthogonalComplement(Mechanism(**entries))


def _changed(parameters: Parameters, formulation: OrthogonalComplement) -> Parameters:
    random, size = np.random.default_rng(1), formulation.assembly.linkage.size
    resized = {
        name: value + random.uniform(-RESIZING, RESIZING) * (value or size)
        for name, value in parameters.dimensions.items()
    }
    bodies = formulation.properties.bodies
    payload = np.zeros(len(parameters.standard))
    for k, (*_, mx, my, mz, mass) in enumerate(bodies):
        place = np.array([mx, my, mz]) / (mass or 1) + random.normal(0, size / 10, 3)
        payload[10 * k : 10 * k + 10] = random.uniform(0.1, 0.5) * mass * point_mass(place)
    for own, first in parameters.layout["copies"]:
        payload[own] = payload[first]
    changed = parameters.with_values(resized, resize=True).with_added(payload)
    tilted = tuple((parameters.gravity + random.normal(0, 2, 3)).tolist())
    return changed if changed.pinned else replace(changed, new_gravity=tilted)

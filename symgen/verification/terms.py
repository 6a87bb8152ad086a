"""The formulations' properties as a vector, in the order of a robot's standard parameters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from symgen.formulations.drives import DriveLaws
from symgen.formulations.formulation import Formulation
from symgen.formulations.properties import Properties
from symgen.inertia import LENGTH_POWERS, point_mass
from symgen.mechanism.actuators import DRIVE_KEYS
from symgen.mechanism.drives import stands_apart
from symgen.runtime.parameters import Parameters
from symgen.verification.trial import Trial

# Each term's size is a work, divided by these powers of a position's unit and of a pace.
POWERS = {
    "rotor_inertia": (2, 2),
    "viscous": (2, 1),
    "coulomb": (1, 0),
    "stribeck": (1, 0),
    "offset": (1, 0),
    "stiffness": (2, 0),
    "preload": (1, 0),
}
JOINT_KEYS = ("rotor_inertia", "viscous", "coulomb", "stribeck", "stiffness")


class StandardValues:
    """Ten for each body, then the description's other terms, then those that its drives omit."""

    def __init__(self, model: Formulation) -> None:
        self._properties, self._linkage = model.properties, model.assembly.linkage
        drives = [actuator.drive for actuator in model.mechanism.actuators.values()]
        rubbing = {n: j.passive for n, j in model.mechanism.joints_and_lengths.items() if j.passive}
        passive = list(rubbing.values())
        every = [(key, row) for row in range(len(drives)) for key in DRIVE_KEYS]
        keys = (*DRIVE_KEYS, "stribeck")
        self._slots = [(key, row) for row, own in enumerate(drives) for key in keys if key in own]
        for row, given in enumerate(passive, len(drives)):
            self._slots += [(key, row) for key in JOINT_KEYS if key in given]
            self._slots += [("preload", row)] * ("stiffness" in given)
        rows = [*drives, *passive]
        self._slots.sort(key=lambda slot: stands_apart(slot[0], rows[slot[1]]))
        self._slots += [(key, row) for key, row in every if key not in drives[row]]
        self._actuators, self._joints = list(model.mechanism.actuators), list(rubbing)

    @property
    def values(self) -> np.ndarray:
        own = self._properties
        columns = {**vars(own), **own.laws.terms, "preload": -own.stiffness * own.rest}
        return np.append(own.bodies, [columns[key][row] for key, row in self._slots])

    def sizes(self, trial: Trial) -> np.ndarray:
        """For each term, a value with which it does about the usual work."""
        size, own, work, pace = self._linkage.size, self._properties, trial.work, trial.states.pace
        speeds = np.median(np.linalg.norm(trial.state.twists[..., :3], axis=2), axis=0)
        bodies = np.outer(work / (size * np.maximum(speeds, pace)) ** 2, size**LENGTH_POWERS)
        units = own.units(self._linkage)
        rest = [work / np.prod(np.power([units[row], pace], POWERS[k])) for k, row in self._slots]
        return np.append(bodies, rest)

    def random(self, generator: np.random.Generator) -> np.ndarray:
        """Terms of about 1 that a real machine could have: each body is a cloud of points."""
        clouds = generator.normal(0, 0.3, (len(self._properties.bodies), 4, 3))
        bodies = [np.mean([point_mass(point) for point in cloud], axis=0) for cloud in clouds]
        return np.append(bodies, generator.uniform(0.5, 1, len(self._slots)))

    def with_constants(self, laws: DriveLaws, parameters: Parameters) -> DriveLaws:
        """With the efficiencies and speeds that a robot has been given."""
        terms = {key: values.copy() for key, values in laws.terms.items()}
        for name, value in parameters.changed_laws.items():
            key, owner = parameters.layout["laws"][name]
            if name.startswith("joint_"):
                terms[key][len(self._actuators) + self._joints.index(owner)] = value
            else:
                terms[key][self._actuators.index(owner)] = value
        return DriveLaws(terms)

    def properties(self, values: np.ndarray) -> Properties:
        bodies, rest = np.split(values, [self._properties.bodies.size])
        columns: dict[str, Any] = {key: np.zeros(len(self._properties.rows)) for key in POWERS}
        for (key, row), value in zip(self._slots, rest, strict=True):
            columns[key][row] = value
        preload, stiffness = columns.pop("preload"), columns["stiffness"]
        columns["offset"] += preload * (stiffness == 0)
        columns["rest"] = np.divide(-preload, stiffness, out=0 * preload, where=stiffness != 0)
        columns["laws"] = self._properties.laws.with_terms(stribeck=columns.pop("stribeck"))
        return replace(self._properties, bodies=bodies.reshape(-1, 10), **columns)

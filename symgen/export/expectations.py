"""What each kernel should return at seeded states, by a formulation that shares no code with it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.errors import InputError, SingularError
from symgen.export.functions import Function
from symgen.formulations import OrthogonalComplement
from symgen.formulations.continuation import walk
from symgen.formulations.properties import Properties
from symgen.formulations.states import sample_states, states_at
from symgen.multibody.derivation import Derivation
from symgen.runtime.parameters import Parameters

STATES = 100
DEPTH = 0.5  # of the way from home to a singularity or the workspace's edge
EFFECTS = ("rotor_inertia", "viscous", "coulomb", "offset", "stiffness")


@dataclass(frozen=True)
class Cases:
    """A row for each state. Errors are measured against `scale`."""

    inputs: np.ndarray
    expected: np.ndarray
    scale: float


class Expectations:
    """Even states use the exported parameters and no optional argument. Odd ones use `changed`
    parameters, a load and a guess. `extra` names the drive terms after the base parameters."""

    def __init__(self, derivation: Derivation, parameters: Parameters, extra: list[str]) -> None:
        self._derivation, self._reduction = derivation, derivation.dynamics.reduction
        self._formulation = OrthogonalComplement(derivation.assembly)
        self._random = np.random.default_rng(0)
        self._described = self._formulation.properties
        self._leads = self._lead_matrix()

        nominal = Parameters(parameters.layout).standard
        absent = [parameters.absent.get(term.name, 0.0) for term in self._reduction.absent]
        regrouped = parameters.base - parameters.grouping @ parameters.standard
        change = np.append(parameters.standard - nominal + self._leads @ regrouped, absent)
        more = nominal * self._growth()
        self._properties = [
            self._plus(self._described, change),
            self._plus(self._described, change + np.append(more, np.zeros(len(absent)))),
        ]
        drives = [parameters.absent[name] for name in extra]
        self.exported = np.append(parameters.base, drives)
        self.changed = np.append(parameters.base + parameters.grouping @ more, drives)
        self.states = self._states()

    def cases(self, function: Function) -> Cases:
        inputs = np.hstack([self.states[argument.name] for argument in function.inputs])
        names = [argument.name for argument in function.inputs if argument.name != "guess"]
        expected = self._expected(function.name, names).reshape(len(inputs), -1)
        scale = abs(expected).max()
        # These two may vanish but for rounding, as in a level mechanism or a gantry.
        peers = {"gravity": "generalized_force", "coriolis_matrix": "mass_matrix"}
        if function.name in peers:
            arguments = ["x", "xd", "xdd"] if function.name == "gravity" else ["x"]
            peer = abs(self._expected(peers[function.name], arguments)).max()
            scale = scale if scale > 1e-6 * peer else peer
        return Cases(inputs, expected, float(scale) or 1.0)

    def _expected(self, name: str, arguments: list[str]) -> np.ndarray:
        if name == "forward_kinematics":
            return self.states["x"]
        if name == "actuator_inverse_dynamics":
            name, arguments = "inverse_dynamics", ["x", "xd", "xdd"]
        if name == "forward_dynamics":
            masses = np.linalg.eigvalsh(self._expected("mass_matrix", ["x"]))
            if not (masses[:, 0] > 0).all():
                raise SingularError("with these parameters, some motion moves no mass, or less")
        if name == "regressor":
            nothing = {key: 0 * getattr(self._described, key) for key in ("bodies", *EFFECTS)}
            empty, none = replace(self._described, **nothing), np.zeros(len(self._reduction.absent))
            units = (self._plus(empty, np.append(lead, none)) for lead in self._leads.T)
            return np.stack([self._call("generalized_force", arguments, p) for p in units], axis=-1)
        result, odd = (self._call(name, arguments, p).copy() for p in self._properties)
        result[1::2] = odd[1::2]
        return result

    def _call(self, name: str, arguments: list[str], properties: Properties) -> np.ndarray:
        self._formulation.properties = properties
        return np.asarray(getattr(self._formulation, name)(*map(self.states.get, arguments)))

    def _states(self) -> dict[str, np.ndarray]:
        formulation, assembly = self._formulation, self._derivation.assembly
        linkage = assembly.linkage
        outer, home = sample_states(formulation, STATES), formulation.home
        sample, x = outer, home + DEPTH * (outer.x - home)
        if outer.configuration:
            q, share = walk(assembly, x)
            sample = states_at(formulation, x, q, outer.depth, share == 1, self._random)
        if sample.configuration is None or len(sample.x) < 2:
            raise InputError("the mechanism is all but singular around its home: choose another")
        x, xd, xdd, configuration = sample.x, sample.xd, sample.xdd, sample.configuration
        weight = 3 * self._described.bodies[:, 9].mean()
        wrench = self._random.normal(size=(len(x), 6)) * np.repeat([1, linkage.size], 3) * weight
        wrench[::2] = 0

        q, actuators = configuration.q, linkage.actuators[:, :-1]
        motion = configuration.move(xd, xdd)
        force = formulation.generalized_force(x, xd, xdd)
        joints = [linkage.mechanism.joints[name] for name in self._derivation.options.sensors]
        sensed = q[:, [linkage.entries[joint][0] for joint in joints]]
        return {
            "x": x,
            "xd": xd,
            "xdd": xdd,
            "wrench": wrench,
            "guess": x - 1e-3 * (x - home),
            "q": np.hstack([apply_rows(linkage.actuators, q), sensed]),
            "qd": motion.rates @ actuators.T,
            "qdd": motion.accelerations @ actuators.T,
            "tau": (np.linalg.pinv(configuration.jacobian.mT) @ force[..., None])[..., 0],
        }

    def _lead_matrix(self) -> np.ndarray:
        """Column by column, standard parameters that give one unit of a base parameter alone."""
        reduction = self._reduction
        leads = [reduction.copies.get(k, k) for k in range(len(reduction.standard))]
        return np.equal.outer(leads, list(reduction.groups)).astype(float)

    def _growth(self) -> np.ndarray:
        """A share for each standard parameter: one for a whole body, which so stays possible."""
        terms = self._reduction.standard
        shares = {term.owner: self._random.uniform(0.1, 0.5) for term in terms}
        copies = self._reduction.copies
        return np.array([shares[terms[copies.get(k, k)].owner] for k in range(len(terms))])

    def _plus(self, properties: Properties, change: np.ndarray) -> Properties:
        """With more of each standard parameter, and then of each term that the file leaves out."""
        kinematics, bodies = self._derivation.kinematics, properties.bodies
        passive = [name for name, joint in kinematics.mechanism.joints.items() if joint.passive]
        rows: dict[object, int] = {a: row for row, a in enumerate(kinematics.actuators)}
        rows |= {kinematics.mechanism.joints[n]: row for row, n in enumerate(passive, len(rows))}
        values = {effect: getattr(properties, effect).copy() for effect in EFFECTS}
        values["offset"] -= properties.stiffness * properties.rest
        terms = self._reduction.standard + self._reduction.absent
        for term, amount in zip(terms, change, strict=True):
            for along in term.transmissions[:1]:  # an actuator's, or else one passive joint's
                on: Any = next(iter(term.form or [along]))
                owner = along if along in rows else on.joint
                values[term.effect][rows[owner]] += amount
        bodies = bodies + change[: bodies.size].reshape(bodies.shape)
        return replace(properties, bodies=bodies, rest=0 * properties.rest, **values)

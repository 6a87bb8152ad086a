"""Forces, by virtual power: the generalised force is its gradient in the virtual rates.

Taking that gradient backwards through the program of the velocities is the inward pass of recursive
Newton-Euler (Luh, Walker and Paul 1980), followed by each block's factors transposed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.mechanism.drives import has_losses
from symgen.multibody.force_elements import FORCE_ELEMENTS, Cause
from symgen.multibody.geometry import ORIGIN
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Link
from symgen.multibody.motion import Rates, TreeMotion
from symgen.multibody.parameters.reduction import Reduction
from symgen.multibody.parameters.standard import Standard, link_inertia
from symgen.multibody.transmissions import Transmission


@dataclass(frozen=True)
class Terms:
    """Inertias and drives that forces are linear in. With `weight_only`, only weight counts.
    While `creeping`, friction's jumps are rounded off. `seldom` drives cost nothing while all of
    them are zero."""

    inertias: dict[Link, np.ndarray]
    drives: list[tuple[Standard, Scalar]]
    gravity: np.ndarray
    weight_only: bool = False
    creeping: bool = False
    seldom: bool = False

    def with_drives(self, cause: Cause) -> Terms:
        """The same bodies, with only those drive terms that have this cause."""
        kept = [pair for pair in self.drives if FORCE_ELEMENTS[pair[0].effect].cause == cause]
        return replace(self, drives=kept)

    @property
    def inertial(self) -> Terms:
        return replace(self.with_drives("inertia"), gravity=ORIGIN)


def body_wrench(
    inertia: np.ndarray, motion: TreeMotion, link: Link
) -> tuple[np.ndarray, np.ndarray]:
    """The force and moment that give a link its motion: Newton-Euler, in terms of the
    matrix U (Khalil and Dombre 2002, section 9.6)."""
    xx, xy, xz, yy, yz, zz, *first_moment, mass = inertia
    moment, u_matrix = np.array(first_moment), motion.u_matrix(link)
    acceleration = motion.configuration.express(motion.acceleration(link, ORIGIN), link)
    omega, alpha = motion.omega(link), motion.alpha(link)
    diagonal, products = (xx, yy, zz), (yz, xz, xy)
    # I alpha + omega x I omega, with the products of rates that `u_matrix` has formed already.
    turning = [
        diagonal[i] * alpha[i]
        + (diagonal[k] - diagonal[j]) * (omega[j] * omega[k])
        + products[i] * (omega[j] * omega[j] - omega[k] * omega[k])
        + products[j] * u_matrix[j, i]
        - products[k] * u_matrix[k, i]
        for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    ]
    return acceleration * mass + u_matrix @ moment, np.array(turning) + cross(moment, acceleration)


def _drive_efforts(terms: Terms, motion: TreeMotion) -> list[tuple[Transmission, Scalar]]:
    """Stribeck friction that the description leaves out costs nothing while it is zero."""
    graph, efforts = motion.configuration.graph, list[tuple[Transmission, Scalar]]()
    for term, value in terms.drives:
        for along in term.transmissions:
            effort = term.effort(along, motion, terms.creeping) * value
            if term.effect == "stribeck" and "stribeck" in term.laws:
                beside = [k for k, pair in enumerate(efforts) if pair[0] is along]
                other = efforts.pop(beside[-1])[1] if beside else graph.zero
                (effort,) = graph.when(abs(value), [other + effort], [other])
            efforts.append((along, effort))
    if terms.seldom and efforts:
        flag = graph.scalar(sum(abs(value) for _, value in terms.drives))
        gated = graph.when(flag, [effort for _, effort in efforts], [0] * len(efforts))
        return [(along, effort) for (along, _), effort in zip(efforts, gated, strict=True)]
    return efforts


class Dynamics:
    """`parameters` are the inputs that a robot can change without compiling.

    `closed` has a flag for each declared contact.
    With `sparse`, base parameters that are zero in the description cost nothing while they stay so.
    `gears` has the rotor's term of each actuator whose gear has losses, by that actuator's index.
    """

    def __init__(self, kinematics: Kinematics, reduction: Reduction, sparse: bool) -> None:
        self.kinematics, self.reduction = kinematics, reduction
        graph, standard = kinematics.graph, reduction.standard
        self.base = graph.inputs(map(reduction.name, reduction.groups), fixed=True)
        self.absent = graph.inputs((term.name for term in reduction.absent), fixed=True)
        self.standard = graph.inputs((term.name for term in standard), fixed=True)
        self.gravity_change = graph.inputs((f"gravity_change_{axis}" for axis in "xyz"), fixed=True)
        geometry = list(dict.fromkeys(kinematics.geometry.inputs.values()))
        terms = [*standard, *reduction.absent]
        self.laws = list({law.node: law for term in terms for law in term.laws.values()}.values())
        rotors = {term.transmissions[0]: term for term in terms if term.kind == "rotor_inertia"}
        self.gears = {
            k: rotors[along]
            for k, along in enumerate(kinematics.actuators)
            if has_losses(rotors[along].laws)
        }
        self.closed = graph.inputs((f"closed_{n}" for n in kinematics.mechanism.contacts), True)
        self._absent_stribeck = [
            (replace(term, kind="stribeck", effect="stribeck"), term.laws["stribeck"].node)
            for term in terms
            if term.kind == "coulomb" and "stribeck" in term.laws
        ]
        self.parameters = [
            *self.base,
            *self.absent,
            *self.standard,
            *self.gravity_change,
            *geometry,
            *(law.node for law in self.laws),
            *self.closed,
        ]
        self.gravity = kinematics.geometry.vector(kinematics.mechanism.gravity)
        values = kinematics.geometry.vector(term.value for term in standard)
        self.zero_parameters = [
            node
            for node, group in zip(self.base, reduction.groups.values(), strict=True)
            if sparse and not sum(share * values[k] for k, share in group.items())
        ]

    def terms(self, values: Iterable[Any], gravity: np.ndarray, weight_only: bool = False) -> Terms:
        """The terms for a value of each standard parameter."""
        kinematics, values = self.kinematics, np.array(list(values), dtype=object)
        inertias: dict[Link, np.ndarray] = {}
        for k, body in enumerate(kinematics.mechanism.bodies):
            link = kinematics.tree.bodies[body].link
            if link.parent and values[10 * k : 10 * k + 10].any():
                inertia = link_inertia(kinematics, body, values[10 * k : 10 * k + 10])
                inertias[link] = inertia + inertias.get(link, 0)
        drives = [
            (t, v) for t, v in zip(self.reduction.standard, values, strict=True) if t.effect and v
        ]
        return Terms(inertias, drives, gravity, weight_only)

    def base_terms(self, left_out: Collection[Scalar] = ()) -> Terms:
        """Each base parameter in the place of the standard one that leads it, and the rest zero."""
        pairs = zip(self.reduction.groups, self.base, strict=True)
        values = {lead: node for lead, node in pairs if node not in left_out}
        leads = (self.reduction.copies.get(k, k) for k in range(len(self.standard)))
        return self.terms((values.get(k, 0) for k in leads), self.gravity)

    def absent_terms(self) -> Terms:
        return Terms({}, list(zip(self.reduction.absent, self.absent, strict=True)), ORIGIN)

    def own_terms(self) -> Terms:
        """Each body's and each drive's own parameters, under the gravity in force."""
        return self._with_absent(self.terms(self.standard, self.gravity + self.gravity_change))

    def _with_absent(self, terms: Terms) -> Terms:
        absent = self.absent_terms().drives + self._absent_stribeck
        return replace(terms, drives=terms.drives + absent)

    def summed(self, quantity: Callable[[Terms], np.ndarray]) -> np.ndarray:
        """A quantity that is linear in the terms. Those that are usually zero cost nothing then."""
        graph = self.kinematics.graph
        total = np.asarray(quantity(self.base_terms(set(self.zero_parameters))))
        switched_on = self.base_terms(set(self.base) - set(self.zero_parameters))
        switched_on = replace(switched_on, seldom=bool(switched_on.inertias))
        amounts = [amount for _, amount in self._absent_stribeck]
        # Base parameters hold for the file's gravity, so a change of it acts on the standard ones.
        other_gravity = self.terms(self.standard, np.array(self.gravity_change), weight_only=True)
        for switches, terms in (
            (self.zero_parameters + self.absent + amounts, self._with_absent(switched_on)),
            (self.gravity_change, other_gravity),
        ):
            flag = graph.scalar(sum(abs(switch) for switch in switches))
            if flag:
                chosen = graph.when(flag, np.ravel(total + quantity(terms)), total.ravel())
                total = np.reshape(np.array(chosen), total.shape)
        return total

    def motion(self, terms: Terms, rates: Rates, accelerations: Rates) -> TreeMotion:
        kinematics = self.kinematics
        state = ({}, {}) if terms.weight_only else (rates, accelerations)
        return TreeMotion(
            kinematics.configuration, kinematics.relations, *state, base_acceleration=-terms.gravity
        )

    def power(
        self, terms: Terms, rates: Rates, accelerations: Rates, virtual: TreeMotion
    ) -> Scalar:
        """What the virtual motion would take, against the inertia, weight and drives."""
        graph, configuration = self.kinematics.graph, self.kinematics.configuration
        motion = self.motion(terms, rates, accelerations)
        total = graph.zero
        for link in sorted(terms.inertias, key=lambda link: len(link.lineage)):
            graph.section = f"the body after '{link.variable.name}': forces"
            force, moment = body_wrench(terms.inertias[link], motion, link)
            total += force @ configuration.express(virtual.velocity(link, ORIGIN), link)
            total += moment @ virtual.omega(link)
        graph.section = "drives, friction and springs"
        for along, effort in () if terms.weight_only else _drive_efforts(terms, motion):
            total += effort * along.rate(virtual)
        return total

    def load_power(self, wrench: list[Scalar], virtual: TreeMotion) -> Scalar:
        """What a load on the task frame would give the virtual motion."""
        tree, configuration = self.kinematics.tree, self.kinematics.configuration
        assert tree.task
        velocity = configuration.express(
            virtual.velocity(tree.task.link, tree.task.at.offset), tree.base
        )
        omega = configuration.express(virtual.angular_velocity(tree.task.link), tree.base)
        return self.kinematics.graph.scalar(np.concatenate([velocity, omega]) @ wrench)

"""The standard parameters: ten for each body, then those of drives, friction and springs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sympy

from symgen.inertia import STANDARD_NAMES, moved
from symgen.ir.graph import Scalar
from symgen.mechanism.actuators import DRIVE_KEYS
from symgen.mechanism.drives import CONSTANTS, LOSS_TERMS, stands_apart
from symgen.multibody.force_elements import FORCE_ELEMENTS, Shape
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.motion import TreeMotion
from symgen.multibody.relations import Form
from symgen.multibody.transmissions import BallAxis, JointTransmission, Transmission

ASYMMETRY = 1e-6
JOINT_KEYS = ("rotor_inertia", "viscous", "coulomb", "stribeck")


class Law(NamedTuple):
    """A constant of a drive's laws, such as an efficiency: its input, and its value. One that
    the description leaves out is `absent`, and can still be set."""

    key: str
    owner: str
    node: Scalar
    value: sympy.Expr
    absent: bool = False


@dataclass(frozen=True, eq=False)
class Standard:
    """`twin` names the same parameter of the first of repeated legs.

    A drive's term has an `effect`, one of `FORCE_ELEMENTS`, along each of its `transmissions`.
    It has the `laws` of its actuator or joint.
    """

    kind: str
    owner: str
    value: sympy.Expr
    twin: str
    transmissions: tuple[Transmission, ...] = ()
    effect: str = ""
    laws: Mapping[str, Law] = field(default_factory=dict)

    @property
    def constants(self) -> dict[str, Scalar]:
        return {key: law.node for key, law in self.laws.items()}

    @property
    def apart(self) -> bool:
        """Whether it is a base parameter of its own, whatever the mechanism."""
        return stands_apart(self.effect, self.laws)

    def effort(self, along: Transmission, motion: TreeMotion, creeping: bool = False) -> Any:
        """For a unit of the parameter."""
        return FORCE_ELEMENTS[self.effect].effort(along, motion, Shape(self.constants, creeping))

    @property
    def form(self) -> Form | None:
        """The position that it acts on, if that is linear in the joints."""
        return next((t.form for t in self.transmissions if isinstance(t, JointTransmission)), None)

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.owner}"


def identifiers(names: list[str]) -> dict[str, str]:
    """Distinct names that can stand in an expression; those that can already are unchanged."""
    result = {name: name for name in names if f"_{name}".isidentifier()}
    for name in (name for name in names if name not in result):
        plain = "".join(c if f"_{c}".isidentifier() else "_" for c in re.sub(r"\W", "_", name))
        while plain in result.values():
            plain += "_"
        result[name] = plain
    return result


def _absent_laws(given: Mapping[str, sympy.Expr]) -> dict[str, tuple[str, int]]:
    """The key and value of each that can be set on an actuator. Friction that the description
    gives may be in a group, and so cannot be smoothed later."""
    laws: dict[str, tuple[str, int]] = {}
    if "stribeck" not in given:
        laws |= {"stribeck": ("stribeck", 0), "stribeck_velocity": ("stribeck_velocity", 1)}
    if not {"coulomb", "stribeck", "smoothing", *LOSS_TERMS} & given.keys():
        laws |= {"any_smoothing": ("smoothing", 0)}
    return laws


def standard_parameters(kinematics: Kinematics) -> tuple[list[Standard], list[Standard]]:
    """Those that the description has, and the terms that its actuators leave out.

    Those that stand apart come last.
    """
    mechanism = kinematics.mechanism
    plain = identifiers([*mechanism.bodies, *mechanism.actuators, *mechanism.joints_and_lengths])

    def make(section: str, owner: str, kind: str, value: sympy.Expr, *rest: Any) -> Standard:
        twin = plain[mechanism.twins.get((section, owner), owner)]
        return Standard(kind, plain[owner], value, f"{kind}_{twin}", *rest)

    def laws_of(owner: str, entries: Mapping[str, sympy.Expr], prefix: str = "") -> dict[str, Law]:
        keys = [key for key in CONSTANTS if key in entries]
        nodes = kinematics.graph.inputs((f"{prefix}{k}_{plain[owner]}" for k in keys), fixed=True)
        return {k: Law(k, owner, node, entries[k]) for k, node in zip(keys, nodes, strict=True)}

    given = [
        make("bodies", name, kind, value)
        for name, body in mechanism.bodies.items()
        for kind, value in zip(STANDARD_NAMES, body.standard, strict=True)
    ]
    absent: list[Standard] = []
    for actuator, along in zip(mechanism.actuators.values(), kinematics.actuators, strict=True):
        laws = laws_of(actuator.name, actuator.drive)
        for role, (key, value) in _absent_laws(actuator.drive).items():
            node = kinematics.graph.input(f"{key}_{plain[actuator.name]}", fixed=True)
            laws[role] = Law(key, actuator.name, node, sympy.Integer(value), absent=True)
        for key in (*DRIVE_KEYS, *{"stribeck"} & actuator.drive.keys()):
            value = actuator.drive.get(key, sympy.S.Zero)
            term = make("actuators", actuator.name, key, value, (along,), key, laws)
            (given if key in actuator.drive else absent).append(term)
    for name, joint in mechanism.joints_and_lengths.items():
        passive, laws = joint.passive, laws_of(name, joint.passive, "joint_")
        terms = [(f"joint_{key}", passive[key], key) for key in JOINT_KEYS if key in passive]
        if "stiffness" in passive:  # the effort is stiffness*position + preload, linear in both
            preload = -passive["stiffness"] * passive.get("rest", 0)
            terms += [
                ("stiffness", passive["stiffness"], "stiffness"),
                ("preload", preload, "offset"),
            ]
        section = "lengths" if name in mechanism.lengths else "joints"
        for kind, value, effect in terms:
            axes = tuple(BallAxis(joint, axis) for axis in range(3))
            acting = axes if joint.has_ball else (kinematics.along_joint(name),)
            given.append(make(section, name, kind, value, acting, effect, laws))
    return sorted(given, key=lambda term: term.apart), absent


def link_inertia(kinematics: Kinematics, body: str, standard: np.ndarray) -> np.ndarray:
    """A body's parameters in the frame of the link that carries it, as far as they do work."""
    at = kinematics.tree.bodies[body].at
    return moved(working_inertia(kinematics, body, standard), at.rotation, at.offset)


def working_inertia(kinematics: Kinematics, body: str, standard: np.ndarray) -> np.ndarray:
    """The parameters themselves or, in a strut, those of the thin rod that moves the same way."""
    if body not in kinematics.tree.lines:
        return standard
    line = kinematics.tree.lines[body]
    xx, _, _, yy, _, _, _, _, mz, mass = moved(
        standard, line.inverse().rotation, line.inverse().offset
    )
    across = (xx + yy) * 0.5
    return moved(np.array([across, 0, 0, across, 0, 0, 0, 0, mz, mass]), line.rotation, line.offset)


def doubt_asymmetric_struts(kinematics: Kinematics) -> None:
    geometry, mechanism = kinematics.geometry, kinematics.mechanism
    for strut in kinematics.assembly.struts:
        totals: dict[object, np.ndarray] = {}
        for name in strut.bodies:
            into = kinematics.tree.lines[name].inverse()
            values = moved(
                geometry.vector(mechanism.bodies[name].standard), into.rotation, into.offset
            )
            link = kinematics.tree.bodies[name].link
            totals[link] = geometry.nominal(values) + totals.get(link, 0)
        for xx, xy, xz, yy, yz, _, mx, my, _, mass in totals.values():
            off_line = mx * mx + my * my > ASYMMETRY**2 * mass * (xx + yy)
            if off_line or max(abs(xx - yy), abs(xy), abs(xz), abs(yz)) > ASYMMETRY * (xx + yy):
                mechanism.bodies[strut.bodies[0]].place.warn(
                    "can spin idly between its two balls, but is not symmetric about the line "
                    "between them. It is treated as the symmetric rod that it averages to."
                )

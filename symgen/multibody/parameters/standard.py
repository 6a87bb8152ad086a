"""The standard parameters: ten for each body, then those of drives, friction and springs."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symgen.inertia import STANDARD_NAMES, moved
from symgen.mechanism.description import DRIVE_KEYS
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.relations import Form
from symgen.multibody.transmissions import BallAxis, JointTransmission, Transmission

ASYMMETRY = 1e-6
JOINT_KEYS = ("rotor_inertia", "viscous", "coulomb")


@dataclass(frozen=True, eq=False)
class Standard:
    """`twin` names the same parameter of the first of repeated legs.

    A drive's term has an `effect`, one of `FORCE_ELEMENTS`, along each of its `transmissions`.
    """

    kind: str
    owner: str
    value: sympy.Expr
    twin: str
    transmissions: tuple[Transmission, ...] = ()
    effect: str = ""

    @property
    def form(self) -> Form | None:
        """The position that it acts on, if that is linear in the joints."""
        return next((t.form for t in self.transmissions if isinstance(t, JointTransmission)), None)

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.owner}"


def _identifiers(names: list[str]) -> dict[str, str]:
    """Distinct names that can stand in an expression; those that can already are unchanged."""
    result = {name: name for name in names if f"_{name}".isidentifier()}
    for name in (name for name in names if name not in result):
        plain = "".join(c if f"_{c}".isidentifier() else "_" for c in re.sub(r"\W", "_", name))
        while plain in result.values():
            plain += "_"
        result[name] = plain
    return result


def standard_parameters(kinematics: Kinematics) -> tuple[list[Standard], list[Standard]]:
    """Those that the description has, and the terms that its actuators leave out."""
    mechanism = kinematics.mechanism
    plain = _identifiers([*mechanism.bodies, *mechanism.actuators, *mechanism.joints])

    def make(section: str, owner: str, kind: str, value: sympy.Expr, *rest: Any) -> Standard:
        twin = plain[mechanism.twins.get((section, owner), owner)]
        return Standard(kind, plain[owner], value, f"{kind}_{twin}", *rest)

    given = [
        make("bodies", name, kind, value)
        for name, body in mechanism.bodies.items()
        for kind, value in zip(STANDARD_NAMES, body.standard, strict=True)
    ]
    absent: list[Standard] = []
    for actuator, along in zip(mechanism.actuators.values(), kinematics.actuators, strict=True):
        for key in DRIVE_KEYS:
            value = actuator.drive.get(key, sympy.S.Zero)
            term = make("actuators", actuator.name, key, value, (along,), key)
            (given if key in actuator.drive else absent).append(term)
    for name, joint in mechanism.joints.items():
        passive = joint.passive
        terms = [(f"joint_{key}", passive[key], key) for key in JOINT_KEYS if key in passive]
        if "stiffness" in passive:  # the effort is stiffness*position + preload, linear in both
            preload = -passive["stiffness"] * passive.get("rest", 0)
            terms += [
                ("stiffness", passive["stiffness"], "stiffness"),
                ("preload", preload, "offset"),
            ]
        for kind, value, effect in terms:
            axes = tuple(BallAxis(joint, axis) for axis in range(3))
            acting = axes if joint.has_ball else (kinematics.along_joint(name),)
            given.append(make("joints", name, kind, value, acting, effect))
    return given, absent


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

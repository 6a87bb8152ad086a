"""The unit of each value on the page, and the digits that suit it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import sympy

from symgen.mechanism.description import Mechanism
from symgen.mechanism.scope import Linear

DIGITS = 4  # of a change that counts as large
MOST_PULLEYS = 4  # a slide that is geared by more than this turns a screw or a drum
BODY_UNITS = ["kg·m²"] * 6 + ["kg·m"] * 3 + ["kg"]
# By the unit of the position that a term acts along. Every other term is an effort.
DRIVE_UNITS = {
    "rad": {"": "N·m", "rotor_inertia": "kg·m²", "viscous": "N·m·s/rad", "stiffness": "N·m/rad"},
    "SI": {"": "SI"},
    "m": {"": "N", "rotor_inertia": "kg", "viscous": "N·s/m", "stiffness": "N/m"},
}


def position_unit(mechanism: Mechanism, position: Linear) -> str:
    """Radians or metres. A file does not say which, so it follows from the joints and the gears."""
    known = mechanism.joints_and_lengths
    if known.keys().isdisjoint(position.terms):  # a formula alone may give either
        return "SI"
    gears = [
        abs(mechanism.scope.number(gear))
        for name, gear in position.terms.items()
        if name in known and known[name].motions[0].kind == "slide"
    ]
    return "m" if 0 < max(gears, default=0) <= MOST_PULLEYS else "rad"


def drive_unit(position: str, effect: str = "") -> str:
    """Of a force element's parameter along a position in this unit; or else of the effort."""
    units = DRIVE_UNITS[position]
    return units.get(effect, units[""])


def readout(name: str, unit: str, scale: float) -> dict[str, Any]:
    """How to write a value, of which a change by `scale` is large: times `factor`, in `unit`."""
    prefix, factor = "", 1.0
    if unit in ("m", "s") and scale < 1e-2:
        prefix, factor = ("m", 1e3) if scale >= 1e-3 else ("µ", 1e6)
    decimals = DIGITS - math.ceil(math.log10(scale * factor) - 1e-9)
    return {"name": name, "unit": prefix + unit, "factor": factor, "decimals": max(decimals, 0)}


def parameter_units(mechanism: Mechanism) -> dict[str, str]:
    """Of those of the file's parameters whose use shows it: each stands there as a whole term."""
    units: dict[str, str] = {}

    def note(expression: sympy.Expr, unit: str) -> None:
        for function in expression.atoms(sympy.sin, sympy.cos, sympy.tan):
            note(function.args[0], "rad")
        for term in sympy.Add.make_args(expression):
            number, rest = term.as_coeff_Mul()
            factors = [f for f in sympy.Mul.make_args(rest) if not f.is_Function]
            if len(factors) == 1 and factors[0].is_Symbol and abs(float(number)) in (0.5, 1, 2):
                units.setdefault(name := factors[0].name, unit)
                note(mechanism.scope.definitions[name], units[name])

    for expression, unit in _uses(mechanism):
        note(sympy.S(expression), unit)
    return units


def _uses(mechanism: Mechanism) -> Iterator[tuple[sympy.Expr, str]]:
    frames = [joint.in_parent + joint.in_child for joint in mechanism.joints.values()]
    for frame in [*frames, *(named.frame for named in mechanism.frames.values())]:
        yield from ((step.amount, "rad" if step.turns else "m") for step in frame)
    yield from ((entry, "m/s²") for entry in mechanism.gravity)
    for body in mechanism.bodies.values():
        mass = body.standard[9]
        yield mass, "kg"
        yield from ((moment / mass, "m") for moment in body.standard[6:9] if mass != 0)
        yield from zip(body.standard[:9], BODY_UNITS, strict=False)
    drives = [(actuator.position, actuator.drive) for actuator in mechanism.actuators.values()]
    drives += [
        (Linear({name: sympy.S.One}), joint.passive)
        for name, joint in mechanism.joints_and_lengths.items()
        if joint.passive
    ]
    for position, terms in drives:
        unit = position_unit(mechanism, position)
        for key, value in terms.items():
            if key in ("rest", "coulomb", "offset", *DRIVE_UNITS[unit]):
                yield value, unit if key == "rest" else drive_unit(unit, key)

"""The keys of Stribeck friction, of smoothing, and of the losses in a gear."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import sympy

from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place

FRICTION_KEYS = ("stribeck", "stribeck_velocity", "smoothing")
LOSS_KEYS = ("efficiency", "load_friction")
# An `efficiency` that is a pair becomes these two terms.
EFFICIENCY_PAIR = ("driving_efficiency", "braking_efficiency")
LOSS_TERMS = (*LOSS_KEYS, *EFFICIENCY_PAIR)
# Forces are linear in every term of a drive but these, which are the constants of its laws.
CONSTANTS = ("stribeck_velocity", "smoothing", *LOSS_TERMS)
OWN_TERMS = ("rotor_inertia", "viscous", "coulomb", "stribeck")  # they pass through no gear


def has_losses(given: Container[str]) -> bool:
    return any(key in given for key in LOSS_TERMS)


def stands_apart(key: str, given: Container[str]) -> bool:
    """Whether constants make this term of a drive unlike any other, so that it joins no group."""
    shaped = key == "stribeck" or (key == "coulomb" and "smoothing" in given)
    return shaped or (key in OWN_TERMS and has_losses(given))


def read_friction(entry: dict[str, Any], scope: Scope, place: Place) -> dict[str, sympy.Expr]:
    """Those of `FRICTION_KEYS` that an actuator, a joint or a length gives."""
    terms = scope.options(entry, FRICTION_KEYS, place, signed=["stribeck"])
    for key in ("stribeck_velocity", "smoothing"):
        if key in terms and not scope.number(terms[key]) > 0:
            place.near(entry[key]).fail(f"{key} is a speed, and must be above zero")
    if ("stribeck" in terms) != ("stribeck_velocity" in terms):
        place.fail(
            "stribeck and stribeck_velocity go together: the extra friction at rest, and the speed "
            "at which it fades"
        )
    coulomb = scope.options(entry, ["coulomb"], place).get("coulomb", sympy.S.Zero)
    if "stribeck" in terms and scope.number(coulomb + terms["stribeck"]) < 0:
        place.near(entry["stribeck"]).fail(
            "coulomb + stribeck is the friction at rest, and cannot be negative"
        )
    return terms


def read_losses(entry: dict[str, Any], scope: Scope, place: Place) -> dict[str, sympy.Expr]:
    """Those of `LOSS_TERMS` that an actuator gives."""
    terms = _read_efficiency(entry["efficiency"], scope, place) if "efficiency" in entry else {}
    braking = scope.number([*terms.values()][-1]) if terms else 1.0
    terms |= scope.options(entry, ["load_friction"], place)
    if "load_friction" in terms and scope.number(terms["load_friction"]) >= braking:
        place.near(entry["load_friction"]).fail(
            f"load_friction must be below {braking:g}, the efficiency in braking. From there on "
            "the gear locks itself, and an effort no longer fixes the motion"
        )
    return terms


def _read_efficiency(given: Any, scope: Scope, place: Place) -> dict[str, sympy.Expr]:
    if not isinstance(given, list):
        terms = {"efficiency": scope.value(given, "efficiency", place)}
    elif len(given) == 2:
        terms = dict(zip(EFFICIENCY_PAIR, scope.vector(given, "efficiency", place, 2), strict=True))
    else:
        place.near(given).fail("efficiency must be one number, or a pair: [driving, braking]")
    for number in map(scope.number, terms.values()):
        if not 0 < number <= 1:
            hint = f" For {number:g}%, write {number / 100:g}." * (2 <= number <= 100)
            place.near(given).fail(
                f"an efficiency must be above 0 and at most 1, not {number:g}.{hint}"
            )
    return terms

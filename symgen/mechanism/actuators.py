"""An actuator: the position that it does work on, its drive's terms, and its limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symgen.mechanism.drives import FRICTION_KEYS, LOSS_KEYS, read_friction, read_losses
from symgen.mechanism.scope import Linear, Scope
from symgen.mechanism.source import Place

DRIVE_KEYS = ("rotor_inertia", "viscous", "coulomb", "offset")
LIMIT_KEYS = ("effort_limit", "velocity_limit")
ACTUATOR_KEYS = ("position", *DRIVE_KEYS, *FRICTION_KEYS, *LOSS_KEYS, *LIMIT_KEYS)


@dataclass(frozen=True, eq=False)
class Actuator:
    """`drive` holds only the terms that the description gives."""

    name: str
    position: Linear
    drive: dict[str, sympy.Expr]
    effort_range: tuple[float, float] | None
    velocity_limit: float | None
    place: Place

    @property
    def effort_limit(self) -> float | None:
        """What the range allows in both directions or, if it is one-sided, in that one."""
        if self.effort_range is None:
            return None
        low, high = self.effort_range
        return min(-low, high) if low < 0 < high else max(-low, high)


def read_actuator(
    name: str, value: Any, relation: Callable[[Any, str, Place], Linear], scope: Scope, place: Place
) -> Actuator:
    """`relation` reads an expression in the joints and lengths."""
    entry = place.mapping(value, "an actuator", ACTUATOR_KEYS)
    if "position" not in entry:
        place.fail("position is missing: name the joint that it drives")
    position = relation(entry["position"], "position", place)
    drive = scope.options(entry, DRIVE_KEYS, place, signed=["offset"])
    drive |= read_friction(entry, scope, place) | read_losses(entry, scope, place)
    rate = scope.options(entry, ["velocity_limit"], place).get("velocity_limit")
    speed = None if rate is None else scope.number(rate)
    return Actuator(name, position, drive, _effort_range(entry, scope, place), speed, place)


def _effort_range(entry: dict[str, Any], scope: Scope, place: Place) -> tuple[float, float] | None:
    if isinstance(given := entry.get("effort_limit"), list):
        low, high = map(scope.number, scope.vector(given, "effort_limit", place, 2))
        if low >= high:
            place.near(given).fail("effort_limit must be one number, or [low, high]")
        return low, high
    most = scope.options(entry, ["effort_limit"], place).get("effort_limit")
    return None if most is None else (-scope.number(most), scope.number(most))

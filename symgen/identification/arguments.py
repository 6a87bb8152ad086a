"""Checks on what `identify` and `excite` are given."""

from __future__ import annotations

import math
from numbers import Real

from symgen.assembly.reading import Source
from symgen.building.build import build
from symgen.errors import InputError
from symgen.mechanism.expressions import evaluate, parse
from symgen.runtime.robot import Robot


def as_robot(mechanism: Source | Robot) -> Robot:
    robot = mechanism if isinstance(mechanism, Robot) else build(mechanism)
    if not robot.actuators:
        raise InputError(f"'{robot.name}' has no actuators, and so no efforts to measure")
    if robot.contacts or (robot.description.get("floating") and _has_quaternions(robot)):
        raise InputError(
            f"'{robot.name}' has a floating base or contacts, and a log does not hold the forces "
            "from the ground. Hold the base still, and build it fixed and without contacts."
        )
    if _has_quaternions(robot):
        raise InputError(
            f"'{robot.name}' has quaternions among its coordinates, which a log or a designed "
            "motion cannot have. Build it without orientation='quaternion': a result serves both."
        )
    return robot


def _has_quaternions(robot: Robot) -> bool:
    return len(robot.coordinates) > len(robot.velocities)


def within(name: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def as_number(name: str, value: object) -> float:
    """A number, or arithmetic such as `2*pi/4096`, `deg` or `20 mm`."""
    try:
        number = float(evaluate(parse(value, {}), {}) if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {value!r} is not a number: {error}") from None
    if not math.isfinite(number):
        raise InputError(f"{name}: {value!r} is not a finite number")
    return number

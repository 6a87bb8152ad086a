"""Force elements: efforts along a transmission, each in proportion to one parameter.

These are the drive and friction terms of Khalil and Dombre (2002, chapter 9), linear springs, and
the Gaussian Stribeck curve (Armstrong-Hélouvry, Dupont and Canudas de Wit 1994).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from symgen.ir import operations as op
from symgen.ir.graph import Scalar
from symgen.ir.roots import largest
from symgen.multibody.motion import TreeMotion
from symgen.multibody.transmissions import Transmission

CREEP = 1e-6  # radians, or sizes of the mechanism, in a second

Cause = Literal["inertia", "springs", "friction"]


class Shape(NamedTuple):
    """`constants` are those of one drive's laws that forces are not linear in, by their keys. While
    `creeping`, friction's jump is rounded off near rest, so that an integrator can follow it."""

    constants: Mapping[str, Scalar]
    creeping: bool = False

    @property
    def jumps(self) -> bool:
        return not self.creeping and "smoothing" not in self.constants


class ForceElement(NamedTuple):
    """For each unit of the parameter: the `effort` that a motion needs, and the potential `energy`
    at a position, if it stores any."""

    cause: Cause
    effort: Callable[[Transmission, TreeMotion, Shape], Any]
    energy: Callable[[Scalar], Scalar] | None = None


def direction(along: Transmission, motion: TreeMotion, shape: Shape) -> Scalar:
    """The sign of the rate, or what rounds it off."""
    graph, rate = motion.configuration.graph, along.rate(motion)
    if "smoothing" in shape.constants:
        return graph.call(op.TANH, rate / shape.constants["smoothing"]) if rate else graph.zero
    if "any_smoothing" in shape.constants and rate:  # it is zero, unless it has been set
        width = shape.constants["any_smoothing"]
        smooth = graph.call(op.TANH, rate / graph.call(op.MAX, width, 1e-30))
        return graph.call(
            op.WHEN, width, smooth, direction(along, motion, Shape({}, shape.creeping))
        )
    if shape.creeping:
        return rate / graph.call(op.SQRT, rate * rate + (CREEP * along.scale) ** 2)
    # A joint that stands still while others move has a rate of rounding noise, not of zero.
    coordinates = motion.configuration.relations.coordinates
    fastest = largest([abs(motion.rate(variable)) for variable in coordinates])
    ratio = float(f"{along.scale / min(variable.scale for variable in coordinates):.0e}")
    return graph.call(op.DIRECTION, rate, fastest, data=ratio)


def _stribeck(along: Transmission, motion: TreeMotion, shape: Shape) -> Scalar:
    speed = along.rate(motion) / shape.constants["stribeck_velocity"]
    return direction(along, motion, shape) * speed.graph.call(op.EXP, -speed * speed)


FORCE_ELEMENTS = {
    "rotor_inertia": ForceElement("inertia", lambda along, motion, _: along.acceleration(motion)),
    "viscous": ForceElement("friction", lambda along, motion, _: along.rate(motion)),
    "coulomb": ForceElement("friction", direction),
    "stribeck": ForceElement("friction", _stribeck),
    "offset": ForceElement("springs", lambda along, motion, _: 1, lambda position: position),
    "stiffness": ForceElement(
        "springs",
        lambda along, motion, _: along.position(motion.configuration),
        lambda position: position * position * 0.5,
    ),
}

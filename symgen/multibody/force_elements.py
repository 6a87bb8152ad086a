"""Force elements: efforts along a transmission, each in proportion to one parameter.

These are the drive and friction terms of Khalil and Dombre (2002, chapter 9), and linear springs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from symgen.ir import operations as op
from symgen.ir.graph import Scalar
from symgen.ir.roots import largest
from symgen.multibody.motion import TreeMotion
from symgen.multibody.transmissions import Transmission

CREEP = 1e-6  # radians, or sizes of the mechanism, in a second

Cause = Literal["inertia", "springs", "friction"]


class ForceElement(NamedTuple):
    """For each unit of the parameter: the `effort` that a motion needs, and the potential `energy`
    at a position, if it stores any."""

    cause: Cause
    effort: Callable[[Transmission, TreeMotion], Any]
    energy: Callable[[Scalar], Scalar] | None = None


def _coulomb(along: Transmission, motion: TreeMotion) -> Scalar:
    """A joint that stands still while others move has a rate of rounding noise, not of zero."""
    coordinates = motion.configuration.relations.coordinates
    fastest = largest([abs(motion.rate(variable)) for variable in coordinates])
    ratio = float(f"{along.scale / min(variable.scale for variable in coordinates):.0e}")
    return fastest.graph.call(op.DIRECTION, along.rate(motion), fastest, data=ratio)


def _creep(along: Transmission, motion: TreeMotion) -> Scalar:
    """Coulomb friction rounded off near rest, so that an integrator can follow it."""
    rate = along.rate(motion)
    return rate / rate.graph.call(op.SQRT, rate * rate + (CREEP * along.scale) ** 2)


FORCE_ELEMENTS = {
    "rotor_inertia": ForceElement("inertia", lambda along, motion: along.acceleration(motion)),
    "viscous": ForceElement("friction", lambda along, motion: along.rate(motion)),
    "coulomb": ForceElement("friction", _coulomb),
    "creep": ForceElement("friction", _creep),
    "offset": ForceElement("springs", lambda along, motion: 1, lambda position: position),
    "stiffness": ForceElement(
        "springs",
        lambda along, motion: along.position(motion.configuration),
        lambda position: position * position * 0.5,
    ),
}

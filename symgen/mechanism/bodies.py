"""Bodies, each reduced to its ten standard inertial parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symgen.inertia import central_moments, point_mass
from symgen.mechanism.scope import Scope, Vector
from symgen.mechanism.source import Place

TENSOR_KEYS = ("xx", "xy", "xz", "yy", "yz", "zz")
BODY_KEYS = ("mass", "com", "inertia", "first_moment", "inertia_at_origin")


@dataclass(frozen=True, eq=False)
class Body:
    """`standard` is XX XY XZ YY YZ ZZ MX MY MZ M, about the body's origin."""

    name: str
    standard: Vector
    place: Place


def read_body(name: str, value: Any, scope: Scope, place: Place) -> Body:
    if name == "base":
        place.fail("'base' is the ground, and is listed only with 'floating: true'")
    entry = place.mapping(value, "a body", BODY_KEYS)
    at_origin = bool({"first_moment", "inertia_at_origin"} & set(entry))
    if at_origin and {"com", "inertia"} & set(entry):
        place.fail("give com with inertia, or first_moment with inertia_at_origin; not a mixture")
    vector_key, tensor_key = BODY_KEYS[3:] if at_origin else BODY_KEYS[1:3]
    mass = scope.options(entry, ["mass"], place).get("mass", sympy.S.Zero)
    vector = scope.vector(entry.get(vector_key), vector_key, place)
    given = place.mapping(entry.get(tensor_key), tensor_key, TENSOR_KEYS)
    tensor = [scope.value(given.get(key, "0"), key, place) for key in TENSOR_KEYS]
    if at_origin:
        standard = [*tensor, *vector, mass]
    else:
        standard = list(mass * point_mass(np.array(vector)) + np.array([*tensor, 0, 0, 0, 0]))
    _doubt_impossible(np.array([scope.number(entry) for entry in standard]), place)
    return Body(name, tuple(standard), place)


def _doubt_impossible(standard: np.ndarray, place: Place) -> None:
    if standard[9] == 0 and standard[6:9].any():
        place.warn("impossible inertia: a first moment without mass")
        return
    least, middle, most = central_moments(standard)
    # Printed data are rounded, and a flat or slender body lies right on the boundary.
    slack = 1e-2 * abs(most) + 1e-12 * abs(standard[:6]).max()
    # Leaving out the moments that a planar body never uses is no mistake.
    if least < -slack or (least + middle < most - slack and abs(middle) > slack):
        place.warn(
            f"impossible inertia: the principal moments {least:.3g}, {middle:.3g} and {most:.3g} "
            "must be positive, and none larger than the sum of the others"
        )
    elif least + middle < most - slack:
        place.warn(
            f"impossible inertia: only one principal moment ({most:.3g}) is not zero; "
            "that is harmless only if the body turns about no other axis"
        )

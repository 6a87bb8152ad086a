"""Fixed frames, kept as products of single turns and shifts so that right angles stay exact."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from symgen.mechanism.expressions import evaluate
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place

X, Y, Z = range(3)
NINE_DECIMALS = 1e-9  # an angle this near a right angle is one, as 1.570796327 is


class Step(NamedTuple):
    """A turn about, or a shift along, one of the current axes."""

    turns: bool
    axis: int
    amount: sympy.Expr


Frame = tuple[Step, ...]


class NamedFrame(NamedTuple):
    """A frame that is fixed on a body, which may be `base`."""

    body: str
    frame: Frame = ()


# Each convention's parameters, in the order of its product: whether it turns, and its axis.
DH_CONVENTIONS = {
    "dh": {  # Khalil and Kleinfinger 1986
        "gamma": (True, Z),
        "b": (False, Z),
        "alpha": (True, X),
        "a": (False, X),
        "theta": (True, Z),
        "d": (False, Z),
    },
    "dh_classic": {  # Denavit and Hartenberg 1955
        "theta": (True, Z),
        "d": (False, Z),
        "a": (False, X),
        "alpha": (True, X),
    },
}


def read_frame(value: Any, what: str, scope: Scope, place: Place) -> Frame:
    if isinstance(value, list):
        return tuple(step for item in value for step in read_frame(item, what, scope, place))
    entry = place.mapping(value, what, ("xyz", "rpy", *DH_CONVENTIONS))
    if key := next((key for key in DH_CONVENTIONS if key in entry), None):
        if others := " or ".join(other for other in entry if other != key):
            place.near(entry).fail(f"{what} has {key} beside {others}; list them, in their order")
        order = DH_CONVENTIONS[key]
        row = place.mapping(entry[key], key, order)
        steps = [Step(*order[k], scope.value(row[k], k, place)) for k in order if k in row]
    else:
        xyz, rpy = (scope.vector(entry.get(key), key, place) for key in ("xyz", "rpy"))
        steps = [Step(False, axis, xyz[axis]) for axis in (X, Y, Z)]
        steps += [Step(True, axis, rpy[axis]) for axis in (Z, Y, X)]
    return tuple(step for step in steps if step.amount != 0)


def read_named_frame(
    name: str, value: Any, bodies: Collection[str], scope: Scope, place: Place
) -> NamedFrame:
    """`bodies` includes `base`."""
    if name in bodies and name != "base":  # which an imported link may be called
        place.fail("a body has this name, which stands for its own frame")
    entry = place.mapping(value, "a named frame", ("body", "frame"))
    body = place.word(entry.get("body"), "body", bodies, "a body")
    return NamedFrame(body, read_frame(entry.get("frame"), "frame", scope, place))


def with_right_angles(frame: Frame) -> Frame:
    """Numbers that are right angles to nine decimals, as exact ones."""

    def exact(angle: sympy.Expr) -> sympy.Expr:
        quarters = round(float(angle) / (np.pi / 2)) if angle.is_Rational else 0
        near = 0 < abs(quarters) <= 8 and abs(float(angle) - quarters * np.pi / 2) < NINE_DECIMALS
        return quarters * sympy.pi / 2 if near else angle

    return tuple(s._replace(amount=exact(s.amount)) if s.turns else s for s in frame)


def frame_matrix(frame: Frame, values: Mapping[str, Any]) -> np.ndarray:
    """The frame as a 4 by 4 matrix, or a stack of them where parameters are arrays."""
    matrix = np.eye(4)
    for turns, axis, expression in frame:
        amount = np.asarray(evaluate(expression, values))
        step = np.tile(np.eye(4), (*amount.shape, 1, 1))
        if turns:
            i, j = (axis + 1) % 3, (axis + 2) % 3
            # A right angle's cosine is zero, not 6e-17.
            cos, sin = (np.where(abs(v) < 1e-15, 0, v) for v in (np.cos(amount), np.sin(amount)))
            step[..., i, i] = step[..., j, j] = cos
            step[..., j, i], step[..., i, j] = sin, -sin
        else:
            step[..., axis, 3] = amount
        matrix = matrix @ step
    return matrix

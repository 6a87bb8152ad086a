"""Gauges: positions that follow from the joints, and otherwise act as a one-axis joint's does.

A length is one, and so is the nonlinear part of a coupling or of an actuator's position. With a
variable for each, every such relation is linear, and each gauge adds one equation of its own.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy

from symgen.mechanism.drives import FRICTION_KEYS
from symgen.mechanism.frames import NamedFrame
from symgen.mechanism.joints import AXIS_LIMIT_KEYS, ONE_AXIS_KEYS, Joint, JointMotion, read_joint
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place

LENGTH_KEYS = ("between", "cable", "home", *ONE_AXIS_KEYS, *AXIS_LIMIT_KEYS, *FRICTION_KEYS)
MAX_FRAMES = 100
STEEP = 6  # an exponent


@dataclass(frozen=True, eq=False, kw_only=True)
class Length(Joint):
    """The path through the origins of `points`, the frames that `between` names. A `cable` can
    only pull. Its parent and its child are the bodies at its ends."""

    between: tuple[str, ...]
    points: tuple[NamedFrame, ...]
    cable: bool

    @property
    def spans(self) -> list[tuple[int, NamedFrame, NamedFrame]]:
        """The straight parts that go from one body to another, each with its number."""
        pairs = enumerate(pairwise(self.points))
        return [(k, first, second) for k, (first, second) in pairs if first.body != second.body]

    @property
    def slack_below(self) -> sympy.Expr | None:
        """The length at which a cable's spring would begin to push."""
        return self.passive.get("rest") if self.cable and "stiffness" in self.passive else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Formula(Joint):
    """An `expression` in the positions named by `arguments`. Its other symbols are parameters."""

    expression: sympy.Expr
    arguments: tuple[str, ...]

    @cached_property
    def slopes(self) -> list[sympy.Expr]:
        """The derivative by each argument."""
        return [self.expression.diff(sympy.Symbol(name)) for name in self.arguments]

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return {s for s in self.expression.free_symbols if s.name not in self.arguments}

    @property
    def has_lobes(self) -> bool:
        """Whether it may be flat, to rounding, in one place and steep in another."""
        powers = [power.exp for power in self.expression.atoms(sympy.Pow)]
        steep = any(not power.is_number or abs(power) > STEEP for power in powers)
        return steep or bool(self.expression.has(sympy.exp, sympy.tanh))

    @property
    def is_partial(self) -> bool:
        """Whether it may have no real value somewhere."""
        powers = [power.exp for power in self.expression.atoms(sympy.Pow)]
        rooted = any(not power.is_Integer or power < 0 for power in powers)
        return rooted or bool(self.expression.has(sympy.log, sympy.asin, sympy.acos))

    @classmethod
    def of(
        cls, name: str, expression: sympy.Expr, arguments: tuple[str, ...], place: Place
    ) -> Formula:
        joint = name, "formula", "base", "base", (), (), (JointMotion("slide"),), (None,), place
        return cls(*joint, expression=expression, arguments=arguments)


def read_length(
    name: str, value: Any, frames: Mapping[str, NamedFrame], scope: Scope, place: Place
) -> Length:
    entry = dict(place.mapping(value, "a length", LENGTH_KEYS))
    known = {"base": NamedFrame("base"), **frames}
    listed = entry.pop("between", None)
    if not isinstance(listed, list) or not 2 <= len(listed) <= MAX_FRAMES:
        place.near(listed).fail(f"between must be a list of 2 to {MAX_FRAMES} frames")
    between = tuple(place.word(item, "between", known, "a frame or a body") for item in listed)
    points = tuple(known[frame] for frame in between)
    if len({point.body for point in points}) == 1:
        place.near(listed).fail(f"all its frames are on '{points[0].body}', so it cannot change")
    cable = place.truth(entry.pop("cable", "false"), "cable")

    # The rest are the keys of a slider, between bodies that do not matter here.
    ends = {"parent": "first", "child": "last"}
    slider = read_joint(name, entry | ends | {"type": "prismatic"}, ends.values(), scope, place)
    for key in ("home", "lock"):
        if key in entry and not scope.number(scope.value(entry[key], key, place)) > 0:
            place.near(entry[key]).fail(f"{key} is a length, and must be above zero")
    fields: dict[str, Any] = vars(slider) | {"type": "length"}
    fields |= {"parent": points[0].body, "child": points[-1].body}
    return Length(**fields, between=between, points=points, cable=cable)

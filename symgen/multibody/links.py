"""What a tree is made of: variables, one-axis links, and the loops that they close."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from symgen.ir.calculus import gradient, jacobian
from symgen.ir.graph import Scalar
from symgen.mechanism.joints import Joint
from symgen.multibody.geometry import (
    IDENTITY,
    Transform,
)


@dataclass(eq=False)
class Variable:
    """`values` are its positions in the samples, and `scale` is a change that counts as large.
    One that is `rate_only` is a component of a ball's angular velocity, and has no position."""

    name: str
    joint: Joint | None
    revolute: bool
    values: np.ndarray
    scale: float = 1.0
    rate_only: bool = False


@dataclass(eq=False)
class Link:
    """A frame that turns about, or slides along, one of its axes by `gain` times a variable.
    That axis is fixed in its parent, or else in the link `carrier`."""

    parent: Link | None = None
    placement: Transform = IDENTITY
    revolute: bool = False
    axis: int = 2
    gain: Any = 1
    variable: Any = None
    carrier: Link | None = None
    lineage: list[Link] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.lineage = [*(self.parent.lineage if self.parent else []), self]

    def descends_from(self, other: Link) -> bool:
        depth = len(other.lineage) - 1
        return len(self.lineage) > depth and self.lineage[depth] is other


class LinkFrame(NamedTuple):
    """A frame that is fixed on a link."""

    link: Link
    at: Transform

    def then(self, transform: Transform) -> LinkFrame:
        return LinkFrame(self.link, self.at @ transform)


@dataclass(eq=False)
class Loop:
    """The two `ends` coincide: wholly, or at a ball in their origins. The first is the parent's."""

    joint: Joint
    ends: tuple[LinkFrame, LinkFrame]
    ball: bool

    def __post_init__(self) -> None:
        first, second = (end.link for end in self.ends)
        shared = [link for link in first.lineage if second.descends_from(link)]
        self.root = shared[-1]
        self.sides = first.lineage[len(shared) :], second.lineage[len(shared) :]
        self.links = self.sides[0] + self.sides[1]
        self.variables: list[Variable] = [link.variable for link in self.links]
        self.rows = 3 if self.ball else 6


@dataclass(eq=False)
class Span(Loop):
    """A straight part of a length, between points on two `bodies`, and its `usual` size. If
    it keeps one direction in some link, `along` is that link and that direction."""

    bodies: tuple[str, str]
    usual: float
    along: tuple[Link, np.ndarray] | None


@dataclass(eq=False)
class Gauge(Loop):
    """A length or a formula: its `variable` is the sum of `expression` and of the distances across
    its `spans`. Its own ends mean nothing.

    The expression is in inputs that stand for the `arguments`: each one's value, cosine and sine.
    """

    variable: Variable
    expression: Scalar
    spans: list[Span]
    arguments: dict[Variable, tuple[Scalar, Scalar, Scalar]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.rows, self.links = 1, [link for span in self.spans for link in span.links]
        self.variables = [*(link.variable for link in self.links), *self.arguments, self.variable]
        formal = [parts[0] for parts in self.arguments.values()]
        self.slopes = gradient(self.expression, formal)
        self.curvatures = jacobian(list(self.slopes), formal) if formal else self.slopes

"""Scalar equations of a loop that leave most of its unknowns out.

Between two frames of a loop there are two ways round. A distance, an angle or a projection between
the frames is the same either way, and often does not depend on the joints at its ends. Which
unknowns each such equation holds is seen by moving them at random, with the loop open.
They are those of the characteristic pair of joints (Hiller and Woernle 1988).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from symgen.assembly.tolerances import CLOSED, RANK
from symgen.ir.graph import Scalar
from symgen.ir.samples import Samples
from symgen.multibody.configuration import Configuration, Position
from symgen.multibody.geometry import IDENTITY, ORIGIN, UNIT, Geometry, Transform
from symgen.multibody.links import Link, Loop, Variable
from symgen.rotations import inverse_pose, rotation_of

MOST_UNKNOWNS = 4
_POINT = 3  # a feature of a frame is one of its axes, 0 to 2, or its point


class Hop(NamedTuple):
    """From one frame of a loop to the next: a fixed transform, or a link's motion either way."""

    fixed: Transform | None = None
    link: Link | None = None
    outwards: bool = True


class Anchor(NamedTuple):
    """The frame before this hop, and a point of it."""

    hop: int
    point: np.ndarray


@dataclass(eq=False)
class LoopInvariant:
    """The product of two axes, a span's projection on an axis, or a span's squared length."""

    chain: Chain
    anchors: tuple[Anchor, Anchor]
    features: tuple[int, int]
    unknowns: frozenset[Variable]

    def forms(self, configuration: Configuration, unknown: Variable) -> Iterator[Scalar]:
        """The equation, as a value that is zero, worked out in several frames."""
        first, second = self.anchors
        count = len(self.chain.hops)
        there = self._way(configuration, unknown, first, second, self.features, second.hop)
        back = self._way(
            configuration, unknown, second, first, self.features[::-1], first.hop + count
        )
        # A projection points the other way when its ends are exchanged.
        sign = -1 if self.features.count(_POINT) == 1 else 1
        return (configuration.graph.scalar(a - b * sign) for a in there for b in back)

    def _way(
        self,
        configuration: Configuration,
        unknown: Variable,
        start: Anchor,
        end: Anchor,
        features: Sequence[int],
        stop: int,
    ) -> list[Any]:
        hops = (self.chain.hops * 2)[start.hop : stop]
        own = [
            k
            for k, h in enumerate(hops)
            if h.link and unknown in configuration.relations.forms[h.link.variable]
        ]
        transforms = [self.chain.transform(hop, configuration) for hop in hops]
        values = []
        for meeting in dict.fromkeys([own[0], own[-1] + 1] if own else [0, len(hops)]):
            near = [(t, not outwards) for t, outwards in transforms[:meeting]]
            far = transforms[meeting:][::-1]
            axes = [
                _carry(UNIT[f], way, False)
                for f, way in zip(features, (near, far), strict=True)
                if f != _POINT
            ]
            if len(axes) < 2:
                span = _carry(end.point, far, True) - _carry(start.point, near, True)
                axes = [*axes, span, span]
            values.append(axes[0] @ axes[1])
        return values


def _carry(vector: np.ndarray, way: list[tuple[Transform, bool]], is_point: bool) -> np.ndarray:
    for transform, outwards in way:
        offset = transform.offset if is_point else ORIGIN
        vector = (
            transform.rotation @ vector + offset
            if outwards
            else (vector - offset) @ transform.rotation
        )
    return vector


class Chain:
    """A loop unrolled from the child's end of its cut, through its root, to the parent's end."""

    def __init__(self, loop: Loop, configuration: Configuration, geometry: Geometry) -> None:
        self.loop, self._geometry = loop, geometry
        euler_link = configuration.tree.euler_link
        self._turns_as_one = euler_link is not None and all(
            k in loop.links for k in euler_link.lineage[-3:]
        )
        skipped = euler_link.lineage[-3:-1] if euler_link and self._turns_as_one else []
        down, up = ([link for link in side if link not in skipped] for side in loop.sides)
        hops = [Hop(loop.ends[1].at.inverse())]
        for link in reversed(up):
            hops += [Hop(None, link, False), Hop(link.placement.inverse())]
        for link in down:
            hops += [Hop(link.placement), Hop(None, link)]
        hops.append(Hop(loop.ends[0].at))
        self.hops: list[Hop] = []
        for hop in hops:  # fixed hops and links come to alternate
            if hop.fixed and self.hops and (before := self.hops[-1].fixed):
                self.hops[-1] = Hop(before @ hop.fixed)
            else:
                self.hops.append(hop)
        self.hops.append(Hop(IDENTITY))  # the cut itself

    def transform(self, hop: Hop, configuration: Configuration) -> tuple[Transform, bool]:
        if hop.link is None:
            return hop.fixed or IDENTITY, True
        if self._turns_as_one and hop.link is configuration.tree.euler_link:
            return Transform(configuration.task_rotation(), ORIGIN), hop.outwards
        return configuration.motion(hop.link), hop.outwards

    def invariants(
        self, configuration: Configuration, unknowns: Sequence[Variable]
    ) -> list[LoopInvariant]:
        """One of each distinct equation that has few unknowns, and none of a cut ball's."""
        unknowns = [v for v in configuration.relations.on_loop(self.loop) if v in unknowns]
        anchors = self._anchors(configuration, unknowns)
        residuals = self._residuals(configuration, unknowns, anchors)
        depends = abs(residuals[..., 1 : len(unknowns) + 2] - residuals[..., :1]) > CLOSED
        counts = depends.sum(axis=-1)
        ordered = np.array([[a.hop < b.hop for b in anchors] for a in anchors])
        useful = (
            ordered[..., None, None] & ~depends[..., -1] & (counts > 0) & (counts <= MOST_UNKNOWNS)
        )
        found: dict[bytes, LoopInvariant] = {}
        for i, j, f, g in np.argwhere(useful):
            values = residuals[i, j, f, g]
            signature = (values / values[abs(values).round(9).argmax()]).round(7) + 0.0
            held = frozenset(
                v for v, used in zip(unknowns, depends[i, j, f, g], strict=False) if used
            )
            found.setdefault(
                signature.tobytes(), LoopInvariant(self, (anchors[i], anchors[j]), (f, g), held)
            )
        return list(found.values())

    def _anchors(self, configuration: Configuration, unknowns: list[Variable]) -> list[Anchor]:
        """The frames beside unknown joints, and the points where successive axes meet."""
        moving = [
            k
            for k, hop in enumerate(self.hops)
            if hop.link
            and any(v in unknowns for v in configuration.relations.forms[hop.link.variable])
        ]
        indices = sorted({0, len(self.hops) - 1, *moving, *(k + 1 for k in moving)})
        anchors = [Anchor(index, ORIGIN) for index in indices]
        for k, following in pairwise(moving):
            first, second, between = (
                self.hops[k].link,
                self.hops[following].link,
                self.hops[k + 1].fixed,
            )
            if (
                following == k + 2
                and first
                and second
                and between
                and first.revolute
                and second.revolute
            ):
                a, b, span = UNIT[first.axis], between.rotation[:, second.axis], between.offset
                if abs(self._geometry.nominal(a @ b)) < 1 - RANK:
                    reach = (a @ span - a @ b * (b @ span)) / self._geometry.graph.scalar(
                        1 - a @ b * (a @ b)
                    )
                    anchors += [Anchor(index, a * reach) for index in (k, k + 1) if reach]
        return anchors

    def _residuals(
        self, configuration: Configuration, unknowns: list[Variable], anchors: list[Anchor]
    ) -> np.ndarray:
        """Each equation's value at a random state, with each unknown and then the ball moved alone,
        and at two more states. Axes: the anchors, their features, the state."""
        geometry, relations, size = (
            self._geometry,
            configuration.relations,
            configuration.tree.linkage.size,
        )
        random, count = np.random.default_rng(0), len(unknowns) + 4
        samples = Samples(count)
        for node in chain(geometry.inputs.values(), *geometry.quaternions.values()):
            samples.give(node, geometry.samples(node)[-1])
        with geometry.graph.scratch():
            given = {}
            for variable in relations.on_loop(self.loop):
                usual, *others = random.uniform(0.3, 1.3, 4) * variable.scale
                values = np.array([usual] * (count - 2) + others[:2])
                if variable in unknowns:
                    values[1 + unknowns.index(variable)] = -others[2]
                given[variable] = Position.of(samples.give(geometry.graph.input("probe"), values))
            opened = Configuration(configuration.tree, relations, geometry.graph, given)
            frames = [np.tile(np.eye(4), (count, 1, 1))]
            for hop in self.hops:
                transform, outwards = self.transform(hop, opened)
                step = frames[0].copy()
                step[:, :3, :3], step[:, :3, 3] = (
                    samples(transform.rotation),
                    samples(transform.offset) / size,
                )
                frames.append(frames[-1] @ (step if outwards else inverse_pose(step)))
            points = [samples(anchor.point) / size for anchor in anchors]
        if self.loop.ball:
            turned = np.tile(random.normal(size=3), (count, 1))
            turned[len(unknowns) + 1] = random.normal(size=3)
            frames[-1][:, :3, :3] = frames[-1][:, :3, :3] @ rotation_of(turned)
        poses = np.array([frames[anchor.hop] for anchor in anchors])
        poses[..., :3, 3] += np.einsum("akij,akj->aki", poses[..., :3, :3], np.array(points))
        return _products(poses, poses) - _products(poses, inverse_pose(frames[-1]) @ poses)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    relative = inverse_pose(first)[:, None] @ second[None]
    rotation, span = relative[..., :3, :3], relative[..., :3, 3]
    relative[..., 3, :3] = np.einsum("...ij,...i->...j", rotation, span)
    relative[..., 3, 3] = (span**2).sum(axis=-1)
    return np.moveaxis(relative, 2, -1)

"""Solves with the mass matrix in time that is linear in the links, without forming it.

This is the articulated-body algorithm (Featherstone 2008, chapter 7). A coordinate is eliminated at
the last link that all of its own ride on, so the joints of a loop or a differential go together, as
a cluster (Chignoli, Adrian, Kim and Wensing 2023). Spatial vectors are linear and then angular, at
a link's origin and in its axes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from symgen.errors import listing
from symgen.inertia import LENGTH_POWERS, tensor_of
from symgen.ir import operations as op
from symgen.ir.calculus import jacobian
from symgen.ir.dense import cross
from symgen.ir.graph import Check, Fault
from symgen.multibody.dynamics import Dynamics
from symgen.multibody.links import Link
from symgen.rotations import skew

Row = dict[int, Any]  # by the index of a velocity; those left out are zero
Wrenches = Mapping[Link, np.ndarray]


@dataclass
class Front:
    """Twice the kinetic energy beyond a link, as a quadratic form: in that link's velocity
    (`inertia`), in the coordinates that are left (`among`), and in both (`coupling`).

    `size` is an inertia that rounding in it is in proportion to."""

    inertia: np.ndarray = field(default_factory=lambda: np.zeros((6, 6), dtype=object))
    coupling: Row = field(default_factory=dict)
    among: dict[tuple[int, int], Any] = field(default_factory=dict)
    size: Any = 0

    def add(self, j: int, k: int, value: Any) -> None:
        key = min(j, k), max(j, k)
        self.among[key] = value + self.among.get(key, 0)

    def add_square(self, row: Row, weight: Any) -> None:
        for j, k in ((j, k) for j in row for k in row if j <= k):
            self.add(j, k, row[j] * weight * row[k])

    def absorb(self, other: Front) -> None:
        self.inertia, self.size = self.inertia + other.inertia, self.size + other.size
        self.coupling |= {k: c + self.coupling.get(k, 0) for k, c in other.coupling.items()}
        for pair, value in other.among.items():
            self.add(*pair, value)


class Pivot(NamedTuple):
    """An eliminated coordinate's shares of a link's velocity and of the coordinates after it."""

    index_: int
    link: Link
    of_link: np.ndarray
    of_others: Row


class Hop(NamedTuple):
    """The step from a link's axes to its parent's. That across its joint is the link itself."""

    link: Link


class Articulated:
    """M = L D Lᵀ. `inward` applies 1/L, `reciprocals` are 1/D, and `outward` applies 1/Lᵀ.

    `size` is about the moment of inertia of all the bodies together.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        kinematics = self._kinematics = dynamics.kinematics
        self._configuration, self._graph = kinematics.configuration, kinematics.graph
        self._graph.section = "articulated inertias"
        terms = dynamics.base_terms()
        carrying = {k: None for body in kinematics.tree.bodies.values() for k in body.link.lineage}
        links = sorted(carrying, key=lambda link: -len(link.lineage))
        drives = terms.inertial.drives + dynamics.absent_terms().inertial.drives
        rotors = [(along, value) for term, value in drives for along in term.transmissions]

        virtual, probes = kinematics.solver.virtual()
        rates = [virtual.rate(link.variable) * link.gain for link in links[:-1]]
        matrix = jacobian(rates + [along.rate(virtual) for along, _ in rotors], probes)
        rows = [{k: rate for k, rate in enumerate(row) if rate} for row in matrix]
        self._rates = dict(zip(links[:-1], rows, strict=False))
        places = self._places(rows[len(rates) :], len(probes))

        self.reciprocals: list[Any] = [0] * len(probes)
        self._steps: list[Pivot | Link | Hop] = []
        self._rotors = [(row, v) for row, (_, v) in zip(rows[len(rates) :], rotors, strict=True)]
        fronts: dict[Link, Front] = defaultdict(Front)
        for link in links:
            front, own = fronts.pop(link, Front()), self._rates.get(link, {})
            if link in terms.inertias:
                front.absorb(self._rigid(terms.inertias[link]))
            self._eliminate([k for k in places[link] if k not in own], link, front)
            if link.parent:
                self._steps.append(link)
                self._cross_joint(link, front)
                self._eliminate([k for k in places[link] if k in own], link, front)
                self._steps.append(Hop(link))
                fronts[link.parent].absorb(self._on_parent(link, front))
        self.size = front.size

    def inward(self, force: Any, wrenches: Wrenches | None = None) -> np.ndarray:
        """Of a generalised force, together with wrenches on links."""
        left, carried = np.array(force, dtype=object), dict(wrenches or {})
        for step in self._steps:
            if isinstance(step, Pivot):
                if share := left[step.index_]:
                    carried[step.link] = carried.get(step.link, 0) - step.of_link * share
                    for k, factor in step.of_others.items():
                        left[k] -= factor * share
            elif isinstance(step, Hop):
                if (wrench := carried.pop(step.link, None)) is not None:
                    parent = step.link.lineage[-2]
                    carried[parent] = self._wrench(step.link, wrench) + carried.get(parent, 0)
            elif step in carried:
                for k, rate in self._rates[step].items():
                    left[k] += rate * carried[step][_axis(step)]
        return left

    def outward(self, start: np.ndarray) -> np.ndarray:
        found = np.array(start, dtype=object)
        motions = {self._kinematics.tree.base: np.zeros(6, dtype=object)}
        for step in reversed(self._steps):
            if isinstance(step, Pivot):
                others = sum(factor * found[k] for k, factor in step.of_others.items())
                found[step.index_] -= step.of_link @ motions[step.link] + others
            elif isinstance(step, Hop):
                motions[step.link] = self._twist(step.link, motions[step.link.lineage[-2]])
            else:
                motions[step][_axis(step)] += sum(
                    r * found[k] for k, r in self._rates[step].items()
                )
        return np.asarray(found * self._graph.one)

    def _places(self, rotors: list[Row], count: int) -> dict[Link, list[int]]:
        """The coordinates to eliminate at each link. Those that share a rotor go together."""
        moved: list[list[Link]] = [[] for _ in range(count)]
        for link, row in self._rates.items():
            for k in row:
                moved[k].append(link)
        for row in (row for row in rotors if len(row) > 1):
            groups = list({id(moved[k]): moved[k] for k in row}.values())
            together = [link for group in groups for link in group]
            moved = [together if any(own is g for g in groups) else own for own in moved]
        places = defaultdict(list)
        for k, links in reversed(list(enumerate(moved))):
            places[_common_link(links or [self._kinematics.tree.base])].append(k)
        return places

    def _rigid(self, standard: np.ndarray) -> Front:
        moment, mass = skew(standard[6:9]), np.eye(3, dtype=int) * standard[9:]
        lengths = self._kinematics.tree.linkage.size ** (2.0 - LENGTH_POWERS)
        size = sum(abs(entry) * float(n) for entry, n in zip(standard, lengths, strict=True))
        return Front(np.block([[mass, -moment], [moment, tensor_of(standard)]]), size=size)

    def _cross_joint(self, link: Link, front: Front) -> None:
        """From the link's own velocity to that which its parent gives it."""
        axis, rates = _axis(link), self._rates[link]
        front.add_square(rates, front.inertia[axis, axis])
        for j, rate in rates.items():
            for k, column in front.coupling.items():
                front.add(j, k, rate * column[axis] * (1 + (j == k)))
        for j, rate in rates.items():
            front.coupling[j] = front.inertia[axis] * rate + front.coupling.get(j, 0)

    def _eliminate(self, indices: list[int], link: Link, front: Front) -> None:
        graph, coordinates = self._graph, self._kinematics.coordinates
        for row, value in (
            rotor for rotor in self._rotors if not rotor[0].keys().isdisjoint(indices)
        ):
            front.add_square(row, value)
        self._rotors = [rotor for rotor in self._rotors if rotor[0].keys().isdisjoint(indices)]
        for k in indices:
            pivot = graph.scalar(front.among.pop((k, k), 0))
            tested = pivot * (coordinates[k].scale ** 2 / graph.call(op.MAX, front.size, 1e-30))
            fault = Fault("massless", f"coordinates {listing([coordinates[k].name])}")
            reciprocal = 1 / graph.checked(pivot, tested, Check(fault, 1.0, 0.85))
            self.reciprocals[k] = reciprocal
            column = front.coupling.pop(k, np.zeros(6, dtype=object))
            row = {sum(p) - k: front.among.pop(p) for p in list(front.among) if k in p}
            step = Pivot(k, link, column * reciprocal, {j: v * reciprocal for j, v in row.items()})
            self._steps.append(step)
            front.inertia = _symmetric(front.inertia - np.outer(column, step.of_link))
            for j, share in step.of_others.items():
                front.coupling[j] = front.coupling.get(j, 0) - column * share
                for i in (i for i in row if i <= j):
                    front.add(i, j, -row[i] * share)

    def _on_parent(self, link: Link, front: Front) -> Front:
        motion, inertia = self._configuration.motion(link), front.inertia
        blocks = [inertia[:3, :3], inertia[3:, :3], inertia[3:, 3:]]
        if link.revolute:
            blocks = [_turned(block, link.axis, motion.rotation) for block in blocks]
        placement = link.placement if link.revolute else link.placement @ motion
        rotation, offset = placement.rotation, placement.offset
        mass, moment, tensor = (rotation @ block @ rotation.T for block in blocks)
        shifted = moment + skew(offset) @ mass
        tensor = tensor + skew(offset) @ moment.T - shifted @ skew(offset)
        inertia = _symmetric(np.block([[mass, shifted.T], [shifted, tensor]]))
        coupling = {k: self._wrench(link, column) for k, column in front.coupling.items()}
        return Front(inertia, coupling, front.among, front.size)

    def _wrench(self, link: Link, wrench: np.ndarray) -> np.ndarray:
        return np.concatenate(self._configuration.wrench_on_parent(link, wrench[:3], wrench[3:]))

    def _twist(self, link: Link, of_parent: np.ndarray) -> np.ndarray:
        configuration, (linear, angular) = self._configuration, np.split(of_parent, 2)
        linear = configuration.inward(link, linear + cross(angular, link.placement.offset))
        angular = configuration.inward(link, angular)
        return np.concatenate([linear + cross(angular, configuration.motion(link).offset), angular])


def _axis(link: Link) -> int:
    return link.axis + 3 * link.revolute


def _common_link(links: Iterable[Link]) -> Link:
    first, *others = links
    return next(k for k in first.lineage[::-1] if all(other.descends_from(k) for other in others))


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return np.where(np.tri(len(matrix), dtype=bool), matrix, matrix.T)


def _turned(block: np.ndarray, axis: int, rotation: np.ndarray) -> np.ndarray:
    """`rotation @ block @ rotation.T` for a turn about an axis, in half of the operations."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    square, product = rotation[j, i] * rotation[j, i], rotation[j, i] * rotation[i, i]
    apart, across = block[j, j] - block[i, i], block[i, j] + block[j, i]
    on, off = apart * square - across * product, across * square + apart * product
    result = block.copy()
    result[:, axis], result[axis] = rotation @ block[:, axis], rotation @ block[axis]
    result[i, i], result[j, j] = block[i, i] + on, block[j, j] - on
    result[i, j], result[j, i] = block[i, j] - off, block[j, i] - off
    return result

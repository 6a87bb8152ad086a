"""The equations that each pose gives for the unknown dimensions.

A pose's configuration is unknown too, and the readings are no more exact than the pose. So the
loops' closure and then the freedoms are eliminated, which leaves the conditions of a Gauss-Helmert
model: as many as there are observations beyond the freedoms.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symgen.assembly.tolerances import RANK
from symgen.calibration.observer import Observer

DIFFERENCE = 1e-5  # of a unit: the step of a central difference
BATCH = 2000  # configurations that are placed at once


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Parameters with their `nominal` values. Changes count in `units`, each of which moves some
    frame or reading by about the mechanism's size, or by a radian. `given` are set beside them."""

    names: list[str]
    nominal: np.ndarray
    units: np.ndarray
    given: Mapping[str, float]

    @classmethod
    def of(cls, observer: Observer, names: list[str], q: np.ndarray) -> Unknowns:
        """Their units are measured in the configurations `q`."""
        linkage = observer.linkage({})
        nominal = np.array([linkage.values[name] for name in names], dtype=float)
        rough = cls(names, nominal, np.maximum(abs(nominal), min(linkage.size, 1)), {})
        effects = abs(np.hstack(_slopes(observer, rough, 0 * nominal, q))).max(axis=(0, 1))
        return replace(rough, units=rough.units / np.where(effects > RANK, effects, 1))

    def values(self, change: np.ndarray) -> dict[str, np.ndarray | float]:
        """`change` may have a row for each configuration."""
        own = zip(self.names, (self.nominal + change * self.units).T, strict=True)
        return {**self.given, **dict(own)}

    def starting_from(self, observer: Observer, given: Mapping[str, float]) -> Unknowns:
        values = observer.linkage(given).values
        return replace(self, nominal=np.array([values[name] for name in self.names]), given=given)

    def only(self, kept: list[int]) -> Unknowns:
        names = [self.names[k] for k in kept]
        return Unknowns(names, self.nominal[kept], self.units[kept], self.given)


@dataclass(frozen=True, eq=False)
class Equations:
    """For each pose, `misfit + slopes @ step` is `mixing` times the observations' errors.

    `strain` is the most that each unknown opens the loops in a way that no joint can take up. The
    columns of `idle` are motions that no observation shows. `compliance` is how far the joints
    must move, in each pose, to close a gap of one unit.
    """

    misfit: np.ndarray
    slopes: np.ndarray
    mixing: np.ndarray
    strain: np.ndarray
    idle: np.ndarray
    compliance: np.ndarray
    ranks: Sequence[int | None]  # of the loops' closure, and of the freedoms that show
    _closing: np.ndarray  # by step, and last the constant: the motion that keeps the loops closed
    _closed: np.ndarray  # likewise, the observations' misfit after it
    _freedoms: np.ndarray  # the motion that changes the observations by a given amount

    def motion(self, step: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Of the configurations, which leaves the observations with these `errors`."""
        step = np.append(step, 1.0)
        along = self._freedoms @ (errors - self._closed @ step)[..., None]
        return np.asarray(self._closing @ step + along[..., 0])


def linearise(
    observer: Observer,
    unknowns: Unknowns,
    change: np.ndarray,
    q: np.ndarray,
    observed: np.ndarray | None = None,
    ranks: Sequence[int | None] = (None, None),
) -> Equations:
    """About a `change` of the unknowns and the configurations `q`, which by default fit.

    `ranks` are those of other `Equations`. Loops that are a little open, or dimensions that are a
    little off, would make a redundant equation or an idle motion seem to count.
    """
    linkage = observer.linkage(unknowns.values(change))
    placement = linkage.place(q)
    found = observer.observe(linkage, q, placement)
    misfit = observer.difference(found, found if observed is None else observed)
    opening, seen = (
        np.dstack([slopes, constant])
        for slopes, constant in zip(
            _slopes(observer, unknowns, change, q), (placement.residuals, misfit), strict=True
        )
    )
    inverse, _, free = _decomposed(placement.jacobian, ranks[0])
    closing, jacobian = -inverse @ opening, observer.jacobian(linkage, q, placement)
    strain = abs(opening + placement.jacobian @ closing).max(axis=(0, 1), initial=0)[:-1]
    closed, compliance = seen + jacobian @ closing, abs(inverse).max(axis=(1, 2), initial=0)
    inverse, mixing, idle = _decomposed(jacobian @ free, ranks[1])
    ranks = q.shape[1] - free.shape[2], free.shape[2] - idle.shape[2]
    slopes, misfit = np.split(mixing @ closed, [-1], axis=2)
    motions = closing, closed, free @ inverse
    return Equations(
        misfit[..., 0], slopes, mixing, strain, free @ idle, compliance, ranks, *motions
    )


def _decomposed(
    matrices: np.ndarray, rank: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pseudo-inverses, rows that span the left null spaces, and columns that span the right ones.

    All take one rank, by default that which most of the matrices have.
    """
    left, values, right = np.linalg.svd(matrices)
    if rank is None:
        rank = int(np.median((values > 100 * RANK).sum(axis=1)) + 0.5)
    scaled = right[:, :rank].mT / np.maximum(values[:, None, :rank], 100 * RANK)
    return scaled @ left[..., :rank].mT, left[..., rank:].mT, right[:, rank:].mT


def _slopes(
    observer: Observer, unknowns: Unknowns, change: np.ndarray, q: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of the loops' residuals and of the observations, with the joints held."""
    values, count = unknowns.values(change), len(unknowns.names)
    opening, seen = [], []
    for some in np.array_split(np.arange(count), min(count, 1 + 2 * count * len(q) // BATCH)):
        steps = DIFFERENCE * np.vstack([np.eye(len(some)), -np.eye(len(some))])
        stepped = {
            unknowns.names[k]: values[unknowns.names[k]] + unknowns.units[k] * step
            for k, step in zip(some, np.repeat(steps, len(q), axis=0).T, strict=True)
        }
        linkage, tiled = observer.linkage(values | stepped), np.tile(q, (len(steps), 1))
        placement = linkage.place(tiled, with_jacobian=False)
        opening.append(np.subtract(*np.split(placement.residuals, 2)))
        seen.append(observer.difference(*np.split(observer.observe(linkage, tiled, placement), 2)))

    def by_pose(parts: list[np.ndarray]) -> np.ndarray:
        stacked = np.vstack(parts).reshape(count, len(q), parts[0].shape[1])
        return np.moveaxis(stacked, 0, -1) / (2 * DIFFERENCE)

    return by_pose(opening), by_pose(seen)

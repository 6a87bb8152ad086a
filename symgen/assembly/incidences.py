"""Special geometry that nearly holds in sampled configurations, as equations to make it exact."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symgen.assembly.linkage import Linkage, Placement

MOST_PARTNERS = 3  # further ones would follow from these
CHECKED = 4  # configurations in which an incidence of axes is imposed


class Lines(NamedTuple):
    """The joints' axes. A slide's point and a ball's direction are NaN."""

    point: np.ndarray
    direction: np.ndarray

    def pick(self, indices: np.ndarray) -> Lines:
        return Lines(self.point[..., indices, :], self.direction[..., indices, :])


def _skewness(a: Lines, b: Lines) -> np.ndarray:
    """The distance between two axes that are clearly not parallel."""
    normal = np.cross(a.direction, b.direction)
    sine = np.linalg.norm(normal, axis=-1, keepdims=True)
    along = ((a.point - b.point) * normal).sum(axis=-1, keepdims=True)
    return np.asarray(along / np.where(sine > 0.01, sine, np.nan))


# Each is zero where its incidence holds.
INCIDENCES: dict[str, Callable[[Lines, Lines], np.ndarray]] = {
    "parallel": lambda a, b: np.cross(a.direction, b.direction),
    "perpendicular": lambda a, b: (a.direction * b.direction).sum(axis=-1, keepdims=True),
    "meeting": _skewness,
    "first on the second": lambda a, b: np.cross(a.point - b.point, b.direction),
    "second on the first": lambda a, b: np.cross(a.point - b.point, a.direction),
    "at one point": lambda a, b: a.point - b.point,
}


class AxisIncidences:
    """Pairs of axes that are within `threshold` of an incidence in every configuration.

    `reference` is a fixed direction that counts as an axis: the vertical, or the carrying joint's.
    """

    def __init__(
        self, linkage: Linkage, placement: Placement, reference: np.ndarray, threshold: float
    ) -> None:
        self._reference, self._count = reference, len(placement.screws)
        lines = self._lines(linkage, placement)
        first, second = np.triu_indices(lines.point.shape[1], 1)
        self._pairs = []
        for incidence in INCIDENCES.values():
            sizes = np.linalg.norm(incidence(lines.pick(first), lines.pick(second)), axis=-1)
            holds = (sizes < threshold).all(axis=0)
            self._pairs.append((incidence, *_few(first[holds], second[holds])))

    def residuals(self, linkage: Linkage, placement: Placement) -> np.ndarray:
        """A row for each repetition of the sampled configurations in `placement`."""
        lines = Lines(
            *(
                part.reshape(-1, self._count, *part.shape[1:])[:, :CHECKED]
                for part in self._lines(linkage, placement)
            )
        )
        values = [incidence(lines.pick(a), lines.pick(b)) for incidence, a, b in self._pairs]
        return np.hstack([value.reshape(len(value), -1) for value in values])

    def _lines(self, linkage: Linkage, placement: Placement) -> Lines:
        nothing = np.full((len(placement.screws), 3), np.nan)
        lines = [(nothing, np.broadcast_to(self._reference, nothing.shape))]
        for entry, (joint, kind) in enumerate(zip(linkage.owners, linkage.kinds, strict=True)):
            origin = (placement.ends[joint][1][:, :3, 3] - linkage.centre) / linkage.size
            turn, slide = np.split(placement.screws[:, entry], 2, axis=1)
            if entry not in linkage.balls[:, 1:]:
                axes = {
                    "turn": (origin, turn),
                    "slide": (nothing, slide),
                    "ball": (origin, nothing),
                }
                lines.append(axes[kind])
        return Lines(*(np.stack(part, axis=1) for part in zip(*lines, strict=True)))


class Parallelograms:
    """Pairs of bodies that do not turn against each other by more than `threshold`, as a
    parallelogram's opposite sides, in all the configurations that lie on one branch.

    Elsewhere they must turn far more, or they are just two bodies that turn little.
    """

    # A few fixed sums of a rotation matrix's entries tell it from any other nearby.
    _PROBES = np.random.default_rng(0).normal(size=(4, 3, 3)) / 3

    def __init__(self, placement: Placement, threshold: float) -> None:
        self._count = count = len(placement.screws)
        first, second = np.triu_indices(len(placement.poses), 1)
        turns = self._turns(placement)[:, first, second]
        apart = abs(turns - turns[:6, None]).max(axis=-1)  # from each of the first few
        origin = (apart < threshold).sum(axis=1).argmax(axis=0)
        apart = apart[origin, :, np.arange(len(origin))]
        alike = apart < threshold
        holds = alike.sum(axis=1) >= max(count / 4, 3)
        holds &= (~alike & (apart < 30 * threshold)).sum(axis=1) <= count / 8
        self.error = np.nanmedian(np.where(alike, apart, np.nan)[holds], axis=1).max(initial=0)
        holds[holds] = _rank_among(second[holds]) < MOST_PARTNERS
        self._pairs, self._origin = (first[holds], second[holds]), origin[holds]
        self._alike = alike[holds].T

    def residuals(self, linkage: Linkage, placement: Placement) -> np.ndarray:
        """A row for each repetition of the sampled configurations in `placement`."""
        turns = self._turns(placement)[:, self._pairs[0], self._pairs[1]]
        turns = turns.reshape(len(turns) // self._count, self._count, *turns.shape[1:])
        apart = turns - turns[:, None, self._origin, np.arange(len(self._origin))]
        return np.asarray(apart[:, self._alike].reshape(len(turns), -1))

    def _turns(self, placement: Placement) -> np.ndarray:
        axes = np.stack([pose[:, :3, :3] for pose in placement.poses.values()], axis=1)
        flat = axes.reshape(*axes.shape[:2], 9).swapaxes(1, 2)
        return np.stack([(axes @ p).reshape(*axes.shape[:2], 9) @ flat for p in self._PROBES], -1)


def _few(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = _rank_among(second) < MOST_PARTNERS
    return first[kept], second[kept]


def _rank_among(values: np.ndarray) -> np.ndarray:
    """For each value, how many equal ones stand before it."""
    order = np.argsort(values, kind="stable")
    return (np.arange(len(values)) - np.searchsorted(values[order], values[order]))[order.argsort()]

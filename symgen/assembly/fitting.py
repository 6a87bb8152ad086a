"""The least change of geometry that closes a part's loops along their whole motion.

This is kinematic calibration by Gauss-Newton (Khalil and Dombre 2002, ch. 11), against closure and
incidences in place of measurements.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symgen.assembly.closing import close
from symgen.assembly.dimensions import Dimensions
from symgen.assembly.incidences import AxisIncidences, Parallelograms
from symgen.assembly.linkage import Linkage, Placement
from symgen.assembly.tolerances import NOISE

COUNT = 24
DIFFERENCE = 1e-7  # the step of the finite differences
BATCH = 2000  # configurations that are placed at once


class NearMotion(NamedTuple):
    """Configurations that nearly close, and the rank that their Jacobians nearly have."""

    q: np.ndarray
    placement: Placement
    rank: int

    @property
    def residual(self) -> float:
        return float(np.median(abs(self.placement.residuals).max(axis=1)))


def near_motion(
    linkage: Linkage, start: np.ndarray, slack: float, seed: int = 0
) -> NearMotion | None:
    """Regular configurations around `start` that close to within `slack`, if there are enough."""
    steps = np.random.default_rng(seed).normal(size=(COUNT, len(start)))
    starts = linkage.moved(
        np.tile(start, (COUNT, 1)), steps * np.linspace(0.1, 0.6, COUNT)[:, None]
    )
    q, residuals = close(linkage, starts, slack=slack)
    if len(q := q[residuals < slack]) < COUNT / 4:
        return None
    values = np.linalg.svd(linkage.place(q).jacobian, compute_uv=False)
    ranks = (values > slack).sum(axis=1)
    # A rank is higher in an isolated assembly, and lower at the rare singular configuration.
    rank = int(np.sort(ranks)[len(q) // 4])
    weakest = values[:, :rank].min(axis=1, initial=1)
    q = q[(ranks == rank) & (weakest > 0.2 * np.median(weakest[ranks == rank]))]
    for _ in range(2):
        q = _corrected(linkage, q, _inverse(linkage.place(q).jacobian, rank))
    return NearMotion(q, linkage.place(q), rank)


def fit(
    dimensions: Dimensions,
    start: np.ndarray,
    free: np.ndarray,
    motion: NearMotion,
    incidences: Sequence[AxisIncidences | Parallelograms],
) -> np.ndarray | None:
    """Values of the dimensions that meet every equation, with only the `free` ones changed."""
    values, q, count = start, motion.q, len(motion.q)
    steps = (np.eye(len(start)) * dimensions.units)[free]

    def residuals(trials: np.ndarray, inverse: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of values, after the joints have taken up what they can."""
        linkage = dimensions.linkage(trials.repeat(count, axis=0))
        moved = _corrected(linkage, np.tile(q, (len(trials), 1)), inverse)
        placement = linkage.place(moved, with_jacobian=False)
        rows = [placement.residuals.reshape(len(trials), -1)]
        return np.hstack(rows + [each.residuals(linkage, placement) for each in incidences]), moved

    noise, before = noise_of(dimensions.linkage(start)), np.inf
    for _ in range(12):
        inverse = _inverse(dimensions.linkage(values).place(q).jacobian, motion.rank)
        for _ in range(3):
            (left,), q = residuals(values[None], inverse)
        size = abs(left).max()
        if size < noise / 20 or not size < 0.9 * before or not free.any():
            break
        trials = np.array_split(values + DIFFERENCE * steps, 1 + len(steps) * count // BATCH)
        jacobian = (np.vstack([residuals(t, inverse)[0] for t in trials]) - left).T / DIFFERENCE
        # Off the solutions, directions along them look as strong as the residual is large.
        weak = np.clip(30 * size, 30 * DIFFERENCE, 0.03)
        solver = np.linalg.pinv(jacobian, weak / max(np.linalg.norm(jacobian, 2), weak))
        for _ in range(3):
            values = values - solver @ left @ steps
            for _ in range(2):
                (left,), q = residuals(values[None], inverse)
        before = size
    return values if size < noise else None


def noise_of(linkage: Linkage) -> float:
    """What floating point leaves of a closure residual: more where frames lie far out."""
    return NOISE * max(1, linkage.extent / linkage.size / 10)


def _inverse(jacobians: np.ndarray, rank: int) -> np.ndarray:
    left, values, right = np.linalg.svd(jacobians, full_matrices=False)
    return np.einsum("kri,kr,kjr->kij", right[:, :rank], 1 / values[:, :rank], left[..., :rank])


def _corrected(linkage: Linkage, q: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    """After one Newton step. `q` may hold the configurations of `inverse` several times over."""
    residuals = linkage.place(q, with_jacobian=False).residuals.reshape(-1, *inverse.shape[::2], 1)
    return linkage.moved(q, -(inverse @ residuals).reshape(q.shape))

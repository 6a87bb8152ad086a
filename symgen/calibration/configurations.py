"""Finds the closed configuration that each row of measurements was taken in."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from symgen.assembly.closing import LONGEST_STEP
from symgen.assembly.linkage import Linkage
from symgen.calibration.observer import Observer

STRIDE, MOST_STRIDES, NEIGHBOURS = 0.2, 60, 4
CLOSURE = 100.0  # the weight of a loop's residual, where an observation's is at most 1
GUIDING, IGNORED = 0.03, 1e-3  # weights that only settle what the other observations leave open
LOST = 0.1  # a misfit that may be that of another assembly mode


def locate(
    observer: Observer, linkage: Linkage, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The configurations that fit best, and each one's largest misfit.

    They are followed from home along the readings. Where that ends far from the measured pose, as
    beyond a singularity of the actuators, they are followed along the pose instead, and failing
    that from the nearest rows that were found.
    """
    q, misfit = np.tile(observer.home, (len(observed), 1)), np.full(len(observed), np.inf)

    def attempt(rows: np.ndarray, start: np.ndarray, weights: np.ndarray) -> None:
        new, new_misfit = _follow(observer, linkage, start, observed[rows], weights)
        better = new_misfit < misfit[rows]
        q[rows[better]], misfit[rows[better]] = new[better], new_misfit[better]

    for weights in (_weights(observer, 1, GUIDING), _weights(observer, GUIDING, 1)):
        if len(lost := np.flatnonzero(misfit > LOST)):
            attempt(lost, np.tile(observer.home, (len(lost), 1)), weights)
    for nearness in range(NEIGHBOURS):
        doubtful = misfit > np.clip(5 * np.median(misfit), LOST / 20, LOST)
        lost, found = np.flatnonzero(doubtful), np.flatnonzero(~doubtful)
        if len(lost) and len(found) > nearness:
            scaled = observed / observer.units
            nearest = KDTree(scaled[found]).query(scaled[lost], [nearness + 1])[1][:, 0]
            attempt(lost, q[found[nearest]], _weights(observer, 1, 1))
    return q, misfit


def prediction_errors(
    observer: Observer, linkage: Linkage, q: np.ndarray, observed: np.ndarray
) -> np.ndarray:
    """What the readings give less what was measured, in SI. `q` is near the configurations."""
    q = _settle(observer, linkage, q, observed, _weights(observer, 1, IGNORED), 12)
    found = observer.observe(linkage, q, linkage.place(q, with_jacobian=False))
    return (observer.difference(found, observed) * observer.units)[:, observer.readings :]


def _weights(observer: Observer, of_readings: float, of_the_rest: float) -> np.ndarray:
    return np.where(observer.kinds == "readings", of_readings, of_the_rest)


def _follow(
    observer: Observer, linkage: Linkage, q: np.ndarray, observed: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    def misfit(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        placement = linkage.place(q, with_jacobian=False)
        found = observer.observe(linkage, q, placement)
        return observer.difference(found, observed), CLOSURE * placement.residuals

    way = misfit(q)[0]
    strides = int(min(abs(way).max() / STRIDE + 1, MOST_STRIDES))
    for left in np.linspace(1, 0, strides + 1)[1:]:
        q = _settle(observer, linkage, q, observer.moved(observed, left * way), weights, 2)
    q = _settle(observer, linkage, q, observed, np.ones(len(weights)), 15)
    return q, abs(np.hstack(misfit(q))).max(axis=1)


def _settle(
    observer: Observer,
    linkage: Linkage,
    q: np.ndarray,
    observed: np.ndarray,
    weights: np.ndarray,
    iterations: int,
) -> np.ndarray:
    """Levenberg's steps, with the loops' closure as a penalty.

    The damping goes with the misfit, and keeps a freedom that barely shows from swinging about.
    """
    for _ in range(iterations):
        placement = linkage.place(q)
        misfit = observer.difference(observer.observe(linkage, q, placement), observed)
        slopes = observer.jacobian(linkage, q, placement)
        residuals = np.hstack([CLOSURE * placement.residuals, weights * misfit])
        jacobian = np.hstack([CLOSURE * placement.jacobian, weights[:, None] * slopes])
        damping = 0.1 * ((weights * misfit) ** 2).sum(axis=1) + (IGNORED / 10) ** 2
        damping += (placement.residuals**2).sum(axis=1) * CLOSURE
        gram = jacobian.mT @ jacobian + damping[:, None, None] * np.eye(q.shape[1])
        step = -np.linalg.solve(gram, jacobian.mT @ residuals[..., None])[..., 0]
        longest = abs(step).max(axis=1, keepdims=True)
        q = linkage.moved(q, step * LONGEST_STEP / np.maximum(longest, LONGEST_STEP))
        if longest.max() < 1e-5:
            break
    return q

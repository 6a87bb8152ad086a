"""Finds the closed configuration that each row of measurements was taken in."""

from __future__ import annotations

import numpy as np

from symgen.assembly.closing import LONGEST_STEP
from symgen.assembly.linkage import Linkage
from symgen.calibration.observer import Observer

STRIDE, MOST_STRIDES = 0.2, 100
CLOSURE = 100.0  # the weight of a loop's residual, where an observation's is at most 1
GUIDING, IGNORED = 0.03, 1e-3  # weights that only settle what the other observations leave open
LOST = 0.1  # a misfit that may be that of another assembly mode


def locate(
    observer: Observer, linkage: Linkage, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The configurations that fit best, and each one's largest misfit.

    They are followed from home along the readings. Where that ends far from the measured pose, as
    beyond a singularity of the actuators, they are followed along the pose instead.
    """
    q, misfit = _follow(observer, linkage, observed, _weights(observer, 1, GUIDING))
    if len(lost := np.flatnonzero(misfit > LOST)):
        other, its_misfit = _follow(
            observer, linkage, observed[lost], _weights(observer, GUIDING, 1)
        )
        better = its_misfit < misfit[lost]
        q[lost[better]], misfit[lost[better]] = other[better], its_misfit[better]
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
    observer: Observer, linkage: Linkage, observed: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    def misfit(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        placement = linkage.place(q, with_jacobian=False)
        found = observer.observe(linkage, q, placement)
        return observer.difference(found, observed), CLOSURE * placement.residuals

    q = np.tile(observer.home, (len(observed), 1))
    way = misfit(q)[0]
    strides = int(min(abs(way).max() / STRIDE + 1, MOST_STRIDES))
    for left in np.linspace(1, 0, strides + 1)[1:]:
        q = _settle(observer, linkage, q, observer.moved(observed, left * way), weights, 2)
    q = _settle(observer, linkage, q, observed, np.ones(len(weights)), 6)
    return q, abs(np.hstack(misfit(q))).max(axis=1)


def _settle(
    observer: Observer,
    linkage: Linkage,
    q: np.ndarray,
    observed: np.ndarray,
    weights: np.ndarray,
    iterations: int,
) -> np.ndarray:
    """Gauss-Newton steps, with the loops' closure as a penalty."""
    for _ in range(iterations):
        placement = linkage.place(q)
        misfit = observer.difference(observer.observe(linkage, q, placement), observed)
        slopes = observer.jacobian(linkage, q, placement)
        residuals = np.hstack([CLOSURE * placement.residuals, weights * misfit])
        jacobian = np.hstack([CLOSURE * placement.jacobian, weights[:, None] * slopes])
        gram = jacobian.mT @ jacobian + (IGNORED / 10) ** 2 * np.eye(q.shape[1])
        step = -np.linalg.solve(gram, jacobian.mT @ residuals[..., None])[..., 0]
        longest = abs(step).max(axis=1, keepdims=True)
        q = linkage.moved(q, step * LONGEST_STEP / np.maximum(longest, LONGEST_STEP))
        if longest.max() < 1e-7:
            break
    return q

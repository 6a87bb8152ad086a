"""Weighted and robust least squares, on a triangle that each block of equations is folded into.

The channels are weighted as by Gautier (1997), and outliers discounted by iterative reweighting
(Holland and Welsch 1977).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.identification.equations import Observations
from symgen.identification.signals import NORMAL_MAD
from symgen.identification.unknowns import triangle_of

OUTLIER = 2.5  # noise levels, beyond which a residual's pull falls off
SIGNIFICANT = 5.0  # deviations, by which a parameter of unexpected size must show itself
COLLINEAR = 1e-5
QUIETEST = 1e-5  # noise, as a share of the effort: the filters are no more exact than this
DOUBT = 0.3  # the deviation of a parameter that is held, as a share of its size
MOST_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    """A `change` to each unknown. `|triangle @ (other - change)|**2` is another's extra misfit,
    in rows of which `persistence` count as one."""

    change: np.ndarray
    deviations: np.ndarray
    excited: np.ndarray
    triangle: np.ndarray
    persistence: float


def solve(equations: Observations, robust: bool, rounds: int = MOST_ROUNDS) -> LeastSquaresFit:
    """Each round weights the channels by the last one's noise, and its outliers less."""
    rows, in_use, sizes = equations.rows, equations.in_use, equations.unknowns.sizes
    even = in_use / np.sqrt(rows.cover.clip(1e-3))  # a masked row holds less noise
    target = rows.measured - rows.start
    effort = np.sqrt(np.mean(rows.measured**2 + rows.nominal**2, axis=0))
    effort = effort.clip(max(1e-6 * effort.max(), 1e-100))
    weights, last = even / effort, None
    for _ in range(rounds):
        triangle = np.zeros((len(sizes) + 1,) * 2)
        for block, regressor in equations.blocks():
            joined = np.dstack([regressor * sizes, target[block]]) * weights[block, :, None]
            triangle = triangle_of(np.vstack([triangle, *joined]))
        # The first round only finds the noise, which it takes to be small.
        excited = _excited(triangle * (1e3 if last is None else 1))
        inverse = np.zeros((len(sizes), len(triangle)))
        inverse[excited] = np.linalg.pinv(triangle[:, :-1][:, excited], rtol=0)
        scaled = inverse @ triangle[:, -1]
        residuals, scatter = _residuals(equations, target, weights, scaled, inverse)
        noise = _noise(residuals * even, in_use, robust).clip(QUIETEST * effort)
        if last is not None and np.linalg.norm(triangle[:, :-1] @ (scaled - last)) < 0.1:
            break
        weights, last = even / noise, scaled
        if robust:
            weights = weights / (abs(residuals * weights) / OUTLIER).clip(1)
    spread = inverse @ inverse.T
    persistence = _persistence(residuals * weights)
    variances = np.diag(spread @ scatter @ spread) * persistence
    # What a held parameter is really worth goes into those that stand in for it.
    variances += ((DOUBT * inverse @ triangle[:, :-1][:, ~excited]) ** 2).sum(axis=1)
    deviations = np.where(excited, np.sqrt(variances.clip(0)) * sizes, np.nan)
    return LeastSquaresFit(
        scaled * sizes, deviations, excited, triangle[:-1, :-1] / sizes, persistence
    )


def _excited(triangle: np.ndarray) -> np.ndarray:
    """The unknowns that the log tells more of than their sizes do, the best known first.

    Columns are in sizes and rows in noise levels, so what the chosen columns leave of another one
    is that unknown's size over its deviation.
    """
    rest, chosen = triangle.copy(), np.zeros(len(triangle) - 1, dtype=bool)
    whole = np.linalg.norm(triangle[:, :-1], axis=0)
    while True:
        lengths = np.linalg.norm(rest[:, :-1], axis=0)
        distinct = ~chosen & (lengths > COLLINEAR * whole) & (lengths > 1e-9 * whole.max())
        evidence = abs(rest[:, -1] @ rest[:, :-1]) / lengths.clip(1e-300)
        if (distinct * lengths).max() > 1:
            best = np.argmax(distinct * lengths)
        elif (distinct * evidence).max() > SIGNIFICANT:
            best = np.argmax(distinct * evidence)
        else:
            return chosen
        chosen[best] = True
        rest -= np.outer(rest[:, best], rest[:, best] @ rest) / lengths[best] ** 2


def _residuals(
    equations: Observations,
    target: np.ndarray,
    weights: np.ndarray,
    scaled: np.ndarray,
    inverse: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, enlarged by what the fit has bent towards each, and their pulls' scatter.

    The scatter is the middle of the sandwich estimate HC2, which needs no even noise.
    """
    residuals, scatter = np.empty_like(target), np.zeros((len(scaled),) * 2)
    for block, regressor in equations.blocks():
        regressor = regressor * equations.unknowns.sizes
        weighted = regressor * weights[block, :, None]
        leverage = ((weighted @ inverse) ** 2).sum(axis=-1)
        residuals[block] = (target[block] - regressor @ scaled) / np.sqrt(
            1 - leverage.clip(0, 0.99)
        )
        pulls = np.einsum("kc,kcp->kp", residuals[block] * weights[block], weighted)
        scatter += pulls.T @ pulls
    return residuals, scatter


def _noise(residuals: np.ndarray, in_use: np.ndarray, robust: bool) -> np.ndarray:
    def level(values: np.ndarray) -> float:
        return np.median(abs(values)) / NORMAL_MAD if robust else np.sqrt(np.mean(values**2))

    pairs = zip(residuals.T, in_use.T, strict=True)
    return np.array([level(values[used]) if used.any() else 0.0 for values, used in pairs])


def _persistence(residuals: np.ndarray) -> float:
    """How many rows count as one: what a model leaves out changes more slowly than noise."""
    correlation = (residuals[1:] * residuals[:-1]).sum() / max((residuals**2).sum(), 1e-300)
    correlation = min(max(correlation, 0.0), 0.95)
    return float((1 + correlation) / (1 - correlation))

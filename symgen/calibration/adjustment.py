"""Least squares on the poses' equations, with each instrument's noise found from the misfits.

A change that the poses barely show would be fitted to the noise, and could bend the mechanism far
out of shape. So the changes have a Gaussian prior, well wider than those that the poses do show.
Noise and prior are variance components, each found from its share of the redundancy (Foerstner
1979; MacKay 1992).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtri

from symgen.calibration.equations import Equations, linearise
from symgen.calibration.problem import Problem

LEAST_NOISE = 1e-7  # well above the error of the slopes, which would otherwise pass for a signal
WIDENING = 2.0  # of the prior, beyond the RMS of the changes
LONGEST_STEP = 0.2
MOST_STEPS, ROUNDS = 40, 12


@dataclass(frozen=True, eq=False)
class Solution:
    """For observations with this `noise`, and a `prior` deviation of each change from nominal.

    `equations` hold about `start`.
    """

    equations: Equations
    start: np.ndarray
    noise: np.ndarray
    prior: np.ndarray

    @cached_property
    def change(self) -> np.ndarray:
        left, values, right = self._svd
        change = values / (1 + values**2) * (self._goal.ravel() @ left) @ right
        return np.where(self._slopes.any(axis=(0, 1)), self.prior * change, 0.0)

    @cached_property
    def deviations(self) -> np.ndarray:
        _, values, right = self._svd
        return np.asarray(self.prior * np.sqrt(1 / (1 + values**2) @ right**2))

    @cached_property
    def errors(self) -> np.ndarray:
        """The likeliest error of each observation."""
        return np.asarray(self.noise * (self._misfit[:, None] @ self._mixing)[:, 0])

    def undetermined(self) -> list[list[int]]:
        """Groups of unknowns that are uncertain mainly where the poses say less than the prior."""
        _, values, right = self._svd
        weak = right[values < 1] / np.sqrt(1 + values[values < 1, None] ** 2)
        covariance = weak.T @ weak
        members = np.flatnonzero(np.diag(covariance) > (self.deviations / self.prior) ** 2 / 2)
        own = covariance[np.ix_(members, members)]
        count, labels = connected_components(own**2 > 0.1 * np.outer(np.diag(own), np.diag(own)))
        return [members[labels == label].tolist() for label in range(count)]

    def without_each(self) -> np.ndarray:
        """For each pose, the change that the others alone would give (Cook 1977)."""
        _, values, right = self._svd
        pull = (self._left_out[:, None] @ self._left)[:, 0] * values / (1 + values**2)
        return np.asarray(self.change + self.prior * (pull @ right))

    def outliers(self) -> np.ndarray:
        """The poses that misfit far more than the others do, worst first."""
        count, width = self._misfit.shape
        squares = (self._left_out * self._misfit).sum(axis=1)
        typical = max(np.median(squares) / chdtri(width, 0.5), 1e-4)
        ratios = squares / (3 * typical * chdtri(width, 1e-3 / count))
        return np.argsort(-ratios)[: (ratios > 1).sum()]

    def reestimated(self, kinds: np.ndarray, families: np.ndarray, least: float) -> Solution:
        """With the noise of each kind and the prior of each family that this solution suggests."""
        _, values, right = self._svd
        shares = (self._mixing * (self._redundancy @ self._mixing)).sum(axis=(0, 1))
        squares = (self.errors**2).sum(axis=0)
        # A little of the pooled noise keeps a few lucky misfits from making one kind exact.
        pooled = squares.sum() / shares.sum()
        same = kinds[:, None] == kinds
        noise = np.sqrt((same @ squares + 0.05 * pooled) / (same @ shares + 0.05))
        same = families[:, None] == families
        seen = values**2 / (1 + values**2) @ right**2
        prior = np.sqrt(same @ self.change**2 / np.maximum(same @ seen, 1e-9))
        return Solution(self.equations, self.start, noise.clip(LEAST_NOISE), prior.clip(least, 1))

    @cached_property
    def _whitening(self) -> np.ndarray:
        mixing = self.equations.mixing * self.noise
        return np.asarray(np.linalg.inv(np.linalg.qr(mixing.mT).R.mT))

    @cached_property
    def _mixing(self) -> np.ndarray:
        return np.asarray(self._whitening @ self.equations.mixing * self.noise)

    @cached_property
    def _slopes(self) -> np.ndarray:
        shows = abs(self.equations.slopes).max(axis=(0, 1)) > LEAST_NOISE / 10
        return np.asarray(self._whitening @ self.equations.slopes * shows)

    @cached_property
    def _goal(self) -> np.ndarray:
        misfit = (self._whitening @ self.equations.misfit[..., None])[..., 0]
        return np.asarray(self._slopes @ self.start - misfit)

    @cached_property
    def _svd(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With a singular value for each unknown, even where there are fewer equations."""
        matrix = (self._slopes * self.prior).reshape(-1, len(self.prior))
        padded = np.pad(matrix, [(0, max(0, len(self.prior) - len(matrix))), (0, 0)])
        left, values, right = np.linalg.svd(padded, full_matrices=False)
        return left[: len(matrix)], values, right

    @property
    def _left(self) -> np.ndarray:
        return self._svd[0].reshape(self._slopes.shape)

    @cached_property
    def _misfit(self) -> np.ndarray:
        return np.asarray(self._slopes @ self.change - self._goal)

    @cached_property
    def _redundancy(self) -> np.ndarray:
        """Each pose's block of the identity less the hat matrix."""
        values = self._svd[1]
        hat = self._left * (values**2 / (1 + values**2)) @ self._left.mT
        return np.asarray(np.eye(hat.shape[1]) * (1 + 1e-12) - hat)

    @cached_property
    def _left_out(self) -> np.ndarray:
        """Each pose's misfit, had it not been fitted."""
        return np.asarray(np.linalg.solve(self._redundancy, self._misfit[..., None])[..., 0])


def adjust(
    problem: Problem, q: np.ndarray, observed: np.ndarray
) -> tuple[Solution, np.ndarray] | None:
    """The solution and the configurations, if Gauss-Newton steps from `q` settle on any."""
    observer, unknowns, families = problem.observer, problem.unknowns, problem.families
    # Noise in the poses looks like a motion, and with enough of them would seem to show anything.
    least = np.minimum(problem.least_prior, 0.3 / np.sqrt(len(observed))) / WIDENING
    change, prior = np.zeros(len(families)), np.full(len(families), 0.05)
    noise, linkage = np.full(observed.shape[1], 1e-3), observer.linkage({})
    for count in range(MOST_STEPS):
        equations = linearise(observer, unknowns, change, q, observed, problem.sampled.ranks)
        found = Solution(equations, change, noise, prior)
        for _ in range(ROUNDS if count < MOST_STEPS // 4 else 0):  # then it need not be exact
            found = found.reestimated(observer.kinds, families, least)
        noise, prior = found.noise, found.prior
        found = Solution(equations, change, noise, WIDENING * prior)
        step = found.change - change
        motion = equations.motion(step, found.errors)
        longest = max(abs(step).max(), abs(motion).max())
        share = LONGEST_STEP / max(longest, LONGEST_STEP)
        change, q = change + share * step, linkage.moved(q, share * motion)
        if (abs(step) < 0.03 * found.deviations).all() and longest**2 < 0.01 * noise.min():
            return found, q
    return None

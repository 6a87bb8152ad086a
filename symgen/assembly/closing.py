"""Closes loops by damped least squares (Levenberg 1944), and walks about with them closed."""

from __future__ import annotations

import numpy as np

from symgen.assembly.linkage import Linkage
from symgen.assembly.tolerances import CLOSED, NOISE, RANK

LONGEST_STEP = 0.5


def equations(
    linkage: Linkage, q: np.ndarray, held: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Closure residuals and their Jacobian; with `held`, also the coordinates' from there."""
    placement = linkage.place(q)
    if held is None:
        return placement.residuals, placement.jacobian
    rows = linkage.coordinates
    values, jacobian = linkage.scaled_rows(rows, q)
    values = linkage.change(
        rows, linkage.scaled_rows(rows, np.broadcast_to(held, q.shape))[0], values
    )
    return np.hstack([placement.residuals, values]), np.hstack([placement.jacobian, jacobian])


def _least_step(jacobian: np.ndarray, residuals: np.ndarray, damping: np.ndarray) -> np.ndarray:
    gram = jacobian @ jacobian.swapaxes(1, 2)
    diagonal = np.einsum("kii->ki", gram)
    diagonal += damping[:, None] + NOISE * (1 + diagonal)
    return np.asarray(
        -(jacobian.swapaxes(1, 2) @ np.linalg.solve(gram, residuals[..., None]))[..., 0]
    )


def close(
    linkage: Linkage,
    q: np.ndarray,
    held: np.ndarray | None = None,
    give: np.ndarray | float = 1.0,
    iterations: int = 40,
    weights: np.ndarray | float = 1.0,
    slack: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest closed configurations, and the residual left in each.

    Entries move as they `give`, and equations count by their `weights`. Singular values well below
    `slack` count as zero, so that a loop which nearly moves is not dragged to the one pose in which
    it closes exactly.
    """

    def weighted(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residuals, jacobian = equations(linkage, q, held)
        return residuals * weights, jacobian * np.reshape(weights, (-1, 1))

    q = q.copy()
    residuals, jacobian = weighted(q)
    error, caution = np.linalg.norm(residuals, axis=1), np.full(len(q), 0.03)
    active = error > 0
    for _ in range(iterations):
        if not active.any():
            break
        step = _least_step(
            jacobian * give, residuals, caution * error**2 + (slack / 3) ** 2
        ) * np.squeeze(give)
        step *= LONGEST_STEP / np.maximum(abs(step).max(axis=1, keepdims=True), LONGEST_STEP)
        trial = linkage.moved(q, step)
        new_residuals, new_jacobian = weighted(trial)
        new_error = np.linalg.norm(new_residuals, axis=1)
        better = active & (new_error < error)
        stalled = (new_error > 0.7 * error) & (error < (slack or NOISE)) | (caution > 1e9)
        q[better], residuals[better], jacobian[better] = (
            trial[better],
            new_residuals[better],
            new_jacobian[better],
        )
        error = np.where(better, new_error, error)
        caution = np.where(better, caution / 3, caution * 10 / np.minimum(error + 1e-9, 1) ** 0.5)
        caution = caution.clip(max=1e12)
        active &= ~stalled & (error > 1e-15)
    return q, error


def along_closure(jacobian: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The parts of directions, several for each configuration, that keep the loops closed."""
    if not jacobian.shape[1]:
        return directions
    gram = jacobian @ jacobian.swapaxes(1, 2)
    diagonal = np.einsum("kii->ki", gram)
    diagonal += 1e-11 * (1 + diagonal)
    inverse = np.linalg.inv(gram)
    for _ in range(4):  # each round removes what the damping and the rounding left
        directions = directions - directions @ jacobian.swapaxes(1, 2) @ inverse @ jacobian
    return directions


def wander(linkage: Linkage, q: np.ndarray, seed: int, strides: int = 3) -> np.ndarray:
    """Closed configurations some way from `q`, reached without leaving its assembly."""
    random = np.random.default_rng(seed)
    heading = random.normal(size=(len(q), 1, q.shape[1]))
    lengths = random.uniform(0.1, 0.35, (len(q), 1))
    for _ in range(strides):
        heading = along_closure(linkage.place(q).jacobian, heading)
        heading /= np.maximum(abs(heading).max(axis=2, keepdims=True), 1e-6)
        trial = linkage.moved(q, heading[:, 0] * lengths)
        closed, error = close(linkage, trial, iterations=12)
        correction = abs(np.delete((closed - trial) / linkage.scales, linkage.balls, axis=1))
        good = (error < CLOSED) & (correction.max(axis=1, initial=0) < 0.5 * lengths[:, 0])
        q = np.where(good[:, None], closed, q)
        lengths = np.where(good[:, None], lengths, lengths / 4)
    return q


def free_motions(jacobian: np.ndarray, tolerance: float = RANK) -> np.ndarray:
    """Orthonormal rows that span the null space of one matrix."""
    if not len(jacobian):
        return np.eye(jacobian.shape[1])
    _, values, rows = np.linalg.svd(jacobian)
    return np.asarray(rows[(values > tolerance).sum() :])

"""Kernels that move a pose, and take one from another. They know nothing of the mechanics."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Scalar
from symgen.kernels.builder import KernelBuilder, with_unit_checks
from symgen.kernels.declaration import kernel
from symgen.rotations import conjugate, quaternion_product

SMALL = 1e-4  # a squared angle below which a series serves, and keeps the derivatives finite


def quaternion_of(vector: np.ndarray) -> np.ndarray:
    square = vector @ vector
    graph = square.graph
    angle = graph.call(op.SQRT, graph.call(op.MAX, square, SMALL / 2))
    cos, sin = graph.cos_sin(angle * 0.5)
    series = (
        1 - square * (1 / 8 - square * (1 / 384)),
        0.5 - square * (1 / 48 - square * (1 / 3840)),
    )
    w, factor = (
        graph.call(op.SELECT, square - SMALL, *pair)
        for pair in zip((cos, sin / angle), series, strict=True)
    )
    return np.array([w, *(vector * factor)])


def quaternion_vector(quaternion: np.ndarray) -> np.ndarray:
    """The shorter rotation vector of a quaternion of any length."""
    w, vector = quaternion[0], quaternion[1:]
    graph, square = w.graph, vector @ vector
    margin: Scalar = square - w * w * SMALL
    sine = graph.call(op.SQRT, graph.call(op.SELECT, margin, square, 1))
    inverse = 1 / graph.call(op.SELECT, margin, 1, abs(w))
    tangent = square * inverse * inverse
    series = (1 - tangent * (1 / 3 - tangent * (1 / 5 - tangent * (1 / 7)))) * inverse
    factor = 2 * graph.call(op.SELECT, margin, graph.call(op.ATAN2, sine, abs(w)) / sine, series)
    return np.asarray(vector * graph.call(op.SELECT, -w, -factor, factor))


def _pose(work: KernelBuilder, name: str) -> np.ndarray:
    return np.array(with_unit_checks(work.mechanism, work[name]))


def _integrated(model: Any, x: np.ndarray, dx: np.ndarray) -> np.ndarray:
    return np.asarray(model.mechanism.layout.integrate(x, dx))


@kernel("x, dx -> pose", reference=_integrated, locates=False)
def integrate(work: KernelBuilder) -> np.ndarray:
    """The pose after moving at the velocity dx for unit time."""
    layout, x, dx = work.mechanism.layout, _pose(work, "x"), np.array(work["dx"])
    step = layout.joined(lambda _, own: dx[own], quaternion_of)
    moved = x + step
    for own in (slice(k, k + 4) for k in layout.quaternions):
        length = work.graph.call(op.SQRT, x[own] @ x[own])
        moved[own] = quaternion_product(step[own], x[own]) * (1 / length)
    return np.asarray(moved)


def _difference(model: Any, x0: np.ndarray, x1: np.ndarray) -> np.ndarray:
    return np.asarray(model.mechanism.layout.difference(x0, x1))


@kernel("x0, x1 -> dx", reference=_difference, locates=False)
def difference(work: KernelBuilder) -> np.ndarray:
    """The least dx that integrate takes from x0 to x1."""
    layout, start, end = work.mechanism.layout, _pose(work, "x0"), _pose(work, "x1")
    step = end - start
    for own in (slice(k, k + 4) for k in layout.quaternions):
        step[own] = quaternion_product(end[own], conjugate(start[own]))
    return layout.joined(lambda own, _: step[own], quaternion_vector)

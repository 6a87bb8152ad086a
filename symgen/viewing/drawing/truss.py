"""Bars that tie a body's points together."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull

Bar = tuple[np.ndarray, np.ndarray]


def distinct(points: list[np.ndarray], apart: float) -> np.ndarray:
    kept: list[np.ndarray] = []
    for point in points:
        if all(np.linalg.norm(point - other) > apart for other in kept):
            kept.append(point)
    return np.array(kept)


def truss(points: np.ndarray, thin: float) -> tuple[np.ndarray, list[Bar]]:
    """The corners of the points' outline in the plane that fits them best, or the ends of their
    line; and bars round that outline and out to the points off it. Less than `thin` is nothing."""
    centred = points - points.mean(axis=0)
    own = centred @ np.linalg.svd(centred)[2].T
    if np.ptp(own[:, 1]) < thin:
        ends = points[[own[:, 0].argmin(), own[:, 0].argmax()]]
        return ends, [(ends[0], ends[1])]
    ring = ConvexHull(own[:, :2]).vertices
    corners = points[ring]
    bars = list(zip(corners, np.roll(corners, 1, axis=0), strict=True))
    for k in np.flatnonzero(abs(own[:, 2] - own[ring, 2].mean()) > thin):
        nearest = np.argsort(np.linalg.norm(corners - points[k], axis=1))[:3]
        bars += [(points[k], corners[near]) for near in nearest if k not in ring]
    return corners, bars

"""Finds each label a place near its point, clear of the others and of the mechanism."""

from __future__ import annotations

import numpy as np

DISTANCES = (16, 28, 44, 64, 90)  # like every length here, in points
DIRECTIONS = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0.4, 0.4 + 2 * np.pi, 17)[:-1]])


def place_labels(
    anchors: np.ndarray, sizes: np.ndarray, ink: np.ndarray, page: np.ndarray
) -> np.ndarray:
    """The centres of boxes of these `sizes`. `ink` samples the drawing on the `page`."""
    centres = np.full(anchors.shape, -1e4)
    for k in [*range(len(anchors))] * 2:  # the second round knows where the later ones are
        half, others = sizes[k] / 2, np.arange(len(anchors)) != k
        rim = DIRECTIONS * (half / np.maximum(abs(DIRECTIONS), 1e-9)).min(axis=1, keepdims=True)
        tries = np.vstack([anchors[k] + rim + DIRECTIONS * distance for distance in DISTANCES])
        cost = np.repeat(DISTANCES, len(DIRECTIONS)) * 1.0
        cost += 25 * np.sqrt((abs(tries[:, None] - ink) < half + 3).all(axis=2).sum(axis=1))
        apart = abs(tries[:, None] - centres[others])
        cost += 500 * (apart < half + sizes[others] / 2 + 2).all(axis=2).sum(axis=1)
        cost += 1000 * ((tries < half) | (tries > page - half)).any(axis=1)
        for share in (0.3, 0.6, 0.8):  # nor should a leader pass through another label
            own = anchors[k] + share * (tries - anchors[k])
            cost += 30 * (abs(own[:, None] - centres[others]) < sizes[others] / 2).all(2).sum(1)
            theirs = anchors[others] + share * (centres[others] - anchors[others])
            cost += 30 * (abs(tries[:, None] - theirs) < half).all(axis=2).sum(axis=1)
        centres[k] = tries[cost.argmin()]
    return centres

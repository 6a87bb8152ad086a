"""The fastest pace under linear constraints, by toppra (Pham and Pham 2018).

The unknown `y` at each point of a grid is the square of the pace there, over that of a timing about
which the constraints were linearised. So all are near 1, however the pace varies along the path.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from symgen.errors import require

TRUST = 1e3  # the most that one solution multiplies or divides a square by
SCALE = 100.0  # toppra's tolerances are absolute, and 1e-8 is too much beside 1
GRAIN = 2.0**-24  # of slopes: its solver fails on rows that are all but parallel, as twin legs give
ROWS_AT_ONCE = 32  # toppra multiplies each set of rows by a square matrix


class Linearised(NamedTuple):
    """`first * y[i] + second * y[i + 1] <= room`, with a row for each interval of the grid."""

    first: np.ndarray
    second: np.ndarray
    room: np.ndarray


def fastest(rows: Linearised, most: np.ndarray) -> np.ndarray | None:
    """The greatest `y` up to `most`, if there is any. No row may hold that at either end."""
    toppra = require("toppra", "retime")
    first, second, room = rows
    binds = sum(np.maximum(own * TRUST, own / TRUST) for own in (first, second)) > room
    size = np.where(binds, np.maximum(abs(first), abs(second)), np.inf)
    if not size.all():  # a limit is passed whatever the pace
        return None
    spare = np.where(binds, np.clip((room - first - second) / size, -4 * TRUST, 4 * TRUST), 1)
    first, second = (np.round(own / size / GRAIN) * GRAIN for own in (first, second))
    # toppra's variables are u = (y[i + 1] - y[i]) / 2 and y[i], and a u + b y + c <= 0.
    terms = np.stack([2 * second, first + second, -(spare + first + second) * SCALE])
    terms = terms[..., binds.any(axis=0)]
    terms = np.concatenate([terms, terms[:, -1:]], axis=1)
    bounds = np.column_stack([np.full(len(most), 1 / TRUST), np.clip(most, 1 / TRUST, TRUST)])
    bounds[[0, -1]] = 1

    def constraint(*parameters: Any) -> Any:
        made = toppra.constraint.LinearConstraint()
        made.identical, made.compute_constraint_params = True, lambda *_, **__: parameters
        return made

    steps = np.tile([-TRUST, TRUST], (len(most), 1))
    constraints = [constraint(*[None] * 5, steps * SCALE, bounds * SCALE)]
    for start in range(0, terms.shape[-1], ROWS_AT_ONCE):
        own = terms[..., start : start + ROWS_AT_ONCE]
        count = own.shape[-1]
        constraints.append(constraint(*own, np.eye(count), np.zeros(count), None, None))
    grid = np.arange(len(most), dtype=float)
    path = SimpleNamespace(path_interval=grid[[0, -1]])
    solver = toppra.algorithm.TOPPRA(constraints, path, gridpoints=grid, solver_wrapper="seidel")
    paces = solver.compute_parameterization(np.sqrt(SCALE), np.sqrt(SCALE))[1]
    return None if paces is None or np.isnan(paces).any() else np.asarray(paces**2 / SCALE)

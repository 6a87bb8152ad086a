"""Follows straight lines by predictor-corrector continuation (Allgower and Georg 1990, ch. 6, 8).

Angles stay continuous, and the way never leaves its branch. It ends at a fold. Where two branches
cross, it keeps to the one whose tangent is continuous.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from symgen.assembly.home import Assembly, constraints
from symgen.assembly.linkage import Linkage, apply_rows
from symgen.assembly.tolerances import CLOSED, SINGULAR
from symgen.formulations.kinematics import dot
from symgen.rotations import wrapped

# Steps are of any joint, in radians or as a share of the mechanism's size.
LONGEST_STEP = 0.2
CROSSING_STEP = 4 * SINGULAR  # branches that come this near are taken to cross
SHORTEST_STEP = 1e-7
CONTRACTION = 0.3  # corrections that shrink more slowly may lead to another branch
ALIGNED = 0.9  # the least cosine between successive tangents
MOST_STEPS = 1000  # and as many again for each 50 radians of the way


def walk(
    assembly: Assembly, x: np.ndarray, keep_control: bool = False, finest: float = SHORTEST_STEP
) -> tuple[np.ndarray, np.ndarray]:
    """The configurations where each line from home ends, and the share of its way to `x` that it
    got. An angle whose turns do not count is within half a turn of home.

    With `keep_control` it also stops where the locked actuators could not hold the mechanism.
    """
    linkage, home = assembly.linkage, np.tile(assembly.home, (len(x), 1))
    held = [linkage.actuators] * keep_control
    q, share = deque(steps(assembly, home, linkage.coordinates, x, held, finest), 1)[0]
    return as_reported(assembly, q), share


def steps(
    assembly: Assembly,
    q: np.ndarray,
    rows: np.ndarray,
    ends: np.ndarray,
    held: Sequence[np.ndarray] = (),
    finest: float = SHORTEST_STEP,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From each of `q`, moves the values of its `rows` straight to their `ends`. Yields the
    configurations and the shares of their ways, at first and after each step.

    A way also ends where one of the sets of rows `held` would no longer fix the configuration. It
    gives up at steps below `finest`, so it passes no crossing if that is above `CROSSING_STEP`.
    """
    linkage, count = assembly.linkage, len(q)
    rows, start = np.broadcast_to(rows, (count, *rows.shape[-2:])), apply_rows(rows, q)
    units = np.linalg.norm(rows[..., :-1] * linkage.scales, axis=-1)

    def equations(
        q: np.ndarray, own: np.ndarray, share: np.ndarray
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        placement = linkage.place(q)
        closure = constraints(linkage, placement, assembly.struts)
        spins = np.zeros((len(q), len(assembly.struts)))
        misses = apply_rows(rows[own], q) - start[own] - share[:, None] * (ends - start)[own]
        jacobians = [np.hstack([closure, linkage.scaled_rows(r, q)[1]]) for r in (rows[own], *held)]
        return np.hstack([placement.gaps, spins, misses / units[own]]), jacobians

    q, share, stride = q.copy(), np.zeros(count), np.ones(count)
    jacobians = equations(q, np.arange(count), share)[1]
    way = np.zeros(jacobians[0].shape[:2])
    way[:, -rows.shape[1] :] = (ends - start) / units
    tangents, lengths = _least_squares(jacobians[0], way), np.maximum(_largest(way), 1)
    for _ in range(int(MOST_STEPS * (1 + lengths.max() / 50))):
        yield q.copy(), share.copy()
        own = np.flatnonzero((share < 1) & (stride * lengths > finest))
        if not len(own):
            return
        longest = LONGEST_STEP / np.maximum(_largest(tangents[own]), LONGEST_STEP)
        goal = np.minimum(share[own] + np.minimum(stride[own], longest), 1)
        step = tangents[own] * (goal - share[own])[:, None]
        trial, good, size = linkage.moved(q[own], step), np.ones(len(own), bool), _largest(step)
        tolerance = np.maximum(1e-3 * size**2 * (goal < 1), CLOSED / 10)
        for _ in range(5):
            residuals, new = equations(trial, own, goal)
            last, step = step, -_least_squares(new[0], residuals)
            good &= _largest(step) <= CONTRACTION * _largest(last) + CLOSED
            trial = linkage.moved(trial, step * good[:, None])
            if (closed := _largest(residuals) < tolerance)[good].all():
                break
        before, after = tangents[own], _least_squares(new[0], way[own])
        aligned = dot(before, after) >= ALIGNED * np.sqrt(dot(before, before) * dot(after, after))
        regular = [_regular_between(a[own], b) for a, b in zip(jacobians, new, strict=True)]
        crossing = ~regular[0] & (np.maximum(size, finest) < CROSSING_STEP)
        good &= closed & aligned & (np.all(regular, axis=0) | crossing)
        stride[own] = (goal - share[own]) * np.where(good, 2, 0.25)
        for kept, found in zip(
            (q, share, tangents, *jacobians), (trial, goal, after, *new), strict=True
        ):
            kept[own[good]] = found[good]
    yield q, share


def uncounted(linkage: Linkage) -> np.ndarray:
    """Which entries are angles whose whole turns change nothing.

    They count for a coordinate, under a spring, a coupling, a screw or a geared actuator, and under
    any actuator of a mechanism with one freedom.
    """
    actuators = linkage.actuators[:, :-1]
    geared = (np.count_nonzero(actuators, axis=1) > 1) | (abs(actuators).sum(axis=1) != 1)
    rows = np.vstack([linkage.couplings, linkage.coordinates])[:, :-1]
    rows = np.vstack([rows, actuators[geared | (len(linkage.coordinates) == 1)]])
    sprung = np.array(["stiffness" in joint.passive for joint in linkage.owners])
    counted = rows.any(axis=0) | sprung | linkage.screwed | (linkage.scales != 1)
    return np.asarray((linkage.kinds == "turn") & ~counted)


def as_reported(assembly: Assembly, q: np.ndarray) -> np.ndarray:
    """As a call without a memory gives them."""
    return np.where(uncounted(assembly.linkage), assembly.home + wrapped(q - assembly.home), q)


def _largest(rows: np.ndarray) -> np.ndarray:
    return np.asarray(abs(rows).max(axis=1))


def _regular_between(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Whether no blend of the two is singular. A determinant's sign would miss two legs at once."""
    change = _solve(old, new)
    return np.asarray(np.linalg.eigvalsh(change + change.mT)[:, 0] > 0)


def _least_squares(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _solve(matrix, right[..., None])[..., 0]


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Over-constrained loops repeat some equations, so the matrices need not be square."""
    gram = matrix.mT @ matrix + 1e-14 * np.eye(matrix.shape[2])
    return np.asarray(np.linalg.solve(gram, matrix.mT @ right))

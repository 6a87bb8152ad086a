"""Follows straight lines by predictor-corrector continuation (Allgower and Georg 1990, ch. 6, 8).

Angles stay continuous, and the way never leaves its branch. It ends at a fold. Where two branches
cross, it keeps to the one whose tangent is continuous.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from symgen.assembly.home import Assembly, constraints
from symgen.assembly.linkage import Linkage, apply_rows
from symgen.assembly.tolerances import CLOSED, SINGULAR
from symgen.formulations.kinematics import ClosedConfiguration, dot, times
from symgen.rotations import wrapped

# Steps are of any joint, in radians or as a share of the mechanism's size.
LONGEST_STEP = 0.2
CROSSING_STEP = 20 * SINGULAR  # branches that come this near are taken to cross
SHORTEST_STEP = SINGULAR / 10
COARSE_STEP = 0.01  # enough to find the edge of a workspace
CONTRACTION = 0.3  # corrections that shrink more slowly may lead to another branch
ALIGNED = 0.9  # the least cosine between successive tangents
MOST_STEPS = 1000  # and as many again for each 50 radians of the way


def walk(
    assembly: Assembly, x: np.ndarray, keep_control: bool = False, finest: float = SHORTEST_STEP
) -> tuple[np.ndarray, np.ndarray]:
    """The configurations where each line from home ends, and the share of its way to `x` that it
    got. An angle whose turns do not count is within half a turn of home.

    With `keep_control` it also stops where the locked actuators could not hold the mechanism.
    A coarse walk, whose `finest` step is above `CROSSING_STEP`, also stops at crossings.
    """
    linkage, home = assembly.linkage, np.tile(assembly.home, (len(x), 1))
    held = [linkage.actuators] * keep_control
    ends = linkage.mechanism.layout.vector(x)
    taken = steps(assembly, home, linkage.coordinates, ends, held, finest, finest < CROSSING_STEP)
    q, share = deque(taken, 1)[0]
    return as_reported(assembly, q), share


def follow_readings(
    assembly: Assembly, start: ClosedConfiguration, rows: np.ndarray, readings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `walk`, from `start` to where `rows` have these readings. Of spare readings, it follows
    the combinations that change at the start."""
    now, linkage = apply_rows(rows, start.q), assembly.linkage
    readings = nearest_turns(linkage, rows, readings, now)
    units = np.linalg.norm(rows[:, :-1] * linkage.scales, axis=1)
    mixing = np.linalg.qr(rows[:, :-1] @ start.joint_jacobian / units[:, None])[0].mT / units
    return deque(steps(assembly, start.q, mixing @ rows, times(mixing, readings)), 1)[0]


def steps(
    assembly: Assembly,
    q: np.ndarray,
    rows: np.ndarray,
    ends: np.ndarray,
    held: Sequence[np.ndarray] = (),
    finest: float = SHORTEST_STEP,
    cross: bool = True,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From each of `q`, moves the values of its `rows` straight to their `ends`. Yields the
    configurations and the shares of their ways, at first and after each step.

    A way also ends where one of the sets of rows `held` would no longer fix the configuration, and
    at a crossing unless it is to `cross`. Its end is found to within a step of `finest`.
    """
    linkage, count = assembly.linkage, len(q)
    rows, start = np.broadcast_to(rows, (count, *rows.shape[-2:])), apply_rows(rows, q)
    units = np.linalg.norm(rows[..., :-1] * linkage.scales, axis=-1)
    layout, change = linkage.layout_of(rows), linkage.change(rows, start, ends)

    def equations(
        q: np.ndarray, own: np.ndarray, share: np.ndarray
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        placement = linkage.place(q)
        closure = constraints(linkage, placement, assembly.struts)
        spins = np.zeros((len(q), len(assembly.struts)))
        goals = layout.integrate(layout.pose(start[own]), share[:, None] * change[own])
        misses = layout.difference(goals, layout.pose(apply_rows(rows[own], q)))
        jacobians = [np.hstack([closure, linkage.scaled_rows(r, q)[1]]) for r in (rows[own], *held)]
        return np.hstack([placement.residuals, spins, misses / units[own]]), jacobians

    q, stride, going = q.copy(), np.ones(count), np.ones(count, bool)
    share, travelled, doubt = np.zeros((3, count))  # a crossing may lie before the share `doubt`
    jacobians = equations(q, np.arange(count), share)[1]
    way = np.zeros(jacobians[0].shape[:2])
    way[:, -rows.shape[1] :] = change / units
    tangents = _least_squares(jacobians[0], way)
    for _ in range(int(MOST_STEPS * (1 + abs(way).max() / 50))):
        yield q.copy(), share.copy()
        if not len(own := np.flatnonzero(going)):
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
        smooth = good & closed & aligned
        regular = [
            _regular_share(old[own], now, smooth) for old, now in zip(jacobians, new, strict=True)
        ]
        crossed, room = cross & (regular[0] < 1), np.min(regular, axis=0)
        good = smooth & ((room == 1) | crossed & (size < CROSSING_STEP))
        doubt[own] = np.maximum(doubt[own], goal * crossed)
        next_size = np.where(good, 2 * size, _retry(size, room * smooth, crossed))
        stride[own] = (goal - share[own]) * next_size / np.maximum(size, 1e-300)
        travelled[own] += size * good
        least = np.minimum(finest, travelled[own] / 20) * (share[own] >= doubt[own])
        going[own] = np.where(good, goal < 1, next_size > np.maximum(least, SHORTEST_STEP))
        for kept, found in zip(
            (q, share, tangents, *jacobians), (trial, goal, after, *new), strict=True
        ):
            kept[own[good]] = found[good]
    yield q, share


def recorded(taken: Iterator[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """For each way, its configurations and its shares over the first `MOST_STEPS`."""
    q, share = zip(*islice(taken, MOST_STEPS), strict=True)
    return np.stack(q, axis=1), np.stack(share, axis=1)


def uncounted(linkage: Linkage) -> np.ndarray:
    """Which entries are angles whose whole turns change nothing.

    They count for a coordinate, and under a spring, a coupling, a formula or a screw. They count
    under any actuator where there is one freedom, and else under a geared one, but for task
    coordinates.
    """
    actuators = linkage.actuators[:, :-1]
    geared = (np.count_nonzero(actuators, axis=1) > 1) | (abs(actuators).sum(axis=1) != 1)
    geared &= not linkage.task
    rows = np.vstack([linkage.couplings, linkage.coordinates])[:, :-1]
    rows = np.vstack([rows, actuators[geared | (len(linkage.coordinates) == 1)]])
    sprung = np.array(["stiffness" in joint.passive for joint in linkage.owners])
    counted = rows.any(axis=0) | sprung | linkage.screwed | linkage.in_formula
    counted |= linkage.scales != 1
    return np.asarray((linkage.kinds == "turn") & ~counted)


def nearest_turns(
    linkage: Linkage, rows: np.ndarray, values: np.ndarray, near: np.ndarray
) -> np.ndarray:
    """These `values` of the rows, brought `near` by whole turns of such angles."""
    by_turn = 2 * np.pi * rows[:, :-1][:, uncounted(linkage)]
    turns = np.round(np.nan_to_num(values - near) @ np.linalg.pinv(by_turn).T)
    return np.asarray(values - turns @ by_turn.T)


def as_reported(assembly: Assembly, q: np.ndarray) -> np.ndarray:
    """As a call without a memory gives them."""
    return np.where(uncounted(assembly.linkage), assembly.home + wrapped(q - assembly.home), q)


def _retry(size: np.ndarray, room: np.ndarray, crossed: np.ndarray) -> np.ndarray:
    """The step to try after one that failed, and met a singularity at the share `room` of it.

    The tangent is lost in rounding close to a crossing, so the step over one starts short of it.
    """
    ahead = size * room
    nearer = np.minimum(0.8 * ahead, ahead - 0.3 * CROSSING_STEP)
    towards_crossing = np.where(ahead < CROSSING_STEP / 2, 0.9 * CROSSING_STEP, nearer)
    return np.where(crossed, towards_crossing, np.maximum(0.8 * ahead, size / 4))


def _largest(rows: np.ndarray) -> np.ndarray:
    return np.asarray(abs(rows).max(axis=1))


def _regular_share(old: np.ndarray, new: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """How far a blend from the old Jacobian to the new stays regular: 1 if all the way.

    A determinant's sign would miss two legs that fold at once, so it takes the eigenvalues.
    """
    change, least = _solve(old[wanted], new[wanted]), np.zeros(len(old))
    doubtful = np.linalg.eigvalsh(change + change.mT)[:, 0] < 0  # a bound, which costs less
    least[np.flatnonzero(wanted)[doubtful]] = np.linalg.eigvals(change[doubtful]).real.min(axis=1)
    return np.asarray(1 / (1 - np.minimum(least, 0)))


def _least_squares(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _solve(matrix, right[..., None])[..., 0]


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Over-constrained loops repeat some equations, so the matrices need not be square."""
    gram = matrix.mT @ matrix + 1e-14 * np.eye(matrix.shape[2])
    return np.asarray(np.linalg.solve(gram, matrix.mT @ right))

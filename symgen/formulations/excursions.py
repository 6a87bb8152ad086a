"""Continuous paths from home, far out to either side: through whole turns, wherever they can."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, orth

from symgen.assembly.closing import close
from symgen.assembly.gauges import taut
from symgen.assembly.linkage import apply_rows
from symgen.assembly.tolerances import RANK
from symgen.formulations.continuation import COARSE_STEP, recorded, steps, walk
from symgen.formulations.formulation import Formulation
from symgen.formulations.states import MARGIN, States, states_at
from symgen.rotations import rotation_of

TWO_TURNS = 4 * np.pi
REACH = 1.15 * TWO_TURNS
SPACING = 0.45  # the most that a joint moves from one state to the next; a tracker allows 0.5
LINES = 24
WHIP_CONDITION = 1e3
Line = tuple[np.ndarray, np.ndarray]  # rows over a configuration, and the change in their values


@dataclass(frozen=True)
class Excursion:
    """Configurations `q` from home to one end, and then back through home to the other.

    `turned` marks the entries that go through more than two turns in each direction. It is not
    `readable` if it passes a pose where the actuators' positions cannot tell the coordinates.
    """

    q: np.ndarray
    turned: np.ndarray
    readable: bool


def excursions(model: Formulation, random: np.random.Generator) -> list[Excursion]:
    """One that moves all the coordinates, and then any that turn further joints fully."""
    linkage, n = model.assembly.linkage, len(model.velocities)
    units = np.linalg.norm(linkage.coordinates[:, :-1] * linkage.scales, axis=1)
    change = REACH * units * random.choice([-1, 1], n) * random.uniform(1, 1.2, n)
    kept = _follow(model, [(linkage.coordinates, change)])
    left = (linkage.kinds == "turn") & ~kept[0].turned
    if n > 1 and left.any() and (lines := [*_single_turns(model), *_spins(model)]):
        for excursion in _follow(model, lines):
            if (left & excursion.turned).any():
                kept.append(excursion)
                left &= ~excursion.turned
    return kept


def from_home(model: Formulation, excursion: Excursion, near: np.ndarray) -> np.ndarray:
    """The configurations that straight lines from home reach: at an excursion's poses or, if it has
    several freedoms and turns fully, as far aside from them as the poses `near` are from home."""
    q = excursion.q[np.sort(np.unique(excursion.q, axis=0, return_index=True)[1])]
    if len(model.velocities) == 1 or not excursion.turned.any():
        return q
    # Most are taken about the half turns, where a count of turns changes.
    half_turned = np.cos(q - q[0])[:, excursion.turned].min(axis=1) < -np.cos(SPACING / 2)
    chosen = q[
        [*range(0, len(q), 1 + len(q) // LINES), *np.resize(half_turned.nonzero()[0], 2 * LINES)]
    ]
    aside = np.resize(
        model.layout.difference(model.home, near), (len(chosen), len(model.velocities))
    )
    x = model.layout.integrate(model.pose(chosen), aside)
    q, share = walk(model.assembly, x, model.assembly.held_at_home, COARSE_STEP)
    return q[share == 1]


def states_along(model: Formulation, q: np.ndarray, random: np.random.Generator) -> States:
    """Random rates at these configurations, of which all but the first count as far out."""
    x, far = model.pose(q), np.sign(np.arange(len(q)))
    for k in range(len(q) * bool(model.layout.quaternions)):
        x[k] = model.pose(q[k], x[k - 1] if k else model.home)
    return states_at(model, x, q, far, np.ones(len(q), bool), random, driven=False)


def _single_turns(model: Formulation) -> Iterator[Line]:
    """Each angular coordinate with the others held; and so each rotary actuator."""
    linkage, sets = model.assembly.linkage, [model.assembly.linkage.coordinates]
    if model.assembly.held_at_home and linkage.actuators.shape == sets[0].shape:
        sets += [linkage.actuators] * (not np.array_equal(linkage.actuators, sets[0]))
    for rows in sets:
        changes = np.diag(REACH * np.linalg.norm(rows[:, :-1] * linkage.scales, axis=1))
        angular = rows[:, :-1][:, linkage.kinds == "turn"].any(axis=1)
        yield from ((rows, change) for change in changes[angular])


def _spins(model: Formulation) -> Iterator[Line]:
    """Motions in which only joints on one axis turn, as all the motors of a coaxial wrist do."""
    linkage, home = model.assembly.linkage, model.configuration(model.assembly.home[None])
    real = (
        (linkage.kinds != "ball")
        & ~linkage.of_gauge
        & [owner is not linkage.task for owner in linkage.owners]
    )
    rates = home.joint_jacobian[0] * home.units * (real / linkage.scales)[:, None]
    if (basis := orth(rates, RANK).T).shape[0] < len(home.units):
        return
    screws = home.screws[0] / np.repeat([1, linkage.size], 3)
    apart = np.minimum(*(abs(screws[:, None] + sign * screws).max(axis=2) for sign in (1, -1)))
    for coaxial in np.unique((apart < RANK)[real & (linkage.kinds == "turn")], axis=0):
        for spin in null_space(basis.T * ~coaxial[:, None], RANK).T:
            if np.count_nonzero((moves := abs(spin @ basis)) > RANK) > 1:
                yield np.pad(basis / linkage.scales, [(0, 0), (0, 1)]), REACH * spin / moves.max()


def _follow(model: Formulation, lines: list[Line]) -> list[Excursion]:
    """With one freedom, it goes on through the actuators' dead points, as a crank does."""
    assembly, linkage = model.assembly, model.assembly.linkage
    rows, changes = (np.array(part) for part in zip(*lines, strict=True))
    rows, home = np.concatenate([rows, rows]), np.tile(assembly.home, (2 * len(lines), 1))
    ends = apply_rows(rows, home) + np.concatenate([changes, -changes])
    held = [linkage.coordinates] * bool((rows != linkage.coordinates).any())
    held += [linkage.actuators] * (assembly.held_at_home and len(model.velocities) > 1)
    qs, shares = recorded(steps(assembly, home, rows, ends, held, COARSE_STEP))

    sides, axes = [], linkage.kinds != "ball"
    for q, share in zip(qs, shares, strict=True):
        end = (share * taut(linkage, q).cumprod()).max()
        q = q[share <= end * (1 if end == 1 else 1 - MARGIN)]
        balls = rotation_of(q[:, linkage.free_balls]).reshape(len(q), -1) * np.sqrt(3)
        q = q[_spaced(np.hstack([(q / linkage.scales)[:, axes], balls]))]
        q = close(linkage, q, q)[0]
        sides.append(q if len(model.velocities) == 1 else _short_of_a_whip(model, q))
    found = []
    for one, other in zip(sides[: len(lines)], sides[len(lines) :], strict=True):
        q = np.vstack([one, one[-2::-1], other[1:]])
        least = np.minimum(q.max(axis=0) - assembly.home, assembly.home - q.min(axis=0))
        found.append(
            Excursion(q, (linkage.kinds == "turn") & (least > TWO_TURNS), _readable(model, q))
        )
    return found


def _short_of_a_whip(model: Formulation, q: np.ndarray) -> np.ndarray:
    """A line that barely misses a singularity whips the joints round, where kernels may refuse.
    Unlike at a crossing, the loops then stay all but singular from one state to the next."""
    near = model.configuration(q).condition > WHIP_CONDITION
    return q[: max(1, min(np.flatnonzero(near[:-1] & near[1:]), default=len(q)))]


def _readable(model: Formulation, q: np.ndarray) -> bool:
    """Whether the path passes no dead point of the actuators, nor the task's gimbal lock."""
    along, task = model.configuration(q), model.assembly.linkage.task
    matrices = [along.jacobian]
    if task and not task.has_ball:
        matrices.append(along.screws[:, along.linkage.entries[task][3:], :3])
    return all((np.linalg.eigvals(np.linalg.pinv(m[:-1]) @ m[1:]).real > 0).all() for m in matrices)


def _spaced(points: np.ndarray) -> list[int]:
    """The first, the last, and as few between them as keep within `SPACING` of each other."""
    kept = [0]
    for k in range(1, len(points)):
        if k == len(points) - 1 or abs(points[k + 1] - points[kept[-1]]).max() > SPACING:
            kept.append(k)
    return kept

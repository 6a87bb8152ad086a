"""Assembles a mechanism from its rough homes, or says why that cannot be done."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from symgen.assembly.balls import spin_hint
from symgen.assembly.closing import close, free_motions, wander
from symgen.assembly.gauges import check_home
from symgen.assembly.linkage import Linkage, Placement, apply_rows, names
from symgen.assembly.mending import refuse_near_miss
from symgen.assembly.search import best_attempt
from symgen.assembly.struts import Strut, doubt_rubbing_spins, find_struts, spin_rows
from symgen.assembly.tolerances import CLOSED, NEARLY, SINGULAR
from symgen.errors import listing
from symgen.mechanism.description import Mechanism
from symgen.mechanism.task import POSE_NAMES
from symgen.rotations import wrapped

MAX_FREEDOMS = 1500
SMALL_STEP = 0.02


@dataclass(frozen=True)
class Assembly:
    """A mechanism at its assembled `home`, and whether its actuators can hold it still."""

    linkage: Linkage
    home: np.ndarray
    struts: list[Strut]
    fully_actuated: bool
    held_at_home: bool

    @property
    def coordinates(self) -> np.ndarray:
        linkage = self.linkage
        homes = np.where(linkage.of_gauge & ~linkage.has_home, self.home, linkage.homes)
        return linkage.mechanism.layout.pose(apply_rows(linkage.coordinates, homes))


def constraints(linkage: Linkage, placement: Placement, struts: list[Strut]) -> np.ndarray:
    """Rows that every possible motion's scaled rates satisfy."""
    return np.hstack([placement.jacobian, spin_rows(linkage, placement, struts)])


def check_freedoms(mechanism: Mechanism) -> None:
    freedoms = sum(joint.freedom for joint in mechanism.joints.values())
    if not 0 < freedoms <= MAX_FREEDOMS:
        mechanism.place.fail(f"the joints must have 1 to {MAX_FREEDOMS} freedoms, not {freedoms}")


def assemble(mechanism: Mechanism) -> Assembly:
    check_freedoms(mechanism)
    linkage = Linkage(mechanism)
    home, residual = best_attempt(linkage)
    if residual > CLOSED:
        _explain_gap(linkage, *least_open(linkage, home, residual))
    check_home(linkage, home, (at_home := linkage.place(home[None])).poses)
    struts = find_struts(linkage, at_home)
    q = np.vstack([home, wander(linkage, np.tile(home, (4, 1)), seed=1, strides=2)])
    rows = constraints(linkage, linkage.place(q), struts)
    _check_count(linkage, rows[1:])

    with_coordinates = np.hstack([rows, linkage.scaled_rows(linkage.coordinates, q)[1]])
    if len(loose := free_motions(with_coordinates[0], SINGULAR)):
        joints = linkage.moving(loose)
        if all(len(free_motions(matrix, SINGULAR)) for matrix in with_coordinates[1:]):
            mechanism.coordinates_place.fail(
                f"the coordinates {listing(mechanism.coordinates)} are not independent: with them "
                f"held, joints {names(joints)} can still move"
            )
        joints[0].place.fail(
            f"the home is singular: with the coordinates held, joints {names(joints)} can still "
            "move a little, as in a stretched or folded leg. Choose other homes."
        )
    _check_mobile(linkage, home, rows[0])
    _doubt_overturned_task(linkage, home)
    doubt_rubbing_spins(linkage, struts, q, rows)
    with_actuators = np.hstack([rows, linkage.scaled_rows(linkage.actuators, q)[1]])
    held = [not len(free_motions(matrix, SINGULAR)) for matrix in with_actuators]
    if any(held) and not held[0] and _at_gimbal_lock(linkage, home):
        mechanism.coordinates_place.warn(
            "its Euler angles are at gimbal lock at home, so there is no forward kinematics. "
            "Choose another order, or another home."
        )
    elif any(held) and not held[0]:
        mechanism.coordinates_place.warn(
            "the home is singular for the actuators: with them locked it can still move a little, "
            "so there are no efforts there, and no forward kinematics"
        )
    return Assembly(linkage, home, struts, any(held), held[0])


def _at_gimbal_lock(linkage: Linkage, q: np.ndarray) -> bool:
    if not linkage.task or linkage.task.has_ball:
        return False
    axes = linkage.place(q[None]).screws[0, linkage.entries[linkage.task][3:], :3]
    return bool(abs(np.linalg.det(axes)) < SINGULAR)


def _check_count(linkage: Linkage, samples: np.ndarray, doubt: str = "") -> None:
    mechanism = linkage.mechanism
    rows = min(samples, key=lambda matrix: len(free_motions(matrix)))
    dof, given = len(free_motions(rows)), len(mechanism.velocities)
    if dof == given > 0:
        return
    rule = f"the mechanism has {dof} degrees of freedom, but there are {given} coordinates"
    rule += f" ({listing(mechanism.velocities)})" if given else ""
    hint = ""
    if dof > given:
        held = linkage.scaled_rows(linkage.coordinates, linkage.homes[None])[1][0]
        joints = linkage.moving(free_motions(np.vstack([rows, held])))
        rule += f". With those held, joints {names(joints)} can still move"
        hint = spin_hint(mechanism, [joint.name for joint in joints])
    elif not doubt:
        still = abs(free_motions(rows)).max(axis=0, initial=0) < SINGULAR
        rigid = [k for k, loop in enumerate(linkage.loops) if loop.any() and still[loop != 0].all()]
        refuse_near_miss(mechanism, linkage.loop_joints(rigid[0]) if rigid else linkage.joints)
        cause = (
            f"the loop of joints {names(linkage.loop_joints(rigid[0]))} is rigid" if rigid else ""
        )
        if not dof:
            mechanism.place.fail(f"nothing can move: {cause or 'every joint is held'}.")
        rule += f": {cause}" if cause else ""
    mechanism.coordinates_place.fail(f"{rule}. There must be one coordinate for each.{doubt}{hint}")


def _check_mobile(linkage: Linkage, home: np.ndarray, rows: np.ndarray) -> None:
    """A rank cannot tell a mechanism from a shaky structure, such as two links pulled taut."""
    motions = free_motions(rows)
    steps = np.random.default_rng(0).normal(size=(2, len(motions))) @ motions
    steps *= SMALL_STEP / abs(steps).max(axis=1, keepdims=True)
    trials = linkage.moved(np.tile(home, (4, 1)), np.vstack([steps, -steps]))
    if close(linkage, trials, held=trials)[1].min() < CLOSED:
        return
    closed, residuals = close(linkage, trials)  # a coordinate may be near the end of its reach
    correction = abs(np.delete((closed - trials) / linkage.scales, linkage.balls, axis=1))
    if not ((residuals < CLOSED) & (correction.max(axis=1, initial=0) < SMALL_STEP / 10)).any():
        refuse_near_miss(linkage.mechanism, joints := linkage.moving(motions))
        joints[0].place.fail(
            f"joints {names(joints)} seem free at home, but lock as soon as they move. "
            "Look for a missing joint, or a rounded angle or length."
        )


def _doubt_overturned_task(linkage: Linkage, home: np.ndarray) -> None:
    """Two half turns of the other Euler angles can hide behind a coordinate that looks right."""
    if not linkage.task or linkage.task.has_ball:
        return
    away = abs(wrapped(home - linkage.homes))[linkage.entries[linkage.task][3:]]
    if far := [name for name, angle in zip(POSE_NAMES[3:], away, strict=True) if angle > 2]:
        linkage.task.place.warn(
            f"it assembles turned over: {listing(far)} end up far from their homes. Look for a "
            "wrong sign in a frame or, if that is meant, give those homes."
        )


def least_open(
    linkage: Linkage, q: np.ndarray, residual: float
) -> tuple[np.ndarray, np.ndarray | None]:
    """A configuration in which the loops show the whole gap; and, if they can close with the
    coordinates away from their homes, one in which they do."""
    if residual <= CLOSED:
        return q, q
    free, left = close(linkage, q[None], iterations=100)
    if left[0] > CLOSED:
        return free[0], None
    held = linkage.coordinates[:, :-1].any(axis=0)
    at_home = np.where(held, linkage.homes, q)[None]
    # The task's own loop takes no share of a gap that belongs to another leg.
    weights = [1 if cut is linkage.task else 0.01 for cut in linkage.cuts for _ in range(6)]
    weights += [1] * (len(linkage.relations) + len(linkage.gauges))
    return close(linkage, at_home, None, ~held * 1.0, 100, np.array(weights))[0][0], free[0]


def _explain_contradiction(linkage: Linkage) -> NoReturn:
    mechanism = linkage.mechanism
    held = [g for g in linkage.gauges if linkage.on_loop[linkage.entry_of(g.name)]]
    if not mechanism.couplings and held:
        held[0].place.fail(f"no pose reaches the home, or the lock, of {names(held)}")
    couplings = listing(mechanism.couplings)
    mechanism.place.fail(f"the couplings {couplings} and the homes contradict each other")


def _explain_gap(linkage: Linkage, attempt: np.ndarray, elsewhere: np.ndarray | None) -> NoReturn:
    advice = "Check its lengths and frames."
    if elsewhere is not None:
        struts = find_struts(linkage, linkage.place(elsewhere[None]))
        moved = wander(linkage, np.tile(elsewhere, (4, 1)), seed=1, strides=2)
        doubt = (
            " That is counted elsewhere, since the loops do not close at the coordinates' homes: "
            "if the count surprises you, check those."
        )
        _check_count(linkage, constraints(linkage, linkage.place(moved), struts), doubt)
        advice = "It closes elsewhere, so the coordinates' homes are out of its reach."
        task = linkage.mechanism.task
        if task and (unsaid := [name for name in task.coordinates if name not in task.home]):
            advice += f" The task's home leaves {listing(unsaid)} at zero."
    residuals = linkage.place(attempt[None]).residuals[0]
    by_cut = residuals[: 6 * len(linkage.cuts)].reshape(-1, 2, 3)
    if not by_cut.size or abs(by_cut).max() < CLOSED:
        _explain_contradiction(linkage)
    worst = int(np.linalg.norm(by_cut, axis=(1, 2)).argmax())
    turn, shift = np.linalg.norm(by_cut[worst], axis=1)
    joints = [joint for joint in linkage.loop_joints(worst) if joint is not linkage.task]
    refuse_near_miss(linkage.mechanism, joints)
    cut = linkage.cuts[worst]
    parts = {f"{shift * linkage.size:.3g} m": shift, f"{np.degrees(turn):.3g} deg": turn}
    size = " and ".join(text for text, part in parts.items() if part > NEARLY * max(shift, turn))
    (cut if cut in joints else joints[-1]).place.fail(
        f"the loop of joints {names(joints)} cannot close: a gap of {size} remains. {advice} "
        "symgen show draws it."
    )

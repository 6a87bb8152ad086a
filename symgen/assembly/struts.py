"""Rods and telescopic legs between two balls, which could spin idly and are taken not to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.assembly.closing import free_motions
from symgen.assembly.gauges import points_of
from symgen.assembly.linkage import Linkage, Placement, names
from symgen.assembly.parts import groups_of
from symgen.assembly.tolerances import CLOSED, NEARLY, RANK
from symgen.mechanism.joints import BALL_KEYS, Joint


@dataclass(frozen=True)
class Strut:
    """Bodies that hang between two balls, with at most one `slide` along the line between them."""

    bodies: tuple[str, ...]
    balls: tuple[Joint, Joint]
    slide: Joint | None

    def line(self, placement: Placement) -> tuple[np.ndarray, np.ndarray]:
        """The first ball's centre, and the unit vector towards the second, in the base."""
        start, end = (placement.ends[ball][1][:, :3, 3] for ball in self.balls)
        return start, (end - start) / np.linalg.norm(end - start, axis=1, keepdims=True)


def find_struts(linkage: Linkage, home: Placement) -> list[Strut]:
    struts = []
    groups = groups_of(linkage.joints, lambda joint: joint.type != "spherical")
    order = {name: k for k, name in enumerate(("base", *linkage.mechanism.bodies))}
    for bodies, balls in sorted(
        groups.items(), key=lambda group: min(map(order.__getitem__, group[0]))
    ):
        inner = [j for j in linkage.joints if j.child in bodies and j.freedom and j not in balls]
        if (
            "base" in bodies
            or len(balls) != 2
            or [j.type for j in inner] not in ([], ["prismatic"])
        ):
            continue
        start, end = (home.ends[ball][1][0, :3, 3] for ball in balls)
        span = (end - start) / linkage.size
        slides = [home.screws[0, linkage.entries[joint][0], 3:] for joint in inner]
        arms = [  # a length that pulls beside the line would turn the rod
            (place[0] - start) / linkage.size
            for length in linkage.mechanism.lengths.values()
            for point, place in zip(
                length.points, points_of(linkage, length, home.poses), strict=True
            )
            if point.body in bodies
        ]
        if np.linalg.norm(span) > RANK and all(
            abs(np.cross(span, s)).max() < CLOSED for s in slides + arms
        ):
            struts.append(Strut(bodies, (balls[0], balls[1]), inner[0] if inner else None))
    return struts


def spin_rows(linkage: Linkage, placement: Placement, struts: list[Strut]) -> np.ndarray:
    """Each strut's rate of spin, as a row over the scaled rates."""
    rows = np.zeros((len(placement.screws), len(struts), len(linkage.owners)))
    for k, strut in enumerate(struts):
        about = np.einsum("kei,ki->ke", placement.screws[..., :3], strut.line(placement)[1])
        rows[:, k] = about * linkage.paths[strut.bodies[0]] * linkage.scales
    return rows


def doubt_rubbing_spins(
    linkage: Linkage, struts: list[Strut], q: np.ndarray, constraints: np.ndarray
) -> None:
    """A ball's friction or armature would drag a real strut round, if it turns about its line."""
    resisting = [(s, ball) for s in struts for ball in s.balls if _resists(linkage, ball)]
    if not resisting:
        return
    placement, motions, dragged = linkage.place(q), [*map(free_motions, constraints)], []
    for strut, ball in resisting:
        about = np.einsum("kei,ki->ke", placement.screws[..., :3], strut.line(placement)[1])
        twists = about * (linkage.paths[ball.child] - linkage.paths[ball.parent]) * linkage.scales
        if any(
            np.linalg.norm(m @ twist) > NEARLY for m, twist in zip(motions, twists, strict=True)
        ):
            dragged.append(ball)
    if dragged:
        dragged[0].place.warn(
            "a rod between two balls is taken not to spin, but the friction or rotor_inertia "
            f"(armature) of {names(dragged)} would drag it round, so their share of the efforts "
            "is approximate. If those terms are only a simulator's defaults, set them to 0."
        )


def _resists(linkage: Linkage, ball: Joint) -> bool:
    terms = (ball.passive.get(key) for key in (*BALL_KEYS, "stribeck"))
    return any(linkage.mechanism.scope.number(term) for term in terms if term is not None)

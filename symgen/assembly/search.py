"""The search for the closed configuration that the rough homes and the joints' limits point to."""

from __future__ import annotations

import numpy as np

from symgen.assembly.closing import close, equations, free_motions
from symgen.assembly.linkage import Linkage, names
from symgen.assembly.tolerances import CLOSED, NEARLY, SINGULAR
from symgen.mechanism.joints import Joint
from symgen.rotations import inverse_pose, vector_of, wrapped

RESTARTS = 48
ROUGH = 0.7  # a home that is further off than this may belong to another assembly


def best_attempt(linkage: Linkage, slack: float = 0.0) -> tuple[np.ndarray, float]:
    """The closed configuration nearest the homes, or else the least open one; and its residual.

    Homes that are closed as they stand are kept. Otherwise an assembly within the limits comes
    first. With `slack`, a residual of that size counts as closed.
    """
    if (task := linkage.mechanism.task) and task.home and not linkage.task:
        guided, residual = best_attempt(Linkage(linkage.mechanism, guided=True), slack)
        return guided[: len(linkage.owners)], residual
    homes, drawn, closed = linkage.homes, _as_drawn(linkage), slack or CLOSED
    cut = np.array([joint in linkage.cuts for joint in linkage.owners])
    of_task = np.array([joint is linkage.task for joint in linkage.owners])
    given = linkage.has_home
    unsaid = ~given & (cut | linkage.of_gauge | (linkage.kinds == "ball") & ~of_task)
    give = np.where(given, 1.0, np.where(unsaid, 10.0, 3.0))

    def attempt(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        q, _ = close(linkage, starts, homes, unsaid * 1.0, 12 * unsaid.any(), slack=slack)
        q, _ = close(linkage, q, homes, give, 60, slack=slack)
        q, residuals = close(linkage, q, homes, iterations=60, slack=slack)
        return np.where(_periodic(linkage), homes + wrapped(q - homes), q), residuals

    q, residuals = attempt(drawn[None])
    away = abs((q[0] - drawn) / linkage.scales)[~unsaid & ~(of_task & ~given)].max(initial=0)
    if residuals[0] < closed and away < NEARLY:
        return q[0], residuals[0]
    near = residuals[0] < closed and away < ROUGH
    if not near:
        count = int(np.clip(RESTARTS * (100 / len(homes)) ** 2, 4, RESTARTS))
        spread = np.linspace(0.1, 1.5, count)[:, None] * np.where(given, 0.5, 1.0) * linkage.on_loop
        steps = np.random.default_rng(0).normal(size=spread.shape) * spread
        more, left = attempt(linkage.moved(np.tile(homes, (count, 1)), steps))
        q, residuals = np.vstack([q, more]), np.append(residuals, left)
    if residuals.min() > closed:
        return q[residuals.argmin()], residuals.min()

    # How far a joint is from a home that was never given counts for little, and a ball not at all.
    weights = np.where(given, 1.0, np.where(of_task, 0.02, 0.01 * (linkage.kinds != "ball")))
    weights[linkage.of_gauge & ~given] = 0
    q, limits = q[residuals < closed], Limits(linkage)
    q = q[np.argsort(_distances(linkage, q, weights).round(9), kind="stable")]
    if not limits.hold(q[:1])[0]:
        inside = np.vstack([q[limits.hold(q)], limits.assemblies(q[:4], homes, slack)])
        q = inside[np.argsort(_distances(linkage, inside, weights))] if len(inside) else q
    if not near and not slack:
        _doubt_midway(linkage, q, weights)
    home = limits.turned_within(q[:1])
    return home[0], float(np.linalg.norm(equations(linkage, home, homes)[0]))


class AsWritten(Linkage):
    """It cuts the joints that stand last in the file, which are those that close its loops."""

    def tree_cost(self, joint: Joint, path: list[Joint]) -> tuple[int, int, str]:
        return joint.has_ball, self.joints.index(joint), ""


def _as_drawn(linkage: Linkage) -> np.ndarray:
    """The homes; if they are closed, with each ball that closes a loop turned as it is there."""
    q = linkage.homes
    if linkage.task or linkage.has_home[linkage.balls].all():
        return q
    drawn = AsWritten(linkage.mechanism, like=linkage)
    placement = drawn.place(q[None], with_jacobian=False)
    for joint in (joint for joint in drawn.cuts if joint.type == "spherical"):
        there = placement.poses[joint.child] @ drawn.frames[joint][1]
        q[drawn.entries[joint]] = vector_of(
            (inverse_pose(placement.ends[joint][0]) @ there)[0, :3, :3]
        )
    closed = abs(drawn.place(q[None], with_jacobian=False).residuals).max(initial=0) < NEARLY
    return q if closed else linkage.homes


def _distances(linkage: Linkage, q: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(((q - linkage.homes) / linkage.scales) ** 2 @ weights)


def _doubt_midway(linkage: Linkage, nearest_first: np.ndarray, weights: np.ndarray) -> None:
    best, distances = nearest_first[:1], _distances(linkage, nearest_first, weights)
    differs = abs((nearest_first - best) / linkage.scales) * (weights > 0) > NEARLY
    rivals = differs[(distances < distances[0] * 1.02) & differs.any(axis=1)]
    if len(rivals) and not len(
        free_motions(equations(linkage, best, linkage.homes)[1][0], SINGULAR)
    ):
        joints = linkage.moving(rivals[:1] * 1.0)
        joints[0].place.warn(
            f"the homes lie about midway between two assemblies, which differ in {names(joints)}. "
            "Give one of these joints a home, to pick the branch."
        )


def _periodic(linkage: Linkage) -> np.ndarray:
    counted = np.vstack([linkage.couplings, linkage.coordinates])[:, :-1].any(axis=0)
    return np.asarray((linkage.kinds == "turn") & ~(counted | linkage.in_formula | linkage.screwed))


class Limits:
    """The limits of the joints in loops, but for those that the description itself oversteps."""

    def __init__(self, linkage: Linkage) -> None:
        self._linkage = linkage
        low, high = np.transpose([joint.limits or (-np.inf, np.inf) for joint in linkage.owners])
        stated = linkage.has_home | linkage.coordinates[:, :-1].any(axis=0)
        ignored = ~linkage.on_loop | stated & ((linkage.homes < low) | (linkage.homes > high))
        self._low, self._high = np.where(ignored, -np.inf, low), np.where(ignored, np.inf, high)

    def turned_within(self, q: np.ndarray) -> np.ndarray:
        """The same configurations, with whole turns added where they bring a hinge within."""
        turns = np.ceil((self._low - q) / (2 * np.pi)).clip(min=0)
        turns += np.floor((self._high - q) / (2 * np.pi)).clip(max=0)
        turned = q + 2 * np.pi * turns * _periodic(self._linkage)
        return np.where(self._beyond(q) & ~self._beyond(turned), turned, q)

    def hold(self, q: np.ndarray) -> np.ndarray:
        return np.asarray(~self._beyond(self.turned_within(q)).any(axis=1))

    def assemblies(self, q: np.ndarray, held: np.ndarray | None, slack: float = 0.0) -> np.ndarray:
        """Closed configurations within the limits, by alternating projections: from the
        middle of the ranges, from `q`, and from seeded points in them. There may be none."""
        linkage, reach = self._linkage, np.pi * self._linkage.scales
        nearest = q[0].clip(self._low, self._high)
        low, high = np.maximum(self._low, nearest - reach), np.minimum(self._high, nearest + reach)
        shares = np.vstack([low * 0 + 0.5, np.random.default_rng(0).uniform(size=(15, len(low)))])
        spread = np.where(np.isfinite(self._low), low + shares * (high - low), q[0])
        q, margin = np.vstack([spread[:1], q, spread[1:]]), 0.05 * (high - low)
        for _ in range(8):
            q = self.turned_within(q)
            beyond = self._beyond(q)
            q = np.where(beyond, q.clip(self._low + margin, self._high - margin), q)
            q, _ = close(linkage, q, held, np.where(beyond, 0.1, 1.0)[:, None], 15, slack=slack)
        q, residuals = close(linkage, q, held, slack=slack)
        return self.turned_within(q[(residuals < (slack or CLOSED)) & self.hold(q)])

    def _beyond(self, q: np.ndarray) -> np.ndarray:
        play = SINGULAR * self._linkage.scales
        return np.asarray((q < self._low - play) | (q > self._high + play))

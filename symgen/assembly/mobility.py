"""How a mechanism's joints can move, found before any coordinates are chosen."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from symgen.assembly.closing import close, free_motions
from symgen.assembly.home import constraints
from symgen.assembly.incidences import Parallelograms
from symgen.assembly.linkage import Linkage
from symgen.assembly.parts import has_parallel_rods
from symgen.assembly.search import Limits, best_attempt
from symgen.assembly.struts import find_struts
from symgen.assembly.tolerances import CLOSED, NEARLY, NOISE, RANK, ROUNDING, SINGULAR
from symgen.mechanism.description import Mechanism
from symgen.mechanism.joints import Joint

SAMPLES = 16
INDEPENDENT = SINGULAR / 10  # a rate that is below this share of the others is none


class Mobility:
    """`start` is the closed configuration nearest the homes, if `closes`."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.linkage = linkage = Linkage(mechanism)
        self.start, residual = best_attempt(linkage)
        self.closes = bool(residual < CLOSED)
        drawn = np.array([j not in linkage.cuts and not j.has_ball for j in linkage.owners])
        away = (self.start - linkage.homes) / linkage.scales
        self.was_open = (
            abs(away[linkage.on_loop & drawn & ~linkage.of_gauge]).max(initial=0) > NEARLY
        )
        self.struts = find_struts(linkage, linkage.place(self.start[None]))
        # Shaking, unlike walking, also leaves a start where two branches cross.
        count = SAMPLES if linkage.cuts or linkage.gauges else 1
        shaken = linkage.on_loop | bool(linkage.gauges)  # a gauge may be at a dead point
        shake = np.random.default_rng(0).normal(size=(count, len(self.start))) * shaken
        shake *= np.linspace(0.2, 0.8, count)[:, None]
        q, residuals = close(linkage, linkage.moved(np.tile(self.start, (count, 1)), shake))
        self._inexact = ((residuals > NOISE) & (residuals < 10 * NEARLY)).mean() > 1 / 4
        q = q[residuals < CLOSED] if (residuals < CLOSED).any() else self.start[None]
        at_start, *rows = self._constraints(np.vstack([self.start, q]))
        limits = Limits(linkage)
        singular = len(free_motions(at_start, NEARLY)) > len(free_motions(rows[0], NEARLY))
        # Where branches cross outside the limits, those say which one is meant.
        if (
            singular
            and not limits.hold(self.start[None])[0]
            and len(inside := limits.assemblies(q, None))
        ):
            q, rows = inside, list(self._constraints(inside))
        motions = [free_motions(matrix) for matrix in rows]
        # A shake may land in an isolated assembly, and the start may be singular: both are rare.
        counts, own = np.array([*map(len, motions)]), len(free_motions(at_start))
        usual = [n for n in counts if (counts == n).mean() >= 1 / 4] or list(counts)
        kept = np.flatnonzero(counts == (own if own in usual else min(usual)))
        self.samples, self.motions = q[kept], motions[kept[0]]
        self._near_motions = min((free_motions(rows[k], NEARLY) for k in kept), key=len)

    def may_be_rounded(self) -> bool:
        """Whether a loop is open or jammed, or a parallelogram is only nearly one."""
        if not self.linkage.cuts:
            return False
        if not self.closes or self._inexact or self.jammed():
            return True
        if not has_parallel_rods(mechanism := self.linkage.mechanism):
            return False
        threshold = 10 * max(mechanism.mend or 0, ROUNDING)
        return bool(Parallelograms(self.linkage.place(self.samples), threshold).error > 100 * NOISE)

    def row(self, joint: str) -> np.ndarray:
        """The row that picks a one-axis joint's position."""
        return np.eye(1, len(self.start), self.linkage.entry_of(joint))[0]

    def rows(self, joints: Iterable[str]) -> np.ndarray:
        """Those that pick every freedom of these joints."""
        linkage = self.linkage
        entries = [e for name in joints for e in linkage.entries[linkage.mechanism.joints[name]]]
        return np.eye(len(self.start))[entries]

    def moves(self, row: np.ndarray) -> bool:
        """Whether this linear expression in the joints can change."""
        scaled = row * self.linkage.scales
        return bool(np.linalg.norm(self.motions @ scaled) > INDEPENDENT * np.linalg.norm(scaled))

    def jammed(self) -> list[Joint]:
        """The joints of a loop that is rigid with nothing locked, or nearly has more freedom."""
        linkage = self.linkage
        for cut, entries in enumerate(linkage.loops):
            joints = linkage.loop_joints(cut)
            movable = any(joint.freedom == 1 for joint in joints)
            locked = any(joint.lock is not None for joint in joints)
            free, nearly = (m[:, entries != 0] for m in (self.motions, self._near_motions))
            rigid = movable and not locked and not (abs(free) > INDEPENDENT).any()
            if rigid or (len(nearly) > len(free) and _rank(nearly) > _rank(free)):
                return joints
        return []

    def left_by(self, rows: Iterable[np.ndarray]) -> np.ndarray:
        """The motions that remain while these linear expressions in the joints are held."""
        scaled = np.reshape(list(rows), (-1, len(self.start))) * self.linkage.scales
        scaled /= np.linalg.norm(scaled, axis=1, keepdims=True)
        if not len(self.motions):
            return self.motions
        return np.asarray(free_motions(scaled @ self.motions.T, INDEPENDENT) @ self.motions)

    def pick(self, joints: Iterable[str], held: Iterable[np.ndarray] = ()) -> list[str]:
        """Each of the joints that still moves while `held` and those picked before it are held."""
        motions, picked = self.left_by(held), []
        # One that hardly moves is a poor choice, and so a last resort.
        for least, joint in product((NEARLY, INDEPENDENT), joints):
            rates = motions @ self.row(joint)
            if (size := np.linalg.norm(rates)) > least:
                motions = motions - np.outer(rates, rates @ motions) / size**2
                picked.append(joint)
        return picked

    def is_regular(self, coordinates: list[str]) -> bool:
        """A pose that the file has drawn closed, within its limits, is kept unless the assembly
        would refuse it."""
        meant = not self.was_open and Limits(self.linkage).hold(self.start[None])[0]
        least = 2 * SINGULAR if meant else NEARLY
        return bool(self._regularity(self.start[None], coordinates)[0] > least)

    def home(self, coordinates: list[str]) -> np.ndarray:
        """A regular closed configuration, with the coordinates at their own homes if that works."""
        linkage = self.linkage
        if not self.is_regular(coordinates):
            return self._regular_home(coordinates)
        held = self.rows(coordinates).any(axis=0)
        q, residuals = close(
            linkage, np.where(held, linkage.homes, self.start)[None], give=~held * 1.0
        )
        there, here = self._regularity(np.vstack([q, self.start]), coordinates)
        near = abs((q[0] - self.start) / linkage.scales)[linkage.on_loop].max(initial=0) < 1
        within, was_within = Limits(linkage).hold(np.vstack([q, self.start]))
        allowed = within or not was_within or not self.was_open
        return (
            q[0] if residuals[0] < CLOSED and near and there > here / 2 and allowed else self.start
        )

    def _regular_home(self, coordinates: list[str]) -> np.ndarray:
        """Where branches cross, a parallelogram's is the one that is straight in the joints."""
        limits, regularity = Limits(self.linkage), self._regularity(self.samples, coordinates)
        samples = self.samples[
            np.argsort(-regularity)[: (regularity >= regularity.max() / 3).sum()]
        ]
        home = samples[[np.argmin(self._bends(samples).round(9))]]
        if not limits.hold(home)[0] and len(inside := limits.assemblies(self.samples, None)):
            regularity = self._regularity(inside, coordinates)
            if len(inside := inside[regularity > max(regularity.max() / 3, NEARLY)]):
                home = inside[[np.argmin(self._bends(inside) > RANK)]]
        return np.asarray(limits.turned_within(home)[0])

    def _bends(self, q: np.ndarray) -> np.ndarray:
        away = (q - self.start) / self.linkage.scales
        return np.linalg.norm(self.linkage.place(q).jacobian @ away[..., None], axis=(1, 2))

    def _constraints(self, q: np.ndarray) -> np.ndarray:
        return constraints(self.linkage, self.linkage.place(q), self.struts)

    def _regularity(self, q: np.ndarray, coordinates: list[str]) -> np.ndarray:
        held = np.tile(self.rows(coordinates), (len(q), 1, 1))
        matrices = np.hstack([self._constraints(q), held])
        return np.asarray(np.linalg.svd(matrices, compute_uv=False)[:, -1])


def _rank(motions: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(motions, 10 * NEARLY)) if motions.size else 0

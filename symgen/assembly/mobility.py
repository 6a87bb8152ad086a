"""How a draft's joints can move, found before any coordinates are chosen."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from symgen.assembly.closing import CLOSED, close, free_motions
from symgen.assembly.home import SINGULAR, best_attempt, constraints
from symgen.assembly.linkage import Linkage
from symgen.assembly.struts import find_struts

SAMPLES = 16
INDEPENDENT = 1e-6
NEARLY = 1e-3  # a constraint that is this weak in every sample comes from rounding
REGULAR = 1e-3  # the least singular value of a home that is found by closing loops


class Mobility:
    """`start` is the closed configuration nearest the homes, if `closes`."""

    def __init__(self, linkage: Linkage) -> None:
        self.linkage = linkage
        self.on_loop = np.asarray(linkage.loops.any(axis=0))
        self.start, gap = best_attempt(linkage)
        self.closes = bool(gap < CLOSED)
        in_tree = np.array([joint not in linkage.cuts for joint in linkage.owners])
        self.was_open = (
            abs((self.start - linkage.homes)[self.on_loop & in_tree]).max(initial=0) > 1e-3
        )
        self.struts = find_struts(linkage, linkage.place(self.start[None]))
        # Shaking, unlike walking, also leaves a start where two branches cross.
        count = SAMPLES if linkage.cuts else 1
        shake = np.random.default_rng(0).normal(size=(count, len(self.start))) * self.on_loop
        shake *= np.linspace(0.2, 0.8, count)[:, None]
        q, gaps = close(linkage, linkage.moved(np.tile(self.start, (count, 1)), shake))
        self.samples = q[gaps < CLOSED] if (gaps < CLOSED).any() else self.start[None]
        rows = self._constraints(self.samples)
        self.motions = min(map(free_motions, rows), key=len)
        self._near_motions = min((free_motions(matrix, NEARLY) for matrix in rows), key=len)

    def row(self, joint: str) -> np.ndarray:
        """The row that picks a one-axis joint's position."""
        entry = self.linkage.entries[self.linkage.mechanism.joints[joint]][0]
        return np.eye(1, len(self.start), entry)[0]

    def moves(self, row: np.ndarray) -> bool:
        """Whether this linear expression in the joints can change."""
        scaled = row * self.linkage.scales
        return bool(np.linalg.norm(self.motions @ scaled) > INDEPENDENT * np.linalg.norm(scaled))

    def jammed(self) -> list[str]:
        """The joints of a loop that is rigid with nothing locked, or nearly has more freedom."""
        linkage = self.linkage
        for cut, entries in enumerate(linkage.loops):
            joints = linkage.loop_joints(cut)
            movable = any(joint.freedom == 1 for joint in joints)
            locked = any(joint.lock is not None for joint in joints)
            free, nearly = (m[:, entries != 0] for m in (self.motions, self._near_motions))
            rigid = movable and not locked and not (abs(free) > INDEPENDENT).any()
            if rigid or (len(nearly) > len(free) and _rank(nearly) > _rank(free)):
                return [joint.name for joint in joints]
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
        for joint in joints:
            rates = motions @ self.row(joint)
            if (size := np.linalg.norm(rates)) > INDEPENDENT:
                motions = motions - np.outer(rates, rates @ motions) / size**2
                picked.append(joint)
        return picked

    def is_regular(self, coordinates: list[str]) -> bool:
        """A pose that the file has drawn closed is kept, unless the assembly would refuse it."""
        least = REGULAR if self.was_open else 2 * SINGULAR
        return bool(self._regularity(self.start[None], coordinates)[0] > least)

    def home(self, coordinates: list[str]) -> np.ndarray:
        """A regular closed configuration, with the coordinates at their own homes if that works."""
        linkage = self.linkage
        if not self.is_regular(coordinates):
            return self._regular_sample(coordinates)
        held = np.array([self.row(joint) for joint in coordinates]).any(axis=0)
        q, gaps = close(linkage, np.where(held, linkage.homes, self.start)[None], give=~held * 1.0)
        there, here = self._regularity(np.vstack([q, self.start]), coordinates)
        near = abs((q[0] - self.start) / linkage.scales)[self.on_loop].max(initial=0) < 1
        return q[0] if gaps[0] < CLOSED and near and there > here / 2 else self.start

    def _regular_sample(self, coordinates: list[str]) -> np.ndarray:
        """Where branches cross, a parallelogram's is the one that is straight in the joints."""
        regularity = self._regularity(self.samples, coordinates)
        best_first = np.argsort(-regularity)[: (regularity >= regularity.max() / 3).sum()]
        samples = self.samples[best_first]
        away = (samples - self.start) / self.linkage.scales
        bends = np.linalg.norm(self.linkage.place(samples).slopes @ away[..., None], axis=(1, 2))
        return np.asarray(samples[np.argmin(bends.round(9))])

    def _constraints(self, q: np.ndarray) -> np.ndarray:
        return constraints(self.linkage, self.linkage.place(q), self.struts)

    def _regularity(self, q: np.ndarray, coordinates: list[str]) -> np.ndarray:
        held = np.tile([self.row(joint) for joint in coordinates], (len(q), 1, 1))
        matrices = np.hstack([self._constraints(q), held])
        return np.asarray(np.linalg.svd(matrices, compute_uv=False)[:, -1])


def _rank(motions: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(motions, 10 * NEARLY)) if motions.size else 0

"""Loops in small triangular blocks: each block fixes its unknowns once earlier ones are known."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from symgen.assembly.tolerances import CLOSED, RANK
from symgen.errors import listing
from symgen.ir.cost import cost_of
from symgen.ir.dense import Divisor
from symgen.ir.samples import Samples
from symgen.ir.sparse import LinearSystem, RankError
from symgen.mechanism.joints import Joint
from symgen.multibody.closure import closure_rate, constraint_jacobian, row_weights
from symgen.multibody.configuration import Configuration, Mount
from symgen.multibody.links import Gauge, Link, Loop, Variable
from symgen.multibody.relations import Relations


@dataclass(eq=False)
class Block:
    """A block without unknowns holds loops that earlier blocks have closed already.

    The search for its loops' `frames` is slow, so they are kept from position to velocity.
    """

    loops: list[Loop]
    unknowns: list[Variable]
    frames: list[Link] | None = None

    @property
    def joints(self) -> list[Joint]:
        moving = [v.joint for v in self.unknowns] or [v.joint for v in self.loops[0].variables]
        joints = dict.fromkeys([*moving, *(loop.joint for loop in self.loops)])
        return [joint for joint in joints if joint and joint.type != "task"]

    @property
    def name(self) -> str:
        return (
            f"joints {listing(joint.name for joint in self.joints)}" if self.joints else "the task"
        )


class Ordering:
    """Reads the blocks off the ranks of the constraint Jacobian at home.

    They are Assur groups, or the blocks of Dulmage and Mendelsohn (1958).
    """

    def __init__(
        self, configuration: Configuration, relations: Relations, samples: Samples
    ) -> None:
        self._jacobians: dict[Loop, dict[Variable, np.ndarray]] = {}
        self.equations: dict[Loop, np.ndarray] = {}  # each loop's rows that are not always zero
        size = configuration.tree.linkage.size
        for loop in configuration.tree.loops:
            variables = relations.on_loop(loop)
            with configuration.graph.scratch():
                values = samples(
                    constraint_jacobian(
                        loop, loop.ends[0].link, configuration, relations, variables
                    )
                )
            values = values * row_weights(loop, size)[:, None] * [v.scale for v in variables]
            self.equations[loop] = np.flatnonzero(abs(values).max(axis=(0, 2), initial=0) > CLOSED)
            # A formula may be flat in all the samples, and not elsewhere.
            formula = isinstance(loop, Gauge) and bool(loop.arguments)
            if formula:
                self.equations[loop] = np.arange(1)
            self._jacobians[loop] = {
                v: values[0, :, k]
                for k, v in enumerate(variables)
                if formula or abs(values[..., k]).max() > CLOSED
            }

    def blocks(self, loops: list[Loop], unknowns: Collection[Variable]) -> list[Block]:
        loops, waiting, found = list(loops), list(unknowns), []
        while loops:
            block = self.first(loops, waiting)
            found.append(block)
            loops = [loop for loop in loops if loop not in block.loops]
            waiting = [v for v in waiting if v not in block.unknowns]
        return found

    def first(self, loops: list[Loop], unknowns: Collection[Variable]) -> Block:
        """A smallest set of loops that fixes all of its own unknowns."""
        waiting = set(unknowns)

        def block(chosen: list[Loop]) -> Block:
            own = {v: None for loop in chosen for v in self._jacobians[loop] if v in waiting}
            return Block(chosen, list(own))

        for single in sorted((block([loop]) for loop in loops), key=lambda b: len(b.unknowns)):
            if not self._loose(single):
                return single
        chosen = loops
        for loop in reversed(loops):
            rest = [other for other in chosen if other is not loop]
            # Loops that lose a fixed unknown without this one must go with it.
            while loop in chosen and rest and (loose := self._loose(block(rest))):
                rest = [other for other in rest if loose.isdisjoint(self._jacobians[other])]
            chosen = rest or chosen
        return block(chosen)

    def _loose(self, block: Block) -> set[Variable]:
        if not block.unknowns:
            return set()
        zero = {loop: np.zeros(loop.rows) for loop in block.loops}
        matrix = np.array(
            [
                np.concatenate([self._jacobians[loop].get(v, zero[loop]) for loop in block.loops])
                for v in block.unknowns
            ]
        )
        directions, values, _ = np.linalg.svd(matrix)
        free = abs(directions[:, (values > RANK).sum() :]).max(axis=1, initial=0)
        return {v for v, amount in zip(block.unknowns, free, strict=True) if amount > RANK}


class BlockSystem:
    """A block's linear system, written in the axes where it takes the least work."""

    def __init__(
        self, block: Block, configuration: Configuration, relations: Relations, divisor: Divisor
    ) -> None:
        self.block, self._configuration, self._relations, self._divisor = (
            block,
            configuration,
            relations,
            divisor,
        )
        self.frames = block.frames = block.frames or list(map(self._best_frame, block.loops))
        self.matrix, self.weights = self._assemble(block.loops, self.frames)
        self.solve = LinearSystem(self.matrix, divisor, self.weights).solve

    def _assemble(self, loops: list[Loop], frames: list[Link]) -> tuple[np.ndarray, np.ndarray]:
        configuration, size = self._configuration, self._configuration.tree.linkage.size
        rows = [
            constraint_jacobian(loop, frame, configuration, self._relations, self.block.unknowns)
            for loop, frame in zip(loops, frames, strict=True)
        ]
        return np.vstack(rows), np.concatenate([row_weights(loop, size) for loop in loops])

    def _best_frame(self, loop: Loop) -> Link:
        if isinstance(loop, Gauge):
            return loop.root
        configuration, relations, graph = (
            self._configuration,
            self._relations,
            self._configuration.graph,
        )
        unknowns = self.block.unknowns
        moved = [k for k in loop.links if any(v in unknowns for v in relations.forms[k.variable])]
        options = list(dict.fromkeys([*moved, *(link.lineage[-2] for link in moved)]))[:16]
        firsts = [link for link in moved if link.parent not in moved and link.revolute]
        options += [Mount(link) for link in firsts if np.count_nonzero(link.placement.rotation) > 3]
        known = [v for v in relations.on_loop(loop) if v not in unknowns]
        rates = dict(zip(known, graph.inputs(["probe"] * len(known)), strict=True))

        def work(frame: Link) -> float:
            with graph.scratch():
                matrix, weights = self._assemble([loop], [frame])
                rhs = closure_rate(loop, frame, configuration, relations, rates)
                if len(self.block.loops) > 1:
                    return cost_of([*matrix.flat, *rhs]) + 4 * int(np.count_nonzero(matrix))
                try:
                    solved = LinearSystem(matrix, self._divisor, weights).solve(rhs)
                except RankError:
                    return np.inf
                # The solve is repeated for accelerations and forces, and the matrix is not.
                return 3 * cost_of(solved) - 2 * cost_of(matrix.flat)

        return min(options or [loop.root], key=work)

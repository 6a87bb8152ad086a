"""Solves the loops for rates and accelerations, with one factorisation for each block."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from symgen.ir.calculus import jacobian
from symgen.ir.dense import Divisor
from symgen.ir.graph import Fault, Scalar
from symgen.ir.samples import Samples
from symgen.ir.sparse import LinearSystem
from symgen.multibody.blocks import Block, BlockSystem
from symgen.multibody.closure import closure_rate
from symgen.multibody.configuration import Configuration
from symgen.multibody.links import Loop
from symgen.multibody.motion import Rates, TreeMotion
from symgen.multibody.relations import Relations
from symgen.multibody.transmissions import Transmission, rates_of


class RateSolver:
    def __init__(
        self,
        configuration: Configuration,
        relations: Relations,
        blocks: list[Block],
        samples: Samples,
    ) -> None:
        self.configuration, self.relations = configuration, relations
        self.systems = []
        for block in blocks:
            if block.unknowns:
                configuration.graph.section = f"{block.name}: velocity"
                divisor = Divisor(samples, Fault("singular", block.name))
                self.systems.append(BlockSystem(block, configuration, relations, divisor))

    def rates(
        self,
        xd: Iterable[Any],
        task_omega: np.ndarray | None = None,
        play: Mapping[Loop, np.ndarray] | None = None,
    ) -> Rates:
        """`play` is a velocity of a cut's child end against its parent end."""
        return self._complete(xd, None, task_omega, play or {}, "velocity")

    def accelerations(self, rates: Rates, xdd: Iterable[Any]) -> Rates:
        return self._complete(xdd, rates, None, {}, "acceleration")

    def virtual(self, in_twists: bool = False) -> tuple[TreeMotion, list[Scalar]]:
        """A motion with arbitrary rates, which are returned too.

        `in_twists`, an angular velocity takes the place of the task's three Euler rates, so that
        gimbal lock is no singularity.
        """
        probes = self.configuration.graph.inputs(["probe"] * len(self.relations.coordinates))
        xd, task_omega = self.split(probes) if in_twists else (probes, None)
        return TreeMotion(
            self.configuration, self.relations, self.rates(xd, task_omega), task_omega=task_omega
        ), probes

    def driven(
        self, actuators: Sequence[Transmission], divisor: Divisor
    ) -> tuple[TreeMotion, list[Scalar]]:
        """A motion with arbitrary rates of the actuators, from one solve for all other rates."""
        configuration, relations, graph = (
            self.configuration,
            self.relations,
            self.configuration.graph,
        )
        variables, count = relations.coordinates + relations.unknowns, len(relations.coordinates)

        def named(values: Sequence[Any]) -> tuple[Rates, np.ndarray | None]:
            xd, task_omega = self.split(values[:count])
            return dict(zip(variables, [*xd, *values[count:]], strict=True)), task_omega

        unknowns = graph.inputs(["probe"] * len(variables))
        rates, task_omega = named(unknowns)
        closure = [
            row
            for system in self.systems
            for loop, frame in zip(system.block.loops, system.frames, strict=True)
            for row in closure_rate(
                loop, frame, configuration, relations, rates, task_omega=task_omega
            )
        ]
        driven = rates_of(
            actuators, TreeMotion(configuration, relations, rates, task_omega=task_omega)
        )
        system = LinearSystem(jacobian([*closure, *driven], unknowns), divisor)
        probes = graph.inputs(["probe"] * len(actuators))
        rates, task_omega = named(
            list(system.solve(np.array([graph.zero] * len(closure) + probes)))
        )
        return TreeMotion(configuration, relations, rates, task_omega=task_omega), probes

    def split(self, twist: Sequence[Any]) -> tuple[list[Any], np.ndarray | None]:
        """The rates of all coordinates but the euler_link's, and its angular velocity."""
        euler_link, coordinates = self.configuration.tree.euler_link, self.relations.coordinates
        if euler_link is None:
            return list(twist), None
        angles = [coordinates.index(link.variable) for link in euler_link.lineage[-3:]]
        xd = [0 if k in angles else rate for k, rate in enumerate(twist)]
        return xd, np.array([twist[k] for k in angles])

    def _complete(
        self,
        known: Iterable[Any],
        rates: Rates | None,
        task_omega: np.ndarray | None,
        play: Mapping[Loop, np.ndarray],
        stage: str,
    ) -> Rates:
        configuration, relations = self.configuration, self.relations
        found = dict(zip(relations.coordinates, known, strict=True))
        state: tuple[Rates, Rates | None] = (found, None) if rates is None else (rates, found)
        for system in self.systems:
            block = system.block
            configuration.graph.section = f"{block.name}: {stage}"
            closure_rates = [
                closure_rate(loop, frame, configuration, relations, *state, task_omega=task_omega)
                + play.get(loop, 0)
                for loop, frame in zip(block.loops, system.frames, strict=True)
            ]
            found.update(
                zip(block.unknowns, -system.solve(np.concatenate(closure_rates)), strict=True)
            )
        return found

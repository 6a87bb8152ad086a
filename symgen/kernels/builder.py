"""From a kernel's declaration to its program."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from symgen.ir.graph import Scalar
from symgen.ir.passes import optimized
from symgen.ir.program import Program
from symgen.kernels.declaration import ARGUMENTS, KERNELS, Declaration
from symgen.multibody.derivation import Derivation
from symgen.multibody.motion import Rates, TreeMotion


class KernelBuilder:
    """What a recipe works with: `work["xd"]` is that argument's nodes.

    Recipes write in terms of the pose `x`, even those whose argument is the readings `q`.
    """

    def __init__(self, derivation: Derivation, declaration: Declaration) -> None:
        self.derivation = derivation
        self.mechanism, self.kinematics = derivation.mechanism, derivation.kinematics
        self.dynamics, self.graph = derivation.dynamics, derivation.kinematics.graph
        self.x = self.kinematics.positions.x
        self.checks = list(self.kinematics.positions.checks)
        self.kinematic: list[Scalar] = []
        self.arguments: dict[str, list[Scalar]] = {}
        self.optional: dict[str, Scalar] = {}
        for name in declaration.arguments:
            argument = ARGUMENTS[name]
            if (labels := argument.labels(derivation)) or not argument.optional:
                self.arguments[name] = self.x if name == "x" else self.graph.inputs(labels)
            if labels and argument.optional:
                self.optional[name] = self.graph.input(f"has_{name}")

    def __getitem__(self, name: str) -> list[Scalar]:
        return self.arguments[name]

    @cached_property
    def rates(self) -> Rates:
        return self.kinematics.solver.rates(self["xd"])

    @cached_property
    def accelerations(self) -> Rates:
        return self.kinematics.solver.accelerations(self.rates, self["xdd"])

    @cached_property
    def drift(self) -> Rates:
        """The joints' accelerations while the coordinates have none."""
        return self.kinematics.solver.accelerations(
            self.rates, [0] * len(self.kinematics.coordinates)
        )

    def motion(self, rates: Rates, accelerations: Rates | None = None) -> TreeMotion:
        kinematics = self.kinematics
        return TreeMotion(kinematics.configuration, kinematics.relations, rates, accelerations)

    def loaded(self, free: np.ndarray, change: Callable[[list[Scalar]], np.ndarray]) -> np.ndarray:
        """A result, with what a load on the task frame changes if one is given."""
        if "wrench" not in self.arguments:
            return free
        self.graph.section = "the load"
        changed = free + change(self["wrench"])
        return np.array(self.graph.when(self.optional["wrench"], changed, free), dtype=object)

    def located(self) -> tuple[Scalar, dict[Scalar, Scalar]]:
        """The node that finds the configuration, and what it puts in the place of formal inputs."""
        if "q" not in self.arguments:
            root = self.derivation.from_coordinates
            return (node := root.at(self.x)), root.values(node)
        encoders = self.derivation.encoders
        guessed = self.optional.get("guess", self.graph.zero)
        node = encoders.root.at(self["q"], self.arguments.get("guess", ()), guessed)
        return node, encoders.values(node, guessed)


def written(derivation: Derivation, name: str) -> Program:
    """The kernel's program before any pass. A symbolic one keeps Newton's unknowns as inputs."""
    declaration, graph = KERNELS[name], derivation.kinematics.graph
    parameters = derivation.dynamics.parameters
    if not derivation.symbolic:
        _ = derivation.encoders if "q" in declaration.arguments else derivation.from_coordinates
    with graph.scratch():  # so that no kernel depends on which came before
        work = KernelBuilder(derivation, declaration)
        results = declaration.recipe(work)
        graph.section = ""
        arrays = results if len(declaration.outputs) > 1 else [results]
        steps = Program(
            name,
            declaration.summary,
            {key: np.array(nodes, dtype=object) for key, nodes in work.arguments.items()},
            parameters,
            {
                key: np.asarray(a, dtype=object)
                for key, a in zip(declaration.outputs, arrays, strict=True)
            },
            work.checks,
            work.optional,
            derivation.kinematics.positions.tracked or None,
            work.kinematic,
        ).mapped(graph.scalar)
        if derivation.symbolic:
            return steps
        node, values = work.located()
        steps = steps.substituted(values) if "q" in work.arguments else steps.relinked(values)
        steps.checks.insert(0, node)
        return steps


def program(derivation: Derivation, name: str) -> Program:
    return optimized(written(derivation, name))

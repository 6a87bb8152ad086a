"""From a kernel's declaration to its program."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.passes import optimized
from symgen.ir.program import Program
from symgen.kernels.declaration import ARGUMENTS, KERNELS, Declaration
from symgen.mechanism.description import Mechanism
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Dynamics
from symgen.multibody.gauges import taut_checks
from symgen.multibody.motion import Rates, TreeMotion

UNIT_SLACK = 0.2  # of a quaternion's squared length

# Control loops and simulations run these most.
TUNED = ("inverse_dynamics", "actuator_inverse_dynamics", "forward_dynamics")


class KernelBuilder:
    """What a recipe works with: `work["xd"]` is that argument's nodes.

    Recipes write in terms of the pose `x`, even those whose argument is the readings `q`.
    """

    def __init__(self, derivation: Derivation, declaration: Declaration) -> None:
        self.derivation = derivation
        self.mechanism, self.kinematics = derivation.mechanism, derivation.kinematics
        self.graph = derivation.kinematics.graph
        self.x = self.kinematics.positions.x
        self.checks = list(self.kinematics.positions.checks) * declaration.locates
        self.kinematic: list[Scalar] = []
        self.arguments: dict[str, np.ndarray] = {}
        self.optional: dict[str, Scalar] = {}
        for name in declaration.arguments:
            argument = ARGUMENTS[name]
            if (labels := np.array(argument.labels(derivation))).size or not argument.optional:
                nodes = self.x if name == "x" else self.graph.inputs(map(str, labels.flat))
                self.arguments[name] = np.array(nodes, dtype=object).reshape(labels.shape)
            if labels.size and argument.optional:
                self.optional[name] = self.graph.input(f"has_{name}")

    def __getitem__(self, name: str) -> list[Scalar]:
        return list(self.arguments[name].flat)

    @cached_property
    def dynamics(self) -> Dynamics:
        """A kernel that asks for it holds only while every cable is taut."""
        self.checks += taut_checks(self.kinematics.configuration, self.kinematics.geometry)
        return self.derivation.dynamics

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


def formal(derivation: Derivation, name: str) -> Program:
    """The kernel's program, with the configuration's unknowns and choices still as inputs."""
    declaration, graph = KERNELS[name], derivation.kinematics.graph
    parameters = derivation.dynamics.parameters
    _ = derivation.encoders if "q" in declaration.arguments else None
    with graph.scratch():  # so that no kernel depends on which came before
        work = KernelBuilder(derivation, declaration)
        results = declaration.recipe(work)
        graph.section = ""
        arrays = results if len(declaration.outputs) > 1 else [results]
        return Program(
            name,
            declaration.summary,
            work.arguments,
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


def with_unit_checks(mechanism: Mechanism, x: Iterable[Scalar]) -> list[Scalar]:
    """Kernels normalise a quaternion, but one that is far from unit length is a mistake."""
    pose, names = list(x), mechanism.coordinates
    for k in mechanism.layout.quaternions:
        own = np.array(pose[k : k + 4])
        margin = UNIT_SLACK - abs(own @ own - 1)
        check = Check(Fault("quaternion", f"{names[k]} to {names[k + 3]}"), 0.0, 0.0)
        pose[k] = pose[k].graph.checked(pose[k], margin, check)
    return pose


def located(
    derivation: Derivation, arguments: Mapping[str, np.ndarray], guessed: Any
) -> tuple[Scalar, dict[Scalar, Scalar]]:
    """The node that finds the configuration, and what it puts in the place of formal inputs."""
    if "q" not in arguments:
        root, x = derivation.from_coordinates, list(arguments["x"])
        node = root.at(with_unit_checks(derivation.mechanism, x))
        return node, root.values(node) | dict(zip(root.given, x, strict=True))
    encoders, guessed = derivation.encoders, derivation.kinematics.graph.scalar(guessed)
    node = encoders.root.at(list(arguments["q"]), list(arguments.get("guess", ())), guessed)
    return node, encoders.values(node, guessed)


def written(derivation: Derivation, name: str) -> Program:
    """The kernel's program before any pass. A symbolic one keeps Newton's unknowns as inputs."""
    steps = formal(derivation, name)
    if derivation.symbolic or not KERNELS[name].locates:
        return steps
    with derivation.kinematics.graph.scratch():
        node, values = located(derivation, steps.arguments, steps.optional.get("guess", 0))
        steps = steps.substituted(values) if "q" in steps.arguments else steps.relinked(values)
    steps.checks.insert(0, node)
    return steps


def program(derivation: Derivation, name: str) -> Program:
    return optimized(written(derivation, name), tuned=name in TUNED)

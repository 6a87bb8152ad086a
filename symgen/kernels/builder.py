"""What every kernel shares: its arguments, the loops' solution, and the way to a program."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from symgen.ir.factoring import factored
from symgen.ir.graph import Fault, Scalar
from symgen.ir.merging import merged
from symgen.ir.program import Iteration, Program
from symgen.multibody.derivation import Derivation
from symgen.multibody.motion import Rates
from symgen.multibody.winding import period_in

WRENCH = ("fx", "fy", "fz", "mx", "my", "mz")


class KernelBuilder:
    """One kernel while it is being written. Arguments come to exist as they are asked for."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        self.mechanism, self.kinematics = derivation.mechanism, derivation.kinematics
        self.dynamics, self.graph = derivation.dynamics, derivation.kinematics.graph
        positions = self.kinematics.positions
        self.x = positions.x
        self.arguments = {"x": self.x}
        self.optional: dict[str, Scalar] = {}
        self.checks = list(positions.checks)
        self.guessed = 0
        self.kinematic: list[Scalar] = []
        self.iteration: Iteration | None = None
        if positions.state:
            self.iteration = Iteration(
                state=list(positions.state.values()),
                limit=positions.limit,
                update=list(positions.updates.values()),
                size=largest(positions.sizes),
                start=[float(variable.values[0]) for variable in positions.state],
                origin=list(derivation.assembly.coordinates),
                periods=[period_in(positions.residuals, x) for x in self.x],
                failure=Fault("unreachable", positions.iterated_name),
            )

    def argument(self, name: str, labels: list[str]) -> list[Scalar]:
        if name not in self.arguments:
            self.arguments[name] = self.graph.inputs(labels)
        return self.arguments[name]

    @property
    def xd(self) -> list[Scalar]:
        return self.argument("xd", [f"{name}_dot" for name in self.mechanism.coordinates])

    @property
    def xdd(self) -> list[Scalar]:
        return self.argument("xdd", [f"{name}_ddot" for name in self.mechanism.coordinates])

    @property
    def tau(self) -> list[Scalar]:
        return self.argument("tau", [f"tau_{name}" for name in self.mechanism.actuators])

    @property
    def wrench(self) -> list[Scalar]:
        """The load on the task frame, which reads as zero if it is left out."""
        self.optional.setdefault("wrench", self.graph.input("loaded"))
        return self.argument("wrench", list(WRENCH))

    @cached_property
    def rates(self) -> Rates:
        return self.kinematics.solver.rates(self.xd)

    @cached_property
    def accelerations(self) -> Rates:
        return self.kinematics.solver.accelerations(self.rates, self.xdd)

    def loaded(self, free: np.ndarray, change: Callable[[list[Scalar]], np.ndarray]) -> np.ndarray:
        """A result, with what a load on the task frame changes if one is given."""
        if not self.mechanism.task:
            return free
        self.graph.section = "the load"
        changed = free + change(self.wrench)
        return np.array(self.graph.when(self.optional["wrench"], changed, free), dtype=object)


def largest(sizes: list[Scalar]) -> Scalar:
    return reduce(lambda a, b: a.graph.call("max", a, b), sizes)


Recipe = Callable[[KernelBuilder], np.ndarray]
Obstacle = Callable[[Derivation], str]


class Kernel(NamedTuple):
    recipe: Recipe
    obstacles: tuple[Obstacle, ...]


KERNELS: dict[str, Kernel] = {}


def kernel(*obstacles: Obstacle) -> Callable[[Recipe], Recipe]:
    """Registers a kernel. An obstacle says why a mechanism cannot have it, or returns nothing."""

    def register(recipe: Recipe) -> Recipe:
        KERNELS[recipe.__name__] = Kernel(recipe, obstacles)
        return recipe

    return register


def obstacle(derivation: Derivation, name: str) -> str:
    return next(filter(None, (test(derivation) for test in KERNELS[name].obstacles)), "")


def no_actuators(derivation: Derivation) -> str:
    return "" if derivation.mechanism.actuators else "it has no actuators"


def under_actuated(derivation: Derivation) -> str:
    if derivation.assembly.fully_actuated:
        return ""
    return (
        "it is under-actuated, so its actuators neither fix its pose nor produce every motion "
        "(generalized_force and forward_dynamics do exist)"
    )


def draft(derivation: Derivation, name: str) -> Program:
    """The kernel's program as derived, with its constants still exact."""
    parameters = derivation.dynamics.parameters
    with derivation.kinematics.graph.scratch():  # so that no kernel depends on which came before
        work = KernelBuilder(derivation)
        result = np.asarray(KERNELS[name].recipe(work), dtype=object)
        outputs = [work.graph.scalar(entry) for entry in result.flat]
        work.graph.section = ""
    summary = (KERNELS[name].recipe.__doc__ or "").split("\n\n")[0]
    steps = Program(
        name, summary, work.arguments, parameters, outputs, result.shape,
        work.checks, work.optional, work.iteration, work.guessed, work.kinematic,
    )  # fmt: skip
    return merged(steps)


def program(derivation: Derivation, name: str) -> Program:
    return factored(draft(derivation, name))

"""The robot that a compiled function is given: its calls put kernels' programs into the trace."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from symgen.errors import InputError, suggestion
from symgen.inertia import point_mass
from symgen.ir import operations as op
from symgen.ir.calculus import substitute
from symgen.ir.graph import Scalar, nodes_of
from symgen.ir.program import Program
from symgen.kernels import ARGUMENTS, KERNELS, obstacle
from symgen.kernels.builder import formal, located
from symgen.multibody.derivation import Derivation
from symgen.runtime.choices import frame_index
from symgen.runtime.loads import LOAD_KERNELS
from symgen.runtime.robot import Robot, kernel_set
from symgen.tracing.arrays import Traced, TracingError, nodes
from symgen.tracing.statics import TracedStatics

Values = dict[Scalar, Scalar]


class Trace:
    """What the calls of one function share. Each pose is found once, however many calls use it."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.graph = derivation, derivation.kinematics.graph
        self.checks: list[Scalar] = []
        self.formal: Callable[[str], Program] = cache(partial(formal, derivation))
        self._poses: dict[tuple[Scalar, ...], Values] = {}

    def call(self, name: str, given: dict[str, np.ndarray], changed: Values) -> list[np.ndarray]:
        """A kernel's outputs for these arguments, with some parameters `changed`."""
        program, graph = self.formal(name), self.graph
        values = changed | {
            flag: graph.scalar(key in given) for key, flag in program.optional.items()
        }
        for key, inputs in program.arguments.items():
            actual = given.get(key, np.full(inputs.shape, graph.zero))
            if actual.shape != inputs.shape:
                raise TracingError(
                    f"{name}: {key} must have the shape {inputs.shape}, not {actual.shape}"
                )
            values |= zip(inputs.flat, actual.flat, strict=True)
        # A flag skips the work of parameters that are zero, which traced ones may not stay.
        varied = sum({node.inputs for node, value in changed.items() if not value.fixed})
        for node in nodes_of(program.body) if varied else ():
            if node.op is op.WHEN and node.args[0].inputs & varied:
                values[node.args[0]] = graph.one
        program = program.substituted(values | self._pose(given, changed))
        self.checks += program.checks
        return list(program.outputs.values())

    def _pose(self, given: dict[str, np.ndarray], changed: Values) -> Values:
        derivation = self.derivation
        dimensions = substitute(derivation.from_coordinates.parameters, changed)
        if "x" in given and (known := self._poses.get((*given["x"], *dimensions))):
            return known
        node, values = located(derivation, given, "guess" in given)
        node, *found = substitute([node, *values.values()], changed)
        values = dict(zip(values, found, strict=True))
        self._poses[(*(values[x] for x in derivation.kinematics.positions.x), *dimensions)] = values
        # A tracker keeps the first pose from the encoders, or else the first.
        measured = [check for check in self.checks[:1] if check.data.guess_of]
        self.checks.insert(len(self.checks) if measured or "x" in given else 0, node)
        return values


class TracedRobot(TracedStatics):
    """It has the calls and properties of `robot`. Parameters stay those of whichever robot runs."""

    def __init__(self, robot: Robot, trace: Trace, changed: Values | None = None) -> None:
        self._robot, self._trace, self._changed = robot, trace, changed or {}
        self._graph, self._dynamics = trace.graph, trace.derivation.dynamics
        self._manifest = kernel_set(robot).manifest

    def __getattr__(self, name: str) -> Any:
        if name in KERNELS and not KERNELS[name].internal:
            return partial(self.kernel, name)
        if callable(value := getattr(self._robot, name)):
            usable = [key for key, kernel in KERNELS.items() if not kernel.internal]
            raise TracingError(f"robot.{name} cannot be compiled.{suggestion(name, usable)}")
        return value

    def kernel(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        """The outputs of the kernel that is declared with this name."""
        if reason := obstacle(self._trace.derivation, name):
            raise InputError(f"'{self._robot.name}' has no {name}: {reason}")
        listed = [
            Parameter(key, Parameter.POSITIONAL_OR_KEYWORD, default=None)
            for key in KERNELS[name].arguments
        ]
        given = Signature(listed).bind(*arguments, **keywords).arguments
        if isinstance(loads := given.get("wrench"), Mapping) and name in LOAD_KERNELS:
            added = (self.kernel(LOAD_KERNELS[name], given["x"], *load) for load in loads.items())
            return sum(added, self.kernel(name, **given | {"wrench": None}))
        if "frame" in given:
            given["frame"] = frame_index(given["frame"], self._robot.frames)
        arrays = {k: nodes(self._graph, value) for k, value in given.items() if value is not None}
        for key in KERNELS[name].arguments:
            if key in arrays and key not in self._trace.formal(name).arguments:
                raise InputError(f"{name}: a {key} acts on the task frame, but there is no task")
            optional = ARGUMENTS[key].optional or key in self._trace.formal(name).optional
            if key not in arrays and not optional:
                raise TracingError(f"{name}: {key} is missing")
        results = [Traced(self._graph, a) for a in self._trace.call(name, arrays, self._changed)]
        return tuple(results) if results[1:] else results[0]

    @property
    def parameter_values(self) -> Traced:
        return Traced(self._graph, self._now(self._dynamics.base))

    def with_parameters(self, values: Any) -> TracedRobot:
        """As `Robot.with_parameters`, where the values may be traced."""
        dynamics, kinematics = self._dynamics, self._trace.derivation.kinematics
        base = {node.label: node for node in dynamics.base + dynamics.absent}
        standard = {node.label: node for node in dynamics.standard}
        dimensions = kinematics.geometry.inputs if isinstance(values, Mapping) else {}
        if not isinstance(values, Mapping):
            values = dict(zip(self._robot.parameter_names, values, strict=True))
        self._robot.with_parameters({k: 1.0 for k in values if k not in {*base, *dimensions}})
        given = {name: nodes(self._graph, value).item() for name, value in values.items()}
        resized = {dimensions[name]: given.pop(name) for name in list(given) if name in dimensions}
        described = [kinematics.geometry.scalar(t.value) for t in dynamics.reduction.standard]
        change = np.array(substitute(described, self._changed | resized)) - self._now(described)
        for k, (name, node) in enumerate(standard.items()):
            if name in given:
                change[k] = given[name] - self._now([node])[0]
        robot = self._with_added(change, resized)
        robot._changed |= {base[name]: value for name, value in given.items() if name in base}
        return robot

    def with_payload(
        self, body: str, mass: Any, com: Any = (0, 0, 0), inertia: Any = None
    ) -> TracedRobot:
        self._robot.with_payload(body, 1.0)  # for its errors
        graph, first = self._graph, 10 * self._robot.bodies.index(body)
        change = np.full(len(self._dynamics.standard), graph.zero)
        change[first : first + 10] = point_mass(nodes(graph, com)) * nodes(graph, mass).item()
        if inertia is not None:
            change[first : first + 6] += nodes(graph, inertia)[np.triu_indices(3)]
        return self._with_added(change, {})

    def with_gravity(self, gravity: Any) -> TracedRobot:
        change = nodes(self._graph, gravity) - self._now(list(self._dynamics.gravity))
        changed = dict(zip(self._dynamics.gravity_change, change, strict=True))
        return TracedRobot(self._robot, self._trace, self._changed | changed)

    def _now(self, formal: list[Scalar]) -> np.ndarray:
        return np.array(substitute(formal, self._changed), dtype=object)

    def _with_added(self, change: np.ndarray, resized: Values) -> TracedRobot:
        """With more of each standard parameter, at other dimensions."""
        dynamics = self._dynamics
        changed, old = self._changed | resized, self._now(dynamics.standard)
        changed |= zip(dynamics.standard, old + change, strict=True)
        for node, group in zip(dynamics.base, dynamics.reduction.groups.values(), strict=True):
            shares, members = [self._graph.scalar(share) for share in group.values()], list(group)
            new, before = np.array(substitute(shares, changed)), self._now(shares)
            more = new @ change[members] + (new - before) @ old[members]
            changed[node] = self._now([node])[0] + more
        return TracedRobot(
            self._robot, self._trace, {k: v for k, v in changed.items() if k is not v}
        )

"""The robot that a compiled function is given: its calls put kernels' programs into the trace."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from symgen.errors import InputError, listing, suggestion
from symgen.inertia import point_mass
from symgen.ir import operations as op
from symgen.ir.calculus import substitute
from symgen.ir.cost import usual_nodes
from symgen.ir.graph import Check, Fault, Scalar, nodes_of
from symgen.ir.program import Program
from symgen.kernels import ARGUMENTS, KERNELS, obstacle
from symgen.kernels.builder import formal, located
from symgen.multibody.derivation import Derivation
from symgen.runtime.choices import frame_index
from symgen.runtime.loads import LOAD_KERNELS, has_losses
from symgen.runtime.robot import Robot, kernel_set
from symgen.tracing.arrays import Traced, TracingError, nodes
from symgen.tracing.contacts import TracedContacts
from symgen.tracing.statics import TracedStatics

Values = dict[Scalar, Scalar]


class Trace:
    """What the calls of one function share. Each pose is found once, however many calls use it."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.graph = derivation, derivation.kinematics.graph
        self.checks: list[Scalar] = []
        self.kinds: dict[str, str] = {}  # of the contacts that have been closed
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
        values |= self._pose(program, given, values) if KERNELS[name].locates else {}
        program = program.substituted(values)
        self.checks += program.checks
        return list(program.outputs.values())

    def _pose(self, program: Program, given: dict[str, np.ndarray], actual: Values) -> Values:
        """What stands for the configuration, where these are `actual` for the formal inputs."""
        derivation = self.derivation
        dimensions = substitute(derivation.from_coordinates.parameters, actual)
        if "x" in given and (known := self._poses.get((*given["x"], *dimensions))):
            return known
        arguments = {key: program.arguments[key] for key in given}
        node, values = located(derivation, arguments, "guess" in given)
        node, *found = substitute([node, *values.values()], actual)
        values = dict(zip(values, found, strict=True))
        self._poses[(*(values[x] for x in derivation.kinematics.positions.x), *dimensions)] = values
        # A tracker keeps the first pose from the encoders, or else the first.
        roots = [check for check in self.checks if check.op is op.ROOT]
        first = not roots or ("q" in given and not roots[0].data.guess_of)
        self.checks.insert(0 if first else len(self.checks), node)
        return values

    def replay(self, program: Program, arguments: Iterable[np.ndarray]) -> list[Scalar]:
        """The results of an earlier trace's program, for other arguments."""
        pairs = zip(program.arguments.values(), arguments, strict=True)
        values = {old: new for a, b in pairs for old, new in zip(a.flat, b.flat, strict=True)}
        program = program.substituted(values)
        self.checks += program.checks
        return program.results


class TracedRobot(TracedStatics, TracedContacts):
    """It has the calls and properties of `robot`. Parameters stay those of whichever robot runs."""

    def __init__(self, robot: Robot, trace: Trace) -> None:
        self._robot, self._trace = robot, trace
        self._changed: Values = {}
        self._pinned: set[Scalar] = set()  # groups whose values say nothing of their members'
        self._graph, self._dynamics = trace.graph, trace.derivation.dynamics
        self._manifest, self._closed = kernel_set(robot).manifest, robot.contacts
        trace.kinds |= self._closed

    def __getattr__(self, name: str) -> Any:
        if name in KERNELS and not KERNELS[name].internal:
            return partial(self.kernel, name)
        if callable(value := getattr(self._robot, name)):
            usable = [key for key, kernel in KERNELS.items() if not kernel.internal]
            raise TracingError(f"robot.{name} cannot be compiled.{suggestion(name, usable)}")
        return value

    def kernel(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        """The outputs of the kernel that is declared with this name."""
        if name == "inverse_dynamics" and (self._closed or self.contacts):  # none, or else it fails
            return self.contact_inverse_dynamics(*arguments, **keywords)[0]
        if reason := obstacle(self._trace.derivation, name):
            raise InputError(f"'{self._robot.name}' has no {name}: {reason}")
        listed = [
            Parameter(key, Parameter.POSITIONAL_OR_KEYWORD, default=None)
            for key in KERNELS[name].arguments
        ]
        given = Signature(listed).bind(*arguments, **keywords).arguments
        if isinstance(loads := given.get("wrench"), Mapping) and name in LOAD_KERNELS:
            added = (self.kernel(LOAD_KERNELS[name], given["x"], *load) for load in loads.items())
            if loads and has_losses(self._manifest):
                state = [given[key] for key in KERNELS[name].arguments[:3]]
                return self.kernel(f"geared_{name}", *state, sum(added))
            return sum(added, self.kernel(name, **given | {"wrench": None}))
        if isinstance(loads, Mapping):
            raise TracingError(f"{name} takes one wrench, on the task frame")
        if "frame" in given:
            given["frame"] = frame_index(given["frame"], self._robot.frames)
        arrays = {k: nodes(self._graph, value) for k, value in given.items() if value is not None}
        for key in KERNELS[name].arguments:
            if key in arrays and key not in self._trace.formal(name).arguments:
                raise InputError(f"{name}: a {key} acts on the task frame, but there is no task")
            optional = ARGUMENTS[key].optional or key in self._trace.formal(name).optional
            if key not in arrays and not optional:
                raise TracingError(f"{name}: {key} is missing")
        self._refuse_if_pinned(name, usual_nodes(self._trace.formal(name).body))
        results = [Traced(self._graph, a) for a in self._trace.call(name, arrays, self._changed)]
        return tuple(results) if results[1:] else results[0]

    @property
    def parameter_values(self) -> Traced:
        return Traced(self._graph, self._now(self._dynamics.base))

    def with_parameters(self, values: Any) -> TracedRobot:
        """As `Robot.with_parameters`, where the values may be traced."""
        dynamics, kinematics = self._dynamics, self._trace.derivation.kinematics
        base = {node.label: node for node in dynamics.base + dynamics.absent}
        base |= {law.node.label: law.node for law in dynamics.laws}
        standard = {node.label: node for node in dynamics.standard}
        dimensions = kinematics.geometry.inputs if isinstance(values, Mapping) else {}
        if not isinstance(values, Mapping):
            values = dict(zip(self._robot.parameter_names, values, strict=True))
        self._robot.with_parameters({k: 1.0 for k in values if k not in {*base, *dimensions}})
        given = {name: self._shaped(name, value).item() for name, value in values.items()}
        robot = self._resized({dimensions[n]: given.pop(n) for n in [*given] if n in dimensions})
        change = np.full(len(standard), self._graph.zero)
        for k, (name, node) in enumerate(standard.items()):
            legs = [leg for leg, first in dynamics.reduction.copies.items() if first == k]
            if name in given:
                change[[k, *legs * (name in base)]] = given[name] - robot._now([node])[0]
        robot = robot._with_added(change, {})
        robot._changed |= {base[name]: value for name, value in given.items() if name in base}
        groups = {node.label: node for node in dynamics.base if node.label not in standard}
        robot._pinned = self._pinned | {groups[name] for name in given if name in groups}
        return robot._with_known_gravity()

    def with_payload(
        self, body: str, mass: Any, com: Any = (0, 0, 0), inertia: Any = None
    ) -> TracedRobot:
        self._robot.with_payload(body, 1.0)  # for its errors
        first = 10 * self._robot.bodies.index(body)
        change = np.full(len(self._dynamics.standard), self._graph.zero)
        change[first : first + 10] = point_mass(self._shaped("com", com, 3))
        change *= self._shaped("mass", mass).item()
        if inertia is not None:
            tensor = self._shaped("inertia", inertia, 3, 3)
            if any(not skew.inputs and skew for skew in (tensor - tensor.T).flat):
                raise TracingError("inertia must be a symmetric matrix")
            change[first : first + 6] += tensor[np.triu_indices(3)]
        return self._with_added(change, {})

    def with_gravity(self, gravity: Any) -> TracedRobot:
        change = self._shaped("gravity", gravity, 3) - self._now(list(self._dynamics.gravity))
        robot = self._with(
            self._changed | dict(zip(self._dynamics.gravity_change, change, strict=True))
        )
        return robot._with_known_gravity()

    def _shaped(self, name: str, value: Any, *shape: int) -> np.ndarray:
        if (array := nodes(self._graph, value)).shape != shape:
            raise TracingError(f"{name} must have the shape {shape}, not {array.shape}")
        return array

    def _now(self, formal: list[Scalar]) -> np.ndarray:
        return np.array(substitute(formal, self._changed), dtype=object)

    def _with(self, changed: Values) -> TracedRobot:
        robot = TracedRobot(self._robot, self._trace)
        robot._changed = {node: value for node, value in changed.items() if value is not node}
        robot._pinned, robot._closed = self._pinned, self._closed
        return robot

    def _with_known_gravity(self) -> TracedRobot:
        if any(self._changed.get(node) for node in self._dynamics.gravity_change):
            self._refuse_if_pinned("another gravity", self._dynamics.standard)
        return self

    def _refuse_if_pinned(self, what: str, used: Iterable[Scalar]) -> None:
        if self._pinned and not set(self._dynamics.standard).isdisjoint(used):
            names = listing(sorted(node.label for node in self._pinned))
            raise TracingError(
                f"{what} cannot use new values of {names}: "
                "it depends on each body's own parameters, which base parameters do not determine"
            )

    def _resized(self, dimensions: Values) -> TracedRobot:
        """At other dimensions, which the bodies' parameters follow."""
        geometry, changed = self._trace.derivation.kinematics.geometry, self._changed | dimensions
        turned = Check(Fault("turned", listing(node.label for node in dimensions)), 0.0, 0.0)
        for side, new in zip(geometry.sides, substitute(geometry.sides, changed), strict=True):
            if new is not side and dimensions:
                kept = new * int(np.sign(geometry.nominal(side)))
                self._trace.checks.append(self._graph.checked(kept, kept, turned))
        described = [geometry.scalar(term.value) for term in self._dynamics.reduction.standard]
        change = np.array(substitute(described, changed)) - self._now(described)
        robot = self._with_added(change, dimensions)
        robot._changed |= {node: self._now([node])[0] for node in self._pinned}
        for law in self._dynamics.laws:
            now, before = self._now([law.node, value := geometry.scalar(law.value)])
            robot._changed[law.node] = now + (substitute([value], changed)[0] - before)
        return robot

    def _with_added(self, change: np.ndarray, dimensions: Values) -> TracedRobot:
        """With more of each standard parameter, at other dimensions."""
        dynamics = self._dynamics
        changed, old = self._changed | dimensions, self._now(dynamics.standard)
        changed |= zip(dynamics.standard, old + change, strict=True)
        for node, group in zip(dynamics.base, dynamics.reduction.groups.values(), strict=True):
            shares, members = [self._graph.scalar(share) for share in group.values()], list(group)
            new, before = np.array(substitute(shares, changed)), self._now(shares)
            more = new @ change[members] + (new - before) @ old[members]
            changed[node] = self._now([node])[0] + more
        return self._with(changed)

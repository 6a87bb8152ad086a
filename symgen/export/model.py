"""The exported model: a named member for each constant of the functions, and how it is filled."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from symgen.backends.c.parts import FunctionParts, laid_out
from symgen.backends.c.statements import Statements
from symgen.backends.c.syntax import Precision, identifier
from symgen.export.bounds import stack_bound
from symgen.export.functions import Function
from symgen.export.names import indices
from symgen.export.plain import Rewrites
from symgen.inertia import STANDARD_NAMES
from symgen.ir import operations as op
from symgen.ir.graph import Check, Fault, Scalar, nodes_of
from symgen.ir.roots import Root
from symgen.multibody.derivation import Derivation
from symgen.runtime.parameters import Parameters

REFUSED = Fault("refused", "")  # the settings' only fault


def settable(parameters: Parameters) -> dict[str, float]:
    """The base parameters, and then the drive terms that an identified result adds."""
    layout = parameters.layout
    names = layout["base"] + [name for name in layout["absent"] if name in parameters.absent]
    return {name: parameters.adjustable[name] for name in names}


def _shared_constants(function: Function) -> list[Scalar]:
    """Its constants on the derivation's graph, where equal ones of several functions are one."""
    own, copies = list(function.kernel.code.constants), dict(function.parameters)
    graph = next(iter(copies.values())).graph
    for node in nodes_of(own, lambda node: node.op is not op.INPUT and node.inputs):
        arguments = [copies[a] if a.inputs else graph.number(a.value) for a in node.args]
        copies[node] = graph.remake(node, arguments)
    return [copies[node] for node in own]


class ModelStruct:
    """`reading` fills the members for the programs' parameters from a user's settings, and then
    `preparation` those that follow from them. `roots` has the text of each one's parameters."""

    def __init__(
        self,
        derivation: Derivation,
        parameters: Parameters,
        functions: Sequence[Function],
        prefix: str,
        precision: Precision,
    ) -> None:
        self._derivation, self._parameters, self._precision = derivation, parameters, precision
        self._upper, dynamics = prefix.upper(), derivation.dynamics
        self._dimensions = derivation.kinematics.geometry.inputs
        with derivation.kinematics.graph.scratch():
            self._constants = {function: _shared_constants(function) for function in functions}
        constants = [node for own in self._constants.values() for node in own]
        steps = nodes_of([*constants, *dynamics.gravity_change, *self._dimensions.values()])
        given = [node for node in steps if node.op is op.INPUT]
        derived = [node for node in dict.fromkeys(constants) if node.op is not op.INPUT]
        self._names = self._named([*given, *derived])
        self.members = list(self._names.values())
        self.gravity_change = list(map(self._member, dynamics.gravity_change))

        home = derivation.from_coordinates
        self.roots: dict[Root, list[str]] = {home: list(map(self._member, home.parameters))}
        for function in functions:
            (pattern, rewrite), *_ = self.rewrites(function).items()
            for linked in function.kernel.roots:
                texts = [re.sub(pattern, rewrite, text) for text in linked.parameters]
                self.roots.setdefault(linked.code.root, texts)

        with derivation.kinematics.graph.scratch():
            leaves, values, checks = self._from_settings()
            read = {self._member(node): values[node] for node in given}
            if self._dimensions:
                size = sum(map(abs, read.values()), start=given[0].graph.zero)
                checks.append(size.graph.checked(size, size, Check(REFUSED, -1.0, 0.0)))  # NaN
        self.reading = self._code(read, leaves, checks)
        members = {node: self._member(node) for node in given}
        self.preparation = self._code({self._member(n): n for n in derived}, members, [])
        numbers = len(steps) + len(nodes_of([*read.values(), *checks]))
        self.stack = stack_bound(numbers, self.roots, precision)

    def rewrites(self, function: Function) -> Rewrites:
        """What stands in a function's source for each part of its array of constants."""
        kernel = function.kernel
        own = self._constants[function]
        roots = {r.constants - kernel.own_constants: r.code.root.name for r in kernel.roots}
        return {
            r"\bk\[(\d+)\]": lambda found: self._member(own[int(found[1])]),
            r"&k\[(-\d+)\]": lambda found: f"model->{roots[int(found[1])]}",
        }

    def _member(self, node: Scalar) -> str:
        return f"model->{self._names[node]}"

    def _named(self, nodes: list[Scalar]) -> dict[Scalar, str]:
        """A parameter has its own name, and any other constant that of its first parameter."""
        dimensions = set(self._dimensions.values())
        kinds = {op.INPUT: "", op.ADD: "_sum", op.MUL: "_product", op.INV: "_inverse"}
        names: dict[Scalar, str] = {}
        taken = {"with_sign"}
        for node in nodes:
            first = next((n for n in nodes_of([node]) if n.op is op.INPUT), node)
            stem = identifier(first.label)
            stem = f"dimension_{stem}" if first in dimensions else stem
            scaled = node.op is op.MUL and not all(a.inputs for a in node.args)
            stem += "_scaled" if scaled else kinds.get(node.op, f"_{node.op.name}")
            name, count = stem, 1
            while name in taken or "_" not in name:  # a word alone might be one of C's
                name = f"{stem}_{(count := count + 1)}"
            taken.add(name)
            names[node] = name
        return names

    def _from_settings(self) -> tuple[dict[Scalar, str], dict[Scalar, Scalar], list[Scalar]]:
        """The text of each setting, each parameter in terms of them, and what they must meet."""
        derivation, known, upper = self._derivation, self._parameters, self._upper
        dynamics, geometry = derivation.dynamics, derivation.kinematics.geometry
        graph, layout, leaves = geometry.graph, known.layout, {}

        def setting(text: str) -> Scalar:
            leaves[node := graph.input(text, fixed=True)] = text
            return node

        defaults = settable(known)
        given = {
            name: setting(f"parameters[{upper}_PARAMETER_{index.name}]")
            for name, index in zip(defaults, indices(defaults), strict=True)
        }
        payload = [
            setting(f"payload[{upper}_BODY_{body.name}].{entry.lower()}")
            for body in indices(derivation.mechanism.bodies)
            for entry in STANDARD_NAMES
        ]
        for node, index in zip(self._dimensions.values(), indices(self._dimensions), strict=True):
            leaves[node] = f"dimensions[{upper}_DIMENSION_{index.name}]"
        values = {node: node for node in self._dimensions.values()}
        values |= {node: given[node.label] for node in dynamics.absent if node.label in given}
        values |= dict(zip(dynamics.closed, map(graph.scalar, known.flags), strict=True))
        for law in dynamics.laws:
            changed = known.changed_laws.get(law.node.label)
            values[law.node] = (
                geometry.scalar(law.value) if changed is None else graph.scalar(changed)
            )

        own = geometry.vector(term.value for term in dynamics.reduction.standard)
        own += np.array([known.added.get(k, 0.0) for k in range(len(own))])
        more = np.array(payload + [graph.zero] * (len(own) - len(payload)))
        standard, copies = own + more, dict(layout["copies"])
        for row, group in enumerate(dynamics.reduction.groups.values()):
            name = layout["base"][row]
            described, loaded = (
                graph.scalar(sum(c * part[k] for k, c in group.items())) for part in (own, more)
            )
            resized = described.inputs and row not in known.pinned
            values[dynamics.base[row]] = (
                given[name] + loaded + (described - defaults[name] if resized else 0)
            )
            if name in layout["standard"]:  # it stands alone, so it says what its body has
                lead = layout["standard"].index(name)
                for k in [lead, *(k for k in copies if copies[k] == lead)]:
                    standard[k] += given[name] - defaults[name]
        values |= dict(zip(dynamics.standard, map(graph.scalar, standard), strict=True))

        change = np.array([setting(f"gravity[{k}]") for k in range(3)]) - dynamics.gravity
        tilted = graph.when(setting("(gravity != NULL)"), change, [0] * 3)
        values |= dict(zip(dynamics.gravity_change, tilted, strict=True))

        checks = [
            graph.checked(side, side * (1 / geometry.nominal(side)), Check(REFUSED, 1e-9, 0.0))
            for side in geometry.sides
            if side.inputs
        ]
        return leaves, values, checks

    def _code(
        self, targets: Mapping[str, Scalar], leaves: Mapping[Scalar, str], checks: list[Scalar]
    ) -> FunctionParts:
        def leaf(node: Scalar) -> str | None:
            return leaves.get(node) if node.inputs else self._precision.literal(node.value)

        nodes = [*checks, *targets.values()]
        return laid_out(Statements(nodes, leaf, self._precision, lambda _: 1, targets).statements)

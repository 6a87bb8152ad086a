"""A whole kernel as a program: what goes in, and what comes out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import substitute
from symgen.ir.cost import usual_nodes
from symgen.ir.graph import Scalar, nodes_of
from symgen.ir.roots import Root


@dataclass(frozen=True)
class Program:
    """`arguments` and `outputs` are arrays of nodes, by name. The `checks` must pass too.

    An `optional` argument may be left out, and has a flag that says whether it was given. The flag
    `tracked` is set when a tracker calls, which then keeps the point of the first root in `checks`.
    `kinematic` nodes are rates and accelerations, which `cost_after_kinematics` takes as given.
    """

    name: str
    summary: str
    arguments: dict[str, np.ndarray]
    parameters: list[Scalar]
    outputs: dict[str, np.ndarray]
    checks: list[Scalar] = field(default_factory=list)
    optional: dict[str, Scalar] = field(default_factory=dict)
    tracked: Scalar | None = None
    kinematic: list[Scalar] = field(default_factory=list)

    @property
    def results(self) -> list[Scalar]:
        """The outputs' entries, one output after another."""
        return [node for array in self.outputs.values() for node in array.flat]

    @property
    def body(self) -> list[Scalar]:
        return self.checks + self.results

    @cached_property
    def nodes(self) -> list[Scalar]:
        """All that the body needs, each after its arguments."""
        return nodes_of(self.body)

    @cached_property
    def usual_nodes(self) -> list[Scalar]:
        """Those that it needs while no flag is set."""
        return usual_nodes(self.body)

    @property
    def nodes_with_kinematic(self) -> list[Scalar]:
        return nodes_of(self.body + self.kinematic) if self.kinematic else self.nodes

    @property
    def roots(self) -> list[Root]:
        return list({node.data: None for node in self.nodes if node.op is op.ROOT})

    def mapped(self, change: Callable[[Scalar], Scalar]) -> Program:
        """The same program on other nodes."""

        def each(nodes: Iterable[Scalar]) -> list[Scalar]:
            return list(map(change, nodes))

        def arrays(named: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {
                name: np.array(each(array.flat), dtype=object).reshape(array.shape)
                for name, array in named.items()
            }

        return replace(
            self,
            arguments=arrays(self.arguments),
            parameters=each(self.parameters),
            outputs=arrays(self.outputs),
            checks=each(self.checks),
            kinematic=each(self.kinematic),
            optional={name: change(flag) for name, flag in self.optional.items()},
            tracked=self.tracked and change(self.tracked),
        )

    def relinked(self, values: dict[Scalar, Scalar]) -> Program:
        """The same operations in the same order, with nodes in the place of some inputs."""
        new = {node: value for node, value in values.items() if value is not node}
        if not new:
            return replace(self, checks=list(self.checks))
        for node in self.nodes_with_kinematic:
            if node.args and not node.fixed:
                new[node] = node.with_args(map(new.get, node.args, node.args))
        return self.mapped(lambda node: new.get(node, node))

    def substituted(self, values: dict[Scalar, Scalar]) -> Program:
        """The same arguments, and results in which some nodes are replaced."""
        old = self.body + self.kinematic
        new = dict(zip(old, substitute(old, values), strict=True))
        return replace(self.mapped(lambda node: new.get(node, node)), arguments=self.arguments)

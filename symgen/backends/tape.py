"""Steps that depend on parameters alone, as plain data that the runtime can replay."""

from __future__ import annotations

from typing import Any

from symgen.ir import operations as op
from symgen.ir.graph import Scalar, nodes_of


def tape(nodes: list[Scalar]) -> dict[str, Any]:
    """Each step is a number, a parameter's name, or an operation on earlier steps, by index."""
    steps = nodes_of(nodes, lambda node: node.inputs)
    constants = [n for n in (*nodes, *(a for step in steps for a in step.args)) if not n.inputs]
    index = {node: k for k, node in enumerate(dict.fromkeys(constants + steps))}

    def entry(node: Scalar) -> Any:
        if not node.inputs:
            return node.value
        return node.label if node.op is op.INPUT else [node.op.name, *(index[a] for a in node.args)]

    return {"steps": list(map(entry, index)), "results": [index[node] for node in nodes]}

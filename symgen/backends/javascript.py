"""Prints programs as JavaScript, for a page that must show what the kernels compute."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from symgen.backends.c.root import FAR, CRoot
from symgen.backends.c.syntax import DOUBLE
from symgen.ir import operations as op
from symgen.ir.cost import usual_nodes
from symgen.ir.graph import Scalar
from symgen.ir.passes import lowered
from symgen.ir.program import Program
from symgen.ir.roots import Root
from symgen.templating import render

CALLS = {
    op.NEG: "-{}",
    op.ADD: "{} + {}",
    op.MUL: "{} * {}",
    op.INV: "1 / {}",
    op.NAMED: "{}",
    op.CHECK: "{}",
    op.BRANCH: "Math.sqrt({}) * ({} < 0 ? -1 : 1)",
    op.SELECT: "{} > 0 ? {} : {}",
    op.PIVOT: "{}.least",
    op.MAX: "Math.max({}, {})",
    op.POW: "Math.pow({}, {})",
    op.ATAN2: "Math.atan2({}, {})",
    op.ROUND: "nearest({})",
}
CALLS |= {
    function: f"Math.{function.name}({{}})"
    for function in (
        op.SQRT, op.ABS, op.SIGN, op.COS, op.SIN, op.TAN, op.TANH, op.ASIN, op.ACOS, op.ATAN,
        op.EXP, op.LOG,
    )
}  # fmt: skip


def javascript(programs: Sequence[Program]) -> str:
    """An expression for an object with a function for each program, which has no parameters.

    A function takes its arguments as flat arrays, and then any tracker's memory, which it leaves as
    it is. It gives its results as one flat array, or null if a check fails. `follow(x, memory)`
    gives the memory after a tracker has gone to x. No text of a user's is in the source.
    """
    roots = list(dict.fromkeys(root for program in programs for root in program.roots))
    return render(
        "js/programs.js",
        roots=list(map(_root, roots)),
        programs=[(program, _body(program, roots)) for program in programs],
    )


def _root(root: Root) -> dict[str, Any]:
    """What templates/js/solver.js must know. The choices are those of the same root in C."""
    code, index = CRoot(root, DOUBLE), {entry.node: k for k, entry in enumerate(root.point)}
    facts = {
        "entries": [
            vars(entry)
            | {"node": None, "role": entry.role.name}
            | {"stride": min(entry.stride, FAR), "reach": min(entry.reach, FAR)}
            for entry in root.point
        ],
        "stepped": [index[node] for node in root.step],
        "readOut": [index[node] for node in root.readout],
        "quaternions": list(root.quaternions),
        "shortWay": root.short_way,
        "lenient": root.lenient,
        "winding": code.winding,
        "stepsInARun": code.steps_in_a_run,
        "stepsOnALine": code.steps_on_a_line,
    }
    facts |= {k: getattr(code, k) for k in ("chooses", "follows", "surveyed", "guarded", "crosses")}
    step, readout = (_body(program, []) for program in lowered(root))
    text = json.dumps(facts, default=lambda number: number.item())  # NumPy's
    return {"facts": text, "step": step, "readout": readout}


def _body(program: Program, roots: list[Root]) -> list[str]:
    """Statements that return the results, or else FAILED or SINGULAR."""
    inputs = {
        node: f"{name}[{k}]" if nodes.ndim else name
        for name, nodes in program.arguments.items()
        for k, node in enumerate(nodes.flat)
    }
    inputs |= {program.tracked: "(memory ? 1 : 0)"} if program.tracked else {}

    def text(node: Scalar) -> str:
        return inputs.get(node) or (f"v{node.index}" if node.inputs else f"({node.value!r})")

    def block(wanted: list[Scalar], known: set[Scalar]) -> Iterator[str]:
        for node in usual_nodes(wanted, lambda node: node.inputs and node not in known):
            name, arguments = text(node), list(map(text, node.args))
            if node.op is op.WHEN:  # the checks of a side that is not taken must not run
                yield f"let {name} = {arguments[2]};"
                yield f"if ({arguments[0]} > 0) {{"
                yield from block([node.args[1]], set(known))
                yield f"{name} = {arguments[1]}; }}"
            else:
                yield f"const {name} = {_expression(node, arguments, roots)};"
            if node.op is op.CHECK:
                fault, scale, power, _ = node.data
                least = float(f"{scale * op.EPSILON**power:.0e}")
                verdict = "SINGULAR" if fault.kind == "singular" else "FAILED"
                yield f"if (!({arguments[1]} > {least!r})) return {verdict};"
            elif node.op is op.ROOT:
                yield f"if (!{name}) return FAILED;"
            known.add(node)

    results = ", ".join(map(text, program.results))
    return [*block(program.body, set(inputs)), f"return [{results}];"]


def _expression(node: Scalar, arguments: list[str], roots: list[Root]) -> str:
    if node.op is op.PICK:
        return f"{arguments[0]}[{node.data}]"
    if node.op is op.FACTOR:
        return f"factored([{', '.join(arguments)}], {list(map(float, node.data))})"
    if node.op is op.SOLVE:
        return f"solved({arguments[0]}, [{', '.join(arguments[2:])}], {int(node.data)})"
    if node.op is op.ROOT:
        return f"roots[{roots.index(node.data)}].solve([{', '.join(arguments)}], memory)"
    return CALLS[node.op].format(*arguments)

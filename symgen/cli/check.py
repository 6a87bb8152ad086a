"""Read and assemble a mechanism, and say how each loop is solved.

symgen check mepam
"""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

import symgen
from symgen.cli.layout import printable
from symgen.cli.options import add_mechanism, add_reading, legged


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    add_reading(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> None:
    from symgen.assembly.snapping import hint
    from symgen.building.summary import structure
    from symgen.kernels import obstacle
    from symgen.multibody.derivation import Derivation
    from symgen.multibody.options import Options

    mechanism = symgen.read(
        arguments.mechanism, balls=arguments.balls, mend=arguments.mend, **legged(arguments)
    )
    derivation = Derivation(mechanism, Options())
    found = structure(derivation) | {"mended": mechanism.repairs}
    if not obstacle(derivation, "forward_kinematics"):
        found["forward_kinematics"] = "Newton" if derivation.encoders.root.step else "closed form"
    print(json.dumps(found, indent=2) if arguments.json else _as_text(found))
    if advice := hint(arguments.mechanism):
        print(advice, file=sys.stderr)


def _as_text(found: dict[str, Any]) -> str:
    def values(pairs: Any) -> str:
        return ", ".join(f"{name} = {round(value, 9) + 0.0:.6g}" for name, value in pairs)

    one_axis = [(name, home[0]) for name, home in found["joint_homes"].items() if len(home) == 1]
    actuators = ", ".join(found["actuators"]) or "none"
    lines = [
        *(f"{key}: {found[key]}" for key in ("name", "bodies", "loops", "dof")),
        f"coordinates: {', '.join(found['coordinates'])}",
        f"actuators: {actuators}{'' if found['fully_actuated'] else ' (under-actuated)'}",
        f"home: {values(zip(found['coordinates'], found['home'], strict=True))}",
    ]
    if found["task_home"]:
        lines.append(f"task frame at home: {values(found['task_home'].items())}")
    lines += [f"joints at home: {values(one_axis)}"] if one_axis else []
    if spins := [body for bodies in found["idle_spins"] for body in bodies]:
        lines.append(f"taken not to spin: {', '.join(spins)}")
    lines += [f"mended: {repair}" for repair in found["mended"]]
    lines += ["solved in this order:"] if found["solutions"] else []
    for block in found["solutions"]:
        unknowns = f" for {', '.join(block['iterated'] or block['unknowns'])}"
        way = block["method"] + unknowns * bool(block["unknowns"])
        lines.append(f"  {', '.join(block['joints']) or 'the task'}: {way}")
    if "forward_kinematics" in found:
        lines.append(f"forward kinematics: {found['forward_kinematics']}")
    return "\n".join(map(printable, lines))

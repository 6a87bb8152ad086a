"""Show the minimal set of inertial parameters, in symbols.

symgen base-parameters mepam --explain M_rod1
"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import symgen
from symgen.cli.options import add_identical_legs, add_mechanism, names, read_mechanism

if TYPE_CHECKING:
    from symgen.symbolic.model import Model
    from symgen.symbolic.parameters import BaseParameter


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON")
    form.add_argument("--latex", action="store_true", help="print LaTeX, for the amsmath package")
    form.add_argument(
        "--explain",
        nargs="*",
        metavar="NAME",
        help="say what became of these standard parameters (default: of each)",
    )
    add_identical_legs(parser)


def run(arguments: Namespace) -> None:
    model = symgen.derive(read_mechanism(arguments), identical_legs=arguments.identical_legs)
    if arguments.explain is not None:
        chosen = [model.explain(name) for name in names(arguments.explain)]
        print(*(chosen or model.standard_parameters), sep="\n")
    elif arguments.json:
        print(json.dumps(_as_data(model), indent=2))
    elif arguments.latex:
        from symgen.symbolic.latex import aligned

        print(
            aligned([*model.base_parameters.latex_lines(), *model.drives.latex_lines()], "align*")
        )
    else:
        print(_as_text(model))


def _as_data(model: Model) -> dict[str, Any]:
    def entry(p: BaseParameter) -> dict[str, Any]:
        expression = " ".join(p.summands())
        return {"name": p.name, "expression": expression, "value": p.value, "exact": p.exact}

    return {
        "standard": model.standard_count,
        "base": list(map(entry, model.base_parameters)),
        "drives": list(map(entry, model.drives)),
        "conditions": [f"{condition.lhs} == {condition.rhs}" for condition in model.conditions],
        "fates": {
            p.name: {"fate": p.fate, "into": p.into, "across": p.across}
            for p in model.standard_parameters
        },
    }


def _as_text(model: Model) -> str:
    from symgen.symbolic.parameters import caveats

    count = len(model.base_parameters)
    parts = [f"{model.standard_count} standard parameters reduce to {count} base parameters."]
    parts += [repr(model.base_parameters)] if count else []
    if model.drives:
        parts.append(f"Drives, friction and springs add {len(model.drives)}:\n{model.drives!r}")
    if idle := [p.name for p in model.standard_parameters if p.fate == "without effect"]:
        parts.append(f"Without effect: {', '.join(idle)}")
    return "\n\n".join(
        [*parts, *caveats([*model.base_parameters, *model.drives], model.conditions)]
    )

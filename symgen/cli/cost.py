"""Count the operations in each kernel.

symgen cost mepam --kernels inverse_dynamics
"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace

from symgen.cli.layout import columns
from symgen.cli.options import add_identical_legs, add_mechanism, add_names, names, read_mechanism


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_names(parser, "--kernels", "the kernels to count (default: all that the mechanism has)")
    add_identical_legs(parser)


def run(arguments: Namespace) -> None:
    from symgen.building.summary import COUNTED, costs
    from symgen.ir.cost import COST_KEYS
    from symgen.multibody.derivation import Derivation
    from symgen.multibody.options import Options

    options = Options(identical_legs=arguments.identical_legs)
    found = costs(Derivation(read_mechanism(arguments), options), names(arguments.kernels))
    if arguments.json:
        print(json.dumps(found, indent=2))
    else:
        rows = [[name, *cost.values(), sum(cost.values())] for name, cost in found.items()]
        print(columns([["kernel", *COST_KEYS, "total"], *rows]), COUNTED, sep="\n\n")

"""Hold every kernel against independent formulations.

symgen verify five_bar
"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace

from symgen.cli.layout import printable
from symgen.cli.options import add_calibration, add_mechanism, open_robot


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    add_calibration(parser)
    parser.add_argument("--states", type=int, metavar="N", help="how many to draw (default 45)")
    parser.add_argument("--seed", type=int, default=0, help="draws other states (default 0)")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: Namespace) -> int:
    from symgen.verification.verifier import STATES, verify

    states = STATES if arguments.states is None else arguments.states
    result = verify(open_robot(arguments, closing=False), states=states, seed=arguments.seed)
    text = json.dumps(result.to_dict(), indent=2) if arguments.json else str(result)
    print(*map(printable, text.split("\n")), sep="\n")
    return 0 if result.passed else 1

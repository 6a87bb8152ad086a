"""Write the equations: closure, inverse kinematics, velocities, singularities and dynamics.

symgen equations delta --latex -o delta.tex
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import symgen
from symgen.cli.options import add_force, add_identical_legs, add_mechanism, read_mechanism
from symgen.files import check_output, write_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument(
        "--latex", action="store_true", help="write a LaTeX document, as -o X.tex does"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="by default, standard output")
    add_identical_legs(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    path = arguments.output
    if path:
        check_output(path, arguments.force)
    equations = symgen.derive(
        read_mechanism(arguments), identical_legs=arguments.identical_legs
    ).equations
    typeset = arguments.latex or (path or "").lower().endswith(".tex")
    written = equations.latex() if typeset else str(equations)
    if path:
        write_output(path, written + "\n", arguments.force)
    print(f"Wrote {path}" if path else written)

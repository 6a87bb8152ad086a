"""Write the kernels as plain C99 for firmware, with a self-test.

symgen export mepam -o firmware/mepam --precision single --kernels inverse_dynamics
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from symgen.cli.layout import columns
from symgen.cli.options import add_identical_legs, add_mechanism, add_names, add_parameters, names


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder to write")
    add_names(parser, "--kernels", "the kernels to write (default: all that can be)")
    parser.add_argument(
        "--precision", choices=("double", "single"), default="double", help="(default: double)"
    )
    parser.add_argument("--prefix", help="starts every name in C (default: the mechanism's name)")
    add_parameters(parser)
    add_names(parser, "--sensors", "passive joints that are measured, for forward kinematics")
    add_identical_legs(parser)


def run(arguments: Namespace) -> None:
    from symgen.assembly.reading import read
    from symgen.backends.c.syntax import DOUBLE, SINGLE
    from symgen.export.folder import export
    from symgen.multibody.options import Options

    result = export(
        read(arguments.mechanism),
        arguments.output,
        kernels=names(arguments.kernels),
        precision=SINGLE if arguments.precision == "single" else DOUBLE,
        prefix=arguments.prefix,
        identified=arguments.parameters,
        options=Options.of((), names(arguments.sensors), arguments.identical_legs),
    )
    rows: list[list[object]] = [["function", "operations", "iterations", "stack (B)", "error"]]
    for function in result.functions:
        name, operations = f"{result.prefix}_{function.name}", sum(function.kernel.cost.values())
        error = f"{result.errors[function.name]:.1e}"
        rows.append([name, operations, f"<= {function.iterations}", f"<= {function.stack}", error])
    print(columns(rows))
    print(f"\nWrote {arguments.output}. Start with its README.md and {result.prefix}_dynamics.h.")

"""Write the kernels as plain C99 for firmware, with a self-test.

symgen export mepam -o firmware/mepam --precision single --kernels inverse_dynamics
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from symgen.cli.layout import columns
from symgen.cli.options import (
    add_identical_legs,
    add_mechanism,
    add_names,
    add_parameters,
    names,
    read_mechanism,
)
from symgen.errors import InputError, suggestion


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder to write")
    add_names(parser, "--kernels", "the kernels to write, or all (default: the usual ones)")
    parser.add_argument(
        "--function",
        metavar="FILE.py:NAME",
        action="append",
        default=[],
        help="write a result of symgen.compile, which running the file gives this name",
    )
    parser.add_argument(
        "--precision", choices=("double", "single"), default="double", help="(default: double)"
    )
    parser.add_argument("--prefix", help="starts every name in C (default: the mechanism's name)")
    add_parameters(parser)
    add_names(parser, "--sensors", "passive joints that are measured, for forward kinematics")
    add_names(parser, "--free", "dimensions that C can set at run time")
    add_identical_legs(parser)


def run(arguments: Namespace) -> None:
    from symgen.building.calibrated import calibrated
    from symgen.export.folder import PRECISIONS, export
    from symgen.multibody.options import Options

    result = export(
        calibrated(read_mechanism(arguments), arguments.calibration),
        arguments.output,
        kernels=names(arguments.kernels),
        precision=PRECISIONS[arguments.precision],
        prefix=arguments.prefix,
        identified=arguments.parameters,
        options=Options.of(
            names(arguments.free), names(arguments.sensors), arguments.identical_legs
        ),
        functions=list(map(_compiled, arguments.function)),
    )
    rows: list[list[object]] = [
        ["function", "operations", "iterations", "tracked", "stack (B)", "error"]
    ]
    for function in result.functions:
        name, operations = f"{result.prefix}_{function.name}", sum(function.kernel.cost.values())
        error = f"{result.errors[function.name]:.1e}"
        bounds = function.iterations, function.tracked_iterations, function.stack
        rows.append([name, operations, *(f"<= {bound}" for bound in bounds), error])
    print(columns(rows))
    print(f"\nWrote {arguments.output}. Start with its README.md and {result.prefix}_dynamics.h.")


def _compiled(address: str) -> Any:
    """Runs the file as a module, so that its `if __name__ == "__main__"` part is skipped."""
    import runpy
    import sys
    from pathlib import Path

    from symgen.tracing.compiled import Compiled

    file, _, name = address.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"--function {address}: expected FILE.py:NAME, of a file that exists")
    sys.path.insert(0, str(Path(file).resolve().parent))  # as Python does for a script
    found = runpy.run_path(file)
    compiled = [key for key, value in found.items() if isinstance(value, Compiled)]
    if name not in compiled:
        raise InputError(
            f"{file}: '{name}' is not a result of symgen.compile.{suggestion(name, compiled)}"
        )
    return found[name]

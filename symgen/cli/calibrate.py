"""Fit the dimensions and the encoders' offsets to measured poses.

symgen calibrate stewart poses.csv --hold-out 0.2 -o calibration.json
"""

from __future__ import annotations

import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import symgen
from symgen.cli.layout import columns, printable
from symgen.cli.options import (
    add_force,
    add_mechanism,
    add_names,
    is_built_folder,
    names,
    read_mechanism,
)
from symgen.files import check_output

if TYPE_CHECKING:
    from symgen.calibration.result import Calibration, PoseErrors


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    add = parser.add_argument
    add("table", metavar="POSES.csv", help="q_<actuator>, and any of x y z phi1 phi2 phi3")
    add("-o", "--output", metavar="RESULT", help="write the result here, as JSON")
    add("--validate", metavar="POSES.csv", help="poses to predict")
    add("--hold-out", metavar="SHARE", type=float, default=0.0, help="predict these, not fit them")
    add("--frame", help="the frame that was measured (default: the task's)")
    add_names(parser, "--free", "fit only these parameters of the file (default: every error)")
    add("--encoder-offsets", action="store_true", help="fit these too, beside --free")
    add_names(parser, "--sensors", "passive joints whose readings the table has too")
    add_force(parser)


def run(arguments: Namespace) -> None:
    if arguments.output:
        check_output(arguments.output, arguments.force)
    source = arguments.mechanism
    result = symgen.calibrate(
        symgen.load(source) if is_built_folder(source) else read_mechanism(arguments),
        arguments.table,
        validate=arguments.validate,
        hold_out=arguments.hold_out,
        frame=arguments.frame,
        free=names(arguments.free),
        encoder_offsets=arguments.encoder_offsets,
        sensors=names(arguments.sensors),
    )
    if arguments.output:
        result.save(arguments.output, arguments.force)
    print(_parameters(result))
    print(f"\nfit: RMS over {len(result.fit.nominal)} poses, in m and rad")
    print(_errors(result.fit))
    which = f"{len(result.validation.nominal)} other poses"
    held = arguments.validate or arguments.hold_out
    print(f"\nvalidation: RMS over {which if held else 'each pose, predicted from the others'}")
    print(_errors(result.validation))


def _parameters(result: Calibration) -> str:
    rows = [["parameter", "nominal", "calibrated", "deviation"]]
    for name, found in result.parameters.items():
        deviation = "undetermined" if found.deviation is None else f"{found.deviation:.2g}"
        rows.append([name, f"{found.nominal:.7g}", f"{found.value:.7f}", deviation])
    notes = [f"Cannot be told apart: {', '.join(group)}" for group in result.inseparable]
    grouped = {name for group in result.inseparable for name in group}
    if alone := [name for name in result.unexcited if name not in grouped]:
        notes.append(f"Too faint in these poses: {', '.join(alone)}")
    return "\n\n".join([columns(rows), *(textwrap.fill(printable(note), 100) for note in notes)])


def _errors(found: PoseErrors) -> str:
    figures = zip(found.names, found.error_before, found.error_after, strict=True)
    rows = [[name, f"{before:.2e}", f"{after:.2e}"] for name, before, after in figures]
    return columns([["", "error before", "error after"], *rows])

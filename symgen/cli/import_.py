"""Write a URDF, xacro, MJCF or SDF file as a mechanism file.

symgen import robot.urdf -o my_robot.yaml
"""

from __future__ import annotations

import sys
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

from symgen.cli.options import add_force, add_legged, add_reading, legged
from symgen.errors import InputError
from symgen.files import check_output, write_output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a robot file, or a file that extends one")
    parser.add_argument("-o", "--output", metavar="OUT.yaml", help="by default, standard output")
    parser.add_argument(
        "--snap",
        action="store_true",
        help="make right angles exact that are right only to their printed digits, as 1.5708 is",
    )
    add_reading(parser)
    add_legged(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    from symgen.assembly.reading import read
    from symgen.assembly.snapping import hint
    from symgen.formats.reading import locate, parse
    from symgen.formats.yaml_writing import yaml_text
    from symgen.mechanism.description import FORMAT

    path, output = locate(arguments.file), arguments.output
    if output:
        if Path(output).resolve() in [file.resolve() for file in parse(path).inputs]:
            raise InputError(f"{output} is one of the files being read. Choose another name.")
        check_output(output, arguments.force)
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            mechanism = read(
                path,
                snap=arguments.snap,
                balls=arguments.balls,
                mend=arguments.mend,
                **legged(arguments),
            )
    finally:
        for doubt in doubts:
            warnings.warn(doubt.message, stacklevel=1)
    notes = [f"Note: {doubt.message}".replace(str(path), path.name) for doubt in doubts]
    document = {"format": str(FORMAT)} | mechanism.to_dict()
    text = yaml_text(document, [f"Imported from {path.name}.", *notes])
    if output:
        write_output(output, text, arguments.force)
    else:
        sys.stdout.write(text)
    if not arguments.snap and (advice := hint(path)):
        print(advice, file=sys.stderr)

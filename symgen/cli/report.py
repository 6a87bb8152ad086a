"""Write one web page: a 3-D view, loops, equations, parameters, costs and verification.

symgen report mepam -o mepam.html
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from symgen.cli.options import add_force, add_mechanism, read_mechanism
from symgen.errors import InputError, SymgenError
from symgen.files import check_output, write_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument(
        "motion", metavar="MOTION.csv", nargs="?", help="one to play (a bundled one has its own)"
    )
    parser.add_argument("-o", "--output", metavar="OUT.html", help="by default, named after M")
    parser.add_argument(
        "--no-verify", action="store_true", help="leave out the verification, which takes longest"
    )
    add_force(parser)


def run(arguments: Namespace) -> None:
    from symgen.bundled import own_motion
    from symgen.formats.motions import read_motion
    from symgen.viewing.report.page import page

    path = arguments.output or f"{Path(arguments.mechanism).stem}.html"
    check_output(path, arguments.force)
    mechanism, source = read_mechanism(arguments), arguments.motion
    with suppress(InputError):
        source = source or own_motion(arguments.mechanism)
    columns = mechanism.coordinates, [*mechanism.frames], mechanism.velocities
    motion = read_motion(source, *columns) if source else None
    html, verification = page(mechanism, motion, source, verified=not arguments.no_verify)
    write_output(path, html, arguments.force)
    print(f"Wrote {path}")
    if verification is not None and not verification.passed:
        raise SymgenError(f"the verification {verification.summary}")

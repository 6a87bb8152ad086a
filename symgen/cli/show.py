"""Draw a mechanism, or animate it. If a loop does not close, mark the gap.

symgen show mepam -o mepam.png
symgen show mepam motion.csv -o mepam.gif
"""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

import symgen
from symgen.cli.options import add_force, add_mechanism, read_mechanism
from symgen.errors import DescriptionError, InputError, require
from symgen.files import check_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument("motion", metavar="MOTION.csv", nargs="?", help="a motion to follow")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT.png",
        help="a picture (.png, .svg, .pdf, .jpg) or an animation (.gif); by default, named after M",
    )
    parser.add_argument(
        "--view", nargs=2, type=float, metavar=("AZIMUTH", "ELEVATION"), help="in degrees"
    )
    parser.add_argument("--no-names", action="store_true", help="leave the labels out")
    add_force(parser)


def run(arguments: Namespace) -> None:
    require("matplotlib", "plot")
    from symgen.assembly.home import assemble
    from symgen.formats.motions import read_motion
    from symgen.viewing.drawing import show
    from symgen.viewing.drawing.tour import follow, sweep
    from symgen.viewing.figures import check_picture

    if arguments.view and not all(map(math.isfinite, arguments.view)):
        raise InputError("--view takes two finite angles")
    kind = "gif" if arguments.motion else "png"
    path = arguments.output or f"{Path(arguments.mechanism).stem}.{kind}"
    moving = show.is_animation(path)
    (check_output if moving else check_picture)(path, arguments.force)
    output = show.Output(path, arguments.force, arguments.view, not arguments.no_names)

    mechanism = read_mechanism(arguments)
    try:
        assembly = assemble(mechanism)
    except DescriptionError as error:
        error.args = (str(error).removesuffix(" symgen show draws it."),)
        if still := show.draw_attempt(mechanism, output, str(error)):
            print(f"Wrote {still}: the best attempt")
        raise
    tour = None
    if arguments.motion:
        motion = read_motion(
            arguments.motion, mechanism.coordinates, velocities=mechanism.velocities
        )
        tour = follow(symgen.build(mechanism), motion, arguments.motion)
    if moving:
        show.animate(assembly, output, tour or sweep(assembly))
    else:
        show.draw(assembly, output, tour)
    print(f"Wrote {path}")

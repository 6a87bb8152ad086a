"""Write the sources and the compiled kernels that symgen.load opens.

symgen build mepam -o out/mepam --kernels inverse_dynamics jacobian
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import symgen
from symgen.cli.options import (
    add_calibration,
    add_identical_legs,
    add_mechanism,
    add_names,
    names,
    read_mechanism,
)


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser)
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder to write")
    add_names(parser, "--kernels", "the kernels to build (default: all that the mechanism has)")
    add_names(parser, "--free", "parameters of the file that can change at run time")
    add_names(parser, "--sensors", "passive joints that are measured, for forward kinematics")
    add_identical_legs(parser)
    add_calibration(parser)
    parser.add_argument(
        "--cpu", help="avx512, avx2 or baseline (default: the best that this machine has)"
    )


def run(arguments: Namespace) -> None:
    robot = symgen.build(
        read_mechanism(arguments),
        arguments.output,
        kernels=arguments.kernels and names(arguments.kernels),
        free=names(arguments.free),
        sensors=names(arguments.sensors),
        identical_legs=arguments.identical_legs,
        cpu=arguments.cpu,
        calibration=arguments.calibration,
    )
    print(f"{arguments.output} holds {', '.join(robot.kernels)}")

"""Design a motion to log, from which the parameters can be identified.

symgen excite five_bar -o motion.csv --region x=-0.1:0.1 --region y=-0.4:-0.28
"""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import symgen
from symgen.cli.layout import columns
from symgen.cli.options import add_force, add_mechanism, add_parameters, open_robot
from symgen.files import check_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    add = parser.add_argument
    add("-o", "--output", metavar="MOTION.csv", required=True, help="write the motion here")
    add(
        "--region",
        metavar="NAME=LOW:HIGH",
        type=_interval,
        action="append",
        default=[],
        help="bounds for a coordinate, such as z=0.2:0.3 or phi1=-20deg:20deg "
        "(default: the workspace, or half a radian or half the mechanism's size from home)",
    )
    add("--period", metavar="S", type=float, default=10.0, help="its length (default: 10 s)")
    add("--harmonics", metavar="N", type=int, default=10, help="sines in it (default: 10)")
    add("--step", metavar="S", type=float, default=0.002, help="between rows (default: 0.002 s)")
    add("--seed", metavar="N", type=int, default=0, help="another gives another motion")
    add_parameters(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    from symgen.runtime.paths import along

    check_output(arguments.output, arguments.force)
    robot = open_robot(arguments)
    options = {name: getattr(arguments, name) for name in ("period", "harmonics", "step", "seed")}
    motion = symgen.excite(robot, region=dict(arguments.region), **options)
    motion.save(arguments.output, arguments.force)

    x, robot = motion.x, along(robot, motion.x, "inverse_dynamics")
    rates = (robot.jacobian(x) @ motion.xd[..., None])[..., 0]
    efforts = robot.inverse_dynamics(x, motion.xd, motion.xdd)
    for heading, names, figures in (
        (["coordinate", "start", "low", "high"], robot.coordinates, [x[0], x.min(0), x.max(0)]),
        (
            ["actuator", "peak speed", "peak effort"],
            robot.actuators,
            [abs(rates).max(0), abs(efforts).max(0)],
        ),
    ):
        rows = (
            [name, *(f"{v:.4g}" for v in row)] for name, *row in zip(names, *figures, strict=True)
        )
        print(columns([heading, *rows]), end="\n\n")
    print(
        f"condition number of the regressor: {motion.condition:.4g} "
        f"(the median for random motions: {motion.random_condition:.4g})"
    )


def _interval(text: str) -> tuple[str, list[str]]:
    name, _, bounds = text.rpartition("=")
    ends = bounds.split(":" if ":" in bounds else ",")
    if not name or len(ends) != 2:
        raise ArgumentTypeError(f"expected NAME=LOW:HIGH, not '{text}'")
    return name.strip(), ends

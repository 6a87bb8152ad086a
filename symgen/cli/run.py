"""Compute the actuators' efforts along a motion.

symgen run mepam -o efforts.csv --plot efforts.png
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from symgen.cli.layout import columns
from symgen.cli.options import add_force, add_mechanism, add_parameters, check_outputs, open_robot
from symgen.errors import warn
from symgen.files import write_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    parser.add_argument(
        "motion",
        metavar="MOTION.csv",
        nargs="?",
        help="t and the coordinates, perhaps with rates and a load (a bundled one has its own)",
    )
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write t and the efforts here")
    parser.add_argument("--plot", metavar="OUT.png", help="plot the efforts here")
    add_parameters(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    import numpy as np

    from symgen.bundled import own_motion
    from symgen.formats.motions import read_motion
    from symgen.formats.tables import format_table
    from symgen.trajectories.efforts import efforts_along
    from symgen.viewing.figures import picture, plot_curves

    check_outputs(arguments)
    robot = open_robot(arguments)
    path = arguments.motion or own_motion(arguments.mechanism)
    motion = read_motion(path, robot.coordinates, robot.frames)
    efforts = efforts_along(robot, motion, path)

    if arguments.output:
        table = {f"tau_{name}": tau for name, tau in efforts.curves.items()}
        write_output(arguments.output, format_table({"t": motion.t} | table), arguments.force)
    if arguments.plot:
        with picture(arguments.plot, force=arguments.force) as figure:
            axes = figure.subplots()
            plot_curves(axes, motion.t, efforts.curves, "effort (N m or N)")
            axes.set_title(robot.name)

    rows = [["actuator", "peak", "RMS", "limit", "peak/limit", "peak speed", "limit"]]
    for k, name in enumerate(robot.actuators):
        peak, limit = efforts.peak[k], robot.effort_limits[k]
        speed, speed_limit = efforts.peak_speed[k], robot.velocity_limits[k]
        figures = [f"{value:.5g}" if np.isfinite(value) else "-" for value in (
            peak, efforts.rms[k], limit, speed, speed_limit
        )]  # fmt: skip
        used = f"{peak / limit:.0%}" if 0 < limit < np.inf else "-"
        rows.append([name, *figures[:3], used, *figures[3:]])
        if peak > limit:
            warn(f"'{name}' needs an effort of {peak:.5g}, above its limit of {limit:.5g}")
        if speed > speed_limit:
            warn(f"'{name}' needs a speed of {speed:.5g}, above its limit of {speed_limit:.5g}")
    print(columns(rows))

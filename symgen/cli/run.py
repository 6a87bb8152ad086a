"""Compute the efforts along a motion, size its motors and joints, and check its limits.

symgen run mepam -o efforts.csv --plot efforts.png
symgen run five_bar --effort-limit 2.5 --velocity-limit 3 --json
"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from math import inf, isfinite
from typing import TYPE_CHECKING

from symgen.cli.layout import columns, printable
from symgen.cli.options import add_force, add_mechanism, add_parameters, check_outputs, open_robot
from symgen.cli.ratings import add_ratings, read_ratings
from symgen.errors import BuildError, InputError, warn
from symgen.files import write_output

if TYPE_CHECKING:
    from symgen.trajectories.efforts import Efforts, JointLoad


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    parser.add_argument(
        "motion",
        metavar="MOTION.csv",
        nargs="?",
        help="t and the coordinates, perhaps with rates and a load (a bundled one has its own)",
    )
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write t and the efforts here")
    parser.add_argument(
        "--plot", metavar="OUT.png", help="plot the efforts against time and against speed here"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_ratings(parser)
    add_parameters(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    from symgen.bundled import own_motion
    from symgen.formats.motions import read_motion
    from symgen.formats.tables import format_table
    from symgen.trajectories.efforts import efforts_along
    from symgen.trajectories.limits import passed
    from symgen.trajectories.sharing import is_shared, spare_actuators

    check_outputs(arguments)
    robot = open_robot(arguments)
    ratings = read_ratings(robot, arguments)
    path = arguments.motion or own_motion(arguments.mechanism)
    motion = read_motion(path, robot.coordinates, robot.frames, robot.velocities)
    efforts = efforts_along(robot, motion, path, ratings)
    beyond, loads = passed(efforts.limited), _joint_loads(efforts)

    if arguments.output:
        table = {f"tau_{name}": tau for name, tau in efforts.curves.items()}
        write_output(arguments.output, format_table({"t": motion.t} | table), arguments.force)
    if arguments.plot:
        plot_efforts(efforts, arguments)
    if arguments.json:
        found = {
            "actuators": {name: duty._asdict() for name, duty in efforts.duties().items()},
            "joints": {name: load._asdict() for name, load in loads.items()},
            "passed": [quantity.to_dict(motion.t) for quantity in beyond],
        }
        print(json.dumps(found, indent=2))
    else:
        print("\n\n".join(filter(None, [actuator_table(efforts), _joint_table(loads)])))
    for quantity in beyond:
        warn(printable(quantity.sentence(motion.t)))
    overloaded = any(quantity.kind == "effort" for quantity in beyond)
    if overloaded and spare_actuators(robot) and not is_shared(robot, ratings):
        warn(
            "these are the least-norm efforts. With --share, spare actuators take up what they can"
        )


def actuator_table(efforts: Efforts) -> str:
    ratings = efforts.drives.ratings
    rows = [["actuator", "peak", "RMS", "limit", "peak/limit", "peak speed", "limit"]]
    rows[0] += ["peak power", "energy", "braking"]
    for k, (name, duty) in enumerate(efforts.duties().items()):
        # Of a range that is not symmetric, the side that is used most.
        tau, (low, high) = efforts.tau[:, k], ratings.efforts[k]
        sides = [(-tau.min(), -low), (tau.max(), high)]
        shares = [(most / end, end) for most, end in sides if 0 < end < inf]
        share, limit = max(shares, default=(None, high))
        used = "-" if share is None else f"{share:.0%}"
        speeds = duty.peak_speed, ratings.speeds[k]
        rows.append([name, *_figures([*duty[:2], limit]), used, *_figures([*speeds, *duty[3:]])])
    return columns(rows)


def plot_efforts(efforts: Efforts, arguments: Namespace) -> None:
    from symgen.trajectories.plots import against_speed, grid_for, mark_passed
    from symgen.viewing.figures import picture, plot_curves

    rows, across = grid_for(len(efforts.curves))
    with picture(arguments.plot, (max(8, 3 * across), 4 + 2.6 * rows), arguments.force) as figure:
        parts = figure.add_gridspec(2, height_ratios=[4, 2.6 * rows])
        above, below = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        axes = above.subplots()
        plot_curves(axes, efforts.motion.t, efforts.curves, "effort (N m or N)")
        mark_passed(axes, efforts)
        against_speed(below, efforts)


def _joint_loads(efforts: Efforts) -> dict[str, JointLoad]:
    try:
        return efforts.joint_loads()
    except (BuildError, InputError) as error:
        warn(f"the joints' loads are left out: {error}")
        return {}


def _joint_table(loads: dict[str, JointLoad]) -> str:
    rows = [["joint", "peak force", "at t", "peak moment", "at t", ""]]
    rows += [[n, *_figures(load[:4]), "" if load.determined else "*"] for n, load in loads.items()]
    note = "\n* over-constrained: the real load also depends on stiffness and on assembly"
    return columns(rows) + note * any(row[-1] for row in rows) if loads else ""


def _figures(values: Iterable[float]) -> list[str]:
    return [f"{value:.5g}" if isfinite(value) else "-" for value in values]

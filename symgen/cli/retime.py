"""Find the fastest timing of a path, from rest to rest, within the actuators' limits.

symgen retime five_bar --effort-limit 4 --velocity-limit 8 -o fast.csv --plot fast.png
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from symgen.cli.options import add_force, add_mechanism, add_parameters, check_outputs, open_robot
from symgen.cli.ratings import add_ratings, read_ratings
from symgen.cli.run import actuator_table, plot_efforts
from symgen.errors import InputError, listing, require, warn
from symgen.files import write_output


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    parser.add_argument(
        "motion",
        metavar="PATH.csv",
        nargs="?",
        help="the coordinates, perhaps with t, rates and a load (a bundled one has its own)",
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT.csv", help="write the motion and its efforts here"
    )
    parser.add_argument(
        "--step", type=float, metavar="SECONDS", help="between its rows (default: 1000 steps)"
    )
    parser.add_argument("--plot", metavar="OUT.png", help="plot the efforts here, as run does")
    add_ratings(parser)
    add_parameters(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    import numpy as np

    from symgen.bundled import own_motion
    from symgen.formats.loads import load_columns
    from symgen.formats.motions import read_motion, state_names
    from symgen.formats.tables import format_table
    from symgen.runtime.robot import kernel_set
    from symgen.trajectories.retiming import retime
    from symgen.trajectories.sharing import is_shared, spare_actuators

    require("toppra", "retime")
    if arguments.step is not None and not 0 < arguments.step < np.inf:
        raise InputError("--step must be a time above zero")
    check_outputs(arguments)
    robot = open_robot(arguments)
    kernel_set(robot).prepared("inverse_dynamics")  # or the reason that there is none
    ratings = read_ratings(robot, arguments)
    source = arguments.motion or own_motion(arguments.mechanism)
    path = read_motion(source, robot.coordinates, robot.frames, robot.velocities, timed=False)
    efforts = retime(robot, path, ratings, source, arguments.step)
    motion = efforts.motion

    if arguments.output:
        names = state_names(robot.coordinates, robot.velocities)
        table = dict(zip(names, np.hstack([motion.x, motion.xd, motion.xdd]).T, strict=True))
        table |= load_columns(motion.wrench)
        table |= {f"tau_{name}": tau for name, tau in efforts.curves.items()}
        write_output(arguments.output, format_table({"t": motion.t} | table), arguments.force)
    if arguments.plot:
        plot_efforts(efforts, arguments)
    print(f"the fastest timing takes {motion.t[-1]:.6g} s")
    print(actuator_table(efforts))
    if spare_actuators(robot) and not is_shared(robot, ratings):
        print("That is with the efforts of inverse_dynamics. With --share it may be faster.")
    if free := np.compress(np.isinf(ratings.efforts).all(axis=1), robot.actuators).tolist():
        warn(f"there is no effort limit on {listing(free)}, so any effort is taken to be possible")

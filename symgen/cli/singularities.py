"""Find the singularities and limits that a motion meets, or map them on a slice of the workspace.

symgen singularities five_bar motion.csv -o distances.csv
symgen singularities stewart --map x phi3 --at z=0.35 --plot map.png
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from symgen.cli.assignments import add_assignments, assignments
from symgen.cli.layout import columns, printable
from symgen.cli.options import add_force, add_mechanism, check_outputs, open_robot
from symgen.cli.ratings import add_ratings, read_ratings
from symgen.errors import InputError
from symgen.files import write_output

if TYPE_CHECKING:
    import numpy as np

    from symgen.formats.motions import Motion
    from symgen.runtime.robot import Robot
    from symgen.runtime.singularities import Singularities
    from symgen.trajectories.limits import Ratings


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    parser.add_argument(
        "motion",
        metavar="MOTION.csv",
        nargs="?",
        help="the motion to check, or to draw on a map (a bundled mechanism has its own)",
    )
    parser.add_argument("--map", nargs=2, metavar=("A", "B"), help="map these two coordinates")
    parser.add_argument(
        "--range",
        nargs=4,
        type=float,
        metavar=("A0", "A1", "B0", "B1"),
        help="the map's edges (default: around what can be reached)",
    )
    add_assignments(parser, "--at", "the map's other coordinates (default: as at home)")
    parser.add_argument(
        "--threshold",
        type=float,
        metavar="DISTANCE",
        help="the distance that counts as singular (default: 0.001)",
    )
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="write the distances here")
    parser.add_argument("--plot", metavar="OUT.png", help="plot the distances here")
    add_ratings(parser)
    add_force(parser)


def run(arguments: Namespace) -> int:
    from symgen.runtime.singularities import THRESHOLD

    if not arguments.map and (arguments.range or arguments.at):
        raise InputError("--range and --at are for a map: give --map too")
    if arguments.map and not (arguments.plot or arguments.output):
        raise InputError("a map needs somewhere to go: give --plot or -o")
    check_outputs(arguments)
    robot = open_robot(arguments)
    threshold = THRESHOLD if arguments.threshold is None else arguments.threshold
    work = _map if arguments.map else _along_motion
    return work(robot, read_ratings(robot, arguments), threshold, arguments)


def _along_motion(robot: Robot, ratings: Ratings, threshold: float, arguments: Namespace) -> int:
    import numpy as np

    from symgen.bundled import own_motion
    from symgen.formats.motions import read_motion
    from symgen.trajectories.singularities import encounters, followed_for_singularities
    from symgen.viewing.figures import picture, plot_curves

    path = arguments.motion or own_motion(arguments.mechanism)
    motion = read_motion(path, robot.coordinates, robot.frames, robot.velocities)
    followed = followed_for_singularities(robot, motion.x)
    found = followed.singularities(motion.x, threshold, errors="nan")
    curves = {f"inverse: {leg}": d for leg, d in found.legs.items()} | {"direct": found.direct}
    curves = {name: d for name, d in curves.items() if np.isfinite(d).any()}
    _write(arguments, {"t": motion.t}, found, {})
    if arguments.plot:
        with picture(arguments.plot, (10, 4.5), arguments.force) as figure:
            axes = figure.subplots()
            plot_curves(axes, motion.t, curves, "distance to a singularity")
            axes.set(title=robot.name, ylim=(0, None))

    rows = [["singularity", "least distance in a row", "at t"]]
    for name, distances in curves.items():
        nearest = np.nanargmin(distances)
        rows.append([name, f"{distances[nearest]:.4g}", f"{motion.t[nearest]:g}"])
    print(columns(rows))
    met = encounters(followed, motion, threshold)
    for t, reason in met:
        print(f"at t = {t:.6g} s {printable(reason)}")
    if not met:
        print("the motion meets no singularity")
    _report_limits(robot, ratings, motion)
    return 1 if met else 0


def _map(robot: Robot, ratings: Ratings, threshold: float, arguments: Namespace) -> int:
    import numpy as np

    from symgen.formats.motions import read_motion
    from symgen.runtime.choices import chosen
    from symgen.trajectories.workspace import POINTS, Slice, by_kind
    from symgen.viewing.figures import picture

    names = robot.velocities
    if len(chosen("--map", arguments.map, names)) != 2:
        raise InputError("--map needs two different coordinates")
    held = assignments("--at", arguments.at, [name for name in names if name not in arguments.map])
    plane = Slice(robot, tuple(map(names.index, arguments.map)), held)
    ranges = np.reshape(arguments.range, (2, 2)) if arguments.range else plane.extent()
    if not (np.isfinite(ranges).all() and (ranges[:, 0] < ranges[:, 1]).all()):
        raise InputError("--range must give a low and then a high for each of the two coordinates")
    motion = None
    if arguments.motion:
        motion = read_motion(arguments.motion, robot.coordinates, robot.frames, names)
    x = plane.poses(ranges, POINTS)
    found = robot.singularities(x, threshold, errors="nan")
    if (found.kind == "unreachable").all():
        raise InputError("no pose of this slice can be reached: check --at and --range")
    beyond = plane.beyond_limits(x, found, ratings)

    places = dict(zip(arguments.map, plane.grid(ranges, POINTS), strict=True))
    _write(arguments, places, found, {f"beyond_{k}": own for k, own in by_kind(beyond).items()})
    kinds, counts = np.unique(found.kind, return_counts=True)
    print(columns([("kind", "points"), *zip(kinds, counts, strict=True)]))
    if beyond:
        rows = [(f"{kind} of {name}", own.sum()) for (kind, name), own in beyond.items()]
        within = (found.kind != "unreachable") & ~np.any(list(beyond.values()), axis=0)
        rows = [("limit passed at rest", "points"), *(row for row in rows if row[1])]
        print("\n" + columns([*rows, ("none", within.sum())]))
    passing = None if motion is None else _report_limits(robot, ratings, motion)
    if arguments.plot:
        size = (15.5, 4.8) if beyond or np.any(passing) else (11, 4.8)
        with picture(arguments.plot, size, arguments.force) as figure:
            plane.draw(figure, ranges, found, beyond, motion, passing)
    return 0


def _report_limits(robot: Robot, ratings: Ratings, motion: Motion) -> np.ndarray:
    """Prints each limit that a motion passes, and gives the rows at which it passes any."""
    import numpy as np

    from symgen.trajectories.efforts import every_limit
    from symgen.trajectories.limits import passed
    from symgen.trajectories.sharing import Drives
    from symgen.trajectories.singularities import followed_for_singularities

    drives = Drives(followed_for_singularities(robot, motion.x), ratings, motion.x, "nan")
    rows = np.zeros(len(motion.t), bool)
    for quantity in passed(every_limit(drives, motion)):
        print(printable(quantity.sentence(motion.t)))
        rows |= quantity.passed
    return rows


def _write(
    arguments: Namespace,
    places: dict[str, np.ndarray],
    found: Singularities,
    more: dict[str, np.ndarray],
) -> None:
    """A pose out of reach has NaN for its distances."""
    from symgen.formats.tables import format_table

    if arguments.output:
        table = places | {"inverse_distance": found.inverse, "direct_distance": found.direct}
        flat = {name: values.ravel() for name, values in (table | more).items()}
        write_output(arguments.output, format_table(flat), arguments.force)

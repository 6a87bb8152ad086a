"""Simulate the motion that efforts from a file, or from a controller, produce.

symgen simulate five_bar --duration 0.2 --start y=-0.3 --plot fall.png
symgen simulate mepam efforts.csv --start-of motion.csv -o simulated.csv
"""

from __future__ import annotations

import runpy
import traceback
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from symgen.cli.assignments import add_assignments, assignments
from symgen.cli.layout import columns
from symgen.cli.options import add_force, add_mechanism, add_parameters, check_outputs, open_robot
from symgen.errors import InputError, StateError
from symgen.files import write_output

if TYPE_CHECKING:
    import numpy as np

    from symgen.runtime.robot import Robot

PASSED_ON = ("duration", "period", "step", "interpolation", "method", "tolerance", "ignore")


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "efforts",
        metavar="EFFORTS.csv",
        nargs="?",
        help="t and each tau_<actuator>, perhaps with a load (default: no efforts)",
    )
    source.add_argument(
        "--controller",
        metavar="FILE.py",
        help="run this Python file, and take the efforts from its function controller(t, x, xd)",
    )
    option = parser.add_argument
    option("--duration", type=float, metavar="S", help="default: as long as the efforts last")
    add_assignments(parser, "--start", "coordinates and NAME_dot at first (default: rest at home)")
    option("--start-of", metavar="MOTION.csv", help="start as this motion does")
    option("--period", type=float, metavar="S", help="sample the controller, and hold its efforts")
    option("--step", type=float, metavar="S", help="the time between rows (default: 0.001)")
    option(
        "--interpolation",
        choices=("smooth", "linear", "hold"),
        help="of the efforts between their rows (default: smooth)",
    )
    option("--method", help="DOP853, RK45, RK23, Radau or BDF (default: to suit the friction)")
    option("--tolerance", type=float, help="of each step, relative (default: 1e-9)")
    option(
        "--ignore",
        nargs="+",
        choices=("direct", "limits"),
        help="go on through direct singularities, or through joint limits",
    )
    option("-o", "--output", metavar="OUT.csv", help="write the motion and the efforts here")
    option("--plot", metavar="OUT.png", help="plot them here")
    add_parameters(parser)
    add_force(parser)


def run(arguments: Namespace) -> None:
    from symgen.simulation.simulation import simulate

    check_outputs(arguments)
    robot = open_robot(arguments)
    x, xd = _start(robot, arguments)
    efforts = _controller(arguments.controller) if arguments.controller else arguments.efforts
    options = {name: value for name in PASSED_ON if (value := getattr(arguments, name)) is not None}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the simulation stopped")  # it is raised below
        result = simulate(robot, efforts=efforts, x=x, xd=xd, **options)

    if arguments.output:
        write_output(arguments.output, result.to_csv(), arguments.force)
    if arguments.plot:
        result.plot(arguments.plot, arguments.force)
    rows = [["coordinate", "least", "greatest", f"at t = {result.t[-1]:.6g}"]]
    for name, values in zip(robot.coordinates, result.x.T, strict=True):
        rows.append([name, *(f"{v:.6g}" for v in (values.min(), values.max(), values[-1]))])
    print(columns(rows))
    if result.stop:
        raise result.stop


def _start(robot: Robot, arguments: Namespace) -> list[np.ndarray]:
    import numpy as np

    from symgen.formats.motions import read_motion, state_names

    state = np.concatenate([robot.home, np.zeros(len(robot.velocities))])
    if arguments.start_of:
        motion = read_motion(arguments.start_of, robot.coordinates, velocities=robot.velocities)
        state = np.concatenate([motion.x[0], motion.xd[0]])
    names = state_names(robot.coordinates, robot.velocities)[: len(state)]
    for name, value in assignments("--start", arguments.start, names).items():
        state[names.index(name)] = value
    return np.split(state, [len(robot.coordinates)])


def _controller(path: str) -> Callable[..., Any]:
    from symgen.simulation.controller import as_compiled

    with _blaming(path):
        function = runpy.run_path(path).get("controller")
    if not callable(function):
        raise InputError(f"{path} must define a function controller(t, x, xd)")
    return function if as_compiled(function) else _blaming(path)(function)


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    """A fault in the user's code is reported with its line. A state without an answer is none."""
    try:
        yield
    except StateError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f":{frame.lineno}" for frame in frames if frame.filename == path]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None

"""Arguments that several commands share."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import symgen
from symgen.errors import InputError
from symgen.files import check_output

if TYPE_CHECKING:
    from symgen.mechanism.description import Mechanism
    from symgen.runtime.robot import Robot


def add_mechanism(parser: ArgumentParser, or_folder: bool = False) -> None:
    folder = ", a built folder" if or_folder else ""
    parser.add_argument(
        "mechanism", metavar="M", help=f"a mechanism file{folder} or a bundled mechanism's name"
    )
    add_legged(parser)


def add_legged(parser: ArgumentParser) -> None:
    parser.add_argument("--floating", action="store_true", default=None, help="free the base")
    parser.add_argument(
        "--orientation", choices=("euler", "quaternion"), help="the coordinates of a free rotation"
    )
    add_names(parser, "--contacts", "frames on the ground, each as FRAME (a point) or FRAME=weld")


def legged(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `read` that `add_legged` gives."""
    pairs = (name.partition("=") for name in names(arguments.contacts))
    contacts = {frame: kind or "point" for frame, _, kind in pairs} or None
    return {
        "floating": arguments.floating,
        "orientation": arguments.orientation,
        "contacts": contacts,
    }


def read_mechanism(arguments: Namespace) -> Mechanism:
    return symgen.read(arguments.mechanism, **legged(arguments))


def add_reading(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--balls", action="store_true", help="take three hinges through a point as a ball"
    )
    parser.add_argument(
        "--mend", metavar="TOLERANCE", help="for loops that close only to rounding; or 'off'"
    )


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="replace an output file that symgen did not write"
    )


def add_calibration(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calibration",
        metavar="RESULT",
        help="use the dimensions that symgen calibrate wrote here",
    )


def add_parameters(parser: ArgumentParser) -> None:
    add_calibration(parser)
    parser.add_argument(
        "--parameters", metavar="RESULT", help="use the values that symgen identify wrote here"
    )


def add_identical_legs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--identical-legs", action="store_true", help="give repeated legs one set of parameters"
    )


def add_names(parser: ArgumentParser, flag: str, help: str) -> None:
    """An option that takes names, apart by spaces or commas. `names` reads it."""
    parser.add_argument(flag, nargs="+", action="extend", metavar="NAME", help=help)


def names(given: list[str] | None) -> list[str]:
    return [name.strip() for item in given or () for name in item.split(",") if name.strip()]


def check_outputs(arguments: Namespace) -> None:
    """Refuses `-o` and `--plot` that could not be written, before any long work is done."""
    from symgen.viewing.figures import check_picture

    if arguments.output:
        check_output(arguments.output, arguments.force)
    if arguments.plot:
        check_picture(arguments.plot, arguments.force)
        if os.path.abspath(arguments.plot) == os.path.abspath(arguments.output or ""):
            raise InputError(f"-o and --plot both name {arguments.plot}")


def is_built_folder(mechanism: str) -> bool:
    """A folder that only shares a bundled mechanism's name does not hide that mechanism."""
    from symgen.runtime.folder import MANIFEST

    if not os.path.isdir(mechanism):
        return False
    from symgen.formats.reading import bundled_names

    return mechanism not in bundled_names() or os.path.isfile(os.path.join(mechanism, MANIFEST))


def open_robot(arguments: Namespace, closing: bool = True) -> Robot:
    """The robot of a file, a bundled name or a built folder, with any stored results. The contacts
    that the command names are declared and, with `closing`, closed."""
    source, calibration = arguments.mechanism, getattr(arguments, "calibration", None)
    if not is_built_folder(source):
        robot = symgen.build(read_mechanism(arguments), calibration=calibration)
    else:
        if arguments.floating or arguments.orientation:
            raise InputError(f"{source} is built already: give symgen build that choice")
        robot = symgen.load(source)
        robot = robot if calibration is None else robot.with_parameters(calibration)
    path = getattr(arguments, "parameters", None)
    robot = robot if path is None else robot.with_parameters(path)
    contacts = legged(arguments)["contacts"]
    return robot.with_contacts(contacts) if contacts and closing else robot

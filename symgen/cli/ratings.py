"""The options that set the actuators' limits, in the place of those of the mechanism."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from symgen.cli.assignments import assignments
from symgen.errors import InputError

if TYPE_CHECKING:
    from symgen.runtime.robot import Robot
    from symgen.trajectories.limits import Ratings


def add_ratings(parser: ArgumentParser) -> None:
    for flag, what in (("--effort-limit", "effort"), ("--velocity-limit", "speed")):
        parser.add_argument(
            flag,
            nargs="+",
            action="extend",
            metavar="[NAME=]VALUE",
            help=f"the most {what} either way, of every actuator or of the one named",
        )
    parser.add_argument(
        "--tension", type=float, default=0.0, metavar="N", help="the least that a cable must pull"
    )
    parser.add_argument(
        "--share", action="store_true", help="let spare actuators relieve those at their limits"
    )


def read_ratings(robot: Robot, arguments: Namespace) -> Ratings:
    from symgen.trajectories.limits import Ratings, joints_with

    own = Ratings.of(robot)
    for k, limit in _limits("--effort-limit", arguments.effort_limit, robot.actuators).items():
        own.efforts[k] = -limit, limit
    for k, limit in _limits("--velocity-limit", arguments.velocity_limit, robot.actuators).items():
        own.speeds[k] = limit
    if not 0 <= arguments.tension < float("inf"):
        raise InputError("--tension must be a number from 0 up")
    if arguments.tension and not joints_with(robot, "cable"):
        raise InputError("--tension is for cables, and no length has 'cable: true'")
    return Ratings(own.efforts, own.speeds, arguments.tension, arguments.share)


def _limits(flag: str, given: list[str] | None, actuators: list[str]) -> dict[int, float]:
    common = [item for item in given or () if "=" not in item]
    if common[1:]:
        raise InputError(f"{flag} takes one value for all the actuators, and else NAME=VALUE")
    limits = assignments(flag, [f"{name}={v}" for v in common for name in actuators], actuators)
    limits |= assignments(flag, [item for item in given or () if "=" in item], actuators)
    if any(limit < 0 for limit in limits.values()):
        raise InputError(f"{flag} cannot be negative")
    return {actuators.index(name): limit for name, limit in limits.items()}

"""Where and how fast a machine may move: its limits, a region, and the way round singularities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from symgen.errors import InputError, suggestion, warn
from symgen.identification.arguments import as_number
from symgen.identification.unknowns import scales_of
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot, kernel_set

REACH = 0.5  # of a coordinate's scale to each side of home, if nothing else bounds it
EFFORT_SHARE = 0.8  # of an effort limit: the model that predicts the effort is not yet right
CLEARANCE = 0.4  # of the start's own distance from a singularity
NEAREST = 0.01  # a distance from a singularity at which no motion starts
ROOM = 0.1  # the least margin with which home will do as the start

Region = Mapping[str, Sequence[float | str]]


class Envelope:
    """A margin is 0 at its bound, and 1 at rest in the pose `start`. `given` marks the coordinates
    whose range the region or the joints' limits state."""

    def __init__(self, robot: Robot, region: Region) -> None:
        self.robot = robot
        self._limits = _moving_limits(robot)
        usual, limited = _usual_bounds(robot, self._limits)
        self.low, self.high = _bounds(robot, region, usual)
        named = np.isin(robot.coordinates, list(region))
        self.given = (named | limited) & (self.low < self.high)
        if not region and not self._limits:
            warn(
                "with no region and no joint limits, the motion may go far from home: "
                "check it for collisions, or give a region"
            )
        self._least_distances = np.full(2, NEAREST)
        self.start = self._start()
        distances = _distances(robot, self.start[None])[0]
        self._least_distances = np.where(np.isfinite(distances), CLEARANCE * distances, NEAREST)
        rest = np.zeros((1, len(self.start)))
        margins = self._named_margins(robot, self.start + rest, rest, rest)
        self.names = list(margins)
        self._at_start = np.ravel(list(margins.values()))

    def followed(self, x: np.ndarray) -> Robot:
        return along(self.robot, x, "inverse_dynamics")

    def margins(self, followed: Robot, states: np.ndarray) -> np.ndarray:
        """A row for each of a motion's x, xd and xdd; NaN where it is out of reach."""
        margins = self._named_margins(followed, *states)
        return np.column_stack(list(margins.values())) / self._at_start

    def admits(self, states: np.ndarray) -> bool:
        return bool((self.margins(self.followed(states[0]), states) >= 0).all())

    def _named_margins(
        self, robot: Robot, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray
    ) -> dict[str, np.ndarray]:
        room = (_distances(robot, x) / self._least_distances - 1).clip(max=1)
        margins = {"the distance from a singularity": room.min(axis=1)}
        for name, column, *bounds in zip(robot.coordinates, x.T, self.low, self.high, strict=True):
            margins[f"the region of '{name}'"] = _between(column, *bounds)
        states = robot.joint_states(x, errors="nan") if self._limits else {}
        for name, limits in self._limits.items():
            margins[f"the limits of joint '{name}'"] = _between(states[name].position, *limits)
        rates = (robot.jacobian(x, errors="nan") @ xd[..., None])[..., 0]
        efforts = robot.inverse_dynamics(x, xd, xdd, errors="nan")
        for what, values, most in (
            ("the velocity limit", rates, robot.velocity_limits),
            (
                f"{EFFORT_SHARE:.0%} of the effort limit",
                efforts,
                EFFORT_SHARE * robot.effort_limits,
            ),
        ):
            for name, column, limit in zip(robot.actuators, values.T, most, strict=True):
                margins[f"{what} of '{name}'"] = 1 - abs(column) / max(limit, 1e-100)
        return margins

    def _start(self) -> np.ndarray:
        """Home if there is room round it; or else the nearest pose that has about the most.

        A start beside a singularity could hardly move that way, nor far the other.
        """
        random, width = np.random.default_rng(0), self.high - self.low
        home = self.robot.home.clip(self.low, self.high)
        anywhere = self.low + width * random.uniform(0, 1, (600, len(home)))
        x = np.vstack([home, home + (anywhere - home) * random.uniform(0, 1, (600, 1)), anywhere])
        margins = self._named_margins(self.robot, x, 0 * x, 0 * x)
        least = np.nan_to_num(np.min(list(margins.values()), axis=0), nan=-np.inf)
        if least[0] >= ROOM:
            return home
        if least.max() == -np.inf:
            raise InputError("no pose in the region is within reach")
        if least.max() <= 0:
            worst = min(margins, key=lambda name: margins[name][least.argmax()])
            raise InputError(f"no pose in the region keeps to every limit: the best breaks {worst}")
        distances = np.nan_to_num(_distances(self.robot, x), posinf=1)
        usual = np.percentile(distances[least > 0], 75, axis=0)
        least = np.minimum(least, (distances / usual).min(axis=1))
        roomy = x[least >= 0.7 * least.max()]
        return roomy[np.linalg.norm((roomy - home) / scales_of(self.robot), axis=1).argmin()]


def _distances(robot: Robot, x: np.ndarray) -> np.ndarray:
    found = robot.singularities(x, errors="nan")
    return np.column_stack([found.inverse, found.direct])


def _moving_limits(robot: Robot) -> dict[str, Sequence[float]]:
    """The joints' limits, but for those of a locked joint, which may well rest on one."""
    joints = kernel_set(robot).manifest["joints"]
    limits = {name: joint["limits"] for name, joint in joints.items() if joint["limits"]}
    rates = np.random.default_rng(0).normal(size=len(robot.home))
    states = robot.joint_states(robot.home, rates, errors="nan") if limits else {}
    return {n: pair for n, pair in limits.items() if states[n].rate or states[n].acceleration}


def _between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    if low == high:  # a coordinate that is held
        return np.where(abs(values - low) <= 1e-9, 1.0, -1.0)
    return 2 * np.minimum(values - low, high - values) / (high - low)


def _usual_bounds(
    robot: Robot, limits: Mapping[str, Sequence[float]]
) -> tuple[np.ndarray, np.ndarray]:
    """Beyond the workspace, where a move of one coordinate from home soon leaves it. Or else at the
    limits of the joints, for the coordinates that are marked as stopped by them both ways."""
    scales, distances = scales_of(robot), np.linspace(0.05, 2, 40)
    ways = np.array([np.diag(-scales), np.diag(scales)])
    x = robot.home + np.multiply.outer(distances, ways)
    outside = np.isnan(robot.jacobian(x, errors="nan")[..., 0, 0])
    edges = np.where(outside.any(axis=0), distances[outside.argmax(axis=0)], 1)
    reach = np.where(outside.any(axis=(0, 1)), 1.5 * edges, REACH)
    travel = _travel(robot, limits, ways)
    limited = np.isfinite(travel).all(axis=0)
    limited &= ~outside.any(axis=(0, 1))
    return robot.home + np.where(limited, travel, reach) * ways.sum(axis=1), limited


def _travel(robot: Robot, limits: Mapping[str, Sequence[float]], ways: np.ndarray) -> np.ndarray:
    """How far each way from home leads until a joint passes a limit, if that is within a turn."""
    distances = np.linspace(0, 2 * np.pi, 629)[1:]
    travel = np.full(ways.shape[:2], np.inf)
    for way in np.ndindex(travel.shape) if limits else ():
        x = robot.home + np.outer(distances, ways[way])
        states = along(robot, x, "joint_states").joint_states(x, errors="nan")
        beyond = [_between(states[name].position, *pair) < 0 for name, pair in limits.items()]
        travel[way] = distances[np.any(beyond, axis=0)].min(initial=np.inf)
    return travel


def _bounds(robot: Robot, region: Region, usual: np.ndarray) -> np.ndarray:
    if not isinstance(region, Mapping):
        raise InputError("the region must map coordinates' names to (low, high)")
    names = robot.coordinates
    bounds = usual.copy()
    for name, pair in region.items():
        if name not in names:
            raise InputError(f"region: '{name}' is not a coordinate.{suggestion(name, names)}")
        if np.shape(pair) != (2,):
            raise InputError(f"the region of '{name}' must be (low, high), not {pair!r}")
        low, high = (as_number(f"the region of '{name}'", end) for end in pair)
        if low > high:
            raise InputError(f"the region of '{name}' runs from {low:g} down to {high:g}")
        bounds[:, names.index(name)] = low, high
    if (bounds[0] == bounds[1]).all():
        raise InputError("the region leaves no coordinate free to move")
    return bounds

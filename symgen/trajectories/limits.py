"""A machine's limits, and where a motion or a set of poses passes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from symgen.rotations import rotation_of
from symgen.runtime.robot import Robot, kernel_set

Kind = Literal["position", "cone", "angle", "speed", "effort", "tension"]
GRACE = 1e-9  # a motion may rest on a limit: this share of it, or this much beyond zero
MOST_STRETCHES = 3  # in one sentence
SENTENCES = {
    "position": "reaches a position of {worst:.5g}, {side} its limit of {limit:.5g}",
    "cone": "tilts by {worst:.5g} rad, outside its cone of {limit:.5g}",
    "angle": "turns by {worst:.5g} rad, above its limit of {limit:.5g}",
    "speed": "needs a speed of {worst:.5g}, above its limit of {limit:.5g}",
    "effort": "needs an effort of {worst:.5g}, {side} its limit of {limit:.5g}",
    "tension": "falls to a tension of {worst:.5g} N, below the least of {limit:.5g}",
}


@dataclass(frozen=True)
class Ratings:
    """`efforts` has a low and a high for each actuator, and `speeds` a high; any may be infinite.
    Every cable must keep this `tension`. Spare actuators `share` the load to keep within limits."""

    efforts: np.ndarray
    speeds: np.ndarray
    tension: float = 0.0
    share: bool = False

    @classmethod
    def of(cls, robot: Robot) -> Ratings:
        efforts = np.outer(robot.effort_limits, [-1, 1])
        for k, given in enumerate(kernel_set(robot).manifest.get("effort_ranges", ())):
            efforts[k] = given or efforts[k]
        return cls(efforts, robot.velocity_limits)


@dataclass(frozen=True, eq=False)
class Limited:
    """A quantity of a joint, a length or an actuator at each row, and the range that it has."""

    name: str
    kind: Kind
    values: np.ndarray
    low: float
    high: float

    @cached_property
    def excess(self) -> np.ndarray:
        """How far each row is beyond the range, rounding aside. NaN where it has no value."""
        below, above = (GRACE * (abs(end) or 1) for end in (self.low, self.high))
        return np.maximum(self.low - below - self.values, self.values - self.high - above)

    @property
    def passed(self) -> np.ndarray:
        return self.excess > 0

    def stretches(self, t: np.ndarray) -> list[tuple[float, float]]:
        """The times at which it leaves the range and returns, taken to be linear between rows."""
        excess, edges = self.excess, np.flatnonzero(np.diff(self.passed, prepend=0, append=0))

        def crossing(row: int) -> float:
            if row in (0, len(t)):
                return float(t[min(row, len(t) - 1)])
            share = np.nan_to_num(excess[row - 1] / (excess[row - 1] - excess[row]), nan=0.5)
            return float(t[row - 1] + share * (t[row] - t[row - 1]))

        return [(crossing(first), crossing(stop)) for first, stop in edges.reshape(-1, 2)]

    def worst(self) -> tuple[int, float, float]:
        """The row that is furthest beyond the range, its value, and the limit that it passes."""
        row = int(np.nanargmax(self.excess))
        value = float(self.values[row])
        return row, value, float(self.low if value < self.low else self.high)

    def sentence(self, t: np.ndarray) -> str:
        """What is passed, by how much, and when."""
        (row, worst, limit), stretches = self.worst(), self.stretches(t)
        if self.kind == "effort" and self.low == -self.high:
            worst, limit = abs(worst), self.high
        side = "below" if worst < limit else "above"
        what = SENTENCES[self.kind].format(worst=worst, limit=limit, side=side)
        if self.kind == "tension" and worst < -GRACE:
            what = f"would have to push, with {-worst:.5g} N"
        spans = [f"{start:.5g} to {end:.5g}" for start, end in stretches[:MOST_STRETCHES]]
        more = f" and {len(stretches) - len(spans)} more" * (len(stretches) > len(spans))
        return f"'{self.name}' {what}, for t = {', '.join(spans)}{more} (worst at {t[row]:.5g})"

    def to_dict(self, t: np.ndarray) -> dict[str, Any]:
        row, worst, limit = self.worst()
        found = {"limit": limit, "worst": worst, "at": float(t[row]), "times": self.stretches(t)}
        return {"name": self.name, "kind": self.kind} | found


def passed(quantities: Iterable[Limited]) -> list[Limited]:
    return [quantity for quantity in quantities if quantity.passed.any()]


def joints_with(robot: Robot, *keys: str) -> dict[str, Any]:
    """The records of the joints and lengths that have any of these. Older folders lack some."""
    joints: dict[str, Any] = kernel_set(robot).manifest["joints"]
    return {
        name: joint
        for name, joint in joints.items()
        if any(joint.get(key) is not None and joint[key] is not False for key in keys)
    }


def joint_travel(robot: Robot, x: np.ndarray) -> Iterator[Limited]:
    """The limits that depend on the pose alone."""
    joints = joints_with(robot, "limits", "cone", "angle_limit")
    rest = np.zeros(len(robot.velocities))
    states = robot.joint_states(x, rest, rest, errors="nan") if joints else {}
    for name, joint in joints.items():
        position = states[name].position
        if joint["limits"]:
            yield Limited(name, "position", position, *joint["limits"])
        if joint.get("cone"):
            most, axis = joint["cone"]
            tilted = rotation_of(position) @ axis
            tilt = np.arctan2(np.linalg.norm(np.cross(tilted, axis), axis=-1), tilted @ axis)
            yield Limited(name, "cone", tilt, -np.inf, most)
        if (most := joint.get("angle_limit")) is not None:
            yield Limited(name, "angle", np.linalg.norm(position, axis=-1), -np.inf, most)


def joint_speeds(robot: Robot, x: np.ndarray, xd: np.ndarray) -> Iterator[Limited]:
    joints = joints_with(robot, "velocity_limit")
    states = robot.joint_states(x, xd, 0 * xd, errors="nan") if joints else {}
    for name, joint in joints.items():
        yield Limited(name, "speed", abs(states[name].rate), -np.inf, joint["velocity_limit"])


def actuator_speeds(
    robot: Robot, ratings: Ratings, x: np.ndarray, xd: np.ndarray
) -> Iterator[Limited]:
    limited = np.flatnonzero(np.isfinite(ratings.speeds))
    rates = actuator_rates(robot, x, xd, "nan") if len(limited) else xd
    for k in limited:
        yield Limited(robot.actuators[k], "speed", abs(rates[:, k]), -np.inf, ratings.speeds[k])


def actuator_rates(robot: Robot, x: np.ndarray, xd: np.ndarray, errors: Any) -> np.ndarray:
    return np.asarray(np.vecdot(robot.jacobian(x, errors=errors), xd[:, None]))

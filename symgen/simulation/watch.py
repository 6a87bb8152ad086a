"""Watches a simulated motion for singularities and for joints that leave their limits."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from symgen.errors import StateError
from symgen.runtime.faults import state_error
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.singularities import THRESHOLD
from symgen.simulation.integration import Span
from symgen.simulation.plant import Plant
from symgen.trajectories.crossings import Margin, crossings, subdivided
from symgen.trajectories.singularities import clearance, fault_at

IGNORABLE = ("direct", "limits")
LOOKS_IN_A_STEP = 4
# While a margin is ample, one look does for each stride, which is a share of a coordinate's scale.
STRIDE, AMPLE = 0.05, 0.08
GRACE = 1e-9  # a joint may rest exactly on its limit


class Watch:
    def __init__(self, plant: Plant, ignore: Collection[str]) -> None:
        kernels = kernel_set(plant.robot)
        self._plant, self._size = plant, max(1, kernels.manifest["size"])
        # Where the coordinates are the actuators', they fail at a direct singularity too.
        direct = "direct" not in ignore or not kernels.exists("leg_matrices")
        self._clearance = partial(clearance, threshold=THRESHOLD, direct=direct)
        self._limits = {
            name: joint["limits"]
            for name, joint in kernels.manifest["joints"].items()
            if joint["limits"] and "limits" not in ignore
        }

    def first_fault(self, span: Span) -> tuple[float, StateError] | None:
        """The last sound time in these steps, and what comes after it."""
        n, looks = self._plant.layout.size, subdivided(span.times, LOOKS_IN_A_STEP)
        speeds = (abs(span.states(span.times)[:, -n:]) / self._plant.scales[-n:]).max(axis=1)
        moves = np.maximum(speeds[:-1], speeds[1:]) * np.diff(span.times)
        strides = np.interp(looks, span.times, np.cumsum([0, *moves.tolist()])) // STRIDE
        chosen = np.flatnonzero(np.diff(strides[:-1], prepend=-1, append=np.inf))

        def at(t: np.ndarray) -> tuple[Robot, np.ndarray]:
            robot = self._plant.robot_on(span.memories[span.steps_at(t)])
            return robot, self._plant.parted(span.states(t))[0]

        margins: list[Margin] = [lambda t: self._clearance(*at(t))]
        margins += [lambda t: self._travel(*at(t))] if self._limits else []
        entries = [_first_entry(margin, looks, chosen) for margin in margins]
        if not any(entries):
            return None
        before, within = min(filter(None, entries))
        robot, x = at(np.array([within]))
        return before, self._fault(robot, x[0])

    def _travel(self, robot: Robot, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.min(list(self._room(robot, x).values()), axis=0) / self._size)

    def _room(self, robot: Robot, x: np.ndarray) -> dict[str, np.ndarray]:
        states = robot.joint_states(x, errors="nan")
        return {
            name: GRACE + np.minimum(states[name].position - low, high - states[name].position)
            for name, (low, high) in self._limits.items()
        }

    def _fault(self, robot: Robot, x: np.ndarray) -> StateError:
        for name, room in self._room(robot, x).items() if self._limits else ():
            if room <= GRACE / 2:
                return state_error("simulate", "travel", f"'{name}'", None)
        return fault_at(robot, x, THRESHOLD)


def _first_entry(
    margin: Margin, looks: np.ndarray, chosen: np.ndarray
) -> tuple[float, float] | None:
    """From the chosen looks, and from all those between two whose margin is not ample."""
    values = np.full(len(looks), np.nan)
    values[chosen] = margin(looks[chosen])
    ample = values[chosen] > AMPLE
    needed = np.append(np.repeat(~(ample[:-1] & ample[1:]), np.diff(chosen)), False)
    needed[chosen] = False
    if needed.any():
        values[needed] = margin(looks[needed])
    needed[chosen] = True
    return next(crossings(margin, looks[needed], values[needed]), None)

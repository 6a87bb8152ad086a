"""Watches a simulated motion for singularities and for joints that leave their limits."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from itertools import islice

import numpy as np
from scipy.integrate import OdeSolution

from symgen.errors import StateError
from symgen.runtime.faults import state_error
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.singularities import THRESHOLD
from symgen.simulation.integration import Step
from symgen.trajectories.crossings import Function, crossings, subdivided
from symgen.trajectories.singularities import clearance, fault_at

IGNORABLE = ("direct", "limits")
LOOKS_IN_A_STEP = 4
GRACE = 1e-9  # a joint may rest exactly on its limit


class Watch:
    def __init__(self, robot: Robot, ignore: Collection[str]) -> None:
        kernels = kernel_set(robot)
        self._robot = robot
        # Where the coordinates are the actuators', they fail at a direct singularity too.
        direct = "direct" not in ignore or not kernels.exists("leg_matrices")
        self._clearance = partial(clearance, robot, THRESHOLD, direct=direct)
        self._limits = {
            name: joint["limits"]
            for name, joint in kernels.manifest["joints"].items()
            if joint["limits"] and "limits" not in ignore
        }

    def first_fault(self, steps: Sequence[Step]) -> tuple[float, StateError] | None:
        """The last sound time in these steps, and what comes after it."""
        pieces = [step.states for step in steps]
        times = np.array([pieces[0].t_old, *(piece.t for piece in pieces)])
        states = OdeSolution(times, pieces)

        def poses(t: np.ndarray) -> np.ndarray:
            return np.asarray(states(t)[: len(self._robot.coordinates)].T)

        looks = subdivided(times, LOOKS_IN_A_STEP)
        margins: list[Function] = [self._clearance, *([self._travel] if self._limits else [])]
        entries = [
            entry for margin in margins for entry in islice(crossings(margin, poses, looks), 1)
        ]
        if not entries:
            return None
        before, within = min(entries)
        return before, self._fault(poses(np.array([within]))[0])

    def _travel(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.min(list(self._room(x).values()), axis=0))

    def _room(self, x: np.ndarray) -> dict[str, np.ndarray]:
        states = self._robot.joint_states(x, errors="nan")
        return {
            name: GRACE + np.minimum(states[name].position - low, high - states[name].position)
            for name, (low, high) in self._limits.items()
        }

    def _fault(self, x: np.ndarray) -> StateError:
        for name, room in self._room(x).items() if self._limits else ():
            if room <= GRACE / 2:
                return state_error("simulate", "travel", f"'{name}'", None)
        return fault_at(self._robot, x, THRESHOLD)

"""What a simulation computed, as arrays, a table or a picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symgen.errors import InputError, StateError
from symgen.files import PathLike
from symgen.formats.loads import WRENCH_NAMES, Loads, load_columns
from symgen.formats.motions import state_names
from symgen.formats.tables import format_table
from symgen.runtime.contacts import with_forces
from symgen.runtime.kernel_set import Call
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot, kernel_set
from symgen.runtime.states import by_name
from symgen.simulation.plant import sticks
from symgen.viewing.figures import picture, plot_curves


@dataclass(frozen=True, eq=False)
class Simulation:
    """A row for each time `t`: the coordinates, their rates, the efforts, and any load.

    `stop` is None if the whole duration was simulated. Otherwise it is an error, not raised, that
    says when and why the simulation stopped; the last row is then the last sound state.
    """

    robot: Robot
    t: np.ndarray
    x: np.ndarray
    xd: np.ndarray
    xdd: np.ndarray
    tau: np.ndarray
    wrench: Loads
    stop: StateError | None

    @cached_property
    def contact_forces(self) -> dict[str, np.ndarray]:
        """Closed contact: the force or wrench that the ground applies, with a row for each time."""
        if not self.robot.contacts:
            return {}
        kernel = "constrained_creeping" if sticks(self.robot) else "constrained_dynamics"
        call = Call(kernel_set(along(self.robot, self.x, kernel)), "simulate", "nan", None)
        return with_forces(call, kernel, self.wrench, x=self.x, xd=self.xd, tau=self.tau)[1]

    def to_csv(self) -> str:
        """The text of a motion file, which also has each `tau_<actuator>` and contact's force."""
        names = state_names(self.robot.coordinates, self.robot.velocities)
        names += [f"tau_{name}" for name in self.robot.actuators]
        columns = by_name(names, np.hstack([self.x, self.xd, self.xdd, self.tau]), -1)
        load = load_columns(self.wrench) | self._ground(slice(6))
        if len(table := {"t": self.t} | columns | load) < 1 + len(names) + len(load):
            raise InputError("two columns would have the same name: rename a coordinate")
        return format_table(table)

    def plot(self, path: PathLike, force: bool = False) -> None:
        """Draw the coordinates, rates and efforts. Only `force` replaces a stranger's file."""
        robot = self.robot
        panels = {
            "position (m or rad)": by_name(robot.coordinates, self.x, -1),
            "rate (m/s or rad/s)": by_name(robot.velocities, self.xd, -1),
        }
        if self.tau.any():
            panels["effort (N m or N)"] = by_name(robot.actuators, self.tau, -1)
        if forces := self._ground(slice(3)):
            panels["ground force (N)"] = forces
        with picture(path, (8, 2.4 * len(panels) + 0.5), force) as figure:
            column = figure.subplots(len(panels), sharex=True)
            for axes, (label, curves) in zip(column, panels.items(), strict=True):
                plot_curves(axes, self.t, curves, label)
                axes.label_outer()
            title = f"{robot.name}: {self.stop}" if self.stop else robot.name
            figure.suptitle(title, wrap=True, fontsize="medium")

    def _ground(self, parts: slice) -> dict[str, np.ndarray]:
        """Under names that are not read back as loads."""
        return {
            f"contact_{part}_{frame}": column
            for frame, wrench in self.contact_forces.items()
            for part, column in zip(WRENCH_NAMES[parts], wrench.T, strict=False)
        }

"""What follows from a formulation's generalised force: the kernels' other quantities."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from symgen.assembly.home import Assembly, assemble
from symgen.assembly.linkage import apply_rows
from symgen.assembly.reading import Source, read
from symgen.assembly.tolerances import NOISE, RANK
from symgen.errors import InputError, SingularError, UnreachableError, suggestion
from symgen.formulations.arguments import Batch, as_rows, checked, flat, refuse, shaped
from symgen.formulations.centroid import CentroidMethods
from symgen.formulations.contacts import ContactMethods
from symgen.formulations.continuation import follow_readings, walk
from symgen.formulations.kinematics import ClosedConfiguration, KinematicState, solve, times
from symgen.formulations.losses import LoadedMethods, Losses
from symgen.formulations.properties import Properties, positions_of, read_properties
from symgen.mechanism.frames import frame_matrix
from symgen.rotations import skew

if TYPE_CHECKING:
    from symgen.formulations.statics import StaticsMethods


class Formulation(ABC):
    """The calls mean what the kernels of the same names do, and take one state or many.

    A state is reached along the straight line from home in the coordinates, through any number of
    turns. Where two branches cross on the way, it is on the one that goes on smoothly.
    """

    def __init__(self, mechanism: Source | Assembly) -> None:
        if not isinstance(mechanism, Assembly):
            mechanism = assemble(read(mechanism))
        self.assembly, self.mechanism = mechanism, mechanism.linkage.mechanism
        self.coordinates, self.home = self.mechanism.coordinates, mechanism.coordinates
        self.velocities, self.layout = self.mechanism.velocities, self.mechanism.layout
        self.actuators = tuple(self.mechanism.actuators)
        self.sensors: list[str] = []  # passive joints whose readings follow the actuators' in `q`
        self.properties = read_properties(mechanism)
        self.known: tuple[np.ndarray, ClosedConfiguration] | None = None  # the last `x` walked to

    @property
    def statics(self) -> StaticsMethods:
        """The references of the kernels for joints' states, reactions and distribution."""
        from symgen.formulations.statics import StaticsMethods

        return StaticsMethods(self)

    @property
    def losses(self) -> LoadedMethods:
        """The references of the kernels that take loads through gears with losses."""
        return LoadedMethods(self)

    @property
    def centroid(self) -> CentroidMethods:
        return CentroidMethods(self)

    @property
    def contacts(self) -> ContactMethods:
        return ContactMethods(self)

    @abstractmethod
    def force(self, state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
        """The generalised force for a state, under the `loads` of `ClosedConfiguration.load`."""

    def efforts(
        self, state: KinematicState, properties: Properties, loads: np.ndarray
    ) -> np.ndarray:
        """Those that ideal gears would need, and the losses in the gears."""
        return Losses(state, properties).efforts(self.lossless_efforts(state, properties, loads))

    def supplied_force(
        self, state: KinematicState, properties: Properties, loads: np.ndarray
    ) -> np.ndarray:
        """The generalised force, with the losses in the gears."""
        return Losses(state, properties).force(self.force(state, properties, loads))

    def lossless_efforts(
        self, state: KinematicState, properties: Properties, loads: np.ndarray
    ) -> np.ndarray:
        """The least-norm efforts that supply the generalised force."""
        units = state.configuration.units
        basis, triangle = np.linalg.qr(state.configuration.jacobian * units)
        return times(basis, solve(triangle.mT, self.force(state, properties, loads) * units))

    def generalized_force(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        batch, state, loads = self._state(x, xd, xdd, wrench)
        return shaped(batch, self.supplied_force(state, self.properties, loads))

    def inverse_dynamics(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        batch, state, loads = self._state(x, xd, xdd, wrench)
        self._need_control(batch, state.configuration)
        return shaped(batch, self.efforts(state, self.properties, loads))

    def inverse_kinematics(self, x: ArrayLike) -> np.ndarray:
        batch, state, _ = self._state(x)
        return shaped(batch, apply_rows(self.assembly.linkage.actuators, state.configuration.q))

    def jacobian(self, x: ArrayLike) -> np.ndarray:
        batch, state, _ = self._state(x)
        return shaped(batch, state.configuration.jacobian)

    def gravity(self, x: ArrayLike) -> np.ndarray:
        return self.generalized_force(x, *np.zeros((2, len(self.velocities))))

    def mass_matrix(self, x: ArrayLike) -> np.ndarray:
        batch, state, _ = self._state(x)
        return shaped(batch, self.masses(state.configuration))

    def coriolis_matrix(self, x: ArrayLike, xd: ArrayLike) -> np.ndarray:
        batch, (x, xd, *_) = self._arguments(x, xd)
        return shaped(batch, self.coriolis(self._reached(batch, x), xd))

    def kinetic_energy(self, x: ArrayLike, xd: ArrayLike) -> np.ndarray:
        batch, state, _ = self._state(x, xd)
        return shaped(batch, self.properties.kinetic_energy(state.configuration, state.rates))

    def potential_energy(self, x: ArrayLike) -> np.ndarray:
        batch, state, _ = self._state(x)
        return shaped(batch, self.properties.potential_energy(state.configuration))

    def forward_dynamics(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        tau = checked("tau", tau, len(self.actuators))
        batch, state, loads = self._state(x, xd, None, wrench, tau)
        configuration, units = state.configuration, state.configuration.units
        spare = times(configuration.jacobian.mT, flat(batch, tau))
        spare -= self.force(state, self.properties, loads)
        masses = self.masses(configuration)
        massless = np.linalg.cond(masses * np.outer(units, units)) * NOISE > 1
        refuse(SingularError, batch, massless, "some motion moves no mass")
        losses = Losses(state, self.properties)
        return shaped(batch, losses.accelerations(masses, spare, flat(batch, tau)))

    def frame_pose(self, x: ArrayLike, frame: str) -> np.ndarray:
        batch, state, _ = self._state(x)
        return shaped(batch, state.configuration.pose(*self._frame(frame)))

    def frame_jacobian(self, x: ArrayLike, frame: str) -> np.ndarray:
        batch, state, _ = self._state(x)
        at, units = state.configuration, np.eye(len(self.velocities))
        columns = [at.move(unit, 0 * unit).of_frame(*self._frame(frame))[0] for unit in units]
        return shaped(batch, np.stack(columns, axis=-1))

    def frame_bias(self, x: ArrayLike, xd: ArrayLike, frame: str) -> np.ndarray:
        batch, state, _ = self._state(x, xd)
        return shaped(batch, state.of_frame(*self._frame(frame))[1])

    def forward_kinematics(self, q: ArrayLike, guess: ArrayLike | None = None) -> np.ndarray:
        """The pose that is reached from the guess, or from home, along a line in the readings."""
        return self.state(q, np.zeros(len(self.actuators)), guess)[0]

    def state(
        self, q: ArrayLike, qd: ArrayLike, guess: ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """`x` and `xd`. Spare readings must agree. `qd` may leave out the rates of the sensors."""
        linkage, start = self.assembly.linkage, self.home if guess is None else guess
        rows = positions_of(linkage, self.sensors)
        rated = len(rows) if np.shape(qd)[-1:] == (len(rows),) else len(self.actuators)
        batch, (q, qd, start) = as_rows(
            q=(q, len(rows)), qd=(qd, rated), guess=(start, len(self.home))
        )
        q, share = follow_readings(self.assembly, self._reached(batch, start), rows, q)
        refuse(UnreachableError, batch, share < 1, "the straight way to the readings is blocked")
        rates = np.linalg.pinv(rows[:rated, :-1] @ self.configuration(q).joint_jacobian)
        return shaped(batch, self.pose(q, start)), shaped(batch, times(rates, qd))

    def masses(self, configuration: ClosedConfiguration) -> np.ndarray:
        """Column by column: the inertial force of a unit acceleration from rest (Walker and Orin
        1982, method 1)."""
        units = np.eye(len(self.velocities))
        return np.stack([self._inertial(configuration, 0 * e, e) for e in units], axis=-1)

    def coriolis(self, configuration: ClosedConfiguration, xd: np.ndarray) -> np.ndarray:
        """Half the derivative of a force that is quadratic in the rates: a difference is exact."""
        speed = abs(xd / configuration.units).max(axis=1, keepdims=True)
        columns = []
        for unit, size in zip(np.eye(len(self.velocities)), configuration.units, strict=True):
            step = size * np.where(speed > 0, speed, 1)
            ahead, behind = (
                self._inertial(configuration, xd + s * unit, 0 * xd) for s in (step, -step)
            )
            columns.append((ahead - behind) / (4 * step))
        matrix = np.stack(columns, axis=-1)
        for own in (slice(k, k + 3) for k in self.layout.rotations):  # to keep dM/dt - 2 C skew
            matrix[..., own] -= self.masses(configuration)[..., own] @ skew(xd[:, own]) / 2
        return matrix

    def pose(self, q: np.ndarray, near: np.ndarray | None = None) -> np.ndarray:
        """The coordinates of configurations. Quaternions have the signs of those `near`."""
        x = self.layout.pose(apply_rows(self.assembly.linkage.coordinates, q))
        for own in (slice(k, k + 4) for k in self.layout.quaternions if near is not None):
            x[..., own] *= np.where(np.vecdot(x[..., own], np.asarray(near)[..., own]) < 0, -1, 1)[
                ..., None
            ]
        return x

    def from_home(self, x: np.ndarray, shares: ArrayLike) -> np.ndarray:
        """The poses at some shares of the straight ways from home to `x`."""
        way = self.layout.difference(self.home, x)
        return self.layout.integrate(self.home, way * shares)

    def configuration(self, q: np.ndarray) -> ClosedConfiguration:
        linkage = self.assembly.linkage
        return ClosedConfiguration.at(linkage, self.assembly.struts, linkage.coordinates[:, :-1], q)

    posture = configuration  # its name in the first release

    def _frame(self, name: str) -> tuple[str, np.ndarray]:
        if name not in (frames := self.mechanism.frames):
            raise InputError(f"'{name}' is not a frame.{suggestion(name, frames)}")
        return frames[name].body, frame_matrix(frames[name].frame, self.assembly.linkage.values)

    def _inertial(self, at: ClosedConfiguration, xd: np.ndarray, xdd: np.ndarray) -> np.ndarray:
        state = at.move(xd, xdd)
        return self.force(state, self.properties.inertial(), 0 * state.twists)

    def _arguments(
        self,
        x: ArrayLike | None,
        xd: ArrayLike | None = None,
        xdd: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        tau: ArrayLike | None = None,
    ) -> tuple[Batch, list[np.ndarray]]:
        """All but `tau` as rows; that only counts towards the batch's shape."""
        if wrench is not None and not self.mechanism.task:
            raise InputError("a wrench acts on the task frame, and this mechanism has no task")
        n, m = len(self.velocities), len(self.actuators)
        batch, rows = as_rows(
            x=(x, len(self.home)), xd=(xd, n), xdd=(xdd, n), wrench=(wrench, 6), tau=(tau, m)
        )
        return batch, rows[:-1]

    def _state(self, *arguments: ArrayLike | None) -> tuple[Batch, KinematicState, np.ndarray]:
        batch, (x, xd, xdd, wrench) = self._arguments(*arguments)
        configuration = self._reached(batch, x)
        return batch, configuration.move(xd, xdd), configuration.load(wrench)

    def _reached(self, batch: Batch, x: np.ndarray) -> ClosedConfiguration:
        if self.known is None or not np.array_equal(self.known[0], x):  # walking is the slow part
            distinct, which = np.unique(x, axis=0, return_inverse=True)
            q, share = (part[which.ravel()] for part in walk(self.assembly, distinct))
            refuse(UnreachableError, batch, share < 1, "the straight way from home is blocked")
            found = self.configuration(q)
            refuse(SingularError, batch, found.condition * RANK > 1, "the loops are singular")
            self.known = x.copy(), found
        return self.known[1]

    def _need_control(self, batch: Batch, configuration: ClosedConfiguration) -> None:
        loose = configuration.actuator_condition * RANK > 1
        refuse(SingularError, batch, loose, "the mechanism can move with its actuators locked")

"""What follows from a formulation's generalised force: the kernels' other quantities."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from symgen.assembly.home import Assembly, assemble
from symgen.assembly.linkage import apply_rows
from symgen.assembly.reading import Source, read
from symgen.errors import InputError, SingularError, StateError, UnreachableError
from symgen.formulations.continuation import walk
from symgen.formulations.kinematics import Motion, Posture, times
from symgen.formulations.properties import Properties, read_properties

SINGULAR = 1e9  # a condition number


class Formulation(ABC):
    """The calls mean what the kernels of the same names do, and take one state or many.

    A state is reached along the straight line from home in the coordinates.
    """

    def __init__(self, mechanism: Source | Assembly) -> None:
        if not isinstance(mechanism, Assembly):
            mechanism = assemble(read(mechanism))
        self.assembly, self.mechanism = mechanism, mechanism.linkage.mechanism
        self.coordinates, self.home = self.mechanism.coordinates, mechanism.coordinates
        self.actuators = tuple(self.mechanism.actuators)
        self.properties = read_properties(mechanism)
        self._last: tuple[np.ndarray, Posture] | None = None

    @abstractmethod
    def force(self, motion: Motion, properties: Properties, loads: np.ndarray) -> np.ndarray:
        """The generalised force for a motion, under the `loads` of `Posture.load`."""

    def efforts(self, motion: Motion, properties: Properties, loads: np.ndarray) -> np.ndarray:
        """The least-norm efforts that supply the generalised force."""
        units = motion.posture.units
        basis, triangle = np.linalg.qr(motion.posture.jacobian * units)
        force = self.force(motion, properties, loads) * units
        return times(basis, np.linalg.solve(triangle.mT, force[..., None])[..., 0])

    def generalized_force(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        batch, motion, loads = self._state(x, xd, xdd, wrench)
        return shaped(batch, self.force(motion, self.properties, loads))

    def inverse_dynamics(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        batch, motion, loads = self._state(x, xd, xdd, wrench)
        self._need_control(batch, motion.posture)
        return shaped(batch, self.efforts(motion, self.properties, loads))

    def inverse_kinematics(self, x: ArrayLike) -> np.ndarray:
        batch, motion, _ = self._state(x)
        return shaped(batch, apply_rows(self.assembly.linkage.actuators, motion.posture.q))

    def jacobian(self, x: ArrayLike) -> np.ndarray:
        batch, motion, _ = self._state(x)
        return shaped(batch, motion.posture.jacobian)

    def gravity(self, x: ArrayLike) -> np.ndarray:
        return self.generalized_force(x, 0 * self.home, 0 * self.home)

    def mass_matrix(self, x: ArrayLike) -> np.ndarray:
        batch, motion, _ = self._state(x)
        return shaped(batch, self.masses(motion.posture))

    def coriolis_matrix(self, x: ArrayLike, xd: ArrayLike) -> np.ndarray:
        batch, motion, _ = self._state(x, xd)
        posture = motion.posture
        return shaped(batch, self.coriolis(posture, motion.rates @ posture.coordinates.T))

    def forward_dynamics(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, wrench: ArrayLike | None = None
    ) -> np.ndarray:
        tau = checked("tau", tau, len(self.actuators))
        batch, motion, loads = self._state(x, xd, None, wrench, tau.shape[:-1])
        posture = motion.posture
        spare = times(posture.jacobian.mT, flat(batch, tau))
        spare -= self.force(motion, self.properties, loads)
        masses = self.masses(posture)
        massless = np.linalg.cond(masses * np.outer(posture.units, posture.units)) > 1e13
        refuse(SingularError, batch, massless, "some motion moves no mass")
        return shaped(batch, np.linalg.solve(masses, spare[..., None])[..., 0])

    def masses(self, posture: Posture) -> np.ndarray:
        """Column by column: the inertial force of a unit acceleration from rest."""
        units = np.eye(len(posture.units))
        return np.stack([self._inertial(posture, 0 * unit, unit) for unit in units], axis=-1)

    def coriolis(self, posture: Posture, xd: np.ndarray) -> np.ndarray:
        """Half the slope of a force that is quadratic in the rates: a difference is exact."""
        speed = abs(xd / posture.units).max(axis=1, keepdims=True)
        columns = []
        for unit, size in zip(np.eye(len(posture.units)), posture.units, strict=True):
            step = size * np.where(speed > 0, speed, 1)
            ahead, behind = (self._inertial(posture, xd + s * unit, 0 * xd) for s in (step, -step))
            columns.append((ahead - behind) / (4 * step))
        return np.stack(columns, axis=-1)

    def posture(self, q: np.ndarray) -> Posture:
        linkage = self.assembly.linkage
        return Posture(linkage, self.assembly.struts, linkage.coordinates[:, :-1], q)

    def _inertial(self, posture: Posture, xd: np.ndarray, xdd: np.ndarray) -> np.ndarray:
        motion = posture.move(xd, xdd)
        return self.force(motion, self.properties.inertial(), 0 * motion.twists)

    def _state(
        self,
        x: ArrayLike,
        xd: ArrayLike | None = None,
        xdd: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
        batch: tuple[int, ...] = (),
    ) -> tuple[tuple[int, ...], Motion, np.ndarray]:
        if wrench is not None and not self.mechanism.task:
            raise InputError("a wrench acts on the task frame, and this mechanism has no task")
        n = len(self.home)
        given = {"x": (x, n), "xd": (xd, n), "xdd": (xdd, n), "wrench": (wrench, 6)}
        arrays = [checked(k, np.zeros(s) if v is None else v, s) for k, (v, s) in given.items()]
        try:
            batch = np.broadcast_shapes(batch, *(array.shape[:-1] for array in arrays))
        except ValueError:
            raise InputError("the arguments hold different numbers of states") from None
        if 0 in batch:
            raise InputError("there are no states")
        x, xd, xdd, wrench = (flat(batch, array) for array in arrays)
        if self._last is None or not np.array_equal(self._last[0], x):  # walking is the slow part
            distinct, which = np.unique(x, axis=0, return_inverse=True)
            q, share = (part[which.ravel()] for part in walk(self.assembly, distinct))
            refuse(UnreachableError, batch, share < 1, "the straight way from home is blocked")
            posture = self.posture(q)
            refuse(SingularError, batch, posture.condition > SINGULAR, "the loops are singular")
            self._last = x.copy(), posture
        return batch, self._last[1].move(xd, xdd), self._last[1].load(wrench)

    def _need_control(self, batch: tuple[int, ...], posture: Posture) -> None:
        loose = posture.actuator_condition > SINGULAR
        refuse(SingularError, batch, loose, "the mechanism can move with its actuators locked")


def checked(name: str, value: ArrayLike, size: int) -> np.ndarray:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if array.shape[-1:] != (size,):
        raise InputError(f"{name} must be shaped ({size},) or (..., {size}), not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array


def flat(batch: tuple[int, ...], array: np.ndarray) -> np.ndarray:
    size = array.shape[-1]
    return np.broadcast_to(array, (*batch, size)).reshape(int(np.prod(batch)), size)


def shaped(batch: tuple[int, ...], array: np.ndarray) -> np.ndarray:
    return array.reshape((*batch, *array.shape[1:]))


def refuse(kind: type[StateError], batch: tuple[int, ...], bad: np.ndarray, why: str) -> None:
    if bad.any():
        row = tuple(map(int, np.unravel_index(bad.argmax(), batch))) if batch else None
        error = kind(f"row {', '.join(map(str, row))}: {why}" if row else why)
        error.row = row
        raise error

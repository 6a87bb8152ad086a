"""The losses in the actuators' gears, added to what a formulation gives for ideal ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from symgen.assembly.tolerances import CLOSED, NOISE
from symgen.formulations.kinematics import KinematicState, solve, times
from symgen.formulations.properties import Properties

if TYPE_CHECKING:
    from symgen.formulations.formulation import Formulation


class Losses:
    """At some states, which may hold complex steps. Efforts have a row for each state.

    With `held` gains, the losses are linear in the efforts and in the properties.
    """

    def __init__(
        self, state: KinematicState, properties: Properties, held: np.ndarray | None = None
    ) -> None:
        self._laws, self._held, self._jacobian = properties.laws, held, state.configuration.jacobian
        driven = slice(self._jacobian.shape[-2])
        rates, accelerations = (v[:, driven] for v in properties.along_rows(state))
        signs = properties.signs(state, rates, driven)
        self._directions = self._laws.direction(rates, signs, driven)
        self._rotors = properties.rotor_inertia[driven]
        self._own = self._rotors * accelerations + properties.viscous[driven] * rates
        self._own = self._own + self._laws.dry(properties.coulomb[driven], rates, signs, driven)

    def gains(self, efforts: np.ndarray) -> np.ndarray:
        """The efforts may be those before the losses or after them: the loads' signs are alike."""
        if self._held is not None:
            return self._held
        return self._laws.gains(self._directions * np.sign((efforts - self._own).real))

    def at_a_kink(self, lossless: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """The states in which a moving gear with losses has no load, and so no derivative."""
        idle = abs(lossless - self._own) < CLOSED * usual
        forwards, backwards = (self._laws.gains(way * self._directions) for way in (1, -1))
        return np.asarray((idle & (forwards != backwards)).any(axis=1))

    def efforts(self, lossless: np.ndarray) -> np.ndarray:
        return np.asarray(lossless + (self.gains(lossless) - 1) * (lossless - self._own))

    def delivered(self, tau: np.ndarray) -> np.ndarray:
        """The inverse of `efforts`."""
        return np.asarray(tau + (1 / self.gains(tau) - 1) * (tau - self._own))

    def nearest(self, force: np.ndarray) -> np.ndarray:
        """The least efforts whose generalised force is nearest to this one."""
        return times(np.linalg.pinv(self._jacobian.mT, rtol=NOISE), force)

    def force(self, lossless: np.ndarray) -> np.ndarray:
        if not self._laws.lossy:
            return lossless
        efforts = self.nearest(lossless)
        return np.asarray(lossless + times(self._jacobian.mT, self.efforts(efforts) - efforts))

    def accelerations(
        self,
        masses: np.ndarray,
        spare: np.ndarray,
        tau: np.ndarray,
        respond: Callable[[np.ndarray, np.ndarray], np.ndarray] = solve,
    ) -> np.ndarray:
        """The states must have none. `spare` is the force that ideal gears would leave for them,
        and `respond` gives the accelerations of some masses under a force.

        One gear at a time, the first that is wrong, changes between driving and braking. That
        always ends, since the matrix has positive principal minors (Murty 1974).
        """
        if not self._laws.lossy:
            return respond(masses, spare)
        jacobian, entering = self._jacobian, tau - self._own
        signs, rows = np.where(entering < 0, -1, 1), np.arange(len(tau))
        while True:
            lost = 1 - 1 / self._laws.gains(self._directions * signs)
            felt = masses - jacobian.mT @ (jacobian * (lost * self._rotors)[..., None])
            xdd = respond(felt, spare - times(jacobian.mT, lost * entering))
            by_rotors = self._rotors * times(jacobian, xdd)
            wrong = signs * (entering - by_rotors) < -CLOSED * abs(by_rotors)
            if not wrong.any():
                return xdd
            signs[rows, wrong.argmax(axis=1)] *= np.where(wrong.any(axis=1), -1, 1)


def columns(model: Formulation, state: KinematicState, each: Iterable[Properties]) -> np.ndarray:
    """A regressor: the force for each of some properties, with the gains of the model's own."""
    own, loads = Losses(state, model.properties), 0 * state.twists
    held = own.gains(own.nearest(model.force(state, model.properties, loads)))
    forces = [Losses(state, p, held).force(model.force(state, p, loads)) for p in each]
    return np.stack(forces, axis=-1)


class LoadedMethods:
    """For rows of states, to whose results through ideal gears some loads have `added`."""

    def __init__(self, model: Formulation) -> None:
        self._model = model

    def efforts(
        self, added: np.ndarray, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray
    ) -> np.ndarray:
        model, (_, state, loads) = self._model, self._model._state(x, xd, xdd)
        lossless = model.lossless_efforts(state, model.properties, loads)
        return Losses(state, model.properties).efforts(lossless + added)

    def force(
        self, added: np.ndarray, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray
    ) -> np.ndarray:
        model, (_, state, loads) = self._model, self._model._state(x, xd, xdd)
        lossless = model.force(state, model.properties, loads)
        return Losses(state, model.properties).force(lossless + added)

    def accelerations(
        self, added: np.ndarray, x: np.ndarray, xd: np.ndarray, tau: np.ndarray
    ) -> np.ndarray:
        model, (_, state, loads) = self._model, self._model._state(x, xd)
        masses = model.masses(state.configuration)
        spare = times(state.configuration.jacobian.mT, tau) + times(masses, added)
        spare -= model.force(state, model.properties, loads)
        return Losses(state, model.properties).accelerations(masses, spare, tau)

    def delivered(
        self, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray, tau: np.ndarray
    ) -> np.ndarray:
        return Losses(self._model._state(x, xd, xdd)[1], self._model.properties).delivered(tau)

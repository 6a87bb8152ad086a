"""Dynamics in contact, from the frames' Jacobians and the mass matrix, by singular values."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from symgen.formulations.kinematics import solve, times
from symgen.formulations.losses import Losses
from symgen.mechanism.description import CONTACT_ROWS

if TYPE_CHECKING:
    from symgen.formulations.formulation import Formulation

NULL, CLEAR = 1e-13, 1e-6  # of the largest eigenvalue: the most of a zero, the least of any other


class ContactMethods:
    """For rows of states. `closed` has 1 or 0 for each of the mechanism's contacts."""

    def __init__(self, model: Formulation) -> None:
        self._model, self._declared = model, model.mechanism.contacts

    def dynamics(
        self, x: Any, xd: Any, tau: Any, closed: Any, wrench: Any = None, force: Any = 0,
        creep: float = 0.0,
    ) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
        model = copy(self._model)
        model.properties = replace(model.properties, creep=creep)
        _, state, loads = model._state(x, xd, None, wrench)
        at, (rows, bias) = state.configuration, self._rows(x, xd, closed)
        masses, needed = model.masses(at), model.force(state, model.properties, loads) + force

        def held(masses: np.ndarray, force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            free, response = solve(masses, force), np.linalg.solve(masses, rows.mT)
            forces = -times(np.linalg.pinv(rows @ response, rtol=NULL), times(rows, free) + bias)
            return free + times(response, forces), forces

        xdd = Losses(state, model.properties).accelerations(
            masses, times(at.jacobian.mT, tau) - needed, tau, lambda *system: held(*system)[0]
        )
        delivered = Losses(at.move(xd, xdd), model.properties).delivered(tau)
        forces = held(masses, times(at.jacobian.mT, delivered) - needed)[1]
        return xdd, forces.reshape(len(x), -1, 6)

    def impact(self, x: Any, xd: Any, closed: Any, restitution: Any) -> np.ndarray:
        rows = self._rows(x, xd, closed)[0]
        response = np.linalg.solve(self._model.mass_matrix(x), rows.mT)
        change = times(response @ np.linalg.pinv(rows @ response, rtol=NULL), times(rows, xd))
        return np.asarray(xd - change * (1 + np.reshape(restitution, (-1, 1))))

    def inverse_dynamics(
        self, x: Any, xd: Any, xdd: Any, closed: Any, wrench: Any = None, force: Any = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The motion must be possible."""
        model, (_, state, loads) = self._model, self._model._state(x, xd, xdd, wrench)
        needed = model.force(state, model.properties, loads) + force
        rows, driven = self._rows(x, xd, closed)[0], state.configuration.jacobian
        efforts = np.linalg.pinv(driven.mT, rtol=np.sqrt(NULL))
        beyond = rows - rows @ (driven.mT @ efforts)
        left, values, right = np.linalg.svd(beyond.mT, full_matrices=False)
        kept = values > np.sqrt(NULL) * np.linalg.norm(rows, axis=(1, 2))[:, None]
        forces = times(right.mT, times(left.mT, needed) * kept / np.maximum(values, 1e-300))
        lossless = times(efforts, needed - times(rows.mT, forces))
        return Losses(state, model.properties).efforts(lossless), forces.reshape(len(x), -1, 6)

    def drawn(self, given: dict[str, Any], random: np.random.Generator) -> dict[str, np.ndarray]:
        """Random contacts to close, with the other arguments changed to be possible under them."""
        x, masses = given["x"], self._model.mass_matrix(given["x"])
        closed = np.zeros((len(x), len(self._declared)))
        every = self._rows(x, given["xd"], closed + 1)[0]
        driven = self._model.jacobian(x)
        undriven = np.eye(masses.shape[1]) - np.linalg.pinv(driven) @ driven
        for k in random.permutation(len(self._declared)):  # each where the ranks stay clear
            closed[:, k] = random.uniform(size=len(x)) < 0.75
            rows = every * np.repeat(closed, 6, axis=1)[..., None]
            mobility = np.linalg.eigvalsh(rows @ np.linalg.solve(masses, rows.mT))
            support = np.linalg.eigvalsh(rows @ undriven @ rows.mT)
            sizes = mobility.sum(axis=1), (rows**2).sum(axis=(1, 2))
            for values, size in zip((mobility, support), sizes, strict=True):
                shares = values / np.maximum(size, 1e-300)[:, None]
                closed[((shares > NULL / 100) & (shares < 10 * CLEAR)).any(axis=1), k] = 0
        drawn = {"closed": closed, "restitution": random.uniform(size=len(x))}
        if "xdd" in given:
            # Redundant contacts can all stay still only at some rates. Rest is always among those.
            rows = self._rows(x, given["xd"], closed)[0]
            regular = np.linalg.matrix_rank(rows) == rows.any(axis=2).sum(axis=1)
            drawn["xd"] = xd = given["xd"] * regular[:, None]
            loads = {key: given[key] for key in ("wrench", "force") if key in given}
            tau = times(np.linalg.pinv(driven.mT), self._model.gravity(x))
            drawn["xdd"] = self.dynamics(x, xd, tau, closed, **loads)[0]
        return {key: value for key, value in drawn.items() if key in given}

    def _rows(self, x: Any, xd: Any, closed: Any) -> tuple[np.ndarray, np.ndarray]:
        """Six rows of a Jacobian for each contact, zero where it does not hold; and their bias."""
        model, counts = self._model, [CONTACT_ROWS[kind] for kind in self._declared.values()]
        used = (np.asarray(closed)[..., None] * np.greater.outer(counts, range(6))).reshape(
            len(x), -1
        )
        rows = np.concatenate([model.frame_jacobian(x, name) for name in self._declared], axis=1)
        bias = np.concatenate([model.frame_bias(x, xd, name) for name in self._declared], axis=1)
        return rows * used[..., None], bias * used

"""Losses in the actuators' gears, which grow with the load that passes through them.

An actuator's effort is that of its own rotor and friction, plus its load times a gain. The gain is
above 1 while it drives the load, and below 1 while it brakes (Dohring, Lee and Newman 1993).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symgen.errors import listing
from symgen.ir import operations as op
from symgen.ir.dense import Solver
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import largest
from symgen.mechanism.drives import OWN_TERMS
from symgen.multibody.dynamics import Dynamics, Terms
from symgen.multibody.force_elements import Shape, direction
from symgen.multibody.geometry import ORIGIN
from symgen.multibody.motion import Rates, TreeMotion
from symgen.multibody.parameters.standard import Standard

MOST_ROUNDS = 6
SETTLED = 0.6  # an error of epsilon to this power, as a share of the largest load, is rounding


class Gears:
    """The gears that have losses, at some rates. Efforts have an entry for every actuator."""

    def __init__(self, dynamics: Dynamics, rates: Rates, creeping: bool = False) -> None:
        self._dynamics, self._rates, self._creeping = dynamics, rates, creeping
        self._graph, self._lossy = dynamics.kinematics.graph, list(dynamics.gears)
        self._terms = list(dynamics.gears.values())
        moving = self._motion({})
        self._directions = [
            direction(term.transmissions[0], moving, self._shape(term)) for term in self._terms
        ]

    def losses(self, lossless: np.ndarray, accelerations: Rates) -> np.ndarray:
        """What must be added to the efforts that ideal gears would need."""
        loads = lossless[self._lossy] - self.own_efforts(accelerations)
        return self._spread(loads * (self._gains(loads) - 1))

    def loss_columns(
        self, lossless: np.ndarray, accelerations: Rates, columns: np.ndarray, own: np.ndarray
    ) -> np.ndarray:
        """The losses' part of a regressor. `columns` is that of the `lossless` efforts, and `own`
        that of `own_efforts`. While each gear goes on driving or braking, losses are linear."""
        gains = self._gains(lossless[self._lossy] - self.own_efforts(accelerations))
        return np.array([self._spread(c * (gains - 1)) for c in (columns[self._lossy] - own).T]).T

    def delivered(self, tau: Sequence[Any], accelerations: Rates) -> np.ndarray:
        """The efforts that would do the same through ideal gears."""
        entering = np.array(tau)[self._lossy] - self.own_efforts(accelerations)
        return np.asarray(tau - self._spread(entering * self._lost_shares(entering)))

    def accelerations(
        self, lossless: np.ndarray, tau: Sequence[Any], jacobian: np.ndarray, solve: Solver
    ) -> np.ndarray:
        """From the accelerations that ideal gears would give. `solve` gives those of a force.

        A loss slows the rotors, which then pass more effort into their gears. So the entering
        efforts `u` meet `u = u0 + rotors * (J solve J.T) @ (shares(u) * u)`.
        """
        dynamics, rows = self._dynamics, jacobian[self._lossy]
        accelerations = dynamics.kinematics.solver.accelerations(self._rates, list(lossless))
        entering = np.array(tau)[self._lossy] - self.own_efforts(accelerations)
        rotors = self._of_own(lambda term: int(term.effect == "rotor_inertia"))
        coupling = rotors[:, None] * (rows @ np.array([solve(row) for row in rows]).T)
        settled = self._settled(entering, coupling)
        if all(term in dynamics.reduction.absent for term in self._terms):
            settled = np.array(self._graph.when(sum(map(abs, rotors)), settled, entering))
        return np.asarray(lossless - solve((settled * self._lost_shares(settled)) @ rows))

    def _settled(self, start: np.ndarray, coupling: np.ndarray) -> np.ndarray:
        """Newton's method on which gears drive. The problem is strictly convex in the loads, so it
        has one solution. A gear's own losses cannot turn its load round: one needs one round."""
        graph, count = self._graph, len(start)
        names = list(self._dynamics.kinematics.mechanism.actuators)
        who = listing(names[k] for k in self._lossy)
        fault = Fault("unsettled", f"which of the gears of {who} drive, and which brake")
        if count == 1:
            return np.asarray(start / (1 - coupling[0] * self._lost_shares(start)))
        scales = np.array([term.transmissions[0].scale for term in self._terms], dtype=object)
        start, coupling = start * scales, coupling * np.outer(scales, 1 / scales)
        found = start
        for _ in range(2 if count == 2 else min(count + 1, MOST_ROUNDS)):
            shares = self._lost_shares(found)
            matrix = np.eye(count, dtype=int) - coupling * shares
            factors = graph.call(op.FACTOR, *matrix.flat, data=(1.0,) * count)
            pivot = graph.call(op.PIVOT, factors)
            guard = graph.checked(pivot, abs(pivot), Check(fault, 0.0, 0.0, only_for_zero=True))
            found = op.solution(factors, guard, list(start), False)
        errors = abs((self._lost_shares(found) - shares) * found)
        error = largest(list(errors)) / largest([*abs(found), graph.number(1e-30)])
        check = Check(fault, -1.0, SETTLED)
        return np.array([graph.checked(each, -error, check) for each in found / scales])

    def _gains(self, loads: np.ndarray, inverse: bool = False) -> np.ndarray:
        gains = []
        for term, way, load in zip(self._terms, self._directions, loads, strict=True):
            driving, braking = (1 / end if inverse else end for end in _extreme_gains(term))
            forwards, backwards = (
                _between(w, driving, braking, self._shape(term)) for w in (way, -way)
            )
            gains.append(self._graph.call(op.SELECT, load, forwards, backwards))
        return np.array(gains)

    def _lost_shares(self, entering: np.ndarray) -> np.ndarray:
        """A load has the sign of the effort that enters its gear."""
        return 1 - self._gains(entering, inverse=True)

    def own_efforts(self, accelerations: Rates, terms: Terms | None = None) -> np.ndarray:
        """For each gear, that of its actuator's rotor and friction: by default, with all terms."""
        motion, creeping = self._motion(accelerations), self._creeping
        return self._of_own(lambda t: t.effort(t.transmissions[0], motion, creeping), terms)

    def _of_own(self, factor: Callable[[Standard], Any], terms: Terms | None = None) -> np.ndarray:
        """For each gear, a sum over its actuator's rotor and friction, each times a factor."""

        def total(terms: Terms) -> np.ndarray:
            sums = {term.owner: self._graph.zero for term in self._terms}
            for term, value in () if terms.weight_only else terms.drives:
                if term.kind in OWN_TERMS and term.owner in sums:
                    sums[term.owner] += value * factor(term)
            return np.array(list(sums.values()))

        return total(terms) if terms else self._dynamics.summed(total)

    def _motion(self, accelerations: Rates) -> TreeMotion:
        return self._dynamics.motion(Terms({}, [], ORIGIN), self._rates, accelerations)

    def _shape(self, term: Standard) -> Shape:
        return Shape(term.constants, self._creeping)

    def _spread(self, values: np.ndarray) -> np.ndarray:
        efforts = np.full(len(self._dynamics.kinematics.actuators), self._graph.zero)
        efforts[self._lossy] = values
        return efforts


def _extreme_gains(term: Standard) -> tuple[Any, Any]:
    """In driving, and in braking."""
    given = term.constants
    driving = given.get("driving_efficiency", given.get("efficiency", 1))
    braking = given.get("braking_efficiency", given.get("efficiency", 1))
    friction = given.get("load_friction", 0)
    return 1 / driving + friction, braking - friction


def _between(way: Scalar, driving: Scalar, braking: Scalar, shape: Shape) -> Scalar:
    """The gain where `way` is 1 in driving and -1 in braking. At rest it is 1, and its logarithm is
    the parabola through those three, so that it stays positive."""
    call = way.graph.call
    if shape.jumps or not way:
        return call(op.SELECT, way, driving, call(op.SELECT, -way, braking, 1))
    up, down = call(op.LOG, driving), call(op.LOG, braking)
    return call(op.EXP, way * ((up - down) * 0.5 + way * ((up + down) * 0.5)))

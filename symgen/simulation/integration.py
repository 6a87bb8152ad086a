"""Steps a SciPy integrator, and backs away from states that have no answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import BDF, DOP853, RK23, RK45, DenseOutput, Radau

from symgen.errors import StateError
from symgen.runtime.faults import state_error
from symgen.simulation.drives import Drive, Law

METHODS = {method.__name__: method for method in (DOP853, RK45, RK23, Radau, BDF)}
SHORTEST_STEP = 1e-12  # as a share of the duration
PATIENCE = 2000  # steps under one law, which must together cover...
LEAST_PROGRESS = 1e-4  # ...this share of the duration
ADVICE = "If the controller switches, give it a period; if gains are stiff, use the method Radau."


class Step(NamedTuple):
    """`states` gives x and xd, joined, between its own `t_old` and `t`."""

    states: DenseOutput
    efforts: Law
    load: Law | None


@dataclass(frozen=True)
class Integrator:
    """`accelerations` takes x, xd, tau and any wrench. `scales` are large changes of x."""

    accelerations: Callable[..., np.ndarray]
    efforts: Drive
    load: Drive | None
    method: str
    tolerance: float
    scales: np.ndarray
    longest_step: float

    def steps(self, start: float, end: float, state: np.ndarray) -> Iterator[Step]:
        """Raises a `StateError` where it can go no further."""
        t, length = start, None
        while t < end:
            x, xd = np.split(state, 2)
            efforts, until = self.efforts.law_from(t, x, xd)
            load = self.load.law_from(t, x, xd)[0] if self.load else None
            until = end if until > end - SHORTEST_STEP * (end - start) else until
            rate = self._rate(efforts, load)
            for states in self._stretch(rate, t, until, state, length, end - start):
                length = 10 * (states.t - states.t_old)
                yield Step(states, efforts, load)
            t, state = until, states(until)

    def _rate(self, efforts: Law, load: Law | None) -> Callable[[float, np.ndarray], np.ndarray]:
        n, laws = len(self.scales), [efforts, *([load] if load else [])]

        def rate(t: float, state: np.ndarray) -> np.ndarray:
            x, xd = state[:n], state[n:]
            forces = [law(t, x, xd) for law in laws]
            return np.concatenate([xd, self.accelerations(x, xd, *forces)])

        return rate

    def _stretch(
        self, rate: Callable[[float, np.ndarray], np.ndarray], t: float, until: float,
        state: np.ndarray, length: float | None, duration: float,
    ) -> Iterator[DenseOutput]:  # fmt: skip
        """The steps under one law. A trial step may overshoot the workspace, so one that fails is
        tried again shorter, and only a failure of the shortest is final."""
        solver, count, mark = None, 0, t
        shortest = max(SHORTEST_STEP * duration, 100 * np.spacing(until))
        while t < until:
            try:
                solver = solver or METHODS[self.method](
                    rate, t, state, until,
                    first_step=length and min(length, until - t), max_step=self.longest_step,
                    rtol=self.tolerance, atol=self.tolerance * np.tile(self.scales, 2),
                )  # fmt: skip
                complaint = solver.step()
                states = None if complaint else solver.dense_output()
            except StateError:
                solver, length = None, min(length or duration, until - t) / 4
                if length < shortest:
                    raise
                continue
            count += 1
            if states is None or (count == PATIENCE and t - mark < LEAST_PROGRESS * duration):
                raise state_error("simulate", "stalled", ADVICE, None)
            if count == PATIENCE:
                count, mark = 0, t
            t, state, length = solver.t, solver.y, solver.step_size
            yield states

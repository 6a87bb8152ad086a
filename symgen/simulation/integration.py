"""Steps a SciPy integrator, and backs away from states that have no answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.integrate import BDF, DOP853, RK23, RK45, DenseOutput, OdeSolution, Radau

from symgen.errors import StateError
from symgen.runtime.faults import state_error
from symgen.simulation.forcing import Law
from symgen.simulation.plant import Plant

METHODS = {method.__name__: method for method in (DOP853, RK45, RK23, Radau, BDF)}
SHORTEST_STEP = 1e-12  # as a share of the duration
PATIENCE = 2000  # steps under one law, which must together cover...
LEAST_PROGRESS = 1e-4  # ...this share of the duration
STEPS_IN_A_SPAN = 32  # one look at many poses costs little more than a look at one
STRAY = 1e-3  # of a quaternion's length: any more would change what the tolerance means
ADVICE = "If the controller switches, give it a period; if gains are stiff, use the method Radau."


class Span(NamedTuple):
    """Some steps, between `times`, with the plant's memory and perhaps xdd at the start of each.

    `states(t)` gives x and xd, joined, and `forces(steps, t, states)` those of each step's law.
    """

    times: np.ndarray
    memories: np.ndarray
    accelerations: np.ndarray | None
    states: Callable[[np.ndarray], np.ndarray]
    forces: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

    def steps_at(self, t: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(self.times[1:-1], t, "right"))


class _Step(NamedTuple):
    states: DenseOutput
    law: Law
    memory: np.ndarray


@dataclass(frozen=True)
class Problem:
    """The initial value problem, and how to solve it. `state` is x and xd, joined."""

    plant: Plant
    start: float
    end: float
    state: np.ndarray
    method: str
    tolerance: float
    longest_step: float

    @property
    def shortest_step(self) -> float:
        return max(SHORTEST_STEP * (self.end - self.start), 100 * float(np.spacing(abs(self.end))))


def stalled() -> StateError:
    return state_error("simulate", "stalled", ADVICE, None)


def scipy_spans(problem: Problem) -> Iterator[Span]:
    """Raises a `StateError` where it can go no further."""
    steps = _steps(problem)
    while True:
        taken: list[_Step] = []
        try:
            taken.extend(islice(steps, STEPS_IN_A_SPAN))
        except StateError:
            yield from [_span(problem.plant, taken)] if taken else ()
            raise
        if not taken:
            return
        yield _span(problem.plant, taken)


def _span(plant: Plant, taken: list[_Step]) -> Span:
    pieces, laws, memories = zip(*taken, strict=True)
    times = np.array([pieces[0].t_old, *(piece.t for piece in pieces)])
    solution = OdeSolution(times, pieces)

    def forces_at(step: int, t: float, state: np.ndarray) -> np.ndarray:
        plant.memory[:] = memories[step]
        return np.asarray(laws[step](t, *plant.parted(state)))

    def forces(*rows: np.ndarray) -> np.ndarray:
        return np.array(list(map(forces_at, *rows)))

    return Span(times, np.array(memories), None, lambda t: solution(t).T, forces)


def _steps(problem: Problem) -> Iterator[_Step]:
    """A trial step may overshoot the workspace, so one that fails is tried again shorter, and only
    a failure of the shortest is final. Only a whole step moves the memory."""
    plant, t, state, end = problem.plant, problem.start, problem.state, problem.end
    layout, duration, tolerance = plant.layout, end - t, problem.tolerance
    memory, until, length, solver = plant.memory.copy(), t, None, None
    accelerations = plant.dynamics_on(plant.memory, often=True)

    def rate(t: float, state: np.ndarray) -> np.ndarray:
        plant.memory[:] = memory
        x, xd = plant.parted(state)
        slope = layout.slope(state[: len(x)], xd) if layout.quaternions else xd
        return np.concatenate([slope, accelerations(x, xd, law(t, x, xd))])

    while t < end:
        if t >= until:
            plant.memory[:] = memory
            law, until = plant.forcing.law_from(t, *plant.parted(state))
            until = end if until > end - problem.shortest_step else until
            memory, length = plant.memory.copy(), length and 10 * length
            solver, count, mark = None, 0, t
        try:
            solver = solver or METHODS[problem.method](
                rate, t, state, until,
                first_step=length and min(length, until - t), max_step=problem.longest_step,
                rtol=tolerance, atol=tolerance * plant.scales,
            )  # fmt: skip
            states = None if solver.step() else solver.dense_output()
            rate(solver.t, solver.y)
        except StateError:
            solver, length = None, min(length or duration, until - t) / 4
            if length < problem.shortest_step:
                raise
            continue
        count += 1
        if states is None or (count == PATIENCE and t - mark < LEAST_PROGRESS * duration):
            raise stalled()
        if count == PATIENCE:
            count, mark = 0, t
        step, memory = _Step(states, law, memory), plant.memory.copy()
        t, state, length = solver.t, solver.y, solver.step_size
        unit = np.append(*plant.parted(state)) if layout.quaternions else state
        if abs(unit - state).max() > STRAY:
            state, solver = unit, None
        yield step

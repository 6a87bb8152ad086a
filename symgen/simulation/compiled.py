"""Simulation by the binding's integrator, with no Python between its steps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from symgen.runtime.kernel import Kernel
from symgen.runtime.robot import kernel_set
from symgen.simulation.integration import (
    LEAST_PROGRESS,
    METHODS,
    PATIENCE,
    Problem,
    Span,
    stalled,
)
from symgen.simulation.plant import Plant

STEPS_IN_A_SPAN = 1024
FAILED = 1  # the binding's status for a state without an answer


class Tableau(NamedTuple):
    """Butcher's. Stage `last` is at the step's result, and any after it serve the dense output.

    `errors` weight the stages for a fine and a coarse estimate, and `dense` for each power, from
    the first, of the share of the step that has passed.
    """

    nodes: np.ndarray
    weights: np.ndarray
    last: int
    errors: np.ndarray
    exponent: float
    dense: np.ndarray


class Plan(NamedTuple):
    """What the binding's integrator reads. It works in `state`, `memory`, `signals` and `forces`.

    The `signals` are t, x, xd, q and qd, and the controller's arguments start at `signal_at`.
    It has `outputs` numbers. `positions` and `jacobian` give q and qd, where it takes those.
    """

    problem: Problem
    tableau: Tableau
    controller: Kernel | None
    positions: Kernel | None
    jacobian: Kernel | None
    loading: Kernel | None
    signal_at: list[int]
    outputs: int
    frames: np.ndarray
    state: np.ndarray
    signals: np.ndarray
    forces: np.ndarray
    patience: int = PATIENCE
    least_progress: float = LEAST_PROGRESS


def can_compile(plant: Plant, method: str) -> bool:
    """Folders of format 1 have no integrator, and the sensors' readings no kernel of their own."""
    if plant.compiled and "q" in plant.compiled.kernel.arguments and plant.robot.sensors:
        return False
    in_python = plant.forcing.loads or (plant.forcing.controller and not plant.compiled)
    return bool(plant.size and not in_python and method != "BDF")


def compiled_spans(problem: Problem) -> Iterator[Span]:
    """Raises a `StateError` where it can go no further."""
    plant, plan = problem.plant, _plan(problem)
    kernel = kernel_set(plant.robot).prepared(plant.kernel)
    integrator = kernel.compiled.integrator(problem.method == "Radau", plant.size, plan)
    width, stages, m = len(plan.state), len(plan.tableau.nodes), len(plant.robot.actuators)
    count, status = STEPS_IN_A_SPAN, 0
    while count == STEPS_IN_A_SPAN and not status:
        shapes = (width,), (stages, width), (m,), plant.memory.shape
        times, arrays = np.empty(count + 1), [np.empty((count, *shape)) for shape in shapes]
        count, status = integrator.run(times, *arrays)
        if count:
            yield _span(plan, times[: count + 1], *(array[:count] for array in arrays))
    if status == FAILED:  # the same calls, which now raise their errors
        accelerations = plant.dynamics_on(plant.memory)
        t, (x, xd) = plan.signals[0], plant.parted(plan.signals[1 : 1 + width])
        if plant.forcing.period:
            accelerations(x, xd, plan.forces)
        if plant.forcing.controller:
            plan.forces[:m] = plant.forcing.controller(t, x, xd)
        accelerations(x, xd, plan.forces)
    if status:
        raise stalled()


def _plan(problem: Problem) -> Plan:
    plant = problem.plant
    compiled = plant.compiled.kernel if plant.compiled else None
    kernel, names = kernel_set(plant.robot).prepared, compiled.arguments if compiled else {}
    ends = np.cumsum([0, *map(math.prod, plant.signals.values())]).tolist()
    return Plan(
        problem,
        _tableau(problem.method),
        controller=compiled,
        positions=kernel("inverse_kinematics") if "q" in names else None,
        jacobian=kernel("jacobian") if "qd" in names else None,
        loading=kernel("load_acceleration") if plant.frames else None,
        signal_at=[ends[list(plant.signals).index(name)] for name in names],
        outputs=sum(map(math.prod, compiled.outputs.values())) if compiled else 0,
        frames=np.array(plant.frames, float),
        state=problem.state.copy(),
        signals=np.zeros(ends[-1]),
        forces=np.zeros(plant.forcing.pieces.shape[-1]),
    )


def _span(
    plan: Plan, times: np.ndarray, starts: np.ndarray, slopes: np.ndarray,
    efforts: np.ndarray, memories: np.ndarray,
) -> Span:  # fmt: skip
    plant, lengths, n = plan.problem.plant, np.diff(times), plan.problem.plant.layout.size
    forcing, powers = plant.forcing, plan.tableau.dense @ slopes

    def states(t: np.ndarray) -> np.ndarray:
        steps = span.steps_at(t)
        since = t - times[steps]
        shares = since[:, None] * np.vander(since / lengths[steps], powers.shape[1], True)
        return np.asarray(starts[steps] + (shares[:, None] @ powers[steps])[:, 0])

    def forces(steps: np.ndarray, t: np.ndarray, states: np.ndarray) -> np.ndarray:
        values = forcing.tabled(forcing.piece_at(times[steps]), t)
        if forcing.period:
            values[:, : efforts.shape[1]] = efforts[steps]
        elif plant.compiled:
            law = plant.controller_on(memories[steps])
            values[:, : efforts.shape[1]] = law(t, *plant.parted(states))
        return values

    span = Span(times, memories, slopes[:, 0, -n:], states, forces)
    return span


@cache
def _tableau(name: str) -> Tableau:
    if name not in METHODS or name == "Radau":
        return _radau_tableau() if name == "Radau" else _three_eighths_tableau()
    method: Any = METHODS[name]
    last, extra = method.n_stages, getattr(method, "C_EXTRA", ())
    nodes = np.array([*method.C, 1, *extra])
    weights, errors = np.zeros((len(nodes), len(nodes))), np.zeros((2, len(nodes)))
    weights[:last, : method.A.shape[1]], weights[last, :last] = method.A, method.B
    if name == "DOP853":
        weights[last + 1 :], errors[:, : last + 1] = method.A_EXTRA, (method.E5, method.E3)
        dense = _hermite(weights, last, method.D)
    else:
        errors[0], dense = method.E, method.P.T
    return Tableau(nodes, weights, last, errors, -1 / (method.error_estimator_order + 1), dense)


def _hermite(weights: np.ndarray, last: int, further: Any = ()) -> np.ndarray:
    """Cubic dense output and any further terms, nested in s and 1 - s by turns (Hairer, Norsett
    and Wanner 1993, II.6)."""
    change, (first, final) = weights[last], np.eye(len(weights))[[0, last]]
    terms = [change, first - change, 2 * change - first - final, *further]
    share, dense = Polynomial([0, 1]), np.zeros((len(terms), len(weights)))
    for k, term in enumerate(terms):
        factor: Any = share ** (k // 2) * (1 - share) ** (k - k // 2)
        dense[: k + 1] += np.outer(factor.coef, term)
    return dense


def _three_eighths_tableau() -> Tableau:
    """Kutta's 3/8 rule, with an estimate of order 3 (Hairer, Norsett and Wanner 1993, II.4)."""
    weights = np.zeros((5, 5))
    weights[np.tril_indices(5, -1)] = 1 / 3, -1 / 3, 1, 1, -1, 1, 1 / 8, 3 / 8, 3 / 8, 1 / 8
    errors = np.array([weights[4] - [1 / 12, 1 / 2, 1 / 4, 0, 1 / 6], np.zeros(5)])
    return Tableau(np.array([0, 1, 2, 3, 3]) / 3, weights, 4, errors, -1 / 4, _hermite(weights, 4))


def _radau_tableau() -> Tableau:
    """Collocation at Radau's points (Hairer and Wanner 1996, IV.5 and IV.8), between the slopes
    at the start and the end. Its stages hold their changes of state, divided by the step."""
    root, powers = np.sqrt(6), np.arange(1, 4)
    nodes = np.array([4 - root, 4 + root, 10]) / 10
    monomials = nodes[:, None] ** powers
    weights = monomials / powers @ np.linalg.inv(monomials / nodes[:, None])
    errors = np.array([[0, -13 - 7 * root, -13 + 7 * root, -1, 0]]) / 3
    dense = np.pad(np.linalg.inv(monomials), ((0, 0), (1, 1)))
    return Tableau(np.array([0, *nodes, 1]), np.pad(weights, 1), 4, errors, -1 / 4, dense)

"""The nearest parameters that real bodies and drives could have: a semidefinite program.

A body is possible if its pseudo-inertia is positive semidefinite (Wensing, Kim and Slotine, 2018).
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from symgen.errors import SymgenError, require
from symgen.identification.estimation import LeastSquaresFit
from symgen.identification.unknowns import Unknowns, body_sizes
from symgen.inertia import tensor_of

MARGIN = 1e-6  # of a size: keeps the solver's tolerance on the possible side
HOLDING = 3.0  # the cost, in noise levels, of moving an unexcited parameter by its size
NEARNESS = 1e-3  # the same for any standard parameter: it only picks among equal fits
NEVER_NEGATIVE = tuple(
    f"{place}{term}_"
    for place in ("", "joint_")
    for term in ("rotor_inertia", "viscous", "coulomb")
)
STRIBECK = ("stribeck_", "joint_stribeck_")


def pseudo_inertia(standard: np.ndarray) -> np.ndarray:
    """The integral of `[r, 1] [r, 1].T` over a body's mass."""
    tensor, moment = tensor_of(standard), standard[6:9, None]
    second = np.trace(tensor) / 2 * np.eye(3) - tensor
    return np.block([[second, moment], [moment.T, standard[9]]])


def possible_change(
    unknowns: Unknowns, solution: LeastSquaresFit, bounds: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray | None]:
    """The change, within its bounds. For a whole machine, also standard parameters that give it:
    of all possible ones, the nearest to the model's."""
    cvxpy = require("cvxpy", "physical")
    sizes = np.maximum(unknowns.sizes, abs(solution.change))
    change = cvxpy.Variable(len(sizes))  # in sizes, as is every variable here
    if unknowns.payload is None:
        units = _units(unknowns, sizes)
        standard = cvxpy.Variable(len(units))
        constraints = _machine(cvxpy, unknowns, sizes, change, standard)
        distance = cvxpy.norm(standard - unknowns.parameters.standard / units)
    else:
        values = cvxpy.multiply(sizes / unknowns.sizes, change)
        constraints, distance = [_possible(cvxpy, values)], 0
    if len(bounded := np.flatnonzero(np.isfinite(bounds[0]))):
        low, high = (end[bounded] / sizes[bounded] for end in bounds)
        constraints += [low <= change[bounded], change[bounded] <= high]
    misfit = cvxpy.norm((solution.triangle * sizes) @ (change - solution.change / sizes))
    held = cvxpy.norm1(cvxpy.multiply(~solution.excited * 1.0, change))
    # As a root of squares, the misfit is least where the squares are, and far better scaled.
    cost = cvxpy.norm(cvxpy.hstack([misfit, 1.0])) + HOLDING * held + NEARNESS * distance
    problem = cvxpy.Problem(cvxpy.Minimize(cost), constraints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of low accuracy: the constraints are checked below
            problem.solve(solver="CLARABEL")
    except cvxpy.SolverError:
        change.value = None
    if change.value is None or max(np.max(c.violation()) for c in constraints) > MARGIN:
        raise SymgenError("the solver found no physically possible parameters for this log")
    found = np.where(~solution.excited & (abs(change.value) < MARGIN), 0, change.value) * sizes
    found = found.clip(*bounds)
    if unknowns.payload is not None:
        return found, None
    # The solver meets the groups only to its tolerance, which is well within the margin.
    count, values = len(unknowns.parameters.base), standard.value
    grouping = unknowns.parameters.grouping * units / sizes[:count, None]
    missed = ((unknowns.nominal + found) / sizes)[:count] - grouping @ values
    values = (values + np.linalg.lstsq(grouping, missed)[0]) * units
    for own, first in unknowns.parameters.layout["copies"]:
        values[own] = values[first]
    return found, values


def _possible(cvxpy: Any, body: Any) -> Any:
    """The constraint on ten parameters in their sizes, which scale mass and length as a whole."""
    basis = np.array([pseudo_inertia(unit).ravel() for unit in np.eye(10)])
    return cvxpy.reshape(body @ basis, (4, 4), order="C") >> MARGIN * np.eye(4)


def _units(unknowns: Unknowns, sizes: np.ndarray) -> np.ndarray:
    """The size of each standard parameter."""
    parameters, bodies = unknowns.parameters, body_sizes(unknowns.robot).ravel()
    grouping = parameters.grouping / sizes[: len(parameters.base), None]
    units = np.append(bodies, 1 / abs(grouping[:, len(bodies) :]).max(axis=0, initial=1e-6))
    for own, first in parameters.layout["copies"]:
        units[own] = units[first]
    return units


def _machine(cvxpy: Any, unknowns: Unknowns, sizes: np.ndarray, change: Any, standard: Any) -> list:
    """Possible standard parameters must group to the unknowns."""
    parameters, units = unknowns.parameters, _units(unknowns, sizes)
    count, values = len(parameters.base), unknowns.nominal / sizes + change
    constraints = [(parameters.grouping * units / sizes[:count, None]) @ standard == values[:count]]
    bodies = range(0, 10 * len(unknowns.robot.bodies), 10)
    constraints += [_possible(cvxpy, standard[k : k + 10]) for k in bodies]
    for variable, names in ((standard, parameters.layout["standard"]), (values, unknowns.names)):
        signed = [k for k, name in enumerate(names) if name.startswith(NEVER_NEGATIVE)]
        constraints += [variable[signed] >= MARGIN] if signed else []
    for k, name in enumerate(unknowns.names):  # nor is the friction at rest negative
        if name.startswith(STRIBECK) and "stribeck_velocity_" not in name:
            coulomb = name.replace("stribeck", "coulomb", 1)
            own = [j for j, other in enumerate(unknowns.names) if other in (name, coulomb)]
            constraints.append(values[own] @ (sizes[own] / sizes[k]) >= MARGIN)
    return constraints

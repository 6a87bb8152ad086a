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


def pseudo_inertia(standard: np.ndarray) -> np.ndarray:
    """The integral of `[r, 1] [r, 1].T` over a body's mass."""
    tensor, moment = tensor_of(standard), standard[6:9, None]
    second = np.trace(tensor) / 2 * np.eye(3) - tensor
    return np.block([[second, moment], [moment.T, standard[9]]])


def possible_change(unknowns: Unknowns, solution: LeastSquaresFit) -> np.ndarray:
    cvxpy = require("cvxpy", "physical")
    sizes = np.maximum(unknowns.sizes, abs(solution.change))
    change = cvxpy.Variable(len(sizes))  # in sizes, as is every variable here
    if unknowns.payload is None:
        constraints, distance = _machine(cvxpy, unknowns, sizes, change)
    else:
        values = cvxpy.multiply(sizes / unknowns.sizes, change)
        constraints, distance = [_possible(cvxpy, values)], 0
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
    return np.where(~solution.excited & (abs(change.value) < MARGIN), 0, change.value) * sizes


def _possible(cvxpy: Any, body: Any) -> Any:
    """The constraint on ten parameters in their sizes, which scale mass and length as a whole."""
    basis = np.array([pseudo_inertia(unit).ravel() for unit in np.eye(10)])
    return cvxpy.reshape(body @ basis, (4, 4), order="C") >> MARGIN * np.eye(4)


def _machine(cvxpy: Any, unknowns: Unknowns, sizes: np.ndarray, change: Any) -> tuple[list, Any]:
    """Some possible standard parameters must group to the unknowns. Also how far off those are."""
    parameters = unknowns.parameters
    count, bodies = len(parameters.base), body_sizes(unknowns.robot).ravel()
    grouping = parameters.grouping / sizes[:count, None]
    drives = 1 / abs(grouping[:, len(bodies) :]).max(axis=0, initial=1e-6)
    units = np.concatenate([bodies, drives])
    standard, values = cvxpy.Variable(len(units)), unknowns.nominal / sizes + change
    constraints = [(grouping * units) @ standard == values[:count]]
    constraints += [_possible(cvxpy, standard[k : k + 10]) for k in range(0, len(bodies), 10)]
    for variable, names in ((standard, parameters.layout["standard"]), (values, unknowns.names)):
        signed = [k for k, name in enumerate(names) if name.startswith(NEVER_NEGATIVE)]
        constraints += [variable[signed] >= MARGIN] if signed else []
    return constraints, cvxpy.norm(standard - parameters.standard / units)

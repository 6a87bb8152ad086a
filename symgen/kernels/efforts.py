"""Kernels from a motion to the forces that produce it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.linalg import qr

from symgen.assembly.tolerances import RANK
from symgen.errors import listing
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.cost import cost_of
from symgen.ir.dense import AFTER_ROUNDING, Divisor, Solver, least_squares_solver, transposed
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.sparse import LinearSystem, RankError
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import Recipe, kernel, no_actuators, under_actuated
from symgen.multibody.derivation import Derivation
from symgen.multibody.dynamics import Terms
from symgen.multibody.gears import Gears
from symgen.multibody.motion import TreeMotion
from symgen.multibody.transmissions import rates_of

MOST_UNKNOWNS_AT_ONCE = 24


def force_along(work: KernelBuilder, virtual: TreeMotion, probes: list[Scalar]) -> np.ndarray:
    """The generalised force for the virtual motion's rates, with the load if there is one."""
    dynamics, rates, accelerations = work.dynamics, work.rates, work.accelerations
    force = dynamics.summed(
        lambda terms: gradient(dynamics.power(terms, rates, accelerations, virtual), probes)
    )
    return work.loaded(
        force, lambda wrench: -gradient(dynamics.load_power(wrench, virtual), probes)
    )


def _actuator_divisor(work: KernelBuilder, who: Iterable[str]) -> Divisor:
    fault = Fault("uncontrolled", f"actuators {listing(who)}")
    return Divisor(work.kinematics.samples, fault, AFTER_ROUNDING)


def actuator_solver(work: KernelBuilder, matrix: np.ndarray, who: list[str]) -> Solver:
    """Solves for rates from the actuators': by least squares where there are spare ones."""
    divisor = _actuator_divisor(work, who)
    if matrix.shape[0] > matrix.shape[1]:
        return least_squares_solver(matrix, divisor)
    return LinearSystem(matrix, divisor).solve


def rates_of_actuators(
    work: KernelBuilder, virtual: TreeMotion, probes: list[Scalar]
) -> np.ndarray:
    """The Jacobian, row by row: a backward sweep stays within the actuator's own leg."""
    rates = rates_of(work.kinematics.actuators, virtual)
    return np.array([gradient(rate, probes) for rate in rates])


@kernel("x, xd, xdd, wrench -> tau", under_actuated)
def inverse_dynamics(work: KernelBuilder) -> np.ndarray:
    """tau: the actuators' efforts; the least-norm ones where there are spare actuators."""
    return with_losses(work, lossless_efforts(work))


def with_losses(work: KernelBuilder, lossless: np.ndarray) -> np.ndarray:
    """The efforts, from those that ideal gears would need."""
    if not work.dynamics.gears:
        return lossless
    work.graph.section = "losses in the gears"
    return np.asarray(
        lossless + Gears(work.dynamics, work.rates).losses(lossless, work.accelerations)
    )


def force_with_losses(work: KernelBuilder, lossless: np.ndarray) -> np.ndarray:
    """The generalised force, from that which ideal gears would need."""
    if not work.dynamics.gears:
        return lossless
    matrix = rates_of_actuators(work, *work.kinematics.solver.virtual())
    efforts = _nearest_efforts(work, matrix, lossless)
    return np.asarray(lossless + (with_losses(work, efforts) - efforts) @ matrix)


def _nearest_efforts(work: KernelBuilder, matrix: np.ndarray, force: np.ndarray) -> np.ndarray:
    """The least efforts whose generalised force is nearest to this one."""
    names = list(work.mechanism.actuators)
    if work.derivation.assembly.fully_actuated:
        return transposed(actuator_solver(work, matrix, names), len(matrix), force)
    sampled = np.nan_to_num(work.kinematics.samples(matrix))
    ranks = np.linalg.matrix_rank(sampled, rtol=RANK)
    basis = np.eye(len(matrix), dtype=object)
    if ranks.max() < len(matrix):  # some actuators only repeat others
        basis = matrix[:, qr(sampled[ranks.argmax()], pivoting=True)[2][: ranks.max()]]
    solve = least_squares_solver(matrix.T @ basis, _actuator_divisor(work, names))
    return np.asarray(basis @ solve(force))


def lossless_efforts(work: KernelBuilder) -> np.ndarray:
    kinematics = work.kinematics
    given = [*work.rates.values(), *work.accelerations.values()]
    if euler_link := kinematics.tree.euler_link:
        motion = work.motion(work.rates, work.accelerations)
        given += [*motion.omega(euler_link), *motion.alpha(euler_link)]
    work.kinematic = list(map(work.graph.scalar, given))
    ways = [_through_the_jacobian]
    square = len(kinematics.actuators) == len(kinematics.coordinates)
    if square and 0 < len(kinematics.relations.unknowns) <= MOST_UNKNOWNS_AT_ONCE:
        ways.append(_in_one_solve)

    def work_of(way: Recipe) -> float:
        with work.graph.scratch():
            try:
                return cost_of(way(work))
            except RankError:
                return np.inf

    return (min(ways, key=work_of) if ways[1:] else ways[0])(work)


def _through_the_jacobian(work: KernelBuilder) -> np.ndarray:
    virtual, probes = work.kinematics.solver.virtual(in_twists=True)
    force = force_along(work, virtual, probes)
    work.graph.section = "efforts"
    matrix = rates_of_actuators(work, virtual, probes)
    solve = actuator_solver(work, matrix, list(work.mechanism.actuators))
    return transposed(solve, len(matrix), force)


def _in_one_solve(work: KernelBuilder) -> np.ndarray:
    """The Jacobian hides structure, such as the fixed directions in which legs can push."""
    work.graph.section = "efforts"
    divisor = _actuator_divisor(work, work.mechanism.actuators)
    return force_along(work, *work.kinematics.solver.driven(work.kinematics.actuators, divisor))


@kernel("x, xd, xdd, wrench -> force")
def generalized_force(work: KernelBuilder) -> np.ndarray:
    """J.T @ tau: the force on each coordinate."""
    return force_with_losses(work, force_along(work, *work.kinematics.solver.virtual()))


def _regressor(work: KernelBuilder, terms: Terms, parameters: list[Scalar]) -> np.ndarray:
    rates, accelerations = work.rates, work.accelerations
    virtual, probes = work.kinematics.solver.virtual()
    power = work.dynamics.power(terms, rates, accelerations, virtual)
    # Each parameter's power is that of a body or two, so its sweep is short; then one more for all.
    matrix = jacobian(list(gradient(power, parameters)), probes).T
    if not work.dynamics.gears:
        return matrix
    gears, rows = Gears(work.dynamics, rates), rates_of_actuators(work, virtual, probes)
    own = jacobian(list(gears.own_efforts(accelerations, terms)), parameters)
    forces = force_along(work, virtual, probes), *matrix.T
    lossless, *columns = (_nearest_efforts(work, rows, force) for force in forces)
    return matrix + rows.T @ gears.loss_columns(lossless, accelerations, np.array(columns).T, own)


def _no_parameters(derivation: Derivation) -> str:
    return "" if derivation.dynamics.base else "no parameter has any effect on it"


@kernel("x, xd, xdd -> matrix", _no_parameters)
def regressor(work: KernelBuilder) -> np.ndarray:
    """Y, n by p: the generalised force is Y times the parameters."""
    change = sum(map(abs, work.dynamics.gravity_change), work.graph.zero)
    work.checks.append(work.graph.checked(change, -change, Check(Fault("gravity", ""), -1e-30, 0)))
    return _regressor(work, work.dynamics.base_terms(), work.dynamics.base)


def _no_absent_terms(derivation: Derivation) -> str:
    return "" if derivation.dynamics.absent else "its actuators have every term already"


@kernel("x, xd, xdd -> matrix", no_actuators, _no_absent_terms, internal=True)
def drive_regressor(work: KernelBuilder) -> np.ndarray:
    """The regressor's columns for the drive terms that the description leaves out."""
    return _regressor(work, work.dynamics.absent_terms(), work.dynamics.absent)

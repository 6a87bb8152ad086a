"""Kernels that start from the encoders: the actuators' positions, and then any sensors'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symgen.errors import listing
from symgen.ir.calculus import gradient, substitute
from symgen.ir.dense import AFTER_ROUNDING, Divisor, least_squares_solver, transposed
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.program import Iteration
from symgen.ir.sparse import LinearSystem
from symgen.kernels.builder import KernelBuilder, kernel, largest, under_actuated
from symgen.kernels.efforts import actuator_solver, force_along, rates_of_actuators
from symgen.multibody.derivation import Derivation
from symgen.multibody.direct_pose import determined, direct_pose
from symgen.multibody.kinematics import along
from symgen.multibody.motion import TreeMotion
from symgen.multibody.relations import Form
from symgen.multibody.tree import Variable
from symgen.multibody.winding import period_in

MOST_DISAGREEMENT = 0.05  # in radians, or as a share of the mechanism's size


class Readings:
    """The argument `q`, and how it differs from what a pose would give."""

    def __init__(self, work: KernelBuilder) -> None:
        self._work, kinematics = work, work.kinematics
        sensors = work.derivation.options.sensors
        self.names = [*work.mechanism.actuators, *sensors]
        self.forms: list[Form] = [*kinematics.actuators]
        self.forms += [{kinematics.tree.variable_of(name): work.graph.one} for name in sensors]
        self.scales = [kinematics.scale_of(form) for form in self.forms]
        self.q = np.array(work.graph.inputs(f"q_{name}" for name in self.names))
        work.arguments = {"q": list(self.q)}
        self.fault = Fault("unfit", f"encoders {listing(self.names)}")
        self.home = list(kinematics.geometry.nominal(kinematics.values(self.forms)))
        self.joints = determined(self.forms, self.q, kinematics)
        self.misfit = self.q - along(self.forms, self._position, work.graph.one)

    def _position(self, variable: Variable) -> Scalar:
        """A joint's position, on the turn that the readings say it is on."""
        kinematics, graph = self._work.kinematics, self._work.graph
        value = kinematics.configuration.reported(variable)
        read = self.joints.get(variable)
        if read is None or variable not in kinematics.relations.wrapping:
            return value
        whole = graph.pi * 2
        return value + whole * graph.call("round", (read - value) / whole)


def _from_readings(
    work: KernelBuilder, readings: Readings, outputs: np.ndarray, fit: bool = True
) -> np.ndarray:
    """Outputs that are written in terms of `x`, with the work to find `x` put before them."""
    graph = work.graph
    work.guessed = len(work.x)
    direct = direct_pose(work.kinematics, readings.joints)
    if fit and (len(readings.q) > len(work.x) or direct is not None):
        # A pose found directly may lie on another branch than the one that the kernels keep.
        sizes = [
            graph.call("abs", e) * (1 / s)
            for e, s in zip(readings.misfit, readings.scales, strict=True)
        ]
        spare = len(readings.q) > len(work.x)
        margin = (MOST_DISAGREEMENT if spare else 1e-4) - largest(sizes)
        work.checks.append(graph.checked(margin, margin, Check(readings.fault, 0.0, 0.0)))
    if direct is None:
        _iterate(work, readings)
        return outputs

    # A guess is of no use here, but is taken all the same, so that callers need not know.
    work.optional["guess"] = graph.input("guessed")
    work.argument("guess", list(work.mechanism.coordinates))
    pose = dict(zip(work.x, direct, strict=True))
    work.guessed, work.checks = 0, substitute(work.checks, pose)
    if loop := work.iteration:
        size, *update = substitute([loop.size, *loop.update], pose)
        residuals = substitute(work.kinematics.positions.residuals, pose)
        periods = [period_in(residuals, reading) for reading in readings.q]
        work.iteration = replace(
            loop, update=update, size=size, origin=readings.home, periods=periods
        )
    return np.array(substitute([graph.scalar(entry) for entry in outputs], pose))


def _iterate(work: KernelBuilder, readings: Readings) -> None:
    """Gauss-Newton on the coordinates. Loops that iterate take a step of their own before each, and
    then follow it to first order, so that the whole converges as Newton's method does."""
    kinematics, positions = work.kinematics, work.kinematics.positions
    work.graph.section = "a step towards the readings"
    virtual, probes = kinematics.solver.virtual()
    matrix = np.array(
        [gradient(work.graph.scalar(r), probes) for r in along(readings.forms, virtual.rate)]
    )
    divisor = Divisor(kinematics.samples, readings.fault, AFTER_ROUNDING, keeps_side=True)
    if len(matrix) > len(probes):
        weights = np.array(
            [min(readings.scales) / scale for scale in readings.scales], dtype=object
        )
        step = least_squares_solver(matrix * weights[:, None], divisor)(readings.misfit * weights)
    else:
        step = LinearSystem(matrix, divisor).solve(readings.misfit)
    size = positions.limited(step, [v.scale for v in kinematics.coordinates], readings.fault)
    following = kinematics.solver.rates(list(step))
    joints = [position + following[variable] for variable, position in positions.state.items()]
    size, *update = substitute([size, *(work.x + step), *joints], positions.updates)
    inner, wrapping = work.iteration, kinematics.relations.wrapping
    alone = [[(v, c) for v, c in form.items() if v] for form in readings.forms]
    uses = [v for terms in alone for v, _ in terms]
    work.iteration = Iteration(
        state=work.x + (inner.state if inner else []),
        limit=positions.limit,
        update=update,
        size=largest([size, *([inner.size] if inner else [])]),
        start=[*work.derivation.assembly.coordinates, *(inner.start if inner else [])],
        origin=readings.home,
        failure=readings.fault,
        quadratic=len(matrix) == len(probes),
        periods=[
            2 * np.pi * abs(kinematics.geometry.nominal(c))
            if not rest and v in wrapping and uses.count(v) == 1
            else 0.0
            for (v, c), *rest in alone
        ],
    )


def _singular_home(derivation: Derivation) -> str:
    singular = not derivation.assembly.held_at_home
    return "its home is singular for the actuators, and so picks no branch" if singular else ""


@kernel(under_actuated, _singular_home)
def forward_kinematics(work: KernelBuilder) -> np.ndarray:
    """x: the pose that the readings give, on the home branch."""
    return _from_readings(work, Readings(work), np.array(work.x))


def _no_spare_readings(derivation: Derivation) -> str:
    count = len(derivation.mechanism.actuators) + len(derivation.options.sensors)
    spare = count > len(derivation.mechanism.coordinates)
    return "" if spare else "it has no more encoders than coordinates, so they cannot disagree"


@kernel(under_actuated, _singular_home, _no_spare_readings)
def disagreement(work: KernelBuilder) -> np.ndarray:
    """The readings less those of the pose that fits them best."""
    readings = Readings(work)
    return _from_readings(work, readings, readings.misfit, fit=False)


@kernel(under_actuated, _singular_home)
def actuator_inverse_dynamics(work: KernelBuilder) -> np.ndarray:
    """tau, from the readings and the actuators' rates and accelerations."""
    kinematics, names = work.kinematics, list(work.mechanism.actuators)
    readings, solver = Readings(work), kinematics.solver
    qd = np.array(work.argument("qd", [f"qd_{name}" for name in names]))
    qdd = np.array(work.argument("qdd", [f"qdd_{name}" for name in names]))
    solve = actuator_solver(work, rates_of_actuators(work, *solver.virtual()), names)
    work.rates = solver.rates(list(solve(qd)))
    drift = solver.accelerations(work.rates, [0] * len(work.x))
    drifting = TreeMotion(kinematics.configuration, kinematics.relations, work.rates, drift)
    xdd = solve(qdd - along(kinematics.actuators, drifting.variable_acceleration))
    work.accelerations = solver.accelerations(work.rates, list(xdd))
    force = force_along(work, *solver.virtual(), loaded=False)
    return _from_readings(work, readings, transposed(solve, len(names), force))

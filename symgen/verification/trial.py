"""What the cases share: the states, the formulations, and the sizes to hold errors against."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space, orth

from symgen.assembly.linkage import apply_rows
from symgen.assembly.tolerances import CLOSED
from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement
from symgen.formulations.continuation import nearest_turns
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import times
from symgen.formulations.losses import Losses
from symgen.formulations.properties import Properties, positions_of, read_properties
from symgen.formulations.states import EARTH, WORST_CONDITION, States
from symgen.runtime.robot import Robot, kernel_set
from symgen.verification.comparison import TERMS, Case

COMPLEMENT, LAGRANGE, NEWTON_EULER = "orthogonal complement", "Lagrange", "Newton-Euler"
CONTINUATION, SCREWS = "continuation", "the joints' screws"
SLIGHT = 1e-3  # of a quantity's usual size: the least that its errors are held against
STANDING_STATES, STANDING_CONDITION = 3, 100


class Trial:
    """A robot and the formulations at some states. The kernels are called by a tracker if they are
    `tracked`, and must answer the share `answered` of them. Only a `thorough` trial takes all
    three formulations."""

    def __init__(
        self,
        robot: Robot,
        model: OrthogonalComplement,
        states: States,
        seed: int,
        *,
        thorough: bool = False,
        far: bool = False,
        tracked: bool = False,
        answered: float = 0.75,
    ) -> None:
        self.tracked, self.answered, model = tracked, answered, copy(model)
        assert states.configuration
        model.known, model.sensors = (states.x, states.configuration), robot.sensors
        self.robot, self.model, self.states, self.configuration = (
            robot,
            model,
            states,
            states.configuration,
        )
        self.assembly, self.mechanism = model.assembly, model.mechanism
        self.linkage, self.properties = model.assembly.linkage, model.properties
        self.newton_euler = NewtonEuler(model.assembly)
        self.methods: dict[str, Formulation] = {COMPLEMENT: model}
        if thorough:
            self.methods |= {LAGRANGE: Lagrange(model.assembly), NEWTON_EULER: self.newton_euler}
        self.random = np.random.default_rng([seed, 1])

        # In the order of comparison.TERMS: at rest, starting off, coasting.
        self.x, self.xd, self.xdd = states.x, states.xd.copy(), states.xdd.copy()
        self.xd[:2], self.xdd[[0, 2]] = 0, 0
        # Format 1, which has no trackers, takes the sign of rounding in a joint that stands still.
        # That is held against it only if its file has Coulomb friction.
        if (
            kernel_set(robot).manifest["memory_size"]
            or read_properties(self.assembly).coulomb.any()
        ):
            self._stand_still(len(TERMS))
        self.arguments = {"x": self.x, "xd": self.xd, "xdd": self.xdd}
        self.state = self.configuration.move(self.xd, self.xdd)
        self.unloaded = 0 * self.state.twists

        self.velocities, self.actuators = model.velocities, model.actuators
        self.units = self.configuration.units
        self.actuator_units = np.linalg.norm(
            self.linkage.actuators[:, :-1] * self.linkage.scales, axis=1
        )
        # Accelerations pass through the loops' solve twice. Near a crossing, which only a trial
        # that goes `far` meets, the error in the position counts too.
        self.condition = self.configuration.condition ** (3 if far else 2)

    @cached_property
    def driven_condition(self) -> np.ndarray:
        """For what also solves with the actuators' Jacobian."""
        driven = self.configuration.actuator_condition
        return np.where(driven < WORST_CONDITION, np.maximum(self.condition, driven**2), np.inf)

    def nearest_turn(self, found: np.ndarray, expected: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The positions `found` for these rows. A plain call may be whole turns from `expected` in
        an angle whose turns do not count, so those are taken off."""
        return found if self.tracked else nearest_turns(self.linkage, rows, found, expected)

    @cached_property
    def encoders(self) -> np.ndarray:
        return positions_of(self.linkage, self.robot.sensors)

    @cached_property
    def readings(self) -> dict[str, np.ndarray]:
        """The arguments of the kernels that start from the encoders."""
        driven, q = (
            self.linkage.actuators[:, :-1].T,
            apply_rows(self.encoders, self.configuration.q),
        )
        return {"q": q, "qd": self.state.rates @ driven, "qdd": self.state.accelerations @ driven}

    def slight_errors(self, count: int) -> np.ndarray:
        """Free of units, and smaller where the pose is touchy."""
        errors = self.random.uniform(-SLIGHT, SLIGHT, (len(self.x), count))
        return np.asarray(errors * np.minimum(1, 1 / (SLIGHT * self.driven_condition))[:, None])

    def guess(self) -> np.ndarray:
        """As from a controller's last cycle."""
        return self.model.layout.integrate(self.x, self.slight_errors(len(self.units)) * self.units)

    @cached_property
    def masses(self) -> np.ndarray:
        return self.model.masses(self.configuration)

    @cached_property
    def force(self) -> np.ndarray:
        return self.model.force(self.state, self.properties, self.unloaded)

    @cached_property
    def work(self) -> float:
        """The usual work of the generalised force over a large move, in joules."""
        usual = np.median(abs(self.force * self.units).max(axis=1))
        weight = abs(self.properties.bodies[:, 9]).sum() * EARTH * self.linkage.size
        return float(max(usual, SLIGHT * weight)) or 1.0

    @cached_property
    def load(self) -> dict[str, np.ndarray]:
        """The argument `wrench`, if there is a task frame for it to act on."""
        sizes = self.work / np.repeat([self.linkage.size, 1], 3)
        wrench = self.random.normal(size=(len(self.x), 6)) * sizes
        return {"wrench": wrench} if self.mechanism.task else {}

    @cached_property
    def loads(self) -> np.ndarray:
        return self.configuration.load(self.load["wrench"]) if self.load else self.unloaded

    @cached_property
    def mass_condition(self) -> np.ndarray:
        """Infinite where some motion is massless, or all but."""
        values = np.linalg.eigvalsh(self.masses * np.outer(self.units, self.units))
        heavy = values[:, 0] > CLOSED * values[:, -1]
        return np.divide(values[:, -1], values[:, 0], out=np.full(len(heavy), np.inf), where=heavy)

    @cached_property
    def self_stresses(self) -> list[np.ndarray]:
        """For each state, orthonormal rows: the joints' wrenches that balance without any load."""
        width, idle = (
            6 * len(self.mechanism.joints_and_lengths),
            np.zeros((len(self.x), len(self.actuators))),
        )
        systems = self.newton_euler.systems(self.state, self.properties, self.unloaded, idle)
        return [
            orth(null_space(matrix.toarray())[:width]).T
            if matrix.shape[1] > matrix.shape[0]
            else np.zeros((0, width))
            for matrix, _ in systems
        ]

    def _stand_still(self, first: int) -> None:
        """In the next states, one drive or joint with friction stands still while others move."""
        at, rows = self.configuration, self.properties.rows[:, :-1]
        # Nearer a singularity, rounding could pass for a rate.
        clear = first + np.flatnonzero(at.condition[first:] < STANDING_CONDITION)
        for k, row in zip(clear[: STANDING_STATES * (len(at.units) > 1)], rows[::-1], strict=False):
            along = (row @ at.joint_jacobian[k] * at.units)[None]
            self.xd[k] -= at.units * (np.linalg.pinv(along) @ along @ (self.xd[k] / at.units))

    def random_efforts(self) -> np.ndarray:
        shape = len(self.x), len(self.actuators)
        return np.asarray(self.random.normal(size=shape) * self.work / self.actuator_units)

    def accelerations(self, tau: np.ndarray, properties: Properties) -> np.ndarray:
        """Those that efforts cause under the load; zero where `mass_condition` is infinite."""
        coasting = self.configuration.move(self.xd, 0 * self.xd)
        spare = times(self.configuration.jacobian.mT, tau)
        spare -= self.model.force(coasting, properties, self.loads)
        heavy = np.isfinite(self.mass_condition)
        masses = np.where(heavy[:, None, None], self.masses, np.eye(len(self.units)))
        xdd = Losses(coasting, properties).accelerations(masses, spare, tau * heavy[:, None])
        return np.asarray(xdd * heavy[:, None])

    @cached_property
    def losses(self) -> Losses:
        return Losses(self.state, self.properties)

    def at_a_kink(self, loads: np.ndarray) -> np.ndarray:
        """The states in which rounding decides whether some gear drives or brakes."""
        efforts = self.losses.nearest(self.model.force(self.state, self.properties, loads))
        return self.losses.at_a_kink(efforts, self.work / self.actuator_units)

    def case(
        self, kernel: str, against: str, expected: np.ndarray, **arguments: np.ndarray
    ) -> Case:
        """The plain case, in which the kernel's own result is to be `expected`."""
        return Case(
            kernel, against, lambda call: call(kernel, **arguments), expected, self.condition
        )

    def as_force(self, case: Case) -> Case:
        labels = [self.velocities]
        return replace(case, units=1 / self.units, floor=self.work, labels=labels, by_terms=True)

    def as_efforts(self, case: Case) -> Case:
        return replace(
            self.as_force(case),
            units=1 / self.actuator_units,
            labels=[self.actuators],
            condition=self.driven_condition,
        )


Maker = Callable[[Trial], Iterable[Case]]
MAKERS: list[tuple[tuple[str, ...], Maker]] = []


def covers(*kernels: str) -> Callable[[Maker], Maker]:
    """Registers the cases for robots that have all of these kernels."""

    def register(maker: Maker) -> Maker:
        MAKERS.append((kernels, maker))
        return maker

    return register

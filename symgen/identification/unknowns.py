"""What a fit may change, how large each of these may plausibly be, and their regressor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from symgen.errors import InputError, suggestion
from symgen.inertia import LENGTH_POWERS, STANDARD_NAMES
from symgen.runtime.parameters import Parameters
from symgen.runtime.paths import with_memory
from symgen.runtime.robot import Errors, Robot, kernel_set

DEPENDENT = 1e-7  # the share of a column that the others must leave unexplained
# A brisk motion near home, in each coordinate's scale and in seconds.
PROBE_POSITION, PROBE_RATE, PROBE_ACCELERATION = 0.2, 2.0, 40.0


class Trial(NamedTuple):
    """An unknown's column as a difference: what these `settings` change, over the `step`."""

    settings: Mapping[str, float]
    step: float


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The columns of `effect` say how each unknown changes the robot's adjustable parameters.

    `sizes` are what each might be off by at worst. `payload` is the body that carries one.
    The last unknowns may have `trials` instead. Where forces are not linear in the unknowns, they
    are linearised at the change `point`. Other `settings` go with any change.
    """

    robot: Robot
    names: list[str]
    nominal: np.ndarray
    sizes: np.ndarray
    effect: np.ndarray
    payload: str | None = None
    trials: Sequence[Trial] = ()
    point: np.ndarray | None = None
    settings: Mapping[str, float] = field(default_factory=dict)

    @property
    def parameters(self) -> Parameters:
        return kernel_set(self.robot).parameters

    @property
    def is_linear(self) -> bool:
        """Whether the regressor alone gives the forces."""
        return not self.trials and not self.parameters.active_laws

    def extended(self, trials: Mapping[str, Trial], nominal: Any, sizes: Any) -> Unknowns:
        return replace(
            self,
            names=[*self.names, *trials],
            nominal=np.append(self.nominal, nominal),
            sizes=np.append(self.sizes, sizes),
            trials=list(trials.values()),
        )

    def changed(self, change: np.ndarray) -> Parameters:
        if self.payload is not None:
            place = self.parameters.on_body(self.robot.bodies.index(self.payload))
            return self.parameters.with_added(place @ change)
        values = dict(zip(self.names, (self.nominal + change).tolist(), strict=True))
        return self.parameters.with_values({**values, **self.settings})

    def robot_with(self, parameters: Parameters) -> Robot:
        return Robot(kernel_set(self.robot).folder, parameters)

    def columns(
        self, followed: Robot, state: tuple[np.ndarray, np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """The full regressor. If that is not all, then the trials' columns, and the forces at the
        `point` and of the nominal model. `followed` has the way to these states."""
        if self.is_linear:
            return full_regressor(followed, *state)
        memory = kernel_set(followed).memory
        robots = self._robots if memory is None else [with_memory(r, memory) for r in self._robots]
        here, *tried = (robot.generalized_force(*state) for robot in robots)
        more = [(f - here) / trial.step for f, trial in zip(tried, self.trials, strict=True)]
        return np.dstack(
            [full_regressor(robots[0], *state), *more, here, followed.generalized_force(*state)]
        )

    @cached_property
    def weights(self) -> np.ndarray:
        """Of the `columns`: for each unknown's own; for the force to which the changes add; and
        for the nominal model's."""
        if self.is_linear:
            nominal = adjustable_values(self.robot)
            return np.column_stack([self.effect, nominal, nominal])
        weights = block_diag(self.effect, np.eye(len(self.trials) + 2))
        if self.point is not None:
            weights[:, -2] -= weights[:, :-2] @ self.point
        return np.asarray(weights)

    @cached_property
    def _robots(self) -> list[Robot]:
        here = self.parameters if self.point is None else self.changed(self.point)
        return [self.robot_with(here.with_values(t.settings)) for t in (Trial({}, 0), *self.trials)]


def scales_of(robot: Robot) -> np.ndarray:
    """A large move of each coordinate: a radian at the joint, or the mechanism's size."""
    return np.array(kernel_set(robot).manifest["scales"])


def adjustable_values(robot: Robot) -> np.ndarray:
    return np.array(list(kernel_set(robot).parameters.adjustable.values()))


def full_regressor(
    robot: Robot, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray, errors: Errors = "raise"
) -> np.ndarray:
    """The columns of the base parameters, then those of the drive terms that the file omits."""
    kernels = kernel_set(robot)
    parts = [robot.regressor(x, xd, xdd, errors=errors)]
    if kernels.parameters.layout["absent"]:
        parts.append(kernels("drive_regressor", x=x, xd=xd, xdd=xdd, errors=errors))
    return np.concatenate(parts, axis=-1)


def triangle_of(matrix: np.ndarray) -> np.ndarray:
    """The R of its QR factors, with all leading axes taken as rows."""
    return np.asarray(np.linalg.qr(matrix.reshape(-1, matrix.shape[-1]), mode="r"))


def machine_unknowns(robot: Robot, drives: bool = True) -> Unknowns:
    """The base parameters and, with `drives`, each omitted drive term that adds something new."""
    parameters = kernel_set(robot).parameters
    names, count = list(parameters.adjustable), len(parameters.base)
    bodies = body_sizes(robot).ravel()
    sizes = np.zeros(len(names))
    sizes[:count] = abs(parameters.grouping[:, : len(bodies)]) @ bodies
    probed = _probe(robot, len(names))
    # Stribeck friction fades at the probe's speeds, so it is sized as if it did not.
    lasting = {n: 1e9 for n in parameters.active_laws if "stribeck_velocity_" in n}
    sized = _probe(robot.with_parameters(lasting), len(names)) if lasting else probed
    sizes = np.where(sizes > 0, sizes, _drive_sizes(sized, sizes))
    kept = [*range(count), *(_independent(probed.reshape(-1, len(names)), count) if drives else ())]
    nominal = adjustable_values(robot)
    sizes = np.maximum(sizes, abs(nominal))
    effect = np.eye(len(names))[:, kept]
    return Unknowns(robot, [names[k] for k in kept], nominal[kept], sizes[kept], effect)


def payload_unknowns(robot: Robot, body: str | None) -> Unknowns:
    """The ten parameters of something fixed to `body`, by default the task's."""
    kernels = kernel_set(robot)
    parameters, bodies, task = kernels.parameters, robot.bodies, kernels.manifest["task"]
    if body is None and not task:
        raise InputError(f"name the body that carries the payload.{suggestion('', bodies)}")
    body = task["body"] if task and body is None else body
    if body not in bodies:
        raise InputError(f"payload: '{body}' is not a moving body.{suggestion(body, bodies)}")
    index = bodies.index(body)
    parameters.with_added(parameters.on_body(index).sum(axis=1))  # not on identical legs
    effect = np.zeros((len(parameters.adjustable), 10))
    effect[: len(parameters.base)] = parameters.grouping @ parameters.on_body(index)
    sizes = body_sizes(robot)[index]
    return Unknowns(robot, list(STANDARD_NAMES), np.zeros(10), sizes, effect, body)


def body_sizes(robot: Robot) -> np.ndarray:
    """Ten sizes for each body, from its mass and its radius of gyration, or else the others'."""
    standard = kernel_set(robot).parameters.standard[: 10 * len(robot.bodies)].reshape(-1, 10)
    mass, spread = standard[:, 9], abs(standard[:, [0, 3, 5]].sum(axis=1)) / 2
    radius = np.sqrt(spread / np.where(mass > 0, mass, np.inf))

    def with_floor(values: np.ndarray, default: float) -> np.ndarray:
        usual = np.median(values[values > 0]) if (values > 0).any() else default
        return np.maximum(values, 0.3 * usual)[:, None]

    return with_floor(mass, 10.0) * with_floor(radius, 0.5) ** LENGTH_POWERS


def _probe(robot: Robot, count: int) -> np.ndarray:
    """The regressor, with its rows in units of work, at seeded states within reach."""
    scales, random = scales_of(robot), np.random.default_rng(0)
    away, xd, xdd = random.uniform(-1, 1, (3, 100 + 4 * count, len(scales))) * scales
    away *= PROBE_POSITION * random.uniform(0, 1, (len(away), 1)) ** 2  # some are always in reach
    probed = full_regressor(
        robot, robot.home + away, PROBE_RATE * xd, PROBE_ACCELERATION * xdd, "nan"
    )
    lengths = np.linalg.norm(probed, axis=(1, 2))
    return probed[lengths <= np.nanpercentile(lengths, 80)] * scales[:, None]  # not near singular


def _drive_sizes(probed: np.ndarray, inertial: np.ndarray) -> np.ndarray:
    """The value at which each column would rival the bodies' forces, in its own direction."""
    along = (probed.mT @ (probed * inertial)) ** 2
    squares = (probed**2).sum(axis=1)
    return np.sqrt(along.sum(axis=(0, 2)) / (squares**2).sum(axis=0).clip(1e-300)).clip(1e-12)


def _independent(columns: np.ndarray, first: int) -> list[int]:
    """The columns from `first` on that those before them do not explain."""
    columns = columns / np.linalg.norm(columns, axis=0).clip(1e-300)
    rest, kept = triangle_of(columns)[first:], []
    for k in range(first, columns.shape[1]):
        if (length := np.linalg.norm(rest[:, k])) > DEPENDENT:
            rest = rest - np.outer(rest[:, k], rest[:, k] @ rest) / length**2
            kept.append(k)
    return kept

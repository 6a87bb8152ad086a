"""What a fit may change, how large each of these may plausibly be, and their regressor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.errors import InputError, suggestion
from symgen.inertia import LENGTH_POWERS, STANDARD_NAMES
from symgen.runtime.parameters import Parameters
from symgen.runtime.robot import Errors, Robot, kernel_set

DEPENDENT = 1e-7  # the share of a column that the others must leave unexplained
# A brisk motion near home, in each coordinate's scale and in seconds.
PROBE_POSITION, PROBE_RATE, PROBE_ACCELERATION = 0.2, 2.0, 40.0


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The columns of `effect` say how each unknown changes the robot's adjustable parameters.

    `sizes` are what each might be off by at worst. `payload` is the body that carries one.
    """

    robot: Robot
    names: list[str]
    nominal: np.ndarray
    sizes: np.ndarray
    effect: np.ndarray
    payload: str | None = None

    @property
    def parameters(self) -> Parameters:
        return kernel_set(self.robot).parameters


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
    sizes = np.where(sizes > 0, sizes, _drive_sizes(probed, sizes))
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

"""`symgen.excite`: a Fourier series whose regressor is well conditioned (Swevers et al. 1997)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.special import softmax

from symgen.assembly.reading import Source
from symgen.errors import InputError, warn
from symgen.files import PathLike, write_output
from symgen.formats.motions import Motion, format_motion
from symgen.identification.arguments import as_robot, within
from symgen.identification.envelope import Envelope, Region
from symgen.identification.unknowns import (
    full_regressor,
    machine_unknowns,
    scales_of,
    triangle_of,
)
from symgen.progress import counted, stage
from symgen.runtime.paths import at_rows
from symgen.runtime.robot import Robot

SAMPLES_PER_HARMONIC = 20
RANDOM_MOTIONS = 15
EVALUATIONS = 100
NORM = 8  # Schatten norms of this order stand in for the extreme singular values, which have kinks
BUFFER = 0.1  # a margin's shortfall from this is squared, and costs more in each round
DEEP = -0.5  # a margin from a singularity that only a motion across it has
STIFFNESSES = (100.0, 500.0, 5000.0)
NUDGE = 1e-7
FIRST_STEP = 0.03  # the unit of the optimiser's variables, whose first step has length 1
SOFTNESS = 0.2  # of the mean speed: Coulomb friction's jump is spread this far, to have a slope
UNREACHABLE = 1e3  # the cost of a motion that leaves the workspace
COVERAGE = 4.0  # the weight of a range's logarithm, against those of the condition numbers
SHARPNESS = 30.0  # of the soft maximum that stands in for a coordinate's extreme, in half ranges
NARROW = 0.5  # a motion that covers less of a given range says what stops it
COULOMB = ("coulomb_", "joint_coulomb_")
ILL_CONDITIONED = 2e3
MOST_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Excitation:
    """One period of a motion: `t` in seconds, and `x`, `xd` and `xdd` with a row for each time.

    `condition` is that of the stacked regressor, with unit columns. `random_condition` is the
    median for random motions of the same kind, each as large as the limits allow.
    """

    coordinates: list[str]
    t: np.ndarray
    x: np.ndarray
    xd: np.ndarray
    xdd: np.ndarray
    condition: float
    random_condition: float

    def save(self, path: PathLike, force: bool = False) -> None:
        """Write it as a motion file."""
        motion = Motion(self.t, self.x, self.xd, self.xdd)
        write_output(path, format_motion(motion, self.coordinates), force)


@stage("designing a motion")
def excite(
    mechanism: Source | Robot,
    *,
    region: Region | None = None,
    period: float = 10.0,
    harmonics: int = 10,
    step: float = 0.002,
    seed: int = 0,
) -> Excitation:
    """Design a smooth periodic motion from whose log `identify` can tell the parameters apart.

    It starts and ends at rest, keeps to the limits of the joints and the actuators, and stays
    clear of singularities. It knows nothing of collisions.

    - `region`: `(low, high)` for any coordinates, in SI. Equal ends hold one still. The others
      range over the workspace or between the joints' limits. Where neither ends them, they go half
      a radian or half the mechanism's size from home.
    - `period`: its length in seconds.
    - `harmonics`: its highest frequency is `harmonics / period`.
    - `step`: the seconds between rows.
    - `seed`: another gives another motion, such as one to validate on.
    """
    period = within("period", period, 0.01, 1e4)
    harmonics = round(within("harmonics", harmonics, 3, 50))
    step = within("step", step, period / MOST_ROWS, period / (4 * harmonics))
    random = np.random.default_rng(int(within("seed", seed, 0, 2**32)))
    robot = as_robot(mechanism)
    if len(robot.actuators) < len(robot.coordinates):
        raise InputError(f"'{robot.name}' has too few actuators to follow a designed motion")
    design = _Design(Envelope(robot, {} if region is None else region), period, harmonics)

    drawn = [design.largest(design.drawn(random), design.basis) for _ in range(RANDOM_MOTIONS)]
    conditions = [design.condition(shape) for shape in drawn]
    shape = design.improved(drawn[int(np.argmin(conditions))])

    rows = round(period / step)
    t = np.linspace(0, period, rows + 1)
    dense = np.linspace(0, period, 10 * SAMPLES_PER_HARMONIC * harmonics)
    shape = design.largest(shape, design.basis_at(np.union1d(t, dense)), most=1.0)
    x, xd, xdd = design.states(shape, design.basis_at(t))
    x[[0, -1]], xd[[0, -1]], xdd[[0, -1]] = design.envelope.start, 0, 0  # but for rounding, already
    design.doubt_range(design.states(shape, design.basis))
    if (condition := design.condition(shape)) > ILL_CONDITIONED:
        warn(
            "within this region and these limits, some parameters can hardly be told apart. "
            "Widen the region if the machine allows it, as to a whole turn for a crank."
        )
    return Excitation(robot.coordinates, t, x, xd, xdd, condition, float(np.median(conditions)))


class _Design:
    """A motion's `shape` weights the basis for each coordinate, in halves of its region."""

    def __init__(self, envelope: Envelope, period: float, harmonics: int) -> None:
        self.envelope, self.robot = envelope, envelope.robot
        unknowns, self._scales = machine_unknowns(self.robot), scales_of(self.robot)
        self.columns = unknowns.effect.argmax(axis=0)
        self._coulomb = [name.startswith(COULOMB) for name in unknowns.names]
        self._amplitudes = (envelope.high - envelope.low) / 2
        self._frequencies = 2 * np.pi / period * np.arange(1, harmonics + 1)
        # The sums of sines and cosines that have no rate and no acceleration at the start.
        self._at_rest = null_space(self._waves(np.zeros(1))[1:, 0])
        count = max(SAMPLES_PER_HARMONIC * harmonics, 4 * len(self.columns) // len(self._scales))
        self.basis = self.basis_at((np.arange(count) + 0.5) * period / count)

    def basis_at(self, t: np.ndarray) -> np.ndarray:
        """Positions, rates and accelerations, by time, by basis function."""
        return self._waves(t) @ self._at_rest

    def states(self, shape: np.ndarray, basis: np.ndarray) -> np.ndarray:
        states = basis @ shape * self._amplitudes
        states[0] += self.envelope.start
        return states

    def drawn(self, random: np.random.Generator) -> np.ndarray:
        return random.normal(size=(self.basis.shape[-1], len(self._scales)))

    def largest(self, shape: np.ndarray, basis: np.ndarray, most: float = np.inf) -> np.ndarray:
        """The shape, scaled to about the largest size that is admissible, up to `most`."""
        factor = min(most, 2 / abs(basis[0] @ shape).max())
        for shrink in [0.99] * 5 * (most < np.inf) + [0.9] * 120:
            if self.envelope.admits(self.states(factor * shape, basis)):
                return factor * shape
            factor *= shrink
        raise InputError("the limits leave no room to move")

    def condition(self, shape: np.ndarray) -> float:
        stacked = self._regressor(*self._motion(shape)).reshape(-1, len(self.columns))
        values = np.linalg.svd(stacked / _lengths(stacked), compute_uv=False)
        return float(values[0] / max(values[-1], 1e-16 * values[0]))

    def improved(self, shape: np.ndarray) -> np.ndarray:
        for stiffness in counted(STIFFNESSES, "optimising"):
            robot, states = self._motion(shape)
            soft = SOFTNESS * self._sliding(self._regressor(robot, states), states).mean(axis=0)
            found = self._minimised(shape, soft.clip(1e-100), stiffness)
            if np.isnan(self._penalties(*self._motion(found), DEEP)).any():
                # So few samples fall near a singularity that crossing one seems cheap, and the
                # whole motion would then have to shrink. A wall stops that, but slows the search.
                found = self._minimised(shape, soft.clip(1e-100), stiffness, DEEP)
            shape = found
        return shape

    def _minimised(
        self, shape: np.ndarray, soft: np.ndarray, stiffness: float, wall: float = -np.inf
    ) -> np.ndarray:
        found = minimize(
            self._cost,
            shape.ravel() / FIRST_STEP,
            args=(soft, stiffness, wall),
            method="L-BFGS-B",
            jac=True,
            options={"maxfun": EVALUATIONS, "maxcor": 30},
        )
        return np.asarray(FIRST_STEP * found.x.reshape(shape.shape))

    def _waves(self, t: np.ndarray) -> np.ndarray:
        phasors = np.exp(1j * np.outer(t, self._frequencies))
        waves = np.array([phasors - 1, *(phasors * (1j * self._frequencies) ** k for k in (1, 2))])
        return np.concatenate([waves.real, waves.imag], axis=-1)

    def _motion(self, shape: np.ndarray) -> tuple[Robot, np.ndarray]:
        """The robot, followed through the samples, and their states."""
        states = self.states(shape, self.basis)
        return self.envelope.followed(states[0]), states

    def _regressor(self, robot: Robot, states: np.ndarray) -> np.ndarray:
        """With its rows in units of work."""
        x, xd, xdd = states
        columns = full_regressor(robot, x, xd, xdd, errors="nan")
        return columns[..., self.columns] * self._scales[:, None]

    def _sliding(self, regressor: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The speed that each Coulomb term acts on, which is its column's power."""
        return np.einsum("knp,kn->kp", regressor[..., self._coulomb], states[1] / self._scales)

    def _softened(self, robot: Robot, states: np.ndarray, soft: np.ndarray) -> np.ndarray:
        regressor = self._regressor(robot, states)
        regressor[..., self._coulomb] *= np.tanh(self._sliding(regressor, states) / soft)[:, None]
        return regressor

    def _penalties(self, robot: Robot, states: np.ndarray, wall: float = -np.inf) -> np.ndarray:
        """NaN where the margin from a singularity is below the `wall`."""
        margins = self.envelope.margins(robot, states)
        shortfall = np.where(margins[:, :1] > wall, BUFFER - margins, np.nan).clip(0)
        return (shortfall**2).sum(axis=1) / self.basis.shape[1]

    def _cost(
        self, flat: np.ndarray, soft: np.ndarray, stiffness: float, wall: float
    ) -> tuple[float, np.ndarray]:
        """Each sample depends on its own state alone, so 3n nudges give the whole gradient."""
        robot, states = self._motion(FIRST_STEP * flat.reshape(-1, len(self._scales)))
        regressor, penalties = (
            self._softened(robot, states, soft),
            self._penalties(robot, states, wall),
        )
        if np.isnan(regressor.sum() + penalties.sum()):
            return UNREACHABLE, 0 * flat
        cost, pull = _ill_conditioning(regressor.reshape(-1, len(self.columns)))
        pull, pressed = pull.reshape(regressor.shape), penalties > 0
        by_state = np.zeros_like(states)
        for order, k in np.ndindex(3, len(self._scales)):
            nudged = states.copy()
            nudged[order, :, k] += NUDGE * self._scales[k]
            change = np.einsum("knp,knp->k", pull, self._softened(robot, nudged, soft) - regressor)
            if pressed.any():
                more = (
                    self._penalties(at_rows(robot, pressed), nudged[:, pressed])
                    - penalties[pressed]
                )
                change[pressed] += stiffness * more
            by_state[order, :, k] = change / (NUDGE * self._scales[k])
        gradient = np.einsum("okb,okn->bn", self.basis, np.nan_to_num(by_state)) * self._amplitudes
        narrowness, by_shape = self._narrowness(FIRST_STEP * flat.reshape(gradient.shape))
        cost += narrowness + stiffness * penalties.sum()
        return cost, FIRST_STEP * (gradient + by_shape).ravel()

    def _narrowness(self, shape: np.ndarray) -> tuple[float, np.ndarray]:
        """A cost for leaving part of a given range unvisited, and its gradient. The condition alone
        does not ask for range, but a fit holds only where the machine has been."""
        given, gradient = self.envelope.given, np.zeros_like(shape)
        positions = self.basis[0] @ shape[:, given]
        high, low = (softmax(way * SHARPNESS * positions, axis=0) for way in (1, -1))
        spans = ((high - low) * positions).sum(axis=0).clip(1e-100)
        top, bottom = ((weights * positions).sum(axis=0) for weights in (high, low))
        slopes = high * (1 + SHARPNESS * (positions - top))
        slopes -= low * (1 - SHARPNESS * (positions - bottom))
        gradient[:, given] = -COVERAGE * self.basis[0].T @ slopes / spans
        return -COVERAGE * np.log(spans).sum(), gradient

    def doubt_range(self, states: np.ndarray) -> None:
        envelope = self.envelope
        covered = np.ptp(states[0], axis=0) / (envelope.high - envelope.low).clip(1e-100)
        if len(narrow := np.flatnonzero(envelope.given & (covered < NARROW))):
            least = envelope.margins(envelope.followed(states[0]), states).min(axis=0)
            tight = [
                name
                for name, margin in zip(envelope.names, least, strict=True)
                if margin < 2 * BUFFER
            ]
            shares = ", ".join(
                f"{covered[k]:.0%} of that of {self.robot.coordinates[k]}" for k in narrow
            )
            stops = f" It comes up to {' and '.join(tight)}." * bool(tight)
            warn(f"the motion covers little of its range: {shares}.{stops}")


def _lengths(matrix: np.ndarray) -> np.ndarray:
    """Each column's, but for those that are only rounding."""
    lengths = np.linalg.norm(matrix, axis=0)
    return lengths.clip(1e-9 * lengths.max())


def _ill_conditioning(matrix: np.ndarray) -> tuple[float, np.ndarray]:
    """A cost and its gradient. With unit columns the condition only asks that they differ; in SI
    it also asks that the weak ones, the inertias', be strong."""
    lengths = _lengths(matrix)
    unit = matrix / lengths
    (cost, pull), (plain, plain_pull) = _log_condition(unit), _log_condition(matrix)
    return cost + plain, (pull - unit * (pull * unit).sum(axis=0)) / lengths + plain_pull


def _log_condition(matrix: np.ndarray) -> tuple[float, np.ndarray]:
    """A smooth logarithm of the condition number, and its gradient."""
    _, values, right = np.linalg.svd(triangle_of(matrix))
    seen = values > 1e-8 * values[0]  # what the region rules out, no motion can improve
    values, right = values[seen], right[seen]
    large, small = values**NORM, values**-NORM
    weights = (large / large.sum() - small / small.sum()) / values**2
    return np.log(large.sum() * small.sum()) / NORM, matrix @ (right.T * weights @ right)

"""The linear equations that a recording gives, made block by block and kept out of memory.

Both sides of each actuator's equation go through the same mask and the same filter, so neither
biases the fit: a step in Coulomb friction is smoothed in the regressor just as in the efforts.
This is the inverse dynamic identification model, with parallel decimation (Gautier 1997).
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symgen.errors import InputError
from symgen.identification import signals
from symgen.identification.recording import Recording, naming_rows
from symgen.identification.unknowns import (
    Unknowns,
    scales_of,
)
from symgen.runtime.paths import along, at_rows
from symgen.runtime.robot import Robot

BLOCK_NUMBERS = 1 << 19
IN_MEMORY = 8 << 20  # bytes, beyond which the equations go to a temporary file
POSITION_CUTOFF = 2.0  # times the efforts' cutoff, so that the efforts' band passes unchanged
HIGHEST_CUTOFF = 0.2  # of the sampling rate
FEWEST_SAMPLES, SAMPLES_PER_UNKNOWN = 100, 10
LEAST_COVER = 0.5


@dataclass(frozen=True)
class Filtering:
    """`cutoff` is in Hz, or None to choose it. `min_speed` is a share of each actuator's top.

    A chosen cutoff is at least `lowest` or, without that, what gives a fit enough samples.
    """

    cutoff: float | None
    min_speed: float
    lowest: float | None = None


class Rows(NamedTuple):
    """For each time and channel: `cover` is the share of the filter's window that was in use.

    `start` is the `nominal` effort, but for what linearising at another point makes of it.
    """

    t: np.ndarray
    measured: np.ndarray
    start: np.ndarray
    nominal: np.ndarray
    cover: np.ndarray


class Observations:
    """`regressor @ change = measured - start`, for each channel at each decimated time.

    A channel is an actuator or, where there are too few of those, a coordinate.
    """

    def __init__(
        self, recordings: Sequence[Recording], unknowns: Unknowns, filtering: Filtering
    ) -> None:
        robot = unknowns.robot
        self.unknowns = unknowns
        self.channels = robot.coordinates if _is_under_actuated(robot) else robot.actuators
        self._width, linear = len(unknowns.names), unknowns.effect.shape[1]
        samples = max(FEWEST_SAMPLES, SAMPLES_PER_UNKNOWN * linear / len(self.channels))
        lowest = filtering.lowest or samples / (2 * sum(r.duration for r in recordings))
        self.cutoff = filtering.cutoff or _chosen_cutoff(recordings, robot, lowest)
        self._spool = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (see `close`)
        self._lengths: list[int] = []
        parts, elapsed = [], 0.0
        try:
            for recording in recordings:
                for rows in self._add(recording, filtering):
                    parts.append(rows._replace(t=rows.t + elapsed))
                elapsed += recording.duration
        except BaseException:
            self.close()
            raise
        self.rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
        self.in_use = self.rows.cover > LEAST_COVER

    def close(self) -> None:
        self._spool.close()

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Each block's rows, and its regressor: times by channels by unknowns.

        The `unknowns` may have been replaced by their first ones.
        """
        self._spool.seek(0)
        first, shape = 0, (len(self.channels), self._width)
        for length in self._lengths:
            block = np.frombuffer(self._spool.read(8 * length * shape[0] * shape[1]))
            yield (
                slice(first, first + length),
                block.reshape(length, *shape)[..., : len(self.unknowns.names)],
            )
            first += length

    def predicted(self, change: np.ndarray) -> np.ndarray:
        return self.rows.start + np.concatenate([block @ change for _, block in self.blocks()])

    def _add(self, recording: Recording, filtering: Filtering) -> Iterator[Rows]:
        robot, step = self.unknowns.robot, recording.step
        if filtering.cutoff and filtering.cutoff * step > 1.001 * HIGHEST_CUTOFF:
            raise InputError(
                f"{recording.clock.path}: with {1 / step:.4g} rows a second, the cutoff can be at "
                f"most {HIGHEST_CUTOFF / step:.4g} Hz, not {filtering.cutoff:g} Hz"
            )
        cutoff = min(self.cutoff, HIGHEST_CUTOFF / step)
        factor = int(0.5 / cutoff / step)
        edge = max(2, round(signals.SETTLING / (POSITION_CUTOFF * cutoff) / step))
        if len(recording.x) < 2 * edge + 2 * factor:
            raise InputError(
                f"{recording.clock.where(len(recording.x) - 1)}: the log is too short for a cutoff "
                f"of {cutoff:.3g} Hz: the filter needs {edge * step:.3g} s to settle at each end"
            )
        weights = self.unknowns.weights
        length = factor * max(1, BLOCK_NUMBERS // (factor * len(self.channels) * len(weights)))
        x = np.empty_like(recording.x)
        for column, raw in zip(x.T, recording.x.T, strict=True):
            column[:] = signals.low_pass(raw, step, POSITION_CUTOFF * cutoff)
        robot = along(robot, x, "regressor")
        slow = filtering.min_speed * _top_speeds(robot, recording, x, edge)
        slow[~recording.moves & (filtering.min_speed > 0)] = np.inf
        blocks = (
            _masked(
                self.unknowns,
                robot,
                recording,
                x,
                slice(first, min(first + length, len(x) - edge)),
                slow,
            )
            for first in range(edge, len(x) - edge, length)
        )
        done = 0
        for block in _gathered(signals.decimated(blocks, factor)):
            regressor, measured, cover = block[..., :-2] @ weights, block[..., -2], block[..., -1]
            try:
                self._spool.write(regressor[..., :-2].tobytes())
            except OSError as error:
                raise InputError(f"the temporary folder is unusable: {error.strerror}") from None
            self._lengths.append(len(block))
            t = (edge + factor * (done + np.arange(len(block))) - 0.5) * step
            start, nominal = np.moveaxis(regressor[..., -2:], -1, 0).copy()
            yield Rows(t, measured.copy(), start, nominal, cover.copy())
            done += len(block)


def _is_under_actuated(robot: Robot) -> bool:
    return len(robot.actuators) < len(robot.coordinates)


def _chosen_cutoff(recordings: Sequence[Recording], robot: Robot, lowest: float) -> float:
    """Twice the motion's bandwidth, or more for a short log."""
    weights = 1 / scales_of(robot)
    motion = max(signals.bandwidth(r.x, r.step, weights) for r in recordings)
    shortest = min(r.duration for r in recordings)
    settled = 4 * signals.SETTLING / POSITION_CUTOFF / shortest  # leaves half of each log
    highest = HIGHEST_CUTOFF / min(r.step for r in recordings)
    return min(max(2 * motion, lowest, settled), highest)


def _top_speeds(robot: Robot, recording: Recording, x: np.ndarray, edge: int) -> np.ndarray:
    """Each actuator's, from a sample of the rows, and deaf to a few wild ones."""
    rows = np.unique(np.linspace(edge, len(x) - edge - 1, 4000).astype(int))
    rates = (x[rows + 1] - x[rows - 1]) / (2 * recording.step)
    speeds = abs(at_rows(robot, rows).jacobian(x[rows], errors="nan") @ rates[..., None])[..., 0]
    return np.percentile(np.nan_to_num(speeds), 98, axis=0)


def _masked(
    unknowns: Unknowns,
    robot: Robot,
    recording: Recording,
    x: np.ndarray,
    rows: slice,
    slow: np.ndarray,
) -> np.ndarray:
    """For each row and channel: the unknowns' columns, the measured effort and 1, times the mask.

    At rest, friction is whatever holds the machine still, so the mask fades out towards there.
    """
    x, xd, xdd = signals.differences(x[rows.start - 2 : rows.stop + 2], recording.step)
    robot = at_rows(robot, rows)
    with naming_rows(recording.clock, rows.start):
        regressor, jacobian = unknowns.columns(robot, (x, xd, xdd)), robot.jacobian(x)
        force = jacobian.mT @ recording.tau[rows, :, None]
        if recording.wrench is not None:
            rest = x, 0 * xd, 0 * xd
            loaded = robot.generalized_force(*rest, recording.wrench[rows])
            force += (robot.generalized_force(*rest) - loaded)[..., None]
    speeds = abs(jacobian @ xd[..., None])[..., 0]
    mask = np.where(slow > 0, (2 * speeds / slow.clip(1e-300) - 1).clip(0, 1), 1.0)
    count, size = jacobian.shape[1:]
    if count != size:  # then each equation involves every actuator
        mask = mask.min(axis=1, keepdims=True)
    if count < size:
        to_channels: np.ndarray = np.eye(size)
    else:  # the least-norm efforts, which leave out any that spare actuators press on each other
        gram = (jacobian.mT @ jacobian) * (1 + 1e-14 * np.eye(size)) + 1e-100 * np.eye(size)
        to_channels = np.linalg.solve(gram, jacobian.mT).mT
    to_channels = to_channels * mask[..., None]
    block = np.empty((*to_channels.shape[:2], regressor.shape[-1] + 2))
    block[..., :-2], block[..., -2:-1] = to_channels @ regressor, to_channels @ force
    block[..., -1] = mask
    return block


def _gathered(blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """The same rows, in blocks that are large enough to work on."""
    waiting, size = [], 0
    for block in blocks:
        waiting.append(block)
        if (size := size + block.size) >= BLOCK_NUMBERS // 2:
            yield np.concatenate(waiting)
            waiting, size = [], 0
    if size:
        yield np.concatenate(waiting)

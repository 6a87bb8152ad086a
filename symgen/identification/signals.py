"""Signal processing without any delay. Time runs along the first axis."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage, signal

NORMAL_MAD = 0.6745  # the median magnitude of a standard normal variable
ORDER = 4
SETTLING = 3.0  # periods of the cutoff, after which a transient is down to a thousandth
TAIL = 1e-4  # the share of a motion's variance that lies above its bandwidth
SPAN = 8  # the decimation filter's length, in the rows that it gives


def unwrapped(values: np.ndarray, home: float | None = None) -> np.ndarray:
    """Without the jumps of an angle that is kept within one turn, and starting nearest `home`."""
    if np.ptp(values) > 1.001 * np.pi * 2 or not (abs(np.diff(values)) > np.pi).any():
        return values
    turns = 0 if home is None else round((home - values[0]) / (2 * np.pi))
    return np.unwrap(values) + 2 * np.pi * turns


def without_spikes(values: np.ndarray) -> np.ndarray:
    """Lone wild values give way to the local median, before a filter can smear them."""
    median = ndimage.median_filter(values, 9, mode="mirror")
    steps = abs(np.diff(values, append=values[-2]))
    # Where an effort chatters, its peaks are no outliers.
    usual = ndimage.median_filter(steps, 31, mode="mirror").clip(np.median(steps))
    limit = (6 * usual / NORMAL_MAD / np.sqrt(2)).clip(0.05 * median.std())
    return np.where(abs(values - median) > limit, median, values)


def bandwidth(positions: np.ndarray, step: float, weights: np.ndarray) -> float:
    """The frequency in Hz above which there is little but the encoders' noise."""
    length = min(len(positions), 1 << 16)
    frequencies = np.fft.rfftfreq(length, step)
    power = weights**2 @ np.array([signal.welch(x, nperseg=length)[1] for x in positions.T])
    noise = np.mean(power[len(power) // 2 :]) * len(power)
    above = np.cumsum(power[::-1])[::-1]
    return float(frequencies[np.argmax(above <= max(TAIL * above[0] + 2 * noise, above[-1]))])


def low_pass(values: np.ndarray, step: float, cutoff: float) -> np.ndarray:
    """A Butterworth filter, run forwards and then backwards."""
    sections = signal.butter(ORDER, cutoff, fs=1 / step, output="sos")
    padding = min(len(values) - 1, round(2 * SETTLING / cutoff / step))
    return values[0] + signal.sosfiltfilt(sections, values - values[0], padlen=padding)


def differences(x: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values and two derivatives, to fourth order, at all but two rows at each end."""
    a, b, c, d, e = x[:-4], x[1:-3], x[2:-2], x[3:-1], x[4:]
    rate = (8 * (d - b) - (e - a)) / (12 * step)
    return c, rate, (16 * ((b - c) + (d - c)) - ((a - c) + (e - c))) / (12 * step**2)


def decimated(blocks: Iterable[np.ndarray], factor: int) -> Iterator[np.ndarray]:
    """One row for each `factor` rows of a stream, after a symmetric low-pass filter.

    Beyond its ends the stream is zero. Row k is centred on row `k*factor - 1/2`. Each block but
    the last must hold a multiple of `factor` rows.
    """
    taps = signal.firwin(SPAN * factor, 1 / factor, window=("kaiser", 5)).reshape(SPAN, factor)
    carried, early = None, SPAN // 2 - 1
    for block in blocks:
        if spare := -len(block) % factor:
            block = np.concatenate([block, np.zeros((spare, *block.shape[1:]))])
        count = len(block) // factor
        shares = taps[::-1] @ block.reshape(count, factor, -1)
        rows = np.zeros((count + SPAN - 1, shares.shape[-1]))
        for delay in range(SPAN):
            rows[delay : delay + count] += shares[:, delay]
        rows = rows.reshape(-1, *block.shape[1:])
        if carried is not None:
            rows[: SPAN - 1] += carried
        yield rows[early:count]
        carried, early = rows[count:], max(early - count, 0)
    if carried is not None:
        yield carried[early : SPAN // 2]

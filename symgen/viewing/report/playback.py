"""A motion's rows for the page's player, each with what a tracker remembers there."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.formats.motions import Motion
from symgen.runtime.paths import along
from symgen.runtime.robot import Robot, kernel_set
from symgen.viewing.drawing.tour import is_joined
from symgen.viewing.report.units import readout

MOST_ROWS = 1000


def playback(robot: Robot, motion: Motion) -> dict[str, Any]:
    """There are `memories` only if the way so far matters. The player goes straight from a row
    that is `joined` to the next; otherwise it skips what lies between."""
    t, x = motion.t, motion.x
    rows = np.arange(len(t))
    if len(t) > MOST_ROWS:
        rows = np.unique(np.searchsorted(t[:-1], np.linspace(t[0], t[-1], MOST_ROWS)))
    memories = kernel_set(along(robot, x, "body_poses")).memory
    return {
        "t": t[rows].tolist(),
        "x": _rounded(x[rows]),
        "joined": (is_joined(robot, motion)[rows[:-1]] & (np.diff(rows) == 1)).astype(int).tolist(),
        "memories": None if memories is None else _rounded(memories[rows]),
        "clock": readout("t", "s", float(np.ptp(t)) or 1.0),
    }


def _rounded(rows: np.ndarray) -> list[list[float]]:
    return [[float(f"{value:.12g}") for value in row] for row in rows.tolist()]

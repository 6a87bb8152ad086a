"""Plots of efforts against their limits, on axes that the caller gives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from symgen.trajectories.efforts import Efforts
from symgen.trajectories.limits import passed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

NEAR = 3  # a limit further than this many peaks would squash the curve, and is not drawn


def grid_for(count: int) -> tuple[int, int]:
    """Rows and columns for so many small panels."""
    rows = math.ceil(count / max(4, math.isqrt(count)))
    return rows, math.ceil(count / rows)


def mark_passed(axes: Axes, efforts: Efforts) -> None:
    """Shades the times at which any limit is passed."""
    t, beyond = efforts.motion.t, passed(efforts.limited)
    title = efforts.drives.robot.name
    if beyond:
        where = np.any([quantity.passed for quantity in beyond], axis=0)
        shade = {"color": "red", "alpha": 0.1, "linewidth": 0, "step": "mid"}
        axes.fill_between(t, where, transform=axes.get_xaxis_transform(), **shade)  # type: ignore[arg-type]
    axes.set_title(title + " (shaded: a limit is passed)" * bool(beyond))


def against_speed(figure: SubFigure, efforts: Efforts) -> None:
    """A panel for each actuator, to hold against a motor's data sheet."""
    ratings, duties = efforts.drives.ratings, efforts.duties()
    for k, (name, duty) in enumerate(duties.items()):
        axes = figure.add_subplot(*grid_for(len(duties)), k + 1)
        rates, tau = efforts.rates[:, k], efforts.tau[:, k]
        axes.plot(rates, tau, color=f"C{k}", marker="o" if np.ptp(rates) == 0 else "")
        axes.set_title(name, fontsize="medium")
        for line, level, colour, style in [
            *((axes.axhline, way * duty.rms, "0.4", ":") for way in {*np.sign(tau)} - {0}),
            *((axes.axhline, end, "red", "--") for end in _near(ratings.efforts[k], tau)),
            *(
                (axes.axvline, end, "red", "--")
                for end in _near(np.array([-1, 1]) * ratings.speeds[k], rates)
            ),
        ]:
            line(level, color=colour, linestyle=style, linewidth=1, zorder=1)
    figure.supxlabel("speed (rad/s or m/s); dotted: RMS effort; dashed: limits", fontsize="medium")
    figure.supylabel("effort (N m or N)", fontsize="medium")


def _near(limits: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray(limits[abs(limits) <= NEAR * abs(values).max()])

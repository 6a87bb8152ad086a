"""Curves against time, laid out for the page's SVG."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from symgen.viewing.drawing.sketch import BODY_COLOURS, DRIVEN
from symgen.viewing.drawing.stage import round_step

COLUMNS = 400


def charts(
    t: np.ndarray, curves: Mapping[str, np.ndarray], units: Mapping[str, str]
) -> list[dict[str, Any]]:
    """One for each unit, since forces and torques cannot share an axis."""
    return [
        chart(t, {name: curves[name] for name in curves if units[name] == unit}) | {"unit": unit}
        for unit in dict.fromkeys(units.values())
    ]


def chart(t: np.ndarray, curves: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Positions are percentages of its width and height, with y downwards."""
    low = min(0, *(curve.min() for curve in curves.values()))
    high = max(0, *(curve.max() for curve in curves.values()))
    step, tick = round_step((high - low) / 3 or 1), round_step(np.ptp(t) / 6)
    levels = (
        np.arange(np.floor(low / step), max(np.ceil(high / step), np.floor(low / step) + 1) + 1)
        * step
    )
    times = np.arange(np.ceil(t[0] / tick), np.floor(t[-1] / tick) + 1) * tick

    def across(time: Any) -> Any:
        return np.round((time - t[0]) / np.ptp(t) * 100, 2)

    def down(value: Any) -> Any:
        return np.round((levels[-1] - value) / np.ptp(levels) * 100, 2)

    def points(curve: np.ndarray) -> str:
        rows = _telling_rows(curve)
        return " ".join(map("{},{}".format, across(t[rows]), down(curve[rows])))

    colours = cycle((DRIVEN, *BODY_COLOURS))
    return {
        "levels": [(down(level), f"{level + 0:g}") for level in levels],
        "times": [(across(time), f"{time + 0:.10g}") for time in times],
        "curves": [
            {"name": name, "colour": colour, "points": points(curve), "peak": abs(curve).max()}
            for (name, curve), colour in zip(curves.items(), colours, strict=False)
        ],
    }


def _telling_rows(curve: np.ndarray) -> np.ndarray:
    """The ends, and the lowest and highest of each stretch, so that thinning hides no peak."""
    stretches = np.array_split(np.arange(len(curve)), min(COLUMNS, len(curve)))
    extremes = [rows[pick(curve[rows])] for rows in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(curve) - 1])

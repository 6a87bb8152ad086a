"""A figure measured in points, with a title, a key and labels."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from symgen.viewing.drawing.labels import place_labels

SIZE = (9.0, 7.0)  # inches
INK, FAINT, FAULT = "#1d2430", "#6b7480", "#e01e37"
MARGIN = 18


class Callout(NamedTuple):
    text: str
    at: np.ndarray
    font: dict[str, Any]


class Canvas:
    """The drawing may fill the box from `low` to `high`. A `fault` is a caption in red."""

    def __init__(self, figure: Figure, title: str, caption: str, fault: bool, scale: str) -> None:
        page = figure.get_size_inches() * 72
        figure.set_layout_engine("none")
        self.axes = figure.add_axes((0, 0, 1, 1), xlim=(0, page[0]), ylim=(0, page[1]))
        self.axes.set_axis_off()
        lines = textwrap.wrap(caption, 118, max_lines=5 if fault else 1, placeholder=" …")
        self.low, self.high = np.array([50, 40]), page - [50, 62 + 12 * len(lines)]
        self._room = np.array([page[0], self.high[1] + 20])  # for labels

        right, top = page - MARGIN
        corner, colour = {"ha": "left", "va": "top"}, FAULT if fault else FAINT
        self.write(shortened(title, 50), (MARGIN, top), color=INK, size=15, weight="bold", **corner)
        self.write("\n".join(lines), (MARGIN, top - 21), color=colour, size=9.5, **corner)
        self.write(scale, (right, MARGIN), color=FAINT, size=9, ha="right")
        self.clock = self.write("", (right, top), color=FAINT, size=11, ha="right", va="top")

    def key(self, colours: Mapping[str, str]) -> None:
        dots = [Line2D([], [], ls="", marker="o", ms=8, c=c, mec=FAINT) for c in colours.values()]
        self.axes.legend(
            dots, list(colours), loc="lower left", ncols=len(dots),
            fontsize=9, labelcolor=FAINT, handletextpad=0.1, borderaxespad=1,
        )  # fmt: skip

    def write(self, text: str, at: Any, **font: Any) -> Text:
        centred: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 8}
        return self.axes.text(at[0], at[1], text, **(centred | font))

    def call_out(self, callouts: list[Callout], ink: np.ndarray) -> None:
        """Writes each beside its point, with a line to it. `ink` has points to keep clear of."""
        texts = [self.write(text, at, **font) for text, at, font in callouts]
        anchors = np.array([callout.at for callout in callouts])
        sizes = np.array([text.get_window_extent().size for text in texts])
        sizes *= 72 / self.axes.figure.dpi
        centres = place_labels(anchors, sizes, np.unique(np.round(ink / 3) * 3, axis=0), self._room)
        for text, anchor, centre, size in zip(texts, anchors, centres, sizes, strict=True):
            text.set_position(centre)
            edge = np.clip(anchor, centre - size / 2 - 1.5, centre + size / 2 + 1.5)
            line = np.array([anchor, edge]).T
            self.axes.plot(
                *line, "-o", c=text.get_color(), lw=0.55, markevery=[0], ms=1.6, zorder=7
            )


def shortened(text: str, longest: int = 30) -> str:
    return text if len(text) <= longest else f"{text[: longest - 9]}…{text[-8:]}"

"""Pictures, drawn without a screen and written as safely as any other output."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from symgen.errors import InputError, require
from symgen.files import PathLike, check_output, write_output

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = ("png", "svg", "pdf", "jpg", "jpeg")
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with a dollar sign stays text
    "text.usetex": False,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 110,
}
LONGEST_LEGEND = 16


def check_picture(path: PathLike, force: bool = False) -> None:
    """Refuse what `picture` would refuse, before any long work is done for it."""
    require("matplotlib", "plot")
    if Path(path).suffix[1:].lower() not in KINDS:
        raise InputError(f"{path}: a picture's name must end in one of .{', .'.join(KINDS)}")
    check_output(path, force)


@contextmanager
def picture(
    path: PathLike, size: tuple[float, float] = (8, 4.5), force: bool = False
) -> Iterator[Figure]:
    """An empty figure, `size` inches large, which is written to `path` at the end."""
    check_picture(path, force)
    with require("matplotlib", "plot").rc_context(STYLE):
        figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
        yield figure
        content = io.BytesIO()
        figure.savefig(content, format=Path(path).suffix[1:].lower())
    write_output(path, content.getvalue(), force)


def plot_curves(axes: Axes, t: np.ndarray, curves: Mapping[str, np.ndarray], label: str) -> None:
    """Named curves against time, with a legend beside them."""
    lines = [
        axes.plot(t, values, ("-", "--", ":")[k // 10 % 3], marker="o" if len(t) == 1 else "")[0]
        for k, values in enumerate(curves.values())
    ]
    axes.set(xlabel="t (s)", ylabel=label)
    if 0 < len(curves) <= LONGEST_LEGEND:  # given in full, or a name that starts with _ is hidden
        axes.legend(lines, list(curves), loc="center left", bbox_to_anchor=(1, 0.5))

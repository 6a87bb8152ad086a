"""What the five examples share: motions from formulas, and writing figures and tables."""

import sys
from pathlib import Path

import numpy as np
import sympy

from symgen.files import write_output
from symgen.formats.tables import format_table
from symgen.viewing.figures import picture, plot_curves

TIME = sympy.Symbol("t")


def motion(formulas, t):
    """x, xd and xdd at the times `t`, from a formula in TIME for each coordinate."""
    rates = [[sympy.diff(formula, TIME, order) for formula in formulas] for order in range(3)]
    return [np.column_stack([sympy.lambdify(TIME, f)(t) + 0 * t for f in row]) for row in rates]


def named(names, array):
    return dict(zip(names, array.T, strict=True))


def difference(found, expected):
    """The largest difference, as a share of the largest expected value."""
    return abs(found - expected).max() / abs(expected).max()


def show(title, rows):
    cells = [[f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in r] for r in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print(f"\n{title}")
    for row in cells:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def output(name):
    """A file in the folder that the command line gives, or else in out/papers."""
    return Path(sys.argv[1] if len(sys.argv) > 1 else "out/papers") / name


def save_efforts(name, t, actuators, tau):
    columns = named([f"tau_{actuator}" for actuator in actuators], tau)
    write_output(output(f"{name}.csv"), format_table({"t": t, **columns}))


def save_plots(name, t, panels):
    """`panels` maps each title to the label of its axis and its named curves."""
    with picture(output(f"{name}.png"), (7.5, 2.1 * len(panels) + 0.4)) as figure:
        column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (title, (label, curves)) in zip(column, panels.items(), strict=True):
            plot_curves(axes, t, curves, label)
            axes.set_title(title, loc="left", fontsize="medium")
            axes.label_outer()

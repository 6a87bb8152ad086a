"""Each CSV is one path from home, more than two turns out and then back past it, by Pinocchio."""

from pathlib import Path

import numpy as np

CASES = Path(__file__).parent
PATHS = sorted(path.stem for path in CASES.glob("*.csv"))


def read_path(name):
    """x, xd, xdd, q and tau."""
    return np.split(np.loadtxt(CASES / f"{name}.csv", delimiter=",", skiprows=1), 5, axis=1)

"""How near a pose is to each kind of singularity.

A distance is the least singular value of a matrix that has been freed of units, which is how far
that matrix is from the nearest singular one.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from symgen.errors import InputError
from symgen.runtime.arrays import as_numbers
from symgen.runtime.kernel_set import Call

THRESHOLD = 1e-3
HAIR = 1e-10  # of the way to the home


@dataclass(frozen=True, eq=False)
class Singularities:
    """Each array is shaped `(...)`. A distance is 0 at a singularity, and infinite if none exists.

    - `kind`: "regular", "inverse", "direct" or "combined"; with errors="nan", also "unreachable".
    - `inverse`: the distance to a pose where a leg can move with the coordinates held.
    - `direct`: the distance to a pose where something can move with the actuators locked.
    - `leg`: the leg nearest to an inverse singularity, named by its joints.
    - `legs`: each leg's own distance.
    """

    kind: np.ndarray
    inverse: np.ndarray
    direct: np.ndarray
    leg: np.ndarray
    legs: dict[str, np.ndarray]


def singularities(call: Call, x: Any, threshold: float) -> Singularities:
    if not isinstance(threshold, Real) or not 0 <= threshold < np.inf:
        raise InputError(f"threshold must be a number from 0 up, not {threshold!r}")
    x = as_numbers(x, "x", len(call.manifest["home"]))
    finite = np.isfinite(x).all(axis=-1)
    call.fail(~finite, "not_finite", "x")
    inverse = direct = np.where(finite, np.inf, np.nan)
    legs, nearest = {}, np.full(x.shape[:-1], "")
    if call.exists("leg_matrices"):
        values = _singular_values(call, "leg_matrices", x)
        for k, leg in enumerate(call.manifest["legs"]):
            legs[", ".join(leg["joints"])] = values[..., k, leg["unknowns"] - 1][()]
        distances = np.array(list(legs.values()))
        inverse = distances.min(axis=0)
        nearest = np.where(np.isnan(inverse), "", np.array(list(legs))[distances.argmin(axis=0)])
    if call.exists("locked_matrix"):
        reached = np.where(np.isnan(inverse)[..., None], np.nan, x)  # failing twice would be slow
        direct = _singular_values(call, "locked_matrix", reached)[..., -1]
    kinds = np.array(["regular", "inverse", "direct", "combined"])
    kind = kinds[(inverse <= threshold) + 2 * (direct <= threshold)]
    kind = np.where(np.isnan(inverse + direct), "unreachable", kind)
    return Singularities(kind[()], inverse[()], direct[()], nearest[()], legs)


def _singular_values(call: Call, kernel: str, x: np.ndarray) -> np.ndarray:
    matrices = call.quietly(kernel, x=x)
    failed = np.isnan(matrices).any(axis=tuple(range(x.ndim - 1, matrices.ndim)))
    if failed.any():  # exactly at a singularity, the joints may have no one position
        with np.errstate(invalid="ignore"):
            x = x + HAIR * (call.manifest["home"] - x) * failed[..., None]
        matrices[failed] = call.quietly(kernel, x=x)[failed]
        if call.raises and np.isnan(matrices).any():
            call(kernel, x=x)
    values = np.linalg.svd(np.nan_to_num(matrices), compute_uv=False)
    return np.where(np.isnan(matrices[..., 0, :1]), np.nan, values)

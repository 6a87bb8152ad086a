"""Kernels that only a mechanism with losses in its gears has.

Loads on named frames do not simply add there. So the `geared` kernels take the sum of what those
would add through ideal gears.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.kernels.accelerations import forward_dynamics
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import ARGUMENTS, Argument, ideal_gears, kernel, under_actuated
from symgen.kernels.efforts import (
    force_along,
    force_with_losses,
    lossless_efforts,
    with_losses,
)
from symgen.multibody.gears import Gears

ARGUMENTS |= {
    name: Argument("what loads add", lambda d, like=like: [f"added_{k}" for k in like.labels(d)])  # type: ignore[misc]
    for name, like in (("added_tau", ARGUMENTS["tau"]), ("added", ARGUMENTS["xdd"]))
}


def _efforts(model: Any, added_tau: np.ndarray, **state: np.ndarray) -> Any:
    return model.losses.efforts(added_tau, **state)


def _delivered(model: Any, **given: np.ndarray) -> Any:
    return model.losses.delivered(**given)


def _force(model: Any, added: np.ndarray, **state: np.ndarray) -> Any:
    return model.losses.force(added, **state)


def _accelerations(model: Any, added: np.ndarray, **state: np.ndarray) -> Any:
    return model.losses.accelerations(added, **state)


@kernel(
    "x, xd, xdd, added_tau -> tau", ideal_gears, under_actuated, reference=_efforts, internal=True
)
def geared_inverse_dynamics(work: KernelBuilder) -> np.ndarray:
    """tau, under loads."""
    return with_losses(work, lossless_efforts(work) + work["added_tau"])


@kernel("x, xd, xdd, added -> force", ideal_gears, reference=_force, internal=True)
def geared_generalized_force(work: KernelBuilder) -> np.ndarray:
    """J.T @ tau, under loads."""
    force = force_along(work, *work.kinematics.solver.virtual())
    return force_with_losses(work, force + work["added"])


@kernel("x, xd, tau, added -> xdd", ideal_gears, reference=_accelerations, internal=True)
def geared_forward_dynamics(work: KernelBuilder) -> np.ndarray:
    """xdd, under loads."""
    return forward_dynamics(work)


@kernel("x, xd, xdd, tau -> lossless", ideal_gears, reference=_delivered, internal=True)
def delivered_efforts(work: KernelBuilder) -> np.ndarray:
    """The efforts that would do through ideal gears what tau does."""
    return Gears(work.dynamics, work.rates).delivered(work["tau"], work.accelerations)

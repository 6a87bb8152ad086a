"""Kernels that share the efforts among spare actuators, one for each aim."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.ir import operations as op
from symgen.ir.calculus import jacobian
from symgen.ir.procedures import Aim, distributed
from symgen.ir.roots import largest
from symgen.kernels.builder import KernelBuilder
from symgen.kernels.declaration import (
    ARGUMENTS,
    Argument,
    Recipe,
    ideal_gears,
    kernel,
    under_actuated,
)
from symgen.kernels.efforts import inverse_dynamics
from symgen.kernels.motions import no_spare_actuators, twist_jacobian
from symgen.kernels.reactions import Statics, self_stress_count, self_stresses
from symgen.multibody.derivation import Derivation
from symgen.multibody.transmissions import rates_of
from symgen.null_space import UNLIMITED


def _for_each(prefix: str, parts: str, meaning: str) -> Argument:
    return Argument(meaning, lambda d: [f"{prefix}_{k}" for k in getattr(d.mechanism, parts)], True)


ARGUMENTS |= {
    "limits": _for_each("limit", "actuators", "the most that each actuator may give, either way"),
    "idle": _for_each("idle", "actuators", "1 for each actuator that gives no effort, and else 0"),
    "joints": _for_each(
        "counts", "joints_and_lengths", "1 for each joint whose force counts, and else 0"
    ),
}


def _lossy(derivation: Derivation) -> str:
    if ideal_gears(derivation):
        return ""
    return (
        "its gears have losses, so its efforts are not linear in how they are shared "
        "(inverse_dynamics shares them by least norm before the losses)"
    )


def _aim(name: str, more: str = "") -> Callable[[Recipe], Recipe]:
    def reference(model: Any, **given: np.ndarray) -> Any:
        return model.statics.distribute(name, **given)

    signature = f"x, xd, xdd, limits, idle, {more}wrench -> tau"
    return kernel(signature, under_actuated, no_spare_actuators, _lossy, reference=reference)


@_aim("effort")
def distribute_effort(work: KernelBuilder) -> np.ndarray:
    """tau: the efforts with the least sum of squares."""
    return _distributed(work, inverse_dynamics(work))


@_aim("peak")
def distribute_peak(work: KernelBuilder) -> np.ndarray:
    """tau: the efforts whose largest is least."""
    return _distributed(work, inverse_dynamics(work), peak=True)


@_aim("power")
def distribute_power(work: KernelBuilder) -> np.ndarray:
    """tau: the efforts whose powers have the least sum of squares."""
    graph, tau = work.graph, inverse_dynamics(work)
    rates = rates_of(work.kinematics.actuators, work.motion(work.rates))
    fastest = largest([abs(graph.scalar(rate)) for rate in rates])
    rates = rates * (1 / graph.call(op.SELECT, fastest, fastest, 1))
    return _distributed(work, tau, Aim(rates * tau, np.diag(rates), np.zeros(0)))


@_aim("reaction", "joints, ")
def distribute_reaction(work: KernelBuilder) -> np.ndarray:
    """tau: the efforts for which the joints' forces have the least sum of squares."""
    graph, kinematics, statics = work.graph, work.kinematics, Statics(work)
    size, tau = kinematics.tree.linkage.size, statics.least_efforts()
    counted = np.array(_given(work, "joints", 1))[:, None]
    lever = size / max(actuator.scale for actuator in kinematics.actuators)

    def forces(wrenches: np.ndarray) -> np.ndarray:
        return np.array([graph.scalar(force) for force in (wrenches[:, :3] * counted).flat])

    probes = graph.inputs(["probe"] * len(tau))
    slopes = jacobian(list(forces(statics.wrenches(probes))), probes).T * lever
    # No effort is spent on what rigid bodies leave undetermined.
    rank = self_stress_count(work.derivation)
    ignored = np.array([forces(each) * size for each in (self_stresses(work) if rank else ())])
    aim = Aim(forces(statics.wrenches(tau)) * lever, slopes, ignored, min(rank, len(slopes.T)))
    return _distributed(work, tau, aim)


def _given(work: KernelBuilder, name: str, default: float) -> list[Any]:
    return work.graph.when(work.optional[name], work[name], [default] * len(work[name]))


def _distributed(
    work: KernelBuilder, tau: np.ndarray, aim: Aim | None = None, peak: bool = False
) -> np.ndarray:
    work.graph.section, work.kinematic = "distribution", []
    limits = _given(work, "limits", UNLIMITED)
    return distributed(work.graph, tau, twist_jacobian(work), limits, work["idle"], aim, peak)

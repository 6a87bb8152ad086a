"""Seeded closed configurations, from which the derivation reads the mechanism's structure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from symgen.assembly.closing import close, free_motions, wander
from symgen.assembly.home import Assembly, constraints
from symgen.assembly.linkage import Linkage, Placement
from symgen.assembly.struts import find_struts
from symgen.assembly.tolerances import CLOSED, RANK
from symgen.mechanism.description import Mechanism
from symgen.mechanism.expressions import evaluate

VARIATION = 0.03
WHOLE_TURN = 16  # strides, which take the samples all round a cam
Groups = list[list[str]]  # parameters that are varied together


@dataclass(frozen=True)
class SampledConfigurations:
    """The first configuration is the home, at the file's own dimensions."""

    linkage: Linkage
    q: np.ndarray
    placement: Placement


def sample_configurations(assembly: Assembly, strides: int = 4) -> SampledConfigurations:
    """Enough configurations that their energies tell all the inertial parameters apart."""
    linkage = assembly.linkage
    dof, unknowns = len(linkage.mechanism.velocities), 10 * len(linkage.mechanism.bodies)
    count = int(np.clip(4 * unknowns / (dof * (dof + 3)), 32, 64))
    formulas = linkage.mechanism.formulas
    strides = max(strides, WHOLE_TURN * any(formula.has_lobes for formula in formulas.values()))
    moved = wander(linkage, np.tile(assembly.home, (count - 1, 1)), seed=2, strides=strides)
    q = np.vstack([assembly.home, moved])
    for name, formula in formulas.items():
        spread = np.ptp(q, axis=0) / linkage.scales
        moves = spread[[*map(linkage.entry_of, formula.arguments)]].max() > CLOSED
        if formula.has_lobes and moves and spread[linkage.entry_of(name)] < RANK:
            formula.place.fail(
                f"{formula.expression} is flat all around the home, so what it moves cannot be "
                "told. Choose a home nearer to where it changes."
            )
    return SampledConfigurations(linkage, q, linkage.place(q))


def varied(
    nominal: SampledConfigurations, groups: Groups, seed: int = 3, alike: bool = False
) -> SampledConfigurations:
    """The samples at other dimensions: different ones in each configuration, unless `alike`."""
    if not groups:
        return nominal
    count = len(nominal.q)
    changes = np.random.default_rng(seed).uniform(-1, 1, (len(groups), 1 if alike else count))
    changes = changes * np.ones(count)
    changes[:, 0] *= alike
    for _ in range(6):
        linkage = _resized(nominal.linkage, groups, changes)
        q, residuals = close(linkage, nominal.q)
        if residuals.max() < CLOSED:
            break
        changes = changes * (0.2 if alike else np.where(residuals < CLOSED, 1, 0.2))
    return SampledConfigurations(linkage, q, linkage.place(q))


def _resized(linkage: Linkage, groups: Groups, changes: np.ndarray) -> Linkage:
    change_of = {
        name: change for group, change in zip(groups, changes, strict=True) for name in group
    }
    values: dict[str, Any] = {}
    for name, definition in linkage.mechanism.scope.definitions.items():
        value = evaluate(definition, values)
        unit = abs(linkage.mechanism.scope.values[name]) or min(linkage.size, 1)
        values[name] = value + VARIATION * unit * change_of.get(name, 0)
    return Linkage(linkage.mechanism, values, like=linkage)


def geometry_parameters(mechanism: Mechanism) -> list[str]:
    """The parameters that the kinematics or gravity depend on, directly or through others."""
    expressions = list(mechanism.gravity)
    for joint in mechanism.joints_and_lengths.values():
        expressions += [step.amount for step in joint.in_parent + joint.in_child]
        expressions += [value for motion in joint.motions for value in (*motion.axis, motion.pitch)]
        expressions += [] if joint.lock is None else [joint.lock]
    expressions += [step.amount for step in mechanism.task.frame] if mechanism.task else []
    points = [point for length in mechanism.lengths.values() for point in length.points]
    expressions += [step.amount for point in points for step in point.frame]
    expressions += [symbol for own in mechanism.formulas.values() for symbol in own.parameters]
    for linear in (
        *mechanism.couplings.values(),
        *(a.position for a in mechanism.actuators.values()),
    ):
        expressions += [*linear.terms.values(), linear.constant]
    used = {symbol.name for expression in expressions for symbol in expression.free_symbols}
    for name, definition in reversed(mechanism.scope.definitions.items()):
        used |= {symbol.name for symbol in definition.free_symbols if name in used}
    return [name for name in mechanism.scope.definitions if name in used]


def harmless(assembly: Assembly, groups: Groups) -> bool:
    """Whether the mechanism keeps its freedoms when these parameters change."""
    linkage = assembly.linkage
    if not groups or not (linkage.cuts or linkage.gauges):
        return True
    changes = np.random.default_rng(4).uniform(0.1, 0.3, (len(groups), 1))
    resized = _resized(linkage, groups, changes)
    q, residuals = close(resized, assembly.home[None])
    if residuals[0] > CLOSED:
        return False
    placement = resized.place(q)
    if len(find_struts(resized, placement)) != len(assembly.struts):
        return False
    rows = constraints(resized, placement, assembly.struts)[0]
    return len(free_motions(rows)) == len(linkage.mechanism.velocities)


def free_groups(assembly: Assembly, wanted: Groups) -> Groups:
    """As many of the groups as can change: each alone, or else together with its equals."""
    if harmless(assembly, wanted):
        return wanted
    groups = [group for group in wanted if harmless(assembly, [group])]
    equal: dict[float, list[str]] = {}
    for group in wanted:
        if group not in groups:
            equal.setdefault(assembly.linkage.mechanism.scope.values[group[0]], []).extend(group)
    groups += [group for group in equal.values() if len(group) > 1 and harmless(assembly, [group])]
    while not harmless(assembly, groups):  # changes that are harmless only one at a time
        groups.pop()
    return groups

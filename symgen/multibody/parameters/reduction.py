"""The base parameters: what is left of the standard ones when all that cannot matter is removed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from symgen.assembly.sampling import SampledConfigurations
from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.energies import energy_columns, with_dry_friction_apart
from symgen.multibody.parameters.rank import NULL, null_space
from symgen.multibody.parameters.standard import Standard, standard_parameters
from symgen.multibody.parameters.table import Table
from symgen.multibody.parameters.transfers import transfers

SOUND_PIVOT = 0.02

# Gives a relation's coefficients, found as numbers, in exact form; None for those that it cannot.
Recogniser = Callable[[int, dict[int, float]], dict[int, Scalar | None]]


@dataclass
class Reduction:
    """`groups[k]` is the base parameter led by standard parameter `k`: the coefficient of each.

    `approximate` ones have a coefficient that holds for the file's dimensions only. `doubt` says
    why the set may not be minimal; the dynamics are right in any case.
    """

    standard: list[Standard]
    absent: list[Standard]
    groups: dict[int, dict[int, Scalar]]
    crossings: dict[int, list[str]]
    approximate: set[int] = field(default_factory=set)
    doubt: str = ""
    copies: dict[int, int] = field(default_factory=dict)  # parameters that equal another leg's

    def name(self, lead: int) -> str:
        term = self.standard[lead]
        return f"{term.kind}{'R' * (len(self.groups[lead]) > 1)}_{term.owner}"


def reduce(
    kinematics: Kinematics,
    certify_on: SampledConfigurations,
    farther: Iterable[SampledConfigurations],
    recognise: Recogniser | None = None,
) -> Reduction:
    """The set is minimal for `certify_on` and, if that leaves the rank weak, for `farther` samples.
    Transfers are exact for the kinematics' samples."""
    standard, absent = standard_parameters(kinematics)
    columns, units = energy_columns(kinematics, kinematics.sampled, standard)
    table = Table(kinematics, list(transfers(kinematics, columns, units)), units)
    if certify_on is not kinematics.sampled:
        columns = energy_columns(kinematics, certify_on, standard)[0]
    more = (energy_columns(kinematics, sampled, standard)[0] for sampled in farther)
    blocks = (with_dry_friction_apart(block, standard) for block in chain([columns], more))
    columns, null, doubt = null_space(blocks, table.matrix())
    order = preference(kinematics, standard)
    dropped = _last_independent(null.T, order)
    solved = table.eliminate(dropped)
    kept = sorted(set(order) - set(dropped))
    groups = {k: {k: kinematics.graph.one} for k in kept}
    reduction = Reduction(
        standard, absent, groups, {k: t.joints for k, t in solved.items()}, doubt=doubt
    )

    # The rest comes from special geometry, as in a parallelogram, and is first found in numbers.
    rest = [k for k in dropped if k not in solved]
    shares: dict[int, dict[int, Scalar]] = {k: {k: kinematics.graph.one} for k in kept}
    inexact: dict[int, set[int]] = {}
    for k in rest:
        numbers = fitted(columns, units, kept, k)
        exact = recognise(k, numbers) if recognise else {}
        shares[k] = {
            lead: exact.get(lead) or kinematics.geometry.recognised(v) or kinematics.graph.number(v)
            for lead, v in numbers.items()
        }
        inexact[k] = {lead for lead, value in exact.items() if value is None}
    for k in [*rest, *reversed(solved)]:
        if k in solved:
            shares[k], inexact[k] = {}, set()
            for other, value in solved[k].change.items():
                for lead, share in shares[other].items() if other != k else ():
                    shares[k][lead] = shares[k].get(lead, 0) - value * share
                inexact[k] |= inexact.get(other, set())
        for lead, share in shares[k].items():
            if not kinematics.samples.vanishes(share):
                groups[lead][k] = share
                reduction.approximate |= {lead} & inexact[k]
    return reduction


def fitted(columns: np.ndarray, units: np.ndarray, kept: list[int], index: int) -> dict[int, float]:
    """One column as a combination of the kept ones, without the terms that are only rounding."""
    target, support = columns[:, index], np.array(kept, dtype=int)
    weights = np.linalg.lstsq(columns[:, support], target)[0]
    noise = NULL * np.linalg.norm(columns, axis=0).max()
    for threshold in (1e-5, 1e-7, 1e-9, 1e-11, 0):
        chosen = support[abs(weights) > threshold]
        sparse = np.linalg.lstsq(columns[:, chosen], target)[0]
        if np.linalg.norm(columns[:, chosen] @ sparse - target) <= noise:
            break
    return {int(k): float(w * units[k] / units[index]) for k, w in zip(chosen, sparse, strict=True)}


def preference(kinematics: Kinematics, standard: list[Standard]) -> list[int]:
    """Which parameters are best kept: those of bodies near the base or the task, then drives."""
    depth = {"base": 0}
    for joint, forward in kinematics.tree.branches:
        inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
        depth[outer] = depth[inner] + 1
    depths = [depth[name] for name in kinematics.mechanism.bodies for _ in range(10)]
    return sorted(range(len(standard)), key=lambda k: depths[k] if k < len(depths) else np.inf)


def _last_independent(rows: np.ndarray, order: list[int]) -> list[int]:
    """A basis among the rows, from the end of the order, passing over nearly dependent ones."""
    rows = rows.copy()
    chosen: list[int] = []
    for threshold in (SOUND_PIVOT, 1e-4):
        for index in reversed(order):
            if (length := np.linalg.norm(rows[index])) > threshold:
                direction = rows[index] / length
                rows -= np.outer(rows @ direction, direction)
                chosen.append(index)
    return chosen

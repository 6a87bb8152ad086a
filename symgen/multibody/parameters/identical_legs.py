"""A smaller set of base parameters, for repeated legs that are taken to be alike."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symgen.errors import InputError
from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.energies import Energies
from symgen.multibody.parameters.reduction import Reduction, preference
from symgen.multibody.parameters.table import Echelon
from symgen.multibody.parameters.transfers import Transfer


def with_identical_legs(reduction: Reduction, kinematics: Kinematics, strict: bool) -> Reduction:
    """The smaller set in which each repeated body and drive is the same as its first.

    With `strict`, it must hold at every value of the free dimensions.
    """
    standard, geometry = reduction.standard, kinematics.geometry
    index = {term.name: k for k, term in enumerate(standard)}
    first = {k: index.get(term.twin, k) for k, term in enumerate(standard)}
    number = kinematics.mechanism.scope.number
    for k, twin in first.items():
        if not np.isclose(
            number(standard[k].value), number(standard[twin].value), rtol=1e-12, atol=0
        ):
            raise InputError(
                f"the legs are not identical: {standard[k].name} differs from {standard[twin].name}"
            )
    rows = []
    for lead, group in reduction.groups.items():
        change: dict[int, Scalar] = {}
        for k, share in group.items():
            change[first[k]] = share + change.get(first[k], 0)
        change = {k: share for k, share in change.items() if not geometry.samples.vanishes(share)}
        rows.append(Transfer(change, [standard[lead].name] * (lead in reduction.approximate)))
    units = Energies(kinematics, standard).units
    table = Echelon(kinematics, rows, 1 / units)
    order = sorted(preference(kinematics, standard), key=lambda k: k not in reduction.groups)
    solved = table.eliminate([k for k in order if first[k] == k])
    for k in reversed(solved):
        for row in solved.values():
            if row is not solved[k] and k in row.change:
                table.subtract(row, row.change[k], solved[k])
    only_here = any(row.change for row in table.rows)  # the legs differ at other dimensions
    if only_here and strict:
        raise InputError("the legs do not stay identical when the free parameters change")
    return replace(
        reduction,
        groups={k: {k: geometry.graph.one} | solved[k].change for k in sorted(solved)},
        approximate={k for k, row in solved.items() if row.joints or only_here},
        reason=reduction.reason or "the legs are identical for these dimensions only",
        copies={k: twin for k, twin in first.items() if k != twin},
    )

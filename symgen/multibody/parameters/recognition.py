"""Finds the exact form of coefficients that the rank gave only as numbers."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from symgen.assembly.sampling import Groups, SampledConfigurations, varied
from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.energies import energy_columns
from symgen.multibody.parameters.rank import NULL
from symgen.multibody.parameters.reduction import Recogniser
from symgen.multibody.parameters.standard import standard_parameters


def recogniser(
    kinematics: Kinematics, nominal: SampledConfigurations, groups: Groups
) -> Recogniser:
    """Knows a simple fraction, or one with a root or pi, times whole powers of the dimensions."""
    geometry, values = kinematics.geometry, kinematics.mechanism.scope.values
    standard = standard_parameters(kinematics)[0]
    graph = geometry.graph
    irrationals = [
        graph.one,
        graph.call("sqrt", 2),
        graph.call("sqrt", 3),
        graph.pi,
        graph.pi * graph.pi,
    ]

    @cache
    def elsewhere(index: int | None) -> tuple[SampledConfigurations, np.ndarray]:
        """The columns with one group of dimensions changed or, for None, with all at random."""
        chosen = groups if index is None else [groups[index]]
        sampled = varied(nominal, chosen, seed=6, alike=index is not None)
        columns, units = energy_columns(kinematics, sampled, standard)
        return sampled, columns / units

    def holds(index: int, shares: dict[int, Scalar]) -> bool:
        sampled, columns = elsewhere(None)
        samples = geometry.samples_at(sampled.linkage.values)
        total = sum(columns[..., lead] * samples(share)[:, None] for lead, share in shares.items())
        return bool(
            abs(total - columns[..., index]).max()
            <= 100 * NULL * abs(columns[..., index]).max() + 1e-300
        )

    def as_product(index: int, numbers: dict[int, float], vary: bool) -> dict[int, Scalar | None]:
        powers = dict.fromkeys(numbers, graph.one)
        for k, (name, *_) in enumerate(groups if vary else []):
            sampled, columns = elsewhere(k)
            flat = columns.reshape(-1, len(standard))
            changed = np.linalg.lstsq(flat[:, list(numbers)], flat[:, index])[0]
            stretch = (
                np.ravel(sampled.linkage.values[name])[0] / values[name] if values[name] else math.e
            )
            for (lead, before), after in zip(numbers.items(), changed, strict=True):
                exponent = round(math.log(abs(after / before) or 1) / math.log(stretch))
                if 0 < abs(exponent) <= 4 and values[name]:
                    powers[lead] *= graph.call("pow", geometry.inputs[name], exponent)
        result: dict[int, Scalar | None] = {}
        for lead, power in powers.items():
            factor = numbers[lead] / geometry.nominal(power)
            exact = next(filter(None, (geometry.recognised(factor, u) for u in irrationals)), None)
            result[lead] = exact and exact * power
        return result

    def recognise(index: int, numbers: dict[int, float]) -> dict[int, Scalar | None]:
        for vary in (False, True):
            shares = as_product(index, numbers, vary)
            if all(shares.values()) and holds(index, {k: v for k, v in shares.items() if v}):
                return shares
        return dict.fromkeys(numbers)

    return recognise

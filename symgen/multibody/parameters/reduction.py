"""The base parameters: what is left of the standard ones when all that cannot matter is removed.

Most groupings come from transfers across joints, which are in symbols from the start. The rank of
the energies shows the rest, as in a parallelogram (Gautier 1991; Khalil and Bennis 1995).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal, localcontext
from functools import cached_property, partial
from itertools import chain

import numpy as np

from symgen.assembly.sampling import Groups, SampledConfigurations, sample_configurations, varied
from symgen.assembly.tolerances import CLOSED, SINGULAR
from symgen.ir.graph import Scalar
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters import rank
from symgen.multibody.parameters.energies import Energies
from symgen.multibody.parameters.precise import PreciseModel, UnclosedError, decimals, zero
from symgen.multibody.parameters.recognition import Recogniser, nearby, solved
from symgen.multibody.parameters.standard import Standard, standard_parameters
from symgen.multibody.parameters.table import Echelon
from symgen.multibody.parameters.transfers import Transfer, transfers

LONGER_WALKS = (16, 64, 256)  # strides
NOT_RATIONAL = "no short ratio of the dimensions, their cosines and their sines fits them"
ROUNDED = "the geometry is special only as far as the file's rounded numbers go"
# A rank costs the cube of the number of columns. In floats those are all the standard parameters,
# and in decimals those that the transfers leave.
MOST_IN_FLOATS, MOST_IN_DECIMALS = 1600, 320
TOO_LARGE = (
    "the mechanism is too large for its regressor's rank to be found. Only exact transfers across "
    "joints are merged, so the base parameters may not be minimal. The dynamics are not affected."
)
Shares = dict[int, Scalar]
Removed = dict[int, Transfer]


@dataclass
class Reduction:
    """`groups[k]` is the base parameter led by standard parameter `k`: the coefficient of each.

    They hold while only the dimensions in `varying` change. `approximate` ones have a coefficient
    that holds for the file's dimensions only, for the `reason` given. `doubt` says why the set may
    not be minimal; the dynamics are right in any case.
    """

    standard: list[Standard]
    absent: list[Standard]
    varying: Groups
    groups: dict[int, Shares]
    crossings: dict[int, list[str]]
    approximate: set[int]
    reason: str
    doubt: str = ""
    faint: bool = False  # whether some have an effect that floats can hardly tell from none
    copies: dict[int, int] = field(default_factory=dict)  # parameters that equal another leg's

    def name(self, lead: int) -> str:
        term = self.standard[lead]
        return f"{term.kind}{'R' * (len(self.groups[lead]) > 1)}_{term.owner}"


def reduce(
    kinematics: Kinematics, nominal: SampledConfigurations, varying: Groups, symbolic: bool
) -> Reduction:
    """With `symbolic`, the set is minimal for the file's dimensions. Otherwise it is right for all
    values of the `varying` ones."""
    standard, absent = standard_parameters(kinematics)
    grouped = [term for term in standard if not term.apart]
    reducer = _Reducer(kinematics, (grouped, absent), nominal, varying, symbolic)
    found = reducer.reduced()
    apart = {k: {k: kinematics.graph.one} for k in range(len(grouped), len(standard))}
    return replace(found, standard=standard, groups=found.groups | apart, faint=reducer.faint)


def preference(kinematics: Kinematics, standard: list[Standard]) -> list[int]:
    """Which parameters are best kept: those of bodies near the base or the task, then drives."""
    depth = {"base": 0}
    for joint, forward in kinematics.tree.branches:
        inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
        depth[outer] = depth[inner] + 1
    depths = [depth[name] for name in kinematics.mechanism.bodies for _ in range(10)]
    return sorted(range(len(standard)), key=lambda k: depths[k] if k < len(depths) else np.inf)


class _Reducer:
    def __init__(
        self,
        kinematics: Kinematics,
        terms: tuple[list[Standard], list[Standard]],
        nominal: SampledConfigurations,
        varying: Groups,
        symbolic: bool,
    ) -> None:
        self._kinematics, self._nominal, self._symbolic = kinematics, nominal, symbolic
        self._terms, self._varying = terms, varying
        standard = self._terms[0]
        self._order = preference(kinematics, standard)
        self._energies = energies = Energies(kinematics, standard)
        self._model_at = partial(PreciseModel, energies, nominal)
        self._free = [] if symbolic else varying
        self._large = len(standard) > MOST_IN_FLOATS and not symbolic
        self._elsewhere = energies.over(kinematics.sampled, tall=not self._large)
        self._transfers = list(transfers(kinematics, self._elsewhere, energies.units))
        self.faint = True

    @cached_property
    def _columns(self) -> np.ndarray:
        """At the dimensions that the set is to be minimal for."""
        if not self._varying:
            return self._elsewhere
        return self._energies.over(varied(self._nominal, self._free, alike=True))

    def _table(self) -> Echelon:
        return Echelon(self._kinematics, self._transfers, self._energies.units)

    def reduced(self) -> Reduction:
        """Floats serve a build where they leave a wide gap between zero and the rest. They also
        decide for rounded numbers, whose last digits would make every geometry general."""
        if self._large:
            return self._from_transfers()
        known = self._table().matrix()
        values = rank.singular_values(self._columns, known)
        self.faint = bool(((values > rank.NULL) & (values < SINGULAR)).any())
        rounded = rank.is_rounded(self._kinematics.mechanism)
        in_floats = None
        if rounded or not self.faint:
            in_floats = self._from_floats(known)
            if not in_floats.reason and (rounded or not self._symbolic):
                return in_floats
        if len(values) > MOST_IN_DECIMALS and not self._symbolic:
            return in_floats or self._from_transfers()
        for digits in rank.DIGITS:
            with localcontext(Context(prec=digits)):
                try:
                    if found := self._from_precise(values.min(initial=1), rounded):
                        agrees = not rounded or (
                            in_floats and len(found.groups) <= len(in_floats.groups)
                        )
                        if agrees:
                            return found
                        break
                except UnclosedError:
                    break
        return in_floats or self._from_floats(known)

    def _from_transfers(self) -> Reduction:
        removed = self._table().eliminate(self._order[::-1], [rank.SOUND_PIVOT])
        return replace(self._grouped(removed, {}, {}, self._varying), doubt=TOO_LARGE)

    def _model(self, changed: Groups) -> PreciseModel:
        model = self._model_at({})
        return (
            self._model_at(nearby(model, changed, np.random.default_rng(2))) if changed else model
        )

    def _confirmed(self) -> list[Transfer]:
        """The transfers that a random state at other dimensions does not feel, to many digits."""
        model = self._model(self._varying)
        row = next(model.rows(1))[0] / decimals(self._energies.units)
        return [
            transfer
            for transfer in self._transfers
            if abs(sum(row[k] * model.constant(v) for k, v in transfer.change.items())) < zero()
        ]

    def _eliminated(self, null: np.ndarray, table: Echelon) -> tuple[Removed, list[int], list[int]]:
        """The transfer that removes each parameter that one can, the other parameters that are
        not needed, and those that are kept."""
        dropped = rank.last_independent(null, self._order)
        removed = table.eliminate(dropped)
        kept = sorted(set(self._order) - set(dropped))
        return removed, [k for k in dropped if k not in removed], kept

    def _from_precise(self, least: float, rounded: bool) -> Reduction | None:
        """None if this precision leaves a doubt."""
        kinematics, units, here = self._kinematics, self._energies.units, self._model(self._free)
        confirmed = self._transfers if rounded else self._confirmed()
        table = Echelon(kinematics, confirmed, units)
        null = table.matrix()
        if least < CLOSED or len(confirmed) < len(self._transfers):
            gone = rank.last_independent(null, self._order)
            more = rank.precise_null_space(
                here, [k for k in self._order if k not in gone], len(units)
            )
            if more is None:
                return None
            null = np.vstack([null, more])
        removed, rest, kept = self._eliminated(null, table)
        if not rest:
            return self._grouped(removed, {}, {}, self._varying)
        if not (numbers := solved(here, dict.fromkeys(rest, kept), units)):
            return None
        recogniser = Recogniser(kinematics, self._model_at, here, numbers, units, self._varying)
        exact = {k: {lead: recogniser.coefficient(k, lead) for lead in numbers[k]} for k in rest}
        if self._free and len(recogniser.groups) < len(self._free):
            return None
        same = sorted(recogniser.groups) == sorted(self._varying)
        varying = self._varying if same else recogniser.groups
        return self._grouped(removed, exact, numbers, varying, NOT_RATIONAL)

    def _from_floats(self, known: np.ndarray) -> Reduction:
        kinematics, energies = self._kinematics, self._energies
        walks = (sample_configurations(kinematics.assembly, strides) for strides in LONGER_WALKS)
        more = (energies.over(varied(walk, self._free, alike=True)) for walk in walks)
        columns, null, doubt = rank.rounded_null_space(chain([self._columns], more), known)
        removed, rest, kept = self._eliminated(null, self._table())
        numbers = {k: rank.fitted(columns, energies.units, kept, k) for k in rest}
        plain, exact = self._elsewhere / energies.units, {}
        for k, found in numbers.items():
            error = plain[..., list(found)] @ list(found.values()) - plain[..., k]
            holds = abs(error).max() * energies.units[k] <= CLOSED * abs(self._elsewhere).max()
            exact[k] = {lead: self._number(v) if holds else None for lead, v in found.items()}
        return replace(self._grouped(removed, exact, numbers, self._varying, ROUNDED), doubt=doubt)

    def _number(self, value: float | Decimal) -> Scalar:
        geometry = self._kinematics.geometry
        return geometry.recognised(float(value)) or geometry.graph.number(float(value))

    def _grouped(
        self,
        removed: Removed,
        exact: Mapping[int, Mapping[int, Scalar | None]],
        numbers: Mapping[int, Mapping[int, float | Decimal]],
        varying: Groups,
        reason: str = "",
    ) -> Reduction:
        """A coefficient that is not `exact` stays a number, for the `reason` given. Where the
        dimensions are free, that would be wrong, so its parameter is kept instead."""
        kinematics, samples = self._kinematics, self._kinematics.samples
        if varying != self._varying:
            samples = kinematics.geometry.samples_at(varied(self._nominal, varying).linkage.values)
        inexact = {k: {j for j, share in row.items() if share is None} for k, row in exact.items()}
        shares = {
            k: {lead: share or self._number(numbers[k][lead]) for lead, share in row.items()}
            for k, row in exact.items()
            if not (self._free and inexact[k])
        }
        kept = sorted(set(self._order) - set(removed) - set(shares))
        approximate = {lead for k in shares for lead in inexact[k]}
        shares = {k: {k: kinematics.graph.one} for k in kept} | shares
        for k in reversed(removed):
            shares[k] = {}
            for other, value in removed[k].change.items():
                for lead, share in shares[other].items() if other != k else ():
                    shares[k][lead] = shares[k].get(lead, 0) - value * share
        groups: dict[int, Shares] = {k: {} for k in kept}
        for k, row in shares.items():
            for lead, share in row.items():
                if not samples.vanishes(share):
                    groups[lead][k] = share
        crossings = {k: transfer.joints for k, transfer in removed.items()}
        reason = reason if any(inexact.values()) else ""
        return Reduction(*self._terms, varying, groups, crossings, approximate, reason)

"""The whole derivation of one mechanism: each stage from the one before."""

from __future__ import annotations

from functools import cached_property

from symgen.assembly.home import assemble
from symgen.assembly.sampling import (
    Groups,
    free_groups,
    geometry_parameters,
    harmless,
    sample_configurations,
    varied,
)
from symgen.errors import InputError, listing
from symgen.ir.roots import Root
from symgen.mechanism.description import Mechanism
from symgen.multibody.continuation import from_coordinates
from symgen.multibody.dynamics import Dynamics
from symgen.multibody.encoders import Encoders
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.options import Options
from symgen.multibody.parameters.identical_legs import with_identical_legs
from symgen.multibody.parameters.reduction import reduce
from symgen.multibody.parameters.standard import doubt_asymmetric_struts


class Derivation:
    """With `symbolic`, every parameter stays a symbol; otherwise only the free ones do."""

    def __init__(self, mechanism: Mechanism, options: Options, symbolic: bool = False) -> None:
        options.check(mechanism)
        self.mechanism, self.options, self.symbolic = mechanism, options, symbolic
        self.assembly = assemble(mechanism)
        for name in mechanism.contacts:
            if any(mechanism.frames[name].body in strut.bodies for strut in self.assembly.struts):
                raise InputError(f"contacts: '{name}' is on a rod that can spin between its balls")
        self._nominal = sample_configurations(self.assembly)
        symbols = self._symbols() if symbolic else [[name] for name in options.free]
        geometric = geometry_parameters(mechanism)
        self.varying: Groups = [names for names in symbols if set(names) & set(geometric)]
        if symbolic:
            self.varying = free_groups(self.assembly, self.varying)
        elif not harmless(self.assembly, self.varying):
            bound = [g[0] for g in self.varying if not harmless(self.assembly, [g])] or options.free
            raise InputError(
                f"free: {listing(bound)} cannot change without changing the mechanism's structure: "
                "its loops would lock, or gain a freedom"
            )
        sampled = varied(self._nominal, self.varying)
        self.kinematics = Kinematics(self.assembly, sampled, symbols, options.sensors, not symbolic)
        doubt_asymmetric_struts(self.kinematics)

    @cached_property
    def dynamics(self) -> Dynamics:
        kinematics = self.kinematics
        reduction = reduce(kinematics, self._nominal, self.varying, self.symbolic)
        if self.options.identical_legs:
            reduction = with_identical_legs(reduction, kinematics, strict=not self.symbolic)
        return Dynamics(kinematics, reduction, sparse=not self.symbolic)

    @cached_property
    def from_coordinates(self) -> Root:
        with self.kinematics.graph.scratch():
            return from_coordinates(self.kinematics)

    @cached_property
    def encoders(self) -> Encoders:
        with self.kinematics.graph.scratch():
            return Encoders(self.kinematics, self.from_coordinates)

    def _symbols(self) -> Groups:
        """One symbol for each parameter, except that identical legs share their equal ones."""
        values = self.mechanism.parameters
        groups: dict[tuple[str, float], list[str]] = {}
        for name in sorted(
            values, key=lambda n: self.mechanism.twins.get(("parameters", n), n) != n
        ):
            twin = self.mechanism.twins.get(("parameters", name), name)
            groups.setdefault(
                (twin if self.options.identical_legs else name, values[name]), []
            ).append(name)
        return list(groups.values())

"""`symgen.derive`."""

from __future__ import annotations

from functools import cached_property

import sympy

from symgen.assembly.reading import Source, read
from symgen.assembly.sampling import geometry_parameters
from symgen.errors import InputError, suggestion, warn
from symgen.ir.graph import Scalar
from symgen.ir.merging import merged
from symgen.kernels import obstacle, written
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from symgen.progress import stage
from symgen.symbolic.equations.document import Equations
from symgen.symbolic.equations.quaternions import stand_in
from symgen.symbolic.equations.writing import write
from symgen.symbolic.formula import Formula
from symgen.symbolic.parameters import BaseParameter, BaseParameters, StandardParameter
from symgen.symbolic.shortening import shortest
from symgen.symbolic.translation import Names, Translation, whole

MOST_TERMS = 500  # in a coefficient that is worth shortening, once it is expanded


def derive(
    mechanism: Source,
    *,
    identical_legs: bool = False,
    orientation: str | None = None,
    floating: bool | None = None,
) -> Model:
    """A mechanism's equations in SymPy, from a file, a bundled name or a `Mechanism`.

    With `identical_legs`, repeated legs share one set of parameters. The rest is as in `build`.
    """
    description = read(mechanism, orientation=orientation, floating=floating)
    with stage(f"{description.name}: deriving in symbols"):
        return Model(Derivation(description, Options(identical_legs=identical_legs), symbolic=True))


class Model:
    """The equations of one mechanism, from `derive`. Each is worked out when it is first asked for.

    `x`, `xd` and `xdd` are the symbols of the n coordinates and their rates, and `parameters` maps
    the file's symbols to their values. Formulas have the meaning of the kernels of the same names.
    """

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, mechanism = derivation, derivation.mechanism
        self.name = mechanism.name
        self.coordinates, self.actuators = list(mechanism.coordinates), list(mechanism.actuators)
        self.standard_count = 10 * len(mechanism.bodies)
        self.parameters = {sympy.Symbol(k): v for k, v in mechanism.parameters.items()}
        self._names = Names(mechanism.parameters)
        self.x = [self._names.new(name) for name in self.coordinates]
        self.xd, self.xdd = (
            [self._names.new(name + suffix) for name in mechanism.velocities]
            for suffix in ("_dot", "_ddot")
        )
        inputs = derivation.kinematics.geometry.inputs.values()
        self._dimensions = {node: sympy.Symbol(node.label) for node in inputs}

    def __repr__(self) -> str:
        return f"<Model {self.name}: coordinates {self.coordinates}, actuators {self.actuators}>"

    def _repr_latex_(self) -> str:
        return BaseParameters(self._groups.values())._repr_latex_()

    @cached_property
    def base_parameters(self) -> BaseParameters:
        """The bodies' minimal set. A rotor's inertia that acts like one of them is in it."""
        return BaseParameters(p for lead, p in self._groups.items() if lead < self.standard_count)

    @cached_property
    def drives(self) -> BaseParameters:
        """The rest of the regressor's parameters: rotors, friction, offsets and springs."""
        return BaseParameters(p for lead, p in self._groups.items() if lead >= self.standard_count)

    @cached_property
    def standard_parameters(self) -> list[StandardParameter]:
        """Ten for each body, then those of the drives, each with what became of it."""
        reduction, number = (
            self._derivation.dynamics.reduction,
            self._derivation.mechanism.scope.number,
        )
        found = []
        for own, term in enumerate(reduction.standard):
            k = reduction.copies.get(own, own)
            into = tuple(p.name for lead, p in self._groups.items() if k in reduction.groups[lead])
            kept = own in reduction.groups
            found.append(
                StandardParameter(
                    term.name,
                    number(term.value),
                    "kept" if kept else "merged" if into else "without effect",
                    (self._groups[own].name,) if kept else into,
                    tuple(reduction.crossings.get(own, ())) if into and not kept else (),
                )
            )
        return found

    def explain(self, name: str) -> StandardParameter:
        """Whether a standard parameter, such as "M_rod1", is kept, merged or without effect."""
        known = {parameter.name: parameter for parameter in self.standard_parameters}
        if str(name) not in known:
            raise InputError(f"'{name}' is not a standard parameter.{suggestion(name, known)}")
        return known[str(name)]

    @cached_property
    def conditions(self) -> list[sympy.Eq]:
        """What the file's parameters must keep to for the results to hold, because the mechanism
        would lock otherwise, or have more base parameters. All other parameters may change."""
        mechanism, varying = self._derivation.mechanism, self._derivation.dynamics.reduction.varying
        free = {name for group in varying for name in group}
        held = [name for name in geometry_parameters(mechanism) if name not in free]
        pairs = [(name, mechanism.scope.definitions[name]) for name in held]
        pairs += [(name, sympy.Symbol(group[0])) for group in varying for name in group[1:]]
        return [sympy.Eq(sympy.Symbol(name), value, evaluate=False) for name, value in pairs]

    @cached_property
    @stage("writing the equations")
    def equations(self) -> Equations:
        """The equations as a paper would have them: to print, to typeset, or for a notebook."""
        kinematics, reduction = self._derivation.kinematics, self._derivation.dynamics.reduction
        other = stand_in(self._derivation) if kinematics.mechanism.layout.quaternions else None
        parameters = BaseParameters(self._groups.values())
        return write(kinematics, reduction, parameters, self.conditions, other)

    @cached_property
    def inverse_kinematics(self) -> Formula:
        """q, m by 1, on the home branch."""
        return self._formula("inverse_kinematics", "q")

    @cached_property
    def jacobian(self) -> Formula:
        """J, m by n."""
        return self._formula("jacobian", "J")

    @cached_property
    def regressor(self) -> Formula:
        """Y, with a column for each of `base_parameters` and then of `drives`."""
        return self._formula("regressor", "Y")

    @cached_property
    def generalized_force(self) -> Formula:
        """n by 1, in the base parameters, without a load."""
        return self._formula("generalized_force", "Q")

    @cached_property
    def mass_matrix(self) -> Formula:
        """M, n by n, in the base parameters."""
        return self._formula("mass_matrix", "M")

    @cached_property
    def coriolis_matrix(self) -> Formula:
        """C, n by n, in the base parameters."""
        return self._formula("coriolis_matrix", "C")

    @cached_property
    def gravity(self) -> Formula:
        """G, n by 1, in the base parameters."""
        return self._formula("gravity", "G")

    @cached_property
    @stage("grouping the parameters")
    def _groups(self) -> dict[int, BaseParameter]:
        derivation = self._derivation
        reduction, geometry = derivation.dynamics.reduction, derivation.kinematics.geometry
        if reduction.doubt:
            warn(reduction.doubt)
        values = [derivation.mechanism.scope.number(term.value) for term in reduction.standard]
        return {
            lead: BaseParameter(
                reduction.name(lead),
                {
                    sympy.Symbol(reduction.standard[k].name): self._coefficient(group[k])
                    for k in sorted(group, key=lambda k: (k != lead, k))
                },
                float(sum(geometry.nominal(share) * values[k] for k, share in group.items())),
                lead not in reduction.approximate,
                reduction.reason if lead in reduction.approximate else "",
            )
            for lead, group in reduction.groups.items()
        }

    def _coefficient(self, share: Scalar) -> sympy.Expr:
        """In the file's symbols, or with `conditions` put in where that is shorter."""
        found = whole(self._derivation.kinematics.graph.scalar(share), self._dimensions)
        held = {c.lhs: c.rhs for c in self.conditions if not c.rhs.is_Rational or c.rhs == 0}
        forms = (shortest(form, MOST_TERMS) for form in (found.xreplace(held), found))
        return min(forms, key=sympy.count_ops)

    @stage("writing a formula")
    def _formula(self, kernel: str, name: str) -> Formula:
        derivation = self._derivation
        if reason := obstacle(derivation, kernel):
            raise InputError(f"'{self.name}' has no {kernel}: {reason}")
        program, positions = merged(written(derivation, kernel)), derivation.kinematics.positions
        base = {p.name: p.value for p in self._groups.values()}
        laws = [law for law in derivation.dynamics.laws if not law.absent]
        number = derivation.mechanism.scope.number
        base |= {law.node.label: number(law.value) for law in laws}
        names = Names([*self._names.taken, *base])
        inputs = self._dimensions | {n: sympy.Symbol(n.label) for n in derivation.dynamics.base}
        inputs |= {law.node: sympy.Symbol(law.node.label) for law in laws}
        for argument in ("x", "xd", "xdd"):
            inputs |= zip(
                program.arguments.get(argument, ()), getattr(self, argument), strict=False
            )
        unknowns = {node: names.new(node.label) for node in positions.state.values()}
        translation = Translation(
            [*program.results, *positions.residuals], inputs | unknowns, names
        )
        count = len(program.results)
        rows = len(*program.outputs.values())
        return Formula(
            name,
            translation.steps,
            sympy.ImmutableMatrix(rows, count // rows, translation.results[:count]),
            list(unknowns.values()),
            translation.results[count:],
            derivation.mechanism.parameters | base,
        )

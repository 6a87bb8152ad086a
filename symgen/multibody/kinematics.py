"""The stages of the kinematics, put in order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from symgen.assembly.home import Assembly
from symgen.assembly.sampling import Groups, SampledConfigurations
from symgen.multibody.blocks import Block, Ordering
from symgen.multibody.geometry import Geometry
from symgen.multibody.position import Positions
from symgen.multibody.rates import RateSolver
from symgen.multibody.relations import Form, Relations, coordinate_variables
from symgen.multibody.transmissions import JointTransmission
from symgen.multibody.tree import Tree


class Kinematics:
    """The parameters in `free` stay symbols; `sampled` must vary those that can vary.

    The `encoders` are the actuators, and then the `sensors`. Without `following`, closed forms keep
    the home's branch and turn.
    """

    def __init__(
        self,
        assembly: Assembly,
        sampled: SampledConfigurations,
        free: Groups,
        sensors: Sequence[str] = (),
        following: bool = True,
    ) -> None:
        self.assembly, self.sampled = assembly, sampled
        self.mechanism = mechanism = assembly.linkage.mechanism
        self.geometry = Geometry(mechanism.scope, free, sampled.linkage.values, len(sampled.q))
        self.graph, self.samples = self.geometry.graph, self.geometry.samples
        self.tree = Tree(sampled, assembly.struts, self.geometry)
        self.coordinates = coordinate_variables(self.tree, sampled.q)
        self.relations = Relations(self.tree, self.geometry, self.coordinates, observe=True)
        self.actuators = [
            self.transmission(self.relations.of_joints(actuator.position))
            for actuator in mechanism.actuators.values()
        ]
        self.readings = [*mechanism.actuators, *sensors]
        self.encoders = [*self.actuators, *map(self.along_joint, sensors)]
        self.positions = Positions(self.tree, self.relations, self.geometry, following)
        self.configuration = self.positions.configuration
        self.solver = RateSolver(
            self.configuration, self.relations, self.positions.blocks, self.samples
        )
        self.graph.section = ""

    @cached_property
    def unreduced(self) -> tuple[Relations, list[Block]]:
        """Relations and blocks that take nothing for granted: a loop that is closed by an observed
        relation still carries force, and can still give way at a singularity."""
        relations = Relations(self.tree, self.geometry, self.coordinates, observe=False)
        ordering = Ordering(self.configuration, relations, self.samples)
        return relations, ordering.blocks(self.tree.loops, relations.unknowns)

    def transmission(self, form: Form) -> JointTransmission:
        scale = max(abs(self.geometry.nominal(c)) * v.scale for v, c in form.items() if v)
        return JointTransmission(form, float(scale))

    def along_joint(self, name: str) -> JointTransmission:
        return self.transmission({self.tree.variable_of(name): self.graph.one})

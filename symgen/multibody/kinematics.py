"""The stages of the kinematics, put in order."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from symgen.assembly.home import Assembly
from symgen.assembly.survey import Groups, Survey
from symgen.multibody.blocks import Block, Ordering
from symgen.multibody.geometry import Geometry
from symgen.multibody.position import Positions
from symgen.multibody.rates import RateSolver
from symgen.multibody.relations import Form, Relations, along, coordinate_variables
from symgen.multibody.tree import Tree


class Kinematics:
    """The parameters in `free` stay symbols; `survey` must vary those that can vary."""

    def __init__(self, assembly: Assembly, survey: Survey, free: Groups) -> None:
        self.assembly, self.survey = assembly, survey
        self.mechanism = mechanism = assembly.linkage.mechanism
        self.geometry = Geometry(mechanism.scope, free, survey.linkage.values, len(survey.q))
        self.graph, self.samples = self.geometry.graph, self.geometry.samples
        self.tree = Tree(survey, assembly.struts, self.geometry)
        self.coordinates = coordinate_variables(self.tree, survey.q)
        self.relations = Relations(self.tree, self.geometry, self.coordinates, observe=True)
        self.actuators = [
            self.relations.of_joints(a.position) for a in mechanism.actuators.values()
        ]
        self.positions = Positions(self.tree, self.relations, self.geometry)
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

    def scale_of(self, form: Form) -> float:
        """A change in an actuator's or a sensor's position that counts as large."""
        return max(abs(self.geometry.nominal(c)) * v.scale for v, c in form.items() if v)

    def values(self, forms: Iterable[Form]) -> np.ndarray:
        """The positions of actuators or sensors."""
        return along(forms, self.configuration.reported, self.graph.one)

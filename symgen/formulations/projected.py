"""A formulation applied to the mechanism without its contacts, and then projected through them.

This is Model 2 of Cheng, Yuan, Chen and Dang (2023). The free mechanism has more coordinates, X.
The contacts tie their rates to ours by Xd = E xd, and do no work on that motion, so the generalised
force is E' times the free mechanism's.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from symgen.assembly.closing import free_motions
from symgen.assembly.home import Assembly, constraints
from symgen.assembly.linkage import Linkage, spanning_tree
from symgen.assembly.reading import Source
from symgen.errors import InputError
from symgen.formulations.complement import OrthogonalComplement
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import ClosedConfiguration, KinematicState, times
from symgen.formulations.lagrange import Lagrange
from symgen.formulations.properties import Properties


class Projected(Formulation):
    """The contacts are the `point_on_plane` joints. Without any, E is the identity.

    >>> model_2 = Projected(Lagrange, "chewing_robot")
    """

    def __init__(
        self, method: type[OrthogonalComplement | Lagrange], mechanism: Source | Assembly
    ) -> None:
        if method not in (OrthogonalComplement, Lagrange):
            raise InputError("the method to project must be OrthogonalComplement or Lagrange")
        super().__init__(mechanism)
        self._method, whole = method(self.assembly), self.assembly.linkage
        kept = [joint for joint in whole.joints if joint.type != "point_on_plane"]
        on_base = any("base" in (joint.parent, joint.child) for joint in kept)
        if not on_base or len(spanning_tree(kept, lambda *_: 0)[0]) < len(self.mechanism.bodies):
            raise InputError("without its contacts, some of the mechanism is joined to nothing")
        free = copy(self.mechanism)
        free.joints = {joint.name: joint for joint in kept if joint is not whole.task}
        self._linkage = Linkage(free)
        self._linkage.centre = whole.centre  # so that loads mean the same in both
        self._entries = np.concatenate([whole.entries[joint] for joint in self._linkage.entries])
        self._coordinates = self._free_coordinates()

    def force(self, state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
        configuration, entries, coordinates = state.configuration, self._entries, self._coordinates
        free = ClosedConfiguration.at(
            self._linkage, configuration.struts, coordinates, configuration.q[:, entries]
        )
        xd, xdd = (v[:, entries] @ coordinates.T for v in (state.rates, state.accelerations))
        properties = replace(properties, rows=properties.rows[:, [*entries, -1]])
        force = self._method.force(free.move(xd, xdd), properties, loads)
        return times((coordinates @ configuration.joint_jacobian[:, entries]).mT, force)

    def _free_coordinates(self) -> np.ndarray:
        """Ours, then the rest of the task's pose as far as it is free, then whatever else is."""
        linkage = self._linkage
        home = linkage.place(self.assembly.home[None, self._entries])
        closure = constraints(linkage, home, self.assembly.struts)[0]
        rows, freedoms = linkage.coordinates[:, :-1], np.eye(len(self._entries))
        of_task = np.array([owner is linkage.task for owner in linkage.owners])
        while len(loose := free_motions(np.vstack([closure, rows * linkage.scales]))):
            amounts = np.linalg.norm(loose, axis=0)
            rows = np.vstack([rows, freedoms[(amounts * np.where(of_task, 100, 1)).argmax()]])
        return rows

"""Seeded states across the workspace: on the home branch, and clear of singularities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.formulations.continuation import walk
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import ClosedConfiguration

REACH = 2.5  # the furthest that a coordinate goes from home: in radians, or in mechanism sizes
WORST_CONDITION = 3e4
EARTH = 9.81


@dataclass(frozen=True)
class States:
    """One row for each state. `depth` is how far it lies from home (0) towards the edge (1).

    `pace` is a rate, in radians a second, at which inertia matters about as much as weight.
    """

    x: np.ndarray
    xd: np.ndarray
    xdd: np.ndarray
    configuration: ClosedConfiguration | None  # None if every state was skipped
    depth: np.ndarray
    pace: float
    skipped: int

    @property
    def posture(self) -> ClosedConfiguration | None:
        return self.configuration


def sample_states(model: Formulation, count: int, seed: int = 0) -> States:
    """The home, then points on rays from it that end at the workspace's edge.

    Those that cannot be reached, or are all but singular, are left out and counted.
    """
    assembly, random = model.assembly, np.random.default_rng(seed)
    units = model.configuration(assembly.home[None]).units
    rays = random.uniform(-REACH, REACH, (count, len(units))) * units
    edge = _edges(model, rays)
    depth = np.append(0, random.uniform(0.05, 0.95, count - 1))
    x = model.home + rays * (edge * depth)[:, None]
    q, share = walk(assembly, x, assembly.held_at_home)
    return states_at(model, x, q, depth, (share == 1) & ((edge > 0) | (depth == 0)), random)


def _edges(model: Formulation, rays: np.ndarray) -> np.ndarray:
    """The share of each ray that lies in the workspace: 0 if it cannot leave the home."""
    assembly, edge = model.assembly, np.zeros(len(rays))
    for part in (1, 0.02):  # a small workspace takes a second, closer look
        if (short := edge < part).any():
            ends = model.home + rays[short] * part
            edge[short] = walk(assembly, ends, assembly.held_at_home, finest=1e-3)[1] * part
    return edge


def states_at(
    model: Formulation,
    x: np.ndarray,
    q: np.ndarray,
    depth: np.ndarray,
    reached: np.ndarray,
    random: np.random.Generator,
) -> States:
    """Random rates at those of the configurations `q` that were reached, and are regular."""
    assembly, configuration = model.assembly, model.configuration(q)
    # A fine screw's many turns raise the condition number everywhere, with no singularity near.
    turns = assembly.linkage.scales[assembly.linkage.screwed].max(initial=1)
    kept = reached & (configuration.condition < WORST_CONDITION * turns)
    if assembly.fully_actuated:
        kept &= configuration.actuator_condition < WORST_CONDITION
    pace = float(np.sqrt(EARTH / assembly.linkage.size))
    xd, xdd = random.normal(size=(2, *x.shape))[:, kept] * configuration.units * pace
    regular = model.configuration(q[kept]) if kept.any() else None
    return States(x[kept], xd, xdd * pace, regular, depth[kept], pace, int((~kept).sum()))

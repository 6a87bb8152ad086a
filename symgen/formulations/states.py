"""Seeded states across the workspace: on the home branch, and clear of singularities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.assembly.gauges import taut
from symgen.formulations.continuation import COARSE_STEP, as_reported, recorded, steps
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import ClosedConfiguration

REACH = 2.5  # the furthest that a coordinate goes from home: in radians, or in mechanism sizes
MARGIN = 0.05  # of the way to the workspace's edge, which is left free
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


def sample_states(model: Formulation, count: int, seed: int = 0) -> States:
    """The home, then points on rays from it that end at the workspace's edge.

    Those that cannot be reached, or are all but singular, are left out and counted.
    """
    assembly, random = model.assembly, np.random.default_rng(seed)
    units = model.configuration(assembly.home[None]).units
    rays = random.uniform(-REACH, REACH, (count, len(units))) * units
    rows, held = assembly.linkage.coordinates, [assembly.linkage.actuators] * assembly.held_at_home
    home = np.tile(assembly.home, (count, 1))
    layout, far = model.layout, model.layout.integrate(model.home, rays)
    q, shares = recorded(steps(assembly, home, rows, layout.vector(far), held, COARSE_STEP, False))
    edge = (shares * taut(assembly.linkage, q).cumprod(axis=1)).max(axis=1)
    depth = np.append(0, random.uniform(MARGIN, 1 - MARGIN, count - 1))
    x = model.from_home(far, (edge * depth)[:, None])
    before = q[range(count), (shares <= (edge * depth)[:, None]).sum(axis=1) - 1]
    q, share = (
        part[:, -1] for part in recorded(steps(assembly, before, rows, layout.vector(x), held))
    )
    reached = (share == 1) & ((edge > 0) | (depth == 0))
    return states_at(model, x, as_reported(assembly, q), depth, reached, random)


def states_at(
    model: Formulation,
    x: np.ndarray,
    q: np.ndarray,
    depth: np.ndarray,
    reached: np.ndarray,
    random: np.random.Generator,
    driven: bool = True,
) -> States:
    """Random rates at those of the configurations `q` that were reached, and are regular: also for
    the actuators, if they are to be `driven`."""
    assembly, configuration = model.assembly, model.configuration(q)
    # A fine screw's many turns raise the condition number everywhere, with no singularity near.
    turns = assembly.linkage.scales[assembly.linkage.screwed].max(initial=1)
    kept = reached & (configuration.condition < WORST_CONDITION * turns) & taut(assembly.linkage, q)
    if driven and assembly.fully_actuated:
        kept &= configuration.actuator_condition < WORST_CONDITION
    pace = float(np.sqrt(EARTH / assembly.linkage.size))
    xd, xdd = (
        random.normal(size=(2, len(x), len(model.velocities)))[:, kept] * configuration.units * pace
    )
    regular = model.configuration(q[kept]) if kept.any() else None
    return States(x[kept], xd, xdd * pace, regular, depth[kept], pace, int((~kept).sum()))

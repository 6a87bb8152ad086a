"""Chooses a complete and minimal set of a mechanism's geometric errors.

Every joint's frames may be shifted and turned. Of those errors, the ones are kept that leave the
loops free to move and that no earlier ones add up to (Khalil, Gautier and Enguehard 1991).
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from symgen.assembly.dimensions import expressions
from symgen.assembly.parts import paths_and_loops
from symgen.assembly.tolerances import NEARLY
from symgen.building.calibrated import SHIFTS, TURNS, Correction
from symgen.calibration.equations import Equations, Unknowns, linearise
from symgen.calibration.observer import Observer
from symgen.mechanism.description import Mechanism

NO_EFFECT = 1e-6  # of a unit change, on the observations or on the loops
IDLE_STEP = 1e-5


def encoder_offsets(mechanism: Mechanism) -> dict[str, Correction]:
    return _named(mechanism, [Correction("encoder", name) for name in mechanism.actuators])


def possible_corrections(mechanism: Mechanism, frame: str | None) -> dict[str, Correction]:
    """All that could be wrong where this frame is measured, with those to prefer first."""
    return _named(mechanism, list(dict.fromkeys(_in_order(mechanism, frame))))


def own_dimensions(mechanism: Mechanism) -> list[str]:
    """The file's parameters in its joints. One that is shared may change an over-constrained
    loop, which no single correction can."""
    used = expressions(mechanism.joints.values(), mechanism.scope)
    names = {symbol.name for expression in used for symbol in expression.free_symbols}
    return [name for name in mechanism.parameters if name in names]


def seen_directions(equations: Equations, among: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Orthonormal rows that span the changes of the unknowns which show in the observations."""
    slopes = np.vstack(list(equations.slopes))[:, among]
    _, values, rows = np.linalg.svd(slopes, full_matrices=False)
    return np.asarray(rows[values > NO_EFFECT * np.sqrt(len(equations.slopes))])


def independent(observer: Observer, unknowns: Unknowns, q: np.ndarray) -> list[int]:
    """The first unknowns that make up for all the others, in the configurations `q`.

    None may strain a loop, or have an effect that depends on an idle motion, which nothing reads.
    """
    nominal = np.zeros(len(unknowns.names))
    equations = linearise(observer, unknowns, nominal, q)
    allowed = equations.strain < NO_EFFECT
    if equations.idle.size:
        idling = observer.linkage({}).moved(q[:4], IDLE_STEP * equations.idle[:4].mean(axis=2))
        other = linearise(observer, unknowns, nominal, idling, ranks=equations.ranks)
        before, after = (e.mixing[:4].mT @ e.slopes[:4] for e in (equations, other))
        allowed &= abs(after - before).max(axis=(0, 1)) < IDLE_STEP * NEARLY
    harmless = np.flatnonzero(allowed)
    left, chosen = seen_directions(equations, harmless), []
    for k, index in enumerate(harmless):
        # The rows are orthonormal, so in any direction some column is twice as long as this.
        if (length := np.linalg.norm(left[:, k])) > 0.5 / np.sqrt(len(harmless)):
            left = left - np.outer(left[:, k], left[:, k] @ left) / length**2
            chosen.append(int(index))
    return chosen


def _in_order(mechanism: Mechanism, frame: str | None) -> Iterator[Correction]:
    """On an open chain, the measured frame moves before a joint does, which carries masses."""
    paths, loops = paths_and_loops(mechanism.joints.values())
    on_loop = {joint for loop in loops for joint in loop}
    points = [name for length in mechanism.lengths.values() for name in length.between]
    ends = [mechanism.frames[name].body for name in [*points, frame] if name in mechanism.frames]
    carrying = {joint for body in ends for joint in paths[body]} - on_loop
    closed = [name for name, joint in mechanism.joints.items() if joint in on_loop]
    opened = [name for name, joint in mechanism.joints.items() if joint in carrying]

    def of_joints(names: list[str], axes: tuple[str, ...]) -> Iterator[Correction]:
        for part in ("in_parent", "in_child"):
            yield from (Correction(part, name, axis) for name in names for axis in axes)

    yield from encoder_offsets(mechanism).values()
    for name in (name for name in points if name in mechanism.frames.keys() - mechanism.bodies):
        yield from (Correction("frame", name, axis) for axis in SHIFTS)
    yield from of_joints(closed, SHIFTS)
    if frame and frame not in mechanism.bodies:
        yield from (Correction("frame", frame, axis) for axis in SHIFTS + TURNS)
    mounts = [j.name for j in carrying if j.child == frame and not j.freedom]
    yield from of_joints(mounts, SHIFTS + TURNS)
    yield from of_joints(opened, SHIFTS)
    yield from of_joints(closed + opened, TURNS)
    yield from (Correction("base", "", axis) for axis in SHIFTS + TURNS)


def _named(mechanism: Mechanism, corrections: list[Correction]) -> dict[str, Correction]:
    named: dict[str, Correction] = {}
    taken = {*mechanism.parameters, *mechanism.joints_and_lengths}
    for correction in corrections:
        part, owner, along = correction
        forms = {"encoder": f"q0_{owner}", "in_child": f"{owner}_child_{along}"}
        name = forms.get(part, f"{owner or part}_{along}")
        name = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        while name in taken or name in named:
            name += "_"
        named[name] = correction
    return named

"""Rounded right angles: the advice to snap them, and how far doing so moves the efforts."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable

import numpy as np

from symgen.assembly.closing import CLOSED, close, wander
from symgen.assembly.home import Assembly, assemble, constraints
from symgen.errors import DescriptionError, SymgenWarning
from symgen.formats.importing.parsed_model import Rounding
from symgen.formats.importing.values import decimal
from symgen.formats.reading import locate, parse
from symgen.inertia import moved, tensor_of
from symgen.mechanism.description import Mechanism
from symgen.rotations import skew

POSES = 8


def hint(path: str | os.PathLike[str]) -> str:
    """A sentence that suggests snapping, or "" where that would change nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymgenWarning)
        parsed = parse(locate(path))
    if parsed.snap or not parsed.roundings:
        return ""
    examples = {
        abs(round(math.degrees(right))): decimal(abs(written))
        for _, written, right in parsed.roundings
    }
    written = [f"{text} for {degrees} deg" for degrees, text in examples.items()]
    return (
        f"{parsed.path.name} has rounded right angles ({', '.join(written[:4])}; "
        f"{len(parsed.roundings)} in all). Exact ones give shorter code and cleaner base "
        "parameters: use 'symgen import --snap', or 'snap: true' in a file that extends it."
    )


def changes(roundings: list[Rounding]) -> str:
    """Each rounded value, the angle that it stands for, and the elements that have it."""
    elements: dict[tuple[str, int], dict[str, None]] = {}
    for place, written, right in roundings:
        change = decimal(written), round(math.degrees(right))
        elements.setdefault(change, {})[place.element] = None
    return "; ".join(
        f"{written} to {degrees} deg in {', '.join(names)}"
        for (written, degrees), names in elements.items()
    )


def effect(snapped: Mechanism, read_original: Callable[[], Mechanism]) -> str:
    """A sentence on the generalised force that holds the bodies and accelerates them from rest."""
    try:
        new = assemble(snapped)
    except DescriptionError:
        return "The mechanism does not assemble, so efforts cannot be compared."
    try:
        old = assemble(original := read_original())
    except DescriptionError:
        return "Without that, the mechanism does not assemble."
    if original.coordinates != snapped.coordinates or len(old.home) != len(new.home):
        return "Without that, the mechanism has other degrees of freedom."
    q = np.vstack([new.home, wander(new.linkage, np.tile(new.home, (POSES - 1, 1)), seed=0)])
    q_old, residuals = close(old.linkage, q, held=q)
    if not (closed := residuals < CLOSED).any():
        return "Without that, the mechanism does not reach the same poses."
    after, before = _forces(new, q[closed]), _forces(old, q_old[closed])
    change = abs(after - before).max()
    return (
        f"Efforts move by up to {change:.2g} N or N m, which is "
        f"{change / (abs(before).max() or 1):.2g} of the largest (holding, and accelerating each "
        f"coordinate at 1/s^2 from rest, in {closed.sum()} poses)."
    )


def _forces(assembly: Assembly, q: np.ndarray) -> np.ndarray:
    """For each pose, a column for holding still and one for each coordinate's acceleration."""
    linkage, mechanism = assembly.linkage, assembly.linkage.mechanism
    number, count = mechanism.scope.number, len(mechanism.velocities)
    placement, forces = linkage.place(q), []
    gravity = np.array([0, 0, 0, *map(number, mechanism.gravity)])
    for k, rows in enumerate(constraints(linkage, placement, assembly.struts)):
        matrix = np.vstack([rows / linkage.scales, linkage.coordinates[:, :-1]])
        rates = np.linalg.pinv(matrix)[:, -count:]
        forces.append(np.zeros((count, count + 1)))
        for name, body in mechanism.bodies.items():
            pose, standard = placement.poses[name][k], np.array([*map(number, body.standard)])
            about = moved(standard, pose[:3, :3], pose[:3, 3] - linkage.centre)
            moment, mass = skew(about[6:9]), about[9] * np.eye(3)
            inertia = np.block([[tensor_of(about), moment], [-moment, mass]])
            twists = (placement.screws[k].T * linkage.paths[name]) @ rates
            accelerations = np.column_stack([0 * gravity, twists]) - gravity[:, None]
            forces[-1] += twists.T @ inertia @ accelerations
    return np.array(forces)

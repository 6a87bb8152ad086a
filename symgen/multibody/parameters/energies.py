"""What each standard parameter adds to the energies, over the samples.

Two sets of parameters give the same dynamics exactly when they give the same kinetic energy, the
same power of gravity and springs, and the same loss to friction, in every motion. So these columns
have the regressor's null space, and need no accelerations.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from symgen.assembly.closing import along_closure
from symgen.assembly.home import constraints
from symgen.assembly.linkage import apply_rows
from symgen.assembly.sampling import SampledConfigurations
from symgen.inertia import LENGTH_POWERS
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.joints import Joint
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.parameters.standard import Standard, working_inertia
from symgen.multibody.transmissions import BallAxis

KINETIC, POTENTIAL, LOSS = range(3)
PROPORTIONAL = 1e-10


def energy_columns(
    kinematics: Kinematics, sampled: SampledConfigurations, standard: list[Standard]
) -> tuple[np.ndarray, np.ndarray]:
    """Columns shaped (configuration, row, parameter), and the unit that each is given in."""
    linkage, placement, mechanism = sampled.linkage, sampled.placement, kinematics.mechanism
    count, size = len(sampled.q), linkage.size
    each = 3 + 2 * len(standard) // count
    directions = np.random.default_rng(5).normal(size=(count, each, len(linkage.owners)))
    rates = along_closure(constraints(linkage, placement, kinematics.assembly.struts), directions)
    rates = rates * linkage.scales
    gravity = np.stack(
        np.broadcast_arrays(*(evaluate(g, linkage.values) for g in mechanism.gravity)), -1
    )
    gravity = gravity / (np.linalg.norm(gravity.reshape(-1, 3)[0]) or 1)
    samples = kinematics.geometry.samples_at(linkage.values)

    columns = np.zeros((count, 3, each, len(standard)))
    units = np.ones(len(standard))
    for k, name in enumerate(mechanism.bodies):
        pose, own = placement.poses[name], slice(10 * k, 10 * k + 10)
        twists = linkage.at_point(rates * linkage.paths[name] @ placement.screws, pose[:, :3, 3])
        omega, velocity = twists[..., :3] @ pose[:, :3, :3], twists[..., 3:] @ pose[:, :3, :3]
        down = gravity[..., None, :] @ pose[:, :3, :3] * size
        squares = omega[..., [0, 0, 0, 1, 1, 2]] * omega[..., [0, 1, 2, 1, 2, 2]]
        body = columns[..., own]
        body[:, KINETIC, :, :6] = squares * [0.5, 1, 1, 0.5, 1, 0.5]
        for energy, along, half in ((KINETIC, velocity, 0.5), (POTENTIAL, down, 1.0)):
            body[:, energy, :, 6:9] = np.cross(along, omega)
            body[:, energy, :, 9] = half * (along * velocity).sum(axis=-1)
        if name in kinematics.tree.lines:
            projection = [
                working_inertia(kinematics, name, e) for e in np.eye(10, dtype=int).astype(object)
            ]
            body[:] = body @ samples(np.array(projection).T)[:, None]
        units[own] = size ** (LENGTH_POWERS - 2.0)

    for k, term in enumerate(standard):
        if term.effect and term.form is None:  # on the three axes of a ball
            rate = _ball_rates(
                kinematics, sampled, cast(BallAxis, term.transmissions[0]).joint, rates
            )
            values = abs(rate) if term.effect == "coulomb" else rate**2
            kind = KINETIC if term.effect == "rotor_inertia" else LOSS
            columns[:, kind, :, k] = values.sum(axis=-1) * (0.5 if kind == KINETIC else 1)
        elif term.form is not None:
            row = np.zeros((count, len(linkage.owners) + 1))
            for variable, coefficient in term.form.items():
                entry = linkage.entries[variable.joint][0] if variable and variable.joint else -1
                row[:, entry] = samples(coefficient)
            scale = abs(row[0, :-1] * linkage.scales).max()
            rate = (rates @ row[:, :-1, None])[..., 0]
            position = apply_rows(row[:, None], sampled.q)
            kind, values, power = {
                "rotor_inertia": (KINETIC, rate**2 / 2, 2),
                "viscous": (LOSS, rate**2, 2),
                "coulomb": (LOSS, abs(rate), 1),
                "offset": (POTENTIAL, rate, 1),
                "stiffness": (POTENTIAL, rate * position, 2),
            }[term.effect]
            columns[:, kind, :, k], units[k] = values, scale**-power
    # Gravity's rows hold the power of a weight of `size / |g|` times the true one.
    weight = size / (np.linalg.norm([mechanism.scope.number(g) for g in mechanism.gravity]) or size)
    conservative = np.array([term.effect in ("offset", "stiffness") for term in standard])
    columns[..., conservative] *= -weight
    units[conservative] /= weight
    return (columns * units).reshape(count, -1, len(standard)), units


def _ball_rates(
    kinematics: Kinematics, sampled: SampledConfigurations, joint: Joint, rates: np.ndarray
) -> np.ndarray:
    """A ball's angular velocity, in the axes of `BallAxis`."""
    paths, placement = sampled.linkage.paths, sampled.placement
    omega = rates * (paths[joint.child] - paths[joint.parent]) @ placement.screws[..., :3]
    frame = placement.ends[joint][joint.child not in kinematics.tree.lines]
    return np.asarray(omega @ frame[:, :3, :3])


def with_dry_friction_apart(columns: np.ndarray, standard: list[Standard]) -> np.ndarray:
    """The columns, with no relation left between Coulomb terms but that of proportional rates.

    The rates round a loop add up to zero, and so do their magnitudes, with some signs, until a
    joint reverses. That may happen beyond the samples. A random weight for each set of proportional
    rates stands in for the reversals.
    """
    columns, random = columns.copy(), np.random.default_rng(7)
    known: list[tuple[np.ndarray, np.ndarray]] = []
    for k in (k for k, term in enumerate(standard) if term.effect == "coulomb"):
        shape = columns[..., k] / (columns[..., k].max() or 1)
        known.append((shape, random.uniform(0.5, 1.5, shape.shape)))
        columns[..., k] *= next(w for other, w in known if abs(other - shape).max() < PROPORTIONAL)
    return columns

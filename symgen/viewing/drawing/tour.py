"""Poses to show: how far each coordinate can go, and the bodies' poses along a motion."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from symgen.assembly.home import Assembly
from symgen.coordinates import Layout
from symgen.errors import StateError
from symgen.formats.motions import Motion
from symgen.formulations.continuation import walk
from symgen.runtime.paths import along, at_rows
from symgen.runtime.robot import Robot, kernel_set

FRAMES = 80
JUMP = 3  # radians, or sizes of the mechanism, by which a step differs from its rates


@dataclass(frozen=True)
class Tour:
    """Evenly spaced times, the coordinates then, and each body's pose, the base's left out."""

    t: np.ndarray
    x: np.ndarray
    poses: list[dict[str, np.ndarray]]


def home_values(assembly: Assembly) -> np.ndarray:
    """One for each velocity. A quaternion's three are a rotation vector from its home."""
    layout, home = assembly.linkage.mechanism.layout, assembly.coordinates
    return layout.joined(lambda own, _: home[own], lambda _: np.zeros(3))


def ranges(assembly: Assembly) -> np.ndarray:
    """Rows of the least and the most that each of those values reaches alone, within any limits."""
    linkage, home = assembly.linkage, home_values(assembly)
    rows = linkage.coordinates[:, :-1]
    reach = abs(rows * np.where(linkage.kinds == "slide", 1, np.pi) * linkage.scales).max(axis=1)
    for start in linkage.mechanism.layout.rotations:  # half a turn would have no direction
        reach[start : start + 3] = 3.1
    ways = np.vstack([-np.diag(reach), np.diag(reach)])
    shares = _walk(assembly, ways, finest=1e-3)[2].reshape(2, -1)
    shares = np.where(shares < 1, 0.98 * shares, 1)  # the edge itself is singular
    bounds = np.column_stack([home - shares[0] * reach, home + shares[1] * reach])
    for k, row in enumerate(linkage.coordinates):
        entry, *others = np.flatnonzero(row[:-1])
        if not others and (limits := linkage.owners[entry].limits):
            low, high = np.sort(row[entry] * np.array(limits) + row[-1])
            bounds[k] = np.clip(bounds[k], min(low, home[k]), max(high, home[k]))
    return bounds


def is_joined(robot: Robot, motion: Motion) -> np.ndarray:
    """For each row, whether the way to the next is straight: an angle that wraps round jumps."""
    layout = Layout.named(robot.coordinates, robot.velocities)
    expected = (motion.xd[:-1] + motion.xd[1:]) / 2 * np.diff(motion.t)[:, None]
    misses = abs(layout.difference(motion.x[:-1], motion.x[1:]) - expected)
    return np.append(
        (misses < JUMP * np.array(kernel_set(robot).manifest["scales"])).all(axis=1), False
    )


def follow(robot: Robot, motion: Motion, source: object, fineness: int = 1) -> Tour:
    """The poses come from the robot's own kernel, so they are those that its efforts are for."""
    t = np.linspace(motion.t[0], motion.t[-1], fineness * FRAMES if len(motion.t) > 1 else 1)
    rows = np.searchsorted(motion.t[1:], t, "right")
    after, layout = (
        np.minimum(rows + 1, len(motion.t) - 1),
        Layout.named(robot.coordinates, robot.velocities),
    )
    shares = (t - motion.t[rows]) / np.where(after > rows, motion.t[after] - motion.t[rows], 1)
    steps = layout.difference(motion.x[rows], motion.x[after])
    x = layout.integrate(motion.x[rows], steps * (shares * is_joined(robot, motion)[rows])[:, None])
    try:
        poses = at_rows(along(robot, motion.x, "body_poses"), rows).body_poses(x)
    except StateError as error:
        error.args = (f"{source}: at t = {t[error.row or 0]:g} s: {error.reason}",)
        raise
    return Tour(t, x, [{body: poses[body][k] for body in poses} for k in range(len(t))])


def sweep(assembly: Assembly) -> Tour:
    """Each coordinate in turn, to and fro over half of its range; a second for each."""
    home, bounds = home_values(assembly), ranges(assembly)
    steps = max(8, FRAMES // len(home))
    wave = np.sin(np.linspace(0, 2 * np.pi, steps, endpoint=False))
    ways = np.zeros((len(home), steps, len(home)))
    for k, (low, high) in enumerate(bounds - home[:, None]):
        ways[k, :, k] = 0.5 * wave * np.where(wave > 0, high, -low)
    x, q, _ = _walk(assembly, ways.reshape(-1, len(home)))
    poses = assembly.linkage.place(q).poses
    each = [{body: poses[body][k] for body in poses} for k in range(len(x))]
    return Tour(np.arange(len(x)) / steps, x, each)


def _walk(assembly: Assembly, ways: np.ndarray, **options: Any) -> tuple[np.ndarray, ...]:
    """The poses at the ends of these ways from home; and the configuration and share reached."""
    layout = assembly.linkage.mechanism.layout
    x = layout.integrate(np.tile(assembly.coordinates, (len(ways), 1)), ways)
    return x, *walk(assembly, x, **options)

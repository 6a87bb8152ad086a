"""Poses to show: how far each coordinate can go, and the bodies' poses along a motion."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symgen.assembly.home import Assembly
from symgen.errors import StateError
from symgen.formats.motions import Motion
from symgen.formulations.continuation import walk
from symgen.runtime.paths import along, at_rows
from symgen.runtime.robot import Robot

FRAMES = 80


@dataclass(frozen=True)
class Tour:
    """Evenly spaced times, the coordinates then, and each body's pose, the base's left out."""

    t: np.ndarray
    x: np.ndarray
    poses: list[dict[str, np.ndarray]]


def ranges(assembly: Assembly) -> np.ndarray:
    """Rows of the least and the most that each coordinate reaches alone, within any limits."""
    linkage, home = assembly.linkage, assembly.coordinates
    rows = linkage.coordinates[:, :-1]
    reach = abs(rows * np.where(linkage.kinds == "slide", 1, np.pi) * linkage.scales).max(axis=1)
    ways = np.vstack([-np.diag(reach), np.diag(reach)])
    shares = walk(assembly, home + ways, finest=1e-3)[1].reshape(2, -1)
    shares = np.where(shares < 1, 0.98 * shares, 1)  # the edge itself is singular
    bounds = np.column_stack([home - shares[0] * reach, home + shares[1] * reach])
    for k, row in enumerate(linkage.coordinates):
        entry, *others = np.flatnonzero(row[:-1])
        if not others and (limits := linkage.owners[entry].limits):
            low, high = np.sort(row[entry] * np.array(limits) + row[-1])
            bounds[k] = np.clip(bounds[k], min(low, home[k]), max(high, home[k]))
    return bounds


def follow(robot: Robot, motion: Motion, source: object, fineness: int = 1) -> Tour:
    """The poses come from the robot's own kernel, so they are those that its efforts are for."""
    t = np.linspace(motion.t[0], motion.t[-1], fineness * FRAMES if len(motion.t) > 1 else 1)
    x = np.column_stack([np.interp(t, motion.t, column) for column in motion.x.T])
    rows = np.searchsorted(motion.t[1:], t, "right")
    try:
        poses = at_rows(along(robot, motion.x, "body_poses"), rows).body_poses(x)
    except StateError as error:
        error.args = (f"{source}: at t = {t[error.row or 0]:g} s: {error.reason}",)
        raise
    return Tour(t, x, [{body: poses[body][k] for body in poses} for k in range(len(t))])


def sweep(assembly: Assembly) -> Tour:
    """Each coordinate in turn, to and fro over half of its range; a second for each."""
    home, bounds = assembly.coordinates, ranges(assembly)
    steps = max(8, FRAMES // len(home))
    wave = np.sin(np.linspace(0, 2 * np.pi, steps, endpoint=False))
    x = np.tile(home, (len(home), steps, 1))
    for k, (low, high) in enumerate(bounds - home[:, None]):
        x[k, :, k] += 0.5 * wave * np.where(wave > 0, high, -low)
    x = x.reshape(-1, len(home))
    poses = assembly.linkage.place(walk(assembly, x)[0]).poses
    each = [{body: poses[body][k] for body in poses} for k in range(len(x))]
    return Tour(np.arange(len(x)) / steps, x, each)

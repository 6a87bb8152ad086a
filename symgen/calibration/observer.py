"""What the encoders and the measuring instrument would show, at any dimensions."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from symgen.assembly.home import Assembly
from symgen.assembly.linkage import Linkage, Placement, apply_rows
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.scope import Linear
from symgen.mechanism.task import POSE_NAMES
from symgen.rotations import euler_angles, rotation_of, vector_of, wrapped

POSITION, ANGLES = POSE_NAMES[:3], POSE_NAMES[3:]
TURNS = ("rx", "ry", "rz")  # a whole orientation, as a rotation vector in base axes
Values = Mapping[str, Any]  # of parameters: numbers, or arrays with one for each pose


class Observer:
    """An observation holds the readings, the positions of `joints`, and these parts of the `pose`
    of a frame. `kinds` tells the entries that share an instrument, and so a level of noise.

    Its linkage has no task, whose Euler angles would only add their singularity.
    """

    def __init__(
        self,
        assembly: Assembly,
        sensors: Sequence[str],
        joints: Sequence[str],
        frame: str,
        pose: Sequence[str],
    ) -> None:
        whole, task = assembly.linkage, assembly.linkage.mechanism.task
        self._mechanism = mechanism = copy.copy(whole.mechanism)
        mechanism.task = None
        self._kept = np.array([joint is not whole.task for joint in whole.owners])
        self._like = copy.copy(whole)
        self._like.scales = whole.scales[self._kept]
        self.home = self.without_task(assembly.home)
        self._relations = [actuator.position for actuator in mechanism.actuators.values()]
        self._relations += [Linear({name: sympy.S.One}) for name in (*sensors, *joints)]
        self._frame = mechanism.frames[frame] if pose else None
        self._euler = task.euler if task else "XYZ"
        self._home_angles = np.array([task.home.get(n, 0.0) if task else 0.0 for n in ANGLES])
        self._parts = [(*POSITION, *(TURNS if TURNS[0] in pose else ANGLES)).index(n) for n in pose]
        self._turns = TURNS[0] in pose

        self.names = [*joints, *pose]
        self.readings = len(self._relations) - len(joints)
        self.kinds = np.array(
            ["readings"] * self.readings
            + ["joints"] * len(joints)
            + ["position" if name in POSITION else "orientation" for name in pose]
        )
        linkage = self.linkage({})
        rows = linkage.rows(self._relations)[:, :-1]
        self.units = np.append(
            np.linalg.norm(rows * linkage.scales, axis=1),
            [whole.size if name in POSITION else 1.0 for name in pose],
        )
        # A whole turn of a joint shows in no measurement, unless it could wind a screw or a gear.
        winds = linkage.screwed.any() or bool(mechanism.couplings or mechanism.formulas)
        plain = (linkage.kinds == "turn") & (not winds)
        direct = (np.count_nonzero(rows, axis=1) == 1) & (abs(rows) @ plain == 1)
        self._wraps = np.array([*direct, *(name in ANGLES for name in pose)])

    def without_task(self, q: np.ndarray) -> np.ndarray:
        """Configurations of the assembly, as those of `linkage`."""
        return np.asarray(q[..., self._kept])

    def linkage(self, changed: Values) -> Linkage:
        """Parameters that are not `changed` follow their definitions."""
        values: dict[str, Any] = {}
        for name, definition in self._mechanism.scope.definitions.items():
            values[name] = changed[name] if name in changed else evaluate(definition, values)
        return Linkage(self._mechanism, values, like=self._like)

    def observe(self, linkage: Linkage, q: np.ndarray, placement: Placement) -> np.ndarray:
        """In SI, with a row for each configuration."""
        values = apply_rows(linkage.rows(self._relations), q)
        if not self._frame:
            return values
        pose = self._pose(linkage, placement)
        turn = vector_of(pose[:, :3, :3]) if self._turns else self._angles(pose[:, :3, :3])
        return np.hstack([values, np.hstack([pose[:, :3, 3], turn])[:, self._parts]])

    def jacobian(self, linkage: Linkage, q: np.ndarray, placement: Placement) -> np.ndarray:
        """Of a `difference`, along the configuration's scaled rates."""
        rows = linkage.rows(self._relations)[..., :-1]
        rows = np.broadcast_to(rows, (len(q), *rows.shape[-2:]))
        if self._frame:
            pose = self._pose(linkage, placement)
            twists = linkage.at_point(placement.screws, pose[:, :3, 3]).swapaxes(1, 2)
            turn, slide = np.split(twists * linkage.paths[self._frame.body], 2, axis=1)
            if not self._turns:
                turn = np.linalg.pinv(self._euler_axes(pose[:, :3, :3]), 1e-9) @ turn
            rows = np.hstack([rows, np.hstack([slide, turn])[:, self._parts]])
        return np.asarray(rows * linkage.scales / self.units[:, None])

    def difference(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The first observations less the second, the short way round and free of units."""
        difference = np.where(self._wraps, wrapped(one - other), one - other)
        if self._turns:
            difference[:, -3:] = vector_of(rotation_of(one[:, -3:]) @ rotation_of(-other[:, -3:]))
        return np.asarray(difference / self.units)

    def moved(self, observed: np.ndarray, difference: np.ndarray) -> np.ndarray:
        """The inverse of `difference`."""
        moved = observed + difference * self.units
        if self._turns:
            turned = rotation_of(difference[:, -3:]) @ rotation_of(observed[:, -3:])
            moved[:, -3:] = vector_of(turned)
        return np.asarray(moved)

    def _pose(self, linkage: Linkage, placement: Placement) -> np.ndarray:
        assert self._frame
        body, frame = self._frame
        return np.asarray(placement.poses[body] @ frame_matrix(frame, linkage.values))

    def _angles(self, rotation: np.ndarray) -> np.ndarray:
        """Of each rotation's two sets of Euler angles, the one nearer the task's home."""
        angles = euler_angles(self._euler, rotation)
        twin = angles * [1, -1, 1] + np.pi * np.array([1, self._euler[0] != self._euler[2], 1])
        own, other = (abs(wrapped(a - self._home_angles)).sum(axis=1) for a in (angles, twin))
        return np.where((other < own)[:, None], twin, angles)

    def _euler_axes(self, rotation: np.ndarray) -> np.ndarray:
        """The columns that give the angular velocity from the Euler angles' rates."""
        first, second, third = np.eye(3)[["XYZ".index(letter) for letter in self._euler]]
        turned = rotation_of(self._angles(rotation)[:, :1] * first)
        return np.stack([turned @ first, turned @ second, rotation @ third], axis=-1)

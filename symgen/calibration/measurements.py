"""A table of encoder readings, and of the poses that were measured with them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symgen.calibration.observer import ANGLES, POSITION, TURNS
from symgen.coordinates import QUATERNION
from symgen.errors import InputError, listing, suggestion, warn
from symgen.formats.tables import Table, read_table
from symgen.identification.columns import Arrays
from symgen.mechanism.description import Mechanism
from symgen.rotations import euler_rotation, quaternion_vector, vector_of
from symgen.runtime.conversion import UNIT_SLACK

OTHER_ANGLES = ("roll", "pitch", "yaw", *TURNS)
MAX_POSES = 10_000


@dataclass(frozen=True, eq=False)
class Measurements:
    """`values` has a row for each pose, as an `Observer` of these `joints` and this `pose` has.

    `places` says where each row stands, for a message.
    """

    label: str
    joints: tuple[str, ...]
    pose: tuple[str, ...]
    values: np.ndarray
    places: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: np.ndarray) -> Measurements:
        return replace(self, values=self.values[rows], places=self.places[rows])


def read_measurements(
    source: Any, label: str, mechanism: Mechanism, sensors: Sequence[str], frame: str | None
) -> Measurements:
    """Without a `frame` that was asked for, a coordinate's name hides that of a part of a pose."""
    table = _open(source, label)
    label = str(table.path)
    present = listing(filter(None, table.names), 30)
    readings = [f"q_{name}" for name in (*mechanism.actuators, *sensors)]
    if missing := [name for name in readings if name not in table]:
        raise InputError(f"{label}: it lacks the readings {listing(missing)}. It has {present}.")
    own = [n for n, c in mechanism.joint_coordinates.items() if n in c.terms and n in table]
    joints = tuple(n for n in own if not (frame and n in (*POSITION, *ANGLES)))
    pose = tuple(name for name in (*POSITION, *ANGLES) if name in table and name not in joints)
    columns = {name: table.column(name) for name in (*readings, *joints, *pose)}
    count = len(columns[readings[0]])
    if count > MAX_POSES:
        raise InputError(f"{label}: at most {MAX_POSES} poses are fitted, not {count}")
    places = [
        table.where(row) if isinstance(table, Table) else f"{label}: row {row}"
        for row in range(count)
    ]

    turn = None
    if set(ANGLES) <= set(pose):
        angles = np.column_stack([columns[name] for name in ANGLES])
        turn = vector_of(euler_rotation(mechanism.task.euler if mechanism.task else "XYZ", angles))
    elif given := [name for name in QUATERNION if name in table]:
        if len(given) < len(QUATERNION):
            raise InputError(f"{label}: a quaternion needs all of {listing(QUATERNION)}")
        turn = _from_quaternions(np.column_stack([*map(table.column, QUATERNION)]), places)
    elif unread := [name for name in OTHER_ANGLES if name in table and name not in joints]:
        warn(
            f"{label}: {listing(unread)} cannot be used. An orientation is read from "
            f"{listing(ANGLES)}, or from {listing(QUATERNION)}."
        )
    if turn is not None:
        pose = (*(name for name in pose if name in POSITION), *TURNS)
    if not joints and not pose:
        raise InputError(
            f"{label}: nothing is measured. Give some of {listing((*POSITION, *ANGLES))} beside "
            f"the readings. It has {present}."
        )
    if pose and not frame and not mechanism.task:
        raise InputError(
            f"'{mechanism.name}' has no task, so name the frame that was measured, with frame= or "
            f"--frame.{suggestion('', mechanism.frames)}"
        )
    plain = [columns[n] for n in (*readings, *joints, *(pose if turn is None else pose[:-3]))]
    values = np.column_stack(plain if turn is None else [*plain, turn])
    return Measurements(label, joints, pose, values, np.array(places))


def _open(source: Any, label: str) -> Table | Arrays:
    if isinstance(source, str | os.PathLike):
        return read_table(source)
    if hasattr(source, "keys"):
        return Arrays(source, label)
    raise InputError(f"{label}: expected a path or a mapping from column names to arrays")


def _from_quaternions(quaternions: np.ndarray, places: list[str]) -> np.ndarray:
    if (odd := abs(np.linalg.norm(quaternions, axis=1) - 1) > UNIT_SLACK).any():
        raise InputError(f"{places[odd.argmax()]}: the quaternion must have the length 1")
    return quaternion_vector(quaternions)

"""A description with the dimensions, placements and encoder offsets that a calibration found."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from symgen.building.identity import DECIMALS, identity_digest
from symgen.errors import DescriptionError, InputError, listing
from symgen.files import PathLike, digest
from symgen.formats.importing.values import as_steps
from symgen.mechanism.description import Mechanism
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.repeats import expand_repeats
from symgen.runtime.calibrated import calibrated_values
from symgen.runtime.results import read_result, using_result

SHIFTS, TURNS = ("x", "y", "z"), ("rx", "ry", "rz")


class Correction(NamedTuple):
    """Where a new parameter acts: a shift or turn `along` an axis of a frame, or an offset.

    `part` is `in_parent` or `in_child` of the joint `name`, the `frame` or the `encoder` of that
    name, or the `base`, on which the whole mechanism moves.
    """

    part: str
    name: str = ""
    along: str = ""


def corrected(
    mechanism: Mechanism, values: Mapping[str, float], corrections: Mapping[str, Correction]
) -> Mechanism:
    """The mechanism with these values of its own parameters, and of the `corrections`."""
    entries = mechanism.to_dict()
    numbers = {name: repr(float(value)) for name, value in values.items()}
    if corrections or any(("parameters", name) in mechanism.twins for name in values):
        whole = expand_repeats(entries, mechanism.place)[0]
        entries = {key: value for key, value in whole.items() if value}
    entries["parameters"] = (entries.get("parameters") or {}) | numbers
    entries["mend"] = "false"  # rods that differ by a measured hair are not rounded

    steps: dict[tuple[str, str], dict[str, list[str]]] = {}
    for name, (part, owner, along) in corrections.items():
        if part == "encoder":
            actuator = entries["actuators"][owner]
            position = actuator["position"]
            if position in mechanism.joints_and_lengths and not position.isidentifier():
                position = f"`{position}`"
            actuator["position"] = f"{position} + {name}"
        else:
            turns, axis = divmod((*SHIFTS, *TURNS).index(along), 3)
            step = steps.setdefault((part, owner), {})
            step.setdefault("rpy" if turns else "xyz", ["0"] * 3)[axis] = name
    if any(part == "frame" and owner == "task" for part, owner in steps) or ("base", "") in steps:
        entries.get("frames", {}).pop("task", None)  # it only repeats the task's
    for (part, owner), step in steps.items():
        for entry, key in _frames(entries, part, owner):
            own = as_steps(entry.get(key))
            entry[key] = [step, *own] if part == "base" else [*own, step]
    result = Mechanism(**entries)
    result.repairs = mechanism.repairs
    return result


def _frames(entries: dict[str, Any], part: str, owner: str) -> list[tuple[dict[str, Any], str]]:
    """The entries and keys that hold the frames which a correction moves."""
    if part == "frame":
        is_task = owner == "task" and "task" in entries
        return [(entries["task"] if is_task else entries["frames"][owner], "frame")]
    if part in ("in_parent", "in_child"):
        return [(entries["joints"][owner], part)]
    if part != "base":
        raise ValueError(part)
    ends = [(joint, side) for joint in entries["joints"].values() for side in ("parent", "child")]
    return [(joint, f"in_{side}") for joint, side in ends if joint[side] == "base"] + [
        (frame, "frame") for frame in entries.get("frames", {}).values() if frame["body"] == "base"
    ]


def frame_digest(mechanism: Mechanism, name: str) -> str:
    """Of where a named frame lies, which a mechanism's fingerprint leaves out."""
    body, frame = mechanism.frames[name]
    pose = np.round(frame_matrix(frame, mechanism.parameters), DECIMALS) + 0.0
    return digest(repr([body, pose.tolist()]))


def calibrated(mechanism: Mechanism, path: PathLike | None) -> Mechanism:
    """The mechanism with a stored calibration, if there is one."""
    if path is None:
        return mechanism
    if mechanism.floating:
        raise InputError(
            f"{path}: a calibration is for a fixed base. Build with it, and then build that "
            "robot's description with floating=True."
        )
    record = read_result(path, "calibrate")
    with using_result(path):
        values = calibrated_values(record, mechanism.name, identity_digest(mechanism))
        corrections = {
            name: Correction(*map(str, entry["corrects"]))
            for name, entry in record["parameters"].items()
            if "corrects" in entry
        }
        if odd := [n for n in values if (n in corrections) == (n in mechanism.parameters)]:
            has = "has" if odd[0] in corrections else "no longer has"
            raise InputError(f"'{mechanism.name}' {has} a parameter '{odd[0]}'. Calibrate it anew.")
        moved = [
            name
            for name, was in dict(record["mechanism"]["frames"]).items()
            if name not in mechanism.frames or frame_digest(mechanism, name) != was
        ]
        if moved:
            raise InputError(
                f"the frame {listing(moved)} is not where it was when '{mechanism.name}' was "
                "calibrated. Give a new tool a frame of its own, or calibrate anew."
            )
        try:
            return corrected(mechanism, values, corrections)
        except DescriptionError as error:
            raise InputError(f"the result is damaged: {error}") from None

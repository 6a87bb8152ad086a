"""The file that `symgen calibrate` writes: measured dimensions, tied to their mechanism."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from symgen.errors import InputError, listing
from symgen.runtime.parameters import Parameters
from symgen.runtime.results import check_format

KIND = "symgen calibration"
FORMAT = 1


def calibrated_values(record: Mapping[str, Any], name: str, fingerprint: str) -> dict[str, float]:
    """The values in a calibration, which must have been made for this mechanism."""
    check_format(record, KIND, FORMAT, "calibrate")
    theirs = record["mechanism"]
    if theirs["fingerprint"] != fingerprint:
        if theirs["calibrated"] == fingerprint:
            raise InputError(f"'{name}' has this calibration already")
        other = "another mechanism," if theirs["name"] != name else "another version of"
        raise InputError(
            f"the calibration was made for {other} '{theirs['name']}', whose joints, dimensions, "
            f"gears or gravity are not those of this '{name}'. Calibrate this one anew."
        )
    values = {key: entry["value"] for key, entry in dict(record["parameters"]).items()}
    for key, value in values.items():
        if type(value) not in (int, float) or not math.isfinite(value):
            raise InputError(f"the value of '{key}' must be a finite number, not {value!r}")
    return values


def with_calibration(
    parameters: Parameters, record: Mapping[str, Any], manifest: Mapping[str, Any]
) -> Parameters:
    """The parameters with a calibration's values, all of which must be free dimensions."""
    values = calibrated_values(record, manifest["name"], manifest["fingerprint"])
    if fixed := [name for name in values if name not in parameters.layout["free"]]:
        raise InputError(
            f"this calibration changes {listing(fixed, 3)}, which the robot does not have as free "
            "dimensions. Give it to build as calibration=, or to a command as --calibration."
        )
    resized = parameters.with_values(values, resize=True)
    # Only then is this the mechanism that `build` makes of the same calibration.
    built = parameters.layout["free"]
    whole = all(v == built[name] for name, v in resized.geometry.items() if name not in values)
    return replace(resized, calibrated=str(record["mechanism"]["calibrated"]) if whole else None)

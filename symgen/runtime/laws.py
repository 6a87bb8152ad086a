"""The range of each constant of the drives' laws."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from symgen.errors import InputError


def checked_laws(layout: Mapping[str, Any], values: dict[str, float]) -> dict[str, float]:
    """The values, if each is within its range. The layout has each one's key and owner."""
    for name, (key, owner) in layout.get("laws", {}).items():
        value = values[name]
        if key.endswith("efficiency") and not 0 < value <= 1:
            raise InputError(f"{name} must be above 0 and at most 1, not {value:g}")
        unset = key == "smoothing" and value == 0 and name in layout["absent_laws"]
        if key in ("stribeck_velocity", "smoothing") and not (0 < value < math.inf or unset):
            raise InputError(f"{name} is a speed, and must be above zero, not {value:g}")
        if key == "load_friction":
            own = {k: values[n] for n, (k, who) in layout["laws"].items() if who == owner}
            braking = own.get("braking_efficiency", own.get("efficiency", 1.0))
            if not 0 <= value < braking:
                raise InputError(
                    f"{name} must be from 0 to below {braking:g}, the efficiency in braking, not "
                    f"{value:g}. From there on the gear locks itself, and an effort no longer "
                    "fixes the motion"
                )
    return values

"""The limits on effort and speed that other programs' files state."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from symgen.formats.importing import values
from symgen.formats.importing.parsed_model import ParsedModel


def effort_limit(ranges: Iterable[np.ndarray]) -> dict[str, Any]:
    """An actuator's key for what all of these ranges allow, if they allow anything."""
    lows, highs = np.sort(list(ranges)).T
    low, high = lows.max(), highs.min()
    if low >= high:
        return {}
    ends = [values.decimal(low), values.decimal(high)]
    return {"effort_limit": ends[1] if low == -high else ends}


def limit_joint_speeds(parsed: ParsedModel) -> None:
    """A joint keeps its own speed limit, unless an actuator on that joint alone has taken it."""
    taken = {
        name
        for actuator in parsed.actuators.values()
        if len(terms := getattr(actuator.get("position"), "terms", ())) == 1
        for name in terms
    }
    for name, ratings in parsed.ratings.items():
        if "velocity_limit" in ratings and parsed.has_one_axis(name) and name not in taken:
            parsed.joints[name].setdefault(
                "velocity_limit", values.decimal(ratings["velocity_limit"])
            )

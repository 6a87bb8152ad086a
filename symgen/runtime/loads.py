"""Loads on named frames. The dynamics are linear in them, so each adds a kernel's result.

Where gears have losses, one more kernel takes the sum of those through the gears.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from symgen.runtime.arrays import as_numbers, written
from symgen.runtime.choices import frame_index
from symgen.runtime.kernel_set import Call
from symgen.runtime.records import Manifest

LOAD_KERNELS = {
    "inverse_dynamics": "load_efforts",
    "generalized_force": "load_force",
    "forward_dynamics": "load_acceleration",
}


def has_losses(manifest: Manifest) -> bool:
    """Whether any gear has."""
    laws = manifest["parameters"].get("laws", {}).values()
    return any(key.endswith(("efficiency", "load_friction")) for key, _ in laws)


def with_loads(call: Call, out: Any, wrench: Mapping[str, Any], **state: Any) -> np.ndarray:
    with call.undone_on_failure():
        geared = bool(wrench) and has_losses(call.manifest)
        result: Any = 0 if geared else call(call.name, **state)
        for frame, value in wrench.items():
            index = frame_index(frame, call.manifest["frames"])
            load = as_numbers(value, f"the wrench on '{frame}'", 6)
            result = result + call(LOAD_KERNELS[call.name], x=state["x"], frame=index, load=load)
        if geared:
            added = {"added_tau" if call.name == "inverse_dynamics" else "added": result}
            result = call(f"geared_{call.name}", **state, **added)
        return written(result, out)

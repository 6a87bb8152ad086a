"""Which of a robot's declared contacts are closed, and the calls that go with them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from symgen.errors import InputError, suggestion
from symgen.runtime.arrays import as_numbers
from symgen.runtime.choices import frame_index
from symgen.runtime.kernel_set import Call
from symgen.runtime.records import Manifest

ROWS = {"point": 3, "weld": 6}


def checked_contacts(contacts: Any, manifest: Manifest) -> dict[str, str]:
    if not isinstance(contacts, Mapping):
        raise InputError(f"contacts must map frames to 'point' or 'weld', not {contacts!r}")
    for frame, kind in contacts.items():
        frame_index(frame, manifest["frames"])
        if not isinstance(kind, str) or kind not in ROWS:
            hint = suggestion(kind, ROWS)
            raise InputError(
                f"the contact at '{frame}' must be 'point' or 'weld', not {kind!r}.{hint}"
            )
    return dict(contacts)


def with_forces(call: Call, kernel: str, wrench: Any, **state: Any) -> tuple[Any, dict[str, Any]]:
    """The kernel's first result, and the force or wrench of each closed contact."""
    declared, closed = call.manifest["contacts"], call.parameters.closed
    with call.undone_on_failure():
        loads = _loads(call, state["x"], wrench)
        result, wrenches = call(kernel, **state, closed=call.parameters.flags, **loads)
    rows = {name: wrenches[..., k, : ROWS[kind]] for k, (name, kind) in enumerate(declared.items())}
    return result, {name: rows[name] for name in closed}


def _loads(call: Call, x: Any, wrench: Any) -> dict[str, Any]:
    if not isinstance(wrench, Mapping):
        return {"wrench": wrench}
    forces = [
        call(
            "load_force",
            x=x,
            frame=frame_index(frame, call.manifest["frames"]),
            load=as_numbers(value, f"the wrench on '{frame}'", 6),
        )
        for frame, value in wrench.items()
    ]
    return {"force": np.sum(np.broadcast_arrays(*forces), axis=0)} if forces else {}

"""A table's loads: `fx` to `mz` on the task frame, and `fx_<frame>` to `mz_<frame>` on any."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from symgen.errors import InputError, suggestion, warn
from symgen.formats.tables import Table

WRENCH_NAMES = ("fx", "fy", "fz", "mx", "my", "mz")
Loads = np.ndarray | dict[str, np.ndarray] | None


def read_loads(table: Table, frames: Sequence[str], taken: Collection[str] = ()) -> Loads:
    """The `wrench` as the dynamics take it. Parts that the table lacks are zero.

    `<frame>_fx` does for `fx_<frame>`. Columns whose names are `taken` are something else.
    """
    loads: dict[str | None, np.ndarray] = {}
    unread = {name.casefold() for name in table.names if name not in taken}
    for frame in (None, *frames):
        for k, part in enumerate(WRENCH_NAMES):
            names = [part] if frame is None else [f"{part}_{frame}", f"{frame}_{part}"]
            names += [part] * (frame == "task" and any(name in table for name in names))
            unread -= {name.casefold() for name in names}
            found = [name for name in names if name in table and name not in taken]
            if found[1:]:
                raise InputError(f"{table.path}: '{found[0]}' and '{found[1]}' are the same load")
            if found:
                loads.setdefault(frame, np.zeros((len(table), 6)))[:, k] = table.column(found[0])
    for name in table.names if frames else ():
        part, _, frame = name.partition("_")
        if name.casefold() in unread and part.casefold() in WRENCH_NAMES:
            warn(
                f"{table.path}: '{name}' is left out, since '{frame}' is not a frame."
                + suggestion(frame, frames)
            )
    plain = loads.pop(None, None)
    if loads and plain is not None:
        loads["task"] = loads.get("task", 0) + plain
    return {str(frame): load for frame, load in loads.items()} or plain


def load_columns(wrench: Loads) -> dict[str, np.ndarray]:
    if isinstance(wrench, Mapping):
        return {
            f"{part}_{frame}": column
            for frame, load in wrench.items()
            for part, column in load_columns(load).items()
        }
    return {} if wrench is None else dict(zip(WRENCH_NAMES, wrench.T, strict=True))

"""Finds each signal among the columns of a log's files, whatever the controller calls it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from symgen.errors import InputError, listing, suggestion
from symgen.formats.loads import WRENCH_NAMES
from symgen.formats.tables import Table, read_table
from symgen.identification.arguments import as_number
from symgen.runtime.robot import Robot


class Arrays:
    """Named arrays, such as a dictionary or a data frame, that are read as a table is."""

    def __init__(self, arrays: Any, label: str) -> None:
        self._arrays, self.path = {str(name): arrays[name] for name in arrays}, label
        self.names = list(self._arrays)
        self.lines = None
        self._length: int | None = None

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def column(self, name: str) -> np.ndarray:
        try:
            values = np.array(self._arrays[name], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{self.path}: '{name}' must hold numbers") from None
        self._length = self._length or values.size
        if values.shape != (self._length,) or not values.size:
            raise InputError(
                f"{self.path}: '{name}' has the shape {values.shape}, but each column must be "
                "one row of numbers, as long as the others"
            )
        if not (finite := np.isfinite(values)).all():
            raise InputError(f"{self.path}: row {finite.argmin()}: '{name}' is not finite")
        return values


Sheet = Table | Arrays


def open_sheets(log: Any, label: str) -> list[Sheet]:
    """The parts of one log: a path, `a.csv+b.csv`, named arrays, or a sequence of these."""
    if isinstance(log, str | os.PathLike):
        name = os.fspath(log)
        parts = name.split("+")
        joined = not os.path.exists(name) and any(map(os.path.exists, parts))
        return [read_table(part) for part in (parts if joined else [name])]
    if hasattr(log, "keys"):
        return [Arrays(log, label)]
    if isinstance(log, list | tuple) and log:
        return [sheet for part in log for sheet in open_sheets(part, label)]
    raise InputError(f"{label}: expected a path or a mapping from column names to arrays")


class Columns:
    """The signals that a robot's log has, and the user's names, scales and offsets for them."""

    def __init__(
        self,
        robot: Robot,
        names: Mapping[str, str | Sequence[str]] | None = None,
        scales: Mapping[str, float | str] | None = None,
        offsets: Mapping[str, float | str] | None = None,
    ) -> None:
        self.encoders = [f"q_{name}" for name in (*robot.actuators, *robot.sensors)]
        self.efforts = [f"tau_{name}" for name in robot.actuators]
        self.coordinates = robot.coordinates
        self.loads = [name for name in WRENCH_NAMES if name not in self.coordinates]
        self._names = {
            signal: [
                pattern.replace("{i}", str(number)).replace("{name}", signal.partition("_")[2])
                for pattern in map(str, given if isinstance(given, list | tuple) else [given])
            ]
            for signal, number, given in self._spread(names, "columns")
        }
        self._scales = {s: as_number(s, v) for s, _, v in self._spread(scales, "scales")}
        self._offsets = {s: as_number(s, v) for s, _, v in self._spread(offsets, "offsets")}
        if zero := [signal for signal, scale in self._scales.items() if scale == 0]:
            raise InputError(f"the scale of {listing(zero)} cannot be zero")

    def is_named(self, signal: str) -> bool:
        return signal in self._names

    def matches(self, signal: str, sheets: Sequence[Sheet]) -> list[tuple[Sheet, str]]:
        """Each sheet and column that has the first of a signal's names to be found."""
        for name in self._candidates(signal):
            file, _, own = name.partition(":")
            if found := [(sheet, name) for sheet in sheets if name in sheet] or [
                (sheet, own)
                for number, sheet in enumerate(sheets, 1)
                if file in (str(number), Path(sheet.path).name, str(sheet.path)) and own in sheet
            ]:
                return found
        return []

    def find(self, signal: str, sheets: Sequence[Sheet]) -> tuple[Sheet, str]:
        """The one sheet and column that hold a signal."""
        if not (found := self.matches(signal, sheets)):
            raise self.missing(signal, sheets)
        if len(found) > 1:
            raise InputError(
                f"{listing(str(sheet.path) for sheet, _ in found)} each have a column "
                f"'{found[0][1]}'. Say which, as in --column '{signal}=1:{found[0][1]}'."
            )
        return found[0]

    def read(self, signal: str, sheets: Sequence[Sheet]) -> tuple[Sheet, np.ndarray]:
        """A signal in SI, and the sheet that it comes from."""
        sheet, name = self.find(signal, sheets)
        scale, offset = self._scales.get(signal, 1.0), self._offsets.get(signal, 0.0)
        return sheet, sheet.column(name) * scale + offset

    def missing(self, signal: str, sheets: Sequence[Sheet], more: str = "") -> InputError:
        tried = " or ".join(f"'{name}'" for name in self._candidates(signal))
        present = listing((name for sheet in sheets for name in sheet.names if name), 30)
        return InputError(
            f"{'+'.join(str(sheet.path) for sheet in sheets)}: the header row has no column "
            f"{tried}, only {present}. Name the right one with --column {signal}=NAME{more}."
        )

    def _candidates(self, signal: str) -> list[str]:
        return self._names.get(signal, ["t", "time"] if signal == "t" else [signal])

    def _spread(self, given: Any, what: str) -> Iterator[tuple[str, int, Any]]:
        """Each signal that an option covers, with its actuator's number. Groups come first."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{what} must be a mapping, with signals' names as keys")
        groups = {"q": self.encoders, "tau": self.efforts}
        numbers = dict.fromkeys(["t", *self.loads], 1)
        for signals in (self.coordinates, *groups.values()):
            numbers |= {signal: number for number, signal in enumerate(signals, 1)}
        for key, value in sorted((given or {}).items(), key=lambda item: item[0] in numbers):
            if key not in numbers and key not in groups:
                hint = suggestion(key, [*numbers, *groups])
                raise InputError(f"{what}: '{key}' is not a signal of this mechanism.{hint}")
            for signal in [key] if key in numbers else groups[key]:
                yield signal, numbers[signal], value

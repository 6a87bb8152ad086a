"""The values that a robot's kernels are prepared with, and the ways to change them."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from symgen.errors import InputError, listing, suggestion
from symgen.runtime.laws import checked_laws

_OPERATIONS: dict[str, Any] = {
    "add": np.add,
    "mul": np.multiply,
    "neg": operator.neg,
    "inv": np.reciprocal,
}


def replay(tape: dict[str, Any], values: Mapping[str, float]) -> np.ndarray:
    """The results of steps that were recorded at build time, at other dimensions."""
    done: list[Any] = []
    with np.errstate(all="ignore"):
        for step in tape["steps"]:
            if isinstance(step, list):
                operation = _OPERATIONS.get(step[0]) or getattr(np, step[0])
                done.append(operation(*(done[index] for index in step[1:])))
            else:
                done.append(np.float64(values[step] if isinstance(step, str) else step))
    return np.array([done[index] for index in tape["results"]])


@dataclass(frozen=True)
class Parameters:
    """`layout` is the manifest's account of them; the other fields are what a user has changed.

    `added` is added to the standard parameters, by index. `pinned` base parameters have been given
    values, which say nothing of the standard ones that they group. If a calibration gave the
    `geometry`, then `calibrated` is the fingerprint of the mechanism that has those dimensions.
    """

    layout: dict[str, Any]
    geometry: dict[str, float] = field(default_factory=dict)
    added: dict[int, float] = field(default_factory=dict)
    pinned: dict[int, float] = field(default_factory=dict)
    absent: dict[str, float] = field(default_factory=dict)
    new_gravity: tuple[float, ...] | None = None
    changed_laws: dict[str, float] = field(default_factory=dict)
    closed: tuple[str, ...] = ()
    calibrated: str | None = None

    @cached_property
    def dimensions(self) -> dict[str, float]:
        return dict(self.layout["free"]) | self.geometry

    @cached_property
    def standard(self) -> np.ndarray:
        standard = replay(self.layout["standard_values"], self.dimensions)
        standard[list(self.added)] += list(self.added.values())
        return standard

    @cached_property
    def base(self) -> np.ndarray:
        base = self._grouped(self.standard)
        base[list(self.pinned)] = list(self.pinned.values())
        return base

    @cached_property
    def adjustable(self) -> dict[str, float]:
        """All that a measurement can give: the base parameters, then the absent drive terms."""
        base = dict(zip(self.layout["base"], self.base.tolist(), strict=True))
        return base | {name: self.absent.get(name, 0.0) for name in self.layout["absent"]}

    @cached_property
    def laws(self) -> dict[str, float]:
        """The constants of the drives' laws, such as efficiencies, in which no force is linear."""
        names = self.layout.get("laws", ())
        values = replay(self.layout["law_values"], self.dimensions).tolist() if names else []
        return checked_laws(self.layout, dict(zip(names, values, strict=True)) | self.changed_laws)

    @cached_property
    def active_laws(self) -> dict[str, float]:
        """Without those that the description leaves out, while they have no effect."""
        owners = self.layout.get("laws", {})
        given = {owners[n][1] for n, v in self.laws.items() if owners[n][0] == "stribeck" and v}
        return {
            name: value
            for name, value in self.laws.items()
            if name not in self.layout["absent_laws"]
            or (owners[name][1] in given if owners[name][0] == "stribeck_velocity" else value)
        }

    @cached_property
    def gravity(self) -> np.ndarray:
        return self._built_gravity if self.new_gravity is None else np.array(self.new_gravity)

    @cached_property
    def flags(self) -> np.ndarray:
        """1 for each declared contact that is `closed`, and 0 for the others."""
        return np.array([name in self.closed for name in self.layout.get("contacts", ())], float)

    @cached_property
    def vector(self) -> np.ndarray:
        """All of them, in the order in which a kernel takes them."""
        tilt = self.gravity - self._built_gravity
        if self.pinned and tilt.any():
            raise InputError(
                f"gravity cannot change together with {self.regrouped}: base parameters hold for "
                "the gravity that they were derived for. Put this gravity in the mechanism file."
            )
        parts = self.adjustable.values(), self.standard, tilt, self.dimensions.values()
        vector = np.array([value for part in (*parts, self.laws.values()) for value in part])
        vector = np.append(vector, self.flags)
        if not np.isfinite(vector).all():
            raise InputError("with these values, some of the parameters are not finite")
        return vector

    @property
    def regrouped(self) -> str:
        """Names the base parameters that leave the standard ones unknown."""
        return listing(self.layout["base"][k] for k in self.pinned)

    def with_values(self, values: Mapping[str, Any], resize: bool = False) -> Parameters:
        """A file may call a dimension as we call a parameter. With `resize`, it means the first."""
        layout = self.layout
        base, standard = ({n: k for k, n in enumerate(layout[key])} for key in ("base", "standard"))
        known = dict.fromkeys([*base, *layout["absent"], *layout["free"], *standard, *self.laws])
        numbers = {name: _number(name, value, known, layout) for name, value in values.items()}

        def among(names: Any) -> dict[str, float]:
            return {name: numbers.pop(name) for name in list(numbers) if name in names}

        geometry = self.geometry | among(layout["free"] if resize else ())
        result = replace(
            self,
            geometry=geometry,
            calibrated=self.calibrated if geometry == self.geometry else None,
            absent=self.absent | among(layout["absent"]),
            changed_laws=self.changed_laws | among(self.laws),
        )
        grouped = among(base.keys() - standard.keys())
        change = np.zeros(len(standard))
        for name, value in numbers.items():
            own = standard[name]
            legs = [k for k, first in layout["copies"] if first == own and name in base]
            change[[own, *legs]] = value - result.standard[own]
        result = result.with_added(change)
        pinned = {base[name]: v for name, v in grouped.items() if v != result.base[base[name]]}
        return replace(result, pinned=result.pinned | pinned)

    def with_added(self, change: np.ndarray) -> Parameters:
        """With more of each standard parameter, as from a payload."""
        for k, first in self.layout["copies"]:
            if change[k] != change[first]:
                name = self.layout["standard"][k if change[k] else first]
                raise InputError(f"{name} cannot change alone: the legs were built as identical")
        more = self._grouped(change)
        added = {int(k): self.added.get(int(k), 0.0) + change[k] for k in np.flatnonzero(change)}
        pinned = {k: value + more[k] for k, value in self.pinned.items()}
        return replace(self, added=self.added | added, pinned=pinned)

    def on_body(self, index: int) -> np.ndarray:
        """The matrix that puts ten parameters of one body among all the standard ones."""
        return np.eye(len(self.standard), 10, -10 * index)

    @cached_property
    def grouping(self) -> np.ndarray:
        """The matrix that gives the base parameters from the standard ones."""
        matrix = np.zeros((len(self.layout["base"]), len(self.layout["standard"])))
        if entries := self.layout["grouping_entries"]:
            matrix[tuple(np.transpose(entries))] = replay(self.layout["grouping"], self.dimensions)
        return matrix

    @cached_property
    def _built_gravity(self) -> np.ndarray:
        return replay(self.layout["gravity"], self.dimensions)

    def _grouped(self, standard: np.ndarray) -> np.ndarray:
        """A sum that cancels is exactly zero, which spares the kernels its work."""
        base = self.grouping @ standard
        return np.where(abs(base) < 2e-15 * (abs(self.grouping) @ abs(standard)), 0.0, base)


def _number(name: str, value: Any, known: Mapping[str, Any], layout: dict[str, Any]) -> float:
    if name not in known:
        if name in layout["built_in"]:
            raise InputError(f"'{name}' is compiled in. Build with free=['{name}'] to change it.")
        raise InputError(f"'{name}' is not a parameter.{suggestion(name, known)}")
    try:
        number = float(value) if np.ndim(value) == 0 and not np.iscomplexobj(value) else np.nan
    except (TypeError, ValueError, OverflowError):
        number = np.nan
    if not np.isfinite(number):
        raise InputError(f"the parameter '{name}' must be a finite number, not {value!r}")
    return number

"""What an identification found: as numbers, as a file and as a picture."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from symgen.errors import InputError
from symgen.files import PathLike, write_output
from symgen.identification.equations import Observations
from symgen.identification.unknowns import Unknowns
from symgen.identification.writing import UNDETERMINED, described
from symgen.runtime.identified import heading
from symgen.runtime.results import write_result
from symgen.runtime.robot import Robot, kernel_set
from symgen.viewing.figures import picture


@dataclass(frozen=True)
class Estimate:
    """One parameter, in SI. `deviation` is its standard one, or None if it was not excited."""

    value: float
    deviation: float | None
    nominal: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """Filtered efforts: a row for each time in `t`, and a column for each of `names`.

    They are NaN where an actuator is almost at rest. Several logs follow one another in `t`.
    """

    names: list[str]
    cutoff: float
    t: np.ndarray = field(repr=False)
    measured: np.ndarray = field(repr=False)
    nominal: np.ndarray = field(repr=False)
    identified: np.ndarray = field(repr=False)

    @property
    def effort(self) -> np.ndarray:
        """The RMS of each measured effort."""
        return _rms(self.measured)

    @property
    def error_before(self) -> np.ndarray:
        """The RMS of each error of the nominal model."""
        return _rms(self.nominal - self.measured)

    @property
    def error_after(self) -> np.ndarray:
        """The RMS of each error of the identified model."""
        return _rms(self.identified - self.measured)


def compare(equations: Observations, change: np.ndarray) -> Comparison:
    rows = equations.rows
    cover = np.where(equations.in_use, rows.cover, np.nan)
    efforts = (rows.measured, rows.nominal, equations.predicted(change))
    return Comparison(equations.channels, equations.cutoff, rows.t, *(e / cover for e in efforts))


def _rms(values: np.ndarray) -> np.ndarray:
    counts = np.isfinite(values).sum(axis=0)
    return np.sqrt(np.nansum(values**2, axis=0) / np.where(counts, counts, np.nan))


@dataclass(frozen=True, eq=False)
class Identification:
    """What `identify` found.

    - `robot`: the robot with the identified values.
    - `parameters`: an `Estimate` for each name. With a payload, these are its ten, `XX` to `M`,
      about the origin and in the axes of the body `payload`.
    - `fit`, `validation`: a `Comparison` of the efforts, on the logs that were fitted and on
      those that were left out, if any.
    """

    robot: Robot
    parameters: dict[str, Estimate]
    fit: Comparison
    validation: Comparison | None
    _unknowns: Unknowns = field(repr=False)
    _method: dict[str, Any] = field(repr=False)

    @property
    def payload(self) -> str | None:
        """The body whose payload was identified."""
        return self._unknowns.payload

    @property
    def unexcited(self) -> list[str]:
        """The parameters that the log says too little about, which keep the model's values."""
        return [name for name, found in self.parameters.items() if found.deviation is None]

    @property
    def standard(self) -> dict[str, float] | None:
        """After a `physical` fit of the machine: possible standard parameters, such as each body's
        mass. The log does not determine them. Of all that fit, they are nearest the model's."""
        if not self._method["physical"] or self.payload is not None:
            return None
        parameters = kernel_set(self.robot).parameters
        return dict(zip(parameters.layout["standard"], parameters.standard.tolist(), strict=True))

    def save(self, path: PathLike, force: bool = False) -> None:
        """Write the file that `Robot.with_parameters` takes."""
        nominal = kernel_set(self._unknowns.robot)
        estimates = {name: asdict(found) for name, found in self.parameters.items()}
        values = nominal.parameters.adjustable | nominal.parameters.active_laws
        given = {name: {"value": value} for name, value in values.items()}
        record = heading(nominal.manifest, nominal.parameters) | {"method": self._method}
        if self.payload is None:
            record["parameters"] = given | estimates
        else:
            record |= {"payload": {"body": self.payload, "parameters": estimates}}
            record |= {"parameters": given}
        if standard := self.standard:
            record["note"] = UNDETERMINED
            record["standard"] = {name: {"value": value} for name, value in standard.items()}
        record["unexcited"] = self.unexcited
        record["rms"] = {title: _errors(found) for title, found in self._comparisons().items()}
        write_result(path, record, force)

    def save_mechanism(self, path: PathLike, force: bool = False) -> None:
        """Write a mechanism file with the `standard` parameters and the drives' terms."""
        if self.standard is None:
            raise InputError(
                "only a fit of the whole machine with physical=True (--physical) chooses each "
                "body's own parameters, which a mechanism file needs"
            )
        write_output(path, described(self.robot), force)

    def plot(self, path: PathLike, force: bool = False) -> None:
        """Draw the measured efforts against those of the nominal and the identified model."""
        shown, names = self._comparisons(), self.fit.names
        with picture(path, (3 + 4 * len(shown), 0.9 + 1.5 * len(names)), force) as figure:
            grid = figure.subplots(len(names), len(shown), sharex="col", squeeze=False)
            for column, (title, found) in zip(grid.T, shown.items(), strict=True):
                for k, axes in enumerate(column):
                    axes.plot(found.t, found.measured[:, k], color="0.72", lw=3, label="measured")
                    axes.plot(found.t, found.nominal[:, k], "C1--", lw=0.9, label="nominal")
                    axes.plot(found.t, found.identified[:, k], "C0", lw=0.9, label="identified")
                    axes.set_ylabel(f"{names[k]}\n(N m or N)")
                column[0].set_title(f"{title}, filtered at {found.cutoff:.3g} Hz")
                column[-1].set_xlabel("t (s)")
            figure.legend(handles=grid[0, 0].get_lines(), loc="outside lower center", ncols=3)

    def _comparisons(self) -> dict[str, Comparison]:
        return {"fit": self.fit} | ({"validation": self.validation} if self.validation else {})


def _errors(found: Comparison) -> dict[str, Any]:
    figures = np.column_stack([found.effort, found.error_before, found.error_after])
    return {
        name: {
            key: float(f"{value:.4g}") if np.isfinite(value) else None
            for key, value in zip(("effort", "error_before", "error_after"), row, strict=True)
        }
        for name, row in zip(found.names, figures, strict=True)
    }

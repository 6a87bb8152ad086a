"""What a calibration found: as numbers, as a robot and as a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from symgen.building.calibrated import Correction
from symgen.files import PathLike
from symgen.identification.result import Estimate
from symgen.runtime.calibrated import FORMAT, KIND
from symgen.runtime.results import write_result
from symgen.runtime.robot import Robot


@dataclass(frozen=True, eq=False)
class PoseErrors:
    """What the readings give less what was measured, in SI: a row for each pose, and a column for
    each of `names`. `rx`, `ry` and `rz` are the turn between two orientations, in base axes."""

    names: list[str]
    nominal: np.ndarray = field(repr=False)
    calibrated: np.ndarray = field(repr=False)

    @property
    def error_before(self) -> np.ndarray:
        """The RMS of each error of the nominal model."""
        return np.asarray(np.sqrt(np.mean(self.nominal**2, axis=0)))

    @property
    def error_after(self) -> np.ndarray:
        """The RMS of each error of the calibrated model."""
        return np.asarray(np.sqrt(np.mean(self.calibrated**2, axis=0)))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` found.

    - `parameters`: an `Estimate` for each name. Its deviation is None where the poses do not
      determine it.
    - `inseparable`: groups of those, whose effects the poses cannot tell apart.
    - `fit`, `validation`: the `PoseErrors` of the poses that were fitted, and of those that were
      not. If none were set aside, each is predicted from all the others.
    """

    parameters: dict[str, Estimate]
    inseparable: list[list[str]]
    fit: PoseErrors
    validation: PoseErrors
    _corrections: dict[str, Correction] = field(repr=False)
    _heading: dict[str, Any] = field(repr=False)
    _build: Callable[[], Robot] = field(repr=False)

    @cached_property
    def robot(self) -> Robot:
        """The robot with the calibrated dimensions. Unless they were free, it is built anew."""
        return self._build()

    @property
    def unexcited(self) -> list[str]:
        """The parameters that the poses do not determine, each by itself."""
        return [name for name, found in self.parameters.items() if found.deviation is None]

    def save(self, path: PathLike, force: bool = False) -> None:
        """Write the file that `build` takes as `calibration`."""
        estimates = {name: asdict(found) for name, found in self.parameters.items()}
        for name, correction in self._corrections.items():
            estimates[name]["corrects"] = correction
        record = {"kind": KIND, "format": FORMAT, **self._heading, "parameters": estimates}
        record["inseparable"] = self.inseparable
        record["rms"] = {"fit": _figures(self.fit), "validation": _figures(self.validation)}
        write_result(path, record, force)


def _figures(errors: PoseErrors) -> dict[str, Any]:
    rows = zip(errors.names, errors.error_before, errors.error_after, strict=True)
    return {
        name: {"error_before": float(f"{before:.4g}"), "error_after": float(f"{after:.4g}")}
        for name, before, after in rows
    }

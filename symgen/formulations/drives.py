"""The laws of dry friction and of gear losses, in numbers. They take complex steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from symgen.mechanism.drives import LOSS_TERMS

# Each term's value where a description leaves it out.
NEUTRAL = {
    "stribeck": 0.0,
    "stribeck_velocity": 1.0,
    "smoothing": 0.0,
    "efficiency": 1.0,
    "driving_efficiency": 1.0,
    "braking_efficiency": 1.0,
    "load_friction": 0.0,
}


@dataclass(frozen=True)
class DriveLaws:
    """`terms` has each of `NEUTRAL`, with a value for each row of the `Properties`."""

    terms: Mapping[str, np.ndarray]

    @classmethod
    def read(
        cls, rows: Sequence[Mapping[str, sympy.Expr]], number: Callable[[sympy.Expr], float]
    ) -> DriveLaws:
        return cls(
            {
                key: np.array([number(own[key]) if key in own else neutral for own in rows])
                for key, neutral in NEUTRAL.items()
            }
        )

    @property
    def lossy(self) -> bool:
        return any((self.terms[key] != NEUTRAL[key]).any() for key in LOSS_TERMS)

    def only(self, *kept: str) -> DriveLaws:
        """The same smoothing and Stribeck velocities, with all other terms left out."""
        kept += ("smoothing", "stribeck_velocity")
        return DriveLaws({k: v if k in kept else 0 * v + NEUTRAL[k] for k, v in self.terms.items()})

    def with_terms(self, **terms: np.ndarray) -> DriveLaws:
        return DriveLaws({**self.terms, **terms})

    def direction(self, rate: np.ndarray, sign: np.ndarray, row: int | slice) -> np.ndarray:
        """The `sign` of the rate, or what a smoothing puts in its place."""
        width = self.terms["smoothing"][row]
        return np.where(width.real > 0, np.tanh(rate / np.where(width.real > 0, width, 1)), sign)

    def dry(
        self, coulomb: np.ndarray, rate: np.ndarray, sign: np.ndarray, row: int | slice
    ) -> np.ndarray:
        """The effort of Coulomb and Stribeck friction."""
        fading = np.exp(-((rate / self.terms["stribeck_velocity"][row]) ** 2))
        size = coulomb + self.terms["stribeck"][row] * fading
        return np.asarray(size * self.direction(rate, sign, row))

    def gains(self, work: np.ndarray) -> np.ndarray:
        """Each actuator's effort for a unit of load. `work` is 1 where it drives, -1 where it
        brakes, and between them near rest."""
        own = {key: values[: work.shape[-1]] for key, values in self.terms.items()}
        driving = 1 / (own["efficiency"] * own["driving_efficiency"]) + own["load_friction"]
        braking = own["efficiency"] * own["braking_efficiency"] - own["load_friction"]
        return np.asarray(driving ** (work * (work + 1) / 2) * braking ** (work * (work - 1) / 2))

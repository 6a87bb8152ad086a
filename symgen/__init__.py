"""Fast compiled dynamics for any mechanism, closed loops included."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from symgen.errors import (
    BuildError,
    DescriptionError,
    InputError,
    LimitError,
    OutOfMemoryError,
    SingularError,
    StateError,
    SymgenError,
    SymgenWarning,
    UnreachableError,
)

if TYPE_CHECKING:
    from symgen.assembly.reading import read
    from symgen.building.build import build
    from symgen.calibration.fitting import calibrate
    from symgen.frameworks.for_casadi import to_casadi
    from symgen.frameworks.for_jax import to_jax
    from symgen.frameworks.for_torch import to_torch
    from symgen.identification.excitation import excite
    from symgen.identification.fitting import identify
    from symgen.mechanism.description import Mechanism
    from symgen.runtime.robot import Robot, load
    from symgen.simulation.simulation import simulate
    from symgen.symbolic.model import Model, derive
    from symgen.tracing.compiled import compile
    from symgen.tracing.functions import derivative
    from symgen.verification import verify

__version__ = "0.1.0"

# Imported on first use, so that control code which only calls `load` never imports SymPy.
_HOMES = {
    "Mechanism": "mechanism.description",
    "Model": "symbolic.model",
    "Robot": "runtime.robot",
    "build": "building.build",
    "calibrate": "calibration.fitting",
    "compile": "tracing.compiled",
    "derivative": "tracing.functions",
    "derive": "symbolic.model",
    "excite": "identification.excitation",
    "identify": "identification.fitting",
    "load": "runtime.robot",
    "read": "assembly.reading",
    "simulate": "simulation.simulation",
    "to_casadi": "frameworks.for_casadi",
    "to_jax": "frameworks.for_jax",
    "to_torch": "frameworks.for_torch",
    "verify": "verification",
}

__all__ = [
    "BuildError",
    "DescriptionError",
    "InputError",
    "LimitError",
    "Mechanism",
    "Model",
    "OutOfMemoryError",
    "Robot",
    "SingularError",
    "StateError",
    "SymgenError",
    "SymgenWarning",
    "UnreachableError",
    "build",
    "calibrate",
    "compile",
    "derivative",
    "derive",
    "excite",
    "identify",
    "load",
    "read",
    "simulate",
    "to_casadi",
    "to_jax",
    "to_torch",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symgen' has no attribute '{name}'")
    return getattr(importlib.import_module(f"symgen.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""A controller that is a kernel: from `compile`, or shipped as a method of a built folder."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from symgen.runtime.kernel import Kernel
from symgen.runtime.kernel_set import KernelSet


class CompiledController(NamedTuple):
    """Its `kernels` have its own parameters, which may differ from those of what it controls."""

    kernels: KernelSet
    key: str

    @property
    def kernel(self) -> Kernel:
        return self.kernels.prepared(self.key)

    def on(self, memory: np.ndarray) -> Callable[..., Any]:
        return self.kernels.tracking(memory).method(self.key)


def as_compiled(efforts: Any) -> CompiledController | None:
    """Either kind is called through the binding's shortcut for a declared method."""
    binding = getattr(getattr(efforts, "_call", efforts), "__self__", None)
    declared = getattr(getattr(binding, "general", None), "declared", None)
    return CompiledController(*declared) if declared else None

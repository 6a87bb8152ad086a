"""`symgen.to_casadi`."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from symgen.errors import require
from symgen.frameworks.differentiable import Differentiable, Shape

_alive: list[Any] = []  # CasADi's graphs do not keep a callback's Python side from being collected


def to_casadi(source: Any, kernel: str | None = None, /, **fixed: Any) -> Any:
    """A robot's kernel, or a compiled function, as a `casadi.Function` with exact derivatives.

    Vectors are columns. `fixed` gives arguments that stay constant, such as a `frame`.
    """
    casadi = require("casadi", "casadi")
    kernels = Differentiable.of(source, kernel, fixed)
    arguments = [casadi.MX.sym(name, *_matrix(shape)) for name, shape in kernels.arguments.items()]
    results = _on_one_vector(kernels)(casadi.vertcat(*(casadi.vec(a.T) for a in arguments)))
    outputs = [
        casadi.reshape(results[own], _matrix(shape)[::-1]).T
        for own, shape in zip(kernels.rows, kernels.outputs.values(), strict=True)
    ]
    return casadi.Function(
        kernels.name, arguments, outputs, [*kernels.arguments], [*kernels.outputs]
    )


def _matrix(shape: Shape) -> tuple[int, int]:
    """CasADi has only matrices, so leading axes are stacked as rows."""
    return (math.prod(shape), 1) if len(shape) < 2 else (math.prod(shape[:-1]), shape[-1])


def _on_one_vector(kernel: Differentiable) -> Any:
    """All the arguments in one column, to all the outputs in another, each row by row."""
    import casadi

    width, height = kernel.columns[-1].stop, kernel.rows[-1].stop
    jacobian = cache(lambda: _on_one_vector(kernel.jacobian))

    class Kernel(casadi.Callback):
        def get_sparsity_in(self, _: int) -> Any:
            return casadi.Sparsity.dense(width)

        def get_sparsity_out(self, _: int) -> Any:
            return casadi.Sparsity.dense(height)

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, given: Any, results: Any) -> int:
            vector = np.zeros(width) if given[0] is None else np.frombuffer(given[0])
            pairs = zip(kernel.columns, kernel.arguments.values(), strict=True)
            found = kernel(*(vector[own].reshape(shape) for own, shape in pairs))
            if results[0] is not None:
                np.concatenate([array.ravel() for array in found], out=np.frombuffer(results[0]))
            return 0

        def has_jacobian(self) -> bool:
            return True

        def get_jacobian(self, name: str, inputs: Any, outputs: Any, options: Any) -> Any:
            vector, value = casadi.MX.sym("vector", width), casadi.MX.sym("value", height)
            matrix = casadi.reshape(jacobian()(vector), width, height).T
            return casadi.Function(name, [vector, value], [matrix], inputs, outputs, options)

    _alive.append(callback := Kernel())
    callback.construct(kernel.name, {})
    return callback

"""`symgen.to_jax`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from symgen.errors import require
from symgen.frameworks.differentiable import Differentiable


def to_jax(source: Any, kernel: str | None = None, /, **fixed: Any) -> Callable[..., Any]:
    """A robot's kernel, or a compiled function, for `jit`, `vmap`, `grad`, `jacfwd` and the rest.

    `fixed` gives arguments that stay constant, such as a `frame`.
    """
    require("jax", "jax")
    kernels = Differentiable.of(source, kernel, fixed)
    function = _in_jax(kernels)

    def call(*arguments: Any) -> Any:
        results = function(*arguments)
        return results if len(results) > 1 else results[0]

    call.__name__ = kernels.name
    return call


def _in_jax(kernel: Differentiable) -> Callable[..., tuple[Any, ...]]:
    import jax
    import jax.numpy as jnp

    jacobian = cache(lambda: _in_jax(kernel.jacobian))

    @jax.custom_jvp
    def function(*arrays: Any) -> tuple[Any, ...]:
        batch, dtype = kernel.batch([array.shape for array in arrays]), arrays[0].dtype
        shapes = tuple(
            jax.ShapeDtypeStruct(batch + shape, dtype) for shape in kernel.outputs.values()
        )

        def on_host(*given: Any) -> tuple[np.ndarray, ...]:
            return tuple(r.astype(dtype, copy=False) for r in kernel(*map(np.asarray, given)))

        # With one rank for all, the axes that `vmap` puts in front broadcast as they should.
        pairs = zip(arrays, kernel.arguments.values(), strict=True)
        ranked = [jnp.expand_dims(a, range(len(batch + shape) - a.ndim)) for a, shape in pairs]
        return tuple(jax.pure_callback(on_host, shapes, *ranked, vmap_method="expand_dims"))

    @function.defjvp
    def _(arrays: Any, tangents: Any) -> tuple[Any, Any]:
        results, (matrix,) = function(*arrays), jacobian()(*arrays)
        change: Any = sum(
            (matrix[..., own] @ t.reshape(*t.shape[: t.ndim - len(shape)], own.stop - own.start, 1))
            for t, own, shape in zip(
                tangents, kernel.columns, kernel.arguments.values(), strict=True
            )
        )
        pairs = zip(kernel.rows, results, strict=True)
        return results, tuple(change[..., own, :].reshape(result.shape) for own, result in pairs)

    def converted(*arguments: Any) -> tuple[Any, ...]:
        arrays = list(map(jnp.asarray, arguments))
        dtype = jnp.result_type(float, *arrays)
        return tuple(function(*(array.astype(dtype) for array in arrays)))

    return converted

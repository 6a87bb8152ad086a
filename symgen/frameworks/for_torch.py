"""`symgen.to_torch`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from symgen.errors import require
from symgen.frameworks.differentiable import Differentiable


def to_torch(source: Any, kernel: str | None = None, /, **fixed: Any) -> Callable[..., Any]:
    """A robot's kernel, or a compiled function, of tensors: for autograd, batches and `torch.func`.

    `fixed` gives arguments that stay constant, such as a `frame`.
    """
    torch = require("torch", "torch")
    kernels = Differentiable.of(source, kernel, fixed)
    function = _in_torch(kernels)

    def call(*arguments: Any) -> Any:
        kinds = [a.dtype for a in arguments if torch.is_tensor(a) and a.is_floating_point()]
        dtype = reduce(torch.promote_types, kinds or [torch.float64])
        tensors = [torch.as_tensor(argument, dtype=dtype) for argument in arguments]
        batch = kernels.batch([tuple(tensor.shape) for tensor in tensors])
        pairs = zip(tensors, kernels.arguments.values(), strict=True)
        results = function(*(tensor.expand(batch + shape) for tensor, shape in pairs))
        return results if len(results) > 1 else results[0]

    call.__name__ = kernels.name
    return call


def _in_torch(kernel: Differentiable) -> Callable[..., tuple[Any, ...]]:
    """For tensors that have one batch shape."""
    import torch

    jacobian = cache(lambda: _in_torch(kernel.jacobian))

    def times(matrix: Any, parts: Any, slices: list[slice], shapes: Any) -> tuple[Any, ...]:
        batch = matrix.shape[:-2]
        vector = torch.cat([part.reshape(*batch, -1, 1) for part in parts], dim=-2)
        product = matrix @ vector
        pairs = zip(slices, shapes.values(), strict=True)
        return tuple(product[..., own, :].reshape(batch + shape) for own, shape in pairs)

    class Kernel(torch.autograd.Function):
        @staticmethod
        def forward(*tensors: Any) -> tuple[Any, ...]:
            results = kernel(*(tensor.numpy(force=True) for tensor in tensors))
            return tuple(torch.from_numpy(result).to(tensors[0]) for result in results)

        @staticmethod
        def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
            ctx.save_for_backward(*inputs)
            ctx.save_for_forward(*inputs)

        @staticmethod
        def backward(ctx: Any, *weights: Any) -> tuple[Any, ...]:
            (matrix,) = jacobian()(*ctx.saved_tensors)
            return times(matrix.mT, weights, kernel.columns, kernel.arguments)

        @staticmethod
        def jvp(ctx: Any, *tangents: Any) -> tuple[Any, ...]:
            (matrix,) = jacobian()(*ctx.saved_tensors)
            return times(matrix, tangents, kernel.rows, kernel.outputs)

        @staticmethod
        def vmap(info: Any, axes: Any, *tensors: Any) -> tuple[Any, Any]:
            batched = (
                t.expand(info.batch_size, *t.shape) if axis is None else t.movedim(axis, 0)
                for t, axis in zip(tensors, axes, strict=True)
            )
            return Kernel.apply(*batched), (0,) * len(kernel.outputs)

    return Kernel.apply

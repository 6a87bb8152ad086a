"""A kernel with its derivatives of every order, each compiled when it is first asked for."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from symgen.building.cached_folder import cached_twin
from symgen.errors import InputError, suggestion
from symgen.kernels import ARGUMENTS, KERNELS
from symgen.runtime.robot import Robot, kernel_set
from symgen.tracing.compiled import Compiled, compile

Shape = tuple[int, ...]
IN_CONTACT = {
    "contact_forces": ("x", "xd", "tau"),
    "contact_inverse_dynamics": ("x", "xd", "xdd"),
    "impact": ("x", "xd"),
}


class Differentiable:
    """`arguments` and `outputs` are shapes by name. A state without an answer gives NaN."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self.name = compiled, compiled.name
        self.arguments, self.outputs = compiled.arguments, compiled.outputs
        self.columns, self.rows = _slices(self.arguments), _slices(self.outputs)

    @classmethod
    def of(
        cls, source: Robot | Compiled, kernel: str | None, fixed: dict[str, Any]
    ) -> Differentiable:
        """A compiled function, or a robot's kernel as a function of its required arguments."""
        if isinstance(source, Robot):
            source = _wrapped(source, kernel, fixed)
        elif not isinstance(source, Compiled) or kernel or fixed:
            raise InputError("give a robot and the name of a kernel, or a result of symgen.compile")
        if kernel_set(source.robot).memory is not None:
            raise InputError("a framework's function has no memory: give the robot, not a tracker")
        return cls(source)

    def __call__(self, *arrays: Any) -> tuple[np.ndarray, ...]:
        results = self._compiled(*arrays, errors="nan")
        return tuple(map(np.asarray, results if len(self.outputs) > 1 else [results]))

    def batch(self, shapes: list[Shape]) -> Shape:
        """The shape of the batch that arguments of these shapes make."""
        if len(shapes) != len(self.arguments):
            raise InputError(f"{self.name} takes the arguments {', '.join(self.arguments)}")
        leading = []
        for given, (name, shape) in zip(shapes, self.arguments.items(), strict=True):
            leading.append(given[: max(len(given) - len(shape), 0)])
            if given != leading[-1] + shape:
                raise InputError(f"{self.name}: {name} must end in the shape {shape}, not {given}")
        return np.broadcast_shapes(*leading)

    @cached_property
    def jacobian(self) -> Differentiable:
        """One matrix, with `rows` for each output and `columns` for each argument."""
        return Differentiable(self._compiled.jacobian())


def _slices(shapes: dict[str, Shape]) -> list[slice]:
    ends = list(accumulate(map(math.prod, shapes.values())))
    return list(map(slice, [0, *ends], ends))


def _wrapped(robot: Robot, kernel: Any, fixed: dict[str, Any]) -> Compiled:
    known = [*(name for name, each in KERNELS.items() if not each.internal), *IN_CONTACT]
    if kernel not in known:
        raise InputError(f"{kernel!r} is not a kernel.{suggestion(kernel, known)}")
    listed = IN_CONTACT.get(kernel) or KERNELS[kernel].arguments
    names = [k for k in listed if not ARGUMENTS[k].optional and k not in fixed]
    if kernel in IN_CONTACT and not robot.contacts:
        raise InputError(f"{kernel} needs closed contacts: give robot.with_contacts(...)")
    if "frame" in names:
        raise InputError(f"{kernel} needs its frame, as in frame={robot.frames[0]!r}")
    with cached_twin(kernel_set(robot).folder).deriving() as derivation:
        shapes = {name: np.shape(ARGUMENTS[name].labels(derivation)) for name in names}
    empty = {name: np.zeros(shapes.pop(name)) for name in names if 0 in shapes[name]}

    def function(traced: Any, /, **arguments: Any) -> Any:
        given = arguments | fixed | empty
        if kernel not in IN_CONTACT:
            return traced.kernel(kernel, **given)
        result = getattr(traced, kernel)(**given)
        if kernel == "contact_inverse_dynamics":
            return result[0], *result[1].values()
        return tuple(result.values()) if kernel == "contact_forces" else result

    function.__name__ = kernel
    return compile(robot, function, **shapes)

"""A robot's kernels by name, for the modules that build on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from symgen.errors import InputError, StateError
from symgen.runtime.choices import check_choice
from symgen.runtime.faults import state_error
from symgen.runtime.folder import Folder
from symgen.runtime.kernel import ERROR_MODES, Kernel
from symgen.runtime.parameters import Parameters
from symgen.runtime.records import Manifest

_SIZING = (
    "inverse_dynamics", "jacobian", "joint_states", "reactions", "twist_jacobian",
    "delivered_efforts", "tensions",
)  # fmt: skip
# The kernels behind each call that is more than the one kernel of its own name.
KERNELS_BEHIND = {
    "reactions": ("reactions", "inverse_dynamics"),
    "distribute": (
        "inverse_dynamics", "distribute_effort", "distribute_power", "distribute_reaction",
        "distribute_peak", "jacobian", "reactions",
    ),
    "loads": (
        "load_efforts", "load_force", "load_acceleration",
        "geared_inverse_dynamics", "geared_generalized_force", "geared_forward_dynamics",
    ),
    "run": _SIZING,
    "retime": (*_SIZING, "leg_matrices", "locked_matrix"),
    "contact_forces": ("constrained_dynamics", "load_force"),
    "contact_inverse_dynamics": ("constrained_inverse_dynamics", "load_force"),
    "impact": ("constrained_impact",),
    "rollout": ("forward_dynamics",),
    "shares": ("cause_shares", "body_shares"),
    "singularities": ("leg_matrices", "locked_matrix"),
    "from_quaternion": ("body_poses",),
    "from_axis_angle": ("body_poses",),
    "simulate": (
        "forward_dynamics", "creeping_dynamics", "leg_matrices", "locked_matrix", "joint_states",
        "constrained_impact",
        "constrained_dynamics", "constrained_creeping",
    ),
}  # fmt: skip


def kernels_behind(names: Iterable[str], manifest: Manifest) -> list[str]:
    """The kernels that these methods need on this mechanism. Any other name stands for itself."""
    kernels = []
    for name in names:
        needed = KERNELS_BEHIND.get(name, ())
        kernels += [kernel for kernel in needed if kernel not in manifest["obstacles"]] or [name]
    return list(dict.fromkeys(kernels))


class KernelSet:
    """Each kernel is prepared with the parameters when it is first called."""

    def __init__(self, folder: Folder, parameters: Parameters) -> None:
        self.folder, self.manifest, self.parameters = folder, folder.manifest, parameters
        self._vector = parameters.vector
        self._prepared: dict[str, Kernel] = {}
        self._methods: dict[str, Callable[..., Any]] = {}
        self._plain: KernelSet | None = None
        self.memory: np.ndarray | None = None

    def tracking(self, memory: np.ndarray) -> KernelSet:
        """The same kernels, going on from a tracker's memory."""
        other = copy(self)
        other.memory, other._plain, other._prepared = memory, self._plain or self, {}
        other._methods = {}
        return other

    def exists(self, name: str) -> bool:
        """Whether the mechanism has this kernel, though a folder may be built without it."""
        return name not in self.manifest["obstacles"]

    def prepared(self, name: str) -> Kernel:
        if name not in self._prepared:
            library = self.folder.library(name)
            if library.record["needs_standard"] and self.parameters.pinned:
                raise InputError(
                    f"{name} cannot use new values of {self.parameters.regrouped}: it depends on "
                    "each body's own parameters, which base parameters do not determine"
                )
            like = self._plain.prepared(name) if self._plain else None
            self._prepared[name] = Kernel(library, self._vector, self.memory, like)
        return self._prepared[name]

    def method(self, name: str) -> Callable[..., Any]:
        """The kernel as a function of its arguments, whose plain calls run no Python."""
        if name not in self._methods:
            self._methods[name] = declared_method(self, name)
        return self._methods[name]

    def __call__(
        self, name: str, /, *,
        out: Any = None, errors: str = "raise", threads: int | None = None, **given: Any,
    ) -> Any:  # fmt: skip
        kernel = self.prepared(name)
        if given.get("wrench") is not None and "wrench" not in kernel.arguments:
            raise InputError(f"{name}: a wrench acts on the task frame, but there is no task")
        return kernel(given, out, errors, threads)


def declared_method(kernels: KernelSet, name: str) -> Callable[..., Any]:
    """A kernel as a function of the arguments in its record."""
    kernel = kernels.prepared(name)
    listed = [
        Parameter(
            key,
            Parameter.POSITIONAL_OR_KEYWORD,
            default=Parameter.empty if k < kernel.required else None,
        )
        for k, key in enumerate(kernel.arguments)
    ]
    options = {"out": None, "errors": "raise", "threads": None}
    listed += [Parameter(key, Parameter.KEYWORD_ONLY, default=v) for key, v in options.items()]
    signature = Signature(listed)

    def method(*arguments: Any, **keywords: Any) -> Any:
        return kernels(name, **signature.bind(*arguments, **keywords).arguments)

    vars(method)["__signature__"], method.__doc__ = signature, kernels.manifest["methods"].get(name)
    vars(method)["declared"] = kernels, name  # so that simulate can call it from compiled code
    return kernel.shortcut(method)


class Call:
    """One call of a method that takes several kernels. Their errors bear the method's name.

    For a tracker, each kernel goes the same way, and the first decides where it ends.
    """

    def __init__(self, kernels: KernelSet, name: str, errors: str, threads: int | None) -> None:
        check_choice("errors", errors, ERROR_MODES)
        self.name, self.manifest, self.exists = name, kernels.manifest, kernels.exists
        self._kernels, self._errors, self._threads = kernels, errors, threads
        self.parameters = kernels.parameters
        self.raises = errors != "nan"
        self._memory = np.zeros(0) if kernels.memory is None else kernels.memory
        self._start = self._memory.copy()
        self._end: np.ndarray | None = None

    def __call__(self, kernel: str, **given: Any) -> np.ndarray:
        try:
            return self._run(kernel, self._errors, given)
        except StateError as error:
            error.args = (self.name + str(error).removeprefix(kernel),)
            raise

    def quietly(self, kernel: str, **given: Any) -> np.ndarray:
        """The kernel's result, with NaN for each state that has none."""
        return self._run(kernel, "nan", given)

    def _run(self, kernel: str, errors: str, given: dict[str, Any]) -> np.ndarray:
        self._memory[:] = self._start
        result = self._kernels(kernel, errors=errors, threads=self._threads, **given)
        self._end = self._memory.copy() if self._end is None else self._end
        self._memory[:] = self._end
        return result

    @contextmanager
    def undone_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._memory[:] = self._start
            raise

    def fail(self, failed: np.ndarray, kind: str, who: str) -> None:
        """Raise for the first state that `failed`, unless such states are to give NaN."""
        if self.raises and failed.any():
            row = tuple(map(int, np.argwhere(failed)[0]))
            self._memory[:] = self._start
            raise state_error(self.name, kind, who, row or None)

"""`symgen.compile`, and the kernel that it gives."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgen.backends.c.native import MOST_ARGUMENTS, MOST_AXES
from symgen.backends.c.syntax import identifier
from symgen.building.cached_folder import CachedFolder, cached_twin
from symgen.errors import InputError, listing
from symgen.files import PathLike
from symgen.ir.passes import optimized
from symgen.ir.program import Program
from symgen.multibody.derivation import Derivation
from symgen.progress import stage
from symgen.runtime.folder import Folder
from symgen.runtime.kernel import Kernel
from symgen.runtime.kernel_set import KernelSet, declared_method
from symgen.runtime.paths import with_memory
from symgen.runtime.robot import Robot, kernel_set
from symgen.tracing.arrays import Traced
from symgen.tracing.contacts import Undeclared
from symgen.tracing.functions import derivative
from symgen.tracing.tracer import program_digest, traced

Shape = tuple[int, ...]
MOST_NUMBERS = 20_000  # in all the arguments
RESERVED = ("out", "errors", "threads")


@stage("compiling a function")
def compile(robot: Robot, function: Callable[..., Any], /, **shapes: int | Shape) -> Compiled:
    """One kernel from `function(robot, ...)`, which may use the robot's calls and NumPy.

    Each keyword gives an argument's shape: a length, a tuple, or `()` for a number. The function is
    run once, on traced arrays. It returns an array or a tuple of them, and so does the kernel.
    `robot` may be a tracker, which the kernel then moves.
    """
    if not isinstance(robot, Robot) or not callable(function):
        raise InputError("compile takes a robot from build or load, and then a function")
    name = identifier(getattr(function, "__name__", "function"))
    arguments = _arguments(function, name, shapes)
    while True:
        folder = cached_twin(kernel_set(robot).folder)
        try:
            return _compiled(robot, function, name, arguments, folder)
        except Undeclared as needed:
            robot = _moved(robot, kernel_set(robot).folder.declaring(needed.contacts))


def _moved(robot: Robot, folder: Folder) -> Robot:
    """The same robot or tracker, in a folder that declares other contacts."""
    own = kernel_set(robot)
    moved = Robot(folder, replace(own.parameters, layout=folder.manifest["parameters"]))
    return moved if own.memory is None else with_memory(moved, own.memory)


def _compiled(
    robot: Robot, function: Any, name: str, arguments: dict[str, Shape], folder: CachedFolder
) -> Compiled:
    with folder.deriving() as derivation:
        program = traced(function, name, arguments, robot, derivation)
    key = f"{name}-{program_digest(program, list(arguments))}"
    folder.have_program(key, program, list(arguments))
    outputs = {output: array.shape for output, array in program.outputs.items()}
    return Compiled(robot, function, name, arguments, outputs, folder, key)


@dataclass(eq=False, repr=False)
class Compiled:
    """A kernel from `compile`. It takes one state or a batch, and `out`, `errors` and `threads`.

    `arguments` and `outputs` have the shapes for one state.
    """

    robot: Robot
    function: Callable[..., Any]
    name: str
    arguments: dict[str, Shape]
    outputs: dict[str, Shape]
    _folder: CachedFolder
    _key: str
    _call: Callable[..., Any] = field(init=False)

    def __post_init__(self) -> None:
        self.robot = self._served(self.robot)
        self._call = declared_method(self._kernels(self.robot), self._key)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self._call(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _compiled_again, (self.robot, self.function, self.arguments)

    def __repr__(self) -> str:
        return f"<Compiled {self.name}({', '.join(self.arguments)}) of {self.robot.name}>"

    def on(self, robot: Robot) -> Compiled:
        """The same kernel, without compiling, for a tracker, other parameters or other contacts."""
        return replace(self, robot=robot)

    def with_parameters(self, values: Any) -> Compiled:
        return self.on(self.robot.with_parameters(values))

    def track(self, x: ArrayLike | None = None) -> Compiled:
        """The same kernel on a new tracker, which is its `robot`."""
        return self.on(self.robot.track(x))

    def export(
        self, folder: PathLike, precision: str = "double", *, prefix: str | None = None,
        kernels: Sequence[str] = (), examples: Mapping[str, ArrayLike] | None = None,
    ) -> float:  # fmt: skip
        """Writes it as C for firmware, with any `kernels` of its robot. Returns its error, as
        measured against the uncompiled function, with `examples` for the arguments so named."""
        from symgen.export.folder import export_compiled

        written = export_compiled(self, folder, precision, prefix, kernels, examples)
        return written.errors[written.functions[-1].name]

    def jacobian(self) -> Compiled:
        """One matrix: the derivatives of all its outputs by all its arguments, each row by row.

        They are of the program as it was traced, whatever has become of the function since.
        """
        program = self._folder.programs[self._key][0]

        def function(robot: Any, /, **arguments: Traced) -> Any:
            results = robot._trace.replay(program, [array.nodes for array in arguments.values()])
            return derivative(results, np.concatenate([a.ravel() for a in arguments.values()]))

        return _compiled(self.robot, function, f"d_{self.name}", self.arguments, self._folder)

    def kernel(self, robot: Robot) -> Kernel:
        return self._kernels(robot).prepared(self._key)

    def program(self, derivation: Derivation) -> Program:
        """Its program on another derivation of the mechanism, traced anew."""
        return optimized(traced(self.function, self.name, self.arguments, self.robot, derivation))

    def shipped(self, folder: CachedFolder) -> str:
        """Its name in the cache of a folder that is being built."""
        if folder.manifest["key"] == self._folder.manifest["key"]:
            folder.have_program(
                self._key, self._folder.programs[self._key][0], list(self.arguments)
            )
            return self._key
        robot = Robot(folder).with_contacts(self.robot.contacts)
        again = compile(robot, self.function, **self.arguments)
        if again._folder is not folder:
            contacts = again._folder.manifest["contacts"]
            raise InputError(f"to ship {self.name}, build with contacts={contacts}")
        return again._key

    def _served(self, robot: Robot) -> Robot:
        own, declared = kernel_set(robot).folder, self._folder.manifest["contacts"]
        if not self._folder.serves(own):
            raise InputError(f"{self.name} was compiled for another build than this '{robot.name}'")
        if not robot.contacts.items() <= declared.items():
            raise InputError(
                f"{self.name} was compiled without some of the contacts {robot.contacts}. "
                "Declare them all when the robot is built."
            )
        same = [*own.manifest["contacts"].items()] == [*declared.items()]
        return robot if same else _moved(robot, self._folder)

    def _kernels(self, robot: Robot) -> KernelSet:
        own = kernel_set(self._served(robot))
        kernels = KernelSet(self._folder, own.parameters)
        return kernels if own.memory is None else kernels.tracking(own.memory)


def _compiled_again(robot: Robot, function: Any, shapes: dict[str, Shape]) -> Compiled:
    return compile(robot, function, **shapes)


def _arguments(function: Any, name: str, shapes: dict[str, Any]) -> dict[str, Shape]:
    """The shapes, in the order of the function's own parameters."""
    signature = inspect.signature(function)
    try:
        signature.bind(None, **shapes)
    except TypeError as error:
        raise InputError(
            f"compile: {name} must take the robot, and then the arguments whose shapes are given "
            f"({listing(shapes) or 'none'}): {error}"
        ) from None
    if taken := [key for key in shapes if key in RESERVED]:
        raise InputError(f"compile: {listing(taken)} is a keyword of every kernel. Rename it.")
    found = {}
    for key in dict.fromkeys([*(key for key in signature.parameters if key in shapes), *shapes]):
        shape = shapes[key] if isinstance(shapes[key], tuple | list) else (shapes[key],)
        whole = all(isinstance(length, int | np.integer) and length > 0 for length in shape)
        if not whole or len(shape) > MOST_AXES:
            raise InputError(
                f"compile: {key}={shapes[key]!r} is no shape. Give a length, a tuple of lengths, "
                "or () for a number."
            )
        found[key] = tuple(map(int, shape))
    if not 0 < len(found) <= MOST_ARGUMENTS or sum(map(math.prod, found.values())) > MOST_NUMBERS:
        raise InputError(
            f"compile: {name} may take 1 to {MOST_ARGUMENTS} arguments, "
            f"of {MOST_NUMBERS} numbers in all"
        )
    return found

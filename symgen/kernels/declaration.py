"""The one declaration of a kernel, from which its method, export, cost and verification follow."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from symgen.mechanism.drives import has_losses
from symgen.multibody.derivation import Derivation

if TYPE_CHECKING:
    from symgen.kernels.builder import KernelBuilder

Recipe = Callable[["KernelBuilder"], Any]
Obstacle = Callable[[Derivation], str]
WRENCH = ("fx", "fy", "fz", "mx", "my", "mz")
LARGE = 120  # coordinates times bodies


class Argument(NamedTuple):
    """`labels` name its entries, in its shape. An optional one without any does not exist."""

    meaning: str
    labels: Callable[[Derivation], Any]
    optional: bool = False


def _of_velocities(pattern: str) -> Callable[[Derivation], list[str]]:
    return lambda derivation: [pattern.format(v.name) for v in derivation.kinematics.coordinates]


def _of_actuators(prefix: str) -> Callable[[Derivation], list[str]]:
    return lambda derivation: [f"{prefix}_{name}" for name in derivation.mechanism.actuators]


ARGUMENTS = {
    "x": Argument("the coordinates", lambda d: list(d.mechanism.coordinates)),
    "xd": Argument("their rates", _of_velocities("{}_dot")),
    "xdd": Argument("their accelerations", _of_velocities("{}_ddot")),
    "dx": Argument("a change of pose, along the velocities", _of_velocities("d_{}")),
    "x0": Argument("a pose", lambda d: [f"{name}_0" for name in d.mechanism.coordinates]),
    "x1": Argument("another pose", lambda d: [f"{name}_1" for name in d.mechanism.coordinates]),
    "q": Argument(
        "the actuators' positions, then any sensors'",
        lambda d: [f"q_{name}" for name in d.kinematics.readings],
    ),
    "qd": Argument("the actuators' rates", _of_actuators("qd")),
    "qdd": Argument("the actuators' accelerations", _of_actuators("qdd")),
    "tau": Argument("the actuators' efforts", _of_actuators("tau")),
    "counts": Argument(
        "how many times each body counts", lambda d: [f"count_{b}" for b in d.mechanism.bodies]
    ),
    "frame": Argument("the index of a frame", lambda d: "frame"),
    "load": Argument("the wrench on that frame", lambda d: list(WRENCH)),
    "wrench": Argument(
        "the load on the task frame", lambda d: list(WRENCH) if d.mechanism.task else [], True
    ),
    "guess": Argument(
        "coordinates near the answer, such as the last ones",
        lambda d: list(d.mechanism.coordinates),
        True,
    ),
}


class Declaration(NamedTuple):
    """The recipe gives an array for each output. Its name and docstring are the kernel's.

    An obstacle says why a mechanism cannot have the kernel, or returns nothing.
    `reference(formulation, **arguments)` gives the outputs by an independent formulation. By
    default, its method of the same name does. A kernel that is `internal` only serves other calls.
    One that is `costly` grows so fast with a mechanism that a large one gets it only on request.
    Unless it `locates` the configuration, it neither closes the loops nor moves a tracker.
    """

    recipe: Recipe
    name: str
    summary: str
    arguments: tuple[str, ...]
    outputs: tuple[str, ...]
    obstacles: tuple[Obstacle, ...]
    reference: Callable[..., Any] | None
    internal: bool
    costly: bool
    locates: bool


KERNELS: dict[str, Declaration] = {}


def kernel(
    signature: str,
    *obstacles: Obstacle,
    reference: Callable[..., Any] | None = None,
    internal: bool = False,
    costly: bool = False,
    locates: bool = True,
) -> Callable[[Recipe], Recipe]:
    """Declares a kernel, with a signature such as "q, qd, guess -> x, xd"."""
    arguments, outputs = (tuple(side.strip().split(", ")) for side in signature.split("->"))

    def declare(recipe: Recipe) -> Recipe:
        name, summary = recipe.__name__, " ".join((recipe.__doc__ or "").split("\n\n")[0].split())
        KERNELS[name] = Declaration(
            recipe,
            name,
            summary,
            arguments,
            outputs,
            obstacles,
            reference,
            internal,
            costly,
            locates,
        )
        return recipe

    return declare


def obstacle(derivation: Derivation, name: str) -> str:
    return next(filter(None, (test(derivation) for test in KERNELS[name].obstacles)), "")


def on_request(derivation: Derivation) -> list[str]:
    """The kernels that a folder, an export or a verification has only if they are named."""
    large = len(derivation.kinematics.coordinates) * len(derivation.mechanism.bodies) > LARGE
    return [name for name, declaration in KERNELS.items() if declaration.costly and large]


def no_actuators(derivation: Derivation) -> str:
    return "" if derivation.mechanism.actuators else "it has no actuators"


def ideal_gears(derivation: Derivation) -> str:
    drives = (actuator.drive for actuator in derivation.mechanism.actuators.values())
    return "" if any(map(has_losses, drives)) else "its gears have no losses"


def under_actuated(derivation: Derivation) -> str:
    if derivation.assembly.fully_actuated:
        return ""
    return (
        "it is under-actuated, so its actuators neither fix its pose nor produce every motion "
        "(generalized_force and forward_dynamics do exist)"
    ) + ". With contacts closed, it has inverse_dynamics" * derivation.mechanism.floating

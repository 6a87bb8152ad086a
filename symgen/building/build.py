"""`symgen.build`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from symgen.assembly.reading import Source, read
from symgen.building.cached_folder import CachedFolder
from symgen.building.calibrated import calibrated
from symgen.errors import InputError, suggestion
from symgen.files import PathLike, check_folder, write_folder
from symgen.multibody.options import Options, as_names
from symgen.runtime.folder import MANIFEST
from symgen.runtime.kernel_set import KERNELS_BEHIND, kernels_behind
from symgen.runtime.machine import choose_cpu
from symgen.runtime.robot import Robot, load

if TYPE_CHECKING:
    from symgen.tracing.compiled import Compiled


def build(
    mechanism: Source,
    output: PathLike | None = None,
    *,
    kernels: Iterable[str | Compiled] | None = None,
    free: Iterable[str] = (),
    sensors: Iterable[str] = (),
    identical_legs: bool = False,
    orientation: str | None = None,
    floating: bool | None = None,
    contacts: Mapping[str, str] | None = None,
    cpu: str | None = None,
    calibration: PathLike | None = None,
) -> Robot:
    """Derive, emit and compile a file, a bundled name or a `Mechanism`. Builds are cached.

    - `output`: a folder to write, which `load` opens. Without it, kernels compile on first use.
    - `kernels`: those to have ready. A folder holds only these; by default, all but a large
      mechanism's derivatives. A result of `compile` among them becomes a method.
    - `free`: parameters of the file that `Robot.with_parameters` can change.
    - `sensors`: passive joints whose readings follow the actuators' in `forward_kinematics`.
    - `identical_legs`: give repeated legs one set of parameters.
    - `orientation`: "quaternion" makes each free rotation among the coordinates a unit quaternion.
    - `floating`: free the base. Its position and quaternion come first in `x`.
    - `contacts`: frames that may touch the ground, each a "point" or a "weld".
    - `cpu`: "avx512", "avx2" or "baseline"; by default the best that this machine has.
    - `calibration`: the path of a result that `calibrate` wrote for this mechanism.
    """
    options = Options.of(free, sensors, identical_legs)
    if output is not None:
        check_folder(output, [MANIFEST])
    described = read(mechanism, orientation=orientation, floating=floating, contacts=contacts)
    cached_folder = CachedFolder(calibrated(described, calibration), options, choose_cpu(cpu))
    possible, obstacles = cached_folder.manifest["kernels"], cached_folder.manifest["obstacles"]
    functions: list[Any] = []
    if isinstance(kernels, Iterable) and not isinstance(kernels, str):
        listed: list[Any] = list(kernels)
        functions = [item for item in listed if hasattr(item, "shipped")]
        kernels = [item for item in listed if not hasattr(item, "shipped")]
    default = (
        []
        if output is None
        else [n for n in possible if n not in cached_folder.manifest["on_request"]]
    )
    names = list(default if kernels is None else as_names(kernels, "kernels"))
    names = kernels_behind(names, cached_folder.manifest)
    for name in names:
        if name in obstacles:
            cached_folder.library(name)  # raises, with the reason
        if name not in possible:
            hint = suggestion(name, dict.fromkeys([*possible, *KERNELS_BEHIND]))
            raise InputError(f"kernels: '{name}' is not a kernel.{hint}")
    if options.free:  # new dimensions are tried on it
        names = list(dict.fromkeys([*names, "generalized_force"]))
    if output is None:
        cached_folder.have_ready(names)
        return Robot(cached_folder)
    taken = {
        *possible,
        *obstacles,
        *dir(Robot),
        "robot",
        "binding",
        "from_coordinates",
        "from_encoders",
    }
    for function in functions:
        if function.name in taken:
            raise InputError(f"kernels: the name '{function.name}' is taken. Rename that function.")
        taken.add(function.name)
        names.append(function.shipped(cached_folder))
    write_folder(output, cached_folder.files(names))
    return load(output)

"""`distribute`: its options as the kernels take them, and its errors in the user's terms."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symgen.errors import InputError, LimitError, StateError, listing
from symgen.null_space import UNLIMITED
from symgen.runtime import format_1
from symgen.runtime.arrays import as_numbers, check_out
from symgen.runtime.choices import check_choice, chosen
from symgen.runtime.kernel_set import Call, KernelSet
from symgen.runtime.reactions import task_load
from symgen.runtime.records import Manifest
from symgen.runtime.states import run

AIMS = ("effort", "power", "reaction", "peak")


class Sharing(NamedTuple):
    """The kernel for some options, and its arguments. Each is None if it changes nothing."""

    kernel: str
    limits: Any = None
    idle: Any = None
    joints: Any = None

    @classmethod
    def of(cls, manifest: Manifest, minimize: str, joints: Any, idle: Any, limits: Any) -> Sharing:
        check_choice("minimize", minimize, AIMS)
        actuators, n = manifest["actuators"], len(manifest["velocities"])
        if joints is not None:
            if minimize != "reaction":
                raise InputError("joints are given only with minimize='reaction'")
            if (joints := _marks("joints", joints, manifest["joints"])) is None:
                raise InputError("joints must name at least one joint")
        idle = None if idle is NO_NAMES else _marks("idle", idle, actuators)
        if idle is not None and len(actuators) - sum(idle) < n:
            raise InputError(f"idle: at least {n} of the {len(actuators)} actuators must drive")
        limits = None if limits is False else _limits(limits, manifest)
        plain = minimize == "effort" and limits is None and idle is None
        if plain or len(actuators) <= n or "inverse_dynamics" in manifest["obstacles"]:
            return LEAST_EFFORT if limits is None else cls("inverse_dynamics", limits)
        return cls(f"distribute_{minimize}", limits, idle, joints)

    @property
    def arguments(self) -> tuple[Any, ...]:
        """Those between the motion and the load."""
        return self[1 : {"inverse_dynamics": 1, "distribute_reaction": 4}.get(self.kernel, 3)]


NO_NAMES, LEAST_EFFORT = (), Sharing("inverse_dynamics")


def distribute(
    kernels: KernelSet, x: Any, xd: Any, xdd: Any, minimize: str, joints: Any, wrench: Any,
    idle: Any, limits: Any, out: Any, errors: str, threads: Any,
) -> np.ndarray:  # fmt: skip
    manifest = kernels.manifest
    if idle is NO_NAMES and limits is False and joints is None and minimize == "effort":
        sharing, arguments = LEAST_EFFORT, NO_NAMES
    else:
        sharing = Sharing.of(manifest, minimize, joints, idle, limits)
        arguments = sharing.arguments
    load = NO_NAMES if wrench is None else task_load(manifest, "distribute", wrench)
    try:
        if sharing is LEAST_EFFORT or (arguments and manifest["format"] > 1):
            tau = run(kernels, sharing.kernel, errors, threads, x, xd, xdd, *arguments, *load)
        else:
            call = Call(kernels, "distribute", errors, threads)
            tau = _in_steps(call, minimize, sharing, x=x, xd=xd, xdd=xdd, wrench=wrench)
    except StateError as error:
        state = {"x": x, "xd": xd, "xdd": xdd, "wrench": wrench}
        _explain(error, kernels, minimize, sharing, state)
        raise
    if out is None:
        return np.asarray(tau)
    check_out(out, tau.shape)
    out[...] = tau
    return np.asarray(out)


def _in_steps(call: Call, minimize: str, sharing: Sharing, **state: Any) -> np.ndarray:
    """Without spare actuators, the limits are only checked."""
    if sharing.arguments:
        return format_1.distribute(call, minimize, *sharing[1:], **state)
    tau = call("inverse_dynamics", **state)
    beyond = (abs(tau) > sharing.limits).any(axis=-1)
    call.fail(beyond, "limit", "")
    tau[beyond] = np.nan
    return tau


def _explain(
    error: StateError, kernels: KernelSet, minimize: str, sharing: Sharing, state: dict[str, Any]
) -> None:
    """Names the call, and the actuators at fault."""
    actuators, reason = kernels.manifest["actuators"], error.reason
    if isinstance(error, LimitError):
        apart = kernels if kernels.memory is None else kernels.tracking(kernels.memory.copy())
        idle, joints = (
            [name for name, mark in zip(kernels.manifest[key], marks or (), strict=False) if mark]  # type: ignore[literal-required]
            for key, marks in (("actuators", sharing.idle), ("joints", sharing.joints))
        )
        x, xd, xdd, wrench = state.values()
        options = minimize, joints or None, wrench, idle, False, None, "nan", None
        free = distribute(apart, x, xd, xdd, *options)[error.row or ()]
        worst = int(np.argmax(abs(free) - sharing.limits))
        reason = (
            f"the effort limits cannot be met: without them '{actuators[worst]}' would give "
            f"{free[worst]:.6g}, against a limit of {sharing.limits[worst]:.6g}, and the others "
            "cannot make up for it"
        )
    elif sharing.idle:
        driving = (name for name, mark in zip(actuators, sharing.idle, strict=True) if not mark)
        reason = reason.replace("that are not idle", listing(driving))
    error.args = ("distribute:" + str(error).partition(":")[2].replace(error.reason, reason),)
    error.reason = reason


def _marks(option: str, given: Any, known: Any) -> list[float] | None:
    places = chosen(option, given, known)
    return [float(k in places) for k in range(len(known))] if places else None


def _limits(limits: Any, manifest: Manifest) -> list[float] | None:
    stated = manifest["effort_limits"]
    if limits is None or isinstance(limits, bool | np.bool_):
        if limits and all(limit is None for limit in stated):
            raise InputError("limits: no actuator has an effort_limit, so give their values here")
        return [UNLIMITED if limit is None else limit for limit in stated] if limits else None
    each = [limits] * len(stated) if np.isscalar(limits) else limits
    bounds = as_numbers(each, "limits", len(stated))
    if bounds.ndim != 1 or not all(bound >= 0 for bound in bounds.tolist()):
        raise InputError(f"limits must be True, or one or {len(stated)} numbers from 0 up")
    return [min(float(bound), UNLIMITED) for bound in bounds.tolist()]

"""One Pinocchio model as MuJoCo's and as CasADi's, and C functions in a loop written in C."""

from __future__ import annotations

import ctypes
import platform
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi
import mujoco
import numpy as np
import pinocchio as pin

from symgen.toolchain.compiler import find_compiler, run

NATIVE = ["-march=native"] if platform.machine() == "x86_64" else []
LOOP = """
{declarations}
void loop(const double *x, const double *xd, const double *xdd, double *tau, long rows)
{{
  for (long row = 0; row < rows; row++, x += {n}, xd += {n}, xdd += {n}, tau += {n}) {{ {call}; }}
}}
"""


def _axis(model: Any, joint: int) -> np.ndarray:
    """The joint's unit twist: its velocity, then its turn."""
    data = model.joints[joint].createData()
    model.joints[joint].calc(data, pin.neutral(model))
    return np.asarray(data.S).reshape(6, -1)[:, 0]


def mujoco_model(model: Any) -> Any:
    """The same tree, with no geometry and no constraints to spend time on."""
    spec = mujoco.MjSpec()
    spec.option.gravity = model.gravity.linear
    bodies = [spec.worldbody]
    for k in range(1, model.njoints):
        placement, inertia, twist = model.jointPlacements[k], model.inertias[k], _axis(model, k)
        body = bodies[model.parents[k]].add_body(pos=placement.translation)
        body.quat = np.roll(pin.Quaternion(placement.rotation).coeffs(), 1)
        body.mass, body.ipos, body.explicitinertial = inertia.mass, inertia.lever, True
        body.fullinertia = inertia.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        kind = mujoco.mjtJoint.mjJNT_HINGE if twist[3:].any() else mujoco.mjtJoint.mjJNT_SLIDE
        body.add_joint(type=kind, axis=twist[:3] + twist[3:])
        bodies.append(body)
    return spec.compile()


def mujoco_efforts(model: Any, data: Any, x: Any, xd: Any, xdd: Any, tau: np.ndarray) -> np.ndarray:
    """Only the stages that `mj_rne` needs, which is quicker than `mj_inverse`."""
    data.qpos, data.qvel, data.qacc = x, xd, xdd
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    mujoco.mj_comVel(model, data)
    mujoco.mj_rne(model, data, 1, tau)
    return tau


def casadi_rnea(model: Any) -> casadi.Function:
    """Recursive Newton-Euler for revolute joints, with rounding in the constants made exact."""

    def exact(values: Any) -> casadi.SX:
        whole = np.round(values)
        return casadi.SX(casadi.DM(np.where(abs(values - whole) < 1e-10, whole, values)))

    q, qd, qdd = (casadi.SX.sym(name, model.nv) for name in ("q", "qd", "qdd"))
    cross, zero = casadi.cross, exact(np.zeros(3))
    motions, links = [(zero, zero, exact(-model.gravity.linear))], {}
    for k in range(1, model.njoints):
        placement, inertia, axis = model.jointPlacements[k], model.inertias[k], _axis(model, k)[3:]
        along, offset, com = (
            np.outer(axis, axis),
            exact(placement.translation),
            exact(inertia.lever),
        )
        turn = exact(np.eye(3) - along) * casadi.cos(q[k - 1]) + exact(along)
        turn = exact(placement.rotation) @ (turn + exact(pin.skew(axis)) * casadi.sin(q[k - 1]))
        omega, alpha, linear = motions[model.parents[k]]
        linear = turn.T @ (linear + cross(alpha, offset) + cross(omega, cross(omega, offset)))
        omega, rate = turn.T @ omega, exact(axis) * qd[k - 1]
        omega, alpha = omega + rate, turn.T @ alpha + exact(axis) * qdd[k - 1] + cross(omega, rate)
        motions.append((omega, alpha, linear))
        force = inertia.mass * (linear + cross(alpha, com) + cross(omega, cross(omega, com)))
        tensor = exact(inertia.inertia)
        moment = tensor @ alpha + cross(omega, tensor @ omega) + cross(com, force)
        links[k] = [force, moment, turn, offset, exact(axis)]
    tau = []
    for k in reversed(links):
        force, moment, turn, offset, axis = links[k]
        tau.insert(0, casadi.dot(axis, moment))
        if parent := links.get(model.parents[k]):
            parent[0] = parent[0] + turn @ force
            parent[1] = parent[1] + turn @ moment + cross(offset, turn @ force)
    return casadi.Function("rnea", [q, qd, qdd], [casadi.vertcat(*tau)], {"cse": True})


def casadi_loop(model: Any, folder: Path) -> Callable[..., None]:
    generator = casadi.CodeGenerator("rnea.c")
    generator.add(casadi_rnea(model))
    (folder / "rnea.c").write_text(generator.dump())
    declarations = "int rnea(const double **, double **, long long *, double *, int);"
    call = "const double *in[] = {x, xd, xdd}; rnea(in, &tau, 0, 0, 0)"
    return c_loop(folder, ["-O3", "-ffast-math"], model.nv, declarations, call)


def c_loop(folder: Path, flags: list[str], n: int, declarations: str, call: str) -> Any:
    """Compiles the folder's C, with a loop that calls it for one state at a time."""
    (folder / "loop.c").write_text(LOOP.format(declarations=declarations, n=n, call=call))
    sources = [path.name for path in folder.glob("*.c") if "test" not in path.stem]
    compiler, flags = find_compiler(), [*flags, *NATIVE, "-fPIC", "-fno-semantic-interposition"]
    run([*compiler, *flags, "-c", *sources], folder)
    # Linked apart: with -ffast-math, loading it would change this process's arithmetic.
    objects = [f"{source[:-2]}.o" for source in sources]
    run([*compiler, "-shared", *objects, "-lm", "-o", "loop.so"], folder)
    library = ctypes.CDLL(str(folder / "loop.so"))
    return lambda *arrays: library.loop(
        *(ctypes.c_void_p(array.ctypes.data) for array in arrays), ctypes.c_long(len(arrays[0]))
    )

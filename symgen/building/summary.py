"""What a derivation found, and what its kernels cost, as plain data."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from symgen.assembly.task_home import task_pose
from symgen.errors import InputError, suggestion
from symgen.ir.passes import cost_after_kinematics, iteration_cost, program_cost
from symgen.kernels import KERNELS, obstacle, program
from symgen.kernels.declaration import on_request
from symgen.multibody.derivation import Derivation
from symgen.progress import counted

DYNAMICS_ONLY = "dynamics_only"
COUNTED = """\
Operations for one state, in the emitted code, with its solves and without a load. A subtraction
counts as an addition; signs, comparisons and work on parameters alone, which is done once, do not
count. A kernel that iterates is counted with one iteration, which is also listed by itself.
dynamics_only is the part of inverse_dynamics that papers count: it takes the pose, the Jacobians'
factors and the joints' rates and accelerations as given, and the task's angular velocity and
acceleration too. It includes the bodies' motion, their wrenches and the solves for the efforts."""


def structure(derivation: Derivation) -> dict[str, Any]:
    """`solutions` has an entry for each set of joints that is solved together, in their order."""
    mechanism, assembly = derivation.mechanism, derivation.assembly
    positions = derivation.kinematics.positions

    def method(unknowns: list[Any]) -> str:
        iterated = sum(variable in positions.state for variable in unknowns)
        return "Newton" if iterated else "closed form" if unknowns else "linear relations"

    return {
        "name": mechanism.name,
        "bodies": len(mechanism.bodies),
        "joints": len(mechanism.joints),
        "loops": len(mechanism.joints) - len(mechanism.bodies),
        "dof": len(mechanism.velocities),
        "coordinates": list(mechanism.coordinates),
        "actuators": list(mechanism.actuators),
        "fully_actuated": assembly.fully_actuated,
        "home": assembly.coordinates.tolist(),
        "joint_homes": {
            name: assembly.home[assembly.linkage.entries[joint]].tolist()
            for name, joint in mechanism.joints_and_lengths.items()
            if joint.freedom
        },
        "task_home": _task_home(derivation),
        "idle_spins": [list(strut.bodies) for strut in assembly.struts],
        "solutions": [
            {
                "joints": [joint.name for joint in block.joints],
                "unknowns": [variable.name for variable in block.unknowns],
                "iterated": [v.name for v in block.unknowns if v in positions.state],
                "method": method(block.unknowns),
            }
            for block in positions.blocks
        ],
    }


def _task_home(derivation: Derivation) -> dict[str, float] | None:
    """The task frame's whole pose, which shows an assembly that is upside down."""
    linkage, task = derivation.assembly.linkage, derivation.mechanism.task
    return task_pose(task, linkage, derivation.assembly.home) if task else None


def chosen_kernels(derivation: Derivation, names: Iterable[str] = ()) -> list[str]:
    """These kernels, which must exist for the mechanism, or else all that do."""
    possible = [name for name in KERNELS if not obstacle(derivation, name)]
    for name in (names := list(names)):
        if name not in KERNELS:
            raise InputError(f"'{name}' is not a kernel.{suggestion(name, possible)}")
        if name not in possible:
            raise InputError(
                f"'{derivation.mechanism.name}' has no {name}: {obstacle(derivation, name)}"
            )
    return names or [name for name in possible if name not in on_request(derivation)]


def costs(derivation: Derivation, kernels: Iterable[str] = ()) -> dict[str, dict[str, int]]:
    """Counts of add, mul, div, sqrt and trig, as `COUNTED` says."""
    found = {}
    for name in counted(chosen_kernels(derivation, kernels), "counting operations"):
        steps = program(derivation, name)
        found[name] = program_cost(steps)
        if any((iteration := iteration_cost(steps)).values()):
            found[f"{name}_iteration"] = iteration
        if name == "inverse_dynamics":
            found[DYNAMICS_ONLY] = cost_after_kinematics(steps)
    return found

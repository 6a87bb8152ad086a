"""What the runtime must know of a mechanism and of each kernel, as plain data."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from symgen.backends.c_kernel import CKernel
from symgen.backends.tape import tape
from symgen.building.identity import identity_digest
from symgen.ir.program import Program, usual_steps
from symgen.kernels import KERNELS, obstacle
from symgen.kernels.matrices import dry_friction
from symgen.kernels.motions import legs
from symgen.kernels.reactions import self_stress_count
from symgen.mechanism.description import Task
from symgen.multibody.derivation import Derivation


def describe_robot(derivation: Derivation) -> dict[str, Any]:
    mechanism, kinematics = derivation.mechanism, derivation.kinematics
    actuators = mechanism.actuators.values()
    obstacles = {name: reason for name in KERNELS if (reason := obstacle(derivation, name))}
    return {
        "name": mechanism.name,
        "fingerprint": identity_digest(mechanism),
        "coordinates": mechanism.coordinates,
        "home": derivation.assembly.coordinates.tolist(),
        "size": kinematics.tree.linkage.size,
        "scales": [float(variable.scale) for variable in kinematics.coordinates],
        "actuators": list(mechanism.actuators),
        "actuator_scales": [float(kinematics.scale_of(form)) for form in kinematics.actuators],
        "effort_limits": [actuator.effort_limit for actuator in actuators],
        "velocity_limits": [actuator.velocity_limit for actuator in actuators],
        "bodies": list(mechanism.bodies),
        "joints": {
            name: {"freedom": joint.freedom, "ball": joint.has_ball, "limits": joint.limits}
            for name, joint in mechanism.joints.items()
        },
        "legs": [
            {"joints": [joint.name for joint in leg.joints], "unknowns": len(leg.unknowns)}
            for leg in legs(derivation)
        ],
        "self_stresses": self_stress_count(derivation),
        "dry_friction": dry_friction(derivation),
        "struts": list(kinematics.tree.lines),
        "task": mechanism.task and describe_task(derivation, mechanism.task),
        "kernels": [name for name in KERNELS if name not in obstacles],
        "obstacles": obstacles,
        "options": asdict(derivation.options),
        "parameters": describe_parameters(derivation),
        "description": mechanism.to_dict(),
    }


def describe_task(derivation: Derivation, task: Task) -> dict[str, Any]:
    """`frame` is 3 by 4, in its body. `home` is the pose, if the coordinates are parts of that."""
    assembly, geometry = derivation.assembly, derivation.kinematics.geometry
    frame, joint = geometry.frame(task.frame), assembly.linkage.task
    rows = np.column_stack([frame.rotation, frame.offset])
    return {
        "body": task.body,
        "euler": task.euler,
        "frame": tape([geometry.graph.scalar(entry) for entry in rows.flat]),
        "home": joint and assembly.home[assembly.linkage.entries[joint]].tolist(),
    }


def describe_parameters(derivation: Derivation) -> dict[str, Any]:
    """The layout that `runtime.parameters.Parameters` works from."""
    dynamics, geometry = derivation.dynamics, derivation.kinematics.geometry
    reduction, values = dynamics.reduction, derivation.mechanism.parameters
    groups = list(reduction.groups.values())
    return {
        "base": [node.label for node in dynamics.base],
        "absent": [term.name for term in reduction.absent],
        "standard": [term.name for term in reduction.standard],
        "free": {name: values[name] for name in geometry.inputs},
        "built_in": [name for name in values if name not in geometry.inputs],
        "copies": list(reduction.copies.items()),
        "standard_values": tape([geometry.scalar(term.value) for term in reduction.standard]),
        "grouping_entries": [(row, k) for row, group in enumerate(groups) for k in group],
        "grouping": tape([geometry.graph.scalar(c) for group in groups for c in group.values()]),
        "gravity": tape(list(dynamics.gravity)),
        "sides": tape(geometry.sides),
    }


def describe_kernel(derivation: Derivation, program: Program, kernel: CKernel) -> dict[str, Any]:
    dynamics = derivation.dynamics
    first = len(dynamics.base) + len(dynamics.absent)
    standard = program.parameters[first : first + len(dynamics.standard)]
    return {
        "name": kernel.name,
        "arguments": {argument.name: argument.width for argument in kernel.arguments},
        "optional": next((a.name for a in kernel.arguments if a.optional), None),
        "shape": kernel.shape,
        "constants": kernel.constant_count,
        "faults": kernel.faults,
        "cost": kernel.cost,
        "needs_standard": not set(standard).isdisjoint(usual_steps(program.body, lambda _: True)),
    }

"""What the runtime must know of a mechanism and of each kernel, as plain data."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.root import memory_size
from symgen.backends.tape import tape
from symgen.building.identity import identity_digest
from symgen.ir.cost import usual_nodes
from symgen.ir.program import Program
from symgen.kernels import KERNELS, obstacle
from symgen.kernels.declaration import on_request
from symgen.kernels.matrices import dry_friction
from symgen.kernels.motions import legs
from symgen.kernels.reactions import self_stress_count
from symgen.mechanism.gauges import Length
from symgen.mechanism.joints import Joint
from symgen.mechanism.task import Task
from symgen.multibody.derivation import Derivation
from symgen.runtime.records import JointRecord, KernelRecord, RobotRecord, TaskRecord


def describe_robot(derivation: Derivation) -> RobotRecord:
    mechanism, kinematics = derivation.mechanism, derivation.kinematics
    actuators = mechanism.actuators.values()
    obstacles = {name: reason for name in KERNELS if (reason := obstacle(derivation, name))}
    return {
        "name": mechanism.name,
        "fingerprint": identity_digest(mechanism),
        "coordinates": list(mechanism.coordinates),
        "velocities": [variable.name for variable in kinematics.coordinates],
        "quaternions": list(mechanism.layout.quaternions),
        "home": derivation.assembly.coordinates.tolist(),
        "size": kinematics.tree.linkage.size,
        "scales": [float(variable.scale) for variable in kinematics.coordinates],
        "actuators": list(mechanism.actuators),
        "actuator_scales": [actuator.scale for actuator in kinematics.actuators],
        "effort_limits": [actuator.effort_limit for actuator in actuators],
        "effort_ranges": [actuator.effort_range for actuator in actuators],
        "velocity_limits": [actuator.velocity_limit for actuator in actuators],
        "bodies": list(mechanism.bodies),
        "frames": list(mechanism.frames),
        "contacts": mechanism.contacts,
        "joints": {n: describe_joint(joint) for n, joint in mechanism.joints_and_lengths.items()},
        "legs": [
            {"joints": [joint.name for joint in leg.joints], "unknowns": len(leg.unknowns)}
            for leg in legs(derivation)
        ],
        "self_stresses": self_stress_count(derivation),
        "dry_friction": dry_friction(derivation),
        "struts": list(kinematics.tree.lines),
        "task": describe_task(derivation, mechanism.task) if mechanism.task else None,
        "kernels": [name for name in KERNELS if name not in obstacles],
        "methods": {k.name: k.summary for k in KERNELS.values() if not k.internal},
        "on_request": on_request(derivation),
        "obstacles": obstacles,
        "memory_size": memory_size(derivation.from_coordinates),
        "options": asdict(derivation.options),
        "parameters": describe_parameters(derivation),
        "description": mechanism.to_dict(),
    }


def describe_joint(joint: Joint) -> JointRecord:
    return {
        "freedom": joint.freedom,
        "ball": joint.has_ball,
        "limits": joint.limits,
        "velocity_limit": joint.velocity_limit,
        "cone": joint.cone,
        "angle_limit": joint.angle_limit,
        "cable": isinstance(joint, Length) and joint.cable,
        "between": list(joint.between) if isinstance(joint, Length) else [],
    }


def describe_task(derivation: Derivation, task: Task) -> TaskRecord:
    assembly, geometry = derivation.assembly, derivation.kinematics.geometry
    frame, joint = geometry.frame(task.frame), assembly.linkage.task
    rows = np.column_stack([frame.rotation, frame.offset])
    return {
        "body": task.body,
        "euler": task.euler,
        "frame": tape([geometry.graph.scalar(entry) for entry in rows.flat]),
        "home": assembly.home[assembly.linkage.entries[joint]].tolist() if joint else None,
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
        "contacts": list(derivation.mechanism.contacts),
        "faint": reduction.faint,
        "copies": list(reduction.copies.items()),
        "standard_values": tape([geometry.scalar(term.value) for term in reduction.standard]),
        "grouping_entries": [(row, k) for row, group in enumerate(groups) for k in group],
        "grouping": tape([geometry.graph.scalar(c) for group in groups for c in group.values()]),
        "laws": {law.node.label: [law.key, law.owner] for law in dynamics.laws},
        "absent_laws": [law.node.label for law in dynamics.laws if law.absent],
        "law_values": tape([geometry.scalar(law.value) for law in dynamics.laws]),
        "gravity": tape(list(dynamics.gravity)),
        "sides": tape(geometry.sides),
    }


def describe_kernel(derivation: Derivation, program: Program, kernel: CKernel) -> KernelRecord:
    dynamics = derivation.dynamics
    first = len(dynamics.base) + len(dynamics.absent)
    standard = program.parameters[first : first + len(dynamics.standard)]
    return {
        "name": kernel.name,
        "arguments": {argument.name: list(argument.shape) for argument in kernel.arguments},
        "required": sum(not argument.optional for argument in kernel.arguments),
        "outputs": {name: list(shape) for name, shape in kernel.outputs.items()},
        "constants": kernel.constant_count,
        "faults": list(kernel.faults),
        "cost": kernel.cost,
        "needs_standard": not set(standard).isdisjoint(usual_nodes(program.body, lambda _: True)),
    }

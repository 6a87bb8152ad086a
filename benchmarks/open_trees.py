"""A platform robot as the peers can take it: the platform on a free joint, and its legs cut off."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pinocchio as pin

from symgen import Mechanism, Robot
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.joints import Joint
from symgen.mechanism.task import POSE_NAMES


def leg_joints(mechanism: Mechanism) -> list[Joint]:
    assert mechanism.task
    return [joint for joint in mechanism.joints.values() if joint.child != mechanism.task.body]


def pinocchio_tree(mechanism: Mechanism) -> Any:
    """With Pinocchio's joints along the axes, which are its quickest."""
    assert mechanism.task
    model, values = pin.Model(), mechanism.parameters
    model.gravity.linear = np.array([mechanism.scope.number(g) for g in mechanism.gravity])
    carrier = {
        "base": 0,
        mechanism.task.body: model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3(1), "task"),
    }
    for joint in leg_joints(mechanism):
        index, placement = carrier[joint.parent], pin.SE3(frame_matrix(joint.in_parent, values))
        for k, motion in enumerate(joint.motions):
            kind = ("R" if motion.kind == "turn" else "P") + "XYZ"[list(motion.axis).index(1)]
            index = model.addJoint(
                index, getattr(pin, f"JointModel{kind}")(), placement, f"{joint.name}{k}"
            )
            placement = pin.SE3(1)
        carrier[joint.child] = index
    for name, body in mechanism.bodies.items():
        xx, xy, xz, yy, yz, zz, *moment, mass = map(mechanism.scope.number, body.standard)
        inertia = pin.Inertia.FromDynamicParameters(
            np.array([mass, *moment, xx, xy, yy, xz, yz, zz])
        )
        model.appendBodyToJoint(carrier[name], inertia, pin.SE3(1))
    return model


def tree_states(robot: Robot, mechanism: Mechanism, x: Any, xd: Any, xdd: Any) -> list[np.ndarray]:
    """The tree's positions, rates and accelerations, where the loops are closed."""
    assert mechanism.task
    order = [robot.coordinates.index(name) for name in POSE_NAMES]
    free = np.array(
        [
            _free_joint(mechanism.task.euler, *s)
            for s in zip(x[:, order], xd[:, order], xdd[:, order], strict=True)
        ]
    )
    states = robot.joint_states(x, xd, xdd)
    legs = [states[joint.name] for joint in leg_joints(mechanism)]
    parts = np.split(free, [7, 13], axis=1)
    return [np.column_stack([part, *(leg[k] for leg in legs)]) for k, part in enumerate(parts)]


def _free_joint(euler: str, x: np.ndarray, xd: np.ndarray, xdd: np.ndarray) -> np.ndarray:
    """The pose as a position and a quaternion; the twist and its rate, in the body's axes."""
    model, data = gimbal(euler)
    pin.forwardKinematics(model, data, x, xd, xdd)
    return np.concatenate([pin.SE3ToXYZQUAT(data.oMi[6]), data.v[6].vector, data.a[6].vector])


@cache
def gimbal(euler: str) -> tuple[Any, Any]:
    model = pin.Model()
    for k, kind in enumerate(["PX", "PY", "PZ", *(f"R{axis}" for axis in euler)]):
        model.addJoint(k, getattr(pin, f"JointModel{kind}")(), pin.SE3(1), str(k))
    return model, model.createData()

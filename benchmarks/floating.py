"""A floating robot in Pinocchio and in MuJoCo, given and giving states as symgen has them."""

from __future__ import annotations

import copy
import sysconfig
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

ROBOTS = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
SOLO = ROBOTS / "solo_description/robots/solo12.urdf"
TALOS = ROBOTS / "talos_data/robots/talos_reduced.urdf"
SOLO_FEET = {f"{leg}_FOOT": "point" for leg in ("FL", "FR", "HL", "HR")}
HARDER = 1e-4  # MuJoCo's constraints give way in proportion to their bodies' inverse weights
WORLD = pin.LOCAL_WORLD_ALIGNED


def floating_states(robot: Any, count: int, reach: float) -> tuple[np.ndarray, ...]:
    """Seeded x, xd and tau: the base anywhere and at any orientation, and the joints near home."""
    random = np.random.default_rng(0)
    x = robot.home + random.uniform(-reach, reach, (count, len(robot.home)))
    x[:, :7] = random.normal(size=(count, 7))
    x[:, 3:7] /= np.linalg.norm(x[:, 3:7], axis=1, keepdims=True)
    sizes = len(robot.velocities), len(robot.actuators)
    return x, *(random.normal(size=(count, size)) for size in sizes)


def base_rotation(x: np.ndarray) -> np.ndarray:
    return Rotation.from_quat(np.roll(x[3:7], -1)).as_matrix()


class InPinocchio:
    """Its base's twist is in the base's own axes, and its quaternion is `x y z w`."""

    def __init__(self, robot: Any, urdf: Path, contacts: dict[str, str] | None = None) -> None:
        self.model = model = pin.buildModelFromUrdf(str(urdf), pin.JointModelFreeFlyer())
        self.data = model.createData()
        self.joints = [robot.velocities.index(name) for name in model.names[2:]]
        self.gears = robot.jacobian(robot.home)[:, self.joints]
        self.contacts = pin.StdVec_RigidConstraintModel()
        for name, kind in (contacts or {}).items():
            frame = model.frames[model.getFrameId(name)]
            rows = pin.ContactType.CONTACT_3D if kind == "point" else pin.ContactType.CONTACT_6D
            self.contacts.append(
                pin.RigidConstraintModel(rows, model, frame.parentJoint, frame.placement, WORLD)
            )
        self.forces = pin.StdVec_RigidConstraintData()
        self.forces.extend(contact.createData() for contact in self.contacts)
        pin.initConstraintDynamics(model, self.data, self.contacts, self.forces)

    def q(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([x[:3], np.roll(x[3:7], -1), x[1:][self.joints]])

    def transform(self, x: np.ndarray) -> np.ndarray:
        """Its velocity is this matrix times `xd`."""
        turn = base_rotation(x).T
        return block_diag(turn, turn, np.eye(self.model.nv - 6))[
            :, np.argsort([*range(6), *self.joints])
        ]

    def drift(self, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
        """Its acceleration, where `xdd` is zero."""
        return self.transform(x)[:, :3] @ np.cross(xd[:3], xd[3:6])

    def state(self, x: np.ndarray, xd: np.ndarray, tau: np.ndarray) -> list[np.ndarray]:
        """Its algorithms know no friction, so that is taken from the efforts."""
        v = self.transform(x) @ xd
        return [self.q(x), v, np.append(np.zeros(6), tau @ self.gears) - self.friction(v)]

    def friction(self, v: np.ndarray) -> np.ndarray:
        return self.model.damping * v + self.model.friction * np.sign(v)

    def forward_dynamics(self, x: np.ndarray, xd: np.ndarray, tau: np.ndarray) -> np.ndarray:
        given = self.model, self.data, *self.state(x, xd, tau)
        if len(self.contacts):
            a = pin.constraintDynamics(*given, self.contacts, self.forces)
        else:
            a = pin.aba(*given)
        return self.transform(x).T @ (a - self.drift(x, xd))


class InMuJoCo:
    """An MJCF file without geometry or sensors. A fixed base is freed, and has no mass.

    Rods between two balls do not spin about their x axis.
    """

    def __init__(self, robot: Any, path: Path) -> None:
        root = ElementTree.parse(path).getroot()
        unused = ("asset", "geom", "light", "camera", "contact", "sensor", "keyframe")
        for outer in list(root.iter()):
            for inner in [inner for inner in outer if inner.tag in unused]:
                outer.remove(inner)
        if root.find(".//freejoint") is None:
            world, base = root.find("worldbody"), ElementTree.Element("body")
            ElementTree.SubElement(base, "freejoint")
            tiny = {"pos": "0 0 0", "mass": "1e-12", "diaginertia": "1e-14 1e-14 1e-14"}
            ElementTree.SubElement(base, "inertial", tiny)
            base.extend(world)
            world[:] = [base]
        self.model = model = mujoco.MjModel.from_xml_string(ElementTree.tostring(root, "unicode"))
        self.robot, self.data = robot, mujoco.MjData(model)
        model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
        self.rods = model.jnt_bodyid[model.jnt_type == mujoco.mjtJoint.mjJNT_BALL]
        self.own = [*range(6), *(model.joint(name).dofadr[0] for name in robot.velocities[6:])]

    def place(self, x: np.ndarray, xd: np.ndarray, tau: np.ndarray) -> None:
        """It closes its own loops, from symgen's joints, which pick the branch."""
        model, data = self.model, self.data
        data.qpos[:7] = x[:7]
        for name, state in self.robot.joint_states(x).items():
            if not np.ndim(state.position):
                data.joint(name).qpos = state.position
        for _ in range(30):
            mujoco.mj_forward(model, data)
            closing = data.efc_type == mujoco.mjtConstraint.mjCNSTR_EQUALITY.value
            rows = [*data.efc_J.reshape(-1, model.nv)[closing], *map(self._spin, self.rods)]
            inverse = np.linalg.pinv(np.vstack([*rows, np.eye(model.nv)[self.own]]), 1e-4)
            step = -inverse[:, : closing.sum()] @ data.efc_pos[closing]
            step[self.own] = 0
            mujoco.mj_integratePos(model, data.qpos, step, 0.2 / max(0.2, abs(step).max()))
        turn = block_diag(np.eye(3), base_rotation(x).T, np.eye(len(xd) - 6))
        data.qvel = inverse[:, len(rows) :] @ turn @ xd
        data.qfrc_applied[self.own] = turn @ (tau @ self.robot.jacobian(x))

    def forward_dynamics(self, x: np.ndarray, xd: np.ndarray, tau: np.ndarray) -> np.ndarray:
        """From `mj_forward`: the loops as hard as it allows, and no limits, servos or sticking."""
        self.place(x, xd, tau)
        model, data, off = copy.copy(self.model), copy.copy(self.data), mujoco.mjtDisableBit
        for part in (off.mjDSBL_LIMIT, off.mjDSBL_ACTUATION, off.mjDSBL_FRICTIONLOSS):
            model.opt.disableflags |= part.value
        model.eq_solimp[:, :2], model.eq_solref = 0.9999, [-1e-9, -1e-9]
        model.body_invweight0 *= HARDER
        model.dof_invweight0 *= HARDER
        model.opt.tolerance = 0
        data.qfrc_applied -= model.dof_frictionloss * np.sign(data.qvel)
        mujoco.mj_forward(model, data)
        xdd = data.qacc[self.own]
        xdd[3:6] = base_rotation(x) @ xdd[3:6]
        return xdd

    def _spin(self, rod: int) -> np.ndarray:
        turns = np.zeros((3, self.model.nv))
        mujoco.mj_jacBody(self.model, self.data, None, turns, rod)
        return self.data.xmat[rod].reshape(3, 3)[:, 0] @ turns

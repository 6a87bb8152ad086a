"""A compiled controller and the derivatives, beside Pinocchio: python benchmarks/controllers.py

Results are first checked to agree. It needs the extra `benchmark`, and prints a Markdown table.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import open_trees
import pinocchio as pin
from speed import ARMS, BATCH, REACH, ROBOTS, Race, one_call, print_parts, random_states
from timing import Work, require_agreement

import symgen
from symgen.mechanism.frames import frame_matrix

jax.config.update("jax_enable_x64", True)
TREES = {"UR5": ARMS["UR5"][0], "Talos, fixed": "talos_data/robots/talos_reduced.urdf"}
DERIVATIVES = {"inverse": "computeRNEADerivatives", "forward": "computeABADerivatives"}
AIMS = {"inverse": [6, 25], "forward": [5, 20]}  # of the UR5: one call, and a batch
STIFFNESS, DAMPING = 400, 40


def batch(kernel: Any, state: Any) -> Work:
    return Work("f(*state, threads=1)", {"f": kernel, "state": state}, len(state[0]))


def tree(name: str, folder: Path) -> Iterator[Race]:
    """Without the file's damping and friction, which Pinocchio leaves out."""
    model, file = pin.buildModelFromUrdf(str(ROBOTS / TREES[name])), folder / "tree.yaml"
    joints = {joint: {"viscous": 0, "coulomb": 0} for joint in model.names[1:]}
    given = {"extends": str(ROBOTS / TREES[name]), "joints": joints, "coordinates": list(joints)}
    file.write_text(json.dumps(given))
    robot, data = symgen.build(file), model.createData()
    gears = robot.jacobian(robot.home).T  # from the actuators' efforts to the joints'
    state = random_states(np.zeros(model.nv), 1, BATCH // 8)
    for kind, peer in DERIVATIVES.items():
        ours, theirs = getattr(robot, f"{kind}_dynamics_derivatives"), getattr(pin, peer)
        x, xd, third = (rows[0] for rows in state)
        found = ours(x, xd, third if kind == "inverse" else np.linalg.solve(gears, third))
        expected = theirs(model, data, x, xd, third)
        require_agreement(peer, gears @ found[0] if kind == "inverse" else found[0], expected[0])
        single = one_call(theirs, state, model, data)
        work, aims = f"{kind} dynamics' derivatives", AIMS[kind] if name == "UR5" else [2]
        yield f"{work}, one call", f"Pinocchio `{peer}`", one_call(ours, state), single, aims[0]
        if name == "UR5":
            yield f"{work}, batch", f"Pinocchio `{peer}`", batch(ours, state), single, aims[1]


def impedance(robot: Any, q: Any, qd: Any, guess: Any, goal: Any) -> tuple[Any, Any]:
    x, xd = robot.state(q, qd, guess=guess)
    return robot.inverse_dynamics(x, xd, STIFFNESS * (goal - x) - DAMPING * xd), x


class ClosedPlatform:
    """Pinocchio's open tree of the Stewart platform, with a point constraint at each ball."""

    def __init__(self, mechanism: symgen.Mechanism) -> None:
        self.model = model = open_trees.pinocchio_tree(mechanism)
        self.data, self.constraints = model.createData(), pin.StdVec_RigidConstraintModel()
        for k in range(1, 7):
            ball, leg = mechanism.joints[f"ball{k}"], model.getJointId(f"stroke{k}0")
            ends = [
                pin.SE3(frame_matrix(f, mechanism.parameters))
                for f in (ball.in_parent, ball.in_child)
            ]
            kind = pin.ContactType.CONTACT_3D
            self.constraints.append(
                pin.RigidConstraintModel(kind, model, leg, ends[0], 1, ends[1], pin.LOCAL)
            )
        self.datas = pin.StdVec_RigidConstraintData()
        self.datas.extend(constraint.createData() for constraint in self.constraints)
        self.parts = model, self.data, self.constraints, self.datas
        pin.initConstraintDynamics(*self.parts)
        self.driven = [model.joints[model.getJointId(f"stroke{k}0")].idx_v for k in range(1, 7)]
        self.settings = pin.ProximalSettings(1e-12, 0, 1)

    def derivatives(self, q: np.ndarray, v: np.ndarray, tau: np.ndarray) -> Any:
        pin.constraintDynamics(*self.parts[:2], q, v, tau, *self.parts[2:], self.settings)
        return pin.computeConstraintDynamicsDerivatives(*self.parts, self.settings)


class PinocchioController:
    """The same law, with Pinocchio for the platform and the forces, and NumPy across the legs."""

    def __init__(self, mechanism: symgen.Mechanism) -> None:
        self.model, values = open_trees.pinocchio_tree(mechanism), mechanism.parameters
        self.data, self.gimbal = self.model.createData(), open_trees.gimbal("XYZ")
        joints = [
            (mechanism.joints[f"hooke{k}"], mechanism.joints[f"ball{k}"]) for k in range(1, 7)
        ]
        self.feet = np.array([frame_matrix(j.in_parent, values)[:3, 3] for j, _ in joints])
        self.heads = np.array([frame_matrix(j.in_child, values)[:3, 3] for _, j in joints])

    def __call__(self, q: Any, qd: Any, guess: Any, goal: Any) -> tuple[Any, Any]:
        x, (model, data) = guess, self.gimbal
        for _ in range(20):
            pin.computeJointJacobians(model, data, x)
            twists, pose = (
                pin.getJointJacobian(model, data, 6, pin.LOCAL_WORLD_ALIGNED),
                data.oMi[6],
            )
            arms = self.heads @ pose.rotation.T
            legs = pose.translation + arms - self.feet
            length = np.sqrt((legs * legs).sum(axis=1))
            u = legs / length[:, None]
            lines = np.hstack([u, _cross(arms, u)])
            if abs(q - length).max() < 1e-12:
                break
            x = x + np.linalg.solve(lines @ twists, q - length)
        xd = np.linalg.solve(lines @ twists, qd)
        pin.forwardKinematics(model, data, x, xd, STIFFNESS * (goal - x) - DAMPING * xd)
        rotation, v, a = pose.rotation, data.v[6], data.a[6]
        spin = pin.skew(v.angular)
        velocity = (v.linear + self.heads @ spin.T) @ rotation.T
        linear = a.linear + spin @ v.linear + self.heads @ (pin.skew(a.angular) + spin @ spin).T

        # Each leg turns about x and then y, and slides along z.
        sin, cos = u[:, :1], np.hypot(u[:, 1:2], u[:, 2:])
        first = np.column_stack([0 * length, -u[:, 2], u[:, 1]])
        second = np.hstack([cos, -sin / cos * u[:, 1:]])
        duals = np.stack([first / (length[:, None] * cos**2), second / length[:, None], u], axis=1)
        rates = (duals @ velocity[..., None])[..., 0]
        ad, bd, ld = rates.T[..., None]
        curving = -(ad**2) * u * [0, 1, 1] - 2 * ad * bd * sin / cos * first - bd**2 * u
        bias = 2 * ld * (ad * first + bd * second) + length[:, None] * curving
        accelerations = duals @ (linear @ rotation.T - bias)[..., None]
        angles = np.column_stack([np.arctan2(-u[:, 1], u[:, 2]), np.arcsin(u[:, 0]), length])
        force = pin.rnea(
            self.model,
            self.data,
            np.concatenate([pin.SE3ToXYZQUAT(pose), angles.ravel()]),
            np.concatenate([v.vector, rates.ravel()]),
            np.concatenate([a.vector, accelerations.ravel()]),
        )
        pushes = (force[6:].reshape(6, 1, 3) @ duals)[:, 0]
        wrench = (force[:6].reshape(2, 3) @ rotation.T).ravel()
        wrench += np.hstack([pushes, _cross(arms, pushes)]).sum(axis=0)
        return np.linalg.solve(lines.T, wrench), x


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Several times as quick as `np.cross` on a few rows."""
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def stewart() -> Iterator[Race]:
    robot, mechanism = symgen.build("stewart"), symgen.read("stewart")
    x, xd, _ = state = random_states(robot.home, REACH, BATCH // 8)
    xd *= 2 * REACH
    closed, opened = ClosedPlatform(mechanism), open_trees.tree_states(robot, mechanism, *state)
    rnea = one_call(pin.rnea, opened, closed.model, closed.model.createData())

    qd = np.vecdot(robot.jacobian(x), xd[:, None])
    given = robot.inverse_kinematics(x), qd, x - 1e-3 * xd, x[::-1]
    step = symgen.compile(robot, impedance, q=6, qd=6, guess=6, goal=6)
    ours, theirs = one_call(step, given), PinocchioController(mechanism)
    require_agreement("the controller", step(*given)[0][0], theirs(*(a[0] for a in given))[0])
    work = "encoders, impedance law, efforts"
    yield work, "Pinocchio `rnea`, open tree", ours, rnea, 1.5
    yield work, "the same with Pinocchio and NumPy", ours, one_call(theirs, given), 50

    tau, efforts = robot.inverse_dynamics(*state), 0 * opened[1]
    efforts[:, closed.driven] = tau
    theirs = one_call(closed.derivatives, [*opened[:2], efforts])
    closed.derivatives(opened[0][0], opened[1][0], efforts[0])
    require_agreement("constrained dynamics", opened[2][0], closed.data.ddq)
    kernel, peer = (
        robot.forward_dynamics_derivatives,
        "Pinocchio's constrained dynamics' derivatives",
    )
    yield (
        "forward dynamics' derivatives, one call",
        peer,
        one_call(kernel, (x, xd, tau)),
        theirs,
        15,
    )
    yield "forward dynamics' derivatives, batch", peer, batch(kernel, (x, xd, tau)), theirs, 60

    large = random_states(robot.home, REACH, 100_000)
    mapped = jax.jit(jax.vmap(symgen.to_jax(robot, "inverse_dynamics")))
    require_agreement("JAX", mapped(*large), robot.inverse_dynamics(*large))
    names = {"f": robot.inverse_dynamics, "g": mapped, "a": large, "b": jax.device_put(large)}
    ours, theirs = (Work(s, names, len(large[0])) for s in ("f(*a)", "g(*b).block_until_ready()"))
    yield "`inverse_dynamics`, large batch", "`to_jax` under `jit` and `vmap`", ours, theirs, -1.5


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        names = list(TREES)[: 1 if "--quick" in sys.argv else None]
        print_parts({name: tree(name, Path(temporary)) for name in names} | {"Stewart": stewart()})

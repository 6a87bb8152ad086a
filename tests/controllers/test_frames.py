"""Named frames, and loads on them, against Pinocchio's open tree on mechanisms with loops."""

import numpy as np
import pinocchio as pin
import pytest

import symgen
from benchmarks import open_trees
from tests.support import agrees, built, changed, near_home, samples

PLACE = {"xyz": [0.1, -0.05, 0.02], "rpy": [0.3, 0.2, -0.4]}


@pytest.mark.slow
@pytest.mark.parametrize("body", ["platform", "piston2"])
def test_frames_agree_with_pinocchio(body):
    frames = {f"on_{name}": {"body": name, "frame": PLACE} for name in ("platform", "piston2")}
    mechanism = changed("stewart", frames=frames)
    robot, model = symgen.build(mechanism), open_trees.pinocchio_tree(mechanism)
    x, xd, xdd = near_home(robot, 3)
    opened = open_trees.tree_states(robot, mechanism, x, xd, xdd)
    within = pin.SE3(pin.rpy.rpyToMatrix(np.array(PLACE["rpy"])), np.array(PLACE["xyz"]))
    carrier = model.getJointId("task" if body == "platform" else "stroke20")
    frame = model.addFrame(pin.Frame("ours", carrier, within, pin.FrameType.OP_FRAME))
    data, name, aligned = model.createData(), f"on_{body}", pin.LOCAL_WORLD_ALIGNED
    for k, state in enumerate(zip(*opened, strict=True)):
        pin.forwardKinematics(model, data, *state)
        jacobian = robot.frame_jacobian(x[k], name)
        agrees(robot.frame_pose(x, name)[k], pin.updateFramePlacement(model, data, frame).np)
        agrees(jacobian @ xd[k], pin.getFrameVelocity(model, data, frame, aligned).vector)
        rate = pin.getFrameClassicalAcceleration(model, data, frame, aligned).vector
        agrees(jacobian @ xdd[k] + robot.frame_bias(x[k], xd[k], name), rate)


def test_loads_on_several_frames():
    frames = {"cuff": {"body": "left_forearm", "frame": PLACE}}
    robot, s = symgen.build(changed("five_bar", frames=frames)), samples("five_bar")
    state = s["x"], s["xd"], s["xdd"]
    agrees(robot.inverse_dynamics(*state, {"task": s["wrench"]}), s["tau_with_wrench"])

    # By virtual work, with the cuff's motion taken from differences of its pose.
    force, step = np.array([1.0, -2, 3]), 1e-6 * np.eye(2)
    ahead, behind = (
        robot.frame_pose(s["x"][:, None] + h, "cuff")[..., :3, 3] for h in (step, -step)
    )
    work = (ahead - behind) @ force / 2e-6
    loads = {"task": s["wrench"], "cuff": [*force, 0, 0, 0]}
    tau = robot.inverse_dynamics(*state, wrench=loads)
    change = np.einsum("kmn,km->kn", s["jacobian"], tau - s["tau_with_wrench"])
    assert abs(change + work).max() < 1e-8
    agrees(robot.forward_dynamics(*state[:2], tau, loads), s["xdd"])
    agrees(robot.generalized_force(*state, loads), np.einsum("kmn,km->kn", s["jacobian"], tau))


def test_an_unknown_frame_is_named():
    with pytest.raises(symgen.InputError, match="Did you mean 'left_arm'"):
        built("five_bar").frame_pose([0, -0.3], "left_arn")


def test_the_state_from_the_encoders():
    s = samples("five_bar")
    x, xd = built("five_bar").state(s["q"], s["qd"])
    agrees(x, s["x"])
    agrees(xd, s["xd"])

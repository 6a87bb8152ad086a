"""Which coordinates a floating base and quaternions give, and what they mean."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from tests.support import agrees, built, samples, source

BASE = [f"base_{name}" for name in ("x", "y", "z", "qw", "qx", "qy", "qz")]
BODY = {"mass": 2, "com": [0.1, 0, 0.05], "inertia": {"xx": 0.02, "yy": 0.03, "zz": 0.04}}
INERTIAL = '<inertial><mass value="{}"/><inertia ixx="1" iyy="1" izz="1"/></inertial>'
URDF = f"""<robot name="arm">
  <link name="trunk">{INERTIAL.format(7)}</link> <link name="head">{INERTIAL.format(2)}</link>
  <joint name="neck" type="spherical"><parent link="trunk"/><child link="head"/></joint>
</robot>"""
MJCF = """<mujoco><worldbody><body name="trunk" pos="1 2 3" quat="0 1 0 0">{}<geom size="0.1"/>
  <body name="leg"><joint name="hip"/><geom size="0.1"/></body>
</body></worldbody></mujoco>"""


def pendulum(**keys):
    joints = {"pivot": {"type": "spherical", "parent": "base", "child": "bob"}}
    return symgen.Mechanism(**{"bodies": {"bob": BODY}, "joints": joints} | keys)


def test_a_ball_in_no_loop_needs_no_listing():
    mechanism = pendulum(orientation="quaternion")
    assert mechanism.coordinates == ("pivot_qw", "pivot_qx", "pivot_qy", "pivot_qz")
    assert mechanism.velocities == ("pivot_rx", "pivot_ry", "pivot_rz")


def test_a_urdfs_root_keeps_its_mass_and_its_name(tmp_path):
    (path := tmp_path / "arm.urdf").write_text(URDF)
    mechanism = symgen.read(path, floating=True)
    assert list(mechanism.coordinates[:8]) == [*BASE, "neck_qw"]
    assert mechanism.bodies["trunk"].standard[9] == 7
    assert symgen.read(path).coordinates == ("neck_rx", "neck_ry", "neck_rz")


@pytest.mark.parametrize("joint", ["<freejoint/>", ""])
def test_an_mjcf_body_floats_at_its_pose_in_the_world(tmp_path, joint):
    (path := tmp_path / "hopper.xml").write_text(MJCF.format(joint))
    robot = symgen.build(path, floating=True)
    assert robot.coordinates == [*BASE, "hip"]
    np.testing.assert_allclose(abs(robot.home), [1, 2, 3, 0, 1, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"orientation": "matrix"}, "'matrix' is not euler or quaternion"),
        ({"floating": True, "orientation": "euler"}, "floating base is a quaternion"),
        ({"coordinates": ["pivot"]}, "is not a one-axis joint"),
        ({"contacts": {"bop": "point"}}, "'bop' is not a frame. Did you mean 'bob'"),
        ({"contacts": {"bob": "sticky"}}, "'sticky' is not point or weld"),
        ({"bodies": {"base": BODY}}, "only with 'floating: true'"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(symgen.DescriptionError, match=message):
        pendulum(**keys)


def test_a_base_without_mass_is_pointed_out():
    with pytest.warns(symgen.SymgenWarning, match="the base floats, but has no mass"):
        pendulum(floating=True)


def test_the_flags_reach_the_description(command):
    assert (
        "coordinates: x, y, z, qw, qx"
        in command("check", "stewart", "--orientation", "quaternion")[1]
    )
    with open("arm.urdf", "w") as file:
        file.write(URDF)
    written = command("import", "arm.urdf", "--floating", "--contacts", "head=weld", "trunk")[1]
    assert "floating: true" in written and "head: weld" in written and "trunk: point" in written


@pytest.mark.slow
def test_a_platform_has_the_efforts_that_its_euler_angles_give():
    robot, rows = symgen.build("stewart", orientation="quaternion"), samples("stewart")
    order = symgen.read("stewart").task.euler
    turn = Rotation.from_euler(order, rows["x"][:, 3:])
    x = np.hstack([rows["x"][:, :3], np.roll(turn.as_quat(), 1, axis=1)])
    euler = built("stewart")
    jacobian, bias = (
        euler.frame_jacobian(rows["x"], "task"),
        euler.frame_bias(rows["x"], rows["xd"], "task"),
    )
    xd, xdd = (
        np.vecdot(jacobian, rows["xd"][:, None]),
        np.vecdot(jacobian, rows["xdd"][:, None]) + bias,
    )
    agrees(robot.inverse_dynamics(x, xd, xdd), rows["tau"])
    agrees(robot.inverse_dynamics(x * [1, 1, 1, -1.05, -1.05, -1.05, -1.05], xd, xdd), rows["tau"])
    agrees(robot.forward_kinematics(rows["q"]), x)
    agrees(robot.from_quaternion(x[:, :3], x[:, 3:])[0], x)
    with pytest.raises(symgen.InputError, match="quaternion in qw to qz does not have the length"):
        robot.inverse_dynamics(np.zeros(7), xd[0], xdd[0])


def test_integrate_turns_about_the_parents_axes_and_difference_undoes_it():
    robot, random = symgen.build(pendulum(orientation="quaternion")), np.random.default_rng(0)
    start = Rotation.from_rotvec(random.normal(size=(12, 3)))
    steps = random.uniform(-1.8, 1.8, (12, 3)) * np.logspace(0, -11, 12)[:, None]
    x = np.roll(start.as_quat(), 1, axis=1)
    moved = robot.integrate(x, steps)
    expected = Rotation.from_rotvec(steps) * start
    agrees(Rotation.from_quat(np.roll(moved, -1, axis=1)).as_matrix(), expected.as_matrix())
    np.testing.assert_allclose(robot.difference(x, -moved), steps, rtol=0, atol=2e-15)
    with pytest.raises(symgen.InputError, match="pivot_qw to pivot_qz does not have the length 1"):
        robot.integrate(np.zeros(4), steps[0])


@pytest.mark.slow
def test_the_coriolis_matrix_is_passive():
    robot, random = symgen.build(source("hopper")), np.random.default_rng(1)
    xd, step = random.normal(size=13), 1e-6
    x = robot.integrate(robot.home, random.normal(size=13) * 0.3)
    ahead, behind = (robot.mass_matrix(robot.integrate(x, xd * s)) for s in (step, -step))
    matrix = robot.coriolis_matrix(x, xd)
    np.testing.assert_allclose((ahead - behind) / (2 * step), matrix + matrix.T, atol=1e-8)

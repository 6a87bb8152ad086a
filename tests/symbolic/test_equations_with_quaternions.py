"""The equations of a mechanism with quaternions, which are written in angles."""

import numpy as np
import pytest

import symgen
from symgen.errors import InputError
from tests.legged.robots import TOP, TUMBLER
from tests.symbolic.printed import sections, value


def test_a_floating_robots_loop_is_seen_from_its_base():
    equations, robot = symgen.derive(TUMBLER).equations, symgen.build(TUMBLER)
    assert "The base floats" in str(equations)
    assert "coordinates of root" in str(equations)
    change = np.random.default_rng(0).uniform(-0.5, 0.5, len(robot.velocities))
    x = robot.integrate(robot.home, change)
    names = dict(zip(robot.coordinates, x, strict=True))
    for left, right in sections(str(equations))["Inverse kinematics"]:
        names[left] = value(right, names)
    poses = robot.body_poses(x)
    rocker = np.linalg.solve(poses["floating_base"], poses["rocker"])
    assert rocker[:2, 0] == pytest.approx([np.cos(names["pivot"]), np.sin(names["pivot"])])


@pytest.mark.slow
def test_a_tasks_quaternion_is_written_as_its_angles():
    written = str(symgen.derive("mepam", orientation="quaternion").equations)
    assert "angles stand for its quaternion" in written
    assert sections(written) == sections(str(symgen.derive("mepam").equations))


def test_free_joints_alone_have_none():
    with pytest.raises(InputError, match="all its joints are free"):
        _ = symgen.derive(TOP).equations

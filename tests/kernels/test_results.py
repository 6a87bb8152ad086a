"""A result belongs to its caller alone."""

import symgen


def test_a_result_can_be_resized_in_place():
    robot = symgen.build("five_bar", kernels=["inverse_dynamics"])
    tau = robot.inverse_dynamics(robot.home, robot.home, robot.home)
    tau.resize(5)
    assert tau.shape == (5,)

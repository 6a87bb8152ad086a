"""A delta robot's fastest pick-and-place within its motors' limits, by CasADi and IPOPT.

python examples/pick_and_place.py [PICTURE.png]. It needs the extras `casadi` and `plot`.
"""

import sys

import casadi
import numpy as np
from matplotlib.figure import Figure

import symgen

INTERVALS = 40
EFFORT, SPEED = 0.6, 160.0  # each motor's limits, in N m and rad/s
REACH = np.array([0.14, 0.06, 0])  # m: half the way
CLEARANCE = 0.025  # m: the height of a rim at its middle


def motors(robot, x, xd, xdd):
    return robot.inverse_dynamics(x, xd, xdd), robot.jacobian(x) @ xd


def fastest_move(robot):
    """The duration, and x, xd and xdd with a column for each knot."""
    loads = symgen.to_casadi(symgen.compile(robot, motors, x=3, xd=3, xdd=3)).map(INTERVALS + 1)
    pick, place = robot.home - REACH, robot.home + REACH
    problem = casadi.Opti()
    duration = problem.variable()
    x, xd, xdd = (problem.variable(3, INTERVALS + 1) for _ in range(3))
    step = duration / INTERVALS

    # The acceleration is linear between knots, so these two are exact.
    gain = xdd[:, :-1] + xdd[:, 1:]
    problem.subject_to(xd[:, 1:] == xd[:, :-1] + step / 2 * gain)
    problem.subject_to(
        x[:, 1:] == x[:, :-1] + step * xd[:, :-1] + step**2 / 6 * (gain + xdd[:, :-1])
    )
    problem.subject_to([x[:, 0] == pick, x[:, -1] == place, xd[:, 0] == 0, xd[:, -1] == 0])
    problem.subject_to(x[2, INTERVALS // 2] >= robot.home[2] + CLEARANCE)
    problem.subject_to(duration >= 0.01)
    for values, limit in zip(loads(x, xd, xdd), (EFFORT, SPEED), strict=True):
        problem.subject_to(problem.bounded(-1, casadi.vec(values) / limit, 1))

    problem.minimize(duration + 1e-8 * casadi.sumsqr(casadi.diff(xdd, 1, 1)))  # and little jerk
    problem.set_initial(x, np.linspace(pick, place, INTERVALS + 1).T)
    problem.set_initial(duration, 0.5)
    problem.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    solution = problem.solve()
    return tuple(solution.value(unknown) for unknown in (duration, x, xd, xdd))


def main(picture="pick_and_place.png"):
    # Without Coulomb friction, whose jumps IPOPT cannot follow.
    robot = symgen.build("delta").with_parameters({f"coulomb_motor{k}": 0 for k in (1, 2, 3)})
    duration, *state = fastest_move(robot)
    x, xd, xdd = (columns.T for columns in state)
    tau, speeds = robot.inverse_dynamics(x, xd, xdd), np.vecdot(robot.jacobian(x), xd[:, None])
    print(f"{2 * np.linalg.norm(REACH):.2f} m in {1000 * duration:.0f} ms")

    figure, t = Figure((9, 3.4), layout="constrained"), np.linspace(0, duration, INTERVALS + 1)
    panels = (tau, EFFORT, "effort (N m)"), (speeds, SPEED, "speed (rad/s)")
    for axes, (values, limit, label) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.plot(t, values, label=robot.actuators)
        axes.hlines([-limit, limit], 0, duration, "gray", "dashed", label="limit")
        axes.set(xlabel="time (s)", ylabel=label)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(picture)
    return abs(tau) / EFFORT, abs(speeds) / SPEED


if __name__ == "__main__":
    main(*sys.argv[1:])

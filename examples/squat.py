"""A biped with linkages at its knees squats and sways, under a compiled controller at 1 kHz.

    python examples/squat.py [PICTURE.png]

The simulated machine carries 1 kg that the controller does not know of. Its soles are welded to the
ground, so the run is then checked: real feet must be pressed down, and neither slip nor tip.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import symgen

SOLES = ("left_sole", "right_sole")
HALF_SOLE = np.array([0.1, 0.05])
DEPTH, SWAY, CYCLE = 0.14, 0.03, 1.5  # metres, and seconds for one squat
BANDWIDTH = 30.0  # of the error's critically damped decay, in rad/s


def offset(t):
    """Where the centre of mass should be, from its start, with its rate and acceleration."""
    reach = np.array([0, SWAY, -DEPTH]) / 2
    omega = 2 * np.pi / CYCLE * np.array([0, 0.5, 1])
    cos, sin = np.cos(omega * t), np.sin(omega * t)
    return reach * (1 - cos), reach * omega * sin, reach * omega**2 * cos


def controller(start):
    def squat(robot, t, x, xd):
        """Efforts that steer the centre of mass, and keep the trunk upright and the soles still."""
        goal, goal_rate, goal_acceleration = offset(t)
        jacobian = robot.center_of_mass_jacobian(x)
        centre = goal_acceleration + 2 * BANDWIDTH * (goal_rate - jacobian @ xd)
        centre += BANDWIDTH**2 * (start + goal - robot.center_of_mass(x))
        lean = robot.difference(x, robot.home)[3:6]
        trunk = BANDWIDTH**2 * lean - 2 * BANDWIDTH * xd[3:6]

        rows = [jacobian, np.eye(len(xd))[3:6], *(robot.frame_jacobian(x, s) for s in SOLES)]
        wanted = [centre, trunk, *(-robot.frame_bias(x, xd, sole) for sole in SOLES)]
        xdd = np.linalg.solve(np.vstack(rows), np.concatenate(wanted))
        return robot.contact_inverse_dynamics(x, xd, xdd)[0]

    return squat


def draw(picture, run, centre, goal, pressure):
    figure = Figure((8, 7), layout="constrained")
    height, forces, lean = figure.subplots(3, sharex=True)
    height.plot(run.t, centre[:, 2], label="simulated")
    height.plot(run.t, goal[:, 2], "k:", label="wanted")
    for sole, style in zip(SOLES, ("-", "--"), strict=True):
        forces.plot(run.t, run.contact_forces[sole][:, 2], style, label=sole)
    forces.plot(run.t, sum(run.contact_forces.values())[:, 2], "k", label="both")
    lean.plot(run.t, 1e3 * pressure[SOLES[0]], label=["forwards", "to the left"])
    height.set(ylabel="height of the\ncentre of mass (m)")
    forces.set(ylabel="vertical\nground force (N)", ylim=0)
    lean.set(ylabel="centre of pressure\nin the left sole (mm)", xlabel="time (s)")
    for axes in figure.axes:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(picture)


def main(picture="squat.png"):
    robot = symgen.build(Path(__file__).with_name("biped.yaml"))
    standing = robot.with_contacts(dict.fromkeys(SOLES, "weld"))
    x = robot.home
    x[2] -= robot.frame_pose(x, SOLES[0])[2, 3]
    start = robot.center_of_mass(x)

    squat = symgen.compile(standing, controller(start), t=(), x=len(x), xd=len(robot.velocities))
    machine = standing.with_payload("floating_base", 1.0, com=[0, 0, 0.1])
    run = symgen.simulate(machine, 2 * CYCLE, squat, x=x, period=1e-3)

    centre, goal = robot.center_of_mass(run.x), start + offset(run.t[:, None])[0]
    wrenches = run.contact_forces
    pressure = {sole: w[:, [4, 3]] * [-1, 1] / w[:, 2:3] for sole, w in wrenches.items()}
    forces = np.vstack(list(wrenches.values()))[:, :3]
    soles = np.array([robot.frame_pose(run.x, sole)[:, :3, 3] for sole in SOLES])
    figures = {
        "largest error of the centre of mass, mm": 1e3 * abs(centre - goal).max(),
        "least vertical force on a sole, N": forces[:, 2].min(),
        "friction coefficient needed": (np.hypot(*forces.T[:2]) / forces[:, 2]).max(),
        "centre of pressure, share of the sole": abs(
            np.array([*pressure.values()]) / HALF_SOLE
        ).max(),
        "drift of a sole, m": np.ptp(soles, axis=1).max(),
    }
    print(*(f"{name}: {value:.3g}" for name, value in figures.items()), sep="\n")
    draw(picture, run, centre, goal, pressure)
    return run, *figures.values()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Free flight: each integrator against a symmetric top's closed form, and what is conserved."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from symgen.formats.motions import read_motion
from tests.legged.robots import TOP, TUMBLER, floating, near, rotation

GRAVITY = np.array([0, 0, -9.81])
START = np.array([1, 2, 3, 0.5, -0.5, 0.1, 0.7])
THROW = np.array([1, -2, 5, 7, -11, 4.0])


def top_at(t):
    """It precesses about its momentum, and spins about its own axis (Landau and Lifshitz, 33)."""
    t, first = np.asarray(t)[:, None], rotation(START[3:])
    own = first.inv().apply(THROW[3:])
    precession, spin = first.apply(own * [0.03, 0.03, 0.05]) / 0.03, [0, 0, -own[2] * 2 / 3]
    turn = Rotation.from_rotvec(precession * t) * first * Rotation.from_rotvec(spin * t)
    return START[:3] + THROW[:3] * t + GRAVITY * t**2 / 2, turn, precession + turn.apply(spin)


def error(t, x, xd):
    position, turn, omega = top_at(t)
    assert abs(np.linalg.norm(x[:, 3:], axis=1) - 1).max() < 1e-14
    angles = (rotation(x[:, 3:]) * turn.inv()).magnitude()
    return max(abs(x[:, :3] - position).max(), angles.max(), abs(xd[:, 3:] - omega).max() / 10)


@pytest.mark.parametrize(("method", "order", "count"), [("rk4", 4, 400), ("euler", 1, 4000)])
def test_a_rollout_keeps_its_order(method, order, count):
    errors = []
    for steps in (count, 2 * count):
        x, xd = floating(TOP).rollout(START, THROW, np.zeros((steps, 0)), 1 / steps, method)
        errors.append(error(np.arange(1, steps + 1) / steps, x, xd))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("in_python", [False, True])
@pytest.mark.parametrize("method", ["DOP853", "RK45", "RK23", "Radau", "BDF"])
def test_each_method_follows_the_top(method, in_python):
    efforts = (lambda t, x, xd: np.zeros(0)) if in_python else None
    run = symgen.simulate(
        floating(TOP), 0.6, efforts, x=START, xd=THROW, step=0.05, method=method, tolerance=1e-7
    )
    assert run.stop is None
    assert error(run.t, run.x, run.xd) < 3e-5


def thrown():
    robot = floating(TUMBLER)
    x = robot.integrate(robot.home, np.linspace(1, 2, 11))
    return robot, x, np.array([1, 0, 9, 3, 14, 2, 40, 3, -2, 5, 1.0])


def test_momentum_and_energy_are_kept_through_many_tumbles():
    robot, x, xd = thrown()
    run = symgen.simulate(robot, 10, x=x, xd=xd, step=0.01, tolerance=1e-11)
    assert run.stop is None
    tumbles = np.linalg.norm(run.xd[:, 3:6], axis=1).mean() * 10 / (2 * np.pi)
    assert tumbles > 15
    tracker = robot.track(x)
    kinetic = tracker.copy().kinetic_energy(run.x, run.xd)
    energy = kinetic + tracker.copy().potential_energy(run.x)
    momentum = tracker.momentum(run.x, run.xd)
    drifts = np.ptp(energy) / kinetic[0], np.ptp(momentum[:, 3:], axis=0).max()
    print(f"{tumbles:.0f} tumbles: energy {drifts[0]:.1e}, angular momentum {drifts[1]:.1e}")
    assert max(drifts) < 1e-7
    near(momentum[:, :3], momentum[0, :3] + 3.3 * np.outer(run.t, GRAVITY), 1e-9)


def test_rollouts_in_lanes_alone_and_on_a_tracker_are_the_simulated_motion():
    robot, x, xd = thrown()
    tau = np.random.default_rng(0).normal(size=(9, 1, 2)) * 0.02
    xs, xds = robot.rollout(x, xd, np.repeat(tau, 1000, axis=1), 5e-4)
    for method in ("DOP853", "Radau"):
        run = symgen.simulate(robot, 0.5, tau[8, 0], x=x, xd=xd, step=5e-4, method=method)
        near(xs[8], run.x[1:], 1e-6)
        near(xds[8], run.xd[1:], 1e-6)
    tracker = robot.track(x)
    near(tracker.rollout(x, xd, np.repeat(tau[8], 1000, axis=0), 5e-4)[0], xs[8], 1e-10)
    near(tracker.x, xs[8, -1], 1e-10)


def test_a_start_that_is_no_rotation_is_refused():
    robot, wrong = floating(TOP), START * [1, 1, 1, 0, 0, 0, 0]
    with pytest.raises(symgen.StateError, match="quaternion"):
        symgen.simulate(robot, 0.1, x=wrong)
    with pytest.raises(symgen.StateError, match="quaternion"):
        robot.rollout(2 * START, THROW, np.zeros((3, 0)), 1e-3)


def test_the_command_writes_a_motion_that_reads_back(command):
    robot = floating(TOP)
    names = [*robot.coordinates, *(f"{name}_dot" for name in robot.velocities)]
    start = [f"{name}={value}" for name, value in zip(names, [*START, *THROW], strict=True)]
    status, _, errors = command(
        "simulate", TOP, "--duration", 0.5, "--start", *start, "-o", "a.csv"
    )
    assert status == 0, errors
    motion = read_motion("a.csv", robot.coordinates, velocities=robot.velocities)
    assert error(motion.t, motion.x, motion.xd) < 1e-7


def test_a_table_of_quaternions_of_either_sign_gives_the_angular_rates(tmp_path):
    robot, t = floating(TOP), np.linspace(0, 1, 501)
    position, turn, omega = top_at(t)
    signs = np.random.default_rng(0).choice([-1, 1], (len(t), 1))
    rows = np.column_stack([t, position, np.roll(turn.as_quat(), 1, axis=1) * signs])

    def read():
        path = tmp_path / "motion.csv"
        np.savetxt(path, rows, delimiter=",", header=",".join(["t", *robot.coordinates]))
        return read_motion(path, robot.coordinates, velocities=robot.velocities)

    motion = read()
    near(motion.xd[:, 3:], omega, 1e-7)
    near(motion.xdd, robot.forward_dynamics(motion.x, motion.xd, np.zeros(0)), 1e-5)
    rows[7, 4:] *= 2
    with pytest.raises(symgen.InputError, match=r"motion.csv:9.*unit quaternion"):
        read()

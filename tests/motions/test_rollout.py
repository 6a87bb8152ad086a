"""Rollouts, against mechanics worked out by hand and against steps taken in Python."""

import _thread
import runpy
import threading

import numpy as np
import pytest

import symgen
from symgen.errors import OutOfMemoryError
from tests.motions.polar import MASS, RADIUS, cartesian, polar, spinning
from tests.support import ROOT, agrees, built
from tests.turns.cases import CASES


def stepped(robot, x, xd, tau, step, method):
    def rate(state, efforts):
        return np.array([state[1], robot.forward_dynamics(*state, efforts, errors="nan")])

    state, states = np.array(np.broadcast_arrays(x, xd, tau[..., 0, :1])[:2]), []
    for efforts in np.moveaxis(tau, -2, 0):
        a = rate(state, efforts)
        if method == "euler":
            xd = state[1] + step * a[1]
            state = np.array([state[0] + step * xd, xd])
        else:
            b = rate(state + step / 2 * a, efforts)
            c = rate(state + step / 2 * b, efforts)
            state = state + step / 6 * (a + 2 * b + 2 * c + rate(state + step * c, efforts))
        states.append(state)
    return np.stack(states, axis=-2)


def shaken(robot, *shape):
    holding = robot.inverse_dynamics(robot.home, 0 * robot.home, 0 * robot.home)
    return holding + np.random.default_rng(0).normal(0, 0.3, (*shape, len(holding)))


@pytest.mark.parametrize("method", ["rk4", "euler"])
def test_it_takes_the_steps_of_its_method(method):
    robot = built("five_bar")
    given = robot.home, np.array([[[0.1, 0]], [[0, 0.2]]]), shaken(robot, 2, 37, 30), 2e-3, method
    agrees(np.array(robot.rollout(*given)), stepped(robot, *given))


def test_threads_and_pieces_change_nothing(monkeypatch):
    robot = built("five_bar")
    given = robot.home, [0, 0], shaken(robot, 70, 40), 2e-3
    whole = np.array(robot.rollout(*given, threads=1))
    monkeypatch.setattr("symgen.runtime.kernel.WORK_FOR_A_THREAD", 100_000)
    agrees(np.array(robot.with_gravity([0, -9.81, 0]).rollout(*given, threads=3)), whole)


@pytest.mark.parametrize("work", [10_000_000, 100_000])
def test_each_trajectory_winds_its_own_spring(work, monkeypatch):
    monkeypatch.setattr("symgen.runtime.kernel.WORK_FOR_A_THREAD", work)
    rates, t = np.array([0.5, 6, -8]), 1e-3 * np.arange(1, 2001)
    efforts = np.column_stack([0 * rates, -MASS * RADIUS * rates**2])
    xd, tau = np.outer(rates, [0, RADIUS]), np.repeat(efforts[:, None], len(t), axis=1)
    x, _ = polar().with_parameters({}).rollout([RADIUS, 0], xd, tau, 1e-3)
    for found, rate, held in zip(x, rates, efforts, strict=True):
        angle, radius = spinning(rate, lambda *_, held=held: held, t)
        assert abs(found - cartesian(angle, radius)).max() < 1e-7
    assert angle[-1] < -4 * np.pi


def test_a_tracker_lends_its_turns_and_follows_a_single_trajectory():
    tracker, tau = polar().track(), np.tile([0, -MASS * RADIUS * 36], (1000, 1))
    x, xd = tracker.rollout([RADIUS, 0], [0, 6 * RADIUS], tau, 1e-3)
    angle, radius = spinning(6, lambda *_: tau[0], [1, 2])
    assert tracker.inverse_kinematics(tracker.x) == pytest.approx([angle[0], radius[0]])
    onward, _ = tracker.rollout(x[-1], xd[-1], [tau, tau], 1e-3)
    assert onward[1, -1] == pytest.approx(cartesian(angle[1], radius[1]), abs=1e-7)
    assert list(tracker.x) == list(x[-1])


@pytest.mark.slow
def test_a_kite_keeps_its_energy_through_the_crossing():
    robot = symgen.build(CASES / "kite.yaml")
    x, xd = robot.rollout([0.0], [-12.0], np.zeros((300, 1)), 1e-3)
    kinetic = robot.kinetic_energy(x, xd)
    assert x[-1] < -2.2
    assert np.ptp(kinetic + robot.potential_energy(x)) < 1e-5 * kinetic.max()


def test_one_that_leaves_the_workspace_spoils_no_other():
    robot = built("five_bar")
    xd, tau = np.zeros((5, 2)), shaken(robot, 5, 40)
    xd[3] = 0, -9
    x, _ = robot.rollout(robot.home, xd, tau, 2e-3, errors="nan")
    expected = stepped(robot, robot.home, xd, tau, 2e-3, "rk4")[0]
    lost = int(np.isnan(x[3, :, 0]).argmax())
    assert 0 < lost <= np.isnan(expected[3, :, 0]).argmax()
    assert np.isnan(x[3, lost:]).all()
    agrees(x[:, :lost], expected[:, :lost])
    agrees(x[[0, 1, 2, 4]], expected[[0, 1, 2, 4]])
    with pytest.raises(symgen.UnreachableError, match=rf"rollout: row \(3, {lost}\): .* reach"):
        robot.rollout(robot.home, xd, tau, 2e-3)
    assert np.isnan(robot.rollout([9, 9], [0, 0], tau, 2e-3, errors="nan")).all()
    tau[1, 7, 0] = np.nan
    with pytest.raises(symgen.InputError, match=r"row \(1, 7\): tau is not finite"):
        robot.rollout(robot.home, xd, tau, 2e-3)


def test_it_works_from_a_built_folder_and_on_nothing(tmp_path):
    robot = built("five_bar")
    symgen.build("five_bar", tmp_path / "built", kernels=["rollout"])
    given = robot.home, [0, 0], shaken(robot, 5), 1e-3
    agrees(np.array(symgen.load(tmp_path / "built").rollout(*given)), robot.rollout(*given))
    for shape in ((0, 4, 2), (4, 0, 2)):
        assert robot.rollout(robot.home, [0, 0], np.zeros(shape), 1e-3)[0].shape == shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": [0, 0]}, "a row for each step"),
        ({"tau": np.zeros((4, 3))}, "tau must have the shape"),
        ({"tau": np.zeros((3, 4, 2)), "xd": np.zeros((2, 2))}, "cannot be broadcast"),
        ({"step": 0}, "step must be a positive number"),
        ({"method": "RK45"}, "method: 'RK45' is not known"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    given = {"x": [0, -0.3], "xd": [0, 0], "tau": np.zeros((4, 2)), "step": 1e-3}
    with pytest.raises(symgen.InputError, match=message):
        built("five_bar").rollout(**given | options)


def test_too_much_for_the_memory_is_named():
    robot = built("five_bar")
    many = np.broadcast_to(robot.home, (10**8, 10**7, 2))
    with pytest.raises(OutOfMemoryError, match=r"computing 10+ states"):
        robot.inverse_dynamics(many, [0, 0], [0, 0])
    with pytest.raises(OutOfMemoryError, match="rolling out"):
        robot.rollout(robot.home, [0, 0], many, 1e-3)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_batch(threads):
    """It is pressed once the first row is done, and the last must then never be."""
    robot = built("five_bar")
    out = np.zeros((10**8, 2))  # its pages take no memory until they are written

    def press():
        while not out[0].any():
            pass
        _thread.interrupt_main()

    robot.gravity(robot.home)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        robot.gravity(np.broadcast_to(robot.home, out.shape), out=out, threads=threads)
    assert not out[len(out) // 4 :: 10**6].any()


@pytest.mark.slow
def test_the_predictive_controller_goes_round_its_post(capsys, tmp_path):
    runpy.run_path(ROOT / "examples" / "predictive_control.py")["main"](tmp_path)
    lines = capsys.readouterr().out.splitlines()
    miss, clearance = (float(line.split(": ")[1].split()[0]) for line in lines[:2])
    assert miss < 5
    assert clearance > 0
    assert (tmp_path / "predictive_control.png").exists()

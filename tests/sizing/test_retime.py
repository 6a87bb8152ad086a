"""The fastest timings, against derivations by hand and the independent formulations."""

import sys

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid, quad
from scipy.optimize import brentq, linprog

import symgen
from symgen.formulations import OrthogonalComplement
from tests.sizing.support import (
    EIGHT_CABLES,
    LIFT,
    SHUTTLE,
    G,
    figures,
    saved,
    stacked,
    table,
    written,
)
from tests.support import changed

pytest.importorskip("toppra")
CLOSE = 5e-4  # the grid and the headroom each cost a little time


def retimed(command, *arguments):
    status, _, err = command("retime", *arguments, "-o", "fast.csv")
    assert status == 0, err
    return table("fast.csv")


def state(rows, names):
    return [stacked(rows, names, "{}" + suffix) for suffix in ("", "_dot", "_ddot")]


def is_fastest(rows, duration, within=CLOSE):
    assert duration <= rows["t"][-1] <= duration * (1 + within)


def bang_bang(distance, speeding, slowing):
    return np.sqrt(2 * distance * (1 / speeding + 1 / slowing))


def lift_acceleration(effort, way, load=5 * G):
    """Upwards, of the lift as it moves one `way`. Its gear drives if it pushes the same way."""
    for gain, sign in ((1 / 0.8, way), (0.6, -way)):
        found = (effort - 0.05 * way - gain * load / 100) / (100 * 2e-4 + gain * 5 / 100)
        if (5 * found + load) * sign > 0:
            return found
    raise AssertionError


@pytest.mark.parametrize("way", [1, -1], ids=["up", "down"])
def test_a_geared_lift_under_a_load(command, way):
    saved("path.csv", rail=[0, 0.8][::way], fz=[-20, -20])
    rates = (abs(lift_acceleration(effort, way, 5 * G + 20)) for effort in (1.5, -1.5))
    rows = retimed(command, LIFT, "path.csv")
    is_fastest(rows, bang_bang(0.8, *rates))
    assert (rows["fz"] == -20).all()
    assert not figures(command, LIFT, "fast.csv")["passed"]


@pytest.mark.slow
def test_a_speed_limit_and_a_step(command):
    saved("path.csv", rail=[0, 0.8])
    rows = retimed(command, LIFT, "path.csv", "--velocity-limit", 100, "--step", 0.001)
    is_fastest(rows, 0.8 + sum(0.5 / abs(lift_acceleration(effort, 1)) for effort in (1.5, -1.5)))
    assert np.diff(rows["t"])[:-1] == approx(0.001)
    assert rows["rail_dot"].max() <= 1
    assert [rows[-1][key] for key in ("rail", "rail_dot")] == approx([0.8, 0])


def slider(name, joint=None, **actuators):
    rail = {"type": "prismatic", "parent": "base", "child": "cart", "axis": "x"} | (joint or {})
    drives = {key: {"position": "rail"} | own for key, own in actuators.items()}
    entries = {"bodies": {"cart": {"mass": 2}}, "joints": {"rail": rail}, "actuators": drives}
    return written(name, symgen.Mechanism(**entries, coordinates=["rail"]))


@pytest.mark.slow
def test_viscous_friction(command):
    """With 10 N against 8 N s/m, the distance is 10/8 times the first time less the second."""

    def braking(first):
        return np.log(2 - np.exp(-4 * first)) / 4

    first = brentq(lambda first: 1.25 * (first - braking(first)) - 1, 0.1, 5)
    source = slider("m.yaml", motor={"viscous": 8, "effort_limit": 10})
    is_fastest(retimed(command, source, saved("path.csv", rail=[0, 1])), first + braking(first))


@pytest.mark.slow
def test_momentum_carries_a_weak_motor_against_a_spring(command):
    """6 N cannot hold the cart beyond 0.6 m. Each phase is harmonic, about +0.6 or -0.6."""
    source = slider("m.yaml", {"stiffness": 10}, motor={"effort_limit": 6})
    rows = retimed(command, source, saved("path.csv", rail=[0, 0.9]))
    switch = (1.5**2 - 0.6**2) / 2.4  # where the two circles meet
    phases = np.arccos(1 - switch / 0.6) + np.arccos((switch + 0.6) / 1.5)
    is_fastest(rows, phases / np.sqrt(5))
    status, _, err = command("retime", source, saved("far.csv", rail=[0, 1.25]))
    assert status == 1
    assert "even at a creep, 'motor' needs an effort of 12.5, above its limit of 6" in err


@pytest.mark.slow
def test_a_pendulum_swings_through_where_it_cannot_be_held(command):
    arm = {"mass": 1, "com": [0, 0, -0.5]}
    hinge = {"type": "revolute", "parent": "base", "child": "arm", "axis": "y"}
    motor = {"position": "hinge", "effort_limit": 4}
    entries = {"bodies": {"arm": arm}, "joints": {"hinge": hinge}, "actuators": {"motor": motor}}
    written("m.yaml", symgen.Mechanism(**entries))
    rows = retimed(command, "m.yaml", saved("path.csv", motor=[0, 3]))

    def slowness(angle):
        height = 0.5 * G * np.cos([angle, 0, 3])
        work = min(4 * angle + height[0] - height[1], 4 * (3 - angle) + height[0] - height[2])
        return (8 * work) ** -0.5

    # A limit is met at only one end of each interval, and the weight's torque varies along it.
    is_fastest(rows, quad(slowness, 0, 3, limit=200)[0], within=2e-3)


@pytest.mark.slow
def test_spare_actuators_share_when_asked(command):
    source = slider("m.yaml", weak={"effort_limit": 2}, strong={"effort_limit": 8})
    saved("path.csv", rail=[0, 1])
    is_fastest(retimed(command, source, "path.csv"), bang_bang(1, 2, 2))
    is_fastest(rows := retimed(command, source, "path.csv", "--share"), bang_bang(1, 5, 5))
    shared = symgen.build(source).distribute(*state(rows, ["rail"]), limits=True)
    assert stacked(rows, ["weak", "strong"], "tau_{}") == approx(shared)
    assert not figures(command, source, "fast.csv", "--share")["passed"]
    err = command("run", source, "fast.csv")[2]
    assert "'weak' needs an effort of 4.999" in err and "With --share" in err


def test_cables_stay_taut_through_lossy_winches(command):
    """Eastwards, the east winch drives with 40 N, and the west one brakes with 31.25 N."""
    rows = retimed(command, SHUTTLE, saved("path.csv", rail=[-0.5, 0.5]), "--tension", 5)
    is_fastest(rows, bang_bang(1, (40 - 5) / 2, (31.25 - 5) / 2))
    assert not figures(command, SHUTTLE, "fast.csv", "--tension", 5)["passed"]


def rubbing_five_bar():
    motor = {
        "rotor_inertia": 1e-4, "viscous": 2e-3, "coulomb": 0.03, "stribeck": 0.03,
        "stribeck_velocity": 3, "efficiency": [0.7, 0.5], "effort_limit": 0.6, "velocity_limit": 40,
    }  # fmt: skip
    motors = {side: motor | {"position": f"10*{side}_shoulder"} for side in ("left", "right")}
    return written("rubbing.yaml", changed("five_bar", actuators=motors))


def test_a_loop_with_friction_touches_a_limit_nearly_everywhere_and_passes_none(command):
    """A pick and place, whose corners are stops and which pauses at them."""
    t = np.linspace(0, 4, 401)
    up, over, down = (
        np.polyval([6, -15, 10, 0, 0, 0], np.clip(t - k, 0, 1)) for k in (0, 1.2, 2.5)
    )
    saved("path.csv", t=t, x=0.1 * over - 0.05, y=0.05 * (up - down) - 0.36)
    source = rubbing_five_bar()
    rows = retimed(command, source, "path.csv", "--step", 2e-5, "--plot", "fast.png")
    x, xd, xdd = state(rows, "xy")
    assert cumulative_trapezoid(xd, rows["t"], axis=0) == approx(x[1:] - x[0], abs=1e-6)
    assert cumulative_trapezoid(xdd, rows["t"], axis=0) == approx(xd[1:], abs=5e-3)
    assert np.minimum(abs(abs(x[:, 0]) - 0.05), abs(x[:, 1] + 0.31)).max() < 1e-6

    robot = symgen.build(source)
    tau, rates = robot.inverse_dynamics(x, xd, xdd), np.vecdot(robot.jacobian(x), xd[:, None])
    used = np.maximum(abs(tau) / 0.6, abs(rates) / 40).max(axis=1)
    assert used.max() <= 1
    assert np.mean(used > 0.97) > 0.97
    some = slice(400, None, 800)
    independent = OrthogonalComplement(source).inverse_dynamics(x[some], xd[some], xdd[some])
    assert stacked(rows, robot.actuators, "tau_{}")[some] == approx(independent, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stewart", "mepam"])
def test_bundled_paths_touch_a_limit_nearly_everywhere_and_pass_none(command, name):
    duties = figures(command, name)["actuators"].values()
    effort, speed = (2 * max(own[key] for own in duties) for key in ("peak", "peak_speed"))
    rows = retimed(command, name, "--effort-limit", effort, "--velocity-limit", speed)
    robot = symgen.build(name)
    x, xd, xdd = state(rows, robot.coordinates)
    tau, rates = robot.inverse_dynamics(x, xd, xdd), np.vecdot(robot.jacobian(x), xd[:, None])
    used = np.maximum(abs(tau) / effort, abs(rates) / speed).max(axis=1)
    assert used.max() <= 1
    assert np.mean(used > 0.99) > 0.97


@pytest.mark.slow
def test_eight_cables_leave_nothing_for_a_linear_program_to_gain(command):
    s, names = np.linspace(0, 2 * np.pi, 50), ["x", "y", "z", "phi1", "phi2", "phi3"]
    waves = [0.4 * np.sin(s), 0.3 * np.cos(s), 0.2 * np.sin(2 * s), 0.1 * np.sin(s), 0 * s, 0 * s]
    saved("path.csv", **dict(zip(names, waves, strict=True)))
    rows = retimed(command, EIGHT_CABLES, "path.csv", "--tension", 5, "--velocity-limit", 1e4)[
        5::10
    ]
    robot, (x, xd, xdd) = symgen.build(EIGHT_CABLES), state(rows, names)
    tau, jacobian = stacked(rows, robot.actuators, "tau_{}"), robot.jacobian(x)
    assert robot.forward_dynamics(x, xd, tau) == approx(xdd, abs=1e-8)
    _, rates, accelerations = (
        np.column_stack([robot.joint_states(x, xd, xdd)[f"rope{k}"][order] for k in range(1, 9)])
        for order in range(3)
    )
    own = 1e-4 * accelerations / 0.02 + 0.02 * np.sign(rates)
    gain = np.where(rates < 0, 1 / 0.85, 0.85)
    tensions, most = (own - tau) / gain / 0.02, (own + 3) / gain / 0.02
    assert tensions.min() > 5 - 1e-9 and abs(tau).max() < 3 + 1e-9
    clear = []
    for matrix, pulls, limits in zip(jacobian, tensions, most, strict=True):
        # The most by which every tension could stay clear of both of its bounds.
        sides = np.column_stack([np.vstack([-np.eye(8), np.eye(8)]), np.ones(16)])
        balance = np.column_stack([matrix.T, np.zeros(6)]), matrix.T @ pulls
        clear.append(-linprog(-np.eye(9)[8], sides, [*[-5] * 8, *limits], *balance).fun)
    assert np.mean(np.less(clear, 0.01 * 150)) > 0.97


@pytest.mark.slow
def test_a_path_of_quaternions_is_timed_as_its_euler_angles_are(command):
    s = np.linspace(0, 1, 41)
    angle, place = 0.5 * s - 0.2 * s**2, {"x": 0.05 * s, "y": 0 * s, "z": 0.38 + 0 * s}
    saved("euler.csv", **place, phi1=angle, phi2=0 * s, phi3=0.3 * s)
    euler = retimed(command, "stewart", "euler.csv", "--effort-limit", 12)
    source = written("turning.yaml", changed("stewart", orientation="quaternion"))
    (c, d), (a, b) = ((np.cos(half), np.sin(half)) for half in (angle / 2, 0.15 * s))
    parts = zip(symgen.build(source).coordinates[3:], [c * a, d * a, -d * b, c * b], strict=True)
    saved("quaternions.csv", **place, **dict(parts))
    turning = retimed(command, source, "quaternions.csv", "--effort-limit", 12)
    assert turning["t"] == approx(euler["t"], rel=1e-6)
    assert turning["tau_leg1"] == approx(euler["tau_leg1"], abs=1e-3)
    assert not figures(command, source, "fast.csv", "--effort-limit", 12)["passed"]


@pytest.mark.parametrize(
    ("rail", "options", "message"),
    [
        ([0, 2], "", "'rail' reaches a position of 2, above its limit of 1"),
        ([0, 1], "--effort-limit 0.6", "even at a creep, 'motor' needs an effort of 0.66313"),
        ([0, 1], "--velocity-limit 0", "'motor' must move, but its speed limit is 0"),
        ([1, 1], "", "the path stays at one pose"),
        ([0, 1], "--step 0", "--step must be a time above zero"),
        ([0, 1], "--step 1e-9", "over 1000000 steps"),
    ],
)
def test_what_no_timing_can_follow_is_named(command, tmp_path, rail, options, message):
    saved("path.csv", rail=rail)
    status, _, err = command("retime", LIFT, "path.csv", "-o", "fast.csv", *options.split())
    assert status == 1 and message in err
    assert not (tmp_path / "fast.csv").exists()


@pytest.mark.slow
def test_a_singularity_and_a_lack_of_limits_are_named(command):
    saved("path.csv", x=[0, 0], y=[-0.3, -0.03])
    assert "a direct singularity" in command("retime", "five_bar", "path.csv")[2]
    assert "no limit bounds the speed" in command("retime", "five_bar")[2]


def test_without_toppra_the_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "toppra", None)
    assert "the 'retime' extra" in command("retime", "five_bar")[2]


@pytest.mark.slow
def test_very_lossy_gears_on_a_winding_path_still_settle(command):
    """One tangent of such a kink overshoots, and rounds that had no other cycled."""
    gear = {"viscous": 0.005, "efficiency": [0.4, 0.2]}
    motors = {side: gear | {"position": f"10*{side}_shoulder"} for side in ("left", "right")}
    source = written("lossy.yaml", changed("five_bar", actuators=motors))
    x, y = [-52, 28, -22, -27, 71, -48, 2, -76], [367, 309, 317, 335, 362, 335, 379, 323]
    saved("path.csv", x=np.divide(x, 1000), y=np.divide(y, -1000))
    limits = "--effort-limit", 1.8, "--velocity-limit", 40
    retimed(command, source, "path.csv", *limits)
    assert not figures(command, source, "fast.csv", *limits)["passed"]

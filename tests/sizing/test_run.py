"""The figures and the limits that `run` and the maps report, against derivations by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import symgen
from tests.sizing.support import EIGHT_CABLES, LIFT, SHUTTLE, G, figures, saved, table, written
from tests.support import changed

T = np.linspace(0, 1, 1001)
WAVE = 2 * np.pi


@pytest.fixture(autouse=True)
def coarse_maps(monkeypatch):
    monkeypatch.setattr("symgen.trajectories.workspace.POINTS", 21)


def test_a_motors_figures_and_a_joints_load(command, tmp_path):
    """At a steady 0.5 m/s, the motor turns at 50 rad/s, up for one second and down for three."""
    t = np.array([0, 1, 1 + 1e-9, 2, 4])
    rate = np.array([0.5, 0.5, -0.5, -0.5, -0.5])
    saved("m.csv", t=t, rail=0 * t, rail_dot=rate, rail_ddot=0 * t, fx=t)
    found = figures(command, LIFT, "m.csv", "--plot", "plot.svg")
    up, down = 5 * G / 100 / 0.8 + 0.05, 5 * G / 100 * 0.6 - 0.05
    assert found["actuators"]["motor"] == approx(
        {
            "peak": up, "rms": np.sqrt((up**2 + 3 * down**2) / 4), "peak_speed": 50,
            "peak_power": 50 * up, "energy": 50 * up, "braking": 150 * down,
        }
    )  # fmt: skip
    load = found["joints"]["rail"]
    assert (load["force"], load["force_at"]) == approx((np.hypot(5 * G, 4), 4))
    assert (load["moment"], load["determined"], found["passed"]) == (0, True, {})
    assert "speed (rad/s or m/s)" in (tmp_path / "plot.svg").read_text()


def test_each_limit_is_reported_with_its_times(command):
    saved("m.csv", t=T, rail=1.5 * T**2)
    options = "--velocity-limit", 240, "--effort-limit", "motor=0.9"
    passed = figures(command, LIFT, "m.csv", *options)["passed"]
    position, speed, effort = (passed.pop(key) for key in (
        ("rail", "position"), ("motor", "speed"), ("motor", "effort")
    ))  # fmt: skip
    assert not passed
    assert position["times"] == [approx([1.5**-0.5, 1], abs=1e-6)]
    assert (speed["times"], speed["worst"]) == ([approx([0.8, 1])], approx(300))
    assert effort["worst"] == approx(5 * (G + 3) / 80 + 0.05 + 2e-4 * 300)
    status, out, err = command("run", LIFT, "m.csv")
    assert (status, out.split()[9:12]) == (0, ["power", "energy", "braking"])
    assert "'rail' reaches a position of 1.5, above its limit of 1, for t = 0.8165 to 1" in err
    assert "'rail' reaches a position of 1.5" in command("singularities", LIFT, "m.csv")[1]


def test_a_motion_may_rest_on_a_limit(command):
    saved("m.csv", t=[0, 1], rail=[0.3 - 0.4, 1])
    assert not figures(command, LIFT, "m.csv", "--velocity-limit", 110)["passed"]


def test_a_folder_gives_what_its_kernels_allow(command):
    saved("m.csv", t=T, rail=1.5 * T**2)
    command("build", LIFT, "-o", "whole", "--kernels", "run")
    command("build", LIFT, "-o", "bare", "--kernels", "inverse_dynamics,jacobian")
    assert command("run", "whole", "m.csv")[1] == command("run", LIFT, "m.csv")[1]
    assert ("rail", "position") in figures(command, "whole", "m.csv")["passed"]
    status, _, err = command("run", "bare", "m.csv")
    assert status == 0
    assert "not every limit is checked" in err and "loads are left out" in err


def test_cables_share_so_that_none_pushes(command):
    x, rate, acceleration = (0.1 * WAVE**k * np.sin(WAVE * T + k * np.pi / 2) for k in range(3))
    saved("m.csv", t=T[1:100], rail=x[1:100], rail_dot=rate[1:100], rail_ddot=acceleration[1:100])
    assert not figures(command, SHUTTLE, "m.csv", "--tension", 3, "-o", "tau.csv")["passed"]
    # It goes east and slows down: the east winch hauls in, and the west one brakes.
    efforts = table("tau.csv")
    assert efforts["tau_east_winch"] == approx(-3 * 0.02 / 0.8)
    assert efforts["tau_west_winch"] == approx(-(3 - 2 * acceleration[1:100]) * 0.02 * 0.8)


def test_a_cable_cannot_throw_its_load_down(command, tmp_path):
    (tmp_path / "hoist.yaml").write_text("""
        bodies: {hook: {mass: 2}}
        joints: {drop: {type: prismatic, parent: base, child: hook, axis: [0, 0, -1], home: 1}}
        lengths: {rope: {between: [base, hook], cable: true, velocity_limit: 9}}
        actuators: {winch: {position: rope/0.1}}
        coordinates: [drop]
    """)
    saved("m.csv", t=T, drop=1 + 4 * T**3)
    passed = figures(command, "hoist.yaml", "m.csv")["passed"]
    assert passed["rope", "tension"]["times"] == [approx([G / 24, 1])]
    assert passed["rope", "speed"]["times"] == [approx([0.75**0.5, 1], abs=1e-6)]
    assert f"'rope' would have to push, with {2 * (24 - G):.5g} N" in command(
        "run", "hoist.yaml", "m.csv"
    )[2]  # fmt: skip


BALL = """
orientation: quaternion
bodies: {bob: {mass: 1, com: [0, 0, -0.2], inertia: {xx: 0.01, yy: 0.01, zz: 0.01}}}
joints:
  socket: {type: spherical, parent: base, child: bob, cone: 0.5, cone_axis: x, angle_limit: 0.8}
"""


def test_a_map_of_a_balls_cone_and_angle(command, tmp_path):
    (tmp_path / "ball.yaml").write_text(BALL)
    first, second, _ = symgen.build("ball.yaml").velocities
    options = "--map", first, second, "--range", -1, 1.01, -1, 1.01, "-o", "map.csv"
    assert command("singularities", "ball.yaml", *options, "--plot", "map.png")[0] == 0
    rows = table("map.csv")
    angle = np.hypot(rows[first], rows[second])
    along = (rows[first] / angle) ** 2  # Rodrigues: cos(tilt) = cos + (1 - cos) (n . x)^2
    assert (rows["beyond_angle"] == (angle > 0.8)).all()
    assert (rows["beyond_cone"] == (along + (1 - along) * np.cos(angle) < np.cos(0.5))).all()


def test_a_map_of_travel_and_of_the_effort_to_hold(command):
    limits = {"left_elbow": symgen.read("five_bar").to_dict()["joints"]["left_elbow"]}
    limits["left_elbow"]["limits"] = [1, 2]
    written("bent.yaml", changed("five_bar", joints=limits))
    options = "--map", "x", "y", "--range", -0.2, 0.2, -0.42, -0.25, "-o", "map.csv"
    status, out, _ = command("singularities", "bent.yaml", *options, "--effort-limit", 1.8)
    rows = table("map.csv")
    rows = rows[np.isfinite(rows["direct_distance"])]
    reach = np.hypot(rows["x"] + 0.1, rows["y"])
    elbow = np.arccos((reach**2 - 0.21**2 - 0.29**2) / (2 * 0.21 * 0.29))
    assert (rows["beyond_position"] == (abs(elbow - 1.5) > 0.5)).all()
    assert (status, f"{(abs(elbow - 1.5) > 0.5).sum()}") == (
        0, next(line for line in out.splitlines() if "left_elbow" in line).split()[-1]
    )  # fmt: skip
    x, rest = np.column_stack([rows["x"], rows["y"]]), np.zeros(2)
    holding = abs(symgen.build("bent.yaml").inverse_dynamics(x, rest, rest)).max(axis=1)
    assert (rows["beyond_effort"] == (holding > 1.8)).all() and 0 < (holding > 1.8).mean() < 1


@pytest.mark.slow
def test_a_cable_robots_map_is_where_a_linear_program_finds_tensions(command):
    options = "--map", "x", "phi3", "--range", -2.2, 2.2, -1, 1, "-o", "map.csv"
    assert command("singularities", EIGHT_CABLES, *options, "--tension", 5)[0] == 0
    rows, robot = table("map.csv"), symgen.build(EIGHT_CABLES)
    x = np.zeros((len(rows), 6))
    x[:, 0], x[:, 5] = rows["x"], rows["phi3"]
    held = [
        linprog(
            np.ones(8), A_eq=-0.02 * own.T, b_eq=[0, 0, 3 * G, 0, 0, 0], bounds=(5, 150)
        ).success
        for own in robot.jacobian(x)
    ]
    assert (rows["beyond_effort"] + rows["beyond_tension"] == 0).tolist() == held
    assert 0.1 < np.mean(held) < 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--effort-limit -1", "cannot be negative"),
        ("--effort-limit 1 2", "one value for all"),
        ("--velocity-limit moter=1", "Did you mean 'motor'"),
        ("--velocity-limit nan", "a finite number"),
        ("--tension 1", "no length has 'cable: true'"),
    ],
)
def test_bad_options_are_named(command, options, message):
    status, _, err = command("run", LIFT, "m.csv", *options.split())
    assert status == 1 and message in err

"""The commands follow their motions, through whole turns and crossing branches."""

import numpy as np
import pytest

import symgen
from symgen.formats.motions import read_motion
from symgen.formats.tables import format_table, read_table
from symgen.viewing.drawing.tour import follow
from tests.motions.polar import INERTIA, MASS, POLAR, RADIUS, STIFFNESS, cartesian, polar, spinning
from tests.support import agrees, built
from tests.turns.cases import CASES, read_path


def efforts_at_rest(command, source, names, x):
    columns = {"t": np.arange(len(x)) * 1.0}
    for name, values in zip(names, np.transpose(x), strict=True):
        columns |= {name: values, f"{name}_dot": 0 * values, f"{name}_ddot": 0 * values}
    with open("motion.csv", "w") as file:
        file.write(format_table(columns))
    status, _, err = command("run", source, "motion.csv", "-o", "tau.csv", "--force")
    return err if status else np.loadtxt("tau.csv", delimiter=",", skiprows=1, comments="#")[:, 1:]


@pytest.mark.parametrize("apart", [0.1, 2.5])
def test_run_winds_the_spring(command, apart):
    angle = np.arange(0, -20, -apart)
    tau = efforts_at_rest(command, POLAR, "xy", cartesian(angle))
    agrees(tau[:, 0], STIFFNESS * angle)


@pytest.mark.slow
def test_run_meets_pinocchio_on_rows_far_apart(command, tmp_path):
    x, xd, xdd, _, tau = (part[::17, 0] for part in read_path("wound_spring"))
    source = CASES / "wound_spring.yaml"
    (name,) = symgen.read(source).coordinates
    columns = {"t": np.arange(len(x)) * 1.0, name: x, f"{name}_dot": xd, f"{name}_ddot": xdd}
    (tmp_path / "motion.csv").write_text(format_table(columns))
    assert command("run", source, "motion.csv", "-o", "tau.csv")[0] == 0
    assert abs(np.diff(x)).max() > np.pi
    agrees(read_table("tau.csv").column("tau_m0"), tau)


@pytest.mark.slow
def test_a_kite_is_followed_through_its_crossing(command):
    source = CASES / "kite.yaml"
    tau = efforts_at_rest(command, source, symgen.read(source).coordinates, [[0], [-1], [-2.2]])
    assert tau[-1] == pytest.approx([1.82968841], abs=1e-8)
    status, out, _ = command("singularities", source, "motion.csv")
    assert (status, out.count("it meets")) == (1, 1)
    motion = read_motion("motion.csv", symgen.read(source).coordinates)
    rocker = follow(symgen.build(source), motion, "").poses[-1]["rocker"]
    assert np.arctan2(rocker[1, 0], rocker[0, 0]) == pytest.approx(-1.38332389, abs=1e-8)


def test_rows_with_no_straight_way_between_them_are_each_reached_from_home(command):
    x = np.array([[0, -0.34], [-0.1, -0.12], [-0.1, 0.12], [-0.1, -0.12], [0.05, -0.3]])
    tau = efforts_at_rest(command, "five_bar", "xy", x)
    agrees(tau, built("five_bar").inverse_dynamics(x, [0, 0], [0, 0]))


@pytest.mark.slow
def test_a_wound_spring_is_not_lost_where_the_way_is_blocked(command, tmp_path):
    offset = POLAR.read_text().replace("axis: x,", "axis: x, in_parent: {xyz: [0, 0.1, 0]},")
    (tmp_path / "offset.yaml").write_text(offset.replace("y: 0}", "y: 0.1}"))
    x = cartesian(np.array([*range(8), 7 + np.pi]))
    assert "motion.csv:10: row 8" in efforts_at_rest(command, "offset.yaml", "xy", x)


@pytest.mark.parametrize("in_python", [False, True])
@pytest.mark.parametrize("tolerance", [1e-11, 1e-3])
def test_simulate_winds_the_spring(in_python, tolerance):
    held = [0, -MASS * RADIUS * 36]
    efforts = (lambda *_: held) if in_python else held
    run = symgen.simulate(polar(), 2, efforts, xd=[0, 6 * RADIUS], step=0.1, tolerance=tolerance)
    angle, radius = spinning(6, lambda *_: held, run.t)
    assert run.stop is None
    assert angle[-1] > 3 * np.pi
    assert abs(run.x - cartesian(angle, radius)).max() < max(1e-8, 100 * tolerance)
    tracker = polar().track()
    agrees(run.xdd, tracker.forward_dynamics(run.x, run.xd, held))


@pytest.mark.slow
def test_identify_finds_a_spring_that_is_wound_many_turns():
    t = np.arange(4000) / 200
    angle, radius = 14 * np.sin(0.5 * t), RADIUS + 0.1 * np.sin(1.3 * t)
    turning, sliding = 7 * np.cos(0.5 * t), 0.13 * np.cos(1.3 * t)
    torque = (INERTIA + MASS * radius**2) * -0.25 * angle + 2 * MASS * radius * turning * sliding
    force = MASS * (-1.69 * (radius - RADIUS) - radius * turning**2)
    log = {"t": t, "tau_spin": torque + 3 * STIFFNESS * angle, "tau_push": force}
    encoders = {"q_spin": angle, "q_push": radius}
    for poses in (encoders, dict(zip("xy", cartesian(angle, radius).T, strict=True))):
        found = symgen.identify(polar(), log | poses, drives=False, cutoff=15)
        assert found.parameters["stiffness_turn"].value == pytest.approx(3 * STIFFNESS, rel=1e-3)

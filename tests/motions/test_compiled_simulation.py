"""Simulation in compiled code: controllers, loads on frames, and the same stops as with SciPy."""

import numpy as np
import pytest

import symgen
from symgen.formats.tables import read_table
from tests.motions.polar import MASS, POLAR, RADIUS, cartesian, polar, spinning
from tests.support import agrees, built


def without_scipy(monkeypatch):
    monkeypatch.setattr("symgen.simulation.simulation.scipy_spans", None)


def reach(robot, t, x, xd):
    goal = np.array([0, -0.3]) + np.array([0.1, 0]) * np.cos(9 * t)
    return robot.inverse_dynamics(x, xd, 400 * (goal - x) - 40 * xd), goal


@pytest.mark.parametrize(
    "options",
    [{"period": 1e-3, "step": 7e-4}, {"period": 0.02}, {}, {"period": 0.01, "method": "RK23"}],
    ids=str,
)
def test_a_compiled_controller_acts_as_its_function_does(options, monkeypatch):
    model = built("five_bar")
    plant = model.with_payload("left_forearm", 0.2, [0.29, 0, 0])  # which the model must not learn
    expected = symgen.simulate(plant, 0.1, lambda *state: reach(model, *state)[0], **options)
    without_scipy(monkeypatch)
    run = symgen.simulate(plant, 0.1, symgen.compile(model, reach, t=(), x=2, xd=2), **options)
    for name in ("t", "x", "xd", "xdd", "tau"):
        found, wanted = getattr(run, name), getattr(expected, name)
        assert abs(found - wanted).max() < 1e-7 * abs(wanted).max()


def wind(robot, qd, q):
    return np.stack([0.05 * (20 - q[0]), 200 * (RADIUS - q[1]) - 20 * qd[1]])


@pytest.mark.parametrize("method", ["DOP853", "Radau", "BDF"])
@pytest.mark.slow
def test_a_controller_reads_encoders_that_count_turns(method):
    controller = symgen.compile(polar(), wind, q=2, qd=2)
    run = symgen.simulate(polar(), 2.5, controller, step=0.1, method=method, tolerance=1e-10)
    angle, radius = spinning(0, lambda *state: wind(None, state[2:], state[:2]), run.t)
    assert angle.max() > 3 * np.pi
    assert abs(run.x - cartesian(angle, radius)).max() < 1e-6
    assert run.tau[:, 0] == pytest.approx(0.05 * (20 - angle), abs=1e-6)


@pytest.mark.slow
def test_a_shipped_controller_is_given_its_arguments_by_name(command, tmp_path, monkeypatch):
    controller = symgen.compile(polar(), wind, q=2, qd=2)
    kernels = ["simulate", "inverse_kinematics", "jacobian", controller]
    symgen.build(POLAR, "built", kernels=kernels)
    (tmp_path / "law.py").write_text("import symgen\ncontroller = symgen.load('built').wind\n")
    without_scipy(monkeypatch)
    options = "--controller", "law.py", "--duration", 0.2, "-o", "run.csv"
    assert command("simulate", "built", *options)[0] == 0
    angle, _ = spinning(0, lambda *state: wind(None, state[2:], state[:2]), [0.2])
    assert read_table("run.csv").column("tau_spin")[-1] == pytest.approx(0.05 * (20 - angle[0]))


@pytest.mark.slow
def test_a_controllers_arguments_and_result_are_checked():
    with pytest.raises(symgen.InputError, match="has no 'goal'"):
        symgen.simulate(polar(), 1, symgen.compile(polar(), lambda robot, goal: goal, goal=2))
    with pytest.raises(symgen.InputError, match=r"must be the efforts, \(2,\), not \(\)"):
        symgen.simulate(polar(), 1, symgen.compile(polar(), lambda robot, t: t, t=()))


@pytest.mark.parametrize("period", [None, 0.01])
@pytest.mark.slow
def test_it_keeps_what_it_has_when_a_compiled_controller_fails(period):
    def failing(robot, t):
        return np.sqrt(0.255 - t) * np.ones(2)

    with pytest.warns(symgen.SymgenWarning, match="the simulation stopped"):
        run = symgen.simulate(polar(), 1, symgen.compile(polar(), failing, t=()), period=period)
    assert isinstance(run.stop, symgen.StateError)
    assert "too short" not in str(run.stop)
    assert run.t[-1] == pytest.approx(0.26 if period else 0.255)


def test_a_fall_stops_when_it_does_with_scipy():
    with pytest.warns(symgen.SymgenWarning):
        own, other = (
            symgen.simulate(built("five_bar"), 1, efforts, x=[0.05, -0.34], period=period)
            for efforts, period in ((None, None), (lambda *_: [0, 0], 0.1))
        )
    assert own.stop.reason == other.stop.reason
    assert own.t[-1] == pytest.approx(other.t[-1], abs=1e-7)


def test_friction_sticks_and_slips_as_it_does_with_scipy(monkeypatch):
    robot = built("five_bar").with_parameters({"coulomb_left": 2.5, "coulomb_right": 0.3})
    tau = robot.inverse_dynamics(robot.home, [0, 0], [0, 0]) + np.array([1, 1])
    expected = symgen.simulate(robot, 0.15, lambda *_: tau, xd=[0.2, 0], period=1, step=0.01)
    without_scipy(monkeypatch)
    run = symgen.simulate(robot, 0.15, tau, xd=[0.2, 0], step=0.01)
    left, right = abs(robot.jacobian(run.x[-1]) @ run.xd[-1])
    assert left < 1e-5 < 0.1 < right
    assert abs(run.x - expected.x).max() < 1e-9


TORQUE, PULL = [0, 0, 0, 0, 0, 0.3], [2, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "wrench",
    [
        {"table": TORQUE, "slide": PULL},
        {"table": TORQUE, "task": lambda *_: PULL},
        lambda *_: {"table": TORQUE, "slide": PULL},
    ],
    ids=["constants", "a function among them", "one function"],
)
@pytest.mark.slow
def test_loads_act_on_their_frames(wrench):
    run = symgen.simulate(polar(), 0.5, wrench=wrench, step=0.1)
    angle, radius = spinning(0, lambda a, r, *_: (0.3 - 2 * r * np.sin(a), 2 * np.cos(a)), run.t)
    assert abs(run.x - cartesian(angle, radius)).max() < 1e-8
    assert list(run.wrench["table"][-1]) == TORQUE


@pytest.mark.slow
def test_tables_carry_loads_on_frames(command, tmp_path):
    rows = "t,tau_spin,tau_push,table_mz,fx\n0,0.1,0.2,0.3,2\n0.5,0.1,0.2,0.3,2\n"
    (tmp_path / "tau.csv").write_text(rows)
    assert command("simulate", POLAR, "tau.csv", "-o", "motion.csv", "--step", 0.1)[0] == 0
    motion = read_table("motion.csv")
    assert (motion.column("mz_table")[0], motion.column("fx_task")[0]) == (0.3, 2)
    assert motion.column("x_ddot")[0] == pytest.approx((0.2 + 2) / MASS)
    assert command("run", POLAR, "motion.csv", "-o", "back.csv")[0] == 0
    agrees(read_table("back.csv").column("tau_spin"), np.full(6, 0.1))
    (tmp_path / "typo.csv").write_text(rows.replace("table_mz", "mz_tabel"))
    assert "Did you mean 'table'" in command("simulate", POLAR, "typo.csv")[2]

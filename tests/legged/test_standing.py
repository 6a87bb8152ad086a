"""Contacts in simulations, compiled functions and frameworks."""

import runpy

import numpy as np
import pytest

import symgen
from symgen.formats.motions import read_motion
from symgen.formats.tables import read_table
from tests.legged.robots import BIPED, TOP, differences, floating, near
from tests.support import agrees

TIP, RIM = {"tip": "point"}, {"rim": "point"}
LEANING = np.array([0, 0, 0.3, 0.96, 0.28, 0, 0])
SPIN = np.array([0.1, 0, 0, 1, -20, 30])


def on_its_tip():
    robot = floating(TOP, **TIP, **RIM).with_contacts(TIP)
    return robot, LEANING, robot.impact(LEANING, SPIN), np.zeros(0)


@pytest.mark.parametrize("method", ["DOP853", "Radau"])
def test_a_top_stays_on_its_tip_which_bears_its_weight_and_inertia(method):
    robot, x, xd, _ = on_its_tip()
    run = symgen.simulate(robot, 5, x=x, xd=xd, method=method)
    assert np.ptp(robot.frame_pose(run.x, "tip")[:, :3, 3], axis=0).max() < 1e-6
    agrees(run.contact_forces["tip"], 2 * (run.xdd[:, :3] + [0, 0, 9.81]))


def test_a_contact_that_starts_moving_is_pointed_out():
    with pytest.warns(symgen.SymgenWarning, match=r"'tip'\) are not at rest"):
        symgen.simulate(on_its_tip()[0], 0.01, x=LEANING, xd=SPIN)


def test_the_command_closes_contacts_and_their_forces_are_not_read_as_loads(command):
    options = "--contacts", "tip=weld", "--duration", 0.01, "-o", "a.csv", "--plot", "a.png"
    status, _, errors = command("simulate", TOP, *options)
    assert status == 0, errors
    agrees(read_table("a.csv").column("contact_fz_tip"), np.full(11, 2 * 9.81))
    robot = floating(TOP)
    assert read_motion("a.csv", robot.coordinates, robot.frames, robot.velocities).wrench is None
    assert "Did you mean 'tip'" in command("simulate", TOP, "--contacts", "tips")[2]


def landing(robot, x, xd):
    after, none = robot.impact(x, xd, 0.5), np.zeros(0)
    return after, robot.forward_dynamics(x, after, none, {"rim": [1, 2, 3, 0, 0, 0]})


def test_a_compiled_function_has_the_contacts_of_the_robot_that_it_runs_on():
    robot = on_its_tip()[0]
    step = symgen.compile(robot, landing, x=7, xd=6)
    for other in (robot, robot.with_contacts(RIM).track(), floating(TOP)):
        agrees(step.on(other)(LEANING, SPIN), landing(other, LEANING, SPIN))
    with pytest.raises(symgen.InputError, match="Declare them"):
        step.on(robot.with_contacts({"tip": "weld"}))


def test_one_that_lists_the_closed_contacts_refuses_others():
    def total(robot, x, xd):
        return sum(robot.contact_forces(x, xd, np.zeros(0)).values())

    robot, x, xd, _ = on_its_tip()
    step = symgen.compile(robot, total, x=7, xd=6)
    agrees(step(x, xd), total(robot, x, xd))
    with pytest.raises(symgen.StateError, match="other closed contacts: 'tip'"):
        step.on(robot.with_contacts(TIP | RIM))(x, 0 * xd)


def test_a_compiled_function_closes_contacts_that_were_not_declared():
    def both(robot, x, xd):
        return tuple(robot.with_contacts(each).impact(x, xd) for each in (TIP, RIM))

    tracker = (robot := floating(TOP)).track()
    step = symgen.compile(robot, both, x=7, xd=6)
    heavier = robot.with_payload("floating_base", 1, [0.1, 0, 0])
    agrees(step.on(heavier)(LEANING, SPIN), both(heavier, LEANING, SPIN))
    step.on(tracker)(LEANING, SPIN)
    agrees(tracker.x, LEANING)


@pytest.mark.slow
def test_contact_forces_have_gradients():
    torch = pytest.importorskip("torch")
    robot, x, xd, tau = on_its_tip()
    found = torch.func.jacrev(symgen.to_torch(robot, "contact_forces"))(*map(torch.tensor, (x, xd)))
    expected = differences(lambda change: robot.contact_forces(x + change, xd, tau)["tip"], 7, 3e-4)
    near(found.numpy(), expected, 1e-9)


@pytest.mark.slow
def test_the_biped_squats_as_real_feet_allow(tmp_path):
    main = runpy.run_path(str(BIPED.with_name("squat.py")))["main"]
    run, error, least, friction, pressure, drift = main(tmp_path / "plot.png")
    assert run.stop is None
    assert np.ptp(run.x[:, 2]) > 0.14
    assert (error < 1, least > 0, friction < 0.1, pressure < 1, drift < 1e-8) == (True,) * 5
    # It starts and ends at rest, so on average the ground bears its 26.7 kg and the payload.
    assert sum(run.contact_forces.values())[:, 2].mean() == pytest.approx(27.7 * 9.81, rel=1e-3)

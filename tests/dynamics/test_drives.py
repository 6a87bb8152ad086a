"""Gear losses and the laws of friction, against derivations by hand."""

from functools import cache

import numpy as np
import pytest

import symgen
from symgen import InputError, SymgenError
from symgen.formulations import Lagrange
from tests.dynamics.lossy import DRIVES, described, lossy
from tests.support import agrees, built, changed, near_home

MASS, WEIGHT, GEAR = 40, 40 * 9.81, 25 / 0.05


def lift_by_hand(speed, acceleration, push=0.0):
    """The motor's torque, with an upward `push` on the carriage."""
    load = (MASS * acceleration + WEIGHT + 30 * speed + 8 * np.sign(speed) - push) / GEAR
    own = GEAR * (2e-4 * acceleration + 1e-4 * speed) + 0.02 * np.sign(speed)
    return own + np.select([load * speed > 0, load * speed < 0], [load / 0.8, load * 0.6], load)


def lift_with(**terms):
    return changed("geared_lift", actuators={"motor": {"position": "rail", **terms}})


@pytest.fixture(scope="module")
def states():
    """Up and down, at rest, and pulled down faster than it would fall."""
    speed, acceleration = np.meshgrid([-0.7, 0, 0.4], [-25, -3, 0, 6])
    return 0 * speed.reshape(-1, 1), speed.reshape(-1, 1), acceleration.reshape(-1, 1)


def test_a_geared_lift_drives_and_brakes_as_by_hand(states):
    lift, (x, xd, xdd) = built("geared_lift"), states
    tau = lift_by_hand(xd, xdd)
    agrees(lift.inverse_dynamics(x, xd, xdd), tau)
    agrees(lift.forward_dynamics(x, xd, tau), xdd)
    agrees(lift.generalized_force(x, xd, xdd), GEAR * tau)
    agrees(lift.regressor(x, xd, xdd) @ lift.parameter_values, GEAR * tau)
    agrees(sum(lift.shares(x, xd, xdd).values()), tau)
    agrees(Lagrange(symgen.Mechanism(**lift.description)).inverse_dynamics(x, xd, xdd), tau)


def test_the_lift_s_inertia_depends_on_who_drives():
    lift, rotor = built("geared_lift"), 2e-4 * GEAR
    for speed, gain in ((0.4, 1 / 0.8), (-0.4, 0.6)):
        slope = rotor + gain * MASS / GEAR
        agrees(lift.inverse_dynamics_derivatives([0], [speed], [1])[2], [[slope]])
        tau = [lift_by_hand(speed, 1)]
        agrees(lift.forward_dynamics_derivatives([0], [speed], tau)[2], [[1 / slope]])


@pytest.mark.parametrize("on", [None, "carriage"])
def test_a_load_that_lifts_the_carriage_turns_driving_into_braking(states, on):
    lift, (x, xd, xdd), push = built("geared_lift"), states, [0, 0, 900, 0, 0, 0]
    wrench, tau = {on: push} if on else push, lift_by_hand(xd, xdd, 900)
    agrees(lift.inverse_dynamics(x, xd, xdd, wrench), tau)
    agrees(lift.generalized_force(x, xd, xdd, wrench), GEAR * tau)
    agrees(lift.forward_dynamics(x, xd, tau, wrench), xdd)

    def step(robot, xd, xdd):
        return robot.with_parameters({"driving_efficiency_motor": 0.8}).inverse_dynamics(
            0 * xd, xd, xdd, wrench
        )

    other = lift.with_parameters({"driving_efficiency_motor": 0.5})
    agrees(symgen.compile(other, step, xd=1, xdd=1)(xd, xdd), tau)


def test_the_gear_holds_the_lift_between_its_two_efficiencies():
    lift = built("geared_lift")
    slipping, lifting = lift_by_hand(np.array([-1e-9, 1e-9]), 0)
    heights = [
        symgen.simulate(lift, 0.2, [tau]).x[-1, 0]
        for tau in (0.97 * slipping, 1.03 * slipping, 0.97 * lifting, 1.03 * lifting)
    ]
    assert heights[0] < -1e-3 and heights[3] > 1e-3 and np.abs(heights[1:3]).max() < 1e-5


def test_a_rollout_of_the_lift_follows_its_exponential():
    inertia, damping = 2e-4 * GEAR + MASS / GEAR / 0.8, 1e-4 * GEAR + 30 / GEAR / 0.8
    final = (1.5 - lift_by_hand(1e-300, 0)) / damping
    xd = built("geared_lift").rollout([0], [0.1], np.full((100, 1), 1.5), 0.005)[1]
    agrees(xd[-1], [final + (0.1 - final) * np.exp(-0.5 * damping / inertia)])


@cache
def rubbing_lift():
    terms = {"coulomb": 5, "stribeck": 3, "stribeck_velocity": 0.5, "load_friction": 0.1}
    return symgen.build(lift_with(**terms))


def test_stribeck_and_load_friction(states):
    x, xd, xdd = states
    load = MASS * xdd + WEIGHT + 30 * xd + 8 * np.sign(xd)
    tau = load + (5 + 3 * np.exp(-4 * xd**2) + 0.1 * abs(load)) * np.sign(xd)
    agrees(rubbing_lift().inverse_dynamics(x, xd, xdd), tau)
    agrees(rubbing_lift().forward_dynamics(x, xd, tau), xdd)


def test_smoothing_gives_friction_a_slope_at_rest():
    lift = symgen.build(lift_with(coulomb=5, smoothing=0.02))
    agrees(lift.inverse_dynamics([0], [0.01], [0]), [WEIGHT + 0.3 + 8 + 5 * np.tanh(0.5)])
    agrees(lift.inverse_dynamics_derivatives([0], [0], [0])[1], [[30 + 5 / 0.02]])


def test_any_actuator_takes_stribeck_friction_and_smoothing_without_compiling():
    robot = built("five_bar")
    x, xd, xdd = near_home(robot, 8)
    rate = (robot.jacobian(x) @ xd[..., None])[:, 0, 0]
    terms = {"coulomb": 0.2, "stribeck": -0.1, "stribeck_velocity": 3, "smoothing": 2}
    rubbing = robot.with_parameters({f"{key}_left": value for key, value in terms.items()})
    added = rubbing.inverse_dynamics(x, xd, xdd) - robot.inverse_dynamics(x, xd, xdd)
    friction = (0.2 - 0.1 * np.exp(-(rate**2) / 9)) * np.tanh(rate / 2)
    agrees(added, np.outer(friction, [1, 0]))


@pytest.mark.parametrize("name", DRIVES)
def test_forward_and_inverse_dynamics_undo_each_other(name):
    robot = lossy(name)
    x, xd, _ = near_home(robot, 2000)
    tau = np.random.default_rng(1).normal(size=(2000, len(robot.actuators))) * 0.3
    xdd = robot.forward_dynamics(x, xd, tau)
    if name != "cart_pole":
        agrees(robot.forward_dynamics(x, xd, robot.inverse_dynamics(x, xd, xdd)), xdd)
    if name == "five_bar":
        agrees(robot.inverse_dynamics(x, xd, xdd), tau)
    agrees(xdd[:20], Lagrange(described(name)).forward_dynamics(x[:20], xd[:20], tau[:20]))


def test_spare_actuators_with_losses_refuse_an_aim():
    robot = lossy("planar_3rrr")
    with pytest.raises(symgen.BuildError, match="its gears have losses"):
        robot.distribute(*near_home(robot, 1), minimize="peak")


def test_the_formula_has_the_losses():
    model = symgen.derive(lift_with(efficiency=0.8))
    for speed, gain in ((0.5, 1 / 0.8), (-0.5, 0.8)):
        state = dict(zip([*model.x, *model.xd, *model.xdd], [0, speed, 1], strict=True))
        load = MASS + WEIGHT + 30 * speed + 8 * np.sign(speed)
        agrees(model.generalized_force.evaluate(state).item(), load * gain)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"efficiency": 0}, "above 0 and at most 1, not 0"),
        ({"efficiency": 80}, "For 80%, write 0.8"),
        ({"efficiency": [0.8, -0.1]}, "above 0 and at most 1, not -0.1"),
        ({"efficiency": [0.8, 0.7, 0.6]}, "one number, or a pair"),
        ({"efficiency": 0.4, "load_friction": 0.4}, "the gear locks itself"),
        ({"stribeck": 1}, "go together"),
        ({"coulomb": 1, "stribeck": -2, "stribeck_velocity": 1}, "friction at rest"),
        ({"smoothing": 0}, "must be above zero"),
    ],
)
def test_impossible_terms(terms, message):
    with pytest.raises(SymgenError, match=message):
        lift_with(**terms)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"load_friction_motor": 1}, "the gear locks itself"),
        ({"stribeck_velocity_motor": 0}, "must be above zero"),
    ],
)
def test_impossible_values(values, message):
    with pytest.raises(InputError, match=message):
        rubbing_lift().with_parameters(values)


def test_an_efficiency_can_be_free():
    motor = {"motor": {"position": "rail", "efficiency": "eta"}}
    lift = symgen.build(
        changed("geared_lift", parameters={"eta": 0.9}, actuators=motor), free=["eta"]
    )
    agrees(lift.with_parameters({"eta": 0.5}).inverse_dynamics([0], [1], [0]), [2 * (WEIGHT + 38)])
    with pytest.raises(InputError, match="efficiency_motor must be above 0 and at most 1"):
        lift.with_parameters({"eta": 1.2})


@pytest.mark.slow
@pytest.mark.parametrize("name", DRIVES)
def test_every_kernel_agrees_with_the_formulations(name):
    result = symgen.verify(lossy(name), states=16)
    assert result and not result.unchecked, result

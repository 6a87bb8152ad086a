"""Joints' states, reactions and distribution within compiled functions, and with trackers."""

import numpy as np
import pytest

import symgen
from symgen.tracing.functions import derivative
from tests.support import agrees, built, samples


def motion(name):
    return [samples(name)[key] for key in ("x", "xd", "xdd")]


def each_row(function, robot, *arguments):
    rows = [function(robot, *row) for row in zip(*arguments, strict=True)]
    return [np.array(output, dtype=float) for output in zip(*rows, strict=True)]


def bearing_watch(robot, x, xd, xdd, limit):
    tau = robot.distribute(x, xd, xdd, "power", limits=limit)
    found = robot.reactions(x, xd, xdd, tau, wrench=[0, 0, -10, 0, 0, 0])
    elbow = robot.joint_states(x, xd)["elbow1"]
    peak = robot.distribute(x, xd, xdd, "peak", idle=[])
    return tau, found["elbow1"], found.undetermined["elbow1"], np.stack(elbow), peak


@pytest.mark.slow
def test_a_compiled_function_gives_what_the_methods_do():
    robot, state = built("planar_3rrr"), motion("planar_3rrr")
    limits = 1.02 * abs(robot.distribute(*state, "peak")).max(axis=1)
    step = symgen.compile(robot, bearing_watch, x=2, xd=2, xdd=2, limit=())
    expected = each_row(bearing_watch, robot, *state, limits)
    for found, right in zip(step(*state, limits), expected, strict=True):
        agrees(found, right)
    with pytest.raises(symgen.LimitError, match="row 0"):
        step(*state, 0.9 * limits)


@pytest.mark.slow
def test_limits_are_checked_in_a_compiled_function_without_spare_actuators():
    robot, state = built("five_bar"), motion("five_bar")
    peaks = abs(samples("five_bar")["tau"]).max(axis=1)

    def limited(robot, x, xd, xdd):
        return robot.distribute(x, xd, xdd, "peak", limits=np.median(peaks))

    tau = symgen.compile(robot, limited, x=2, xd=2, xdd=2)(*state, errors="nan")
    assert list(np.isnan(tau[:, 0])) == list(peaks > np.median(peaks))


def test_a_solver_refuses_to_be_differentiated():
    def slope(robot, x):
        return derivative(robot.distribute(x, [0, 0], [1, 0], "peak"), x)

    with pytest.raises(symgen.InputError, match=r"distribution .* no derivative"):
        symgen.compile(built("planar_3rrr"), slope, x=2)


def test_a_tracker_shares_efforts_and_stays_where_a_limit_fails():
    robot, (x, xd, xdd) = built("planar_3rrr"), motion("planar_3rrr")
    tracker = robot.track()
    agrees(tracker.distribute(x, xd, xdd, "power"), samples("planar_3rrr")["tau_min_power"])
    with pytest.raises(symgen.LimitError, match=r"'motor.' would give"):
        tracker.distribute(x[0], xd[0], xdd[0], limits=1e-9)
    agrees(tracker.x, x[-1])
    agrees(
        tracker.reactions(x[0], xd[0], xdd[0])["elbow1"], robot.reactions(x, xd, xdd)["elbow1"][0]
    )
    agrees(tracker.x, x[0])

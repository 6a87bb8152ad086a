"""Reactions, shares and states: their marks, their errors, and their use from a built folder."""

import subprocess
import sys

import numpy as np
import pytest

import symgen
from symgen.formulations import NewtonEuler
from symgen.runtime.robot import kernel_set
from tests.dynamics.states import inner
from tests.support import ROOT, agrees, built, samples, source


def motion(name):
    return [samples(name)[key] for key in ("x", "xd", "xdd")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"), [("bennett", 3), ("spherical_linkage", 3), ("awkward/sarrus", 1), ("rps", 0)]
)
def test_the_marks_cover_just_what_a_self_stress_can_change(name, count):
    """The self-stresses are the wrenches that balance every body by themselves and do no work."""
    robot, mechanism, (x, xd, xdd) = built(name), symgen.read(source(name)), inner(name)
    found = robot.reactions(x, xd, xdd)
    other = NewtonEuler(mechanism).reactions(x, xd, xdd)
    marks = np.array(list(found.undetermined.values()))
    values, others = (np.array([wrenches[j] for j in robot.joints]) for wrenches in (found, other))
    assert kernel_set(robot).manifest["self_stresses"] == count
    assert marks.any() == bool(count)
    assert not marks.all()
    assert abs(np.where(marks, 0, values - others)).max() < 1e-9 * abs(values).max()


def test_a_load_out_of_the_plane_is_shared_in_an_undetermined_way():
    robot, load = built("five_bar"), [0, 0, -10, 0, 0, 0]
    found = robot.reactions(robot.home, [0, 0], [0, 0], wrench=load)
    assert found["left_shoulder"][2] + found["right_shoulder"][2] == pytest.approx(10)
    assert list(found.undetermined["tip"]) == [False, False, True, True, True, False]


def test_a_reaction_includes_the_effort():
    s = samples("planar_3rrr")
    found = built("planar_3rrr").reactions(*motion("planar_3rrr"), tau=s["tau_min_power"])
    agrees(np.array([found[f"shoulder{k}"][:, 5] for k in (1, 2, 3)]).T, s["tau_min_power"])


def test_efforts_that_do_not_produce_the_motion_have_no_reactions():
    robot, tau = built("five_bar"), samples("five_bar")["tau"].copy()
    tau[3] *= 1.001
    with pytest.raises(ValueError, match="reactions: row 3: tau does not produce this motion"):
        robot.reactions(*motion("five_bar"), tau=tau)
    found = robot.reactions(*motion("five_bar"), tau=tau, errors="nan")
    assert list(np.isnan(found["tip"]).all(axis=1)) == [k == 3 for k in range(8)]
    with pytest.raises(symgen.InputError, match="under-actuated, so give tau"):
        built("cart_pole").reactions([0, 0], [0, 0], [0, 0])


def test_each_share_of_a_pendulum():
    pivot = {"type": "revolute", "parent": "base", "child": "bob", "axis": "y", "stiffness": 3}
    mechanism = symgen.Mechanism(
        bodies={"bob": {"mass": 2, "com": [0, 0, -0.5]}},
        joints={"pivot": pivot | {"rest": 0.1}},
        actuators={
            "motor": {"position": "pivot", "rotor_inertia": 0.25, "viscous": 4, "coulomb": 1}
        },
        task={"body": "bob"},
    )
    robot, state, weight = symgen.build(mechanism), ([0.3], [-2], [5]), 9.81 * np.sin(0.3)
    expected = {"inertia": 3.75, "gravity": weight, "springs": 0.6, "friction": -9, "load": -7}
    found = robot.shares(*state, wrench=[0, 0, 0, 0, 7, 0])
    assert {cause: share[0] for cause, share in found.items()} == pytest.approx(expected)
    assert robot.shares(*state, by="body")["bob"] == pytest.approx(2.5 + weight)
    assert robot.potential_energy([0.3]) == pytest.approx(-9.81 * np.cos(0.3) + 1.5 * 0.2**2)
    upside_down = robot.with_gravity([0, 0, 9.81]).with_payload("bob", 2, [0, 0, -0.5])
    assert upside_down.shares(*state)["gravity"] == pytest.approx(-2 * weight)
    assert upside_down.reactions([0], [0], [0])["pivot"][2] == pytest.approx(-4 * 9.81)
    with pytest.raises(symgen.InputError, match="no body's share"):
        robot.shares(*state, wrench=[0] * 6, by="body")


def test_a_share_is_that_body_alone():
    robot = built("five_bar")
    standard = ("XX", "XY", "XZ", "YY", "YZ", "ZZ", "MX", "MY", "MZ", "M")
    without = robot.with_parameters({f"{kind}_right_forearm": 0 for kind in standard})
    expected = samples("five_bar")["tau"] - without.inverse_dynamics(*motion("five_bar"))
    agrees(robot.shares(*motion("five_bar"), by="body")["right_forearm"], expected)


def test_states_and_poses_have_the_shape_of_their_batch():
    robot, s = built("five_bar"), samples("five_bar")
    left = robot.joint_states(*motion("five_bar"))["left_shoulder"]
    agrees(np.array(left), [s[key][:, 0] for key in ("q", "qd", "qdd")])
    assert robot.joint_states(robot.home)["tip"].rate == 0
    tips = robot.body_poses(s["x"].reshape(2, 4, 2))["right_forearm"] @ [0.29, 0, 0, 1]
    agrees(tips[..., :2], s["x"].reshape(2, 4, 2))
    assert np.isnan(robot.joint_states([9, 9], errors="nan")["tip"].position)


SHIPPED = """
import sys, symgen
robot = symgen.load(sys.argv[1])
state = [0.01, 0.02], [0.1, 0.2], [1, 2]
print(robot.reactions(*state)["elbow1"][0], robot.distribute(*state, "reaction")[0])
print(robot.shares(*state, by="body")["arm1"][0], robot.singularities(state[0]).direct)
assert not {"sympy", "scipy", "jinja2", "Cython"} & set(sys.modules)
print(symgen.simulate(robot, 0.01, [1e-3, 0, 0]).x[-1, 0])
assert not {"sympy", "jinja2"} & set(sys.modules)
"""


@pytest.mark.slow
def test_a_folder_built_for_these_calls_serves_them_without_the_generator(tmp_path):
    calls = ["reactions", "distribute", "shares", "singularities", "simulate"]
    symgen.build("planar_3rrr", output=tmp_path, kernels=calls)
    arguments = [sys.executable, "-c", SHIPPED, tmp_path]
    printed = subprocess.run(arguments, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    robot, state = built("planar_3rrr"), ([0.01, 0.02], [0.1, 0.2], [1, 2])
    assert list(map(float, printed.stdout.split())) == [
        robot.reactions(*state)["elbow1"][0],
        robot.distribute(*state, "reaction")[0],
        robot.shares(*state, by="body")["arm1"][0],
        robot.singularities(state[0]).direct,
        symgen.simulate(robot, 0.01, [1e-3, 0, 0]).x[-1, 0],
    ]


def test_given_efforts_have_reactions_where_the_actuators_cannot_hold_the_pose():
    """A slider-crank that is driven by its slider, at dead centre."""
    hinge = {"type": "revolute", "axis": "z"}
    mechanism = symgen.Mechanism(
        gravity=[-9.81, 0, 0],
        bodies={"crank": {"mass": 0}, "rod": {"mass": 0}, "slider": {"mass": 2}},
        joints={
            "shaft": hinge | {"parent": "base", "child": "crank", "home": 0.5},
            "pin": hinge
            | {"parent": "crank", "child": "rod", "in_parent": {"xyz": [0.1, 0, 0]}, "home": -0.66},
            "wrist": hinge
            | {"parent": "rod", "child": "slider", "in_parent": {"xyz": [0.3, 0, 0]}, "home": 0.16},
            "slide": {
                "type": "prismatic",
                "axis": "x",
                "parent": "base",
                "child": "slider",
                "home": 0.38,
            },
        },
        actuators={"ram": {"position": "slide"}},
        coordinates=["shaft"],
    )
    robot = symgen.build(mechanism)
    assert robot.reactions([0], [0], [0], tau=[5])["shaft"][0] == pytest.approx(2 * 9.81 - 5)
    with pytest.raises(symgen.SingularError, match="'ram' locked"):
        robot.reactions([0], [0], [0])

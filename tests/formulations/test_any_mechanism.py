"""The formulations on mechanisms that have no reference values, and on bad input."""

import ast
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen import formulations
from symgen.assembly.home import assemble
from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement, Projected
from tests.support import MECHANISMS, changed, near_home, source

METHODS = [OrthogonalComplement, Lagrange, NewtonEuler]


def close(found, expected, tolerance=1e-10):
    assert abs(found - expected).max() <= tolerance * abs(expected).max()


@pytest.mark.parametrize("path", sorted(MECHANISMS.glob("*.yaml")), ids=lambda path: path.stem)
def test_they_agree_and_balance_power(path):
    assembly, random = assemble(symgen.read(path)), np.random.default_rng(0)
    lagrange = Lagrange(assembly)
    x, xd, xdd = random.uniform(-1, 1, (3, 4, len(lagrange.velocities)))
    x, wrench = lagrange.layout.integrate(lagrange.home, 0.02 * x), random.normal(size=(4, 6))
    expected = lagrange.generalized_force(x, xd, xdd, wrench)
    for other in (OrthogonalComplement(assembly), NewtonEuler(assembly)):
        close(other.generalized_force(x, xd, xdd, wrench), expected)
    close(Projected(Lagrange, assembly).generalized_force(x, xd, xdd, wrench), expected)

    # Differences of the energy pass through the positions alone, so they test the accelerations.
    t = np.array([-2, -1, 1, 2])[:, None, None] * 1e-4
    path, rate = lagrange.layout.integrate(x, xd * t + xdd * t**2 / 2), xd + xdd * t
    energy = lagrange.kinetic_energy(path, rate) + lagrange.potential_energy(path)
    inertial = lagrange.mass_matrix(x) @ xdd[..., None]
    inertial += lagrange.coriolis_matrix(x, xd) @ xd[..., None]
    power = np.vecdot(inertial[..., 0] + lagrange.gravity(x), xd)
    close(np.array([1, -8, 8, -1]) @ energy / 12e-4, power, 1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_geared_pendulum_by_hand(method):
    joint = {"type": "revolute", "parent": "base", "child": "bob", "axis": "y"}
    joint |= {"viscous": 0.3, "coulomb": 0.2, "stiffness": 4, "rest": 0.1}
    drive = {"rotor_inertia": 1e-3, "viscous": 0.01, "coulomb": 0.05, "offset": 0.07}
    pendulum = symgen.Mechanism(
        bodies={"bob": {"mass": 2, "com": [0.5, 0, 0]}},
        joints={"pivot": joint},
        actuators={"motor": {"position": "-10*pivot", **drive}},
        coordinates=["pivot"],
    )
    x, xd, xdd = 0.4, 1.5, -2.0
    at_joint = 0.5 * xdd - 9.81 * np.cos(x) + 0.3 * xd + 0.2 + 4 * (x - 0.1)
    tau = at_joint / -10 + 1e-3 * -10 * xdd + 0.01 * -10 * xd - 0.05 + 0.07
    assert method(pendulum).inverse_dynamics([x], [xd], [xdd]) == pytest.approx([tau], rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_an_asymmetric_idle_rod_counts_as_its_average(method):
    def delta(inertia):
        entries = symgen.read("delta").to_dict()
        entries["repeat"][1]["bodies"]["rod$k"] = {"mass": 0.12, **inertia}
        return method(symgen.Mechanism(**entries))

    bent = delta({"com": [0.05, 0, -0.3], "inertia": {"xx": 7e-3, "yy": 9e-3, "zz": 3e-3}})
    across = 8e-3 + 0.12 * 0.05**2 / 2
    straight = delta({"com": [0, 0, -0.3], "inertia": {"xx": across, "yy": across}})
    state = [0.1, -0.05, -0.7], [1, 2, -1], [3, -2, 5]
    close(bent.inverse_dynamics(*state), straight.inverse_dynamics(*state))


def test_an_under_actuated_mechanism_has_forward_dynamics_but_no_efforts():
    model = NewtonEuler(MECHANISMS / "cart_pole.yaml")
    xdd = model.forward_dynamics([0, 0.3], [1, -1], [2])
    assert model.generalized_force([0, 0.3], [1, -1], xdd) == pytest.approx([2, 0])
    with pytest.raises(symgen.SingularError, match="actuators locked"):
        model.inverse_dynamics([0, 0.3], [1, -1], xdd)


def test_the_home_branch_is_kept_up_to_the_edge_of_the_workspace():
    crank, rod, offset = 0.12, 0.35, 0.02
    slider = np.sqrt((crank + rod) ** 2 - offset**2) - np.array([0.23, 0.1, 1e-3, 1e-5])
    distance = np.hypot(slider, offset)
    bend = np.arccos((crank**2 + distance**2 - rod**2) / (2 * crank * distance))
    model = OrthogonalComplement(MECHANISMS / "slider_crank.yaml")
    close(model.inverse_kinematics(slider[:, None])[:, 0], np.arctan2(offset, slider) + bend)
    with pytest.raises(symgen.UnreachableError, match="row 1") as caught:
        model.gravity([[0.4], [0.47]])
    assert caught.value.row == (1,)


def test_gmres_that_does_not_converge_is_an_error():
    model = NewtonEuler("stewart", solver="gmres", iterations=10)
    with pytest.raises(symgen.SymgenError, match="GMRES did not converge in 10"):
        model.inverse_dynamics(model.home, np.ones(6), np.ones(6))


@pytest.mark.parametrize(
    ("x", "xd", "message"),
    [
        ([0, 0, 0], [0, 0], "x must be shaped"),
        ([0, -0.3], [np.nan, 0], "xd must be finite"),
        ([0, -0.3], ["fast", 0], "xd must hold numbers"),
        ([[0, -0.3]] * 2, [[0, 0]] * 3, "different numbers of states"),
    ],
)
def test_bad_arguments(x, xd, message):
    with pytest.raises(symgen.InputError, match=message):
        Lagrange("five_bar").generalized_force(x, xd, [0, 0])


def test_nothing_is_shared_with_the_kernels():
    trees = [ast.parse(p.read_text()) for p in Path(formulations.__file__).parent.glob("*.py")]
    modules = {n.module for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    packages = {module.split(".")[1] for module in modules if module.startswith("symgen.")}
    helpers = {"errors", "inertia", "null_space", "rotations"}
    assert packages == {"formulations", "mechanism", "assembly", *helpers}


def test_two_legs_that_fold_at_once_pass_through_their_crossing():
    model, heights = OrthogonalComplement(MECHANISMS / "awkward" / "sarrus.yaml"), [[3e-3], [-0.05]]
    close(model.inverse_kinematics(heights), np.arccos(np.divide(heights, 0.3)))


@pytest.mark.parametrize("name", ["delta", "planar_3rrr", "geared_arm"])
def test_derivatives_agree_with_differences(name):
    model = OrthogonalComplement(source(name))
    x, xd, xdd = (part[0] for part in near_home(model, 1))
    wrench = np.random.default_rng(0).normal(size=6)
    tau = model.inverse_dynamics(x, xd, xdd, wrench) + 0.3
    for kernel, state in {
        "inverse_dynamics": (x, xd, xdd),
        "forward_dynamics": (x, xd, tau),
    }.items():
        for k, found in enumerate(getattr(model, f"{kernel}_derivatives")(*state, wrench)):
            near = state[k] + np.multiply.outer(np.arange(-3, 4) * 1e-3, np.eye(len(state[k])))
            values = getattr(model, kernel)(*state[:k], near, *state[k + 1 :], wrench)
            close(found, values.T @ [-1, 9, -45, 0, 45, -9, 1] / 60e-3, 1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_drive_that_stands_still_while_others_move_has_no_coulomb_friction(method):
    def five_bar(coulomb):
        left = {"position": "left_shoulder", "coulomb": coulomb}
        return method(changed("five_bar", actuators={"left": left}))

    rough, smooth = five_bar(1), five_bar(0)
    x = near_home(rough, 8)[0]
    xd = np.linalg.inv(rough.jacobian(x))[..., 1]
    close(rough.inverse_dynamics(x, xd, xd), smooth.inverse_dynamics(x, xd, xd))


def test_a_frames_jacobian_and_bias_are_the_derivatives_of_its_pose():
    camera = {"body": "platform", "frame": {"xyz": [0.1, 0.2, 0.05], "rpy": [0.3, 0, 1]}}
    model = OrthogonalComplement(changed("stewart", frames={"camera": camera}))
    x, xd, _ = (part[0] for part in near_home(model, 1))
    path, weights = x + np.outer(np.arange(-2, 3) * 1e-4, xd), np.array([1, -8, 0, 8, -1]) / 12e-4
    poses, twists = model.frame_pose(path, "camera"), model.frame_jacobian(path, "camera") @ xd
    close(poses[2, :3, 3], (model.frame_pose(path, "platform")[2] @ [0.1, 0.2, 0.05, 1])[:3])
    rate = np.tensordot(weights, poses, 1)
    spin = rate[:3, :3] @ poses[2, :3, :3].T
    close(twists[2], np.append(rate[:3, 3], spin[[2, 0, 1], [1, 2, 0]]))
    close(model.frame_bias(x, xd, "camera"), weights @ twists)
    with pytest.raises(symgen.InputError, match="Did you mean 'camera'"):
        model.frame_pose(x, "camra")

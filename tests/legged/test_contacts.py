"""Closing and opening contacts, on a block whose forces are known by hand."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.building.cached_folder import CachedFolder
from symgen.formats.yaml_writing import yaml_text
from symgen.formulations import OrthogonalComplement
from tests.support import agrees

CORNERS = {f"corner{k}": xy for k, xy in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)])}
ON_ALL = dict.fromkeys(CORNERS, "point")
WEIGHT, REST = 4 * 9.81, np.zeros(7)


def block(**keys):
    """A table of 3 kg, with a slider of 1 kg on it."""
    return symgen.Mechanism(
        floating=True,
        bodies={"base": {"mass": 3, "inertia": {"xx": 1, "yy": 1, "zz": 1}}, "slider": {"mass": 1}},
        joints={"rail": {"type": "prismatic", "parent": "base", "child": "slider", "axis": "x"}},
        actuators={"motor": {"position": "rail"}},
        frames={n: {"body": "base", "frame": {"xyz": [*xy, 0]}} for n, xy in CORNERS.items()},
        **keys,
    )


@pytest.fixture(scope="module")
def robot():
    return symgen.build(block(), contacts=ON_ALL)


def at(rail):
    return np.array([0, 0, 0, 1, 0, 0, 0, rail])


def test_the_reference_takes_a_heavy_rotor_behind_a_poor_gear():
    entries = block(contacts=ON_ALL).to_dict()
    entries["actuators"]["motor"] |= {"rotor_inertia": 5, "efficiency": 0.3}
    model, xd = OrthogonalComplement(symgen.Mechanism(**entries)), np.eye(7)[6:]
    braking = np.array([[-2 * (5 + 0.3 * 1)]])
    xdd, forces = model.contacts.dynamics(at(0)[None], xd, braking, np.ones((1, 4)))
    assert np.allclose(xdd, -2 * xd)
    assert np.allclose(forces.sum(axis=1)[0, :3], [-2, 0, WEIGHT])


def test_four_legs_share_a_load_as_equal_springs_would(robot):
    standing = robot.with_contacts(ON_ALL)
    agrees(standing.forward_dynamics(at(0.4), REST, [2.0]), [0, 0, 0, 0, 0, 0, 2])
    expected = [[0.5, 0, (WEIGHT + 9.81 * 0.4 * x) / 4] for x, _ in CORNERS.values()]
    agrees(list(standing.contact_forces(at(0.4), REST, [2.0]).values()), expected)
    tau, forces = standing.contact_inverse_dynamics(at(0.4), REST, [0, 0, 0, 0, 0, 0, 2])
    agrees(tau, [2])
    agrees(list(forces.values()), expected)


def test_it_says_when_no_efforts_will_do(robot):
    with pytest.raises(symgen.StateError, match="no efforts and contact forces produce"):
        robot.with_contacts({"corner0": "point"}).inverse_dynamics(at(0), REST, REST)
    with pytest.raises(symgen.StateError, match="accelerates the closed"):
        robot.with_contacts(ON_ALL).inverse_dynamics(at(0), REST, np.eye(7)[2])
    diagonal = robot.with_contacts({"corner0": "point", "corner3": "point"})
    tau = diagonal.inverse_dynamics([at(0), at(0.5)], REST, REST, errors="nan")
    assert abs(tau[0]) < 1e-12 and np.isnan(tau[1])


def test_a_level_drop_rebounds_by_its_restitution(robot):
    standing, falling = robot.with_contacts(ON_ALL), [0, 0, -2, 0, 0, 0, 1]
    agrees(standing.impact(at(0), falling), [0, 0, 0, 0, 0, 0, 1])
    agrees(standing.impact(at(0), falling, restitution=0.25), [0, 0, 0.5, 0, 0, 0, 1])
    agrees(robot.impact(at(0), falling), falling)
    with pytest.raises(symgen.InputError, match="restitution must be from 0 to 1"):
        standing.impact(at(0), falling, 1.5)


def test_a_switch_compiles_nothing(tmp_path, monkeypatch):
    symgen.build(block(contacts=ON_ALL), tmp_path, kernels=["forward_dynamics", "contact_forces"])
    undeclared = symgen.build(block())
    undeclared.with_contacts(ON_ALL).contact_forces(at(0), REST, [0])
    monkeypatch.setattr(CachedFolder, "_compile", None)
    for robot in (symgen.load(tmp_path), undeclared):
        robot = robot.with_contacts({"corner1": "point", "corner2": "point"})
        agrees(robot.contact_forces(at(0), REST, [0])["corner2"], [0, 0, WEIGHT / 2])
        flying = robot.with_contacts({})
        assert flying.contact_forces(at(0), REST, [0]) == {}
        agrees(flying.forward_dynamics(at(0), REST, [0]), [0, 0, -9.81, 0, 0, 0, 0])


def test_contacts_outlast_a_payload_a_tracker_and_a_pickle(robot):
    loaded = robot.with_contacts(ON_ALL).with_payload("slider", 4.0)
    for other in (pickle.loads(pickle.dumps(loaded)), loaded.track()):
        assert other.contacts == ON_ALL
        agrees(other.contact_forces(at(0), REST, [0])["corner0"], [0, 0, WEIGHT / 2])


def test_loads_on_frames_reach_the_ground(robot):
    load = {"slider": [0, 0, -8, 0, 0, 0]}
    forces = robot.with_contacts(ON_ALL).contact_forces(at(0), REST, [0], load)
    agrees(forces["corner3"], [0, 0, WEIGHT / 4 + 2])


def test_joints_bear_what_the_ground_applies():
    """It stands on its slider, from which the table hangs."""
    robot = symgen.build(block()).with_contacts({"slider": "weld"})
    agrees(robot.reactions(at(0.4), REST, REST)["rail"], [0, 0, -3 * 9.81, 0, -3 * 9.81 * 0.4, 0])


def test_run_gives_the_efforts_in_contact(command):
    Path("block.yaml").write_text(yaml_text(block().to_dict()))
    t = np.linspace(0, 1, 9)
    header = ",".join(["t", *symgen.read("block.yaml").coordinates])
    rows = [[time, *at(0.25 * time**2)] for time in t]
    np.savetxt("slide.csv", rows, delimiter=",", header=header, comments="")
    assert (
        command("run", "block.yaml", "slide.csv", "--contacts", *CORNERS, "-o", "tau.csv")[0] == 0
    )
    agrees(np.loadtxt("tau.csv", delimiter=",", skiprows=1)[:, 1], np.full(9, 0.5))


def test_wrong_contacts_are_named(robot):
    with pytest.raises(symgen.InputError, match="Did you mean 'corner"):
        robot.with_contacts({"corner": "point"})
    with pytest.raises(symgen.InputError, match="must be 'point' or 'weld'"):
        robot.with_contacts({"corner0": "rolling"})
    with pytest.raises(symgen.InputError, match="closed must be 0 or 1"):
        robot.constrained_dynamics(at(0), REST, [0], [1, 0.5, 0, 0])

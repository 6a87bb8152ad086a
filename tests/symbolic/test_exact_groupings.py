"""Groupings that special geometry gives: by hand, from other homes, and against other methods."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.generality.test_random_loops import random_linkage
from tests.promises.conftest import released  # noqa: F401
from tests.support import agrees, source, with_random_inertias, written_out

HERE = Path(__file__).parent
PALLETISER = HERE / "palletiser.yaml"


def groupings(model):
    return {p.name: p.expression for p in model.base_parameters}


def kernels_names(mechanism, **options):
    dynamics = Derivation(symgen.read(mechanism), Options(**options)).dynamics
    return [node.label for node in dynamics.base]


def parallelogram_arm(upper="c", **parameters):
    def hinge(parent, child, at=0, home=0, to=0):
        ends = {"in_parent": {"xyz": [at, 0, 0]}, "in_child": {"xyz": [to, 0, 0]}}
        return {"type": "revolute", "parent": parent, "child": child, "home": home} | ends

    return symgen.Mechanism(
        gravity=[0, -9.81, 0],
        parameters={"L": 0.9, "c": 0.3} | parameters,
        bodies={name: {"mass": 1} for name in ("lower", "crank", "push", "upper")},
        joints={
            "shoulder": hinge("base", "lower", home=1.5),
            "drive": hinge("base", "crank"),
            "pin": hinge("crank", "push", "c", 1.5),
            "elbow": hinge("lower", "upper", "L", -1.5),
            "tail": hinge("push", "upper", "L", -1.5, upper),
        },
        coordinates=["shoulder", "drive"],
    )


# With q1 and q2 the angles of `lower` and `crank`, and so of `push` and `upper`, the energies are
#   T = (ZZ_lower + ZZ_push + L**2*M_upper)*q1d**2/2 + (ZZ_crank + ZZ_upper + c**2*M_push)*q2d**2/2
#       + q1d*q2d*((c*MX_push + L*MX_upper)*cos(q2 - q1) + (c*MY_push - L*MY_upper)*sin(q2 - q1))
#   U/g = (MX_lower + MX_push + L*M_upper)*sin(q1) + (MY_lower + MY_push)*cos(q1)
#       + (MX_crank + MX_upper + c*M_push)*sin(q2) + (MY_crank + MY_upper)*cos(q2)
BY_HAND = {
    "ZZR_lower": "ZZ_lower + ZZ_push + L**2*M_upper",
    "MXR_lower": "MX_lower + L*M_upper - L/c*MX_upper",
    "MYR_lower": "MY_lower + L/c*MY_upper",
    "ZZR_crank": "ZZ_crank + ZZ_upper + c**2*M_push",
    "MXR_crank": "MX_crank + MX_upper + c*M_push",
    "MYR_crank": "MY_crank + MY_upper",
    "MXR_push": "MX_push + L/c*MX_upper",
    "MYR_push": "MY_push - L/c*MY_upper",
}


def test_a_parallelogram_has_the_groupings_of_a_derivation_by_hand():
    assert groupings(symgen.derive(parallelogram_arm())) == sympy.sympify(BY_HAND)
    assert kernels_names(parallelogram_arm()) == list(BY_HAND)
    assert kernels_names(parallelogram_arm(), free=("L", "c")) == list(BY_HAND)


def test_lengths_that_only_happen_to_be_equal_are_a_condition():
    model = symgen.derive(parallelogram_arm("d", d=0.3))
    assert [(str(c.lhs), str(c.rhs)) for c in model.conditions] == [("d", "c")]
    assert groupings(model) == sympy.sympify(BY_HAND)
    assert len(kernels_names(parallelogram_arm("d", d=0.3), free=("d",))) > len(BY_HAND)


def holds_elsewhere(model, mechanism, sizes):
    entries = written_out(symgen.read(mechanism))
    entries["parameters"] |= sizes
    other, values = with_random_inertias(symgen.Mechanism(**entries))
    values |= other.parameters
    grouped = [float(p.expression.subs(values)) for p in model.base_parameters]
    independent = OrthogonalComplement(other)
    found = sample_states(independent, 2, 0)
    state = found.x[-1], found.xd[-1], found.xdd[-1]
    values |= zip([*model.x, *model.xd, *model.xdd], np.concatenate(state), strict=True)
    agrees(model.regressor.evaluate(values) @ grouped, independent.generalized_force(*state))


def palletiser(lower, crank):
    entries = symgen.read(PALLETISER).to_dict()
    homes = {"j2": lower, "j3": crank, "p1": lower - crank, "elbow": crank - lower}
    homes |= {"p2": crank - lower, "k1": lower, "k2": -lower, "k3": -lower}
    for name, home in (homes | {"k4": crank, "k5": -crank, "k6": -crank}).items():
        entries["joints"][name]["home"] = f"{home}*deg"
    return symgen.Mechanism(**entries)


@pytest.mark.slow
def test_the_palletiser_has_22_in_symbols_from_any_home():
    model = symgen.derive(PALLETISER)
    assert len(model.base_parameters) == 22
    assert all(p.exact and not p.expression.atoms(sympy.Float) for p in model.base_parameters)
    holds_elsewhere(model, PALLETISER, {"L2": 0.8, "L3": 1.1, "c": 0.33, "ex": -0.3, "fx": 0.2})
    assert groupings(symgen.derive(palletiser(-25, 30))) == groupings(model)
    for homes in ((10, 10), (0, 0), (35, -10), (-30, 20)):
        assert kernels_names(palletiser(*homes)) == list(groupings(model))


@pytest.mark.slow
def test_bennetts_coefficients_are_in_its_symbols():
    model = symgen.derive(source("bennett"))
    assert all(p.exact and not p.expression.atoms(sympy.Float) for p in model.base_parameters)
    assert [str(condition.lhs) for condition in model.conditions] == ["b"]
    holds_elsewhere(model, source("bennett"), {"a": 0.25, "alpha": "38*deg", "beta": "66*deg"})


def test_a_coefficient_that_is_only_a_number_says_why():
    # The links lie along a unit vector, which puts a root of the dimension in the coefficients.
    entries = parallelogram_arm(k=1.0).to_dict()
    entries["joints"]["pin"]["in_parent"]["xyz"][0] = "sqrt(k)*c"
    entries["joints"]["tail"]["in_child"]["xyz"][0] = "sqrt(k)*c"
    inexact = [p for p in symgen.derive(symgen.Mechanism(**entries)).base_parameters if not p.exact]
    assert inexact
    assert all("these dimensions only" in repr(p) and "no short ratio" in p.reason for p in inexact)


def test_nine_decimals_are_a_right_angle_and_lengths_stay_decimals(command):
    status, out, _ = command("base-parameters", str(HERE / "nine_decimals.urdf"))
    assert status == 0
    assert "reduce to 43" in out and "cos" not in out and "/" not in out
    assert "MYR_l2 = MY_l2 - MZ_l3 - 0.35*M_l3 - 0.35*M_l4" in out
    assert sum(line.startswith("Standing alone: XY_l2, ") for line in out.splitlines()) == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_random_linkage_has_as_many_as_an_independent_regressor_has_rank(seed):
    mechanism = random_linkage(seed)
    model = symgen.derive(mechanism)
    count = len(model.base_parameters)
    independent, random, forces = OrthogonalComplement(mechanism), np.random.default_rng(0), []
    states = sample_states(independent, count + 8, 0)
    for _ in range(count + 3):  # random parameters span the regressor's columns
        bodies = random.normal(size=independent.properties.bodies.shape)
        independent.properties = replace(independent.properties, bodies=bodies)
        forces.append(independent.generalized_force(states.x, states.xd, states.xdd).ravel())
    values = np.linalg.svd(forces, compute_uv=False)
    assert (values[:-1] / values[1:]).argmax() + 1 == count
    assert values[count] < 1e-12 * values[0]
    assert kernels_names(mechanism) == list(groupings(model))


IDENTIFY = """
import sys, numpy as np, symgen
robot = symgen.build(sys.argv[1])
machine = robot.with_parameters({"MZ_upper": 0.3, "XX_link1": 0.2, "MX_wrist": 0.1, "M_tri": 2})
t, rates = np.arange(0, 8, 0.01)[:, None], np.array([1.3, 2.1, 2.9])
x = robot.home + 0.4 * np.sin(rates * t)
state = x, 0.4 * rates * np.cos(rates * t), -rates**2 * (x - robot.home)
names = ["t", *robot.coordinates, *(f"tau_{name}" for name in robot.actuators)]
table = np.hstack([t, x, machine.inverse_dynamics(*state)])
np.savetxt("log.csv", table, delimiter=",", header=",".join(names), comments="")
result = symgen.identify(robot, "log.csv")
result.save("result.json")
np.save("efforts", [*state, robot.with_parameters("result.json").inverse_dynamics(*state)])
"""


@pytest.mark.slow
def test_what_the_release_identified_in_23_parameters_gives_the_same_efforts(released, tmp_path):  # noqa: F811
    settings = {"PYTHONPATH": released.source, "SYMGEN_CACHE": released.source.parent / "cache"}
    command = [sys.executable, "-c", IDENTIFY, PALLETISER]
    subprocess.run(command, cwd=tmp_path, env=os.environ | settings, check=True)
    # Whether the release keeps a 23rd depends on the processor's rounding, so one is made sure of.
    record = json.loads((tmp_path / "result.json").read_text())
    record["parameters"].setdefault("XXR_link1", {"value": 0.0})
    (tmp_path / "result.json").write_text(json.dumps(record))
    robot = symgen.build(PALLETISER)
    assert len(robot.parameter_names) == 22
    *state, efforts = np.load(tmp_path / "efforts.npy")
    agrees(robot.with_parameters(tmp_path / "result.json").inverse_dynamics(*state), efforts)
    assert abs(robot.inverse_dynamics(*state) - efforts).max() > 1

    del record["parameters"]["XYR_lower"]
    (tmp_path / "short.json").write_text(json.dumps(record))
    with pytest.raises(symgen.InputError, match="another set of parameters"):
        robot.with_parameters(tmp_path / "short.json")

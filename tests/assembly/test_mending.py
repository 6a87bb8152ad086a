import warnings
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble
from symgen.building.summary import structure
from symgen.formulations import OrthogonalComplement
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.assembly.exports import KINDS, Export
from tests.formats.samples import quietly

CASES = Path(__file__).parent / "cases"


def case(name):
    if name.endswith(".xml"):
        pytest.importorskip("mujoco")
    return CASES / name


def three_cranks(length, **more):
    entries = quietly(symgen.read, CASES / "three_cranks.yaml", mend=False).to_dict()
    del entries["mend"]
    return symgen.Mechanism(**entries | {"parameters": {"r": 0.1, "r3": length}} | more)


@pytest.mark.parametrize(
    ("name", "torque", "change"),
    [
        ("offset_pin.xml", -0.09912284, "0.002 m along the axis"),
        ("spherical.xml", -0.05076, r"e-0[78] m"),
        ("two_rods.xml", -0.05917323, r"e-0[89] m"),
        ("lid.yaml", 0.4905, "1e-07 m at joint 'far'"),
    ],
)
def test_a_rounded_loop_opens_with_one_warning(name, torque, change):
    with pytest.warns(symgen.SymgenWarning, match=change) as caught:
        mechanism = symgen.read(case(name))
    assert len(caught) == 1
    holding = OrthogonalComplement(mechanism).inverse_dynamics([0], [0], [0])
    assert holding == pytest.approx([torque], rel=2e-6)


def test_check_lists_the_changes_and_import_writes_them(command):
    assert "mended: 1e-07 m at joint 'far'" in command("check", CASES / "lid.yaml")[1]
    assert command("import", CASES / "lid.yaml", "-o", "lid.yaml")[0] == 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        copy = symgen.read("lid.yaml", mend=False)
    assert copy.to_dict()["joints"]["far"]["in_parent"] == {"xyz": ["0", "0", "0.3"]}
    status, _, error = command("check", CASES / "lid.yaml", "--mend", "off")
    assert status and "joint 'far'" in error


def test_a_mistake_is_refused_and_its_loop_is_named(command):
    status, _, error = command("check", CASES / "three_cranks.yaml")
    assert status and "'c3'" in error and "'c2'" not in error


def test_a_wider_tolerance_takes_the_mistake_up():
    mended = quietly(symgen.read, three_cranks(0.1001, mend=1e-3))
    assert mended.parameters["r3"] == pytest.approx(mended.parameters["r"], abs=1e-15)
    assert assemble(mended).fully_actuated


def test_the_number_that_was_rounded_is_the_one_that_changes():
    assert quietly(symgen.read, three_cranks(0.1000003)).parameters == {"r": 0.1, "r3": 0.1}


@pytest.mark.parametrize("value", ["maybe", -1, 5])
def test_a_bad_tolerance_is_refused(value):
    with pytest.raises(symgen.DescriptionError, match="mend"):
        symgen.read("five_bar", mend=value)


def test_an_exact_mechanism_is_left_alone():
    exact = symgen.Mechanism(**Export("bennett", seed=0).entries())
    assert symgen.read(exact) is exact and exact.repairs == ()


def test_a_four_bar_that_is_nearly_a_parallelogram_is_left_alone():
    entries = three_cranks(0.1000003).to_dict()
    del entries["bodies"]["c2"], entries["joints"]["a2"], entries["joints"]["b2"]
    assert symgen.read(symgen.Mechanism(**entries)).parameters["r3"] == 0.1000003


@pytest.mark.parametrize("roll", [3.14, 3.1416, 3.141593])
def test_a_rounded_half_turn_does_not_jam_a_planar_loop(roll):
    def turned(angle):
        entries = Export("planar").entries()
        entries["joints"]["j1"]["in_parent"]["rpy"] = [angle, 0, 0]
        entries["joints"]["j1"]["in_child"]["rpy"] = ["pi", 0, 0]
        return quietly(OrthogonalComplement, symgen.Mechanism(**entries))

    found, expected = (turned(angle).inverse_dynamics([1], [2], [3]) for angle in (roll, "pi"))
    assert found == pytest.approx(expected, rel=1e-9)


def compare_with_the_exact(kind, form, digits, size, seed, folder):
    export, exact = Export(kind, digits, size, seed), Export(kind, size=size)
    if form == "entries":
        source = symgen.Mechanism(**export.entries())
    else:
        pytest.importorskip("mujoco" if form == "mjcf" else "symgen")
        (source := folder / "export.xml").write_text(getattr(export, form)())
    pair = quietly(symgen.read, source), symgen.Mechanism(**exact.entries())
    x = np.array([[0, 0, 0], [0.3, -0.2, 0.4], [-0.25, 0.3, 0.1]])[:, : len(export.driven)]
    found, expected = (
        quietly(OrthogonalComplement, each).inverse_dynamics(x, x + 1, x - 1) for each in pair
    )
    assert abs(found - expected).max() < max(10.0 ** (2 - digits), 1e-9) * abs(expected).max()
    return pair


@pytest.mark.parametrize(("kind", "form"), [("bennett", "entries"), ("planar", "sdf")])
def test_moved_and_rounded_frames_give_the_exact_forces(kind, form, tmp_path):
    compare_with_the_exact(kind, form, 6, 1, 0, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("digits", [6, 9, 17])
@pytest.mark.parametrize("kind", KINDS)
def test_moved_and_rounded_frames_give_the_exact_mechanism(kind, digits, tmp_path):
    def findings(mechanism):
        derivation = quietly(Derivation, mechanism, Options())
        methods = [block["method"] for block in structure(derivation)["solutions"]]
        return methods.count("Newton"), len(derivation.dynamics.reduction.groups)

    seed = list(KINDS).index(kind) + digits % 4  # so that each kind meets each format and size
    form, size = ("entries", "sdf", "mjcf")[(seed + digits // 17 * 2) % 3], (0.01, 1, 30)[seed % 3]
    rounded, exact = compare_with_the_exact(kind, form, digits, size, seed, tmp_path)
    assert findings(rounded) == findings(exact)


@pytest.mark.slow
def test_a_rounded_delta_reaches_its_whole_workspace():
    robot = quietly(symgen.build, CASES / "delta.sdf")
    moved = robot.body_poses([0.9, -0.4, 0.6])["plate"] - robot.body_poses([0, 0, 0])["plate"]
    assert moved[:3, 3] == pytest.approx([-0.24572, 0.240432, 0.024685], abs=1e-5)
    x = np.random.default_rng(0).uniform(-0.5, 1, (2000, 3))
    assert abs(robot.body_poses(x)["plate"][:, :3, :3] - np.eye(3)).max() < 1e-5

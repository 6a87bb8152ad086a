"""What a newcomer meets first: a task added to an imported file, and a simulator's defaults."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble
from tests.formats.samples import arm, strictly

RUBBING = Path(__file__).parents[1] / "formulations" / "rubbing_balls.yaml"
TIP = """joints: {elbow: {home: 1}}
task: {body: lower, frame: {xyz: [0.3, 0, 0]}, coordinates: [x, z]}"""
BENT = [0.4 + 0.3 * np.cos(1), -0.3 * np.sin(1)]  # the tip, from the shoulder


def extended(folder, height, changes=TIP):
    (folder / "arm.urdf").write_text(arm(rpy="0 0 0").replace("0 0 0.3", f"0 0 {height}"))
    (path := folder / "tip.yaml").write_text(f"extends: arm.urdf\n{changes}")
    return path


def test_a_task_that_cannot_reach_zero_starts_where_the_joints_put_it(tmp_path):
    assembly = assemble(strictly(extended(tmp_path, 2)))
    assert assembly.coordinates == pytest.approx(np.add(BENT, [0, 2]))
    assert assembly.home[:2] == pytest.approx([0, 1])


def test_a_task_that_can_reach_zero_stays_there_and_is_told_the_other_home(tmp_path):
    with pytest.warns(symgen.SymgenWarning, match=r"'home: \{x: 0.562091, z: 0.047559\}'"):
        assert not assemble(symgen.read(extended(tmp_path, 0.3))).coordinates.any()


def test_a_warning_points_at_the_users_line(tmp_path):
    with pytest.warns(symgen.SymgenWarning) as caught:
        symgen.read(extended(tmp_path, 0.3))
    assert [doubt.filename for doubt in caught] == [__file__]


def test_a_task_counts_from_a_floating_base(tmp_path, command):
    entries = symgen.read(extended(tmp_path, 2, f"floating: true\n{TIP}")).to_dict()
    assert [float(entries["task"]["home"][name]) for name in "xz"] == pytest.approx(
        np.add(BENT, [0, 2])
    )
    free = next(joint for joint in entries["joints"].values() if joint["type"] == "floating")
    free["home"] = [0, 0, 5, 0, 0, 0]
    Path("lifted.yaml").write_text(json.dumps(entries))
    found = json.loads(command("check", "lifted.yaml", "--json")[1])
    assert found["task_home"]["z"] == pytest.approx(BENT[1] + 2)


def test_a_coordinate_that_was_left_at_zero_is_named(tmp_path):
    partial = TIP.replace("[x, z]", "[x, z], home: {x: 0.5}")
    with pytest.raises(symgen.DescriptionError, match="home leaves 'z' at zero"):
        assemble(symgen.read(extended(tmp_path, 2, partial)))


def test_balls_that_would_drag_a_rod_round_are_named():
    with pytest.warns(symgen.SymgenWarning, match=r"of 'lower', 'upper' would drag"):
        assemble(symgen.read(RUBBING))


def test_balls_of_a_flat_loop_drag_nothing():
    def joint(kind, parent, child, here, there=(0, 0, 0), **rest):
        frames = {"in_parent": {"xyz": here}, "in_child": {"xyz": there}}
        return {"type": kind, "parent": parent, "child": child} | frames | rest

    four_bar = symgen.Mechanism(
        bodies={name: {"mass": 1} for name in ("crank", "rod", "rocker")},
        joints={
            "drive": joint("revolute", "base", "crank", [0, 0, 0]),
            "pivot": joint("revolute", "base", "rocker", [0.4, 0, 0]),
            "near": joint("spherical", "crank", "rod", [0, 0.1, 0], viscous=0.1),
            "far": joint("spherical", "rod", "rocker", [0.4, 0.2, 0], [0, 0.3, 0], viscous=0.1),
        },
        actuators={"motor": {"position": "drive"}},
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert assemble(four_bar).struts


def test_the_bare_command_lists_the_others_and_knows_its_version(command):
    status, _, listed = command()
    assert status == 2
    assert "base-parameters" in listed
    assert command("--version")[:2] == (0, f"symgen {symgen.__version__}\n")

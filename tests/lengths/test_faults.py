# ruff: noqa: E501 (tables of cases read best with one on each line)
"""What is wrong with a length or a formula is named, as the file is read and as a kernel runs."""

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble

SLIDER = """bodies: {car: {mass: 2}}
joints: {rail: {type: prismatic, parent: base, child: car, axis: x, home: 0.5}}
frames: {anchor: {body: base, frame: {xyz: [0.1, 0, 0]}}, far: {body: base, frame: {xyz: [0.5, 0, 0]}}}
actuators: {motor: {position: rail}}
"""


def slider(tmp_path, more, **replaced):
    text = SLIDER
    for old, new in replaced.items():
        text = text.replace(f"position: {old}", f"position: {new}")
    (path := tmp_path / "slider.yaml").write_text(text + more)
    return path


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("lengths: {s: {between: [car]}}", "between must be a list of 2 to 100 frames"),
        ("lengths: {s: {between: [ancor, car]}}", "Did you mean 'anchor'"),
        ("lengths: {s: {between: [anchor, far]}}", "all its frames are on 'base'"),
        ("lengths: {rail: {between: [anchor, car]}}", "a joint has this name"),
        ("lengths: {s: {between: [anchor, car], lock: 0}}", "lock is a length, and must be above zero"),
        ("lengths: {s: {between: [far, car]}}", "length 's': has zero length at home from 'far' to 'car'"),
        ("lengths: {s: {between: [anchor, car], cable: true, stiffness: 9, rest: 0.6}}", "is slack at home: it is 0.4 long, below its rest of 0.6"),
        ("couplings: {c: sqrt(rail - 1)}", "has no real value, or no slope, at the home rail = 0.5"),
    ],
)  # fmt: skip
def test_a_fault_in_the_file_is_named(tmp_path, more, message):
    with pytest.raises(symgen.DescriptionError, match=r"slider\.yaml:5: ") as caught:
        assemble(symgen.read(slider(tmp_path, more)))
    assert message in str(caught.value)


def test_a_spring_of_zero_length_is_refused(tmp_path):
    robot = symgen.build(
        slider(tmp_path, "lengths: {s: {between: [anchor, car], stiffness: 10, rest: 0.2}}")
    )
    with pytest.raises(symgen.SingularError, match="length 's' has shrunk to zero"):
        robot.inverse_dynamics([0.1], [0], [0])
    tau = robot.inverse_dynamics([[0.4], [0.1], [-0.2]], [0], [0], errors="nan")
    np.testing.assert_allclose(tau[:, 0], [1, np.nan, np.nan])


def test_a_spring_that_passes_beside_its_anchor_pulls_back_from_the_other_side(tmp_path):
    path = slider(tmp_path, "lengths: {s: {between: [anchor, car], stiffness: 10, rest: 0.2}}")
    path.write_text(path.read_text().replace("[0.1, 0, 0]", "[0.1, 0, 0.3]"))
    assert symgen.build(path).inverse_dynamics([-0.3], [0], [0]) == pytest.approx(-3 * 0.8)


def test_a_slack_cable_has_a_length_but_no_forces(tmp_path):
    more = "lengths: {s: {between: [anchor, car], cable: true, stiffness: 10, rest: 0.2}}"
    robot = symgen.build(slider(tmp_path, more))
    with pytest.raises(symgen.UnreachableError, match="row 1: cable 's' is slack"):
        robot.inverse_dynamics([[0.3], [0.29]], [0], [0])
    assert robot.joint_states([0.29])["s"].position == pytest.approx(0.19)


def test_a_length_that_is_a_coordinate_cannot_be_negative(tmp_path):
    robot = symgen.build(slider(tmp_path, "lengths: {s: {between: [anchor, car]}}", rail="s"))
    assert robot.joint_states([0.3])["rail"].position == pytest.approx(0.4)
    with pytest.raises(symgen.StateError, match="length 's' has shrunk to zero"):
        robot.joint_states([-0.3])


def test_a_formula_is_refused_where_it_has_no_value_though_its_slope_has(tmp_path):
    robot = symgen.build(slider(tmp_path, "coordinates: [rail]", rail="log(rail)"))
    assert robot.inverse_dynamics([0.25], [0], [1]) == pytest.approx(0.5)
    with pytest.raises(symgen.UnreachableError, match=r"log\(rail\) has no real value"):
        robot.inverse_dynamics([-0.25], [0], [1])


def test_a_formula_that_is_flat_all_around_the_home_is_refused(tmp_path):
    with pytest.raises(symgen.DescriptionError, match="is flat all around the home"):
        symgen.build(slider(tmp_path, "coordinates: [rail]", rail="rail + exp(-(rail - 60)**2)"))

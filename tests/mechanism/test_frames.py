# ruff: noqa: E501
import numpy as np
import pytest
import sympy

import symgen
from symgen.mechanism.frames import frame_matrix
from tests.formats import samples, test_sdf
from tests.formats.samples import strictly

PENDULUM = """bodies: {bob: {mass: 1}}
joints: {pivot: {type: revolute, parent: base, child: bob}}
coordinates: [pivot]
"""


def origins(tmp_path, text, name="robot.yaml"):
    """Each frame's body, and its origin there."""
    (tmp_path / name).write_text(text)
    mechanism = strictly(tmp_path / name)
    return {
        name: (body, *frame_matrix(frame, mechanism.parameters)[:3, 3].round(12))
        for name, (body, frame) in mechanism.frames.items()
    }


def test_a_classic_row_is_the_matrix_of_denavit_and_hartenberg(tmp_path):
    row = "{dh_classic: {alpha: 0.7, a: 2, d: 3, theta: 0.4}}"
    (path := tmp_path / "a.yaml").write_text(f"{PENDULUM}task: {{body: bob, frame: {row}}}")
    c, s, ca, sa = np.cos(0.4), np.sin(0.4), np.cos(0.7), np.sin(0.7)
    rows = [[c, -s * ca, s * sa, 2 * c], [s, c * ca, -c * sa, 2 * s], [0, sa, ca, 3], [0, 0, 0, 1]]
    np.testing.assert_allclose(frame_matrix(strictly(path).frames["task"].frame, {}), rows)


def test_a_right_angle_to_nine_decimals_is_exact(tmp_path):
    turns = "bob, in_parent: {rpy: [1.570796327, 1.5707963, -3.141592653]}}"
    (path := tmp_path / "a.yaml").write_text(PENDULUM.replace("bob}", turns))
    angles = [step.amount for step in strictly(path).joints["pivot"].in_parent]
    assert angles == [-sympy.pi, sympy.Rational("1.5707963"), sympy.pi / 2]


def test_frames_are_the_declared_ones_the_task_and_the_bodies(tmp_path):
    text = """frames: {stand: {body: base, frame: {xyz: [0, 0, 1]}}}
repeat: [{for: {i: [1, 2]}, frames: {mark$i: {body: bob, frame: {xyz: [$i, 0, 0]}}}}]
task: {body: bob, frame: {xyz: [0, 3, 0]}}"""
    assert origins(tmp_path, PENDULUM + text) == {
        "stand": ("base", 0, 0, 1),
        "mark1": ("bob", 1, 0, 0),
        "mark2": ("bob", 2, 0, 0),
        "task": ("bob", 0, 3, 0),
        "bob": ("bob", 0, 0, 0),
    }
    more = """extends: robot.yaml
frames: {stand: remove, mark1: {frame: {xyz: [5, 0, 0]}}, lens: {body: mark2, frame: {xyz: [0, 0, 4]}}}"""
    found = origins(tmp_path, more, "more.yaml")
    assert "stand" not in found
    assert (found["mark1"], found["lens"]) == (("bob", 5, 0, 0), ("bob", 2, 0, 4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frames: {tip: {body: bobb}}", ":4: frame 'tip': body 'bobb' is not a body"),
        ("frames: {bob: {body: base}}", "frame 'bob': a body has this name"),
        ("frames: {task: {body: base}}\ntask: {body: bob}", "another frame is named 'task'"),
        ("task: {body: bob, frame: {dh: {}, dh_classic: {}}}", "has dh beside dh_classic"),
    ],
)
def test_a_fault_in_a_frame_is_named(tmp_path, text, message):
    with pytest.raises(symgen.DescriptionError, match=message):
        origins(tmp_path, PENDULUM + text)


def test_the_links_of_a_urdf_and_the_frames_of_an_sdf_are_frames(tmp_path):
    found = origins(tmp_path, samples.arm().replace('"lower"', '"base"'), "arm.urdf")
    bodies = {name: body for name, (body, *_) in found.items()}
    assert bodies == {"floor": "base", "upper": "upper", "base": "base_", "base_": "base_"}
    found = origins(tmp_path, test_sdf.WAYS["as URDF does"], "arm.sdf")
    assert found["tip"] == ("upper", 0.4, 0, 0)


def test_the_sites_and_frames_of_an_mjcf_are_frames_and_go_with_their_body(tmp_path):
    pytest.importorskip("mujoco")
    text = """<mujoco><default><site pos="9 9 9"/></default><worldbody>
<body name="arm"><joint name="j"/><geom size="1"/><site name="arm" pos="1 0 0"/>
<frame name="mount" pos="0 2 0" euler="0 0 90"><site name="eye" pos="1 0 0"/></frame>
<body name="tool"><site name="tip"/></body></body></worldbody></mujoco>"""
    found = origins(tmp_path, text, "arm.xml")
    assert [found[name][1:] for name in ("arm_", "mount", "eye")] == [
        (1, 0, 0),
        (0, 2, 0),
        (0, 3, 0),
    ]
    less = "extends: arm.xml\nbodies: {tool: remove}\njoints: {tool_fixed: remove}"
    assert set(found) - set(origins(tmp_path, less)) == {"tool", "tip"}

"""The limits that other programs' files state count in `run`."""

import numpy as np
import pytest
from pytest import approx

import symgen
from tests.sizing.support import G, figures, saved

T = np.linspace(0, 1, 101)
LINK = '<link name="{}"><inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1"/></inertial></link>'  # noqa: E501
URDF = f"""<robot name="gripper"><link name="palm"/>{LINK.format("a")}{LINK.format("b")}
<joint name="lead" type="prismatic"><parent link="palm"/><child link="a"/>
<limit lower="0" upper="0.75" effort="5" velocity="1.5"/></joint>
<joint name="follow" type="prismatic"><parent link="palm"/><child link="b"/>
<limit lower="-9" upper="9" effort="5" velocity="1"/><mimic joint="lead" multiplier="-2"/></joint>
</robot>"""
MJCF = """<mujoco><worldbody>
<body><joint name="drop" type="slide" {}/><geom size="0.1" mass="1"/></body></worldbody>
<actuator><motor name="jet" joint="drop" gear="-2" {}/></actuator></mujoco>"""


def test_a_urdfs_limits_also_on_a_joint_without_a_motor(command, tmp_path):
    (tmp_path / "gripper.urdf").write_text(URDF)
    passed = figures(command, "gripper.urdf", saved("m.csv", t=T, lead=T**2))["passed"]
    assert {key: own["times"][0][0] for key, own in passed.items()} == approx(
        {
            ("lead", "effort"): 0, ("lead", "speed"): 0.75, ("lead", "position"): 0.75**0.5,
            ("follow", "speed"): 0.25,
        },
        abs=1e-4,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("joint", "motor", "expected"),
    [
        ("", 'ctrlrange="-7 0"', (-7, 0)),
        ("", 'ctrlrange="-7 4" forcerange="-3 9"', (-3, 4)),
        ('actuatorfrcrange="-2 12"', 'ctrlrange="-7 7"', (-6, 1)),
    ],
)
def test_mujocos_force_ranges_keep_their_sides(tmp_path, joint, motor, expected):
    pytest.importorskip("mujoco")
    (tmp_path / "jet.xml").write_text(MJCF.format(joint, motor))
    assert symgen.read(tmp_path / "jet.xml").actuators["jet"].effort_range == expected


def test_a_one_sided_actuator_cannot_push_back(command, tmp_path):
    pytest.importorskip("mujoco")
    (tmp_path / "jet.xml").write_text(MJCF.format("", 'ctrlrange="-7 0"'))
    passed = figures(command, "jet.xml", saved("m.csv", t=T, drop=-2 * T**3))["passed"]
    assert passed["jet", "effort"]["times"] == [approx([G / 12, 1])]


def test_a_mujoco_balls_range_bounds_its_whole_turn(command, tmp_path):
    pytest.importorskip("mujoco")
    (tmp_path / "ball.xml").write_text(
        '<mujoco><worldbody><body><joint name="hip" type="ball" range="0 30"/><geom size="0.1"/>'
        "</body></worldbody></mujoco>"
    )
    saved("m.csv", t=T, hip_rx=0 * T, hip_ry=0 * T, hip_rz=T)
    out = command("singularities", "ball.xml", "m.csv")[1]
    assert "'hip' turns by 1 rad, above its limit of 0.5236, for t = 0.5236 to 1" in out

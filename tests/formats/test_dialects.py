"""What Gazebo, Drake and ros2_control add to the formats, and files that bend their rules."""

# ruff: noqa: E501 (tables of cases read best with one on each line)
import re
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.mechanism.frames import frame_matrix
from tests.formats import samples, test_sdf, test_urdf
from tests.formats.samples import FOUR_BAR, arm, assert_same_dynamics, quietly, strictly
from tests.formats.test_sdf import ELBOW, LOWER, UPPER, sdf
from tests.formats.test_urdf import part, transmission

CASES = Path(__file__).parent / "cases"


def dynamics(path):
    return quietly(OrthogonalComplement, path)


@pytest.mark.parametrize(
    ("name", "inertia"),
    [  # about the one joint that is left: m r^2 + I, and any rotor
        ("excludes_floor.xml", 0.2 * 0.01 + 3e-4),
        ("collision_plugin.xml", 0.2 * 0.01 + 3e-4),
        ("include_urdf/world.sdf", 0.02),
        ("bare_uri.sdf", 0.02),
        ("config_versions/world.sdf", 0.06),
        ("params/world.sdf", 0.06),
        ("drake_rotor.urdf", 1.02),
        ("ros2_mimic.urdf", 0.04),
        ("ros2_simple_both.urdf", 0.02),
    ],
)
def test_it_is_read_without_a_warning(monkeypatch, name, inertia):
    if name.endswith(".xml"):
        pytest.importorskip("mujoco")
    monkeypatch.setenv("SDF_PATH", str(CASES / "params"))
    mass = OrthogonalComplement(strictly(CASES / name)).mass_matrix([0])
    np.testing.assert_allclose(mass, [[inertia]])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("short_pose.sdf", ":2: link 'arm': <pose> has 5 numbers.* '0 0 0.5 0 0 0'"),
        ("repeated_tag.sdf", "<use_parent_model_frame> is given twice.* The first is read"),
        ("upmf_1_7.sdf", "<use_parent_model_frame> in <axis> is not read"),
        ("drake_ignore.urdf", "link 'b': 'drake_ignore' in <link> is not read"),
        ("closed_loop_plugin.urdf", "libpegasus_gazebo_closed_loop_plugin.so"),
        ("cable.xml", "the force of the plugin 'mujoco.elasticity.cable' is left out"),
    ],
)
def test_it_is_read_with_a_warning(recwarn, name, message):
    if name.endswith(".xml"):
        pytest.importorskip("mujoco")
    symgen.read(CASES / name)
    assert any(re.search(message, str(warning.message)) for warning in recwarn)


def test_version_1_7_has_no_use_parent_model_frame():
    assert dynamics(CASES / "upmf_1_7.sdf").gravity([0.3]) == pytest.approx(0, abs=1e-12)


def test_equal_limits_lock_a_joint_unless_all_are_zero(save):
    holding = -9.81 * (0.2 * 0.1 + 0.3 * 0.25)
    assert dynamics(CASES / "zero_range.sdf").gravity([0]) == pytest.approx([holding])
    locked = strictly(save(arm(elbow='<limit lower="0.5" upper="0.5"/>'), "arm.urdf"))
    assert (locked.coordinates, float(locked.joints["elbow"].lock)) == (("shoulder",), 0.5)
    zeros = "<limit><lower>0</lower><upper>0</upper></limit></axis>"
    with pytest.warns(symgen.SymgenWarning, match="every joint's limits are 0"):
        free = symgen.read(save(sdf(UPPER, LOWER, ELBOW).replace("</axis>", zeros), "arm.sdf"))
    assert free.coordinates == ("shoulder", "elbow")


def test_a_joint_of_a_urdf_is_a_frame_for_gazebo():
    pin = quietly(symgen.read, CASES / "gazebo_joint_relative.urdf").joints["pin"]
    origins = [frame_matrix(frame, {})[:3, 3] for frame in (pin.in_parent, pin.in_child)]
    np.testing.assert_allclose(origins, [[0.3, 0, 0.1], [0, 0, 0.2]])


def test_a_planar_joint_has_a_damping_for_each_freedom(save):
    text = (CASES / "drake_planar.urdf").read_text().replace("0.1 0.1 0.1", "1 2 3")
    damped, state = (
        OrthogonalComplement(strictly(save(text, "a.urdf"))),
        ([0] * 3, [1] * 3, [0] * 3),
    )
    plain = dynamics(save(text.replace("1 2 3", "0 0 0"), "b.urdf"))
    added = damped.generalized_force(*state) - plain.generalized_force(*state)
    np.testing.assert_allclose(added, [1, 2, 3])


def test_a_simple_transmission_has_one_reduction(save):
    assert dynamics(CASES / "ros2_simple_both.urdf").jacobian([0]) == pytest.approx(50)
    both = transmission("Simple", part("joint", "elbow", 3), part("actuator", "motor", 20))
    with pytest.warns(symgen.SymgenWarning, match="joint 'elbow': .* one reduction, here 20"):
        geared = symgen.read(save(arm(both), "arm.urdf"))
    assert geared.actuators["motor"].position.terms == {"elbow": 20}


def test_a_mimic_counts_once_wherever_it_is_said(save):
    plugin = '<gazebo><plugin filename="libmimic.so"><joint>shoulder</joint><mimicJoint>elbow</mimicJoint><multiplier>2</multiplier></plugin></gazebo>'
    for own in ("", '<mimic joint="shoulder" multiplier="2"/>'):
        mechanism = strictly(save(arm(plugin, elbow=own), "arm.urdf"))
        assert test_sdf.relation(mechanism) == ({"elbow": 1, "shoulder": -2}, 0)
    with pytest.warns(symgen.SymgenWarning, match="already mimics in another way"):
        symgen.read(save(arm(plugin, elbow=test_urdf.MIMIC), "arm.urdf"))


def test_drakes_ball_constraint_closes_a_loop(save):
    parts = {"body_A": 'name="coupler"', "p_AP": 'value="0.6 0 0.1"', "body_B": 'name="rocker"', "p_BQ": 'value="0.1 0 0.4"'}  # fmt: skip
    inside = "".join(f"<drake:ball_constraint_{tag} {value}/>" for tag, value in parts.items())
    text = samples.four_bar(f"<drake:ball_constraint>{inside}</drake:ball_constraint>")
    assert_same_dynamics(save(text, "a.urdf"), FOUR_BAR)


def test_an_included_urdf_is_the_same_arm(save):
    text = arm(elbow='<dynamics damping="2"/>').replace('"floor"', '"world"')
    world = (
        '<sdf version="1.9"><model name="m"><include><uri>arm.urdf</uri></include></model></sdf>'
    )
    assert_same_dynamics(save(text, "arm.urdf"), strictly(save(world, "world.sdf")))


@pytest.mark.parametrize(
    "change",
    [
        '<link element_id="lower"><inertial action="modify"><mass>0.8</mass></inertial></link>',
        '<link element_id="lower" action="remove"/>'
        + LOWER.replace("<link", '<link element_id="" action="add"'),
        LOWER.replace('name="lower"', 'element_id="lower" action="replace"'),
    ],
    ids=["modify", "remove and add", "replace"],
)
def test_an_include_changes_its_model(save, change):
    save(sdf(UPPER, LOWER.replace("0.8", "7"), ELBOW), "arm/model.sdf")
    include = (
        f"<include><uri>arm</uri><experimental:params>{change}</experimental:params></include>"
    )
    assert_same_dynamics(strictly(save(sdf(include), "a.sdf")), save(arm(), "arm.urdf"))


GEARS = transmission("Simple", part("joint", "elbow"), part("actuator", "motor", 5))
WHOLE = {
    "a.urdf": arm(GEARS, '<gazebo reference="upper"/>', elbow='<dynamics damping="1"/>'),
    "a.sdf": test_sdf.with_axis("<xyz>0 1 0</xyz><limit/><dynamics/>", "1.9"),
}


@pytest.mark.parametrize("name", WHOLE)
def test_whatever_is_added_anywhere_is_reported(save, name):
    """A limit exerts no force, so its further attributes are harmless."""
    text = WHOLE[name]
    for tag in re.finditer(r"<(\w+)([^<>]*?)(/?)>", text):
        kind, attributes, empty = tag.groups()
        forms = [f'<{kind} novel="3"{attributes}{empty}>'] * (kind != "limit")
        if empty or text[tag.end()] in "<\n":
            forms.append(f"<{kind}{attributes}><novel>3</novel>" + f"</{kind}>" * len(empty))
        for form in forms:
            with pytest.warns(symgen.SymgenWarning, match=f"novel. in <{kind}> is not read"):
                symgen.read(save(text[: tag.start()] + form + text[tag.end() :], name))


def test_sensors_contacts_and_controllers_are_not(save):
    extras = '<gazebo reference="upper"><mu1>0.2</mu1><sensor><plugin filename="x.so"/></sensor></gazebo>'
    extras += '<gazebo><plugin filename="libgazebo_ros_control.so"><rate>5</rate></plugin></gazebo>'
    assert_same_dynamics(strictly(save(arm(extras), "a.urdf")), save(arm(), "b.urdf"))

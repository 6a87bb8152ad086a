from importlib.metadata import PackageNotFoundError

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from tests.formats.robot_data import TOLERANCE, difference, robot_files
from tests.formats.samples import (
    FOUR_BAR,
    arm,
    assert_same_dynamics,
    forces,
    four_bar,
    joint,
    link,
    quietly,
    strictly,
    urdf,
)

TREE = urdf(
    *(link(name, k + 1) for k, name in enumerate(["tip", "base", "b", "c", "twin", "root"])),
    joint("last", "c", "tip", "0 0.1 0.2", "3.14159265359 0 1.5708", "0 0 -2", "prismatic"),
    joint("first", "root", "base", "0.1 0 0.2", "0.3 -0.2 0.5", "1 2 3", "continuous"),
    joint("weld", "base", "b", "0.3 0 0", "0 1.57079632679 0", "0 0 0", "fixed"),
    '<joint name="pi" type="continuous"><parent link="b"/><child link="c"/>'
    '<dynamics damping="0.7" friction="0.2"/></joint>',
    joint("a twin", "b", "twin", more='<mimic joint="pi" multiplier="-1.5" offset="0.4"/>'),
)


def transmission(kind, *parts):
    kind = f"<type>transmission_interface/{kind}Transmission</type>"
    return f'<transmission name="gears">{kind}{"".join(parts)}</transmission>'


def part(tag, name, reduction=1, more=""):
    return (
        f'<{tag} name="{name}"><mechanicalReduction>{reduction}</mechanicalReduction>{more}</{tag}>'
    )


def test_a_tree_with_every_default_and_a_mimic_agrees_with_pinocchio(save):
    path = save(TREE, "tree.urdf")
    mechanism = strictly(path)
    assert mechanism.coordinates == tuple(mechanism.actuators) == ("first", "pi", "last")
    assert difference(path, OrthogonalComplement(mechanism)) < TOLERANCE


@pytest.mark.parametrize(
    "name",
    [
        "ur5_robot.urdf",
        pytest.param("panda.urdf", marks=pytest.mark.slow),
        pytest.param("solo12.urdf", marks=pytest.mark.slow),
        pytest.param("baxter.urdf", marks=pytest.mark.slow),
    ],
)
def test_a_published_robot_agrees_with_pinocchio(name):
    try:
        path = next(path for path in robot_files() if path.name == name)
    except PackageNotFoundError:
        pytest.skip("example-robot-data is not installed")
    assert difference(path, quietly(symgen.build, path)) < TOLERANCE


def test_limits_are_kept_and_a_home_lies_within_them(save):
    limit = '<limit lower="-3" upper="-1" effort="0" velocity="7"/>'
    mechanism = strictly(save(arm(elbow=limit), "arm.urdf"))
    assert (mechanism.joints["elbow"].limits, mechanism.joints["elbow"].home) == ((-3, -1), (-2,))
    limits = [(a.effort_limit, a.velocity_limit) for a in mechanism.actuators.values()]
    assert limits == [(60, 2), (None, 7)]


def test_a_gear_divides_the_effort_and_its_limit(save):
    gear = transmission("Simple", '<joint name="elbow"/>', part("actuator", "motor", -30))
    mechanism = strictly(save(arm(gear, gear), "arm.urdf"))
    assert mechanism.coordinates == ("shoulder", "elbow")
    assert list(mechanism.actuators) == ["shoulder", "motor"]
    motor = mechanism.actuators["motor"]
    assert (motor.effort_limit, motor.velocity_limit) == (2, 60)
    np.testing.assert_allclose(
        OrthogonalComplement(mechanism).jacobian([0, 0]), [[1, 0], [0, -30]], atol=1e-12
    )


@pytest.mark.parametrize(
    ("kind", "expected"),
    [  # ros_control's formulas, at joint positions 0.5 and 0.3
        ("Differential", [10 * (2 * 0.4 + 3 * 0.3), 20 * (2 * 0.4 - 3 * 0.3)]),
        ("FourBarLinkage", [10 * 2 * 0.4, 20 * (0.4 + 3 * 0.3)]),
    ],
)
def test_transmissions_of_two_joints(save, kind, expected):
    gears = transmission(
        kind,
        part("joint", "elbow", 3, "<role>joint2</role>"),
        part("joint", "shoulder", 2, "<role>joint1</role><offset>0.1</offset>"),
        part("actuator", "one", 10, "<role>actuator1</role>"),
        part("actuator", "two", 20, "<role>actuator2</role>"),
    )
    dynamics = OrthogonalComplement(strictly(save(arm(gears), "arm.urdf")))
    np.testing.assert_allclose(dynamics.inverse_kinematics([0.5, 0.3]), expected)


def test_a_ros2_transmission(save):
    control = (
        '<ros2_control name="c"><transmission name="t"><plugin>transmission_interface/'
        'SimpleTransmission</plugin><actuator name="motor" role="actuator1"/><joint name="elbow" '
        'role="joint1"><mechanical_reduction>4</mechanical_reduction><offset>0.5</offset></joint>'
        "</transmission></ros2_control>"
    )
    dynamics = OrthogonalComplement(strictly(save(arm(control), "arm.urdf")))
    np.testing.assert_allclose(dynamics.inverse_kinematics([0.2, 1]), [0.2, 2])


def test_a_planar_joint_moves_across_its_axis(save):
    text = urdf(link("a"), link("b", 2), joint("j", "a", "b", axis="0 1 0", kind="planar"))
    dynamics = OrthogonalComplement(strictly(save(text, "puck.urdf")))
    assert dynamics.coordinates == ("j_x", "j_y", "j_rz")
    assert np.hypot(*dynamics.gravity([0, 0, 0])[:2]) == pytest.approx(2 * 9.81)


def test_a_floating_joint_floats_and_says_so(save):
    text = urdf(link("b", 2), joint("free", "world", "b", kind="floating"))
    with pytest.warns(symgen.SymgenWarning, match="joint 'free': 'b' floats"):
        mechanism = symgen.read(save(text, "brick.urdf"))
    assert not mechanism.actuators
    np.testing.assert_allclose(
        OrthogonalComplement(mechanism).gravity([0] * 6)[:3], [0, 0, 2 * 9.81]
    )


LOOP = """<loop name="pin" type="revolute"><axis xyz="0 1 0"/>
<predecessor link="coupler"><origin xyz="0.6 0 0.1"/></predecessor>
<successor link="rocker"><origin xyz="0.1 0 0.4"/></successor></loop>"""
GAZEBO = """<gazebo><joint name="pin" type="revolute"><parent>coupler</parent><child>rocker</child>
<pose>0.1 0 0.4 0 0 0</pose><axis><xyz>0 1 0</xyz></axis></joint></gazebo>"""
ENDS = (
    '<link name="end_a"/><link name="end_b"/>',
    joint("to_a", "coupler", "end_a", "0.6 0 0.1", kind="fixed"),
    joint("to_b", "rocker", "end_b", "0.1 0 0.4"),
)


@pytest.mark.parametrize("loop", [LOOP, GAZEBO], ids=["URDF+", "gazebo"])
def test_a_loop_in_the_file_is_closed(save, loop):
    with pytest.warns(symgen.SymgenWarning, match="which joints drive its loops, so 'drive'"):
        assert_same_dynamics(symgen.read(save(four_bar(loop), "four_bar.urdf")), FOUR_BAR)


def test_the_joint_marked_independent_is_the_coordinate(save):
    text = four_bar(LOOP).replace('name="rock"', 'name="rock" independent="true"')
    mechanism = strictly(save(text, "four_bar.urdf"))
    assert mechanism.coordinates == tuple(mechanism.actuators) == ("rock",)


@pytest.mark.parametrize(
    "loops",
    [
        "closed_loop: [[end_a, to_b]]\ntype: [6D]\n",
        "closed_loop: [[end_b, to_a]]\ntype: [3d]\njoint_name: [to_b]\njoint_type: [FIXED]\n",
        "closed_loop: [[end_a, end_b]]\njoint_name: [to_b]\njoint_type: [UJOINT_XY]\n",
        "closed_loop: [[end_a, end_b]]\njoint_name: [to_b]\njoint_type: [SPHERICAL]\n",
    ],
)
def test_a_loop_in_a_yaml_file_beside_it_is_closed(save, loops):
    paths = save(four_bar(*ENDS), "robot.urdf"), save(loops + "name_mot: [drive]", "robot.yaml")
    for path in paths:
        assert_same_dynamics(strictly(path), FOUR_BAR)


def test_a_parallelogram_drawn_flat_stays_a_parallelogram(save):
    text = four_bar(LOOP).replace("0 0 0.3", "0.3 0 0").replace("0.6 0 0.1", "0.5 0 0")
    for driven in ("drive", "rock"):
        marked = text.replace(f'name="{driven}"', f'name="{driven}" independent="true"')
        with pytest.warns(symgen.SymgenWarning, match="own pose is singular"):
            joints = symgen.read(save(marked.replace("0.1 0 0.4", "0.3 0 0"), "flat.urdf")).joints
        assert joints["drive"].home == pytest.approx(joints["rock"].home, abs=1e-5)
        assert abs(joints["drive"].home[0]) > 0.1


def test_a_coupling_spans_every_joint_from_the_common_ancestor(save):
    rotor = f'<link name="rotor"><inertial><mass value="0"/><inertia {ROTOR}/></inertial></link>'
    coupling = '<predecessor link="lower"/><successor link="rotor"/><ratio value="6"/>'
    parts = rotor, joint("spin", "floor", "rotor"), f'<coupling name="belt">{coupling}</coupling>'
    geared, plain = (
        OrthogonalComplement(strictly(save(t, "arm.urdf"))) for t in (arm(*parts), arm())
    )
    assert geared.coordinates == ("shoulder", "elbow")
    added = geared.mass_matrix([0.1, 0.2]) - plain.mass_matrix([0.1, 0.2])
    np.testing.assert_allclose(added, np.full((2, 2), 36 * 0.01))


ROTOR = 'ixx="0.006" iyy="0.01" izz="0.006"'
MIMIC = '<mimic joint="shoulder"/>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (arm('<loop_joint name="cut"/>'), r"arm.urdf:8: loop_joint 'cut': <loop_joint>.* left out"),
        (arm('<drake:ball_constraint name="c"/>'), "drake:ball_constraint 'c'"),
        (arm(elbow='<dynamics stiffness="3"/>'), "joint 'elbow': 'stiffness' in <dynamics>"),
        (arm(elbow='<joint_properties friction="1"/>'), "joint 'elbow': <joint_properties>"),
        (arm(elbow='<mimic joint="sholder"/>'), "moves freely. Did you mean 'shoulder'"),
        (arm(elbow='<limit lower="1" upper="-1"/>'), "joint 'elbow': its lower limit"),
        (arm('<gazebo reference="upper"><gravity>0</gravity></gazebo>'), "<gravity> .* 'upper'"),
        (arm('<gazebo reference="elbow"><springStiffness>2</springStiffness></gazebo>'), "elbow"),
        (arm(elbow='<limit lower="0" upper="0"/>'), "joint 'elbow': both its limits are 0"),
        (arm("<mujoco><equality/></mujoco>"), "<equality> in <mujoco>"),
        (arm(transmission("Harmonic", part("joint", "elbow"))), "transmission 'gears': the type"),
        (arm(transmission("Simple", part("joint", "wrist"))), "'wrist' is not a moving joint"),
        (arm(transmission("Simple", part("joint", "elbow", "n"))), "must be a number, not 'n', so"),
        (arm(transmission("Simple", part("joint", "elbow", 0))), "a reduction is zero"),
        (arm(transmission("Simple", part("joint", "elbow")), elbow=MIMIC), "'elbow' mimics"),
        (arm().replace('lower"', 'closedloop1_A"'), "'closedloop1_A' seem to mark loops"),
    ],
    ids=lambda value: value[-40:],
)
def test_nothing_is_dropped_quietly(save, text, message):
    with pytest.warns(symgen.SymgenWarning, match=message):
        symgen.read(save(text, "arm.urdf"))


def test_a_loop_file_under_another_name_is_pointed_out(save):
    save("closed_loop: [[end_a, end_b]]", "loops.yaml")
    with pytest.warns(symgen.SymgenWarning, match="'loops.yaml' are not read.*'robot.yaml'"):
        symgen.read(save(four_bar(*ENDS), "robot.urdf"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('parent link="upper"', 'parent link="uper"', ":7: joint 'elbow': parent 'uper'.*'upper'"),
        (
            "0.4 0 0",
            "0,4 0 0",
            ":7: joint 'elbow': <origin xyz> must be 3 .* Decimals take a point",
        ),
        ("0.4 0 0", "0.4 0", "<origin xyz> must be 3 numbers"),
        ("0.4 0 0", "1e999 0 0", "at most 1e\\+30"),
        ('value="0.8"', 'value="nan"', ":5: link 'lower': <mass value> must be a number"),
        ('value="0.8"', 'value="-0.8"', ":5: body 'lower': mass cannot be negative"),
        ('value="0.8"', 'valve="0.8"', "<mass value> is missing"),
        ('name="elbow"', 'name="shoulder"', ":7: joint 'shoulder': another joint has this name"),
        ('type="revolute"', 'type="revolut"', ":6: joint 'shoulder': .* Did you mean 'revolute'"),
        ('axis xyz="0 1 0"', 'axis xyz="0 0 0"', "joint 'shoulder': an axis cannot be zero"),
        ("<axis", '<origin xyz="1 0 0"/><axis', "<origin> is given twice"),
        ("</robot>", '<link name="stray"/></robot>', ":8: body 'stray': is joined to nothing"),
        ("</robot>", "", "not valid XML"),
        ("</robot>", "<xacro:thing/></robot>", "name the file 'arm.urdf.xacro'"),
        ("<robot", '<!DOCTYPE r [<!ENTITY a "b">]><robot', "entities are not read"),
        ("</robot>", "<a>" * 300, "nested more than 200 deep"),
        ("robot", "html", "must be one of <robot>, <mujoco>, <sdf>"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_its_line_and_element(save, old, new, message):
    with pytest.raises(symgen.DescriptionError, match=message):
        symgen.read(save(arm().replace(old, new), "arm.urdf"))


@pytest.mark.parametrize(
    "way",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("0.4 0 0", "0.4, 0, 0") + "\0",
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: f"\n <!-- a -- b, caf\u00e9 -->\n{text}".encode("cp1252"),
        lambda text: text.replace('"0.4 0 0"', '" 4E-1\t+0\n 0. "').replace("-0.2", "\u22120.2"),
    ],
)
def test_each_way_of_saving_gives_the_same_robot(save, way):
    assert (forces(save(way(arm()), "ARM.URDF")) == forces(save(arm(), "clean.urdf"))).all()


XACRO = """<robot name="sample" xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:arg name="reach" default="0.2"/>
<xacro:include filename="$(find parts)/urdf/links.xacro"/>
<link name="floor"><visual><mesh filename="$(find absent)/a.stl"/></visual></link>
<xacro:part name="upper" mass="1.5"/><xacro:part name="lower" mass="${1.6/2}"/>
""" + "".join(arm().splitlines(keepends=True)[5:]).replace("0.4 0 0", "${2*$(arg reach)} 0 0")
MACRO = f"""<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:macro name="part" params="name mass">{link("${name}", "${mass}")}</xacro:macro></robot>"""


def test_xacro_finds_packages_without_ros_and_takes_arguments(save):
    pytest.importorskip("xacro")
    path = save(XACRO, "src/arm/urdf/arm.urdf.xacro")
    with pytest.raises(symgen.DescriptionError, match="the package 'parts' is neither"):
        symgen.read(path)
    save(MACRO.encode("utf-16"), "src/parts/urdf/links.xacro")
    assert_same_dynamics(strictly(path), save(arm(), "arm.urdf"))
    longer = save("extends: src/arm/urdf/arm.urdf.xacro\narguments: {reach: 0.35}")
    assert_same_dynamics(strictly(longer), save(arm().replace("0.4 0 0", "0.7 0 0"), "arm.urdf"))
    with pytest.warns(symgen.SymgenWarning, match="robot.yaml:2: no <xacro:arg> .* 'rech'"):
        symgen.read(save("extends: src/arm/urdf/arm.urdf.xacro\narguments: {rech: 0.35}"))
    with pytest.raises(symgen.DescriptionError, match=r"arm.urdf.xacro: xacro: .*division by zero"):
        symgen.read(save(XACRO.replace("1.6/2", "1/0"), "src/arm/urdf/arm.urdf.xacro"))

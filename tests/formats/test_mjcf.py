# ruff: noqa: E501 (tables of cases read best with one on each line)
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from symgen.formulations import OrthogonalComplement
from tests.formats.samples import assert_same_dynamics, quietly, strictly

mujoco = pytest.importorskip("mujoco")
from tests.formats.mujoco_reference import assert_agrees_with_mujoco  # noqa: E402

ROD = '<geom type="capsule" size="0.03" fromto="0 0.01 0 0.2 0.05 0.1"/>'


def mjcf(bodies, rest=""):
    return f'<mujoco model="sample">\n<worldbody>\n{bodies}\n</worldbody>\n{rest}</mujoco>'


def arm(rest="", elbow="", hand=ROD):
    return mjcf(
        f'<body name="upper" pos="0 0 0.4" euler="10 20 30"><joint name="shoulder" ref="20"/>{ROD}\n'
        f'<body name="lower" pos="0.3 0 0" quat="2 1 0 1">{ROD}\n'
        f'<joint name="elbow" axis="1 2 0" pos="0.01 0.02 0" ref="-35" {elbow}/>\n'
        f'<body name="hand" pos="0.2 0 0">{hand}</body></body></body>',
        rest,
    )


def four_bar(equality, pin=""):
    hinge = '<joint name="{}" axis="0 1 0" armature="0.01" damping="0.2"/>' + ROD
    return mjcf(
        f'<body name="crank">{hinge.format("drive")}<body name="coupler" pos="0 0 0.3">'
        f'{hinge.format("knee")}<site name="a" pos="0.6 0 0.1"/>{pin}</body></body>'
        f'<body name="rocker" pos="0.5 0 0" euler="0 0 180">{hinge.format("rock")}'
        '<site name="b" pos="-0.1 0 0.4"/></body>',
        f'<equality>{equality}</equality><actuator><motor joint="drive"/></actuator>',
    )


PIN = f'<body name="pin" pos="0.6 0 0.1"><joint name="turn" axis="0 1 0"/><site name="c"/>{ROD}</body>'
BELT = '<fixed name="belt" {}><joint joint="shoulder" coef="2"/><joint joint="elbow" coef="-1"/></fixed>'
MODELS = {
    "passive terms": arm(elbow='armature="0.3" damping="2" frictionloss="0.4" stiffness="5" springref="9"'),
    "options": arm('<option gravity="1 2 -3"><flag spring="disable"/></option>', 'stiffness="5"'),
    "no gravity": arm('<option><flag gravity="disable"/></option>'),
    "compiler": arm('<compiler angle="radian" eulerseq="ZXZ" boundmass="2" fusestatic="true"/>'),
    "three joints on a body": arm(
        hand=f'<joint name="a" type="slide" ref="0.1" axis="1 1 0"/><joint name="b" pos="0.1 0 0"/>'
        f'<joint name="c" axis="1 0 0" pos="0 0.1 0" ref="90"/>{ROD}'
    ),
    "a frame": arm(hand=f'<frame pos="0 0.1 0" zaxis="1 1 0"><body><joint name="a"/>{ROD}</body></frame>'),
    "joint equality": arm('<equality><joint joint1="elbow" joint2="shoulder" polycoef="0.1 -2"/></equality>'),
    "held joint": arm('<equality><joint joint1="elbow" polycoef="0.3"/></equality>'),
    "tendon equality": arm(
        f'<tendon>{BELT.format("")}</tendon><equality><tendon tendon1="belt" polycoef="0.2"/></equality>'
    ),
    "tendon spring": arm("<tendon>" + BELT.format('stiffness="3" damping="0.5" armature="0.1"') + "</tendon>"),
    "connect": four_bar('<connect body1="coupler" body2="rocker" anchor="0.6 0 0.1"/>'),
    "connect sites": four_bar('<connect site1="a" site2="b"/>'),
    "weld": four_bar('<weld body1="pin" body2="rocker"/>', PIN),
    "weld with a pose": four_bar('<weld body1="pin" body2="rocker" anchor="-0.1 0 0.4" relpose="0.02 0 0 0 0.1 0 1"/>', PIN),
}  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
def test_mass_and_bias_agree_with_mujoco(save, name):
    dynamics = OrthogonalComplement(quietly(symgen.read, save(MODELS[name], "model.xml")))
    assert_agrees_with_mujoco(dynamics, mujoco.MjModel.from_xml_string(MODELS[name]))


@pytest.mark.skipif(not hasattr(mujoco.MjModel, "actuator_armature"), reason="an earlier MuJoCo")
def test_an_actuators_own_armature_and_damping_are_geared(save):
    text = arm(
        '<actuator><motor joint="elbow" gear="7" armature="0.01" damping="0.02"/></actuator>'
    )
    dynamics = OrthogonalComplement(strictly(save(text, "model.xml")))
    assert_agrees_with_mujoco(dynamics, mujoco.MjModel.from_xml_string(text))


def test_actuators_have_mujocos_lengths_and_limits(save):
    text = arm(
        f'<tendon>{BELT.format("")}</tendon><actuator><motor joint="elbow" gear="-25" '
        'ctrlrange="-4 4"/><position name="servo" tendon="belt" gear="3" forcerange="-6 5" '
        'ctrlrange="-1 1"/></actuator>'
    )
    mechanism = strictly(save(text, "model.xml"))
    assert {name: a.effort_limit for name, a in mechanism.actuators.items()} == {
        "elbow": 4,
        "servo": 5,
    }
    data = mujoco.MjData(model := mujoco.MjModel.from_xml_string(text))
    data.qpos = [0.3, -0.4]
    mujoco.mj_forward(model, data)
    np.testing.assert_allclose(
        OrthogonalComplement(mechanism).inverse_kinematics(data.qpos), data.actuator_length
    )


def test_limits_are_in_radians_and_a_home_lies_within_them(save):
    text = arm(hand=f'<joint name="wrist" range="30 90"/>{ROD}')
    wrist = strictly(save(text, "model.xml")).joints["wrist"]
    np.testing.assert_allclose([*wrist.limits, *wrist.home], np.radians([30, 90, 60]))


def test_a_ball_in_an_open_chain_becomes_three_hinges(save):
    hinges = "".join(f'<joint name="wrist_r{a}" axis="{v}"/>' for a, v in AXES.items())
    ball = strictly(save(arm(hand=f'<joint name="wrist" type="ball"/>{ROD}'), "model.xml"))
    assert_agrees_with_mujoco(
        OrthogonalComplement(ball), mujoco.MjModel.from_xml_string(arm(hand=hinges + ROD))
    )


AXES = {"x": "1 0 0", "y": "0 1 0", "z": "0 0 1"}
MESH = '<geom type="mesh" mesh="shell" material="paint" name="skin"/>'
ASSETS = """<compiler meshdir="meshes"/><asset><mesh file="shell.obj"/><mesh file="other.stl"/>
<texture name="t" type="2d" file="t.png"/><material name="paint" texture="t"/></asset>"""
TETRAHEDRON = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def test_a_missing_mesh_matters_only_where_a_mass_depends_on_it(save):
    plain = strictly(save(arm(), "plain.xml"))
    for weightless in ('mass="0"', 'density="0"'):
        text = arm(ASSETS, hand=ROD + MESH.replace("<geom", f"<geom {weightless}"))
        assert_same_dynamics(strictly(save(text, "model.xml")), plain)
    with pytest.warns(symgen.SymgenWarning, match="model.xml:6: body 'hand': .* mesh 'shell.obj'"):
        symgen.read(save(arm(ASSETS, hand=MESH), "model.xml"))
    path = save(arm(ASSETS, hand=f"<joint/>{MESH}"), "model.xml")
    with pytest.raises(symgen.DescriptionError, match=r"body 'hand': .* mesh 'shell\.obj'"):
        symgen.read(path)
    given = strictly(save("extends: model.xml\nbodies: {hand: {mass: 2}}"))
    assert given.bodies["hand"].standard[9] == 2
    save(TETRAHEDRON, "meshes/shell.obj")
    assert float(strictly(path).bodies["hand"].standard[9]) == pytest.approx(1 / 6)


def test_includes_any_suffix_and_any_encoding(save):
    save(arm(), "parts/arm.xml")
    scene = save('<mujoco><include file="parts/arm.xml"/></mujoco>'.encode("utf-16"), "scene.mjcf")
    assert_same_dynamics(strictly(scene), save(arm(), "plain.xml"))


IRRELEVANT = {
    "a contact with a body of another file": arm('<contact><exclude body1="hand" body2="floor"/><pair geom1="a" geom2="b"/></contact>'),
    "a plugin that is not installed": arm('<extension><plugin plugin="acme.sdf.shape"><instance name="i"/></plugin></extension>'),
    "its shape, without mass": arm(
        '<asset><mesh name="m"><plugin plugin="acme.sdf.shape"/></mesh></asset>',
        hand=ROD + '<geom type="sdf" mesh="m" mass="0"><plugin plugin="acme.sdf.shape"/></geom>',
    ),
    "lights and cameras": arm(hand=ROD + '<light texture="sky" glow="3"/><camera mode="targetbody" target="ball"/>'),
    "materials": arm('<asset><texture file="no.png"/></asset>', hand=ROD.replace("<geom", '<geom material="steel" user="1 2"')),
    "terrain": arm('<asset><hfield name="h" file="no.png"/></asset><worldbody><geom type="hfield" hfield="h"/></worldbody>'),
    "sensors": arm('<sensor><touch site="nowhere"/><plugin plugin="acme.lidar"/><sonar/></sensor>'),
    "settings of another version": arm('<option collision="all" mpr_iterations="5"><flag sensornoise="enable"/></option><visual><fog/></visual>'),
    "keyframes of a larger scene": arm('<keyframe><key name="grasp" qpos="1 2 3 4" ctrl="1"/></keyframe>'),
}  # fmt: skip


@pytest.mark.parametrize("name", IRRELEVANT)
def test_what_does_not_touch_the_dynamics_stops_nothing(save, name):
    assert_same_dynamics(strictly(save(IRRELEVANT[name], "model.xml")), save(arm(), "plain.xml"))


def test_a_disabled_actuator_is_none_and_a_plugins_is_one(save):
    text = arm(
        '<option actuatorgroupdisable="2"/><actuator><motor name="on" joint="elbow"/><position name="off" '
        'joint="elbow" group="2"/><plugin name="pid" joint="shoulder" plugin="acme.pid"/></actuator>'
    )
    assert list(strictly(save(text, "model.xml")).actuators) == ["on", "pid"]


@pytest.mark.parametrize(
    "make", [OrthogonalComplement, pytest.param(symgen.build, marks=pytest.mark.slow)]
)
def test_a_ball_keeps_its_armature_damping_and_friction(save, make):
    ball = '<joint name="w" type="ball" armature="0.5" damping="2" frictionloss="0.25"/>'
    text = mjcf(f'<body euler="10 20 30">{ball}{ROD}</body>')
    dynamics = make(strictly(save(text, "model.xml")))
    assert tuple(dynamics.coordinates) == ("w_rx", "w_ry", "w_rz")

    def spin(x):
        """The angular velocity in the child's axes, for each rate of the XYZ Euler angles."""
        turned = Rotation.from_euler("YZ", x[1:]).inv(), Rotation.from_euler("Z", x[2]).inv()
        return np.array([turned[0].apply([1, 0, 0]), turned[1].apply([0, 1, 0]), [0, 0, 1]]).T

    x, xd, xdd = np.random.default_rng(0).uniform(-1, 1, (3, 3))
    data = mujoco.MjData(model := mujoco.MjModel.from_xml_string(text))
    data.qpos, data.qvel = np.roll(Rotation.from_euler("XYZ", x).as_quat(), 1), spin(x) @ xd
    mujoco.mj_forward(model, data)
    drift = (spin(x + 1e-5 * xd) - spin(x - 1e-5 * xd)) @ xd / 2e-5
    mujoco.mj_mulM(model, data, moment := np.zeros(3), spin(x) @ xdd + drift)
    moment += data.qfrc_bias - data.qfrc_passive + 0.25 * np.sign(data.qvel)
    np.testing.assert_allclose(dynamics.generalized_force(x, xd, xdd), moment @ spin(x), atol=1e-9)


def test_an_attached_model_finds_its_own_meshes_and_a_fault_names_its_file(save):
    part = f'<mujoco>{ASSETS}<worldbody>\n<body name="b"><joint name="j"/>{MESH}</body></worldbody></mujoco>'
    save(part, "parts/part.xml")
    save(TETRAHEDRON, "parts/meshes/shell.obj")
    asset = '<asset><model name="m" file="parts/part.xml"/></asset>'
    path = save(mjcf('<attach model="m" body="b" prefix="my_"/>', asset), "scene.xml")
    assert float(strictly(path).bodies["my_b"].standard[9]) == pytest.approx(1 / 6)
    save(part.replace('name="j"', 'axis="1"'), "parts/part.xml")
    with pytest.raises(symgen.DescriptionError, match=r"part.xml:3: MuJoCo says"):
        symgen.read(path)


SITES = f'<site name="a"/><site name="b" pos="0 0 1"/>{ROD}'
CORD = '<tendon><spatial name="cord" {}><site site="a"/><site site="b"/></spatial></tendon>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (arm('<option viscosity="0.1"/>'), ":8: option: the drag"),
        (arm().replace('name="lower"', 'name="lower" gravcomp="1"'), ":4: body 'lower': gravcomp"),
        (arm(hand=f'<joint name="w" type="ball" stiffness="1"/>{ROD}'), "joint 'w': stiffness"),
        (arm(hand=f'{ROD}<plugin plugin="acme.drag"/>'), ":6: body 'hand': the force of the plugin 'acme.drag'"),
        (arm(hand=f'{ROD}<flexcomp name="f" type="grid" count="2 1 1" dim="1" spacing="1 1 1" rigid="true"/>'), "<flexcomp> in <body>"),
        (arm(CORD.format("") + '<equality><tendon name="e" tendon1="cord"/></equality>', hand=SITES), "equality 'e'"),
        (arm('<actuator><motor name="fan" site="a" gear="1 0 0"/></actuator>', hand=SITES), "actuator 'fan'"),
        (arm("<tendon>" + BELT.format('stiffness="1" springlength="0 1"') + "</tendon>"), "dead band"),
        (arm("<tendon>" + BELT.format('range="-0.01 0.01"') + "</tendon>"), r"the coupling 'belt: 2\*shoulder - elbow'"),
        (four_bar('<connect name="c" site1="a" site2="b" active="false"/>'), "equality 'c': is not active"),
        (mjcf(f'<body name="b"><freejoint name="f"/>{ROD}</body>'), "joint 'f': 'b' floats"),
    ],
    ids=lambda value: value[-30:],
)  # fmt: skip
def test_nothing_is_dropped_quietly(save, text, message):
    with pytest.warns(symgen.SymgenWarning, match=message):
        symgen.read(save(text, "model.xml"))


def test_a_fault_names_its_line(save):
    with pytest.raises(symgen.DescriptionError, match=r"model.xml:5: MuJoCo says: .*dampng"):
        symgen.read(save(arm(elbow='dampng="1"'), "model.xml"))


@pytest.mark.parametrize("turn", ['quat="0.707105 0.707108 0 0"', 'euler="1.5708 0 0"'])
def test_snapping_frees_a_loop_that_rounding_has_jammed(save, turn):
    def turned(how):
        text = MODELS["connect"].replace('euler="0 0 180"><joint name="rock" axis="0 1 0"', how)
        return text.replace("<worldbody>", '<compiler angle="radian"/><worldbody>')

    hinge = '><joint name="rock" axis="0 0 1"'
    with pytest.warns(symgen.SymgenWarning, match="to 90 deg in body 'rocker'"):
        snapped = symgen.read(save(turned(turn + hinge), "model.xml"), snap=True)
    assert_same_dynamics(snapped, save(turned('quat="1 1 0 0"' + hinge), "exact.xml"))

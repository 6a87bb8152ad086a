# ruff: noqa: E501 (tables of cases read best with one on each line)
"""Spatial tendons and polynomial equalities, against MuJoCo's own dynamics."""

import numpy as np
import pytest

import symgen
from symgen.cli.main import main
from symgen.formulations import OrthogonalComplement
from tests.formats.samples import assert_same_dynamics, strictly

mujoco = pytest.importorskip("mujoco")
from tests.formats.mujoco_reference import Reference, assert_agrees_with_mujoco  # noqa: E402

ROD = '<geom type="capsule" size="0.03" fromto="0 0.01 0 0.2 0.05 0.1"/>'


def finger(rest):
    return f"""<mujoco model="finger"><worldbody>
    <site name="root" pos="-0.1 0 0.5"/><site name="side" pos="0 0.2 0.3"/><site name="twin" pos="0 0 0.4"/>
    <geom name="post" type="sphere" size="0.02" pos="0 0 0.48"/>
    <body name="upper" pos="0 0 0.4" euler="10 20 30"><joint name="base.joint" ref="20"/>{ROD}
      <site name="pivot"/><site name="upper" pos="0.1 0 0.06"/><site name="guide" pos="0.25 0.02 0.05"/>
      <body name="lower" pos="0.3 0 0">{ROD}<joint name="elbow" axis="1 2 0" ref="-35"/>
        <site name="eye" pos="0.1 0 0.04"/>
        <body name="tip" pos="0.2 0 0">{ROD}<joint name="slide" type="slide" axis="1 0 1"/>
          <site name="nail" pos="0.05 0.03 0"/></body></body></body>
    </worldbody>{rest}</mujoco>"""


def spatial(name, sites, keys=""):
    path = "".join(s if s[0] == "<" else f'<site site="{s}"/>' for s in sites.split(","))
    return f'<tendon><spatial name="{name}" {keys}>{path}</spatial></tendon>'


SPRING = 'stiffness="40" damping="1.5" springlength="0.3" armature="0.2"'
PULLEY = '<pulley divisor="2"/>'
MODELS = {
    "a spring": spatial("cord", "root,upper,guide,eye,nail", SPRING),
    "at its drawn length": spatial("elbow", "root,nail", 'stiffness="400"'),
    "pull only": spatial("cord", "root,nail", 'stiffness="40" springlength="0 0.2"'),
    "pulleys": spatial("cord", f"root,upper,{PULLEY},guide,eye,{PULLEY},side,nail,{PULLEY},root,side", SPRING),
    "a polynomial": '<equality><joint joint1="slide" joint2="base.joint" polycoef="0.01 0.1 -0.2 0.3 0.4"/></equality>',
    "a dead point": '<equality><joint joint1="base.joint" joint2="slide" polycoef="0 0 3"/></equality>',
    "a rod": spatial("cord", "root,nail") + '<equality><tendon tendon1="cord"/></equality>',
    "two cords": spatial("a", "root,eye") + spatial("b", "side,nail") + '<equality><tendon tendon1="b" tendon2="a" polycoef="0 -0.5 2"/></equality>',
}  # fmt: skip
WINCH = '<actuator><motor name="winch" tendon="cord" gear="-3" ctrlrange="0 5"/><motor joint="elbow"/></actuator>'


@pytest.mark.filterwarnings("ignore:.*(can still move|drive its loops|own pose)")
@pytest.mark.parametrize(
    "make", [OrthogonalComplement, pytest.param(symgen.build, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", MODELS)
def test_the_dynamics_are_mujocos(save, name, make):
    text = finger(MODELS[name])
    dynamics = make(symgen.read(save(text, "model.xml")))
    assert_agrees_with_mujoco(dynamics, mujoco.MjModel.from_xml_string(text))


@pytest.mark.filterwarnings("ignore:.*can still move")
@pytest.mark.parametrize("name", ["a spring", "pulleys"])
def test_an_actuator_has_its_tendons_length_and_moment_arms(save, name):
    text = finger(MODELS[name] + WINCH)
    ours = OrthogonalComplement(symgen.read(save(text, "model.xml")))
    reference = Reference(mujoco.MjModel.from_xml_string(text), ours.coordinates)
    reference.data.ctrl = [1, 0]
    rates = reference.rates(x := ours.home + 0.2)
    np.testing.assert_allclose(ours.inverse_kinematics(x), reference.data.actuator_length)
    np.testing.assert_allclose(ours.jacobian(x)[0], reference.data.qfrc_actuator @ rates)


def test_a_tendon_that_is_only_pulled_is_a_cable_and_keeps_its_range(save):
    text = finger(spatial("cord", "root,nail", 'range="0.1 2" frictionloss="0.5"') + WINCH)
    cord = strictly(save(text, "model.xml")).lengths["cord"]
    assert (cord.cable, cord.limits) == (True, (0.1, 2))
    assert float(cord.passive["coulomb"]) == 0.5
    assert not strictly(save(text.replace('"0 5"', '"-5 5"'), "model.xml")).lengths["cord"].cable


def test_the_written_file_is_the_same_mechanism(save, tmp_path):
    path = save(finger(MODELS["a spring"] + MODELS["a polynomial"] + WINCH), "model.xml")
    written = tmp_path / "finger.yaml"
    assert not main(["import", str(path), "-o", str(written)])
    assert_same_dynamics(written, path)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (spatial("cord", 'root,<geom geom="post"/>,eye'), "tendon 'cord': it wraps around a sphere"),
        (spatial("cord", "twin,pivot,eye", 'stiffness="1"'), "tendon 'cord': it has a part of zero length"),
        (spatial("cord", "root,eye", 'stiffness="1" springlength="0 9"'), "dead band"),
        (spatial("cord", "root,eye", 'range="0 0.2"'), "limits apply no force"),
    ],
)  # fmt: skip
def test_what_is_left_out_is_named(save, rest, message):
    with pytest.warns(symgen.SymgenWarning, match=message):
        symgen.read(save(finger(rest), "model.xml"))

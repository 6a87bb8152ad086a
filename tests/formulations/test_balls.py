"""A ball's rotor and friction, against MuJoCo's armature, damping and friction loss."""

from pathlib import Path

import pytest

import symgen
from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement
from symgen.formulations.continuation import walk
from symgen.formulations.kinematics import times
from tests.support import agrees, near_home, written_out

BALLS = Path(__file__).with_name("rubbing_balls.yaml")
METHODS = [OrthogonalComplement, Lagrange, NewtonEuler]
CHAIN = """<mujoco><option gravity="0 0 0"/>
<default><geom size="0.1" mass="1e-11" contype="0"/><joint solreffriction="0 -1e9"/></default>
<worldbody>{}</worldbody></mujoco>"""
NAMES = {"rotor_inertia": "armature", "viscous": "damping", "coulomb": "frictionloss"}


def with_balls_alone(terms):
    """The mechanism, with no mass but what these terms give its balls."""
    entries = written_out(symgen.read(BALLS))
    entries["bodies"] = {body: {} for body in entries["bodies"]}
    for joint in entries["joints"].values():
        for key in NAMES:
            joint.pop(key, None)
    for joint, own in terms.items():
        entries["joints"][joint] |= own
    return entries


def mujoco_force(model, state, terms):
    """What MuJoCo needs at these balls, taken along the coordinates."""
    mujoco = pytest.importorskip("mujoco")
    configuration = model.configuration(walk(model.assembly, state[0])[0])
    moving, force = configuration.move(*state[1:]), 0 * state[0]
    for name, own in terms.items():
        joint = model.mechanism.joints[name]
        keys = " ".join(f'{NAMES[key]}="{value}"' for key, value in own.items())
        ball = mujoco.MjModel.from_xml_string(
            CHAIN.format(f'<body><joint type="ball" {keys}/><geom/></body>')
        )
        data, entries = mujoco.MjData(ball), model.assembly.linkage.entries[joint]
        axes = configuration.child_frame(joint)[0].mT
        for k, rates in enumerate(
            zip(*(times(axes, v) for v in moving.across_ball(joint)), strict=True)
        ):
            data.qvel, data.qacc = rates
            mujoco.mj_inverse(ball, data)
            force[k] += data.qfrc_inverse @ configuration.joint_jacobian[k, entries]
    return force


@pytest.mark.parametrize("method", METHODS)
def test_balls_agree_with_mujoco(method):
    """MuJoCo's friction is in the child's axes, as ours is unless the child is a strut."""
    terms = {
        "hip": {"rotor_inertia": 0.02, "viscous": 0.3, "coulomb": 0.5},
        "lower": {"rotor_inertia": 0.05, "viscous": 0.1},
        "upper": {"rotor_inertia": 0.03, "viscous": 0.2, "coulomb": 0.7},
    }
    model = method(symgen.Mechanism(**with_balls_alone(terms)))
    state = near_home(model, 6, reach=0.05)
    agrees(model.generalized_force(*state), mujoco_force(model, state, terms))


@pytest.mark.parametrize("method", METHODS)
def test_a_struts_friction_is_in_the_other_bodys_axes_whichever_is_the_parent(method):
    entries = with_balls_alone({"upper": {"coulomb": 0.7}})
    model = method(symgen.Mechanism(**entries))
    joint = entries["joints"]["upper"]
    joint["parent"], joint["child"] = joint["child"], joint["parent"]
    joint["in_parent"], joint["in_child"] = joint["in_child"], joint["in_parent"]
    state = near_home(model, 6, reach=0.05)
    agrees(
        method(symgen.Mechanism(**entries)).generalized_force(*state),
        model.generalized_force(*state),
    )

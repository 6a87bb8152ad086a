"""CAD exports with loops, held to what MuJoCo and Pinocchio make of the same files."""

from xml.etree import ElementTree

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble
from symgen.formulations import OrthogonalComplement
from tests.formats.samples import quietly

pytestmark = pytest.mark.slow
# The file, its extension, and how far its digits let the forces agree.
KANGAROO = "mjcf_kangaroo/kangaroo_lower_body.xml", "joints: {origin: {type: fixed}}", 1e-7
# A ball's dry friction acts along the rod's own axes, and so depends on its spin: leave it out.
SMOOTH = "repeat: [{for: {i: [1, 2, 3, 4, 5, 6, 7]}, joints: {passive_$i: {coulomb: 0}}}]"
REACHY = "mjcf_reachy_mini/reachy_mini.xml", SMOOTH, 1e-4
TODDLERBOT = "mjcf_toddlerbot/toddlerbot_fixed.xml", "", 1e-3


def extended(corpus, folder, name, changes):
    (path := folder / "robot.yaml").write_text(f"extends: {corpus / name}\n{changes}")
    return quietly(symgen.read, path)


def without_meshes(path):
    mujoco = pytest.importorskip("mujoco")
    root = ElementTree.parse(path).getroot()
    for outer in list(root.iter()):
        for inner in list(outer):
            unused = ("mesh", "texture", "material", "geom", "freejoint", "contact", "sensor")
            if inner.tag in unused or inner.get("type") == "free":
                outer.remove(inner)
            inner.attrib.pop("material", None)
    return mujoco.MjModel.from_xml_string(ElementTree.tostring(root, "unicode"))


def mujoco_reference(model, mechanism):
    """MuJoCo closes the loops in the least-squares sense, and no rod spins about its line."""
    import mujoco

    from tests.formats.mujoco_reference import Reference

    assembly = assemble(mechanism)

    class Rounded(Reference):
        def rates(self, x):
            for _ in range(30):
                mujoco.mj_forward(model, data := self.data)
                closing = data.efc_type == mujoco.mjtConstraint.mjCNSTR_EQUALITY.value
                rows = [*data.efc_J.reshape(-1, model.nv)[closing], *map(self.spin, self.rods)]
                inverse = np.linalg.pinv(np.vstack([*rows, self.selection]), 1e-4)
                away = data.qpos[self.positions] - x
                residuals = [*data.efc_pos[closing], *[0] * len(self.rods), *away]
                mujoco.mj_integratePos(model, data.qpos, -inverse @ residuals, 1)
            return inverse[:, -len(x) :]

        def spin(self, strut):
            ends = [
                self.data.site(model.eq_obj1id[int(ball.name[-1]) - 1]).xpos
                if ball.name.startswith("equality")
                else self.data.joint(ball.name).xanchor
                for ball in strut.balls
            ]
            turns, line = np.zeros((3, model.nv)), ends[1] - ends[0]
            mujoco.mj_jacBody(model, self.data, None, turns, model.body(strut.bodies[0]).id)
            return line @ turns / np.linalg.norm(line)

    model.dof_frictionloss[model.jnt_type[model.dof_jntid] == mujoco.mjtJoint.mjJNT_BALL] = 0
    reference = Rounded(model, mechanism.coordinates, assembly.struts)
    for joint, entries in assembly.linkage.entries.items():  # which picks the branch
        if joint.freedom == 1:
            reference.data.joint(joint.name).qpos = assembly.home[entries]
    return reference


@pytest.mark.parametrize(("name", "changes", "tolerance"), [KANGAROO, REACHY, TODDLERBOT])
def test_forces_agree_with_mujoco(corpus, tmp_path, name, changes, tolerance):
    model, mechanism = without_meshes(corpus / name), extended(corpus, tmp_path, name, changes)
    ours, reference = quietly(OrthogonalComplement, mechanism), mujoco_reference(model, mechanism)
    away, xd = np.random.default_rng(0).uniform(-1, 1, (2, len(ours.home)))
    x = ours.home + 0.1 * away
    found = ours.mass_matrix(x), ours.generalized_force(x, xd, 0 * xd)
    for value, expected in zip(found, reference.mass_and_bias(x, xd), strict=True):
        assert abs(value - expected).max() < tolerance * abs(expected).max()


def test_kangaroo_stands_within_its_ranges_and_reachy_as_it_was_drawn(corpus, tmp_path):
    pytest.importorskip("mujoco")
    kangaroo = assemble(extended(corpus, tmp_path, *KANGAROO[:2]))
    for joint, entries in kangaroo.linkage.entries.items():
        if joint.limits and kangaroo.linkage.on_loop[entries].any():
            assert joint.limits[0] < kangaroo.home[entries[0]] < joint.limits[1]
    assert not quietly(assemble, extended(corpus, tmp_path, *REACHY[:2])).coordinates.any()


def test_the_talos_leg_with_balls_agrees_with_pinocchio(corpus, tmp_path):
    pin = pytest.importorskip("pinocchio")
    name = "urdf_yaml_talos/robot.urdf"
    mechanism = extended(corpus, tmp_path, name, "balls: true")
    ours, model = quietly(OrthogonalComplement, mechanism), pin.buildModelFromUrdf(corpus / name)
    data, ends = model.createData(), [model.getFrameId(f"closedloop1_{end}") for end in "AB"]
    driven = [model.idx_qs[model.getJointId(name)] for name in ours.coordinates]
    balls = [model.getJointId(f"{rod}_rev2") for rod in ("moteur_rod_1", "ankle_rod_2")]
    x, hinged = ours.home + 0.1, quietly(assemble, quietly(symgen.read, corpus / name))
    joints = [hinged.linkage.mechanism.joints[name] for name in model.names[1:]]
    q = np.array([hinged.home[hinged.linkage.entries[joint][0]] for joint in joints])
    for _ in range(40):
        a, b = (pin.computeFrameJacobian(model, data, q, end, pin.WORLD) for end in ends)
        pin.framesForwardKinematics(model, data, q)
        line = data.oMi[balls[0]].translation - data.oMi[balls[1]].translation
        inverse = np.linalg.inv(np.vstack([a - b, line @ a[3:], np.eye(model.nv)[driven]]))
        residual = pin.log6(data.oMf[ends[0]] * data.oMf[ends[1]].inverse()).vector
        q = q - (inverse @ [*residual, 0, *(q[driven] - x)]).clip(-0.2, 0.2)
    rates, xdd = inverse[:, -6:], np.linspace(-2, 3, 6)
    expected = rates.T @ pin.rnea(model, data, q, 0 * q, rates @ xdd)
    # The rod is taken to be symmetric, but it is bent: at most 0.2 N act 2.7 mm off its line.
    assert abs(ours.inverse_dynamics(x, 0 * x, xdd) - expected).max() < 0.2 * 0.0027

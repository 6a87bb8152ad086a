"""Other people's closed-loop models, each as it is or with the extension that it needs."""

from xml.etree import ElementTree

import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from tests.formats.samples import quietly
from tests.support import agrees, near_home

CASSIE = "mjcf_cassie/cassie.xml"
STEWART = """repeat:
  - for: {i: [1, 2, 3, 4, 5, 6]}
    joints: {piston$i_bottom_pitch_joint_axis2: {type: fixed}}
    actuators: {piston$i_prismatic_joint: {}}
task: {body: platform_link, coordinates: [x, y, z, phi1, phi2, phi3], home: {z: 2.06}}
"""
# The file, its extension, and the numbers of coordinates and actuators.
MODELS = {
    CASSIE: ("joints: {cassie-pelvis_joint: {type: fixed}}", 14, 10),
    "mjcf_robotiq_2f85/2f85.xml": ("", 3, 1),
    "mjcf_four_bar/four_bar_linkage.xml": ("", 1, 2),
    "urdf_yaml_5bar/robot.urdf": ("joints: {closedloop1_A: {lock: 0}}", 2, 2),
    "urdf_yaml_delta/robot.urdf": (
        "repeat: [{for: {i: [1, 2, 3]}, joints: {closedloop$i_A: {type: fixed}}}]", 2, 2
    ),
    "urdf_yaml_digit/robot.urdf": ("", 12, 12),
    "urdfplus_four_bar/four_bar.urdf": ("", 1, 1),
    "urdfplus_mit_leg/mit_humanoid_leg.urdf": ("", 5, 5),
    "sdf_drake_four_bar/four_bar.sdf": (
        "joints: {pin: {type: cylindrical, parent: Bc_bushing, child: Cb_bushing}}", 1, 1
    ),
    "sdf_stewart/stewart_sdf.sdf": (STEWART, 6, 6),
    "xacro_iiwa14/iiwa_description/urdf/iiwa14.urdf.xacro": ("", 7, 7),
}  # fmt: skip
# Compiling every kernel of these, as verification does, takes minutes.
LARGE = [CASSIE, "urdf_yaml_digit/robot.urdf", "sdf_stewart/stewart_sdf.sdf"]


@pytest.fixture
def model(corpus, save):
    def extension(name):
        if extra := {"mjcf": "mujoco", "xacro": "xacro"}.get(name.split("_")[0]):
            pytest.importorskip(extra)
        return save(f"extends: {corpus / name}\n{MODELS[name][0]}")

    return extension


@pytest.mark.parametrize("name", MODELS)
def test_it_is_read_and_its_import_gives_the_same_description(model, command, name):
    mechanism = quietly(symgen.read, path := model(name))
    assert (len(mechanism.coordinates), len(mechanism.actuators)) == MODELS[name][1:]
    assert command("import", path, "-o", "copy.yaml")[0] == 0
    assert quietly(symgen.read, "copy.yaml").to_dict() == {"format": "1"} | mechanism.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MODELS if name not in LARGE])
def test_it_builds_and_passes_verification(model, name):
    verification = quietly(symgen.verify, model(name))
    assert verification.passed, str(verification)


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_a_large_one_builds_and_its_forces_agree(model, name):
    robot, reference = (quietly(make, model(name)) for make in (symgen.build, OrthogonalComplement))
    states = near_home(robot, 8)
    agrees(robot.generalized_force(*states), reference.generalized_force(*states))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (CASSIE, "'cassie-pelvis' floats"),
        ("mjcf_robotiq_2f85/2f85.xml", "body 'base_mount': the mass .* missing mesh"),
        ("urdf_yaml_5bar/robot.urdf", "'closedloop1_A' can still move"),
        ("sdf_drake_four_bar/four_bar.sdf", "no loop. If the frames 'Bc_bushing', 'Cb_bushing'"),
        ("sdf_stewart/stewart_sdf.sdf", "without <axis2>"),
    ],
)
def test_as_it_is_it_says_what_it_lacks(corpus, model, name, message):
    model(name)
    with pytest.warns(symgen.SymgenWarning, match=message):
        symgen.read(corpus / name)


@pytest.mark.parametrize(
    "make", [OrthogonalComplement, pytest.param(symgen.build, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", [name for name in MODELS if name.startswith("mjcf")])
def test_it_agrees_with_mujoco(corpus, model, name, make):
    dynamics = quietly(make, model(name))
    import mujoco

    from tests.formats.mujoco_reference import assert_agrees_with_mujoco

    root = ElementTree.parse(corpus / name).getroot()
    for outer in list(root.iter()):
        for inner in list(outer):
            if inner.tag in ("mesh", "texture", "freejoint") or inner.get("mesh"):
                outer.remove(inner)
            inner.attrib.pop("texture", None)
    for key in root.iter("key"):
        key.set("qpos", " ".join(key.get("qpos").split()[7:]))
    # What the warnings say of Cassie's rods: they are made symmetric.
    rods = [body for body in root.iter("body") if "achilles" in body.get("name")]
    for rod in rods:
        rod.find("inertial").set("fullinertia", "3.754e-06 0.0044875 0.0044875 0 0 0")
    reference = mujoco.MjModel.from_xml_string(ElementTree.tostring(root, "unicode"))
    assert_agrees_with_mujoco(dynamics, reference, [rod.get("name") for rod in rods])

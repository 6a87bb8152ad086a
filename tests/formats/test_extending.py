# ruff: noqa: E501 (tables of cases read best with one on each line)
from xml.sax.saxutils import escape

import numpy as np
import pytest
import yaml

import symgen
from symgen.assembly.snapping import hint
from symgen.formulations import OrthogonalComplement
from tests.formats.samples import (
    FOUR_BAR,
    arm,
    assert_same_dynamics,
    four_bar,
    joint,
    link,
    quietly,
    strictly,
    urdf,
)

ENDS = '<link name="end"/>', joint("to_end", "coupler", "end", "0.6 0 0.1", kind="fixed")
PIN = "pin: {type: revolute, axis: y, parent: end, child: rocker, in_child: {xyz: [0.1, 0, 0.4]}}"


@pytest.fixture
def extended(save):
    def read(changes, text=None):
        save(text or arm(), "models/robot.urdf")
        return strictly(save(f"extends: models/robot.urdf\n{changes}"))

    return read


def test_closing_a_loop_and_picking_the_actuator(extended):
    assert_same_dynamics(
        extended(f"joints: {{{PIN}}}\nactuators: [drive]", four_bar(*ENDS)), FOUR_BAR
    )
    other = extended(f"joints: {{{PIN}}}\nactuators: [rock]", four_bar(*ENDS))
    assert other.coordinates == tuple(other.actuators) == ("rock",)


def test_a_home_picks_the_branch(extended):
    changes = f"joints: {{{PIN}, rock: {{home: -2.4}}}}\nactuators: [drive]"
    dynamics = OrthogonalComplement(extended(changes, four_bar(*ENDS)))
    # With the crank upright, the rocker is mirrored in the line from its pivot to the knee.
    mirrored = -2 * (np.arctan2(0.3, -0.5) - np.arctan2(0.4, 0.1))
    assert dynamics.home == pytest.approx([0], abs=1e-9)
    assert dynamics.assembly.home[2] == pytest.approx(mirrored)


def test_a_locked_joint_is_neither_a_coordinate_nor_driven(extended, save):
    mechanism = extended("parameters: {bend: 0.7}\njoints: {elbow: {lock: bend}}")
    assert mechanism.coordinates == tuple(mechanism.actuators) == ("shoulder",)
    whole = OrthogonalComplement(save(arm(), "arm.urdf")).generalized_force(
        [0.2, 0.7], [1, 0], [3, 0]
    )
    assert OrthogonalComplement(mechanism).generalized_force([0.2], [1], [3]) == pytest.approx(
        whole[:1]
    )


@pytest.mark.parametrize("change", ["{lock: 0}", "{type: fixed}"])
def test_holding_a_joint_holds_the_one_that_mimics_it(extended, change):
    finger = link("finger"), joint("twin", "lower", "finger", more='<mimic joint="elbow"/>')
    mechanism = extended(f"joints: {{elbow: {change}}}", arm(*finger))
    assert mechanism.coordinates == tuple(mechanism.actuators) == ("shoulder",)


def test_fixing_a_floating_base(extended, save):
    floating = arm(joint("free", "world", "floor", kind="floating"))
    assert_same_dynamics(extended("joints: {free: {type: fixed}}", floating), save(arm(), "a.urdf"))


def test_a_task_a_drive_a_payload_and_a_removal(extended):
    mechanism = extended(
        "bodies: {lower: {mass: 3}}\n"
        "joints: {elbow: {home: 1}}\n"
        "couplings: {elbow: remove}\n"
        "actuators: {elbow: {rotor_inertia: 0.1}, motor: {position: 9*shoulder}}\n"
        "task: {body: lower, frame: {xyz: [0.3, 0, 0]}, coordinates: [x, z], home: {x: 0.5, z: 0.1}}",
        arm(elbow='<mimic joint="shoulder"/>'),
    )
    assert mechanism.to_dict()["bodies"]["lower"]["com"] == ["0.1", "0.02", "-0.03"]
    assert mechanism.bodies["lower"].standard[9] == 3
    assert [a.effort_limit for a in mechanism.actuators.values()] == [60, None]
    assert OrthogonalComplement(mechanism).coordinates == ("x", "z")


def test_the_other_form_of_a_body_keeps_its_mass(extended):
    mechanism = extended("bodies: {lower: {inertia_at_origin: {xx: 1, yy: 1, zz: 1}}}")
    assert [*map(float, mechanism.bodies["lower"].standard)] == [1, 0, 0, 1, 0, 1, 0, 0, 0, 0.8]


def test_a_mechanism_file_extends_another_and_so_on(save):
    save("extends: five_bar\nparameters: {l2: 0.3}", "longer.yaml")
    mechanism = strictly(save("extends: longer.yaml\nbodies: {left_arm: {mass: 2}}"))
    expected = symgen.read("five_bar").to_dict()
    expected["name"], expected["parameters"]["l2"] = "robot", "0.3"
    expected["bodies"]["left_arm"]["mass"] = "2"
    assert mechanism.to_dict() == expected


def test_one_leg_of_a_repeat_can_be_changed(save):
    stewart = symgen.read("stewart")
    leg = next(name for section, name in stewart.twins if section == "bodies")
    assert strictly(save("extends: stewart\ngravity: [0, 0, -1]")).twins == stewart.twins
    changed = quietly(symgen.read, save(f"extends: stewart\nbodies: {{{leg}: {{mass: 77}}}}"))
    assert list(changed.joints) == list(stewart.joints)
    assert changed.bodies[leg].standard[9] == 77


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("joints:\n  elbo: {lock: 0}", ":3: joint 'elbo' is not in robot.urdf.* mean 'elbow'"),
        ("joints:\n  elbow: {lok: 0}", ":3: joint 'elbow': unknown key 'lok'.* mean 'lock'"),
        ("actuators: [wrist]", ":2: actuator 'wrist' is not an actuator or a one-axis joint"),
        ("actuators: [elbow, elbow]", ":2: an actuator is listed twice"),
        ("couplings: {belt: remove}", ":2: couplings 'belt' is not there to remove"),
        ("coordinates: [wrist]", ":2: coordinates: coordinate 'wrist' is not a one-axis joint"),
        ("snap: perhaps", ":2: snap must be true or false"),
        ("arguments: {a: 1}", ":2: arguments are for xacro files"),
        ("joint: {}", ":2: unknown key 'joint'"),
    ],
)
def test_a_fault_names_the_extensions_line(extended, changes, message):
    with pytest.raises(symgen.DescriptionError, match=f"robot.yaml{message}"):
        extended(changes)


@pytest.mark.parametrize(("name", "message"), [("a.urdf", "no file"), ("robot.yaml", "leads back")])
def test_what_is_extended_must_be_another_file(save, name, message):
    with pytest.raises(symgen.DescriptionError, match=f"robot.yaml:1: extends: .*{message}"):
        symgen.read(save(f"extends: {name}"))


def elbow_angles(path, **keywords):
    return quietly(symgen.read, path, **keywords).to_dict()["joints"]["elbow"]["in_parent"]["rpy"]


@pytest.mark.parametrize(
    ("written", "by_default", "snapped"),
    [
        ("1.57079632679", "90*deg", "90*deg"),
        ("-3.141592653589793116", "-180*deg", "-180*deg"),
        ("6.1e-17", "0", "0"),
        ("1.570796327", "1.570796327", "90*deg"),
        ("1.5708", "1.5708", "90*deg"),
        ("-1.57", "-1.57", "-90*deg"),
        ("3.1415", "3.1415", "180*deg"),
        ("1.570795", "1.570795", "90*deg"),
        ("4.7124", "4.7124", "270*deg"),
        ("1.57079637050629", "1.57079637050629", "90*deg"),
        ("-1.56794", "-1.56794", "-1.56794"),
        ("1.5709", "1.5709", "1.5709"),
        ("1.6", "1.6", "1.6"),
        ("0.001", "0.001", "0.001"),
    ],
)
def test_which_angles_snap(save, written, by_default, snapped):
    path = save(arm(rpy=f"0.3 {written} 0"), "arm.urdf")
    assert (elbow_angles(path)[1], elbow_angles(path, snap=True)[1]) == (by_default, snapped)
    assert bool(hint(path)) == (by_default != snapped)


def test_snapping_reports_the_angles_and_how_far_efforts_move(save):
    def rod(roll):
        mass = '<origin xyz="0.5 0 0"/><mass value="2"/><inertia ixx="0" iyy="0" izz="0"/>'
        body = f'<link name="rod"><inertial>{mass}</inertial></link>'
        return urdf(body, joint("pivot", "world", "rod", rpy=f"{roll} 0 0"))

    # The axis is upright but for the rounding, whose tilt costs m g l cos(1.57) = 0.0078 N m.
    report = r"snapped 1.57 to 90 deg in joint 'pivot'. Efforts move by up to 0.0078 N"
    save(rod(1.57), "rod.urdf")
    with pytest.warns(symgen.SymgenWarning, match=report):
        mechanism = symgen.read(path := save("extends: rod.urdf\nsnap: true"))
    assert OrthogonalComplement(mechanism).gravity([0]) == pytest.approx([0], abs=1e-14)
    assert hint(path) == hint("five_bar") == ""


NAMES = ["on", "010", "1e3", "~", "<<", "a: b", "x #y", "it's", '"q"', "\u201cq\u201d", "-", "\u00e9\U0001f916", "a\\b", "$i", "2*a"]  # fmt: skip


def test_import_writes_a_file_that_gives_the_same_description(save, command):
    names = [escape(name, {'"': "&quot;"}) for name in NAMES]
    follow = '<mimic joint="on" multiplier="2"/>'
    parts = [
        link(name) + joint(name, "floor", name, more=follow * (name != "on" and k % 2))
        for k, name in enumerate(names)
    ]
    source = save(arm(*parts, rpy="1.5708 0 0"), "arm.urdf")
    status, out, err = command("import", source, "-o", "out.yaml")
    assert (status, out) == (0, "")
    assert "symgen import --snap" in err
    assert strictly("out.yaml").to_dict() == {"format": "1"} | strictly(source).to_dict()
    assert list(yaml.safe_load(command("import", source)[1])["joints"])[2:] == NAMES
    status, _, err = command("import", source, "--snap", "-o", "out.yaml")
    assert status == 0
    assert "snapped 1.5708" in err
    assert elbow_angles("out.yaml")[0] == "90*deg"


@pytest.mark.parametrize("name", ["mepam", "stewart", "chewing_robot"])
def test_import_keeps_a_mechanism_file_as_it_is(command, name):
    assert command("import", name, "-o", "copy.yaml")[0] == 0
    assert quietly(symgen.read, "copy.yaml").to_dict() == quietly(symgen.read, name).to_dict()


def test_import_never_writes_over_what_it_reads_or_over_a_strangers_file(save, command):
    source, loops = save(arm(), "robot.urdf"), save("name_mot: [elbow]", "robot.yaml")
    status, _, err = command("import", source, "-o", loops, "--force")
    assert (status, loops.read_text()) == (1, "name_mot: [elbow]")
    assert "one of the files being read" in err
    notes = save("mine", "notes.yaml")
    assert (command("import", source, "-o", notes)[0], notes.read_text()) == (1, "mine")

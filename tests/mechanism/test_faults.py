"""A wrong file is refused with its line, the element and the rule."""

# ruff: noqa: E501 (tables of cases read best with one on each line)
import pytest

import symgen
from symgen.assembly.home import assemble

FOUR_BAR = """\
parameters:
  reach: 0.3
bodies:
  crank: {mass: 1, com: [0.1, 0, 0], inertia: {xx: 0.01, yy: 0.02, zz: 0.02}}
  coupler: {mass: 1}
  rocker: {mass: 1}
joints:
  drive: {type: revolute, parent: base, child: crank, home: 90 deg}
  knee: {type: revolute, parent: crank, child: coupler, in_parent: {xyz: [reach, 0, 0]}, home: -1.5}
  rock: {type: revolute, parent: base, child: rocker, in_parent: {xyz: [0.5, 0, 0]}, home: 1.5}
  pin:
    type: revolute
    parent: coupler
    child: rocker
    in_parent: {xyz: [0.5, 0, 0]}
    in_child: {xyz: [0.3, 0, 0]}
actuators:
  motor: {position: drive}
"""
END = "  motor: {position: drive}\n"
FAULTS = [
    # Unknown names and keys
    ("parent: coupler", "parent: copler", ":13: joint 'pin': parent 'copler' is not a body. Did you mean 'coupler'?"),
    ("[reach,", "[rech,", ":9: joint 'knee': xyz 'rech': unknown name 'rech'. Did you mean 'reach'?"),
    ("position: drive", "position: 2*driv", ":18: actuator 'motor': position '2*driv': unknown name 'driv'"),
    ("    type: revolute", "    type: hinge", ":12: joint 'pin': type 'hinge' is not a joint type"),
    ("coupler: {mass", "coupler: {mas", ":5: body 'coupler': unknown key 'mas' in a body. Did you mean 'mass'?"),
    ("    in_child", "    lead: 1\n    in_child", ":16: joint 'pin': unknown key 'lead' in a revolute joint"),
    ("actuators:", "actuator:", ":17: unknown key 'actuator' in a mechanism"),
    (END, END + "task: {body: foot}", ":19: task: body 'foot' is not a moving body"),
    (END, END + "task: {body: crank, coordinates: [w]}", ":19: task: coordinate 'w' is not part of a pose"),
    (END, END + "coordinates: [hip]", ":19: coordinates: coordinate 'hip' is not a one-axis joint"),
    ("  rocker: {mass: 1}", "  coupler: {mass: 1}", ":6: the key 'coupler' is repeated"),
    # Structure
    ("joints:", "  stray: {}\njoints:", ":7: body 'stray': is joined to nothing"),
    ("parent: coupler", "parent: rocker", ":11: joint 'pin': joins 'rocker' to itself"),
    ("    parent: coupler\n", "", ":11: joint 'pin': parent is missing"),
    ("joints:", "  base: {}\njoints:", ":7: body 'base': 'base' is the ground"),
    ("reach: 0.3", "reach: 3", "the loop of joints 'drive', 'knee', 'rock', 'pin' cannot close: a gap of 1.7 m"),
    (END, END + "coordinates: [drive, rock]", ":19: coordinates: the mechanism has 1 degrees of freedom, but there are 2"),
    (END, "", ":17: actuators: the mechanism has 1 degrees of freedom, but there are 0"),
    (END, END + "task: {body: crank, frame: {xyz: [1, 0, 0]}, coordinates: [y], home: {y: 1}}", ":8: joint 'drive': the home is singular"),
    (END, END + "coordinates: [drive]\ntask: {body: crank, coordinates: [phi3]}", ":19: coordinates: give coordinates here or in the task"),
    (END, END + "coordinates: [drive, drive]", ":19: coordinates: a coordinate is listed twice"),
    # Expressions and values
    ("reach: 0.3", "reach: __import__('os')", ":2: parameter 'reach': value '__import__('os')': unknown function"),
    ("reach: 0.3", "reach: 2^3", ":2: parameter 'reach': value '2^3': not arithmetic: '^' is out of place. Write ** for a power."),
    ("reach: 0.3", "reach: 0,3", "Decimals take a point."),
    ("reach: 0.3", "reach: 1/0", ":2: parameter 'reach': value '1/0': not a finite real number"),
    ("reach: 0.3", "reach: sqrt(-1)", "not a finite real number"),
    ("reach: 0.3", "reach: 2*reach", ":2: parameter 'reach': is defined by itself"),
    ("reach: 0.3", "reach: 0.3\n  pi: 3", ":3: parameter 'pi': a name is"),
    ("position: drive", "position: log(drive - 9)", ":18: actuator 'motor': log(drive - 9) has no real value"),
    ("position: drive", "position: reach", ":18: actuator 'motor': position 'reach' must depend on a joint"),
    ("position: drive", "viscous: 1", ":18: actuator 'motor': position is missing"),
    ("coupler: {mass: 1", "coupler: {mass: -1", ":5: body 'coupler': mass cannot be negative"),
    ("com: [0.1, 0, 0]", "first_moment: [0.1, 0, 0]", ":4: body 'crank': give com with inertia"),
    ("[0.3, 0, 0]", "[0.3, 0]", ":16: joint 'pin': xyz must be a list of 3 values"),
    ("home: 1.5", "axis: [0, 0, 0]", ":10: joint 'rock': an axis cannot be zero"),
    ("home: 1.5", "limits: [1, 0]", ":10: joint 'rock': limits must be [low, high]"),
    ("    type: revolute", "    type: helical", ":11: joint 'pin': a helical joint needs a lead"),
    ("    type: revolute", "    type: universal\n    axes: [x, [2, 0, 0]]", ":13: joint 'pin': the two axes cannot be parallel"),
    (END, END + "format: 2", ":19: this symgen reads format 1, not format 2"),
    # Repeats, and the text itself
    (END, END + "repeat: [{for: {i: [1, 2], a: [1]}}]", ":19: repeat: the lists in 'for' must be of equal length"),
    (END, END + "repeat: [{for: {i: [1]}, bodies: {b$j: {}}}]", ":19: repeat: '$j' is not named in 'for'"),
    (END, END + "repeat: [{for: {i: [1, 2]}, bodies: {b: {}}}]", ":19: repeat: 'b' stands twice in bodies"),
    ("  coupler: {mass: 1}", "  coupler: {mass: 1", ":6: not valid YAML"),
    ("reach: 0.3", "reach: !!python/object/apply:os.getcwd []", ":2: the tag"),
    # Limits
    ("reach: 0.3", "reach: 9**9**9", "an exponent may be at most 64"),
    ("reach: 0.3", "reach: ((9**64)**64)**64", "at most 400 digits"),
    ("reach: 0.3", "reach: 1e999999999", "at most 400 digits"),
    ("reach: 0.3", "reach: 1e31", "of size at most 1e+30"),
    ("reach: 0.3", "reach: " + "(" * 99 + "1" + ")" * 99, "nested at most 40 deep"),
    ("reach: 0.3", "reach: " + "1+" * 1001 + "1", "at most 2000 characters"),
    ("reach: 0.3", "reach: " + "[" * 100 + "]" * 100, ":2: nested more than 40 deep"),
    ("reach: 0.3", "a0: &a0 [1, 1]\n" + "".join(f"  a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(30)), "more than 200000 values"),
    (END, END + f"repeat: [{{for: {{i: {list(range(5001))}}}, bodies: {{b$i: {{}}}}}}]", "at most 5000 entries"),
    (END, END + "#" * (2 << 20), "larger than the limit of 2 MiB"),
]  # fmt: skip


@pytest.fixture
def changed(tmp_path):
    def assembled(old, new):
        assert old in FOUR_BAR
        (path := tmp_path / "arm.yaml").write_text(FOUR_BAR.replace(old, new, 1))
        return assemble(symgen.read(path))

    return assembled


@pytest.mark.filterwarnings("error")
def test_the_file_without_a_fault_assembles(changed):
    assert changed(END, END).fully_actuated


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[row[2][-40:] for row in FAULTS])
def test_a_fault_is_named(changed, old, new, message):
    with pytest.raises(symgen.DescriptionError, match=r"arm\.yaml:") as caught:
        changed(old, new)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "inertia", ["xx: 0.01, yy: 0.02, zz: 0.04", "xx: -0.01, yy: 0.02, zz: 0.02", "zz: 0.02"]
)
def test_an_impossible_inertia_is_doubted(changed, inertia):
    with pytest.warns(symgen.SymgenWarning, match=r"arm\.yaml:4: body 'crank': impossible inertia"):
        changed("xx: 0.01, yy: 0.02, zz: 0.02", inertia)


def test_a_missing_file_offers_a_bundled_name():
    with pytest.raises(symgen.DescriptionError, match="Did you mean 'five_bar'"):
        symgen.read("fivebar")

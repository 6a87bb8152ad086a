import warnings

import numpy as np
import pytest

import symgen
from symgen.assembly import reading
from symgen.assembly.home import assemble
from symgen.formulations import OrthogonalComplement
from tests.assembly.test_mending import CASES, case
from tests.formats.samples import quietly

PUSH_ROD = CASES / "hinged_balls" / "robot.urdf"


def homes(mechanism):
    assembly = quietly(assemble, mechanism)
    return {joint.name: assembly.home[e] for joint, e in assembly.linkage.entries.items()}


def test_a_folded_leg_is_unfolded_within_its_ranges():
    with pytest.warns(symgen.SymgenWarning, match=r"is singular.*knee = [\d.]+ \(by [\d.]+ rad"):
        leg = symgen.read(case("folded_leg.xml"))
    for name, home in homes(leg).items():
        low, high = leg.joints[name].limits or (-np.inf, np.inf)
        assert (low < home).all() and (home < high).all()
    assert OrthogonalComplement(leg).inverse_dynamics([0.7], [0], [0]) == pytest.approx(-11.817385)


@pytest.mark.parametrize("side", [1, -1])
def test_limits_pick_the_branch_where_no_home_does(side):
    def pin(parent, child, x, **rest):
        at = {"xyz": [x, 0, 0]}
        return {"type": "revolute", "parent": parent, "child": child, "in_parent": at} | rest

    four_bar = symgen.Mechanism(
        bodies={name: {"mass": 1} for name in ("crank", "link", "rocker")},
        joints={
            "drive": pin("base", "crank", 0),
            "elbow": pin("crank", "link", 0.1),
            "pivot": pin("base", "rocker", 0.4, limits=sorted([side * 0.5, side * 3])),
            "tip": pin("link", "rocker", 0.3, in_child={"xyz": [0.3, 0, 0]}),
        },
        actuators={"motor": {"position": "drive"}},
    )
    assert homes(four_bar)["pivot"] == pytest.approx(
        side * 2 * np.pi / 3
    )  # an equilateral triangle


def test_a_joint_in_no_loop_keeps_its_home():
    assert homes(quietly(symgen.read, CASES / "open_at_zero" / "robot.urdf"))["swing"] == 0


def test_the_size_is_not_measured_from_noise():
    holding = OrthogonalComplement(CASES / "off_centre.yaml").inverse_dynamics([0], [0], [0])
    assert holding == pytest.approx([-0.05076])


def test_a_structure_is_said_not_to_move():
    with pytest.raises(symgen.DescriptionError, match=r"nothing can move.*'elbow'.*is rigid"):
        symgen.build(case("rigid.xml"))


def test_an_idle_spin_gets_a_hint():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert symgen.read(PUSH_ROD).coordinates == ("swing", "servo", "top_z")
    assert any("'top_z' may be the idle spin" in str(doubt.message) for doubt in caught)


def test_three_hinges_are_a_ball_by_argument_extension_or_flag(command, tmp_path):
    (tmp_path / "balls.yaml").write_text(f"extends: {PUSH_ROD}\nballs: true")
    assert command("import", PUSH_ROD, "--balls", "-o", "copy.yaml")[0] == 0
    assert "dof: 2" in command("check", PUSH_ROD, "--balls")[1]
    hinged, x = quietly(OrthogonalComplement, PUSH_ROD), np.array([0.4, 0.3, 0])
    # The loop is flat, so with its third hinge at rest the rod does not spin.
    expected = hinged.generalized_force(x, 2 * x, -x)[:2]
    for source in (quietly(symgen.read, PUSH_ROD, balls=True), "balls.yaml", "copy.yaml"):
        found = quietly(OrthogonalComplement, source).inverse_dynamics(x[:2], 2 * x[:2], -x[:2])
        assert found == pytest.approx(expected, rel=1e-9)


def test_the_heavy_links_of_a_spherical_loop_are_no_ball():
    mechanism = symgen.read(CASES / "off_centre.yaml", balls=True)
    assert {joint.type for joint in mechanism.joints.values()} == {"revolute"}


def test_too_many_freedoms_are_refused_before_any_assembly(monkeypatch):
    monkeypatch.delattr(reading, "may_be_rounded")
    ball = {"type": "spherical", "parent": "base", "child": "body"}
    joints = {f"ball{k}": ball for k in range(501)}
    with pytest.raises(symgen.DescriptionError, match="1 to 1500 freedoms, not 1503"):
        symgen.read(symgen.Mechanism(bodies={"body": {"mass": 1}}, joints=joints))

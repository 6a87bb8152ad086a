"""Counts against published ones, and groupings against the MEPaM paper and against the dynamics."""

import json
from functools import cache

import numpy as np
import pytest
import sympy

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from tests.support import (
    BUNDLED,
    agrees,
    built,
    reference,
    source,
    with_random_inertias,
    written_out,
)  # fmt: skip


@cache
def derived(name):
    return symgen.derive(source(name))


@pytest.mark.parametrize("name", BUNDLED)
def test_the_counts_are_the_references(name):
    model = derived(name)
    assert model.standard_count == reference(name)["standard_parameters"]
    if "base_parameters" in reference(name):  # the delta's depends on how its rods may spin
        assert len(model.base_parameters) == reference(name)["base_parameters"]
    assert all(p.exact and not p.expression.atoms(sympy.Float) for p in model.base_parameters)
    everything, robot = [*model.base_parameters, *model.drives], built(name)
    assert [p.name for p in everything] == robot.parameter_names
    agrees(np.array([p.value for p in everything]), robot.parameter_values)


@pytest.mark.parametrize(("name", "count"), [("puma560", 36), ("panda", 43), ("parallelogram", 3)])
def test_published_counts(name, count):
    # A parallelogram moves like one pendulum: an inertia and a first moment in its plane.
    assert len(derived(name).base_parameters) == count


def test_mepam_has_the_papers_groupings():
    found = {p.name: p.expression for p in derived("mepam").base_parameters}
    paper = {f"{kind}_platform": f"{kind}_platform" for kind in ("XZ", "YZ", "MZ")}
    for i in (1, 2, 3):
        a, b, rod = f"lever_a{i}", f"lever_b{i}", f"rod{i}"
        paper |= {
            f"ZZR_{a}": f"ZZ_{a} + d1_{i}**2*M_{b}",
            f"MXR_{a}": f"MX_{a} + d1_{i}*M_{b}",
            f"MY_{a}": f"MY_{a}",
            f"ZZR_{b}": f"ZZ_{b} + ZZ_{rod} + 2*d2_{i}*MX_{rod}",
            f"MXR_{b}": f"MX_{b} + MX_{rod}",
            f"MYR_{b}": f"MY_{b} - MY_{rod}",
        }
    balls = [("d3_1", "0"), ("-d3_2*sin(psi2)", "d3_2*cos(psi2)")]
    balls.append(("-d3_3*sin(psi3)", "-d3_3*cos(psi3)"))
    point_mass = {
        "XX": "{y}**2",
        "XY": "-{x}*{y}",
        "YY": "{x}**2",
        "MX": "{x}",
        "MY": "{y}",
        "M": "1",
    }
    for kind, share in point_mass.items():
        rods = (
            f"{share.format(x=f'({x})', y=f'({y})')}*M_rod{i}" for i, (x, y) in enumerate(balls, 1)
        )
        paper[f"{kind}R_platform"] = " + ".join([f"{kind}_platform", *rods])
    paper["ZZR_platform"] = "ZZ_platform + d3_1**2*M_rod1 + d3_2**2*M_rod2 + d3_3**2*M_rod3"
    assert found == {name: sympy.sympify(text) for name, text in paper.items()}


def test_each_standard_parameter_has_a_fate():
    model = derived("mepam")
    assert str(model.explain("ZZ_lever_a1")) == "ZZ_lever_a1 is kept, as ZZR_lever_a1"
    assert model.explain("XX_lever_a1").fate == "without effect"
    merged = model.explain("M_lever_b2")
    assert (merged.into, merged.across) == (("ZZR_lever_a2", "MXR_lever_a2"), ("elbow2",))
    assert model.explain("M_rod3").across == ("ball3",)
    assert model.explain("MX_rod1").across == ("slide1",)
    with pytest.raises(symgen.InputError, match="Did you mean 'M_rod1'"):
        model.explain("M_rod_1")


def test_a_rotor_is_merged_with_the_link_that_it_turns():
    model = derived("delta")
    arm = next(p for p in model.base_parameters if p.name == "YYR_arm1")
    assert arm.terms[sympy.Symbol("rotor_inertia_motor1")] == 30**2
    assert [p.name for p in model.drives][:2] == ["viscous_motor1", "coulomb_motor1"]


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("five_bar", {"l1": 0.24, "l2": 0.33, "half_span": 0.05}),
        ("mepam", {"d1_2": 0.15, "d2_1": 0.12, "d3_3": 0.06, "psi2": 0.4, "r": 0.18}),
        ("delta", {"arm": 0.33, "rod": 0.85}),
        ("planar_3rrr", {"l1": 0.26, "l2": 0.23}),
    ],
)
@pytest.mark.slow
def test_the_groupings_stay_true_at_other_dimensions(name, sizes):
    entries = written_out(symgen.read(name))
    entries["parameters"] |= sizes
    mechanism, _ = with_random_inertias(symgen.Mechanism(**entries))
    values = {p.name: p.value for p in symgen.derive(mechanism).standard_parameters}
    values |= mechanism.parameters
    model, independent = derived(name), OrthogonalComplement(mechanism)
    grouped = [float(p.expression.subs(values)) for p in (*model.base_parameters, *model.drives)]
    found = sample_states(independent, 2, 0)
    state = found.x[-1], found.xd[-1], found.xdd[-1]
    values |= zip([*model.x, *model.xd, *model.xdd], np.concatenate(state), strict=True)
    agrees(model.regressor.evaluate(values) @ grouped, independent.generalized_force(*state))


def test_the_set_does_not_depend_on_which_inertias_are_zero():
    entries = written_out(symgen.read("stewart"))
    entries["bodies"] = {name: {} for name in entries["bodies"]}
    massless = symgen.derive(symgen.Mechanism(**entries)).base_parameters
    assert [p.terms for p in massless] == [p.terms for p in derived("stewart").base_parameters]


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_set_does_not_depend_on_the_size(factor):
    entries, values = written_out(symgen.read("mepam")), symgen.read("mepam").parameters
    entries["parameters"] |= {k: v * factor for k, v in values.items() if not k.startswith("psi")}
    entries["task"]["home"]["z"] = 0.26 * factor
    for i in (1, 2, 3):
        entries["joints"][f"slide{i}"]["home"] = 0.115 * factor
    scaled = symgen.derive(symgen.Mechanism(**entries)).base_parameters
    assert [p.terms for p in scaled] == [p.terms for p in derived("mepam").base_parameters]


def two_links(tilt):
    return symgen.Mechanism(
        bodies={"upper": {"mass": 1}, "lower": {"mass": 1}},
        joints={
            "hip": {"type": "revolute", "parent": "base", "child": "upper"},
            "knee": {"type": "revolute", "parent": "upper", "child": "lower",
                     "in_parent": {"dh": {"alpha": tilt, "a": 0.4}}},
        },
        coordinates=["hip", "knee"],
    )  # fmt: skip


def test_a_slightly_tilted_axis_is_not_rounded_away():
    # Gautier and Khalil: 1 + 3 for parallel vertical axes, and 1 + 7 for a general second axis.
    counts = [
        len(symgen.derive(two_links(tilt)).base_parameters) for tilt in (0, 1e-9, 5e-6, 1e-3, 0.7)
    ]
    assert counts == [4, 8, 8, 8, 8]


def test_identical_legs_share_their_parameters():
    model = symgen.derive("mepam", identical_legs=True)
    assert len(model.base_parameters) == 10 + 6
    assert model.explain("MY_lever_a3").into == ("MY_lever_a1",)
    with pytest.raises(symgen.InputError, match="not identical"):
        unlike = written_out(symgen.read("mepam"))["bodies"]["rod1"] | {"mass": "0.04*$i"}
        entries = symgen.read("mepam").to_dict()
        entries["repeat"][0]["bodies"]["rod$i"] = unlike
        symgen.build(symgen.Mechanism(**entries), identical_legs=True)


def test_json_expressions_are_python_in_the_files_names(command):
    status, out, _ = command("base-parameters", "delta", "--json")
    found = json.loads(out)
    assert (status, found["standard"], len(found["base"]), len(found["drives"])) == (0, 100, 13, 6)
    names = {p.name: p.value for p in derived("delta").standard_parameters}
    names |= symgen.read("delta").parameters
    for entry in found["base"] + found["drives"]:
        assert eval(entry["expression"], names) == pytest.approx(entry["value"], abs=1e-15)


def test_latex_keeps_names_as_text(command, tmp_path):
    odd = symgen.read("five_bar").to_dict()
    text = json.dumps(odd).replace("left_arm", "a%b}$é")
    (tmp_path / "odd.yaml").write_text(text)
    status, out, _ = command("base-parameters", "odd.yaml", "--latex")
    assert status == 0
    assert r"\mathit{ZZR}_{\mathrm{a\_b\_\_(U+00E9)}} &=" in out
    assert out.isascii() and "%" not in out and "$" not in out
    assert out.count("{") == out.count("}")


def test_a_notebook_gets_latex():
    model = derived("five_bar")
    for thing in (model, model.base_parameters, model.base_parameters[0], model.jacobian):
        assert thing._repr_latex_().startswith("$$\\begin{aligned}")

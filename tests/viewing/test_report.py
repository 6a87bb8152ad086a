"""The report's contents, as text. test_browser.py has the page in use."""

import json
import re

import numpy as np
import pytest
import sympy

import symgen
from symgen.verification.result import Check, Verification
from symgen.viewing.report import page as report
from symgen.viewing.report.chart import chart
from symgen.viewing.report.mathml import pieces, typeset
from symgen.viewing.report.units import parameter_units
from tests.support import reference, source


def test_formulas_mean_what_the_expressions_do():
    """The markup is read back as Python, by the meaning of each element."""
    rules = {
        r"<(/?)(mi|mn|mo|mtext|span|math)\b[^>]*>": "",
        r"<mspace[^>]*></mspace>": "*",
        r"(sin|cos)\*(\w)": r"\1(\2)",
        r"<mfrac><mrow>(.*?)</mrow><mrow>(.*?)</mrow></mfrac>": r"((\1)/(\2))",
        r"<msup>(\w|<mrow>[^<]*</mrow>)<mrow>(.*?)</mrow></msup>": r"\1**\2",
        r"<msqrt>(.*?)</msqrt>": r"sqrt(\1)",
        "</?mrow>": "",
        "&minus;": "-",
        "arc": "a",
    }
    for text in [
        "-a*(b - c)/(2*d) - 3*b/4 + (a - b)**2",
        "atan2(-a, b - c) - acos((a - b)/c) - a*cos(b)*sin(b - c)",
        "-sqrt(a**2 - b) - 0.25*c*(-a - b) + 1/(a + b) - 2",
    ]:
        written = "".join(pieces(expected := sympy.sympify(text), {}))
        for pattern, meaning in rules.items():
            written = re.sub(pattern, meaning, written)
        assert sympy.expand(sympy.sympify(written) - expected) == 0, written


def test_a_parameters_unit_follows_from_its_use():
    joint = {"type": "prismatic", "parent": "base", "child": "a", "stiffness": "k"}
    joint["in_parent"] = {"xyz": ["r*cos(tilt)", "gear*r", 0]}
    mechanism = symgen.Mechanism(
        parameters={"r": 1, "tilt": 0.3, "gear": 2, "k": 5, "m": 3, "c": 0.1, "b": 1},
        bodies={"a": {"mass": "m", "com": ["c/2", 0, 0]}},
        joints={"j": joint},
        actuators={"motor": {"position": "600*j", "viscous": "b"}},
    )
    expected = {"r": "m", "tilt": "rad", "k": "N/m", "m": "kg", "c": "m", "b": "N·m·s/rad"}
    assert parameter_units(mechanism) == expected


def test_formulas_keep_names_as_text():
    found = typeset(sympy.Symbol("<b>_&") ** 2 * sympy.Symbol("psi2"))
    assert "<msubsup><mi>&lt;b&gt;</mi><mtext>&amp;</mtext><mrow><mn>2</mn></mrow>" in found
    assert "<msub><mi>&psi;</mi><mtext>2</mtext></msub>" in found


def test_the_chart_keeps_a_spike_in_a_long_motion():
    curve = np.zeros(100_000)
    curve[54_321] = 3
    (line,) = chart(np.arange(100_000.0), {"motor": curve})["curves"]
    heights = [float(point.split(",")[1]) for point in line["points"].split()]
    assert (min(heights), max(heights)) == (0, 100)
    assert len(heights) < 1000


@pytest.mark.slow
def test_the_command_writes_every_section(command, tmp_path):
    assert command("report", "five_bar")[:2] == (0, "Wrote five_bar.html\n")
    page = (tmp_path / "five_bar.html").read_text(encoding="utf-8")
    costs = json.loads(command("cost", "five_bar", "--json")[1])
    assert f"<b>{sum(costs['inverse_dynamics'].values())}</b>" in page
    assert f"reduce to {reference('five_bar')['base_parameters']}." in page
    assert all(text in page for text in (">Verified<", "passed: ", "closed form", 'id="play"'))


@pytest.mark.slow
def test_a_failed_verification_is_shown_and_is_an_error(command, tmp_path, monkeypatch):
    check = Check("gravity", "Lagrange", 0.5, 0.5, 9, 0, "off by half")
    failed = Verification("a", 9, 0, 0, (check,), {})
    monkeypatch.setattr(report, "verify", lambda _: failed)
    status, _, said = command("report", source("cart_pole"), "-o", "out.html")
    assert status == 1
    assert "FAILED: 1 of 1 checks" in said
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Verification failed" in page
    assert "off by half" in page


def test_a_strangers_file_is_kept(command, tmp_path):
    (tmp_path / "five_bar.html").write_text("mine")
    assert command("report", "five_bar")[0] == 1
    assert (tmp_path / "five_bar.html").read_text() == "mine"

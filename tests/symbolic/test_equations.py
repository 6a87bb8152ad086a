"""The printed equations, read back and held against the kernels; and their LaTeX."""

import json
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import symgen
from tests.support import agrees, near_home, source
from tests.symbolic.printed import at_state, errors, sections, value

RPS = Path(__file__).parent / "rps.yaml"
KINEMATICS = "Loop closure", "Parasitic motion", "Inverse kinematics", "Velocity relation"


def slow(*names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


@cache
def derived(name):
    return symgen.derive(RPS if name == "lee_shah" else source(name))


def evaluated(name):
    file = RPS if name == "lee_shah" else source(name)
    robot, printed = symgen.build(file), sections(str(derived(name).equations))
    x, xd, _ = (rows[0] for rows in near_home(robot, 1))
    return robot, x, xd, printed, at_state(printed, symgen.read(file), robot, x, xd)


@pytest.mark.parametrize(
    "name",
    [
        "five_bar",
        *slow("mepam", "planar_3rrr", "delta", "lee_shah", "chewing_robot", "slider_crank"),
    ],
)
def test_the_kinematics_hold_for_the_kernels_joints(name):
    *_, printed, names = evaluated(name)
    assert {"Loop closure", "Inverse kinematics", "Velocity relation"} <= printed.keys()
    for title in KINEMATICS:
        for line, error in errors(printed, title, names).items():
            assert error < (1e-7 if title == "Velocity relation" else 1e-10), line


@pytest.mark.parametrize("name", ["five_bar", *slow("cart_pole", "parallelogram")])
def test_m_c_and_g_are_the_kernels(name):
    robot, x, xd, printed, names = evaluated(name)
    names |= {p.name: p.value for p in (*derived(name).base_parameters, *derived(name).drives)}
    text = " ".join(str(derived(name).equations).split())
    variables = text.split("columns belong to ")[-1].split(".")[0].split(", ")
    found = {letter: np.zeros((len(variables),) * (1 + (letter != "G"))) for letter in "MCG"}
    for left, right in printed["Dynamics"]:
        found[left[0]][tuple(int(digit) - 1 for digit in left[2:])] = value(right, names)
    mass = np.triu(found["M"]) + np.triu(found["M"], 1).T

    def of_variables(part, rates):
        if variables == robot.coordinates:
            return rates * (part == "rate")
        return np.array([getattr(robot.joint_states(x, rates)[v], part) for v in variables])

    jacobian = np.transpose([of_variables("rate", unit) for unit in np.eye(len(x))])
    agrees(jacobian.T @ mass @ jacobian, robot.mass_matrix(x))
    agrees(jacobian.T @ found["G"], robot.gravity(x))
    drift = jacobian.T @ (found["C"] @ jacobian @ xd + mass @ of_variables("acceleration", xd))
    assert drift == pytest.approx(robot.coriolis_matrix(x, xd) @ xd, rel=1e-6, abs=1e-9)


def test_the_five_bars_conditions_are_the_determinants():
    robot, x, _, printed, names = evaluated("five_bar")
    inverse, direct = (value(left, names) for left, _ in printed["Singularities"])
    # det J = det A / det B, with rows of A that are l2 long, and l1*l2*sin(elbow) in B.
    ratio = direct / inverse.prod() / names["l1"] ** 2
    assert abs(ratio) == pytest.approx(abs(np.linalg.det(robot.jacobian(x))), rel=1e-9)


def test_the_3_rps_is_a_few_lines_as_in_lee_and_shah():
    printed = sections(str(derived("lee_shah").equations))
    assert dict(printed["Parasitic motion"]) == {
        "r12 - r21": "0",
        "phi3": "atan2(-sin(phi1)*sin(phi2), cos(phi1) + cos(phi2))",
        "x": "r*(r11 - r22)/2",
        "y": "-r*r21",
    }
    assert ["l_i", "sqrt(p_x_i**2 + p_z_i**2)"] in printed["Inverse kinematics"]
    assert len(printed["Inverse kinematics"]) == 3


def test_a_notebook_gets_them_typeset():
    markdown = derived("five_bar").equations._repr_markdown_()
    assert "### Loop closure" in markdown and "$$\\begin{aligned}" in markdown


def test_the_latex_compiles_and_names_stay_text(command, tmp_path):
    text = json.dumps(symgen.read("five_bar").to_dict())
    for name, odd in (("five_bar", r"\\input{x} 50%"), ("left_", "a#b}$é_"), ("tip", "^~&{")):
        text = text.replace(name, odd)
    odd = json.loads(text)
    odd["actuators"]["left"]["position"] = "a#b}$é_shoulder"
    (tmp_path / "odd.yaml").write_text(json.dumps(odd))
    assert command("equations", "odd.yaml", "-o", "odd.tex")[0] == 0
    assert r"\input" not in (tmp_path / "odd.tex").read_text("ascii")
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (tmp_path / "mepam.tex").write_text(derived("mepam").equations.latex())
    for name in ("odd", "mepam"):
        flags = ["-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"]
        done = subprocess.run(["pdflatex", *flags, name], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stdout[-1000:]
    assert b"Overfull" not in done.stdout

"""Hostile names, wrong options, and folders that are not ours."""

import json

import pytest

from symgen.cli.main import main
from symgen.export.names import choose_prefix, function_name, indices, parameter_names
from symgen.formulations import OrthogonalComplement

NAMES = [
    "int", "math", "main", "3 links", "机器人", "größe", "a*/b", "/*", "what??/", "back\\",
    'say "%s"', "{{ 7*7 }}", "x", "../up", "__LINE__", "in", "n" * 300, "${CMAKE} #",
    "point", "real", "@0@",
]  # fmt: skip


def pendulum(folder, name, **changes):
    """Every name in it is, or starts with, this one. JSON is YAML."""
    joint = {"type": "revolute", "axis": "y", "viscous": 0.1, "in_parent": {"xyz": [0.3, 0, 0]}}
    other = name.swapcase() if name.swapcase() != name else f"{name}_"
    description = {
        "name": name,
        "bodies": {n: {"mass": 1, "com": [0.2, 0, 0.1]} for n in (name, other)},
        "joints": {
            name: joint | {"parent": "base", "child": name},
            other: joint | {"parent": name, "child": other, "home": 1},
        },
        "coordinates": [name, other],
    }
    path = folder / "mechanism.yaml"
    path.write_text(json.dumps(description | changes, ensure_ascii=False), encoding="utf-8")
    return str(path)


def refusal(capsys, *arguments):
    assert main(["export", *map(str, arguments)]) == 1
    return capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, id=f"n{k}", marks=[pytest.mark.slow] * bool(k % 6))
        for k, n in enumerate(NAMES)
    ],
)
def test_any_name_gives_valid_c(tmp_path, selftest, name):
    out = tmp_path / "out"
    assert main(["export", pendulum(tmp_path, name), "-o", str(out), "--kernels", "regressor"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"mechanism.yaml", "out"}
    assert all(path.read_bytes().isascii() for path in out.iterdir())
    assert selftest(out, "gcc", f"-I{out}").endswith("passed\n")


def test_names_that_c_would_confuse_stay_apart():
    names = ["a", "A", "a_0", "a-0", "ä", "左", "右"]
    assert len({index.name for index in indices(names)}) == len(names)
    assert choose_prefix(None, "R") == "robot_r"
    chosen = parameter_names(["gain", "int", "model", "größe", "cos_1", "x"], "out", ["x"])
    assert chosen[0] == "gain" and len({*chosen[1:], "int", "model", "cos_1", "x"}) == 9
    assert [function_name(n, ["gravity"]) for n in ("init", "gravity")] == ["my_init", "my_gravity"]


def test_a_mechanism_without_mass_exports_what_it_has(tmp_path, selftest, capsys):
    path, out = pendulum(tmp_path, "a", bodies={"a": {}, "A": {}}), tmp_path / "out"
    assert "moves no mass" in refusal(capsys, path, "-o", out, "--kernels", "forward_dynamics")
    assert not out.exists()
    assert main(["export", path, "-o", str(out)]) == 0
    assert "forward_dynamics is left out" in capsys.readouterr().err
    assert "mass_matrix" in selftest(out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kernels", "inverse_dynamic"], "Did you mean 'inverse_dynamics'?"),
        (["--kernels", "leg_matrices"], "cannot be exported"),
        (["--prefix", "9lives"], "cannot start a name in C"),
        (["--prefix", "a__b"], "cannot start a name in C"),
        (["--prefix", "../up"], "cannot start a name in C"),
        (["--function", "nowhere.py:step"], "of a file that exists"),
        (["--sensors", "elbow"], "is not a one-axis joint"),
    ],
)
def test_wrong_options_are_explained(tmp_path, capsys, options, message):
    assert message in refusal(capsys, "five_bar", "-o", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


def test_a_kernel_that_does_not_exist_is_explained(tmp_path, capsys):
    options = ["-o", tmp_path / "out", "--kernels", "inverse_dynamics"]
    assert "under-actuated" in refusal(capsys, pendulum(tmp_path, "a"), *options)


@pytest.mark.parametrize("name", ["CMakeLists.txt", "five_bar_gravity.c"])
def test_a_strangers_file_is_kept(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    said = refusal(capsys, "five_bar", "-o", tmp_path, "--kernels", "gravity")
    assert f"{name} exists, and symgen did not write it" in said
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_second_export_replaces_the_first_and_nothing_else(tmp_path):
    (tmp_path / "main.c").write_text("mine")
    for kernel in ("jacobian", "gravity"):
        options = ["-o", str(tmp_path), "--kernels", kernel, "--prefix", "Arm"]
        assert main(["export", "five_bar", *options]) == 0
    assert (tmp_path / "main.c").read_text() == "mine"
    assert (tmp_path / "Arm_gravity.c").exists()
    assert not (tmp_path / "Arm_jacobian.c").exists()


@pytest.mark.slow
def test_a_search_that_cannot_get_far_is_exported_for_guesses(
    tmp_path, capsys, selftest, monkeypatch
):
    monkeypatch.setattr("symgen.backends.c.root.STEPS_IN_A_RUN", 3)
    monkeypatch.setattr("symgen.backends.c.root.STEPS_ON_A_LINE", 1)
    out = tmp_path / "out"
    assert main(["export", "planar_3rrr", "-o", str(out), "--kernels", "forward_kinematics"]) == 0
    assert "needs a guess far from home" in capsys.readouterr().err
    assert "Give it a guess" in (out / "planar_3rrr_dynamics.h").read_text()
    assert selftest(out).endswith("passed\n")


def test_a_kernel_that_fails_its_check_is_not_written(tmp_path, capsys, monkeypatch):
    true = OrthogonalComplement.gravity
    monkeypatch.setattr(OrthogonalComplement, "gravity", lambda s, x: true(s, x) * (1 + 1e-7))
    said = refusal(capsys, "five_bar", "-o", tmp_path / "out", "--kernels", "gravity")
    assert "is off by 1.0e-07" in said
    assert not (tmp_path / "out").exists()

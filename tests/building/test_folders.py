"""Built folders and the cache, when things go wrong around them."""

import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import build
import symgen
from symgen.runtime.folder import sealed
from tests.support import ROOT, agrees, samples

STATE = [samples("five_bar")[key] for key in ("x", "xd", "xdd")]
BUILD = "import symgen; symgen.build('five_bar', kernels=['inverse_dynamics'])"


def works(robot):
    agrees(robot.inverse_dynamics(*STATE), samples("five_bar")["tau"])


@pytest.fixture
def folder(tmp_path):
    symgen.build("five_bar", tmp_path / "built", kernels=["inverse_dynamics"])
    return tmp_path / "built"


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMGEN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_load_imports_no_generator_and_needs_no_compiler(folder, tmp_path):
    moved = shutil.move(folder, tmp_path / "with space é")
    program = f"""
import sys, symgen
robot = symgen.load({str(moved)!r})
robot = robot.with_payload("left_arm", 0.1)
robot.inverse_dynamics(robot.home, [0, 0], [0, 0])
print(*sorted({{"sympy", "jinja2", "Cython", "yaml", "scipy"}} & set(sys.modules)))
"""
    environment = os.environ | {"PATH": "", "SYMGEN_CACHE": str(tmp_path / "unused")}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment).split() == []
    assert not (tmp_path / "unused").exists()


def test_a_folder_says_which_kernel_it_lacks(folder):
    with pytest.raises(symgen.BuildError, match="built without jacobian"):
        symgen.load(folder).jacobian([0, -0.3])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"python": "cpython-27-vax"}, "another Python"), ({"cpu": "avx9000"}, "a CPU with avx9000"),
     ({"format": 3}, "format 3")],
)  # fmt: skip
def test_a_folder_from_elsewhere_is_refused(folder, change, message):
    manifest = json.loads((folder / "robot.json").read_text())
    del manifest["checksum"]
    (folder / "robot.json").write_text(sealed(manifest | change))
    with pytest.raises(symgen.BuildError, match=message):
        symgen.load(folder)


@pytest.mark.parametrize("pattern", ["inverse*.so", "binding*.so", "inverse*.json", "robot.json"])
def test_a_damaged_folder_is_refused(folder, tmp_path, pattern):
    copy = shutil.copytree(folder, tmp_path / "copy")
    file = next(copy.glob(pattern))
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(symgen.BuildError, match="damaged"):
        symgen.load(copy)


def test_a_folder_can_be_built_again_but_a_strangers_file_is_never_replaced(folder, tmp_path):
    (folder / "notes.txt").write_text("mine")
    assert symgen.build("five_bar", folder, kernels=["jacobian"]).kernels == ["jacobian"]
    assert (folder / "notes.txt").read_text() == "mine"
    assert not list(folder.glob("inverse_dynamics*"))
    (folder / "inverse_dynamics.c").write_text("mine too")
    with pytest.raises(symgen.InputError, match="did not write it"):
        symgen.build("five_bar", folder, kernels=["inverse_dynamics"])
    assert (folder / "inverse_dynamics.c").read_text() == "mine too"


@pytest.mark.slow
def test_builds_at_once_a_killed_one_and_a_damaged_cache_all_end_well(own_cache):
    command = [sys.executable, "-m", "symgen", "run", "five_bar"]
    killed = subprocess.Popen(command, start_new_session=True)
    with killed:
        while not any(own_cache.glob("compiled/*.lock")):  # until it is compiling
            with pytest.raises(subprocess.TimeoutExpired):
                killed.wait(0.05)
        os.killpg(killed.pid, signal.SIGKILL)
    rivals = [subprocess.Popen([sys.executable, "-c", BUILD]) for _ in range(2)]
    assert [rival.wait() for rival in rivals] == [0, 0]
    for file in filter(os.path.isfile, own_cache.rglob("*")):
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    works(symgen.build("five_bar"))


def test_a_cached_build_neither_derives_nor_compiles(folder, monkeypatch):
    monkeypatch.setattr("symgen.multibody.derivation.Derivation", None)
    monkeypatch.setattr("subprocess.Popen", None)
    works(symgen.build("five_bar"))


def test_a_missing_compiler_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(symgen.BuildError, match=r"build-essential.*\[compiler\]"):
        symgen.build("five_bar")


@pytest.mark.slow
@pytest.mark.skipif(not importlib.util.find_spec("ziglang"), reason="needs the extra 'compiler'")
def test_the_compiler_extra_is_enough(monkeypatch, own_cache):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    works(symgen.build("five_bar"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")
def test_clang_will_do(monkeypatch):
    monkeypatch.setenv("CC", "clang")
    works(symgen.build("five_bar"))


def test_the_committed_sample_is_current():
    for file, text in build.sample().items():
        committed = (ROOT / "generated" / "sample" / file).read_text()
        assert committed == text, "run python build.py five_bar"


def test_python_m_build_gets_a_hint():
    done = subprocess.run([sys.executable, "-m", "build"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "pyproject-build" in done.stderr


def test_an_export_does_not_replace_a_built_folder(folder, command):
    status, _, err = command("export", "five_bar", "-o", folder)
    assert (status, "another command's output" in err) == (1, True)
    works(symgen.load(folder))

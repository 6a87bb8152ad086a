import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from symgen.cli.main import main
from tests.support import source

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
SINGLE = ("--precision", "single")
FEW = ("--kernels", "inverse_dynamics,forward_kinematics")


def array(values):
    """An initialiser in C."""
    return "{" + ", ".join(array(v) if np.ndim(v) else repr(float(v)) for v in values) + "}"


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.fixture(autouse=True)
def fewer_states(monkeypatch):
    """Finding the states takes most of an export's time."""
    monkeypatch.setattr("symgen.export.samples.STATES", 16)


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """Exports a mechanism once for each set of options. Tests leave the folder as it is."""
    folders = {}

    def export(mechanism, *options):
        if (mechanism, options) not in folders:
            folder = tmp_path_factory.mktemp("export")
            path = mechanism if isinstance(mechanism, Path) else source(mechanism)
            assert main(["export", str(path), "-o", str(folder), *map(str, options)]) == 0
            folders[mechanism, options] = folder
        return folders[mechanism, options]

    return export


@pytest.fixture
def tool(tmp_path):
    """Runs a program in the test's folder, and returns its output."""

    def run(program, *arguments, status=0):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
        command = [program, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert done.returncode == status, (done.stdout + done.stderr)[-3000:]
        return done.stdout + done.stderr

    return run


@pytest.fixture
def selftest(tool, tmp_path):
    """Compiles a folder strictly, and runs its self-test."""

    def run(folder, compiler="gcc", *flags, status=0):
        tool(compiler, *STRICT, *flags, *sorted(folder.glob("*.c")), "-lm", "-o", "selftest")
        return tool(tmp_path / "selftest", status=status)

    return run


@pytest.fixture(scope="session")
def library():
    """A folder's sources, without those of its self-test."""

    def sources(folder):
        return [p for p in sorted(folder.glob("*.c")) if not p.stem.endswith(("selftest", "start"))]

    return sources


@pytest.fixture(scope="session")
def objects(library, tmp_path_factory):
    """A folder's library, compiled once."""

    @cache
    def compiled(folder):
        built = tmp_path_factory.mktemp("objects")
        subprocess.run(["gcc", "-std=c99", "-c", *library(folder)], cwd=built, check=True)
        return sorted(built.glob("*.o"))

    return compiled


@pytest.fixture
def program(tool, objects, tmp_path):
    """Runs the body of a `main` against folders. Returns the lines that it prints or `show`s."""

    def run(body, *folders, header="dynamics"):
        includes = [f'#include "{h}"' for folder in folders for h in folder.glob(f"*_{header}.h")]
        (tmp_path / "main.c").write_text(
            "\n".join(["#include <assert.h>", "#include <math.h>", "#include <stdio.h>", *includes])
            + "\n#define show(a) for (unsigned i = 0; i < sizeof a / sizeof *a; i++) "
            + 'printf("%.17g ", (double)a[i]); puts("")\n'
            + f"int main(void) {{\n{body}\nreturn 0;\n}}\n"
        )
        sources = [path for folder in folders for path in objects(folder)]
        tool("gcc", "-std=c99", "main.c", *sources, "-lm", "-o", "main")
        return [list(map(float, line.split())) for line in tool(tmp_path / "main").splitlines()]

    return run

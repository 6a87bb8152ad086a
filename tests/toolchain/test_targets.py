"""A library holds only the instructions of its target, whatever machine and compiler made it."""

import importlib.util
import platform
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import symgen
from symgen.backends.c.kernel import CKernel
from symgen.backends.c.native import binding_source, kernel_sources
from symgen.backends.c.x86 import assembler_for
from symgen.kernels import program
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from symgen.toolchain.libraries import compile_binding, compile_kernel

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="the targets are those of x86-64"),
    pytest.mark.skipif(not shutil.which("objdump"), reason="needs objdump"),
]
SETS = {
    "sse4": r"\t(round[sp]d|blendv?p[sd]|ptest|pcmp(eq|gt)q|pextr[bdq]|pinsr[bdq]|movddup)\b",
    "bmi": r"\t(andn|bextr|blsr|bzhi|mulx|rorx|sarx|shlx|shrx)\b",
    "avx": r"\tv\w+ .*%[xyz]mm",
    "fma": r"\tvfn?m(add|sub)\w+ .*%[yz]mm",
    "avx512": r"%zmm|%k[0-7]|%[xy]mm(1[6-9]|[23]\d)",
}
TARGETS = {"baseline": set(), "avx2": {"avx", "fma"}, "avx512": {"avx", "fma", "avx512"}}


@pytest.fixture(scope="module")
def steps():
    """Long enough to be assembled, and with roots that stay in C."""
    return program(Derivation(symgen.read("five_bar"), Options()), "actuator_inverse_dynamics")


@pytest.fixture(params=["gcc -march=x86-64-v3", "clang", "zig"])
def compiler(request, monkeypatch):
    """The first stands for a system whose compiler assumes a recent processor."""
    command = request.param
    if command == "zig" and importlib.util.find_spec("ziglang"):
        command = shlex.join([sys.executable, "-m", "ziglang", "cc"])
    if not shutil.which(shlex.split(command)[0]):
        pytest.skip(f"needs {command}")
    monkeypatch.setenv("CC", command)


def instruction_sets(library, tmp_path):
    (tmp_path / "library.so").write_bytes(library)
    command = ["objdump", "-d", "--no-show-raw-insn", tmp_path / "library.so"]
    listing = subprocess.check_output(command, text=True)
    assert "\tret" in listing
    return {name for name, pattern in SETS.items() if re.search(pattern, listing)}


@pytest.mark.parametrize("cpu", TARGETS)
def test_a_kernel_holds_its_targets_instructions(steps, compiler, cpu, tmp_path):
    sources = kernel_sources(CKernel(steps, assembler=assembler_for(cpu, tuned=False)), "five_bar")
    assert instruction_sets(compile_kernel(sources, cpu), tmp_path) == TARGETS[cpu]


def test_the_binding_runs_on_any_processor(compiler, tmp_path):
    assert instruction_sets(compile_binding(binding_source()), tmp_path) == set()

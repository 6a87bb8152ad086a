"""The manual's controller, from its law through a simulation to an emulated Cortex-M4F."""

import re

import pytest

from tests.support import ROOT


def blocks(language):
    page = (ROOT / "docs" / "export.md").read_text()
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL))


@pytest.mark.slow
def test_the_controller_passes_its_self_test_on_a_cortex_m4f(tool, tmp_path, monkeypatch):
    tool("qemu-system-arm", "--version")
    tool("arm-none-eabi-gcc", "--version")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("python"), names)
    assert names["run"].t[-1] == pytest.approx(1) and 1e-8 < names["error"] < 1e-4
    tool("cmake", "-S", "firmware/circle", "-B", ".", "-DCMAKE_TOOLCHAIN_FILE=cortex_m4f.cmake")
    tool("cmake", "--build", ".")
    said = tool("ctest", "--verbose")
    assert re.search(r"circle +error .* stack [1-9]", said) and "100% tests passed" in said


def test_its_c_compiles(exported, tool, tmp_path):
    (tmp_path / "manual.c").write_text("#include <stddef.h>\n" + blocks("c"))
    folder = exported("five_bar", "--precision", "single")
    tool("gcc", "-std=c99", "-Wall", "-Werror", f"-I{folder}", "-fsyntax-only", "manual.c")

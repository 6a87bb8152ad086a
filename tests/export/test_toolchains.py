"""The exported C under the compilers, checkers and targets that firmware engineers use."""

import re
import shutil
from functools import cache

import pytest

from tests.export.conftest import FEW, SINGLE, slow

SANITISERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CORTEX = ["-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]
VARIED = ["delta", "planar_3rrr", "all_joints", "geared_arm", "bennett", "screw_stage", "cart_pole"]


@pytest.mark.parametrize(
    ("compiler", "options"),
    [("gcc", ()), ("clang", SINGLE), slow("gcc", SINGLE), slow("clang", ())],
)
def test_it_is_clean_when_optimised(exported, selftest, compiler, options):
    flags = ["-O2", "-Wshadow", "-Wconversion", "-Wmissing-prototypes", "-Wcast-qual", "-Wvla"]
    assert selftest(exported("five_bar", *options), compiler, *flags).endswith("passed\n")


@pytest.mark.parametrize(
    ("name", "compiler"),
    [("five_bar", "gcc"), slow("stewart", "gcc"), slow("offset_hexapod", "clang")],
)
def test_it_is_clean_under_the_sanitisers(exported, selftest, name, compiler):
    options = () if name == "five_bar" else (*SINGLE, *FEW)
    assert selftest(exported(name, *options), compiler, *SANITISERS).endswith("passed\n")


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIED)
def test_varied_mechanisms_are_clean_in_single_precision(exported, selftest, tool, library, name):
    folder = exported(name, *SINGLE)
    assert "generalized_force" in selftest(folder)
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wdouble-promotion"]
    tool("clang", *strict, "-fsyntax-only", *library(folder))


@pytest.mark.parametrize("compiler", ["g++", slow("clang++")])
def test_cpp_calls_it(exported, tool, objects, tmp_path, compiler):
    folder = exported("five_bar")
    (tmp_path / "main.cpp").write_text("""
        #include <array>
        #include "five_bar_dynamics.h"
        int main() {
          five_bar_model model{};
          std::array<five_bar_real, FIVE_BAR_COORDINATES> force{};
          if (five_bar_init(&model, nullptr) != FIVE_BAR_OK) return 1;
          if (five_bar_gravity(&model, five_bar_home, force.data()) != FIVE_BAR_OK) return 2;
          return force[FIVE_BAR_COORDINATE_Y] > 0 ? 0 : 3;
        }
    """)
    flags = ["-std=c++11", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{folder}"]
    tool(compiler, *flags, "main.cpp", *objects(folder), "-o", "main")
    tool(tmp_path / "main")


def test_ctest_runs_the_self_test(exported, tool):
    tool("cmake", "-S", exported("five_bar", "--kernels", "inverse_dynamics"), "-B", ".")
    tool("cmake", "--build", ".")
    assert "100% tests passed, 0 tests failed out of 1" in tool("ctest")


@pytest.mark.slow
def test_one_cmake_project_takes_two_robots(exported, tool, tmp_path):
    first = exported("five_bar", "--kernels", "inverse_dynamics")
    second = exported("cart_pole", "--kernels", "gravity", *SINGLE)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.13)
        project(cell C)
        add_subdirectory("{first}" first)
        add_subdirectory("{second}" second)
        add_executable(cell main.c)
        target_link_libraries(cell PRIVATE five_bar_dynamics cart_pole_dynamics)
    """)
    (tmp_path / "main.c").write_text("""
        #include "five_bar_dynamics.h"
        #include "cart_pole_dynamics.h"
        static five_bar_model first;
        static cart_pole_model second;
        int main(void) { return five_bar_init(&first, 0) || cart_pole_init(&second, 0); }
    """)
    tool("cmake", "-S", ".", "-B", "build", "-DCMAKE_C_FLAGS=-ffast-math")
    tool("cmake", "--build", "build")
    tool(tmp_path / "build" / "cell")


@pytest.mark.parametrize(
    ("name", "options", "build"),
    [
        ("five_bar", SINGLE, "Release"),
        slow("five_bar", (), "Debug"),
        slow("mepam", (*SINGLE, *FEW), "Release"),
        slow("stewart", (*SINGLE, *FEW), "MinSizeRel"),
        slow("offset_hexapod", (*SINGLE, *FEW), "Debug"),
    ],
)
def test_a_cortex_m4f_passes_within_the_stack_bounds(exported, tool, name, options, build):
    tool("qemu-system-arm", "--version")
    tool("arm-none-eabi-gcc", "--version")
    folder = exported(name, *options)
    settings = ["-DCMAKE_TOOLCHAIN_FILE=cortex_m4f.cmake", f"-DCMAKE_BUILD_TYPE={build}"]
    strict = " ".join([*CORTEX, "-Wall", "-Wextra", "-Werror", "-pedantic"])
    tool("cmake", "-S", folder, "-B", ".", *settings, f"-DCMAKE_C_FLAGS={strict}")
    tool("cmake", "--build", ".")
    stacks = re.findall(r"stack (\d+) bytes \(at most (\d+)\)", tool("ctest", "--verbose"))
    assert len(stacks) == 2 + (2 if FEW[0] in options else 11)  # init and track come first
    assert all(int(used) <= int(bound) for used, bound in stacks)
    assert int(stacks[0][0]) > 0 and int(stacks[2][0]) > 0


def test_it_has_no_heap_no_mutable_data_and_no_doubles(exported, tool, library, tmp_path):
    tool("arm-none-eabi-gcc", *CORTEX, "-O0", "-c", *library(exported("five_bar", *SINGLE)))
    listed = tool("arm-none-eabi-nm", *tmp_path.glob("*.o"))
    symbols = re.findall(r" (\w) (\S+)$", listed, re.MULTILINE)
    assert {kind for kind, _ in symbols} == set("TtRrU")
    outside = {name for kind, name in symbols if kind.isupper() and "five_bar_" not in name}
    assert outside <= {
        "sqrtf",
        "sinf",
        "cosf",
        "atan2f",
        "floorf",
        "fabsf",
        "copysignf",
        "memcpy",
        "memset",
    }


@pytest.mark.parametrize(
    ("name", "options", "level"),
    [
        ("five_bar", SINGLE, "-O0"),
        slow("five_bar", (), "-O0"),
        slow("offset_hexapod", (*SINGLE, *FEW), "-O0"),
        slow("stewart", (*SINGLE, *FEW), "-O2"),
    ],
)
def test_the_deepest_calls_stay_within_the_stack_bounds(
    exported, tool, library, tmp_path, name, options, level
):
    """Every path of the compiler's call graph, also those that no state of a test takes."""
    folder = exported(name, *options)
    tool("gcc", level, "-fcallgraph-info=su", "-c", *library(folder))
    graph = "".join(path.read_text() for path in tmp_path.glob("*.ci"))
    frames = dict(re.findall(r'node: \{ title: "([^"]+)" label: "[^"]*?\\n(\d+) bytes', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

    @cache
    def deepest(function):
        below = [deepest(callee) for caller, callee in calls if caller == function]
        return int(frames.get(function, 0)) + max(below, default=0)

    bounds = re.findall(r"#define (\w+)_STACK (\d+)", (folder / f"{name}_dynamics.h").read_text())
    assert len(bounds) >= 4
    for macro, bound in bounds:
        tracked = macro.lower().replace(f"{name}_", f"{name}_tracked_")
        assert 0 < max(deepest(macro.lower()), deepest(tracked)) <= int(bound), macro


def test_it_reads_as_plain_c(exported, library):
    folder = exported("five_bar")
    text = "".join(path.read_text() for path in [*library(folder), *folder.glob("*.h")])
    code = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
    helpers = "splat choose mask verdict REQUIRE PASS_ON SELDOM magnitude LANES real number k t1"
    assert set(helpers.split()).isdisjoint(re.findall(r"\w+", code))
    assert "model->zzr_left_arm = parameters[FIVE_BAR_PARAMETER_ZZR_LEFT_ARM]" in code
    assert "const double cos_left_elbow" in code


@pytest.mark.parametrize("compiler", ["gcc", slow("clang")])
def test_a_kernel_in_parts_is_clean(exported, selftest, monkeypatch, compiler):
    monkeypatch.setattr("symgen.backends.c.parts.LONGEST_FUNCTION", 20)
    monkeypatch.setattr("symgen.backends.c.parts.LONGEST_PART", 20)
    folder = exported("five_bar", "--prefix", "parts", *FEW)
    assert "APART" in (folder / "parts_inverse_dynamics.c").read_text()
    assert selftest(folder, compiler, "-O2").endswith("passed\n")


def test_fast_math_is_refused(exported, tool):
    source = exported("five_bar") / "five_bar_gravity.c"
    assert "-fno-fast-math" in tool("gcc", "-ffast-math", "-c", source, status=1)


@pytest.mark.parametrize("options", [slow(()), SINGLE], ids=["double", "single"])
def test_the_self_test_notices_a_wrong_parameter(exported, selftest, tmp_path, options):
    folder = shutil.copytree(exported("five_bar", *options), tmp_path / "copy")
    source = folder / "five_bar_dynamics.c"
    text, count = re.subn(r"(, /\* ZZR?_left_arm)", r" * 1.01f\1", source.read_text())
    assert count == 1
    source.write_text(text)
    said = selftest(folder, status=1)
    assert re.search(r"^inverse_dynamics .* wrong$", said, re.MULTILINE)
    assert not re.search(r"^jacobian .* wrong$", said, re.MULTILINE)

"""Compiles a kernel, and the binding. The binding is slow to compile, so all kernels share one."""

from __future__ import annotations

import re
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

import numpy as np

from symgen.errors import BuildError
from symgen.toolchain.cache import cached
from symgen.toolchain.compiler import baseline_flags, find_compiler, identity, own_flags, run
from symgen.toolchain.jobs import Jobs

# Nothing here reorders arithmetic, so the checks for NaN hold.
KERNEL_FLAGS = ["-std=gnu99", "-fPIC", "-ffp-contract=fast", "-fno-math-errno", "-g0"]
KERNEL_FLAGS += ["-fno-trapping-math", "-fno-tree-vectorize", "-fno-stack-protector"]
# A long source, or what is left around assembly, compiles a third faster at -O1 and runs about 3%
# slower. gcc fuses a multiplication with an addition only among its "expensive" optimisations.
LONG_SOURCE, QUICK_LEVEL = 150_000, ["-O1", "-fexpensive-optimizations"]
CPUS = {  # lanes, and flags
    "avx512": (8, ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl"]),
    "avx2": (4, ["-mavx2", "-mfma"]),
    "baseline": (2, []),
}


def compile_kernel(sources: dict[str, str], cpu: str) -> bytes:
    """Each source is compiled for one state and for lanes. Kernels share those objects."""
    compiler, (lanes, cpu_flags) = find_compiler(), CPUS[cpu]
    machine = identity(compiler), sysconfig.get_platform()

    def compile_object(name: str, variant: list[str]) -> bytes:
        quick = len(sources[name]) > LONG_SOURCE or "__asm__ volatile" in sources[name]
        level = QUICK_LEVEL if quick else ["-O2"]
        flags = [*KERNEL_FLAGS, *level, *cpu_flags, *variant, *own_flags()]
        included = re.findall(r'#include "(.+)"', sources[name])
        own = {file: sources[file] for file in (name, *included)}

        def make(folder: Path) -> bytes:
            for file, text in own.items():
                (folder / file).write_text(text, encoding="utf-8")
            portable = [*compiler, *baseline_flags(compiler, folder)]
            run([*portable, *flags, "-c", name, "-o", "part.o"], folder)
            return (folder / "part.o").read_bytes()

        return cached((own, flags, machine), make)

    def link(folder: Path) -> bytes:
        with Jobs(2) as jobs:
            parts = [
                jobs.submit(compile_object, name, variant)
                for name in sources
                for variant in ([], [f"-DLANES={lanes}"])
                if name.endswith(".c")
            ]
            for k, part in enumerate(parts):
                (folder / f"{k}.o").write_bytes(part.result())
        objects = [f"{k}.o" for k in range(len(parts))]
        portable = [*compiler, *baseline_flags(compiler, folder)]
        # Without a level, Zig would first build itself a second run-time library, for debugging.
        run([*portable, "-O1", "-shared", *objects, "-lm", "-o", "kernel.so"], folder)
        return (folder / "kernel.so").read_bytes()

    return cached((sources, KERNEL_FLAGS, own_flags(), cpu, machine), link)


def compile_binding(source: str) -> bytes:
    compiler, headers = find_compiler(), Path(sysconfig.get_path("include"))
    flags = ["-O1", "-g0", "-fPIC", "-shared", "-DNDEBUG", "-w"]
    flags += ["-Wno-error=incompatible-pointer-types"]  # a method table holds any kind of function
    flags += ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []

    def make(folder: Path) -> bytes:
        if not (headers / "Python.h").is_file():
            raise BuildError(
                f"Python's C headers are not in {headers}. Install them (Debian or Ubuntu: "
                "apt install python3-dev; Fedora: dnf install python3-devel)."
            )
        (folder / "binding.pyx").write_text(source, encoding="utf-8")
        run([sys.executable, "-m", "cython", "binding.pyx"], folder)
        includes = [f"-I{headers}", f"-I{np.get_include()}"]
        portable = [*compiler, *baseline_flags(compiler, folder)]
        run([*portable, *flags, *includes, "binding.c", "-o", "binding.so"], folder)
        return (folder / "binding.so").read_bytes()

    versions = sysconfig.get_config_var("EXT_SUFFIX"), np.__version__, version("cython")
    return cached((source, identity(compiler), flags, versions), make)

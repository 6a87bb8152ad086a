"""Runs an export's own self-test on this machine, to learn each kernel's error."""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from symgen.errors import BuildError
from symgen.runtime.machine import core_count
from symgen.toolchain.compiler import find_compiler, run
from symgen.toolchain.jobs import Jobs


def measure(files: Mapping[str, str]) -> dict[str, float]:
    """Each kernel's largest relative error; infinite if it refused a state."""
    compiler = find_compiler()
    sources = [name for name in files if name.endswith(".c")]
    with tempfile.TemporaryDirectory(prefix="symgen-") as temporary:
        folder = Path(temporary)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="ascii")
        commands = [
            [*compiler, "-std=c99", "-O0", "-c", name, "-o", f"{name}.o"] for name in sources
        ]
        with Jobs(core_count()) as pool:
            list(pool.map(run, commands, [folder] * len(commands)))
        run([*compiler, *(f"{name}.o" for name in sources), "-lm", "-o", "selftest"], folder)
        try:
            done = subprocess.run([folder / "selftest"], capture_output=True, text=True)
        except OSError as error:
            raise BuildError(
                f"cannot run the self-test in {folder}: {error.strerror}. CC must name a compiler "
                "for this machine, and TMPDIR a folder in which programs may run."
            ) from None
    if not done.stdout.endswith(("passed\n", "FAILED\n")):
        raise BuildError(f"the self-test crashed, with status {done.returncode}")
    return {name: float(error) for name, error in re.findall(r"(\w+) +error (\S+)", done.stdout)}

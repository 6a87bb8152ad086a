"""Finds a C compiler, and runs it."""

from __future__ import annotations

import importlib.util
import os
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT, TimeoutExpired

from symgen.errors import BuildError
from symgen.toolchain.jobs import patiently

ADVICE = (
    "Install one (Debian or Ubuntu: apt install build-essential; Fedora: dnf install gcc; macOS: "
    'xcode-select --install), or run pip install ".[compiler]" in the symgen folder, which brings '
    "its own. Set CC to choose between several."
)
_accepted: set[tuple[str, str]] = set()  # a compiler, and a flag that it has taken


def find_compiler() -> list[str]:
    """The command: `CC` if that is set, or else the system's compiler, or else Zig's."""
    if chosen := os.environ.get("CC", "").strip():
        program, *flags = [chosen] if os.path.isfile(chosen) else shlex.split(chosen)
        if not (path := shutil.which(program)):
            raise BuildError(f"CC names '{program}', but there is no such C compiler. {ADVICE}")
        return [os.path.abspath(path), *flags]
    if path := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None):
        return [os.path.abspath(path)]
    if (zig := importlib.util.find_spec("ziglang")) and zig.origin:
        return [str(Path(zig.origin).with_name("zig")), "cc"]
    raise BuildError(f"no C compiler was found. {ADVICE}")


def own_flags() -> list[str]:
    """The user's flags for kernels, which come after ours."""
    return shlex.split(os.environ.get("SYMGEN_CFLAGS", ""))


def identity(compiler: list[str]) -> str:
    """Changes when the compiler does, and takes no time to find."""
    program = Path(compiler[0]).resolve()
    return f"{program} {compiler[1:]} {program.stat().st_size} {program.stat().st_mtime_ns}"


def baseline_flags(compiler: list[str], folder: Path) -> list[str]:
    """Flags for an architecture's oldest processors.

    Left alone, Zig compiles for the machine that it runs on, and some systems' gcc for a recent
    one. Zig has its own spelling, and may hide behind any name, so the compiler is asked.
    """
    (folder / "empty.c").touch()
    for flag in ("-march=x86-64", "-mcpu=baseline"):
        with suppress(BuildError):
            if (identity(compiler), flag) not in _accepted:
                run([*compiler, flag, "-E", "empty.c"], folder)
                _accepted.add((identity(compiler), flag))
            return [flag]
    return []


def run(command: list[str], folder: Path) -> None:
    """If the wait is interrupted, the command is killed with all that it has started."""
    try:
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | {"TMPDIR": str(folder)}, start_new_session=True,
            stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, text=True, errors="replace",
        )  # fmt: skip
    except OSError as error:
        raise BuildError(f"cannot run {command[0]}: {error.strerror}. {ADVICE}") from None
    with process:
        try:
            output, _ = patiently(process.communicate, TimeoutExpired)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    if process.returncode:
        said = "\n".join(output.strip().splitlines()[-20:])
        raise BuildError(
            f"the compiler failed with status {process.returncode}: {shlex.join(command)}\n{said}"
        )

"""Ctrl-C stops a build, and its compilers with it."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import CancelledError
from subprocess import PIPE

import pytest

import symgen
from symgen.toolchain.cache import cached
from symgen.toolchain.jobs import Jobs
from tests.support import agrees, samples

PATIENCE = 120  # seconds, after which a wait counts as endless
# Like gcc, it leaves the work to a child. That one never ends, and holds the pipe until it dies.
STALLING = """#!/bin/sh
case "$*" in
  *"${STALL_AT:-nowhere}"*) sh -c 'echo started; exec sleep 600' >"$STALL"; exit 1;;
esac
exec cc "$@"
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "stall_at"),
    [("build", "-DLANES"), ("build", "binding.c"), ("export", "inverse_dynamics.c")],
)
def test_ctrl_c_kills_the_compilers_and_leaves_the_cache_sound(
    command, stall_at, tmp_path, monkeypatch
):
    compiler, pipe, output = tmp_path / "stalling", tmp_path / "pipe", tmp_path / "output"
    compiler.write_text(STALLING)
    compiler.chmod(0o755)
    os.mkfifo(pipe)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("CC", str(compiler))  # new to the cache, so everything is compiled
    settings = {"STALL": str(pipe), "STALL_AT": stall_at, "TMPDIR": str(tmp_path / "temporary")}
    arguments = [command, "five_bar", "-o", output, "--kernels", "inverse_dynamics"]
    build = subprocess.Popen(
        [sys.executable, "-m", "symgen", *arguments], env=os.environ | settings
    )
    try:
        # `cat` ends when no stalled compiler is left.
        with subprocess.Popen(["timeout", str(PATIENCE), "cat", pipe], stdout=PIPE) as watcher:
            assert watcher.stdout.readline() == b"started\n"
            build.send_signal(signal.SIGINT)
            assert build.wait(PATIENCE) == 130
            assert watcher.wait() == 0
    finally:
        build.kill()
    assert not output.exists()
    assert not list((tmp_path / "temporary").iterdir())
    if stall_at == "-DLANES":
        state = samples("five_bar")
        tau = symgen.build("five_bar").inverse_dynamics(state["x"], state["xd"], state["xdd"])
        agrees(tau, state["tau"])


def test_ctrl_c_ends_the_wait_for_another_build_and_drops_the_queue(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMGEN_CACHE", str(tmp_path))

    def rival(_):
        started = threading.Event()
        with pytest.raises(KeyboardInterrupt), Jobs(1) as jobs:
            waiting = jobs.submit(lambda: started.set() or cached("recipe", None))
            queued = jobs.submit(print)
            assert started.wait(PATIENCE)
            raise KeyboardInterrupt
        assert isinstance(waiting.exception(), CancelledError)
        assert queued.cancelled()
        return b"made"

    assert cached("recipe", rival) == cached("recipe", None) == b"made"

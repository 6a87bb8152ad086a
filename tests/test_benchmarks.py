"""The benchmark runs, and so our results agree with each peer's. No time is judged here."""

import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("script", ["speed", "controllers", "legged"])
def test_the_peers_agree(script):
    """A script stops with an error at the first result that differs."""
    pytest.importorskip("jax", reason="needs the extra 'benchmark'")
    command = [sys.executable, ROOT / "benchmarks" / f"{script}.py", "--quick"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

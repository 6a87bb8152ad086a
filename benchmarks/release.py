"""The first release, taken from git history, as a peer."""

from __future__ import annotations

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "1e2031c"


@contextmanager
def released() -> Iterator[dict[str, str]]:
    """An environment in which Python imports the release as `symgen`."""
    command = ["git", "archive", RELEASE, "symgen", "templates"]
    archive = subprocess.check_output(command, cwd=Path(__file__).parent.parent)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield os.environ | {"PYTHONPATH": folder}

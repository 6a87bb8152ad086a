"""The release, taken from git history and run as its users ran it."""

import io
import json
import os
import subprocess
import sys
import sysconfig
import tarfile
from hashlib import sha256
from pathlib import Path

import pytest
from filelock import FileLock

RELEASE = "1e2031c"
HERE = Path(__file__).parent


def unpack(folder):
    paths = ["symgen", "templates", "tests/mechanisms"]
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE, *paths], cwd=HERE.parents[1])
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"the release {RELEASE} is not in this checkout's git history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    (folder / "unpacked").touch()


@pytest.fixture(scope="session")
def released():
    """Gives the folder that the release filled for a function of `usage.py`, and what it returned.

    Each is made once, and kept in the cache.
    """
    root = Path(os.environ["SYMGEN_CACHE"]).absolute() / f"release-{RELEASE}"
    source, script = root / "source", HERE / "usage.py"
    programs = script.read_text() + (HERE / "firmware.c").read_text()
    version = sha256((programs + sysconfig.get_config_var("SOABI")).encode()).hexdigest()
    root.mkdir(parents=True, exist_ok=True)
    with FileLock(root / "source.lock"):
        if not (source / "unpacked").exists():
            unpack(source)

    def made(*call):
        folder = root / version[:12] / "-".join(call)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not (folder / "record.json").exists():
                settings = {"PYTHONPATH": str(source), "SYMGEN_CACHE": str(root / "cache")}
                command = [sys.executable, script, *call]
                subprocess.run(command, cwd=folder, env=os.environ | settings, check=True)
        return folder, json.loads((folder / "record.json").read_text())

    made.source = source
    return made

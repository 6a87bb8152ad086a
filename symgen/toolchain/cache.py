"""Compiled files, kept under a digest of everything that went into them."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock, Timeout

from symgen.files import cache_folder, digest, write_atomically
from symgen.toolchain.jobs import patiently


def cached(recipe: object, make: Callable[[Path], bytes]) -> bytes:
    """What `make` gives in an empty folder. A damaged entry is made again.

    The lock only spares a second process the same work. A killed holder's is freed.
    """
    entry = cache_folder() / "compiled" / digest(repr(recipe))
    entry.parent.mkdir(parents=True, exist_ok=True)
    with patiently(FileLock(entry.with_suffix(".lock")).acquire, Timeout):
        checksum, _, content = (entry.read_bytes() if entry.is_file() else b"").partition(b"\n")
        if checksum != digest(content).encode():
            with tempfile.TemporaryDirectory(prefix="symgen", ignore_cleanup_errors=True) as folder:
                content = make(Path(folder))
            write_atomically(entry, digest(content).encode() + b"\n" + content)
    return content

"""Cold builds, each in a new process with an empty cache.

python benchmarks/builds.py [NAME...] builds `inverse_dynamics`. A name is a bundled mechanism's,
`chainN`, `treeN`, `platformN` or `stackN`, and `NAME:KERNEL` builds another kernel.
python benchmarks/builds.py --release builds folders, in turn with the first release.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from release import RELEASE, released
from timing import judged, print_header

SIZED = ["chain6", "chain60", "platform6", "platform60"]
FOLDERS = {  # the kernels, or else all that the release has; and the most of its time to take
    "mepam": ([], 1 / 2),
    "tree30": ([], 1 / 3),
    "stack5": (["mass_matrix"], 1 / 3),
}
DERIVATIVES = "stewart:forward_dynamics_derivatives"
MOST_OPERATIONS = {"mepam": 656}  # of a derivation by hand


def build(name: str, *kernels: str) -> dict[str, Any]:
    start = time.perf_counter()
    import sized

    import symgen

    with tempfile.TemporaryDirectory() as folder:
        symgen.build(sized.named(name), folder, kernels=kernels or None)
        seconds = time.perf_counter() - start
        built = json.loads(Path(folder, "robot.json").read_text())["kernels"]
        cost = json.loads(Path(folder, f"{built[0]}.json").read_text())["cost"]
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    unit = 1 if sys.platform == "darwin" else 1024
    return {
        "seconds": seconds,
        "cpu": [usage.ru_utime + usage.ru_stime for usage in usages],
        "memory": max(usage.ru_maxrss for usage in usages) * unit / 2**20,
        "operations": sum(cost.values()),
        "kernels": built,
    }


def builds(count: int, environment: Mapping[str, str], *arguments: str) -> list[dict[str, Any]]:
    """The first is cold, and the others find it in the cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, "--here", *arguments]
        settings = {**environment, "SYMGEN_CACHE": cache}
        return [json.loads(subprocess.check_output(command, env=settings)) for _ in range(count)]


def single_kernels(names: list[str]) -> None:
    from symgen.formats.reading import bundled_names

    print_header("Mechanism", "Cold, s", "Cached, s", "Largest process, MiB", "Operations", "Aim")
    for entry in names or [*bundled_names(), *SIZED, DERIVATIVES]:
        name, _, kernel = entry.partition(":")
        cold, cached = builds(2, os.environ, name, kernel or "inverse_dynamics")
        aim = f"seconds {judged(cold['seconds'], -60)}" if entry == DERIVATIVES else ""
        if entry in MOST_OPERATIONS:
            aim = judged(cold["operations"], -MOST_OPERATIONS[entry])
        figures = f"{cold['seconds']:.1f} | {cached['seconds']:.1f} | {cold['memory']:.0f}"
        print(f"| {entry} | {figures} | {cold['operations']:,} | {aim} |", flush=True)


def against_the_release(names: list[str]) -> None:
    times_of = "Ours, s", f"Commit {RELEASE}, s"
    print_header("Mechanism", "Kernels", *times_of, "Share", "Share of CPU time", "Aim")
    with released() as environment:
        for name in names or FOLDERS:
            kernels, most = FOLDERS.get(name, ([], None))
            [theirs] = builds(1, environment, name, *kernels)
            [ours] = builds(1, os.environ, name, *theirs["kernels"])
            times = ours["seconds"], theirs["seconds"]
            shares = times[0] / times[1], sum(ours["cpu"]) / sum(theirs["cpu"])
            figures = "{:.1f} | {:.1f} | {:.2f} | {:.2f}".format(*times, *shares)
            aim = judged(shares[0], most and -most)
            print(f"| {name} | {len(ours['kernels'])} | {figures} | {aim} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        print(json.dumps(build(*sys.argv[2:])))
    elif sys.argv[1:2] == ["--release"]:
        against_the_release(sys.argv[2:])
    else:
        single_kernels(sys.argv[1:])

"""Forward dynamics of legged robots, beside Pinocchio and MuJoCo: python benchmarks/legged.py

Results are first checked to agree. It needs the extra `benchmark`, and prints Markdown tables.
Cassie is read from the folder in SYMGEN_CORPUS. `--quick` takes Solo12 alone. `--builds [NAME...]`
times cold builds, and shows how the cost grows with a walker of N pairs of legs, `walkerN`.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin
from floating import SOLO, SOLO_FEET, TALOS, InMuJoCo, InPinocchio, floating_states
from speed import BATCH, batch, one_call
from timing import ROUNDS, print_header, print_races, require_agreement

import symgen

ROOT = Path(__file__).parent.parent
CORPUS = Path(os.environ.get("SYMGEN_CORPUS", ROOT.parent / "shared" / "corpus"))
ROBOTS = {
    "Solo12": (SOLO, SOLO_FEET),
    "Talos": (TALOS, {}),
    "Cassie": (CORPUS / "mjcf_cassie" / "cassie.xml", {}),
}
AIMS = {"Solo12": 5, "Talos": 4, "Cassie": 5}  # for one call; five times as much in a batch
SOFT = 1e-5  # how well MuJoCo's hardest loops agree with rigid ones


def walker(pairs: int) -> symgen.Mechanism:
    """The example's biped, many times over, on a spine of hinges. Each pair has 17 bodies."""
    biped = symgen.read(ROOT / "examples" / "biped.yaml").to_dict()
    trunks = ["base", *(f"trunk{k}" for k in range(1, pairs))]
    (legs,) = biped["repeat"]
    legs["joints"]["$s_yaw"]["parent"] = "$trunk"
    legs["for"] = {
        "s": [f"{side}{k}" for k in range(pairs) for side in ("left", "right")],
        "y": [0.1, -0.1] * pairs,
        "trunk": [trunk for trunk in trunks for _ in range(2)],
    }
    hinge = {"type": "revolute", "in_parent": {"xyz": [-0.3, 0, 0]}}
    spine = {
        f"spine{k}": hinge | {"parent": trunks[k - 1], "child": trunks[k], "axis": "yz"[k % 2]}
        for k in range(1, pairs)
    }
    return symgen.Mechanism(
        name=f"walker{pairs}",
        floating=True,
        parameters=biped["parameters"],
        bodies=dict.fromkeys(trunks, biped["bodies"]["base"]),
        joints=spine,
        actuators={name: {"position": name} for name in spine},
        repeat=[legs],
    )


def built(name: str, folder: str | None = None) -> symgen.Robot:
    source, contacts = ROBOTS.get(name) or (walker(int(name.removeprefix("walker"))), {})
    kernels = ["forward_dynamics"]
    robot = symgen.build(source, folder, kernels=kernels, floating=True, contacts=contacts)
    return robot.with_contacts(contacts)


def rival(name: str, robot: symgen.Robot, first: list[np.ndarray]) -> tuple[str, Any]:
    """The peer's own call, on a state that has been converted for it."""
    (path, contacts), ours = ROBOTS[name], robot.forward_dynamics(*first)
    if path.suffix == ".xml":
        engine = InMuJoCo(robot, path)
        require_agreement("MuJoCo", ours, engine.forward_dynamics(*first), SOFT)
        return "MuJoCo `mj_forward`", one_call(mujoco.mj_forward, [], engine.model, engine.data)
    peer = InPinocchio(robot, path, contacts)
    require_agreement("Pinocchio", ours, peer.forward_dynamics(*first))
    function = pin.constraintDynamics if contacts else pin.aba
    rest = [peer.contacts, peer.forces] if contacts else []
    given = peer.model, peer.data, *peer.state(*first), *rest
    return f"Pinocchio `{function.__name__}`", one_call(function, [], *given)


def races(names: list[str]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    for name in names:
        robot = built(name)
        kernel = robot.forward_dynamics
        states = floating_states(robot, BATCH, 0.1)
        if robot.contacts:
            states[0][:, 7:] += [0, 0.8, -1.6] * 4  # a straight knee would be singular
        peer, theirs = rival(name, robot, [rows[0] for rows in states])
        yield name, ("one call", peer, one_call(kernel, states), theirs, AIMS[name])
        yield name, ("batch, one thread", peer, batch(kernel, states), theirs, 5 * AIMS[name])


def measured(name: str) -> dict[str, float]:
    """In a process of its own, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        robot = built(name, folder)
        seconds = time.perf_counter() - start
        cost = json.loads(Path(folder, "forward_dynamics.json").read_text())["cost"]
        used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        processor = sum(each.ru_utime + each.ru_stime for each in used)
        states = floating_states(robot, BATCH // 8, 0.1)
        works = [make(robot.forward_dynamics, states) for make in (one_call, batch)]
        call, lanes = (min(work.nanoseconds() for _ in range(ROUNDS)) for work in works)
    return {
        "Bodies": len(robot.bodies),
        "Build, s": seconds,
        "Processor, s": processor,
        "Operations": sum(cost.values()),
        "One call, ns": call,
        "Batch, ns": lanes,
    }


def print_builds(names: list[str]) -> None:
    for name in names:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, __file__, "--here", name]
            found = json.loads(
                subprocess.check_output(command, env=os.environ | {"SYMGEN_CACHE": cache})
            )
        if name == names[0]:
            print_header("Robot", *found)
        print(f"| {name} | {' | '.join(f'{v:,.0f}' for v in found.values())} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", symgen.SymgenWarning)
    mode, *chosen = sys.argv[1:] or [""]
    present = [name for name, (path, _) in ROBOTS.items() if path.exists()]
    if mode == "--here":
        print(json.dumps(measured(*chosen)))
    elif mode == "--builds":
        print_builds(chosen or [*present, "walker2", "walker20"])
    elif mode == "--quick":
        print_races(races(present[:1]), 3)
    else:
        print_races(races(present), ROUNDS)

"""symgen beside Pinocchio, MuJoCo and CasADi's C: python benchmarks/speed.py [--quick] [ROBOT...]

Results are first checked to agree. It needs the extra `benchmark`, and prints a Markdown table.
"""

from __future__ import annotations

import json
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import open_trees
import peers
import pinocchio as pin
from timing import ROUNDS, Work, print_races, require_agreement

import symgen
from symgen.export.folder import export
from symgen.runtime.machine import core_count

ROBOTS = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
ARMS = {
    "UR5": ("ur_description/urdf/ur5_robot.urdf", []),
    "Panda": ("panda_description/urdf/panda.urdf", ["panda_finger_joint1", "panda_finger_joint2"]),
}
BATCH, LARGE_BATCH = 4096, 400_000
REACH = np.array([0.02, 0.02, 0.02, 0.1, 0.1, 0.1])  # of a platform, in metres and radians
Race = tuple[Any, ...]  # the work, the peer, ours and theirs, and perhaps the ratio aimed at


def random_states(centre: np.ndarray, reach: Any, count: int) -> list[np.ndarray]:
    random, shape = np.random.default_rng(0), (count, len(centre))
    return [centre + random.uniform(-1, 1, shape) * reach, *random.normal(size=(2, *shape))]


def one_call(function: Any, arguments: Any, *first: Any) -> Work:
    """The function on the first row of the arguments."""
    values = [*first, *(argument[0].copy() for argument in arguments)]
    names = {f"a{k}": value for k, value in enumerate(values)}
    return Work(f"f({', '.join(names)})", names | {"f": function})


def batch(kernel: Any, state: Any, threads: int = 1) -> Work:
    names = {"f": kernel, "state": state, "out": kernel(*state), "threads": threads}
    return Work("f(*state, out=out, threads=threads)", names, len(state[0]))


def pinocchio_batch(model: Any, state: Any, threads: int = 1) -> Work:
    columns = [array.T for array in (*state, np.empty_like(state[1]))]
    names = {"f": pin.rneaInParallel, "pool": pin.ModelPool(model, threads), "columns": columns}
    return Work(f"f({threads}, pool, *columns)", names, len(state[0]))


def arm(name: str, folder: Path) -> Iterator[Race]:
    urdf, fingers = ROBOTS / ARMS[name][0], ARMS[name][1]
    file = folder / "arm.yaml"
    locks = {finger: {"lock": 0} for finger in fingers[:1]}  # the other mimics it
    file.write_text(json.dumps({"extends": str(urdf), "name": "arm", "joints": locks}))
    robot, model = symgen.build(file), pin.buildModelFromUrdf(str(urdf))
    model = pin.buildReducedModel(model, list(map(model.getJointId, fingers)), pin.neutral(model))
    data, state = model.createData(), random_states(np.zeros(model.nv), np.pi, BATCH)

    tau = robot.inverse_dynamics(*state)
    rigid = tau - state[1] * model.damping  # the peers leave the joints' damping out
    require_agreement(
        "Pinocchio", rigid, [pin.rnea(model, data, *s).copy() for s in zip(*state, strict=True)]
    )
    require_agreement("the regressor", robot.regressor(*state) @ robot.parameter_values, tau)
    ours = one_call(robot.inverse_dynamics, state)
    yield "one Python call", "Pinocchio `rnea`", ours, one_call(pin.rnea, state, model, data), 3.5

    simulated, out = peers.mujoco_model(model), np.empty_like(tau)
    engine = simulated, mujoco.MjData(simulated)
    efforts = [peers.mujoco_efforts(*engine, *s) for s in zip(*state, out, strict=True)]
    require_agreement("MuJoCo", rigid, efforts)
    yield (
        "one Python call",
        "MuJoCo `mj_rne`",
        ours,
        one_call(peers.mujoco_efforts, [*state, out], *engine),
    )

    (folder / "casadi").mkdir()
    loops = {
        "theirs": peers.casadi_loop(model, folder / "casadi"),
        "ours": exported(file, model.nv),
    }
    for who, expected in (("theirs", rigid), ("ours", tau)):
        loops[who](*state, out)
        require_agreement(f"{who} from C", out, expected)
    from_c = {who: Work("f(*a)", {"f": f, "a": [*state, out]}, BATCH) for who, f in loops.items()}
    yield "exported, called from C", "CasADi's C", from_c["ours"], from_c["theirs"], 1.5

    ours = batch(robot.inverse_dynamics, state)
    yield "batch, one thread", "Pinocchio `rneaInParallel`", ours, pinocchio_batch(model, state), 20
    yield "batch, one thread", "CasADi's C", ours, from_c["theirs"], 4
    theirs = one_call(pin.computeJointTorqueRegressor, state, model, data)
    yield (
        "regressor, batch",
        "Pinocchio `computeJointTorqueRegressor`",
        batch(robot.regressor, state),
        theirs,
        15,
    )

    if name == "Panda" and (cores := core_count()) > 1:
        large = random_states(np.zeros(model.nv), np.pi, LARGE_BATCH)
        work = f"large batch, {cores} threads"
        ours, alone = (batch(robot.inverse_dynamics, large, count) for count in (cores, 1))
        yield work, "itself on one thread", ours, alone
        part = [array[: LARGE_BATCH // 20] for array in large]
        pool, alone = (pinocchio_batch(model, part, count) for count in (cores, 1))
        yield f"(Pinocchio's pool, {cores} threads)", "itself on one thread", pool, alone


def exported(file: Path, n: int) -> Any:
    folder = file.with_name("exported")
    export(symgen.read(file), folder, ["inverse_dynamics"])
    (folder / "cortex_m4f_start.c").unlink()
    declarations = """#include "arm_dynamics.h"
        static arm_model model;
        __attribute__((constructor)) static void start(void) { arm_init(&model, 0); }"""
    call = "arm_inverse_dynamics(&model, x, xd, xdd, tau)"
    return peers.c_loop(folder, ["-O2"], n, declarations, call)


def platform(name: str) -> Iterator[Race]:
    robot, mechanism = symgen.build(name), symgen.read(name)
    taken_early = robot.inverse_dynamics  # before it is compiled or loaded
    model, state = open_trees.pinocchio_tree(mechanism), random_states(robot.home, REACH, BATCH)
    data, opened = model.createData(), open_trees.tree_states(robot, mechanism, *state)

    # The loops do no work, so along any motion that keeps them closed both give the same power.
    x, other = state[0], state[2]
    tree_force = [pin.rnea(model, data, *s).copy() for s in zip(*opened, strict=True)]
    tree_power = (tree_force * open_trees.tree_states(robot, mechanism, x, other, other)[1]).sum(1)
    power = np.einsum("km,kmn,kn->k", robot.inverse_dynamics(*state), robot.jacobian(x), other)
    require_agreement("Pinocchio's open tree", power, tree_power)

    peer, theirs = "Pinocchio `rnea`, open tree", one_call(pin.rnea, opened, model, data)
    direct, stewart = one_call(robot.inverse_dynamics, state), name == "stewart"
    dense = robot.with_parameters(robot.parameter_values + 1e-3).inverse_dynamics
    yield "one Python call", peer, direct, theirs, 5 if stewart else 1
    yield (
        "batch, one thread",
        peer,
        batch(robot.inverse_dynamics, state),
        theirs,
        35 if stewart else 3,
    )
    yield (
        "one call, no parameter zero",
        peer,
        one_call(dense, state),
        theirs,
        6 if stewart else None,
    )
    yield "batch, no parameter zero", peer, batch(dense, state), theirs
    if not stewart:
        yield tracked(robot, mechanism, model)
        return
    yield (
        "a method taken before its first call",
        "the direct call",
        one_call(taken_early, state),
        direct,
        0.9,
    )
    for kind, given in (
        ("lists", [rows[0].tolist() for rows in state]),
        ("strided arrays", [np.asfortranarray(rows)[0] for rows in state]),
    ):
        names = dict(zip("abc", given, strict=True), f=robot.inverse_dynamics)
        yield f"one call on {kind}", peer, Work("f(a, b, c)", names), theirs, 2.5


def tracked(robot: symgen.Robot, mechanism: symgen.Mechanism, model: Any) -> Race:
    """A call each millisecond of a closed path, on which the coordinates swing at 1 to 3 Hz."""
    rates = 2 * np.pi * np.array([1, 2, 3, 2, 1, 3])
    angles = np.arange(1000)[:, None] / 1000 * rates + np.arange(6)
    swing = REACH * np.sin(angles)
    motion = robot.home + swing, REACH * rates * np.cos(angles), -(rates**2) * swing
    follow, states = robot.track().inverse_dynamics, list(zip(*motion, strict=True))
    require_agreement("the tracker", [follow(*s) for s in states], robot.inverse_dynamics(*motion))
    opened = [np.ascontiguousarray(a) for a in open_trees.tree_states(robot, mechanism, *motion)]
    names = {"f": pin.rnea, "model": model, "data": model.createData()}
    names["states"] = list(zip(*opened, strict=True))
    return (
        "a tracker's calls along a motion",
        "Pinocchio `rnea`, open tree",
        Work("for a, b, c in states: f(a, b, c)", {"f": follow, "states": states}, len(states)),
        Work("for a, b, c in states: f(model, data, a, b, c)", names, len(states)),
        3,
    )


def encoders() -> Iterator[Race]:
    """A millisecond after the last pose, as in a controller."""
    plain = symgen.build("mepam")
    x, xd, _ = state = random_states(plain.home, REACH, 1)
    xd *= 2 * REACH
    joints, tau = plain.joint_states(*state), plain.inverse_dynamics(*state)
    jacobian, step = plain.jacobian(x), 1e-3
    legs = [(joints[f"shoulder{k}"], joints[f"elbow{k}"]) for k in (1, 2, 3)]
    q, qd, qdd = np.concatenate([[a, np.add(a, b)] for a, b in legs]).transpose(1, 2, 0)
    require_agreement("the encoders' rates", qd[0], jacobian[0] @ xd[0])
    for sensors in ([], ["slide1", "slide2", "slide3"]):
        robot = symgen.build("mepam", sensors=sensors)
        readings = np.column_stack([q, *(joints[name].position for name in sensors)])
        given = readings, qd, qdd, x - xd * step
        require_agreement("efforts from the encoders", robot.actuator_inverse_dynamics(*given), tau)
        yield (
            "`inverse_dynamics`, one call",
            "its `actuator_inverse_dynamics`" + ", with sensors" * bool(sensors),
            one_call(plain.inverse_dynamics, state),
            one_call(robot.actuator_inverse_dynamics, given),
            -3 if sensors else -6,
        )


def print_parts(parts: dict[str, Iterator[Race]]) -> None:
    """Those whose names start as one on the command line does, or else all."""
    chosen = tuple(word.lower() for word in sys.argv[1:] if word != "--quick") or ("",)
    names = [name for name in parts if name.lower().startswith(chosen)]
    races = ((name, entry) for name in names for entry in parts[name])
    print_races(races, 3 if "--quick" in sys.argv else ROUNDS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        arms = {name: arm(name, Path(tempfile.mkdtemp(dir=temporary))) for name in ARMS}
        platforms = {"Stewart": platform("stewart"), "Offset hexapod": platform("offset_hexapod")}
        print_parts(arms | platforms | {"MEPaM": encoders()})

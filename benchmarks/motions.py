"""`rollout` beside MuJoCo's, and `simulate` beside the release's: python benchmarks/motions.py

Both are of the Stewart platform, and results are first checked to agree. It needs the extra
`benchmark` and this repository's history, and prints a Markdown table.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from release import RELEASE, released
from timing import Work, judged, print_header, race

import symgen

ROUNDS = 7
STEP, TRAJECTORIES, STEPS = 1e-3, 256, 50
AMPLITUDES = np.array([0.03, 0.03, 0.02, 0.15, 0.15, 0.2])
FREQUENCIES = 2 * np.pi * np.array([1.0, 0.5, 1.5, 0.5, 1.0, 0.75])
Row = tuple[str, str, float, float, float]


def require_near(what: str, ours: Any, theirs: Any, share: float) -> None:
    if not (error := abs(ours - np.asarray(theirs)).max() / np.ptp(ours, axis=0).max()) < share:
        raise SystemExit(f"{what}: the motions differ by {error:.1e}, so no time would mean much")


def mujoco_stewart(robot: symgen.Robot, integrator: str) -> Any:
    """A free platform, connected to six legs, with no geometry and MuJoCo's default solver."""
    import mujoco

    spec, poses = mujoco.MjSpec(), robot.body_poses(robot.home)
    spec.option.timestep, spec.option.gravity = STEP, [0, 0, -9.806]
    spec.option.integrator = getattr(mujoco.mjtIntegrator, f"mjINT_{integrator.upper()}")

    def body(parent: Any, name: str, pose: np.ndarray, mass: float, z: float, inertia: Any) -> Any:
        added = parent.add_body(name=name, pos=pose[:3, 3], mass=mass, ipos=[0, 0, z])
        added.inertia, added.explicitinertial = inertia, True
        mujoco.mju_mat2Quat(added.quat, pose[:3, :3].ravel())
        return added

    inertia = [4038e-6, 4038e-6, 8076e-6]
    body(spec.worldbody, "platform", poses["platform"], 0.815, 0, inertia).add_freejoint()
    for i in range(1, 7):
        low, high = poses[f"cylinder{i}"], poses[f"piston{i}"]
        cylinder = body(spec.worldbody, f"cylinder{i}", low, 0.88, 0.09, [3786e-6, 3786e-6, 1e-9])
        cylinder.add_joint(axis=[1, 0, 0])
        cylinder.add_joint(axis=[0, 1, 0])
        piston = body(cylinder, f"piston{i}", np.linalg.solve(low, high), 0.14, -0.111, [1e-9] * 3)
        piston.add_joint(name=f"stroke{i}", type=mujoco.mjtJoint.mjJNT_SLIDE, axis=[0, 0, 1])
        spec.add_actuator(target=f"stroke{i}", trntype=mujoco.mjtTrn.mjTRN_JOINT)
        ball = spec.add_equality(type=mujoco.mjtEq.mjEQ_CONNECT, objtype=mujoco.mjtObj.mjOBJ_BODY)
        ball.name1, ball.name2, ball.data[:3] = f"piston{i}", "platform", 0
        ball.solref[0], ball.solimp[:2] = 2 * STEP, 0.999  # about as stiff as the step allows
    return spec.compile()


def rollouts(robot: symgen.Robot, rounds: int) -> Iterator[Row]:
    import mujoco
    from mujoco.rollout import Rollout

    rest, random = np.zeros(6), np.random.default_rng(0)
    tau = robot.inverse_dynamics(robot.home, rest, rest) + random.normal(0, 1, (TRAJECTORIES, 1, 6))
    tau = tau + random.normal(0, 1, (TRAJECTORIES, STEPS, 6))
    for method, threads in dict.fromkeys([("rk4", 1), ("euler", 1), ("rk4", os.cpu_count() or 1)]):
        model = mujoco_stewart(robot, method)
        data = [mujoco.MjData(model) for _ in range(threads)]
        start = np.concatenate([[0], model.qpos0, np.zeros(model.nv)])
        with Rollout(nthread=threads if threads > 1 else 0) as pool:

            def ours(method: Any = method, threads: int = threads) -> Any:
                return robot.rollout(robot.home, rest, tau, STEP, method, threads=threads)

            def theirs(given: Any = (model, data, start, tau)) -> Any:
                return pool.rollout(*given)

            require_near("rollout", ours()[0][:, -1, :3], theirs()[0][:, -1, 1:4], 0.02)
            works = (Work("f()", {"f": f}, TRAJECTORIES * STEPS) for f in (ours, theirs))
            yield f"`rollout`, {method}, threads: {threads}", "MuJoCo", *race(*works, rounds)


def computed_torque(robot: symgen.Robot, t: Any, x: Any, xd: Any) -> Any:
    wave, slope = AMPLITUDES * np.sin(FREQUENCIES * t), AMPLITUDES * np.cos(FREQUENCIES * t)
    xdd = 1600 * (robot.home + wave - x) + 80 * (FREQUENCIES * slope - xd) - FREQUENCIES**2 * wave
    return robot.inverse_dynamics(x, xd, xdd)


def simulated(robot: symgen.Robot, controller: Any) -> tuple[float, list[list[float]]]:
    """Nanoseconds for each period of one second, and the motion."""
    start = time.perf_counter()
    run = symgen.simulate(robot, 1.0, controller, period=STEP)
    return (time.perf_counter() - start) * STEP * 1e9, run.x.tolist()


def simulations(robot: symgen.Robot, rounds: int) -> Iterator[Row]:
    """The release has no `compile`, so it runs the same function, on its compiled kernels."""
    controller = symgen.compile(robot, computed_torque, t=(), x=6, xd=6)
    with released() as environment, subprocess.Popen(
        [sys.executable, __file__, "--serve"], env=environment,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    ) as release:  # fmt: skip
        assert release.stdin and release.stdout
        times = []
        for _ in range(rounds + 1):  # the first compiles
            print(file=release.stdin, flush=True)
            theirs, motion = json.loads(release.stdout.readline())
            runs = [simulated(robot, controller) for _ in range(5)]
            require_near("simulate", np.array(runs[0][1]), motion, 1e-9)
            times.append((ours := statistics.median(t for t, _ in runs), theirs, theirs / ours))
    ours, theirs, ratio = np.median(times[1:], axis=0)
    yield "`simulate`, 1 kHz controller", f"Commit {RELEASE}", ours, theirs, ratio


def main(*flags: str) -> None:
    robot = symgen.build("stewart")
    if "--serve" in flags:
        for _ in sys.stdin:
            result = simulated(robot, lambda *state: computed_torque(robot, *state))
            print(json.dumps(result), flush=True)
        return
    rounds = 1 if "--quick" in flags else ROUNDS
    print_header("Robot", "Work, for each step", "Against", "Ours, ns", "Ratio", "Aim")
    for rows, aim in ((rollouts, 15), (simulations, 50)):
        for work, peer, ours, _, ratio in rows(robot, rounds):
            figures = f"{ours:,.0f} | {ratio:.1f} | {judged(ratio, aim)}"
            print(f"| Stewart | {work} | {peer} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

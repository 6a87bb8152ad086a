"""The time and memory that `symgen identify` takes, as a log grows to a million rows.

    python benchmarks/identification.py [MECHANISM]

Each log is read from a CSV file and fitted in a fresh process. The peer holds the whole regressor
and calls `numpy.linalg.lstsq`, on the shortest log only.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import symgen
from symgen.cli.layout import columns
from symgen.formats.tables import read_table
from symgen.identification.unknowns import full_regressor, scales_of

STEP = 0.001
SHORTEST, MULTIPLES = 62_500, (1, 4, 16)


def write_log(robot: symgen.Robot, rows: int, path: Path) -> None:
    random = np.random.default_rng(0)
    speeds = random.uniform(1, 6, (4, len(robot.home)))
    names = [f"{kind}_{name}" for kind in ("q", "tau") for name in robot.actuators]
    with path.open("w") as file:
        print("t", *names, sep=",", file=file)
        for t in np.array_split(STEP * np.arange(rows), rows // 5000):
            x, xd, xdd = (
                (speeds**k * np.sin(speeds * t[:, None, None] + k * np.pi / 2)).sum(axis=1)
                * (0.07 * scales_of(robot))
                for k in range(3)
            )
            tau = robot.inverse_dynamics(robot.home + x, xd, xdd)
            tau += 0.02 * np.sqrt(np.mean(tau**2, axis=0)) * random.normal(size=tau.shape)
            table = np.column_stack([t, robot.inverse_kinematics(robot.home + x), tau])
            np.savetxt(file, table, "%.7g", ",")


def ours(robot: symgen.Robot, path: Path) -> None:
    symgen.identify(robot, path)


def all_at_once(robot: symgen.Robot, path: Path) -> None:
    table = read_table(path)
    q, tau = (
        np.column_stack([table.column(f"{kind}_{name}") for name in robot.actuators])
        for kind in ("q", "tau")
    )
    x = robot.forward_kinematics(q)
    xd = np.gradient(x, STEP, axis=0)
    regressor = full_regressor(robot, x, xd, np.gradient(xd, STEP, axis=0))
    force = tau[:, None] @ robot.jacobian(x)
    np.linalg.lstsq(regressor.reshape(force.size, -1), force.ravel())


def measured(fit: Callable[..., None], mechanism: str, path: Path) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in MB."""
    robot = symgen.build(mechanism)
    start = time.process_time()
    fit(robot, path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main(mechanism: str = "stewart") -> None:
    robot, fresh = symgen.build(mechanism), multiprocessing.get_context("spawn")
    width = full_regressor(robot, robot.home, robot.home * 0, robot.home * 0).nbytes
    lines = [["fit", "rows", "regressor (MB)", "peak memory (MB)", "CPU (s)", "per row (us)"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        write_log(robot, 5000, path)
        ours(robot, path)  # compiles the kernels
        for multiple in MULTIPLES:
            write_log(robot, rows := SHORTEST * multiple, path)
            for title, fit in [("all at once", all_at_once)] * (multiple == 1) + [("symgen", ours)]:
                with ProcessPoolExecutor(1, fresh) as process:
                    seconds, peak = process.submit(measured, fit, mechanism, path).result()
                figures = rows * width / 1e6, peak, seconds, seconds / rows * 1e6
                lines.append([title, f"{rows:,}", *(f"{figure:.1f}" for figure in figures)])
    print(columns(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])

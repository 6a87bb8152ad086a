"""Sampling-based predictive control of a delta robot, on `rollout`.

    python examples/predictive_control.py [FOLDER]

The plate must go round a post to its goal, with weak motors and 30 g that the controller does not
know of. Every 10 ms, 256 plans are rolled out, and averaged by their costs (model predictive path
integral control: Williams et al. 2017). With a folder, the run is also plotted there.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import symgen

PERIOD, HORIZON, PLANS, KNOTS = 0.01, 30, 256, 5
ROBOT = symgen.build("delta")
START, GOAL = ROBOT.home + np.array([[-0.12, 0.01, 0], [0.12, 0, 0]])
POST, MARGIN = 0.04, 0.01  # its radius, about the z axis, and the distance to keep from that
HOLDING = ROBOT.inverse_dynamics(ROBOT.home, np.zeros(3), np.zeros(3))
LIMIT = 2 * abs(HOLDING).max()


class Planner:
    def __init__(self) -> None:
        self.plan, self.random = np.tile(HOLDING, (HORIZON, 1)), np.random.default_rng(0)
        self.predictions: list[np.ndarray] = []
        # Noise is drawn at a few knots, and joined by straight lines.
        knots = np.linspace(0, HORIZON - 1, KNOTS)
        self.lines = np.array([np.interp(range(HORIZON), knots, row) for row in np.eye(KNOTS)]).T

    def __call__(self, t: float, x: np.ndarray, xd: np.ndarray) -> np.ndarray:
        sizes = LIMIT * np.geomspace(0.003, 0.3, PLANS)[:, None, None]  # fine ones settle it
        noise = self.lines @ self.random.normal(size=(PLANS, KNOTS, 3))
        plans = np.clip(self.plan + sizes * noise, -LIMIT, LIMIT)
        xs, xds = ROBOT.rollout(x, xd, plans, PERIOD, errors="nan")
        intrusion = np.maximum(POST + MARGIN - np.hypot(xs[..., 0], xs[..., 1]), 0)
        running = np.linalg.norm(xs - GOAL, axis=-1) + 0.03 * (xds**2).sum(axis=-1) + 50 * intrusion
        costs = np.nan_to_num(running.mean(axis=1), nan=np.inf)  # NaN: it left the workspace
        weights = np.exp((costs.min() - costs) / (0.02 * costs.min()))
        plan = np.tensordot(weights / weights.sum(), plans, 1)
        self.plan = np.vstack([plan[1:], plan[-1]])
        self.predictions.append(xs[::4])
        return plan[0]


def plot(run: Any, predictions: np.ndarray, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle

    figure = Figure((10, 3.8), layout="constrained")
    above, efforts = figure.subplots(1, 2)
    above.add_patch(Circle((0, 0), POST, color="0.5"))
    tried = above.plot(predictions[..., 0].T, predictions[..., 1].T, color="C1", lw=0.5, alpha=0.4)
    taken = above.plot(run.x[:, 0], run.x[:, 1], "C0", lw=2) + above.plot(*GOAL[:2], "k+")
    above.legend([tried[0], *taken], ["some plans, at 0.1 s", "the plate", "its goal"])
    above.set(xlabel="x (m)", ylabel="y (m)", xlim=(-0.2, 0.2), ylim=(-0.14, 0.14), aspect="equal")
    efforts.plot(run.t, run.tau, label=ROBOT.actuators)
    efforts.hlines([-LIMIT, LIMIT], 0, run.t[-1], "k", "dotted", label="limits")
    efforts.set(xlabel="t (s)", ylabel="torque (N m)")
    efforts.legend(ncols=2)
    figure.savefig(path, dpi=90)


def main(folder: str | None = None) -> None:
    machine, planner = ROBOT.with_payload("plate", 0.03), Planner()
    run = symgen.simulate(machine, 1.2, planner, x=START, period=PERIOD)
    print(f"distance from the goal at the end: {1e3 * np.linalg.norm(run.x[-1] - GOAL):.1f} mm")
    print(f"least distance from the post: {1e3 * (np.hypot(*run.x.T[:2]).min() - POST):.1f} mm")
    print(f"largest torque: {abs(run.tau).max() / LIMIT:.0%} of the limit")
    if folder:
        plot(run, planner.predictions[10], Path(folder) / "predictive_control.png")


if __name__ == "__main__":
    main(*sys.argv[1:])

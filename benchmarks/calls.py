"""One Python call of the methods that name or choose their results, against `inverse_dynamics`.

python benchmarks/calls.py
"""

from __future__ import annotations

import numpy as np
from timing import Work, judged, print_header, race

import symgen

TARGET = 20
CALLS = [  # mechanism, call, and whether the target holds for it
    ("stewart", "joint_states(x, xd, xdd)", True),
    ("stewart", "body_poses(x)", True),
    ("stewart", "reactions(x, xd, xdd)", True),
    ("planar_3rrr", "distribute(x, xd, xdd)", True),
    ("planar_3rrr", "distribute(x, xd, xdd, limits=limit)", False),
    ("planar_3rrr", "distribute(x, xd, xdd, 'power')", False),
    ("planar_3rrr", "distribute(x, xd, xdd, 'reaction')", False),
    ("planar_3rrr", "distribute(x, xd, xdd, 'peak')", False),
    ("planar_3rrr", "reactions(x, xd, xdd)", False),
]


def names_for(mechanism: str) -> dict[str, object]:
    """A state near home, and a limit that binds there if there are spare actuators."""
    robot, random = symgen.build(mechanism), np.random.default_rng(0)
    x, xd, xdd = random.uniform(-1, 1, (3, len(robot.home))) * [[0.02], [0.3], [2]]
    x += robot.home
    peaks = [abs(robot.distribute(x, xd, xdd, aim)).max() for aim in ("effort", "peak")]
    robot.inverse_dynamics(x, xd, xdd)
    return {"robot": robot, "x": x, "xd": xd, "xdd": xdd, "limit": float(np.mean(peaks))}


def main() -> None:
    print_header("Mechanism", "Call", "Cost", "Aim")
    for mechanism, call, targeted in CALLS:
        names = names_for(mechanism)
        plain, own = (Work(f"robot.{s}", names) for s in ("inverse_dynamics(x, xd, xdd)", call))
        ratio = race(plain, own)[2]
        aim = judged(ratio, -TARGET if targeted else None)
        print(f"| {mechanism} | `{call}` | {ratio:.1f} | {aim} |", flush=True)


if __name__ == "__main__":
    main()

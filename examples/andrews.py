"""Andrews' squeezing mechanism under a constant torque, against the Test Set for IVP Solvers.

python examples/andrews.py
"""

from pathlib import Path

import symgen

TORQUE, DURATION = 0.033, 0.03  # N m, s
PUBLISHED = 15.81077119629904  # the crank's angle at the end, rad


def main():
    robot = symgen.build(Path(__file__).with_suffix(".yaml"))
    motion = symgen.simulate(robot, DURATION, [TORQUE], tolerance=1e-12)
    angle = motion.x[-1, 0]
    print(f"the crank ends at {angle:.12f} rad, {abs(angle - PUBLISHED):.1e} from the test set's")
    return robot, motion


if __name__ == "__main__":
    main()

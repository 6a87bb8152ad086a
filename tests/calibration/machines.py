"""Machines with errors, whose kinematics are written out here and owe nothing to symgen."""

import numpy as np
from scipy.spatial.transform import Rotation

POSE = ("x", "y", "z", "phi1", "phi2", "phi3")


def on_circle(radius, degrees, height):
    angles = np.radians(degrees)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles + height])


class Stewart:
    """The bundled platform, with errors in its 12 joints' centres and its 6 encoders."""

    ANCHORS = on_circle(np.hypot(0.045, 0.16794228634), [-75, -105, 165, 135, 45, 15], 0.03025)
    BALLS = on_circle(np.hypot(0.1, 0.02679491924), [-45, -135, 195, 105, 75, -15], -0.0365)

    def __init__(self, seed=0, size=1e-3):
        self.random = np.random.default_rng(seed)
        self.anchors, self.balls = self.random.normal(0, size, (2, 6, 3))
        self.zeros = self.random.normal(0, size, 6)
        self.errors = {f"q0_leg{i + 1}": zero for i, zero in enumerate(self.zeros)}
        for form, errors in (("hooke{}_{}", self.anchors), ("ball{}_child_{}", self.balls)):
            self.errors |= {form.format(i + 1, "xyz"[k]): e for (i, k), e in np.ndenumerate(errors)}

    def poses(self, count, reach=0.08, tilt=0.35):
        span = np.repeat([reach, tilt], 3)
        return self.random.uniform(-span, span, (count, 6)) + np.array([0, 0, 0.3825, 0, 0, 0])

    def readings(self, x):
        turned = (self.BALLS + self.balls) @ Rotation.from_euler("XYZ", x[:, 3:]).as_matrix().mT
        return (
            np.linalg.norm(x[:, None, :3] + turned - self.ANCHORS - self.anchors, axis=2)
            + self.zeros
        )

    def table(self, x, noise=(0, 1e-5, 5e-5), measured=POSE):
        """`noise` is that of the readings, of the position and of the angles."""
        q = self.readings(x) + self.random.normal(0, noise[0], x.shape)
        seen = x + self.random.normal(0, np.repeat(noise[1:], 3), x.shape)
        table = {f"q_leg{i + 1}": column for i, column in enumerate(q.T)}
        return table | {name: seen[:, POSE.index(name)] for name in measured}


def save(path, table):
    rows = np.column_stack(list(table.values()))
    np.savetxt(path, rows, delimiter=",", header=",".join(table), comments="")
    return path

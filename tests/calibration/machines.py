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


def five_bar_readings(x, half_span=0.1, l1=0.21, l2=0.29, zeros=(0, 0)):
    """By the law of cosines, with the elbows outwards."""
    readings = []
    for side, zero in zip((-1, 1), zeros, strict=True):
        across, down = x[:, 0] - side * half_span, x[:, 1]
        reach = np.hypot(across, down)
        bend = np.arccos((l1**2 + reach**2 - l2**2) / (2 * l1 * reach))
        readings.append(np.arctan2(down, across) + side * bend + zero)
    return np.column_stack(readings)


def five_bar_table(count=30, noise=1e-5, seed=0, **dimensions):
    random = np.random.default_rng(seed)
    x = random.uniform([-0.15, -0.42], [0.15, -0.24], (count, 2))
    columns = [*five_bar_readings(x, **dimensions).T, *(x + random.normal(0, noise, x.shape)).T]
    return dict(zip(["q_left", "q_right", "x", "y"], columns, strict=True))


def pose(xyz, rpy):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), xyz
    return matrix


class Arm:
    """Six hinges and a target, each of whose frames is off in all six directions."""

    ORIGINS = np.array([
        [0, 0, 0.09, 0, 0, 0], [0, 0.14, 0, -1.5708, 0, 0], [0.42, 0, -0.12, 0, 0, 0],
        [0.39, 0, 0, 0, 0, 0], [0, 0, 0.09, 1.5708, 0, 0], [0, 0, 0.09, -1.5708, 0, 0],
        [0.03, 0, 0.1, 0, 0, 0],
    ])  # fmt: skip

    def __init__(self, seed=0):
        self.random = np.random.default_rng(seed)
        errors = self.random.normal(0, 1e-3, (7, 2, 3))
        self.frames = [
            pose(o[:3], o[3:]) @ pose(*e) for o, e in zip(self.ORIGINS, errors, strict=True)
        ]

    def urdf(self):
        links = ["base_link", *(f"link-{k}" for k in range(1, 7)), "target"]
        inertial = (
            '<inertial><mass value="1"/><inertia ixx=".01" iyy=".01" izz=".01" ixy="0" ixz="0" '
        )
        inertial += 'iyz="0"/></inertial>'
        parts = [f'<link name="{name}">{inertial * ("-" in name)}</link>' for name in links]
        for k, origin in enumerate(self.ORIGINS):
            xyz, rpy = (" ".join(map(str, part)) for part in (origin[:3], origin[3:]))
            parts.append(
                f'<joint name="axis-{k + 1}" type="{"continuous" if k < 6 else "fixed"}">'
                f'<parent link="{links[k]}"/><child link="{links[k + 1]}"/>'
                f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="0 0 1"/></joint>'
            )
        return f'<robot name="arm">{"".join(parts)}</robot>'

    def target(self, q):
        result = np.eye(4)
        for frame, angle in zip(self.frames, [*q, 0], strict=True):
            result = result @ frame @ pose([0, 0, 0], [0, 0, angle])
        return result


def delta_readings(x, radii, arms, rods, zeros):
    """Of the bundled delta, with each leg's own dimensions. Its parallelograms stay true."""
    turns = np.radians([0, 120, 240])
    out = x[:, :1] * np.cos(turns) + x[:, 1:2] * np.sin(turns) + 0.05 - radii
    side, down = x[:, 1:2] * np.cos(turns) - x[:, :1] * np.sin(turns), -x[:, 2:]
    reach = np.hypot(out, down)
    cosine = (reach**2 + side**2 + arms**2 - rods**2) / (2 * arms * reach)
    return 30 * (np.arctan2(down, out) - np.arccos(cosine)) + zeros

"""Exact over-constrained mechanisms, written as a CAD program would: in any frames, and rounded."""

import numpy as np
from scipy.spatial.transform import Rotation

Z = np.array([0.0, 0.0, 1.0])


def _four_bar(points, axes):
    ends = [("base", "crank"), ("crank", "link"), ("base", "rocker"), ("link", "rocker")]
    return [(*ends[k], points[i], axes[i]) for k, i in enumerate((0, 1, 3, 2))]


def planar():
    points = [[0, 0, 0], [0.04, 0.01, 0.08], [0.24, 0.02, 0.11], [0.21, -0.01, 0]]
    return _four_bar(np.array(points), [[0, 1, 0]] * 4)


def spherical():
    axes = np.array([[0, 0, 1], [5, 1, 8], [3, 8, 5], [-5, 7, 4]])
    return _four_bar(0.1 * axes / np.linalg.norm(axes, axis=1, keepdims=True), axes)


def bennett():
    """A skew isogram is symmetric about a line, and each axis is normal to the sides at it."""
    points = np.array([[0.1, 0, 0], [0.03, 0.08, 0.07], [-0.1, 0, 0], [-0.03, -0.08, 0.07]])
    sides = np.roll(points, -1, axis=0) - points
    return _four_bar(points, np.cross(sides, np.roll(sides, 1, axis=0)))


def rods():
    axis, reach = [0, 1, 0], np.array([0.05, 0, 0.2])
    pins = np.array([[0.04, 0.01, 0.01], [-0.02, -0.01, 0.035]])
    return [
        ("base", "horn", np.zeros(3), axis),
        ("base", "disc", reach, axis),
        *(("horn", f"rod{k}", pin, axis) for k, pin in enumerate(pins)),
        *((f"rod{k}", "disc", pin + reach, axis) for k, pin in enumerate(pins)),
    ]


def delta():
    hinges, balls = [], []
    for leg in range(3):
        turn = Rotation.from_rotvec(Z * leg * 2 * np.pi / 3).apply
        hinges.append(("base", f"arm{leg}", turn([0.11, 0, 0]), turn([0, 1, 0])))
        for k, side in enumerate((0.045, -0.045)):
            balls.append((f"arm{leg}", f"rod{leg}{k}", turn([0.36, side, 0]), None))
            balls.append((f"rod{leg}{k}", "plate", turn([0.06, side, -0.5]), None))
    return hinges + balls


KINDS = {make.__name__: make for make in (planar, spherical, bennett, rods, delta)}


class Export:
    """Joints are (parent, child, point, axis) at home, in the world; a ball has no axis.

    With a `seed`, each body's frame and each joint's is put anywhere.
    """

    def __init__(self, kind, digits=17, size=1.0, seed=None):
        self.joints = [
            (a, b, size * np.array(p), None if axis is None else np.array(axis, float))
            for a, b, p, axis in KINDS[kind]()
        ]
        self.digits, self.size, self._seed = digits, size, seed
        self._random = np.random.default_rng(seed)
        self.driven = range(3 if kind == "delta" else 1)
        names = dict.fromkeys(joint[1] for joint in self.joints)
        self.frames = {"base": np.eye(4)} | {name: self.anywhere() for name in names}
        self.centres = {
            name: np.mean([joint[2] for joint in self.joints if name in joint[:2]], axis=0)
            for name in names
        }

    def anywhere(self, origin=None):
        pose = np.eye(4)
        if self._seed is not None:
            pose[:3, :3] = Rotation.from_quat(self._random.normal(size=4)).as_matrix()
            pose[:3, 3] = self._random.uniform(-0.2, 0.2, 3) * self.size
        pose[:3, 3] = pose[:3, 3] if origin is None else origin
        return pose

    def numbers(self, values):
        return [f"{value:.{self.digits}g}" for value in np.ravel(values)]

    def words(self, values):
        return " ".join(self.numbers(values))

    def seen(self, body, pose):
        """The position and the roll, pitch and yaw of a pose in a body's frame."""
        local = np.linalg.solve(self.frames[body], pose)
        return local[:3, 3], Rotation.from_matrix(local[:3, :3]).as_euler("xyz")

    def point(self, body, point):
        return np.linalg.solve(self.frames[body], [*point, 1])[:3]

    def entries(self):
        """Of a mechanism file."""
        moment, joints = 1e-3 * self.size**2, {}
        for k, (parent, child, point, axis) in enumerate(self.joints):
            pose = self.anywhere(point)
            joint = {"type": "spherical", "parent": parent, "child": child, "home": 0}
            for key, body in (("in_parent", parent), ("in_child", child)):
                xyz, rpy = map(self.numbers, self.seen(body, pose))
                joint[key] = {"xyz": xyz, "rpy": rpy}
            if axis is not None:
                joint |= {"type": "revolute", "axis": self.numbers(axis @ pose[:3, :3])}
            joints[f"j{k}"] = joint
        inertia = dict.fromkeys(["xx", "yy", "zz"], moment)
        bodies = {
            name: {"mass": 1, "com": self.point(name, centre), "inertia": inertia}
            for name, centre in self.centres.items()
        }
        actuators = {f"j{k}": {"position": f"j{k}"} for k in self.driven}
        return {"bodies": bodies, "joints": joints, "actuators": actuators}

    def sdf(self):
        moments = "".join(f"<i{a}>{1e-3 * self.size**2}</i{a}>" for a in ("xx", "yy", "zz"))
        text = ""
        for name, centre in self.centres.items():
            text += f"""<link name="{name}"><pose>{self.words(self.seen("base", self.frames[name]))}
              </pose><inertial><pose>{self.words(self.point(name, centre))} 0 0 0</pose>
              <mass>1</mass><inertia>{moments}</inertia></inertial></link>"""
        for k, (parent, child, point, axis) in enumerate(self.joints):
            pose = self.anywhere(point)
            kind, along = "ball", ""
            if axis is not None:
                kind, effort = "revolute", 9 * (k in self.driven)
                along = f"""<axis><xyz>{self.words(axis @ pose[:3, :3])}</xyz>
                  <limit><effort>{effort}</effort></limit></axis>"""
            text += f"""<joint name="j{k}" type="{kind}"><child>{child}</child>{along}
              <parent>{parent.replace("base", "world")}</parent>
              <pose>{self.words(self.seen(child, pose))}</pose></joint>"""
        return f'<sdf version="1.7"><model name="export">{text}</model></sdf>'

    def mjcf(self):
        """Each body hangs on the first joint that leads to it. The others are `connect`s."""
        first = {joint[1]: k for k, joint in reversed(list(enumerate(self.joints)))}
        cuts = [k for k in range(len(self.joints)) if k not in first.values()]

        def inside(body):
            text = "".join(
                f'<site name="{body}{k}" pos="{self.words(self.point(body, self.joints[k][2]))}"/>'
                for k in cuts
                if body in self.joints[k][:2]
            )
            for child, k in reversed(first.items()):
                parent, _, point, axis = self.joints[k]
                if parent == body:
                    xyz, rpy = self.seen(body, self.frames[child])
                    quaternion = np.roll(Rotation.from_euler("xyz", rpy).as_quat(), 1)
                    kind = 'type="ball"'
                    if axis is not None:
                        kind = f'axis="{self.words(axis @ self.frames[child][:3, :3])}"'
                    text += f"""<body name="{child}" pos="{self.words(xyz)}"
                      quat="{self.words(quaternion)}">
                      <joint name="j{k}" {kind} pos="{self.words(self.point(child, point))}"/>
                      <inertial mass="1" pos="{self.words(self.point(child, self.centres[child]))}"
                        diaginertia="{f"{1e-3 * self.size**2} " * 3}"/>{inside(child)}</body>"""
            return text

        ends = [(f"{self.joints[k][0]}{k}", f"{self.joints[k][1]}{k}") for k in cuts]
        loops = "".join(f'<connect site1="{a}" site2="{b}"/>' for a, b in ends)
        motors = "".join(f'<motor name="j{k}" joint="j{k}"/>' for k in self.driven)
        return f"""<mujoco><worldbody>{inside("base")}</worldbody><equality>{loops}</equality>
          <actuator>{motors}</actuator></mujoco>"""

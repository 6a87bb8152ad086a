"""Serial arms from their modified DH tables, with the product of those matrices for a reference."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import symgen

POSE = ("x", "y", "z", "phi1", "phi2", "phi3")


class Arm(NamedTuple):
    """Each row is alpha in degrees, a and d. The joints at `slides` are prismatic."""

    rows: tuple
    homes: tuple = (0.2, -0.6, 0.3, 0.4, 0.7, 0.1)
    tool: tuple = (0.02, 0.03, 0.1)
    coordinates: tuple = POSE
    euler: str = "ZYX"
    slides: tuple = ()

    def pose(self, q):
        """The coordinates at each row of joint positions."""
        turn, point = Rotation.identity(len(q)), 0
        for k, (alpha, a, d) in enumerate(self.rows):
            slides = k in self.slides
            turn = turn * Rotation.from_euler("x", alpha, degrees=True)
            point += turn.apply(np.outer(q[:, k], [0, 0, slides]) + np.array([a, 0, d]))
            turn = turn * Rotation.from_rotvec(np.outer(q[:, k], [0, 0, not slides]))
        whole = np.hstack([point + turn.apply(np.array(self.tool)), turn.as_euler(self.euler)])
        return whole[:, [POSE.index(name) for name in self.coordinates]]

    def mechanism(self):
        links = ["base", *(f"link{k}" for k in range(len(self.rows)))]
        joints = {
            f"joint{k}": {
                "type": "prismatic" if k in self.slides else "revolute",
                "parent": links[k],
                "child": links[k + 1],
                "in_parent": {"dh": {"alpha": f"{alpha}*deg", "a": a, "d": d}},
                "home": self.homes[k],
            }
            for k, (alpha, a, d) in enumerate(self.rows)
        }
        home = self.pose(np.array([self.homes]))[0].tolist()
        return symgen.Mechanism(
            bodies={link: {"mass": 1} for link in links[1:]},
            joints=joints,
            actuators={f"motor_{name}": {"position": name} for name in joints},
            task={
                "body": links[-1],
                "frame": {"xyz": list(self.tool)},
                "euler": self.euler,
                "coordinates": list(self.coordinates),
                "home": dict(zip(self.coordinates, home, strict=True)),
            },
        )


WRIST = ((90, 0, 0), (-90, 0, 0))
PUMA = ((0, 0, 0), (-90, 0, 0), (0, 0.43, 0.15), (-90, 0.02, 0.43), *WRIST)
UPRIGHT = ((0, 0, 0.4), (-90, 0.25, 0), (0, 0.56, 0))
BENT = (0.2, -0.6, 1.1, 0.3, 0.2)
ARMS = {
    "puma": Arm(PUMA),
    "puma_at_right_angles": Arm(PUMA, (0, -np.pi / 2, 0, 0, 0.7, 0), (0, 0, 0.056)),
    "industrial": Arm((*UPRIGHT, (-90, 0.035, 0.51), (90, 0, 0), (-90, 0, 0.08))),
    "oblique_wrist": Arm((*UPRIGHT, (-90, 0.035, 0.51), (60, 0, 0), (-60, 0, 0.08))),
    "stanford": Arm(
        ((0, 0, 0.4), (-90, 0, 0.15), (90, 0, 0), (0, 0, 0), (-90, 0, 0), (90, 0, 0.1)),
        (0.2, 0.9, 0.5, 0.4, 0.7, 0.1),
        slides=(2,),
    ),
    "three_parallel_axes": Arm(
        (
            (0, 0, 0.09),
            (90, 0, 0),
            (0, -0.425, 0),
            (0, -0.39, 0.11),
            (90, 0, 0.095),
            (-90, 0, 0.08),
        ),
        (0.2, -1, 1.2, 0.4, 0.9, 0.1),
    ),
    "elbow": Arm(UPRIGHT, BENT[:3], (0.5, 0, 0), POSE[:3]),
    "offset_elbow": Arm(UPRIGHT, BENT[:3], (0.5, 0, 0.1), POSE[:3]),
    "pitch": Arm((*UPRIGHT, (0, 0.4, 0.05)), BENT[:4], (0.1, 0, 0), (*POSE[:3], "phi2")),
    "pitch_and_roll": Arm(
        (*UPRIGHT, (0, 0.4, 0), (90, 0, 0)), BENT, (0, 0, 0.1), (*POSE[:3], *POSE[4:]), "ZYZ"
    ),
    "scara": Arm(
        ((0, 0, 0.4), (0, 0.4, 0), (0, 0.3, 0), (0, 0, 0)),
        (0.2, 1.1, 0.1, 0.3),
        coordinates=POSE[:4],
        slides=(2,),
    ),
    "polar": Arm(
        ((0, 0, 0.4), (-90, 0, 0), (90, 0, 0)), (0.2, 0.9, 0.5), (0, 0, 0.1), POSE[:3], slides=(2,)
    ),
    "wrist": Arm(((0, 0, 0.4), *WRIST), (0.2, 0.8, 0.1), coordinates=POSE[3:]),
}

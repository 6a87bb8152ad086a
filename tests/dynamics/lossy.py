"""Mechanisms whose drives have every kind of loss: a loop, spare actuators, and too few."""

from functools import cache

import symgen
from tests.support import changed

OWN = {"rotor_inertia": 0.02, "viscous": 0.03, "coulomb": 0.05}
STRIBECK = {"stribeck": 0.04, "stribeck_velocity": 0.8}
DRIVES = {
    "five_bar": {
        "left": {"position": "left_shoulder", "efficiency": [0.7, 0.4], **OWN, **STRIBECK},
        "right": {"position": "right_shoulder", "load_friction": 0.3, "smoothing": 0.5, **OWN},
    },
    "planar_3rrr": {
        f"motor{k}": {"position": f"shoulder{k}", "efficiency": 0.3 + 0.2 * k, **OWN}
        for k in (1, 2, 3)
    },
    "cart_pole": {  # two motors on the cart, whose rotors the file leaves out
        "front": {"position": "20*track", "efficiency": 0.8, "offset": 0.1},
        "rear": {"position": "-10*track", "efficiency": 0.6, "load_friction": 0.1},
    },
}


def described(name):
    entries = changed(name).to_dict()
    for legs in entries.get("repeat", ()):
        del legs["actuators"]
    if name == "five_bar":
        entries["joints"]["left_elbow"] |= {"coulomb": 0.02, "smoothing": 0.3, **STRIBECK}
    return symgen.Mechanism(**entries | {"actuators": DRIVES[name]})


@cache
def lossy(name):
    return symgen.build(described(name))

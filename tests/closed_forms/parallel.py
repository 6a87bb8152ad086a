"""Parallel mechanisms of the five-bar's and the delta's kinds, built in other ways than those."""

import symgen
from tests.support import changed

PEN = 0.35 + 0.04j  # on the five-bar's left forearm, beyond its end


def _joint(parent, child, in_parent, in_child=(0, 0, 0), kind="revolute", **keys):
    frames = [f if isinstance(f, list) else {"xyz": list(f)} for f in (in_parent, in_child)]
    ends = {"parent": parent, "child": child, "in_parent": frames[0], "in_child": frames[1]}
    return {"type": kind, **ends, **keys}


def _mechanism(joints, driven, task):
    return symgen.Mechanism(
        bodies={joint["child"]: {"mass": 1} for joint in joints.values()},
        joints=joints,
        actuators={
            f"motor_{name}": {"position": name} for name in joints if name.startswith(driven)
        },
        task=task,
    )


def pen():
    frame = {"xyz": [PEN.real, PEN.imag, 0]}
    return changed("five_bar", task={"frame": frame, "home": {"x": 0.07, "y": -0.36}})


def bipod():
    """Two cylinders in the plane of x and z, which share a pin."""
    joints = {"pin": _joint("ram0", "ram1", (0, 0, 0), axis="y")}
    for k, side in enumerate((-1, 1)):
        joints[f"foot{k}"] = _joint("base", f"tube{k}", (side, 0, 0), axis="y", home=-0.6 * side)
        joints[f"stroke{k}"] = _joint(f"tube{k}", f"ram{k}", (0, 0, 0), kind="prismatic", home=1.8)
    return _mechanism(
        joints, "stroke", {"body": "ram0", "coordinates": ["x", "z"], "home": {"z": 1.5}}
    )


def hinged_delta(drive="revolute"):
    """Its parallelograms have hinges, and no balls. Prismatic drives make it a printer's."""
    joints, turns = {}, drive == "revolute"
    for k in range(3):
        around = {"rpy": [0, 0, f"{k}*120*deg"]}
        arm, top, bottom = f"arm{k}", f"top{k}", f"bottom{k}"
        place = [around, {"xyz": [0.2 if turns else 0.5, 0, 0]}]
        joints[f"drive{k}"] = _joint("base", arm, place, kind=drive, axis="y" if turns else "z")
        joints[f"elbow{k}"] = _joint(arm, top, (0.3 * turns, 0, 0), axis="y", home=0.6)
        wrist = [around, {"xyz": [0.05, 0, 0]}]
        joints[f"wrist{k}"] = _joint(bottom, "plate", (0, 0, 0), wrist, axis="y", home=-0.6)
        for side, y in zip("ab", (0.04, -0.04), strict=True):
            rod = f"rod{k}{side}"
            joints[f"upper{k}{side}"] = _joint(top, rod, (0, y, 0), axis="x")
            joints[f"lower{k}{side}"] = _joint(rod, bottom, (0, 0, -0.8), (0, y, 0), axis="x")
    task = {"body": "plate", "coordinates": ["x", "y", "z"], "home": {"z": -0.66}}
    return _mechanism(joints, "drive", task)


KINDS = {
    "pen": (pen, ()),
    "free_pen": (pen, ("l1", "l2")),
    "bipod": (bipod, ()),
    "free_five_bar": (lambda: symgen.read("five_bar"), ("half_span", "l2")),
    "free_delta": (lambda: symgen.read("delta"), ("rod", "arm")),
    "hinged_delta": (hinged_delta, ()),
    "linear_delta": (lambda: hinged_delta("prismatic"), ()),
}

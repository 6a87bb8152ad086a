"""Reads the text of `symgen equations` back as Python, and holds it against the kernels."""

import re

import numpy as np

FUNCTIONS = {
    n: getattr(np, n) for n in ("cos", "sin", "tan", "acos", "asin", "atan", "atan2", "sqrt", "pi")
}
STEP = 1e-6


def sections(text):
    """Each section's equations, as pairs of sides."""
    parts = re.split(r"^\d+\. (.*)$", text, flags=re.M)
    return {
        title: [
            line.strip().split(" = ")[:2]
            for line in body.splitlines()
            if line.startswith("    ") and " = " in line
        ]
        for title, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def value(side, names):
    return np.asarray(eval(side, FUNCTIONS | {"Abs": abs}, names), float)


def at_position(printed, mechanism, robot, x):
    """Every name's value: the joints' and actuators' from the kernels, the rest as printed."""
    names = mechanism.parameters

    def give(name, number):
        names[name + "_" * (name in names) + "_" * (name + "_" in names)] = number

    if mechanism.task and mechanism.task.coordinates:
        for name, number in zip(robot.coordinates, x, strict=True):
            give(name, number)
    for name, state in robot.joint_states(x).items():
        joint, position = mechanism.joints_and_lengths[name], np.ravel(state.position)
        for k in range(joint.freedom - 3 * joint.has_ball):
            give(name if joint.freedom == 1 else f"{name}_{k + 1}", position[k])
    for name, number in zip(robot.actuators, robot.inverse_kinematics(x), strict=True):
        give(name, number)
    titles = (
        "Notation",
        "Loop closure",
        "Parasitic motion",
        "Inverse kinematics",
        "Velocity relation",
    )
    lines = [line for title in titles for line in printed.get(title, ())]
    for left, right in lines * 8:
        if left.isidentifier() and left not in names and left not in "ijk":
            try:
                names[left] = value(right, names)
            except NameError:
                continue
    return names


def at_state(printed, mechanism, robot, x, xd):
    """The same with each name's rate, by differences."""
    behind, names, ahead = (
        at_position(printed, mechanism, robot, x + k * STEP * xd) for k in (-1, 0, 1)
    )
    for name in list(names):
        rate = re.sub(r"(_[ijk])?$", r"_dot\1", name.rstrip("_"), count=1)
        if name not in mechanism.parameters:
            names[rate + "_" * (rate in names)] = (ahead[name] - behind[name]) / (2 * STEP)
    for left, right in printed.get("Velocity relation", ()):
        if left.startswith("omega_") and left.isidentifier():
            names[left] = value(right, names)
    return names


def errors(printed, title, names):
    """Of each equation in a section. Angles may differ by whole turns."""
    found = {}
    for left, right in printed.get(title, ()):
        a, b = value(left, names), value(right, names)
        error = (a - b + np.pi) % (2 * np.pi) - np.pi if title != "Velocity relation" else a - b
        found[f"{left} = {right}"] = abs(error).max() / max(1, abs(a).max())
    return found

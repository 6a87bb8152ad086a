"""Seeded random linkages with one freedom. Every hinge has a spring, so all its turns count."""

import numpy as np

import symgen

# Which of ground, crank, coupler and follower is shortest, and by how many millimetres the shortest
# and the longest together fall short of the other two (Grashof 1883).
FOUR_BARS = {
    "double_crank": (0, 30),
    "crank_rocker": (1, 30),
    "double_rocker": (2, 30),
    "rocker_crank": (3, 30),
    "triple_rocker": (None, -30),
    "change_point": (None, 0),
    "all_but_change_point": (None, 0.1),
    "just_past_change_point": (None, -0.1),
}
SIX_BARS = {  # each hinge's two bodies; the first is driven
    "watt": ["0-1", "1-2", "2-3", "0-3", "3-4", "4-5", "0-5"],
    "stephenson": ["0-1", "1-2", "2-3", "2-4", "3-5", "4-5", "0-5"],
}
KINDS = [
    *FOUR_BARS,
    "kite",
    "parallelogram",
    "slider_crank",
    "slotted_lever",
    "spherical",
    *SIX_BARS,
]


def random_linkage(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    if kind in SIX_BARS:
        joints = six_bar(random, kind, seed)
    elif kind == "spherical":
        joints = spherical_four_bar(random)
    elif kind in ("slider_crank", "slotted_lever"):
        joints = with_a_slide(random, kind)
    else:
        joints = four_bar(random, link_lengths(random, kind) / 1000)
    inertia = {"xx": 0.002, "yy": 0.003, "zz": 0.004}
    bodies = {
        body: {"mass": 1, "com": random.normal(0, 0.1, 3).round(2).tolist(), "inertia": inertia}
        for body in sorted({joint["child"] for joint in joints})
    }
    springs = random.uniform(0.1, 1, len(joints)).round(2).tolist()
    return symgen.Mechanism(
        name=f"{kind}_{seed}",
        gravity=[1, -9, -2],
        bodies=bodies,
        joints={f"j{k}": joint | {"stiffness": springs[k]} for k, joint in enumerate(joints)},
        actuators={"motor": {"position": "j0"}},
    )


def joint(ends, in_parent, in_child=None, **keys):
    """With no `in_child`, the bodies' frames are the base's at home, as in a CAD export."""
    parent, child = ("base" if end == "0" else f"link{end}" for end in ends.split("-"))
    points = in_parent, in_parent if in_child is None else in_child
    frames = [{"xyz": [*np.round(point, 6).tolist(), 0]} for point in points]
    entry = {"type": "revolute", "parent": parent, "child": child}
    return entry | {"in_parent": frames[0], "in_child": frames[1]} | keys


def link_lengths(random, kind):
    short, long = random.integers(50, 100), random.integers(250, 300)
    if kind == "kite":
        return np.roll([short, short, long, long], random.integers(4))
    if kind == "parallelogram":
        return np.roll([short, long, short, long], random.integers(2))
    shortest, slack = FOUR_BARS[kind]
    third = random.integers(short + 40, long - 40)
    others = random.permutation([long, third, short + long + slack - third])
    return np.insert(others, random.integers(4) if shortest is None else shortest, short)


def four_bar(random, lengths):
    ground, crank, coupler, follower = lengths
    while True:  # until it assembles clear of its dead points
        angle = random.uniform(-3, 3)
        across = ground - crank * np.exp(1j * angle)
        bend = (coupler**2 + follower**2 - abs(across) ** 2) / (2 * coupler * follower)
        if abs(bend) < 0.97:
            break
    elbow = random.choice([-1, 1]) * np.arccos(bend)
    heading = np.angle(across / (coupler - follower * np.exp(1j * elbow)))
    return [
        joint("0-1", [0, 0], home=angle),
        joint("1-2", [crank, 0], [0, 0], home=float(heading - angle)),
        joint("2-3", [coupler, 0], [follower, 0], home=float(elbow)),
        joint("0-3", [ground, 0], [0, 0], home=float(heading + elbow)),
    ]


def with_a_slide(random, kind):
    pin, other = random.uniform(-0.15, 0.15, (2, 2))
    if kind == "slider_crank":
        wrist = other * [1, 0.5] + [0.35, 0]
        rest = [joint("2-3", wrist), joint("0-3", wrist, type="prismatic", axis="x")]
    else:
        slot = [*(pin - other).round(2).tolist(), 0]
        rest = [joint("3-2", pin, type="prismatic", axis=slot), joint("0-3", other)]
    return [joint("0-1", [0, 0]), joint("1-2", pin), *rest]


def spherical_four_bar(random):
    """Two neighbouring axes lie close together, so that some link tends to turn fully."""
    axes, short = random.normal(size=(4, 3)), random.choice([1, 3])
    axes[short] = axes[0] + 0.25 * axes[short]
    ends = "0-1", "1-2", "2-3", "0-3"
    return [joint(e, [0, 0], axis=a.round(2).tolist()) for e, a in zip(ends, axes, strict=True)]


def six_bar(random, kind, seed):
    """Its crank is short for even seeds, and its ground for odd ones, so that it tends to turn."""
    points = random.uniform(-0.4, 0.4, (7, 2))
    for k, ends in enumerate(SIX_BARS[kind]):
        if ends.startswith("0") if seed % 2 else k < 2:
            points[k] *= 0.08
    return [joint(ends, point) for ends, point in zip(SIX_BARS[kind], points, strict=True)]

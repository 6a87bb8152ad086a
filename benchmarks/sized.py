"""Mechanisms of any size, with seeded dimensions that share nothing."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from symgen import Mechanism


def _body(random: np.random.Generator) -> dict[str, object]:
    moments = dict(zip(("xx", "yy", "zz"), random.uniform(0.02, 0.03, 3).round(4), strict=True))
    products = dict(zip(("xy", "xz", "yz"), random.uniform(0, 0.002, 3).round(4), strict=True))
    return {
        "mass": 1.5,
        "com": random.uniform(-0.1, 0.1, 3).round(3),
        "inertia": moments | products,
    }


def chain(joints: int) -> Mechanism:
    random = np.random.default_rng(0)
    links = ["base", *(f"link{k}" for k in range(joints))]
    return Mechanism(
        name=f"chain{joints}",
        bodies={link: _body(random) for link in links[1:]},
        joints={
            f"joint{k}": {
                "type": "revolute",
                "parent": links[k],
                "child": links[k + 1],
                "in_parent": {"dh": {"alpha": "pi/2", "a": a, "d": d}},
            }
            for k, (a, d) in enumerate(random.uniform(0.05, 0.2, (joints, 2)).round(3))
        },
        actuators={f"motor{k}": {"position": f"joint{k}"} for k in range(joints)},
    )


def tree(joints: int) -> Mechanism:
    """Limbs of six joints, of which two start at the base and the others on the first."""
    random = np.random.default_rng(0)
    parents = ["base" if k in (0, 6) else f"link{k - 1 if k % 6 else 2}" for k in range(joints)]
    return Mechanism(
        name=f"tree{joints}",
        bodies={f"link{k}": _body(random) for k in range(joints)},
        joints={
            f"joint{k}": {
                "type": "revolute",
                "parent": parent,
                "child": f"link{k}",
                "in_parent": {
                    "xyz": random.uniform(-0.2, 0.2, 3).round(3),
                    "rpy": random.uniform(-1, 1, 3).round(3),
                },
            }
            for k, parent in enumerate(parents)
        },
        actuators={f"motor{k}": {"position": f"joint{k}"} for k in range(joints)},
    )


def _add_stage(
    parts: dict[str, dict[str, Any]],
    below: str,
    above: str,
    legs: range,
    random: np.random.Generator,
) -> None:
    """A plate, on legs with these numbers."""
    parts["bodies"][above] = _body(random)
    for k in legs:
        angle = 2 * np.pi * (k + random.uniform(-0.1, 0.1)) / len(legs)
        foot, hip = (
            [round(radius * np.cos(at), 4), round(radius * np.sin(at), 4), 0]
            for radius, at in ((0.5, angle), (0.3, angle + 0.45 * (-1) ** k))
        )
        cylinder, piston = f"cylinder{k}", f"piston{k}"
        parts["bodies"] |= {cylinder: _body(random), piston: _body(random)}
        for name, kind, parent, child, rest in (
            ("hooke", "universal", below, cylinder, {"in_parent": {"xyz": foot}}),
            ("stroke", "prismatic", cylinder, piston, {"home": 0.6}),
            ("ball", "spherical", piston, above, {"in_child": {"xyz": hip}}),
        ):
            parts["joints"][f"{name}{k}"] = {"type": kind, "parent": parent, "child": child} | rest
        parts["actuators"][f"leg{k}"] = {"position": f"stroke{k}"}


def platform(legs: int) -> Mechanism:
    """A Stewart platform with this many legs."""
    parts: dict[str, Any] = {"bodies": {}, "joints": {}, "actuators": {}}
    _add_stage(parts, "base", "platform", range(legs), np.random.default_rng(0))
    coordinates = ["x", "y", "z", "phi1", "phi2", "phi3"]
    task = {"body": "platform", "coordinates": coordinates, "home": {"z": 0.55}}
    return Mechanism(name=f"platform{legs}", task=task, **parts)


def stack(platforms: int) -> Mechanism:
    """Stewart platforms, each on the one before. The coordinates are the legs' lengths."""
    random = np.random.default_rng(0)
    parts: dict[str, Any] = {"bodies": {}, "joints": {}, "actuators": {}}
    for k in range(platforms):
        below = f"plate{k - 1}" if k else "base"
        _add_stage(parts, below, f"plate{k}", range(6 * k, 6 * k + 6), random)
    return Mechanism(name=f"stack{platforms}", **parts)


def named(name: str) -> Mechanism | str:
    """One of these, such as `chain60`, or else a bundled mechanism's name or a file's."""
    kind = re.fullmatch(r"(chain|tree|platform|stack)(\d+)", name)
    return globals()[kind[1]](int(kind[2])) if kind else name

"""A mechanism's description with the values of a robot's parameters written into it."""

from __future__ import annotations

from typing import Any

from symgen.formats.yaml_writing import yaml_text
from symgen.mechanism.actuators import DRIVE_KEYS
from symgen.mechanism.bodies import BODY_KEYS, TENSOR_KEYS
from symgen.mechanism.description import FORMAT
from symgen.mechanism.drives import CONSTANTS, EFFICIENCY_PAIR
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place, as_document
from symgen.multibody.parameters.standard import JOINT_KEYS, identifiers
from symgen.runtime.robot import Robot, kernel_set

UNDETERMINED = (
    "The log does not determine each body's own parameters, only the base parameters that group "
    "them. These are one possible set that gives the same efforts: the one nearest the model's. "
    "Joint reactions depend on that choice."
)


def described(robot: Robot) -> str:
    """The text of a mechanism file. The robot's standard parameters must be known."""
    parameters = kernel_set(robot).parameters
    entries = as_document(expand_repeats(as_document(robot.description), Place())[0])
    entries["parameters"] = entries.get("parameters", {}) | parameters.geometry
    entries["gravity"] = parameters.gravity.tolist()
    values = dict(zip(parameters.layout["standard"], parameters.standard.tolist(), strict=True))
    values |= {name: value for name, value in parameters.absent.items() if value}
    values |= parameters.active_laws
    for name, own in zip(
        robot.bodies,
        parameters.standard[: 10 * len(robot.bodies)].reshape(-1, 10).tolist(),
        strict=True,
    ):
        others = {k: v for k, v in (entries["bodies"][name] or {}).items() if k not in BODY_KEYS}
        tensor = dict(zip(TENSOR_KEYS, own, strict=False))
        entries["bodies"][name] = others | {
            "mass": own[9],
            "first_moment": own[6:9],
            "inertia_at_origin": tensor,
        }
    passive = entries["joints"] | entries.get("lengths", {})
    plain = identifiers([*robot.bodies, *robot.actuators, *passive])
    for name, entry in entries["actuators"].items():
        entry |= _terms(values, (*DRIVE_KEYS, "stribeck", *CONSTANTS), "{}_" + plain[name])
        if EFFICIENCY_PAIR[0] in entry:
            entry["efficiency"] = [entry.pop(key) for key in EFFICIENCY_PAIR]
    for name, entry in passive.items():
        entry |= _terms(values, (*JOINT_KEYS, *CONSTANTS), "joint_{}_" + plain[name])
        if stiffness := values.get(f"stiffness_{plain[name]}"):
            entry |= {"stiffness": stiffness, "rest": -values[f"preload_{plain[name]}"] / stiffness}
    document = as_document({"format": FORMAT} | {k: part for k, part in entries.items() if part})
    return yaml_text(document, [f"{robot.name}, as identified. {UNDETERMINED}"])


def _terms(values: dict[str, float], keys: tuple[str, ...], pattern: str) -> dict[str, Any]:
    return {key: values[pattern.format(key)] for key in keys if pattern.format(key) in values}

"""A digest of what gives base parameters their meaning, which ties measured values to a machine."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.files import digest
from symgen.mechanism.description import Mechanism
from symgen.mechanism.frames import frame_matrix
from symgen.mechanism.joints import Joint

DECIMALS = 9


def identity_digest(mechanism: Mechanism) -> str:
    """It covers the joints, the transmissions and gravity, however they are spelled or ordered.

    Masses, friction, limits, homes and the choice of coordinates may change without changing it.
    """
    number, values = mechanism.scope.number, mechanism.parameters

    def rounded(numbers: Any) -> Any:
        return (np.round(numbers, DECIMALS) + 0.0).tolist()

    def describe(joint: Joint) -> list[Any]:
        written = joint.as_written or (joint.in_parent, joint.in_child)
        frames = [frame_matrix(frame, values) for frame in written]
        motions = [[*map(number, motion.axis), number(motion.pitch)] for motion in joint.motions]
        lock = None if joint.lock is None else rounded(number(joint.lock))
        return [joint.type, joint.parent, joint.child, rounded(frames), rounded(motions), lock]

    drives = {name: actuator.position for name, actuator in mechanism.actuators.items()}
    relations: list[dict[str, Any]] = [
        {
            name: (
                sorted((joint, rounded(number(c))) for joint, c in linear.terms.items()),
                rounded(number(linear.constant)),
            )
            for name, linear in section.items()
        }
        for section in (drives, mechanism.couplings)
    ]
    joints = {name: describe(joint) for name, joint in mechanism.joints.items()}
    sections = [sorted(section.items()) for section in (joints, *relations)]
    if mechanism.gauges:
        lengths = {
            name: [
                [(body, rounded(frame_matrix(frame, values)[:3, 3])) for body, frame in own.points],
                None if own.lock is None else rounded(number(own.lock)),
            ]
            for name, own in mechanism.lengths.items()
        }
        formulas = {
            name: str(f.expression.subs({s: values[s.name] for s in f.parameters}).n(DECIMALS))
            for name, f in mechanism.formulas.items()
        }
        sections += [sorted(lengths.items()), sorted(formulas.items())]
    return digest(repr([rounded([*map(number, mechanism.gravity)]), sections]))

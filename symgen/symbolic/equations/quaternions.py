"""Equations are written in angles, so a mechanism with quaternions has a stand-in."""

from __future__ import annotations

import warnings
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from symgen.errors import DescriptionError, InputError, SymgenWarning
from symgen.mechanism.description import Mechanism
from symgen.mechanism.floating import freed
from symgen.mechanism.freedoms import free_balls
from symgen.mechanism.joints import Joint
from symgen.mechanism.repeats import expand_repeats
from symgen.multibody.derivation import Derivation
from symgen.symbolic.equations.document import Prose

ANGLES = "Here the task's angles stand for its quaternion, and their rates are among $xd$."
FLOATS = "The base floats. Its pose is in no closure, so what follows is seen from the base."
HELD = "No closure holds the coordinates of {}, so they are left out."


class StandIn(NamedTuple):
    """It has the same loops. Its dynamics are the same only if it is `whole`: it holds no joint."""

    derivation: Derivation
    notes: list[Prose]
    whole: bool


def stand_in(derivation: Derivation) -> StandIn:
    """The task has Euler angles in it, and every other joint with a quaternion is a weld."""
    mechanism, task = derivation.mechanism, derivation.mechanism.task
    own = {freedom.joint for freedom in mechanism.freedoms.values()}
    held = [joint for joint in mechanism.joints.values() if joint in own]
    refusal = f"no equations are written for '{mechanism.name}'"
    if looped := [joint for joint in held if joint not in _on_no_loop(mechanism)]:
        raise InputError(f"{refusal}: the quaternion of '{looped[0].name}' is part of a loop")
    if len(held) == sum(joint.freedom > 0 for joint in mechanism.joints.values()):
        raise InputError(f"{refusal}: all its joints are free. It has formulas, though.")
    with warnings.catch_warnings():  # the mechanism itself has given them
        warnings.simplefilter("ignore", SymgenWarning)
        try:
            other = Derivation(_welded(mechanism, held), derivation.options, symbolic=True)
        except DescriptionError as error:
            raise InputError(f"{refusal}, which has none in Euler angles: {error}") from None
    base = mechanism.freedoms["base_x"].joint if mechanism.floating else None
    balls = [joint.name for joint in held if joint is not base]
    notes = [Prose(FLOATS)] * mechanism.floating + [Prose(ANGLES)] * bool(task and task.quaternion)
    return StandIn(other, notes + [Prose(HELD, [balls])] * bool(balls), not held)


def _on_no_loop(mechanism: Mechanism) -> list[Joint]:
    """The joints with a ball. A length closes a loop, as a task that has coordinates does."""
    ties: list[Joint] = [*mechanism.joints.values()]
    ties += [mechanism.task.joint] if mechanism.task and mechanism.task.coordinates else []
    for length in mechanism.lengths.values():
        ties += [replace(length, parent=a.body, child=b.body) for a, b in pairwise(length.points)]
    return list(free_balls(ties))


def _welded(mechanism: Mechanism, held: list[Joint]) -> Mechanism:
    entries: dict[str, Any] = expand_repeats(mechanism.to_dict(), mechanism.place)[0]
    entries = freed(entries, mechanism.place) if mechanism.floating else entries
    for joint in held:
        entries["joints"][joint.name] = {
            "type": "fixed",
            "parent": joint.parent,
            "child": joint.child,
        }
    if isinstance(entries.get("coordinates"), list):
        names = {joint.name for joint in held}
        entries["coordinates"] = [name for name in entries["coordinates"] if name not in names]
    left_out = ("orientation", "floating", "contacts")
    return Mechanism(**{k: value for k, value in entries.items() if value and k not in left_out})

"""What Drake adds to URDF and SDF. A value is an attribute in one, and text in the other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symgen.formats.importing import values
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.values import Steps
from symgen.formats.importing.xml_tree import Element


def rotor(owner: Element) -> dict[str, Any]:
    """The joint's `rotor_inertia`. Drake's efforts are at the joint, whatever the gear ratio."""
    (inertia,) = _numbers(owner.one("drake:rotor_inertia"), [0])
    (ratio,) = _numbers(owner.one("drake:gear_ratio"), [1])
    return values.nonzero(rotor_inertia=inertia * ratio**2)


def ball_constraints(
    owner: Element, scope: str, end: Callable[[str], tuple[str, Steps]], parsed: ParsedModel
) -> None:
    """Each closes a loop with a ball. `end` gives the body of a name, and its frame there."""
    for number, constraint in enumerate(owner.all(tag := "drake:ball_constraint"), 1):
        if not constraint.children:
            parsed.leave_out(constraint.place, "it names no bodies, so it")
            continue
        ends = []
        for side, point in (("A", "AP"), ("B", "BQ")):
            link = constraint.one(f"{tag}_body_{side}")
            body, steps = end(link.get("name") or link.need())
            offset = _numbers(constraint.one(f"{tag}_p_{point}"), [0, 0, 0])
            ends.append((body, steps + values.frame(offset)))
        parsed.join(
            scope + constraint.get("name", f"ball{number}"), constraint.place, "spherical", ends
        )


def _numbers(element: Element, default: list[float]) -> list[float]:
    return element.numbers("value" if "value" in element.attributes else None, default)

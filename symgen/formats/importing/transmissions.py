"""The transmissions of ros_control and ros2_control, as actuators."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symgen.errors import DescriptionError
from symgen.formats.importing import drake
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.source import Place


def _differential(reductions: list[float]) -> np.ndarray:
    return np.array([[1, 1], [1, -1]]) * reductions


def _four_bar(reductions: list[float]) -> np.ndarray:
    return np.array([[reductions[0], 0], [1, reductions[1]]])


# For each type: the number of joints and, from their reductions, the gearboxes' output angles.
TYPES: dict[str, tuple[int, Callable[[list[float]], np.ndarray]]] = {
    "SimpleTransmission": (1, np.diag),
    "DifferentialTransmission": (2, _differential),
    "FourBarLinkageTransmission": (2, _four_bar),
}


def read(robot: Element, parsed: ParsedModel) -> None:
    driven: dict[str, tuple[Element, object]] = {}
    for owner in (robot, *robot.all("ros2_control")):
        for transmission in owner.all("transmission"):
            try:
                _transmission(transmission, owner is not robot, driven, parsed)
            except DescriptionError as error:  # most programs skip these, so faults go unnoticed
                parsed.doubt(Place(), f"{error}, so its transmission is left out")
                transmission.dismiss()


def _transmission(
    element: Element, ros2: bool, driven: dict[str, tuple[Element, object]], parsed: ParsedModel
) -> None:
    kinds = element.get("type"), element.one("type").get(), element.one("plugin").get()
    kind = next(filter(None, kinds), "")
    count, outputs = TYPES.get(kind.split("/")[-1] or "SimpleTransmission", (0, np.diag))
    joints, motors = (_by_role(element, tag) for tag in ("joint", "actuator"))
    motors = motors or joints[:1]
    names = [joint.name for joint in joints]

    def leave_out(reason: str) -> None:
        parsed.leave_out(element.place, f"{reason}, so this transmission")
        element.dismiss()

    if not count == len(joints) == len(motors) > 0:
        return leave_out(f"the type '{kind}' with {len(joints)} joints is not known")
    for name in names:
        if not parsed.has_one_axis(name):
            return leave_out(f"'{name}' is not a moving joint")
        if name in parsed.couplings:
            return leave_out(f"'{name}' mimics another joint")
    if count == 1:
        rows = np.array([[_simple_reduction(element, joints[0], motors[0], ros2, parsed)]])
        parsed.joints[names[0]] |= drake.rotor(motors[0])
    else:
        gears = [_reduction(element) * _reduction(motor) for motor in motors]
        rows = outputs([_reduction(joint) for joint in joints]) * np.array(gears)[:, None]
    offsets = [joint.one("offset").number() for joint in joints]
    if not np.linalg.det(rows):
        return leave_out("a reduction is zero")
    if earlier := [driven[name] for name in names if name in driven]:
        if earlier[0][1] != rows.tolist():  # an equal one only offers another control interface
            leave_out(f"its joints are driven by {earlier[0][0].place.element}")
        return None
    driven |= dict.fromkeys(names, (element, rows.tolist()))
    for motor, row in zip(motors, rows, strict=True):
        terms = {name: ratio for name, ratio in zip(names, row.tolist(), strict=True) if ratio}
        entry = parsed.drive(terms, float(-row @ offsets))
        parsed.add("actuators", motor.get("name", names[0]), motor.place, entry)
    return None


def _by_role(element: Element, tag: str) -> list[Element]:
    return sorted(element.all(tag), key=lambda part: part.get("role") or part.one("role").get())


def _simple_reduction(
    whole: Element, joint: Element, motor: Element, ros2: bool, parsed: ParsedModel
) -> float:
    """There is only one: ros2_control reads the joint's, and ros_control the actuator's."""
    parts = [motor, whole, joint]
    owner = joint if ros2 else next(filter(_reduction_element, parts), whole)
    reduction = _reduction(owner)
    for part in parts:
        if _reduction(part) not in (1, reduction):
            rule = f"a simple transmission has one reduction, here {reduction:g}, so this other one"
            parsed.leave_out(part.place, rule)
    return reduction


def _reduction_element(owner: Element) -> Element:
    return owner.one("mechanicalReduction") or owner.one("mechanical_reduction")


def _reduction(owner: Element) -> float:
    return _reduction_element(owner).number(default=1)

"""The types of what a built folder holds as JSON: its manifest, and a record for each kernel."""

from __future__ import annotations

from typing import Any, TypedDict

FORMAT = 2
Tape = dict[str, Any]  # steps on the free dimensions, which `parameters.replay` runs


class JointRecord(TypedDict):
    freedom: int
    ball: bool
    limits: tuple[float, float] | None
    velocity_limit: float | None
    cone: tuple[float, tuple[float, ...]] | None
    angle_limit: float | None
    cable: bool  # whether it is a length that can only pull
    between: list[str]  # a length's frames; none for a joint


class LegRecord(TypedDict):
    joints: list[str]
    unknowns: int


class TaskRecord(TypedDict):
    """`frame` is 3 by 4, in its body. `home` is the pose, if the coordinates are parts of that."""

    body: str
    euler: str
    frame: Tape
    home: list[float] | None


class RobotRecord(TypedDict):
    """`methods` has the summary of each kernel that users call, and `obstacles` the reason for each
    that the mechanism cannot have. A tracker's memory has `memory_size` numbers."""

    name: str
    fingerprint: str
    coordinates: list[str]
    velocities: list[str]
    quaternions: list[int]
    home: list[float]
    size: float
    scales: list[float]
    actuators: list[str]
    actuator_scales: list[float]
    effort_limits: list[float | None]
    effort_ranges: list[tuple[float, float] | None]
    velocity_limits: list[float | None]
    bodies: list[str]
    frames: list[str]
    contacts: dict[str, str]
    joints: dict[str, JointRecord]
    legs: list[LegRecord]
    self_stresses: int
    dry_friction: list[str]
    struts: list[str]
    task: TaskRecord | None
    kernels: list[str]
    on_request: list[str]
    methods: dict[str, str]
    obstacles: dict[str, str]
    memory_size: int
    options: dict[str, Any]
    parameters: dict[str, Any]
    description: dict[str, Any]


class Manifest(RobotRecord):
    format: int
    python: str
    cpu: str
    key: str
    warnings: list[str]


class KernelRecord(TypedDict):
    """`arguments` and `outputs` have shapes. Only the first arguments are `required`."""

    name: str
    arguments: dict[str, list[int]]
    required: int
    outputs: dict[str, list[int]]
    constants: int
    faults: list[tuple[str, str]]
    cost: dict[str, int]
    needs_standard: bool


def upgraded_manifest(manifest: dict[str, Any]) -> Any:
    """Format 1 had no trackers, no frames, and no methods but those that `Robot` has itself."""
    added: dict[str, Any] = {
        "velocities": manifest["coordinates"],
        "frames": [],
        "methods": {},
        "memory_size": 0,
    }
    added |= {"on_request": [], "quaternions": [], "effort_ranges": [], "contacts": {}}
    return added | manifest


def upgraded_record(record: dict[str, Any]) -> Any:
    """Format 1 had vectors as arguments, of which the last might be optional, and one output."""
    if "outputs" in record:
        return record
    return record | {
        "arguments": {name: [width] for name, width in record["arguments"].items()},
        "required": len(record["arguments"]) - bool(record["optional"]),
        "outputs": {"result": record["shape"]},
    }


def upgraded_binding(binding: Any) -> Any:
    """Format 1's binding, which each such folder carries, behind today's constructor."""

    def construct(
        addresses: list[int], parameters: Any, constants: Any, arguments: dict[str, list[int]],
        required: int, outputs: list[Any], threaded_rows: int, memory: None,
    ) -> Any:  # fmt: skip
        widths, optional = [width for (width,) in arguments.values()], [*arguments, None][required]
        return binding(addresses, parameters, constants, widths, optional, *outputs, threaded_rows)

    return construct

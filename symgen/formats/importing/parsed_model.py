"""What a reader makes of a file: a mechanism file's entries, and what is left to settle."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from symgen.errors import suggestion
from symgen.formats.importing import values
from symgen.formats.importing.values import Relation, Steps
from symgen.mechanism.source import Place, Text

ONE_AXIS = ("revolute", "prismatic", "helical")
ADVICE = "in a file that extends this one"
OPEN_LOOP = ("loops", "")  # the subject of a doubt that closing any loop settles
UNLIMITED = 1e15  # SDF writes 1e16 for no limit


class Doubt(NamedTuple):
    """Something not carried over. An extension that amends `subject` (section, name) settles it."""

    place: Place
    rule: str
    subject: tuple[str, str] | None = None
    fatal: bool = False


class Rounding(NamedTuple):
    place: Place
    written: float
    right: float


class ParsedModel:
    """With `snap`, right angles that are rounded to their printed digits become exact."""

    def __init__(self, path: Path, snap: bool = False) -> None:
        self.path, self.snap = path, snap
        self.imported = True
        self.balls = False  # whether three hinges through a point are to be taken as a ball
        self.inputs = [path]  # the files that were read
        self.entries: dict[str, Any] = {"name": path.stem}  # the sections below override theirs
        self.bodies: dict[str, Any] = {}
        self.joints: dict[str, Any] = {}
        self.lengths: dict[str, Any] = {}
        self.actuators: dict[str, Any] = {}
        self.couplings: dict[str, Any] = {}
        self.frames: dict[str, Any] = {}
        self.ratings: dict[str, dict[str, float]] = {}  # the limits of a joint's direct drive
        self.independent: dict[str, bool] = {}  # where the file says whether a joint is
        self.passive: set[str] = set()
        self.lists_every_actuator = False
        # What counts only if the base floats: a URDF's root and its inertia, and free bodies' homes
        self.root_link: tuple[str, Place, Callable[[], dict[str, Any]]] | None = None
        self.free_poses: dict[str, Any] = {}
        self.doubts: list[Doubt] = []
        self.roundings: list[Rounding] = []

    @property
    def sections(self) -> dict[str, dict[str, Any]]:
        keys = ("bodies", "joints", "lengths", "couplings", "actuators", "frames")
        return {key: getattr(self, key) for key in keys}

    @property
    def floating(self) -> bool:
        return Place().truth(self.entries.get("floating", "false"), "floating")

    @property
    def quaternions(self) -> bool:
        return self.floating or self.entries.get("orientation") == "quaternion"

    def document(self) -> dict[str, Any]:
        """The keywords of a `Mechanism`."""
        first = {k: v for k, v in self.entries.items() if k not in ("task", "coordinates")}
        entries = first | {key: own for key, own in self.sections.items() if own or key in first}
        entries |= {key: value for key, value in self.entries.items() if key not in first}
        where = str(self.path)
        return {Text.at(key, getattr(key, "where", where)): v for key, v in entries.items()}

    def doubt(
        self, place: Place, rule: str, subject: tuple[str, str] | None = None, fatal: bool = False
    ) -> None:
        self.doubts.append(Doubt(place, rule, subject, fatal))

    def leave_out(self, place: Place, what: str) -> None:
        self.doubt(place, f"{what} is left out")

    def report(self) -> None:
        """Warn of the doubts, once for each rule."""
        places: dict[str, list[Place]] = {}
        for doubt in self.doubts:
            places.setdefault(doubt.rule, []).append(doubt.place)
        for rule, (first, *others) in places.items():
            also = dict.fromkeys(place.element or place.where for place in others)
            also.pop(first.element, None)
            first.warn(f"{rule.rstrip('.')}. Likewise: {', '.join(also)}." if also else rule)

    def angle(self, value: float, place: Place, blur: float = values.SHARP) -> float:
        """An angle as the file gives it, or the right angle that it stands for."""
        if (right := values.rounded_right_angle(value, blur)) is None:
            return value
        self.roundings.append(Rounding(place, value, right))
        return right if self.snap else value

    def add(self, section: str, name: str, place: Place, entry: Any) -> str:
        """Add an entry under `name` or, if that is taken, one like it. Returns the name."""
        rivals: Any = {
            "bodies": ("base", *self.frames),
            "frames": self.bodies,
            "joints": self.lengths,
            "lengths": self.joints,
        }.get(section, ())
        while name in self.sections[section] or name in rivals:
            name += "_"
        name = Text.at(name, place.where)
        self.sections[section][name] = entry
        return name

    def name_frame(self, name: str, place: Place, body: str, steps: Steps) -> str:
        """Carry over a link, site or frame, unless it is simply the body of that name. Returns
        the name that it goes by."""
        if name != body or steps or body == "base":
            frame = {"frame": steps[0] if len(steps) == 1 else steps} if steps else {}
            return self.add("frames", name, place, {"body": body} | frame)
        return name

    def end(self, name: str) -> tuple[str, Steps]:
        """The body that carries a named frame, and where it is on it. A body carries its own."""
        entry = Place().near(name).mapping(self.frames.get(name), f"frame '{name}'")
        return entry.get("body", name), values.as_steps(entry.get("frame"))

    def join(
        self, name: str, place: Place, kind: str, ends: Iterable[tuple[str, Steps]], **keys: Any
    ) -> str:
        """Add a joint between two `ends`, each a body and a frame on it."""
        (parent, in_parent), (child, in_child) = ends
        frames = {"in_parent": in_parent, "in_child": in_child}
        entry: dict[str, Any] = {"type": kind, "parent": parent, "child": child}
        entry |= {key: one[0] if len(one) == 1 else one for key, one in frames.items() if one}
        return self.add("joints", name, place, entry | keys)

    def rate(self, joint: str, effort: float, velocity: float) -> None:
        """Exporters write zero or -1 where no limit is known."""
        limits = {"effort_limit": effort, "velocity_limit": velocity}
        self.ratings[joint] = {key: limit for key, limit in limits.items() if 0 < limit < UNLIMITED}

    def limits(self, low: float, high: float, place: Place) -> dict[str, Any]:
        """A joint's keys. Equal limits lock it."""
        if low == high and abs(low) < UNLIMITED:
            return {"lock": values.decimal(low)}
        if low > high:
            self.leave_out(place, f"its lower limit ({low:g}) is above its upper, so the pair")
        if low >= high or (low <= -UNLIMITED and high >= UNLIMITED):
            return {}
        return {"limits": [values.decimal(min(max(v, -UNLIMITED), UNLIMITED)) for v in (low, high)]}

    def drive(self, terms: Mapping[Any, float], constant: float = 0.0) -> dict[str, Any]:
        """An actuator's entry. One that drives a single joint has that joint's limits, geared."""
        entry: dict[str, Any] = {"position": Relation.of(terms, constant)}
        if len(terms) == 1:
            ((joint, ratio),) = terms.items()
            gains = {"effort_limit": 1 / abs(ratio), "velocity_limit": abs(ratio)}
            ratings = self.ratings.get(joint, {})
            entry |= {key: values.decimal(limit * gains[key]) for key, limit in ratings.items()}
        return entry

    def mimic(
        self, place: Place, follower: str, leader: str, multiplier: float, offset: float
    ) -> None:
        relation = Relation.of({follower: 1, leader: -multiplier}, -offset)
        if self.couplings.get(follower) == relation or not self.has_one_axis(follower):
            pass  # files say it once for each program that reads them
        elif follower in self.couplings:
            self.leave_out(place, f"'{follower}' already mimics in another way, so this")
        elif leader not in self.joints or leader == follower:
            hint = suggestion(leader, [name for name in self.joints if name != follower])
            rule = f"mimics '{leader}', which is not another joint, so it moves freely.{hint}"
            self.doubt(place, rule, ("couplings", follower))
        else:
            self.independent.setdefault(follower, False)
            self.add("couplings", follower, place, relation)

    def has_one_axis(self, joint: str) -> bool:
        return joint in self.joints and self.joints[joint].get("type") in ONE_AXIS


def retyped(joint: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    """A changed joint. One of another type keeps only its place, and an axis that still applies."""
    if change.get("type", joint.get("type")) != joint.get("type"):
        kept = ["type", "parent", "child", "in_parent", "in_child"]
        kept += ["axis"] * (change["type"] in (*ONE_AXIS, "cylindrical"))
        joint = {key: value for key, value in joint.items() if key in kept}
    return joint | change

"""The whole description of a mechanism, checked as it is put together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy

from symgen.errors import listing
from symgen.mechanism.actuators import read_actuator
from symgen.mechanism.bodies import read_body
from symgen.mechanism.floating import floating_joint, freed
from symgen.mechanism.frames import NamedFrame, read_named_frame
from symgen.mechanism.freedoms import Freedom, free_balls, freedoms_of, layout_of
from symgen.mechanism.gauges import Formula, Length, read_length
from symgen.mechanism.joints import Joint, read_joint
from symgen.mechanism.repeats import SECTIONS, expand_repeats
from symgen.mechanism.scope import Linear, Scope
from symgen.mechanism.source import TRUTHS, Place, as_document
from symgen.mechanism.task import Task, read_coordinates, read_task

FORMAT = 1
MAX_MENDING = 0.2
TOP_KEYS: tuple[str, ...] = (
    "format",
    "name",
    "gravity",
    *SECTIONS,
    "repeat",
    "task",
    "coordinates",
    "mend",
    "orientation",
    "floating",
    "contacts",
)
CONTACT_ROWS = {"point": 3, "weld": 6}
MAX_CONTACT_ROWS = 96
ORIENTATIONS = ("euler", "quaternion")


class Mechanism:
    """A checked description. The keywords and their contents are those of a mechanism file.

    >>> pendulum = Mechanism(
    ...     name="pendulum",
    ...     parameters={"length": 0.5},
    ...     bodies={"bob": {"mass": 2, "com": ["length", 0, 0]}},
    ...     joints={"pivot": {"type": "revolute", "parent": "base", "child": "bob", "axis": "y"}},
    ...     actuators={"motor": {"position": "pivot"}},
    ... )
    >>> pendulum.coordinates
    ('motor',)
    """

    def __init__(self, /, **entries: Any) -> None:
        source = as_document(entries)
        self._source = source
        self.place = place = Place().near(list(source))
        version = source.get("format", str(FORMAT))
        if version != str(FORMAT):
            place.near(version).fail(f"this symgen reads format {FORMAT}, not format {version}")
        place.mapping(source, "a mechanism", TOP_KEYS)
        document, self.twins = expand_repeats(source, place)
        self._read_orientation(document)
        if self.floating:
            document = freed(document, place.near(document["floating"], "floating"))
        self._base_joint = floating_joint(document["joints"]) if self.floating else None

        def named(section: str, noun: str) -> Iterator[tuple[str, Any, Place]]:
            for key, value in document[section].items():
                name = place.word(key, f"each key in {section}")
                yield name, value, place.near(key, f"{noun} '{name}'")

        self.name = place.word(document.get("name", "mechanism"), "name")
        self.scope = scope = Scope(document["parameters"], place)
        self.gravity = scope.vector(document.get("gravity", ["0", "0", "-9.81"]), "gravity", place)
        self.bodies = {n: read_body(n, v, scope, p) for n, v, p in named("bodies", "body")}
        known = dict.fromkeys(["base", *self.bodies])
        self.joints = {n: read_joint(n, v, known, scope, p) for n, v, p in named("joints", "joint")}
        lines = {key: place.near(key, key) for key in document}
        self.task = self._task(document["task"], lines["task"]) if "task" in document else None
        self.frames = {
            n: read_named_frame(n, v, known, scope, p) for n, v, p in named("frames", "frame")
        }
        if self.task:
            own = NamedFrame(self.task.body, self.task.frame)
            if self.frames.setdefault("task", own) != own:
                self.task.place.fail("another frame is named 'task', which stands for this one")
        self.frames |= {name: NamedFrame(name) for name in self.bodies if name not in self.frames}
        self.lengths = {
            n: read_length(n, v, self.frames, scope, p) for n, v, p in named("lengths", "length")
        }
        for name in self.lengths.keys() & self.joints.keys():
            self.lengths[name].place.fail("a joint has this name")
        self.formulas: dict[str, Formula] = {}
        self._one_axis = {name: own.freedom == 1 for name, own in self.joints_and_lengths.items()}
        self.couplings = {
            name: self._relation(text, "the relation", here)
            for name, text, here in named("couplings", "coupling")
        }
        self.actuators = {
            n: read_actuator(n, v, self._relation, scope, p)
            for n, v, p in named("actuators", "actuator")
        }
        self.contacts = self._contacts(document.get("contacts"), lines.get("contacts", place))
        self._choose_coordinates(document.get("coordinates"), lines)
        self._check_connected()
        self.mend = self._tolerance(document["mend"], lines["mend"]) if "mend" in document else None
        self.repairs: tuple[str, ...] | None = None  # what `read` changed, once it has looked

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value."""
        return dict(self.scope.values)

    @property
    def joints_and_lengths(self) -> dict[str, Joint]:
        """All that has a position, a load, and may have springs and friction."""
        return {**self.joints, **self.lengths}

    @property
    def gauges(self) -> dict[str, Length | Formula]:
        """The lengths, and then the nonlinear parts of the relations."""
        return {**self.lengths, **self.formulas}

    def named_in(self, relation: Linear) -> list[str]:
        """The joints and lengths that a relation holds, within its nonlinear part too."""
        formulas = self.formulas
        inner = (formulas[n].arguments if n in formulas else [n] for n in relation.terms)
        return list(dict.fromkeys(name for names in inner for name in names))

    def to_dict(self) -> dict[str, Any]:
        """A copy of the entries, to change and give to `Mechanism(**entries)`."""
        copy: dict[str, Any] = as_document(self._source)
        return copy

    def __repr__(self) -> str:
        return f"<Mechanism {self.name}: {len(self.bodies)} bodies, {len(self.joints)} joints>"

    def _read_orientation(self, document: dict[str, Any]) -> None:
        place = self.place
        self.floating = place.truth(document.get("floating", "false"), "floating")
        word = document.get("orientation", ORIENTATIONS[self.floating])
        self.orientation = place.word(word, "orientation", ORIENTATIONS, "euler or quaternion")
        if self.floating and self.orientation != "quaternion":
            place.near(word).fail("the orientation of a floating base is a quaternion")

    def _contacts(self, value: Any, place: Place) -> dict[str, str]:
        contacts = {
            place.word(frame, "the contact", self.frames, "a frame"): place.word(
                kind, f"the kind of contact at '{frame}'", CONTACT_ROWS, "point or weld"
            )
            for frame, kind in place.mapping(value, "contacts").items()
        }
        if sum(map(CONTACT_ROWS.__getitem__, contacts.values())) > MAX_CONTACT_ROWS:
            place.fail(f"there may be at most {MAX_CONTACT_ROWS // 3} points; a weld counts as two")
        return contacts

    def _tolerance(self, value: Any, place: Place) -> float | None:
        """Zero for no mending, and None for the default."""
        if str(value).lower() in TRUTHS:
            return None if place.truth(value, "mend") else 0.0
        tolerance = self.scope.number(self.scope.value(value, "mend", place))
        if not 0 <= tolerance <= MAX_MENDING:
            place.fail(f"must be false, or a share of a loop's size of at most {MAX_MENDING}")
        return tolerance

    def _relation(self, text: Any, what: str, place: Place) -> Linear:
        """An expression in joints and lengths, whose nonlinear part becomes a formula."""
        linear, curved = self.scope.relation(text, what, self._one_axis, place)
        if curved == 0:
            return linear
        name = next((n for n, own in self.formulas.items() if own.expression == curved), None)
        if name is None:
            name = place.element.replace("'", "")
            while name in self._one_axis or name in self.formulas:
                name += "_"
            arguments = tuple(n for n in self._one_axis if curved.has(sympy.Symbol(n)))
            self.formulas[name] = Formula.of(name, curved, arguments, place.near(text))
        return Linear(linear.terms | {name: sympy.S.One}, linear.constant)

    def _task(self, value: Any, place: Place) -> Task:
        parent = self.joints[self._base_joint].child if self._base_joint else "base"
        quaternions = self.orientation == "quaternion"
        return read_task(value, self.bodies, parent, quaternions, self.scope, place)

    def _choose_coordinates(self, listed: Any, lines: dict[str, Place]) -> None:
        """Each of the `velocities` is that of one of the `joint_coordinates` or the `freedoms`."""
        self.joint_coordinates: dict[str, Linear] = {}
        self.freedoms: dict[str, Freedom] = {}
        names: list[str] = []
        taken: set[Joint] = set()

        def take(joint: Joint, prefix: str) -> None:
            if joint not in taken:
                taken.add(joint)
                self.freedoms |= (own := freedoms_of(joint, prefix))
                names.extend(own)

        quaternions = self.orientation == "quaternion"
        if self._base_joint:
            take(self.joints[self._base_joint], "base")
        if self.task and self.task.coordinates:
            if listed is not None:
                lines["coordinates"].fail("give coordinates here or in the task, not in both")
            self.coordinates_place = self.task.place
            self.freedoms |= self.task.freedoms
            names += self.task.freedoms
        elif listed is None:
            self.coordinates_place = lines["actuators"]
            self.joint_coordinates = {name: a.position for name, a in self.actuators.items()}
            names += self.joint_coordinates
        else:
            self.coordinates_place = lines["coordinates"]
            known = [name for name, single in self._one_axis.items() if single]
            known += [name for name, joint in self.joints.items() if joint.has_ball and quaternions]
            of = "a one-axis joint or a length" + " or a ball" * quaternions
            for name in read_coordinates(listed, known, of, self.coordinates_place):
                if self._one_axis[name]:
                    self.joint_coordinates[name] = Linear({name: sympy.S.One})
                    names.append(name)
                else:
                    take(self.joints[name], name)
        of_task = [self.task.joint] if self.task and self.task.coordinates else []
        for joint in free_balls([*self.joints.values(), *of_task]) if quaternions else ():
            take(joint, joint.name)
        self.velocities = tuple(names)
        self.coordinates, self.layout = layout_of(names, self.freedoms)
        for own in (self.velocities, self.coordinates):
            if twice := [name for name in own if own.count(name) > 1]:
                self.coordinates_place.fail(f"two coordinates would be called '{twice[0]}'")

    def _check_connected(self) -> None:
        if not self.bodies:
            self.place.fail("a mechanism needs at least one body")
        neighbours: dict[str, list[str]] = {name: [] for name in ("base", *self.bodies)}
        for joint in self.joints.values():
            neighbours[joint.parent].append(joint.child)
            neighbours[joint.child].append(joint.parent)
        waiting = ["base"]
        while waiting:
            waiting += neighbours.pop(waiting.pop(), [])
        for name, others in neighbours.items():
            rule = f"is joined to {listing(others)}, but no chain of joints leads to the base"
            rule = rule if others else "is joined to nothing"
            if any(point.body == name for own in self.lengths.values() for point in own.points):
                rule += ". A length is no joint: give it one for its freedoms, such as 'floating'."
            self.bodies[name].place.fail(rule)

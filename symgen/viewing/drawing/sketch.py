"""A mechanism as solids: bars between each body's joints, and a symbol for each joint."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from symgen.assembly.home import Assembly
from symgen.assembly.linkage import Linkage
from symgen.mechanism.description import Mechanism
from symgen.mechanism.gauges import Length
from symgen.mechanism.joints import Joint
from symgen.viewing.drawing.layout import Arrangement, floats
from symgen.viewing.drawing.mesh import SIDES, Mesh, Part, axes_about
from symgen.viewing.drawing.spheres import arc, bearings
from symgen.viewing.drawing.truss import distinct, truss

BODY_COLOURS = ("#3f7fc4", "#2aa198", "#8a6fc9", "#6aa84f", "#c76b9b", "#4fb3d9", "#b5973a")
BASE, PASSIVE, DRIVEN, AXIS = "#8b939e", "#cdd3db", "#f58a1f", "#3b4350"
CORD, CONTACT = "#66707d", "#c2188f"
TRIAD = ("#d64545", "#3c9d48", "#3567d6")
MOST_LABELS = 44


class Label(NamedTuple):
    """`kind` is "body", "joint", "driven", "contact" or "axis"."""

    text: str
    kind: str
    frame: int
    point: np.ndarray
    colour: str


class Rail(NamedTuple):
    """A frame that stretches with a slide: its z axis reaches from `start`, a frame on the parent,
    to abreast of `end`, a point on the child."""

    parent: int
    start: np.ndarray
    child: int
    end: np.ndarray


class Span(NamedTuple):
    """A frame that stretches with a piece of a length: its z axis reaches from the origin of
    `start`, a frame on the parent, to `end`, a point on the child. At home it is `length` long."""

    parent: int
    start: np.ndarray
    child: int
    end: np.ndarray
    length: float


class Sketch:
    """Frames are the base, the bodies, the rails and the spans. `poses` are the bodies' at home.

    `floating` is the frame of a floating base.
    """

    def __init__(self, linkage: Linkage, poses: Mapping[str, np.ndarray]) -> None:
        self.linkage, self.mechanism = linkage, linkage.mechanism
        self.bodies = ["base", *self.mechanism.bodies]
        self.mesh = Mesh()
        self.rails: list[Rail] = []
        self.spans: list[Span] = []
        self._layout = Arrangement(linkage, poses)
        self.size, self._radius = self._layout.size, self._layout.radius
        self._labels: dict[tuple[str, str], Label] = {}
        self._anchors: dict[str, list[np.ndarray]] = {body: [] for body in self.bodies}
        self._bearings = bearings(self._layout)
        # For each body, its bearings on a sphere, each with that sphere's centre
        self._on_spheres: dict[str, list[np.ndarray]] = {body: [] for body in self.bodies}
        positions = [actuator.position for actuator in self.mechanism.actuators.values()]
        self._driven = {name for each in positions for name in self.mechanism.named_in(each)}
        self._colours = _colours(self.mechanism)
        joints = self.mechanism.joints.values()
        free = (self.bodies.index(j.child) for j in joints if floats(j) and j.parent == "base")
        self.floating = next(free) if self.mechanism.floating else None

        for joint in joints:
            if floats(joint):
                self._anchors[joint.child].append(linkage.frames[joint][1][:3, 3])
            else:
                self._joint(joint)
        for length in self.mechanism.lengths.values():
            self._length(length)
        for name, kind in self.mechanism.contacts.items():
            self._contact(name, kind)
        self.task = self._task()
        for body in self.bodies:
            self._body(body)
        self._triad(0, np.c_[np.eye(3), self._layout.ground], 0.25 * self.size, "xyz")
        self.labels = self._chosen_labels()

    def frames(self, poses: Mapping[str, np.ndarray]) -> np.ndarray:
        """Every frame, shaped `(frames, 4, 4)`, at these poses of the moving bodies."""
        frames = [np.eye(4), *(poses[body] for body in self.bodies[1:])]
        for rail in self.rails:
            frame = frames[rail.parent] @ rail.start
            length = frame[:3, 2] @ (frames[rail.child] @ [*rail.end, 1] - frame[:, 3])[:3]
            frames.append(frame * [1, np.sign(length), length, 1])  # never a mirror
        for span in self.spans:
            frame = frames[span.parent] @ span.start
            z = (frames[span.child] @ [*span.end, 1] - frame[:, 3])[:3]
            y = np.cross(z, frame[:3, 0])
            axes = [way / (np.linalg.norm(way) or 1) for way in (np.cross(y, z), y)]
            frame[:3, :3] = np.column_stack([*axes, z / span.length])
            frames.append(frame)
        return np.array(frames)

    def _part(self, body: str, colour: str = "", joint: str = "") -> Part:
        return Part(self.bodies.index(body), colour or self._colours[body], joint)

    def _joint(self, joint: Joint) -> None:
        """The symbol follows from the joint's motions, so that a new type of joint has one."""
        names, frames = (joint.parent, joint.child), self.linkage.frames[joint]
        driven = joint.name in self._driven
        parts = [self._part(name, DRIVEN if driven else PASSIVE, joint.name) for name in names]
        centres = [frame[:3, 3] for frame in frames]
        axes: dict[str, list[np.ndarray]] = {"turn": [], "slide": [], "ball": []}
        for motion, (axis, pitch) in zip(joint.motions, self.linkage.axes[joint], strict=True):
            axes[motion.kind].append(axis)
            axes["slide"] += [axis] if pitch else []
        turns, slides = axes["turn"], axes["slide"]
        if bearing := self._bearings.get(joint):
            for side, name in enumerate(names):
                own = centres[side] + np.array(bearing) @ self._layout.poses[name][:3, :3]
                self._on_spheres[name].append(own)
                centres[side] = own[0]
            spoke = Part(parts[1].frame, PASSIVE)
            self.mesh.tube(spoke, own[0], own[1], 0.12 * self._radius, 4)
        elif len(turns) == 1 and not slides and self._layout.crowd(joint, 0) >= 3:
            # Drums at one point would hide each other, so they lie out along their axes.
            out = turns[0] * self.size * (1 if self._layout.concentric else 0.2)
            centres = [(frame @ [*out, 1])[:3] for frame in frames]

        side, centre = (1, centres[1]) if slides else (0, centres[0])
        if len(slides) == 1:
            side, centre = self._slide(joint, slides[0], parts, round_=bool(turns))
        else:
            centres[0] = self._plane(joint, slides) if slides else centres[0]
            for k, axis in enumerate(turns):  # a universal's second axis is fixed in its child
                on = max(k, side)
                self._drum(parts[on], centres[on], frames[on][:3, :3] @ axis, len(turns) > 1)
        if axes["ball"]:
            self.mesh.ball(parts[side], centre, 2.1 * self._radius)
        for name, point in zip(names, centres, strict=True):
            self._anchors[name] += [] if bearing else [point]
        if joint.motions:
            kind, ink = ("driven", DRIVEN) if driven else ("joint", AXIS)
            label = Label(joint.name, kind, parts[side].frame, centre, ink)
            self._labels["joints", joint.name] = label

    def _drum(self, part: Part, centre: np.ndarray, axis: np.ndarray, slim: bool) -> None:
        wide, long = np.array((1.2, 2.7) if slim else (1.9, 2.0)) * self._radius
        self.mesh.tube(part, centre - long * axis, centre + long * axis, wide, SIDES + 4)
        self._axis(part, centre + long * axis, axis)

    def _plane(self, joint: Joint, slides: list[np.ndarray]) -> np.ndarray:
        """A patch of the parent's plane. Returns its centre, which is under the child at home."""
        frame = self.linkage.frames[joint][0]
        plane = np.array(slides) @ frame[:3, :3].T
        centre = frame[:3, 3] + plane @ self._layout.travel(joint) @ plane
        square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * 9 * self._radius
        self.mesh.pane(self._part(joint.parent), centre + square @ plane)
        return np.asarray(centre)

    def _slide(
        self, joint: Joint, axis: np.ndarray, parts: list[Part], round_: bool
    ) -> tuple[int, np.ndarray]:
        """A sleeve on a rail. Returns the side that carries the sleeve, and its centre there."""
        r, frames, layout = self._radius, self.linkage.frames[joint], self._layout
        side = int(joint.parent == "base" or not layout.crowd(joint, 1))
        centre, along = frames[side][:3, 3], frames[side][:3, :3] @ axis
        start = frames[0].copy()
        start[:3, :3] = start[:3, :3] @ axes_about(axis)
        stroke = start[:3, 2] @ layout.travel(joint)
        if not side and layout.crowd(joint, 0):  # a telescopic leg
            centre = centre + along * 0.45 * stroke
            self._anchors[joint.parent].append(centre)
        sleeve = centre - 3.2 * r * along, centre + 3.2 * r * along
        self.mesh.tube(parts[side], *sleeve, (1.8 if round_ else 2.3) * r, SIDES if round_ else 4)
        self._axis(parts[side], centre + (axes_about(along)[:, 0] * 3 + along) * r, along)

        owner = (joint.child, joint.parent)[side]
        rail = Part(len(self.bodies) + len(self.rails), self._colours[owner])
        self.rails.append(Rail(parts[0].frame, start, parts[1].frame, frames[1][:3, 3]))
        self.mesh.lathe(rail, np.zeros(3), np.eye(3)[2], [(k / 24, 0.7 * r) for k in range(25)])
        if owner == "base":  # a guide goes on beyond its carriage
            back, on = (start @ [0, 0, stroke + s * self.size, 1] for s in (-0.25, 0.25))
            self.mesh.tube(self._part("base"), back[:3], on[:3], 0.65 * r)
        else:
            label = Label(owner, "body", rail.frame, np.array([0, 0, 0.75]), rail.colour)
            self._labels["bodies", owner] = label
        return side, centre

    def _length(self, length: Length) -> None:
        """A cord through its points. Its longest piece has any coil or barrel."""
        r, layout, driven = self._radius, self._layout, length.name in self._driven
        colour, pieces = DRIVEN if driven else CORD, []
        for at in length.points:
            point = layout.frame(at)[:3, 3]
            if not (length.cable and at.body == "base"):  # a bar to there would look like a cable
                self._anchors[at.body].append(point)
            self.mesh.ball(self._part(at.body, colour, length.name), point, 1.3 * r)
        for a, b in pairwise(length.points):
            start, end = layout.frame(a), layout.frame(b)[:3, 3]
            seen = np.linalg.solve(layout.poses[a.body], layout.poses[b.body] @ [*end, 1])[:3]
            size = float(np.linalg.norm(way := seen - start[:3, 3]))
            start[:3, :3] = axes_about(way) if size else np.eye(3)
            part = Part(len(self.bodies) + len(self.rails) + len(self.spans), colour, length.name)
            parent, child = self.bodies.index(a.body), self.bodies.index(b.body)
            self.spans.append(Span(parent, start, child, end, size := max(size, r)))
            self.mesh.tube(part, np.zeros(3), np.array([0, 0, size]), 0.3 * r, 6)
            pieces.append((a.body != b.body, size, part))
        _, size, part = max(pieces)
        if "stiffness" in length.passive:
            angles = np.linspace(0, 16 * np.pi, 97)
            turns = 1.9 * r * np.cos(angles), 1.9 * r * np.sin(angles)
            coil = np.column_stack([*turns, np.linspace(0.2, 0.8, len(angles)) * size])
            self.mesh.bent_tube(part, coil, 0.3 * r, 5)
        if not length.cable and (driven or "viscous" in length.passive):
            start, end = np.outer([0.15, 0.55], [0, 0, size])
            self.mesh.tube(part, start, end, 1.1 * r)
        kind, ink = ("driven", DRIVEN) if driven else ("joint", AXIS)
        middle = np.array([0, 0, size / 2])
        self._labels["lengths", length.name] = Label(length.name, kind, part.frame, middle, ink)

    def _contact(self, name: str, kind: str) -> None:
        """A ball for a point, and a pad for a weld."""
        r, named = self._radius, self.mechanism.frames[name]
        part, (_, _, normal, point) = (
            self._part(named.body, CONTACT),
            self._layout.frame(named)[:3].T,
        )
        if kind == "point":
            self.mesh.ball(part, point, 2.3 * r)
        else:
            self.mesh.tube(part, point - 0.5 * r * normal, point + 0.5 * r * normal, 6 * r, 4)
        self._anchors[named.body].append(point)
        self._labels["contacts", name] = Label(name, "contact", part.frame, point, CONTACT)

    def _axis(self, part: Part, start: np.ndarray, axis: np.ndarray) -> None:
        r = self._radius
        self.mesh.arrow(part._replace(colour=AXIS), start, start + 4.5 * r * axis, 0.2 * r)

    def _task(self) -> tuple[int, np.ndarray] | None:
        """The frame that the task frame's origin rides on, and where."""
        if not (task := self.mechanism.task):
            return None
        frame, index = self._layout.task, self.bodies.index(task.body)
        self._triad(index, frame, 0.2 * self.size, "")
        self._anchors[task.body].append(frame[:3, 3])
        return index, frame[:3, 3]

    def _triad(self, frame: int, at: np.ndarray, length: float, letters: str) -> None:
        for k, colour in enumerate(TRIAD):
            tip = at[:3, 3] + at[:3, k] * length
            self.mesh.arrow(Part(frame, colour), at[:3, 3], tip, 0.25 * self._radius)
            if letters:
                beyond = tip + at[:3, k] * length / 6
                self._labels["axes", letters[k]] = Label(letters[k], "axis", frame, beyond, colour)

    def _body(self, body: str) -> None:
        r, part, layout = self._radius, self._part(body), self._layout
        curves, points = self._arcs(body), distinct(self._anchors[body], r)
        railed = ("bodies", body) in self._labels
        if not len(points):  # the base, under a robot that floats
            return
        if (
            len(points) == 1 and not railed and not curves
        ):  # the end of a chain reaches out to its mass
            if body == "base" or len(layout.joints_of(body)) == 1:
                further = layout.ground if body == "base" else layout.centre_of_mass(body)
                points = distinct([*points, further], 3 * r)
            self.mesh.ball(part, points[-1], (1.8 if len(points) > 1 else 1.4) * r)
        corners, bars = truss(points, r)
        if len(corners) > 2:
            self.mesh.pane(part, corners)
        share = 0.55 if body == "base" else 0.7 if len(corners) > 2 else 1
        for start, end in bars:
            self.mesh.tube(part, start, end, share * r)
        if body != "base" and not railed and ("contacts", body) not in self._labels:
            middle = np.mean(max(bars, key=lambda bar: np.linalg.norm(bar[1] - bar[0])), axis=0)
            middle = curves[0][len(curves[0]) // 2] if curves else middle
            self._labels["bodies", body] = Label(body, "body", part.frame, middle, part.colour)

    def _arcs(self, body: str) -> list[np.ndarray]:
        """An arc joins two bearings on a sphere, and the rest of the body is anchored to one of
        them. More than two make a plate, as a platform is."""
        r, curves, pairs = self._radius, [], np.reshape(self._on_spheres[body], (-1, 2, 3))
        for centre in distinct(list(pairs[:, 1]), r):
            points = distinct([p for p, c in pairs if np.linalg.norm(c - centre) <= r], r)
            if len(points) == 2 and np.linalg.norm(np.cross(*points - centre)) > r * r:
                curves.append(arc(centre, *points))
                rest = np.mean(self._anchors[body] or [centre], axis=0)
                points = points[[np.linalg.norm(points - rest, axis=1).argmin()]]
            self._anchors[body] += list(points)
        for curve in curves:
            self.mesh.bent_tube(self._part(body), curve, r * (0.55 if body == "base" else 1))
        return curves

    def _chosen_labels(self) -> list[Label]:
        """Where there are many: the first leg's only, then the joints', then the driven ones'."""
        keys = [key for key in self._labels if key[0] != "axes"]
        for keep in (
            lambda key: self.mechanism.twins.get(key, key[1]) == key[1],
            lambda key: key[0] != "bodies",
            lambda key: self._labels[key].kind != "joint",
        ):
            keys = list(filter(keep, keys)) if len(keys) > MOST_LABELS else keys
        keys = keys[:: 1 + max(len(keys) - 1, 0) // MOST_LABELS]
        return [self._labels[key] for key in (*(("axes", axis) for axis in "xyz"), *keys)]


def _colours(mechanism: Mechanism) -> dict[str, str]:
    """A repeated body has the same colour in every leg, unless it is joined to its twin."""
    roles = {body: mechanism.twins.get(("bodies", body), body) for body in mechanism.bodies}
    joints = mechanism.joints.values()
    touching = {roles[j.child] for j in joints if roles.get(j.parent) == roles.get(j.child)}
    roles = {body: body if role in touching else role for body, role in roles.items()}
    palette = dict(zip(dict.fromkeys(roles.values()), cycle(BODY_COLOURS)))
    return {"base": BASE} | {body: palette[role] for body, role in roles.items()}


def home_sketch(assembly: Assembly) -> tuple[Sketch, np.ndarray]:
    """The sketch, and its frames at home."""
    placement = assembly.linkage.place(assembly.home[None])
    poses = {body: pose[0] for body, pose in placement.poses.items()}
    sketch = Sketch(assembly.linkage, poses)
    return sketch, sketch.frames(poses)

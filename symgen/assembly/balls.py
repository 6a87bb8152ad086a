"""Three hinges through a point, as formats without a ball joint write one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy

from symgen.assembly.dimensions import LAST_PLACE, frame_entry
from symgen.assembly.linkage import Linkage, names
from symgen.assembly.parts import paths_and_loops
from symgen.assembly.tolerances import ROUNDING
from symgen.formats.importing.values import decimal
from symgen.mechanism.description import Mechanism
from symgen.mechanism.frames import Step
from symgen.mechanism.joints import Joint
from symgen.rotations import inverse_pose, skew

LIGHT = 0.5  # the links between the hinges weigh at most this share of either one beside them


class HingedBall(NamedTuple):
    """`centre` is in the first hinge's frame on its child, and `mass` lies between the hinges."""

    hinges: tuple[Joint, ...]
    centre: np.ndarray
    mass: float

    def entries(self) -> dict[str, dict[str, Any]]:
        """The first hinge becomes the ball. The others are fixed, so that every body stays."""
        first, *others = self.hinges
        shift = [Step(False, k, sympy.Rational(decimal(v))) for k, v in enumerate(self.centre)]
        ball: dict[str, Any] = {"type": "spherical"}
        for key in ("in_parent", "in_child") if self.centre.any() else ():
            ball[key] = frame_entry([*getattr(first, key), *shift])
        return {first.name: ball} | {joint.name: {"type": "fixed"} for joint in others}

    def doubt(self) -> None:
        lost = [f"the links between them ({self.mass:.2g} kg) turn with it"] * (self.mass > 1e-6)
        lost += ["their friction and springs are left out"] * any(j.passive for j in self.hinges)
        if lost:
            self.hinges[0].place.warn(f"{names(self.hinges)} are a ball, so {' and '.join(lost)}")


def hinged_balls(mechanism: Mechanism) -> Iterator[HingedBall]:
    """Those in loops, of hinges that nothing drives, couples or locks."""
    if len(joints := list(mechanism.joints.values())) == len(mechanism.bodies):
        return
    linkage = Linkage(mechanism)
    linear = [*mechanism.couplings.values(), *(a.position for a in mechanism.actuators.values())]
    taken = {name for relation in linear for name in mechanism.named_in(relation)}
    looped = {joint for loop in paths_and_loops(joints)[1] for joint in loop}

    def rigid(body: str, pose: np.ndarray) -> dict[str, np.ndarray]:
        """The poses of the bodies that are fixed to one."""
        poses, waiting = {body: pose}, [body]
        for here in waiting:
            for joint in joints:
                if not joint.freedom and here in (joint.parent, joint.child):
                    there, beyond = across(joint, here, poses[here])
                    waiting += [there] * (there not in poses)
                    poses.setdefault(there, beyond)
        return poses

    def across(joint: Joint, body: str, pose: np.ndarray) -> tuple[str, np.ndarray]:
        order = 1 if body == joint.parent else -1
        near, far = linkage.frames[joint][::order]
        return (joint.parent, joint.child)[::order][1], pose @ near @ inverse_pose(far)

    def mass(bodies: dict[str, np.ndarray]) -> float:
        known = [mechanism.bodies[name].standard[9] for name in bodies if name != "base"]
        return sum(map(mechanism.scope.number, known)) + (np.inf if "base" in bodies else 0)

    def chain(first: Joint, body: str) -> HingedBall | None:
        """From `body` across the first hinge and on, in that hinge's frame, with all at zero."""
        links = [rigid(body, inverse_pose(linkage.frames[first][body != first.parent]))]
        hinges, points, axes, ahead = [], [], [], [first]
        for _ in range(3):
            hinge = ahead[0] if len(ahead) == 1 else None
            if (
                not hinge
                or hinge.type != "revolute"
                or hinge.lock is not None
                or hinge.name in taken
            ):
                return None
            body = hinge.parent if hinge.parent in links[-1] else hinge.child
            frame = links[-1][body] @ linkage.frames[hinge][body != hinge.parent]
            hinges.append(hinge)
            points.append(frame[:3, 3])
            axes.append(frame[:3, :3] @ linkage.axes[hinge][0][0])
            links.append(rigid(*across(hinge, body, links[-1][body])))
            ahead = [
                j
                for j in joints
                if j.freedom and j is not hinge and {j.parent, j.child} & set(links[-1])
            ]
        if min(np.linalg.norm(np.cross(axes[1], axes[k])) for k in (0, 2)) < 0.1:
            return None
        if any(j.has_ball and {j.parent, j.child} <= {*links[0], *links[3]} for j in joints):
            return None  # they are the coordinates of that ball
        crossing = skew(np.array(axes))
        moments = (crossing @ np.array(points)[..., None]).ravel()
        centre = np.linalg.lstsq(crossing.reshape(9, 3), moments)[0]
        between = mass(links[1]) + mass(links[2])
        meet = (
            abs(crossing.reshape(9, 3) @ centre - moments).max()
            < (mechanism.mend or ROUNDING) * linkage.size
        )
        if not meet or between > LIGHT * min(mass(links[0]), mass(links[3])) + 1e-6:
            return None
        return HingedBall(
            tuple(hinges), centre * (abs(centre) > LAST_PLACE * linkage.size), between
        )

    for joint in filter(looped.__contains__, joints):
        if ball := chain(joint, joint.parent) or chain(joint, joint.child):
            taken.update(hinge.name for hinge in ball.hinges)
            yield ball


def spin_hint(mechanism: Mechanism, loose: list[str]) -> str:
    """A sentence for where one of these joints stands for a rod's idle spin, or else ""."""
    for ball in hinged_balls(mechanism):
        if spins := [hinge for hinge in ball.hinges if hinge.name in loose]:
            return (
                f" {names(spins)} may be the idle spin of a rod between balls that are written as "
                "hinges. To take them as balls, use 'symgen import --balls', balls=True, or "
                "'balls: true' in a file that extends this one."
            )
    return ""

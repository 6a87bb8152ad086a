"""Mends over-constrained loops that close only to their printed digits. See docs/assembly.md."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import sympy

from symgen.assembly.dimensions import (
    LAST_PLACE,
    Dimensions,
    Number,
    digits,
    expressions,
    frame_entry,
)
from symgen.assembly.fitting import NearMotion, fit, near_motion, noise_of
from symgen.assembly.incidences import AxisIncidences, Parallelograms
from symgen.assembly.linkage import Linkage, names
from symgen.assembly.parts import (
    groups_of,
    has_parallel_rods,
    parts_with_loops,
    paths_and_loops,
    with_joints,
)
from symgen.assembly.search import AsWritten, best_attempt
from symgen.assembly.tolerances import NEARLY, ROUNDING
from symgen.errors import listing
from symgen.formats.importing.values import decimal, rounded_right_angle
from symgen.mechanism.description import Mechanism
from symgen.mechanism.frames import Step
from symgen.mechanism.joints import Joint
from symgen.rotations import vector_of

LONG = 5  # a number with this many digits may be rounded
MISTAKE = 0.02  # a loop that is further than this from moving was not meant to


@dataclass(frozen=True)
class Repair:
    """How far a joint was shifted and turned on its bodies."""

    joint: Joint
    shift: float
    turn: float
    share: float  # both, free of units
    axial: bool = False

    def __str__(self) -> str:
        amounts = [f"{self.shift:.2g} m"] * bool(self.shift) + [f"{self.turn:.2g} rad"] * bool(
            self.turn
        )
        way = " along the axis of its planar loop" * self.axial
        return f"{' and '.join(amounts)}{way} at joint '{self.joint.name}'"


@dataclass(frozen=True)
class Mending:
    """New entries for a description, and what they amount to."""

    parameters: dict[str, str]
    joints: dict[str, dict[str, Any]]
    repairs: list[Repair]


def may_be_rounded(mechanism: Mechanism) -> bool:
    """A test without assembly: is there a long number, in loops where rounding could matter?"""
    joints = list(mechanism.joints.values())
    looped = {joint for loop in paths_and_loops(joints)[1] for joint in loop}
    if not looped or not _may_repeat_constraints(mechanism):
        return False
    amounts = list(expressions(looped, mechanism.scope))
    sizes = [abs(mechanism.scope.number(amount)) for amount in amounts if amount != 0]
    return bool(sizes) and (
        (mechanism.mend or 0) > ROUNDING
        or any(digits(amount) >= LONG for amount in amounts)
        or min(sizes) < ROUNDING * max(sizes)
        or any(map(rounded_right_angle, sizes))
    )


def _may_repeat_constraints(mechanism: Mechanism) -> bool:
    """Whether Gruebler's count falls short of the coordinates, or two rods lie side by side."""
    joints = list(mechanism.joints.values())
    freedom = sum(joint.freedom - (joint.lock is not None) for joint in joints)
    freedom -= 6 * (len(joints) - len(mechanism.bodies)) + len(mechanism.couplings)
    between_balls = groups_of(joints, lambda joint: not joint.has_ball)
    freedom -= sum(len(ends) == 2 for ends in between_balls.values())  # spins that may be idle
    return freedom < len(mechanism.velocities) or has_parallel_rods(mechanism)


def mend_rounding(mechanism: Mechanism) -> Iterator[Mending]:
    """One for each part that is within the tolerance of an exact mechanism, and is not exact."""
    tolerance = mechanism.mend or ROUNDING
    for part in _parts(mechanism, float(np.clip(3 * tolerance, NEARLY, MISTAKE))):
        if mending := part.mended(mechanism.mend):
            yield mending


def refuse_near_miss(mechanism: Mechanism, suspects: Iterable[Joint]) -> None:
    """If a loop of these joints would close, or move, after a small change, then say which."""
    suspected = {joint.name for joint in suspects}
    for part in _parts(mechanism, MISTAKE):
        if suspected & part.joints and (found := part.near_miss()):
            worst, total = found
            joint = mechanism.joints[worst.joint.name]
            loop = next(
                k for k in paths_and_loops(mechanism.joints.values(), joint)[1] if joint in k
            )
            bodies = listing(body for j in loop for body in (j.parent, j.child))
            joint.place.fail(
                f"the loop of joints {names(loop)}, through {bodies}, cannot close along its "
                f"motion: it misses by {total:.1g} of its size, with a gap of {worst}. Check its "
                f"lengths and frames. If that is only rounding, try 'mend: {2 * total:.1g}'."
            )


def _parts(mechanism: Mechanism, slack: float) -> Iterator[_Part]:
    whole = Linkage(mechanism)
    home = best_attempt(whole, slack)[0] if whole.cuts else whole.homes
    placement, paths = whole.place(home[None]), paths_and_loops(mechanism.joints.values())[0]
    for root, part in parts_with_loops(mechanism):
        start = home[np.concatenate([whole.entries[mechanism.joints[n]] for n in part.joints])]
        carrying = [e for j in paths[root] for e in whole.entries[j] if whole.kinds[e] == "turn"]
        gravity = np.array([*map(mechanism.scope.number, mechanism.gravity)])
        axis = placement.screws[0, carrying[-1], :3] if carrying else gravity
        axis = axis @ placement.poses[root][0, :3, :3] / (np.linalg.norm(axis) or np.nan)
        others = [joint for name, joint in mechanism.joints.items() if name not in part.joints]
        own, shared = (
            {s.name for value in expressions(joints, mechanism.scope) for s in value.free_symbols}
            for joints in (part.joints.values(), others)
        )
        if len(start):
            yield _Part(Linkage(part), start, axis, sorted(own - shared), slack, whole.size)


class _Part:
    """Loops that share joints. `parameters` are those that no other joint depends on, and
    `size` is the whole mechanism's."""

    def __init__(
        self,
        linkage: Linkage,
        start: np.ndarray,
        axis: np.ndarray,
        parameters: list[str],
        slack: float,
        size: float,
    ) -> None:
        self._linkage, self._start, self._axis, self._parameters = linkage, start, axis, parameters
        # Errors grow with the whole mechanism, and with how far out the frames lie.
        self._size = max(size, linkage.size)
        self._leverage = max(self._size, linkage.extent) / linkage.size
        self._slack = min(max(slack, 3 * ROUNDING * self._leverage), MISTAKE)
        self.joints = set(linkage.mechanism.joints)
        self._loops = paths_and_loops(linkage.joints)[1]

    def mended(self, tolerance: float | None) -> Mending | None:
        """Changes as few kinds of number as will do: long ones, then all, then the frames too."""
        written = Dimensions(self._linkage, self._parameters, everything=False)
        tolerance = tolerance or _printed_to(written.numbers.values())
        self._slack = min(max(self._slack, tolerance * self._leverage), MISTAKE)
        if self._is_exact(self._linkage):
            return None
        threshold = min(tolerance * self._leverage, MISTAKE)
        whole = Dimensions(self._linkage, self._parameters, everything=True)
        for dimensions, least_digits, near in (
            (written, LONG, threshold),
            (written, 1, threshold),
            (whole, 0, threshold),
            (whole, 0, threshold / 30),
        ):
            numbers = dimensions.numbers.values()
            given = np.array([number.value for number in numbers])
            rounder = np.array([number.rounder(ROUNDING / 10) for number in numbers])
            free = np.array([n.digits >= least_digits for n in numbers], bool)
            free &= (rounder == given) | (not least_digits)
            values = self._fitted(dimensions, rounder, free, near)
            if (
                values is None
                or self._total(self._repairs(dimensions, rounder, values)) > tolerance
            ):
                continue
            if self._is_exact(dimensions.linkage(values), seed=1, if_open=False):
                repairs = self._repairs(dimensions, given, values)
                return Mending(*dimensions.entries(values), repairs) if repairs else None
        return None

    def near_miss(self) -> tuple[Repair, float] | None:
        """The largest change that would mend the closure, and the sum around the worst loop."""
        motion = near_motion(self._linkage, self._start, self._slack)
        if not motion or motion.residual < noise_of(self._linkage):
            return None
        dimensions = Dimensions(self._linkage, [], everything=True)
        given = np.array([number.value for number in dimensions.numbers.values()])
        for near in (NEARLY, MISTAKE):
            values = self._fitted(dimensions, given, dimensions.units > 0, near)
            if values is not None and (repairs := self._repairs(dimensions, given, values)):
                total = self._total(repairs)
                return (max(repairs, key=lambda r: r.share), total) if total < 3 * MISTAKE else None
        return None

    def _is_exact(self, linkage: Linkage, seed: int = 0, if_open: bool = True) -> bool:
        if not (motion := near_motion(linkage, self._start, self._slack, seed)):
            return if_open
        noise = noise_of(self._linkage)
        if motion.residual > noise or not has_parallel_rods(self._linkage.mechanism):
            return motion.residual <= noise
        return bool(self._parallelograms(motion).error < 100 * noise)

    def _parallelograms(self, motion: NearMotion, threshold: float = ROUNDING) -> Parallelograms:
        # A linkage can magnify its errors.
        return Parallelograms(motion.placement, min(5 * threshold * self._leverage, self._slack))

    def _fitted(
        self, dimensions: Dimensions, start: np.ndarray, free: np.ndarray, threshold: float
    ) -> np.ndarray | None:
        linkage = dimensions.linkage(start)
        if not (motion := near_motion(linkage, self._start, self._slack)):
            return None
        axes = AxisIncidences(linkage, motion.placement, self._axis, threshold)
        return fit(dimensions, start, free, motion, [axes, self._parallelograms(motion, threshold)])

    def _repairs(self, dimensions: Dimensions, old: np.ndarray, new: np.ndarray) -> list[Repair]:
        before, after, repairs = dimensions.linkage(old), dimensions.linkage(new), []
        for joint, one, other in zip(
            self._linkage.joints, before.joints, after.joints, strict=True
        ):
            a, b = np.array(before.frames[one]), np.array(after.frames[other])
            shifts = np.linalg.norm((a - b)[:, :3, 3], axis=1)
            lengths = np.maximum(np.linalg.norm(a[:, :3, 3], axis=1) / 3, self._size)
            turn = np.linalg.norm(
                vector_of(a[:, :3, :3] @ b[:, :3, :3].swapaxes(1, 2)), axis=1
            ).sum()
            axes = zip(before.axes[one], after.axes[other], strict=True)
            turn += max((np.linalg.norm(u - v) for (u, _), (v, _) in axes), default=0)
            shares = np.array([(shifts / lengths).sum(), turn])
            if (seen := shares > 10 * LAST_PLACE).any():
                repairs.append(Repair(joint, shifts.sum() * seen[0], turn * seen[1], shares.sum()))
        return repairs

    def _total(self, repairs: list[Repair]) -> float:
        """Around the worst loop. A sum cannot be made small by spreading a mistake over many."""
        return max(sum(r.share for r in repairs if r.joint in loop) for loop in self._loops)


def _printed_to(numbers: Collection[Number]) -> float:
    """The default tolerance: more for five digits, or for right angles such as 3.14."""
    coarse = [abs(n.rounder(0) - n.value) for n in numbers if n.kind == "angle"]
    plain = [n for n in numbers if n.rounder(ROUNDING / 10) == n.value]
    most = [max((n.digits for n in plain if n.kind == k), default=0) for k in ("length", "angle")]
    return ROUNDING * (3 if LONG in most else 1) + 4 * max(coarse, default=0)


def take_up_axial_offsets(mechanism: Mechanism) -> Iterator[Mending]:
    """Where a planar loop's two ends lie in different planes, moves one end along the axis."""
    linkage = AsWritten(with_joints(mechanism, mechanism.joints.values()))
    placement = linkage.place(linkage.homes[None])
    for cut, signs, residual in zip(
        linkage.cuts,
        linkage.loops,
        placement.residuals[0, : 6 * len(linkage.cuts)].reshape(-1, 6),
        strict=True,
    ):
        own_ball = np.array([joint is cut for joint in linkage.owners]) & (linkage.kinds == "ball")
        screws = placement.screws[0, (signs != 0) & ~own_ball]
        if not len(turns := screws[screws[:, :3].any(axis=1), :3]):
            continue
        axis, lengths = turns[0], np.where(screws[:, :3].any(axis=1), linkage.size, 1)
        tilt = max(abs(np.cross(turns, axis)).max(), abs(screws[:, 3:] @ axis / lengths).max())
        if tilt < 5 * NEARLY and abs(offset := residual[3:] @ axis) > max(3 * tilt, ROUNDING / 10):
            shift = offset * linkage.size * axis @ placement.poses[cut.child][0, :3, :3]
            entry = {"in_child": frame_entry(_shifted(cut, shift, linkage.size).in_child)}
            repair = Repair(cut, abs(offset) * linkage.size, 0, abs(offset), axial=True)
            yield Mending({}, {cut.name: entry}, [repair])


def _shifted(joint: Joint, shift: np.ndarray, size: float) -> Joint:
    """With its frame on the child moved, in the child's axes."""
    leading = list(takewhile(lambda step: not step.turns, joint.in_child))
    amounts = [sympy.Rational(decimal(value, LAST_PLACE * size)) for value in shift]
    for step in leading:
        amounts[step.axis] += step.amount
    steps = [Step(False, axis, amount) for axis, amount in enumerate(amounts)]
    return replace(joint, in_child=(*steps, *joint.in_child[len(leading) :]))

"""The energies of the closed mechanism to many digits, at which a rank or a zero is beyond doubt.

All arithmetic here has the precision of the current `decimal` context.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import cache, lru_cache
from itertools import cycle
from typing import Any

import mpmath
import numpy as np
import sympy

from symgen.assembly.sampling import SampledConfigurations
from symgen.assembly.tolerances import NEARLY
from symgen.ir.graph import Scalar
from symgen.mechanism.expressions import fold
from symgen.mechanism.frames import Frame
from symgen.mechanism.gauges import Formula, Length
from symgen.mechanism.joints import Joint
from symgen.multibody.parameters.energies import Energies, EnergyStates
from symgen.rotations import rotation_of

Dimensions = dict[str, Decimal]  # parameters that do not follow their definitions
decimals: Callable[[Any], Any] = np.frompyfunc(Decimal, 1, 1)
_EYE = np.eye(4, dtype=int).astype(object)
_FIELD: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "mul": operator.mul,
    "neg": operator.neg,
    "inv": lambda a: 1 / a,
    "abs": abs,
}


class UnclosedError(ArithmeticError):
    """The loops close only as far as the file's numbers go."""


def zero() -> Decimal:
    """Half of the digits are left to rounding."""
    return Decimal(10) ** -(getcontext().prec // 2)


def call(name: str, *arguments: Decimal) -> Decimal:
    return _function(name, arguments, getcontext().prec)


@lru_cache(maxsize=1024)
def _function(name: str, arguments: tuple[Decimal, ...], digits: int) -> Decimal:
    with mpmath.workdps(digits):
        function = operator.pow if name == "pow" else getattr(mpmath, name)
        return Decimal(str(function(*(mpmath.mpf(str(a)) for a in arguments))))


def _number(value: Fraction | float) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Decimal(numerator) / denominator


def _skew(v: np.ndarray) -> np.ndarray:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]], dtype=object)


def _rotation(gibbs: np.ndarray) -> np.ndarray:
    """Cayley's formula: a turn about the vector, which is the tangent of half its angle."""
    pose, cross = _EYE.copy(), _skew(gibbs)
    pose[:3, :3] += (cross + cross @ cross) * (2 / (1 + gibbs @ gibbs))
    return pose


def _tan(angle: Decimal) -> Decimal:
    """Lambert's continued fraction, which is several times quicker than `call`."""
    if abs(angle) > 1.5:
        return call("tan", angle)
    square, tail = angle * angle, Decimal(0)
    for odd in range(getcontext().prec // 2 * 2 + 1, 1, -2):
        tail = square / (odd - tail)
    return angle / (1 - tail)


def _screw(axis: np.ndarray, angle: Any, advance: Any) -> np.ndarray:
    pose = _rotation(axis * _tan(angle / 2)) if angle else _EYE.copy()
    pose[:3, 3] = axis * advance
    return pose


def _inverse(pose: np.ndarray) -> np.ndarray:
    inverse = _EYE.copy()
    inverse[:3, :3], inverse[:3, 3] = pose[:3, :3].T, -pose[:3, 3] @ pose[:3, :3]
    return inverse


class PreciseModel:
    """The mechanism at some dimensions, with its loops closed near sampled configurations."""

    def __init__(
        self, energies: Energies, sampled: SampledConfigurations, dimensions: Dimensions
    ) -> None:
        self._energies, self._sampled = energies, sampled
        self._linkage = linkage = energies.kinematics.assembly.linkage
        self.parameters: Dimensions = {}
        for name, definition in linkage.mechanism.scope.definitions.items():
            self.parameters[name] = dimensions.get(name, None) or self._evaluate(definition)
        self.constant = cache(self._constant)
        self._point = cache(lambda frame: self._frame(frame)[:, 3])
        self._frames = {
            joint: (self._frame(joint.in_parent), _inverse(self._frame(joint.in_child)))
            for joint in linkage.joints
        }
        self._axes = {
            joint: [(self._unit(m.axis), self._evaluate(m.pitch)) for m in joint.motions]
            for joint in linkage.joints
        }
        self._couplings = np.zeros((len(linkage.relations), len(linkage.owners) + 1), object)
        for row, relation in zip(self._couplings, linkage.relations, strict=True):
            row[-1] = self._evaluate(relation.constant)
            for name, coefficient in relation.terms.items():
                row[linkage.entry_of(name)] = self._evaluate(coefficient)
            row /= abs(row[:-1] * decimals(linkage.scales)).max()

    def rows(self, each: int = 12) -> Iterator[np.ndarray]:
        """For ever new configurations: the energies' columns in their units, at `each` rates."""
        energies, linkage, random = self._energies, self._linkage, np.random.default_rng(0)
        freedom = len(linkage.mechanism.velocities)
        each, first = min(each, freedom * (freedom + 3) // 2 + 1), None
        trust = energies.free_motions(self._sampled)[1]
        for start in cycle(self._sampled.q[trust >= np.median(trust)][::-1]):
            nudge = random.normal(size=(1, len(start))) * NEARLY  # so that none is special
            q, poses, screws, jacobian, step = self._closed(linkage.moved(start[None], nudge)[0])
            shape = len(q), min(each, freedom)
            rates = decimals(random.normal(size=shape) * linkage.scales[:, None])
            for _ in range(getcontext().prec // 12 + 1 if len(jacobian) else 0):
                rates = rates - step(jacobian @ rates)
            mixes, twists = decimals(random.normal(size=(each, shape[1]))), {}
            for name, pose in poses.items():
                path = np.flatnonzero(linkage.paths[name])
                twist = (rates[path].T * linkage.paths[name][path].astype(int)) @ screws[path]
                twist[:, 3:] += twist[:, :3] @ _skew(pose[:3, 3])
                twists[name] = (mixes @ twist)[None]
            rates = rates @ mixes.T
            poses = {name: pose[None] for name, pose in poses.items()}
            states = EnergyStates(q[None], rates.T[None], poses, twists, self._constants)
            first = first or states
            weights = decimals(random.normal(size=(3, each, 1)))
            yield (energies.of(states, first)[0] * weights).sum(axis=0) * decimals(energies.units)

    def _closed(self, start: np.ndarray) -> tuple[Any, ...]:
        """Newton's method, with the residual to all digits and each step in floats.

        Gives the configuration, the bodies' poses, the joints' screws, the constraint Jacobian, and
        a function that nearly solves it.
        """
        linkage, q = self._linkage, decimals(start)
        rank, scales = len(q) - len(linkage.mechanism.velocities), linkage.scales
        balls = {}
        for entries in linkage.balls:
            rough = _EYE.copy()
            rough[:3, :3] = decimals(rotation_of(start[entries]))
            for _ in range(5):  # each round doubles the digits to which it is a rotation
                rough = rough @ (3 * _EYE - rough.T @ rough) / Decimal(2)
            balls[entries[0]] = rough
        before = Decimal("Infinity")
        while True:
            poses, screws, residual, jacobian = self._place(q, balls)
            left, values, right = np.linalg.svd(jacobian.astype(float) * scales, False)
            inverse = scales[:, None] * (right[:rank].T / values[:rank]) @ left[:, :rank].T

            def step(residual: np.ndarray, inverse: np.ndarray = inverse) -> np.ndarray:
                return np.asarray(decimals(inverse @ residual.astype(float)))

            error = abs(residual).max(initial=0)
            if error < zero() ** 2 * 10**6:
                return q, poses, screws, jacobian, step
            if error > before / 2:
                raise UnclosedError
            before, change = error, step(residual)
            q = q - change
            balls = {k: ball @ _rotation(-change[k : k + 3] / 2) for k, ball in balls.items()}

    def _place(self, q: np.ndarray, balls: dict[int, np.ndarray]) -> tuple[Any, ...]:
        """The poses, the screws at the mechanism's centre, the closure residual, its Jacobian."""
        linkage = self._linkage
        poses, screws = {"base": _EYE.copy()}, np.zeros((len(q), 6), object)
        poses["base"][:3, 3] = -decimals(linkage.centre)
        centres, residual = {}, [self._couplings[:, :-1] @ q + self._couplings[:, -1]]
        weights = decimals(np.repeat([1, 1 / linkage.size], 3))
        for joint, forward in [*linkage.branches, *((joint, True) for joint in linkage.cuts)]:
            frames = self._across(joint, q, balls)
            if not forward:
                poses[joint.parent] = poses[joint.child] @ _inverse(frames[-1])
            *frames, end = (poses[joint.parent] @ frame for frame in frames)
            if joint in linkage.cuts:
                error = end @ _inverse(poses[joint.child])
                turn = (error - error.T)[[2, 0, 1], [1, 2, 0]] / Decimal(2)
                residual.append(np.concatenate([turn, error[:3, 3]]) * weights)
            poses.setdefault(joint.child, end)
            moves = zip(
                joint.motions, self._axes[joint], frames, linkage.entries[joint], strict=False
            )
            for motion, (axis, pitch), frame, k in moves:
                centres[joint] = frame[:3, 3]
                axes = frame[:3, :3].T if motion.kind == "ball" else (frame[:3, :3] @ axis)[None]
                moment = axes * pitch - axes @ _skew(frame[:3, 3])
                parts = [axes * 0, axes] if motion.kind == "slide" else [axes, moment]
                screws[k : k + len(axes)] = np.hstack(parts)
        rows = [self._couplings[:, :-1]]
        rows += [screws.T * signs.astype(int) * weights[:, None] for signs in linkage.loops]
        for strut in self._energies.kinematics.assembly.struts:  # it does not spin
            line = centres[strut.balls[1]] - centres[strut.balls[0]]
            spin = screws[:, :3] @ (line / abs(line).max())
            rows.append((spin * linkage.paths[strut.bodies[0]].astype(int))[None])
            residual.append(np.zeros(1, object))
        for gauge in linkage.gauges:
            value, row = self._measured(gauge, q, poses, screws)
            row[own := linkage.entry_of(gauge.name)] = -1
            rows.append(row[None] / Decimal(linkage.scales[own]))
            residual.append(np.array([(value - q[own]) / Decimal(linkage.scales[own])]))
        return poses, screws, np.concatenate(residual), np.vstack(rows)

    def _measured(
        self, gauge: Length | Formula, q: np.ndarray, poses: dict[str, Any], screws: np.ndarray
    ) -> tuple[Decimal, np.ndarray]:
        """A gauge's value, and its slope by each entry."""
        linkage, row = self._linkage, np.zeros(len(q), object)
        if isinstance(gauge, Formula):
            given = {name: q[linkage.entry_of(name)] for name in gauge.arguments}
            for name, slope in zip(gauge.arguments, gauge.slopes, strict=True):
                row[linkage.entry_of(name)] = self._evaluate(slope, given)
            return self._evaluate(gauge.expression, given), row
        points = np.array([(poses[body] @ self._point(frame))[:3] for body, frame in gauge.points])
        sizes = [Decimal(span @ span).sqrt() for span in np.diff(points, axis=0)]
        for k, first, second in gauge.spans:
            direction = (points[k + 1] - points[k]) / sizes[k]
            across = (linkage.paths[second.body] - linkage.paths[first.body]).astype(int)
            row += screws @ np.concatenate([_skew(points[k]) @ direction, direction]) * across
        return sum(sizes, Decimal(0)), row

    def _across(self, joint: Joint, q: np.ndarray, balls: dict[int, np.ndarray]) -> list[Any]:
        """In the parent: the frame after each of the joint's motions, and last the child's."""
        frames = [self._frames[joint][0]]
        moves = zip(joint.motions, self._axes[joint], self._linkage.entries[joint], strict=False)
        for motion, (axis, pitch), k in moves:
            amounts = (q[k], q[k] * pitch) if motion.kind == "turn" else (0, q[k])
            frames.append(frames[-1] @ (balls[k] if k in balls else _screw(axis, *amounts)))
        return [*frames[1:], frames[-1] @ self._frames[joint][1]]

    def _frame(self, frame: Frame) -> np.ndarray:
        pose = _EYE
        for turns, axis, expression in frame:
            amount = self._evaluate(expression)
            pose = pose @ _screw(_EYE[axis, :3], *((amount, 0) if turns else (0, amount)))
        return pose

    def _unit(self, axis: Iterable[sympy.Expr]) -> np.ndarray:
        vector = np.array([self._evaluate(entry) for entry in axis])
        return np.asarray(vector / (vector @ vector).sqrt())

    def _evaluate(self, expression: sympy.Expr, given: Dimensions | None = None) -> Decimal:
        def atom(leaf: sympy.Expr) -> Decimal:
            if leaf.is_Symbol:
                return (given if given and leaf.name in given else self.parameters)[leaf.name]
            return call("acos", Decimal(-1)) if leaf is sympy.pi else Decimal(leaf.p) / leaf.q

        return Decimal(fold(expression, atom, call))

    def _constant(self, node: Scalar | int) -> Decimal:
        """A node of the graph that depends on the parameters alone."""
        if not isinstance(node, Scalar):
            return _number(node)
        name, arguments = str(node.op), [self.constant(argument) for argument in node.args]
        if name in _FIELD:
            return Decimal(_FIELD[name](*arguments))
        if arguments:
            return call(name, *arguments)
        if name == "input":
            return self.parameters[node.label]
        return self._evaluate(sympy.pi) if name == "pi" else _number(node.data)

    def _constants(self, nodes: np.ndarray) -> np.ndarray:
        return np.asarray(np.frompyfunc(self.constant, 1, 1)(nodes)[None])


@dataclass
class Echelon:
    """A basis of some rows, each with 1 at its pivot's column and 0 at the others' pivots."""

    rows: dict[int, np.ndarray]
    least_pivot: Decimal

    def combination(self, column: int) -> dict[int, Decimal]:
        """Another column as a sum of the pivots' columns."""
        return {k: row[column] for k, row in self.rows.items() if abs(row[column]) > zero()}


def echelon(blocks: Iterable[np.ndarray], pivots: Sequence[int]) -> Echelon | None:
    """Gauss-Jordan elimination, until the first row of a block adds nothing.

    That row is of a random state, so then no state adds anything (Schwartz 1980). Gives None if
    the columns of `pivots` do not span the others.
    """
    basis: dict[int, np.ndarray] = {}
    least, waiting = Decimal(1), list(pivots)
    for block in blocks:
        for count, row in enumerate(block):
            if basis:
                row = row - row[list(basis)] @ np.array(list(basis.values()))
            pivot = max(waiting, key=lambda k: abs(row[k]), default=None)
            if pivot is None or abs(row[pivot]) <= zero():
                if abs(row).max(initial=0) > zero():
                    return None
                if count:
                    break
                return Echelon(basis, least)
            least, row = min(least, abs(row[pivot])), row / row[pivot]
            basis = {k: other - row * other[pivot] for k, other in basis.items()} | {pivot: row}
            waiting.remove(pivot)
    return Echelon(basis, least)

"""The numbers in a mechanism's joints as unknowns, and the way back to a description."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy

from symgen.assembly.linkage import Linkage
from symgen.assembly.parts import with_joints
from symgen.formats.importing.values import decimal, rounded_right_angle
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.frames import Frame, Step
from symgen.mechanism.joints import JOINT_TYPES, Joint
from symgen.mechanism.scope import Scope, Vector

LAST_PLACE = 1e-15  # of a float of size one, with a little to spare
ROUND_ANGLE = sympy.pi / 12
Kind = Literal["length", "angle", "ratio"]


class Number(NamedTuple):
    """It is added to `rest`, which holds any parameters. A change of `unit` counts as large."""

    kind: Kind
    written: sympy.Expr
    unit: float
    digits: int
    rest: sympy.Expr = sympy.S.Zero

    @property
    def value(self) -> float:
        return float(evaluate(self.written, {}))

    def rounder(self, threshold: float) -> float:
        """Zero, or a round angle, if the number may be a rounding of that; or else itself."""
        value, step = self.value, float(ROUND_ANGLE)
        nearest = round(value / step) * step if self.kind == "angle" else 0.0
        if abs(value - nearest) <= threshold * self.unit:
            return nearest
        return (self.kind == "angle" and rounded_right_angle(value)) or value

    def exactly(self, value: float) -> sympy.Expr:
        """The shortest expression for a new value."""
        noise, steps = LAST_PLACE * self.unit, round(value / float(ROUND_ANGLE))
        if self.kind == "angle" and abs(value - steps * float(ROUND_ANGLE)) <= noise:
            return self.rest + steps * ROUND_ANGLE
        same = abs(value - self.value) <= noise
        return self.rest + (self.written if same else sympy.Rational(decimal(value, noise)))


def digits(expression: sympy.Expr) -> int:
    """The most significant digits that a decimal in it has. Six decimals count as five or more."""
    most = 0
    for number in expression.xreplace({sympy.pi: sympy.Integer(180)}).atoms(sympy.Rational):
        scaled, rest = divmod(number.p * 10**100, number.q)
        most = max(most, 0 if rest else len(str(scaled).strip("-0")))
        most = max(most, 5 * bool(not rest and 10**5 % number.q))
    return most


def expressions(joints: Iterable[Joint], scope: Scope) -> Iterator[sympy.Expr]:
    """The joints' geometry, and the definitions of the parameters that it depends on."""
    used: set[str] = set()
    for joint in joints:
        own = [step.amount for step in joint.in_parent + joint.in_child]
        own += [value for motion in joint.motions for value in (*motion.axis, motion.pitch)]
        used.update(symbol.name for value in own for symbol in value.free_symbols)
        yield from own
    for name, definition in reversed(scope.definitions.items()):
        if name in used:
            used.update(symbol.name for symbol in definition.free_symbols)
            yield definition


class Dimensions:
    """Every number in the joints' frames and axes, and the literal ones among `parameters`.

    With `everything`, each frame also gains three shifts and three turns, of zero.
    """

    def __init__(self, nominal: Linkage, parameters: Collection[str], everything: bool) -> None:
        self._nominal, self._scope = nominal, nominal.mechanism.scope
        self.numbers: dict[str, Number] = {}
        steps = [step for joint in nominal.joints for step in joint.in_parent + joint.in_child]
        angles = [step.amount for step in steps if step.turns]
        angles += [call for step in steps for call in step.amount.atoms(sympy.sin, sympy.cos)]
        for name in parameters:
            if (written := self._scope.definitions[name]).is_number:
                turns = any(angle.has(self._scope.symbols[name]) for angle in angles)
                unit = 1 if turns else max(nominal.size, abs(self._scope.values[name]))
                self.numbers[name] = Number(_kind(turns), written, unit, digits(written))
        spare = [Step(turns, k, sympy.S.Zero) for turns in (False, True) for k in range(3)]
        self._joints = [self._unknown_joint(joint, spare * everything) for joint in nominal.joints]
        self.units = np.array([number.unit for number in self.numbers.values()])

    def linkage(self, values: np.ndarray) -> Linkage:
        """At these values of the numbers, which may have a row for each configuration."""
        known = dict(zip(self.numbers, values.T, strict=True))
        for name, definition in self._scope.definitions.items():
            known.setdefault(name, evaluate(definition, known))
        return Linkage(
            with_joints(self._nominal.mechanism, self._joints), known, like=self._nominal
        )

    def entries(self, values: np.ndarray) -> tuple[dict[str, str], dict[str, dict[str, Any]]]:
        """The parameters and the joints' keys that these values change, as a file has them."""
        new = {
            sympy.Symbol(name): number.exactly(value)
            for (name, number), value in zip(self.numbers.items(), values, strict=True)
        }
        literal = {
            symbol: new.pop(symbol) for symbol in self._scope.symbols.values() if symbol in new
        }
        parameters = {
            symbol.name: text(value)
            for symbol, value in literal.items()
            if value != self._scope.definitions[symbol.name]
        }
        joints = {}
        for before, joint in zip(self._nominal.joints, self._joints, strict=True):
            old, now = geometry_entry(before, {}), geometry_entry(joint, new)
            joints[joint.name] = {key: value for key, value in now.items() if value != old[key]}
        return parameters, {name: keys for name, keys in joints.items() if keys}

    def _unknown_joint(self, joint: Joint, spare: list[Step]) -> Joint:
        def frame(steps: Frame, pose: np.ndarray) -> Frame:
            length = max(self._nominal.size, float(np.linalg.norm(pose[:3, 3])))
            return tuple(
                Step(turns, axis, self._unknown(amount, _kind(turns), 1 if turns else length))
                for turns, axis, amount in (*steps, *spare)
            )

        def axis(vector: Vector) -> Vector:
            length = float(np.linalg.norm([self._scope.number(entry) for entry in vector]))
            oblique = sum(entry != 0 for entry in vector) > 1
            return tuple(
                self._unknown(v, "ratio", length) if v != 0 and oblique else v for v in vector
            )

        axes = {vector: axis(vector) for vector in dict.fromkeys(m.axis for m in joint.motions)}
        in_parent, in_child = map(
            frame, (joint.in_parent, joint.in_child), self._nominal.frames[joint]
        )
        motions = tuple(motion._replace(axis=axes[motion.axis]) for motion in joint.motions)
        return replace(joint, in_parent=in_parent, in_child=in_child, motions=motions)

    def _unknown(self, amount: sympy.Expr, kind: Kind, unit: float) -> sympy.Expr:
        written, rest = (amount, sympy.S.Zero) if amount.is_number else (sympy.S.Zero, amount)
        name = f"#{len(self.numbers)}"  # which no parameter can have
        self.numbers[name] = Number(kind, written, unit, digits(amount), rest)
        return rest + sympy.Symbol(name)


def _kind(turns: bool) -> Kind:
    return "angle" if turns else "length"


def geometry_entry(joint: Joint, values: dict[sympy.Symbol, sympy.Expr]) -> dict[str, Any]:
    """A joint's frames and axes as a file has them, with `values` for the unknowns."""

    def known(amount: sympy.Expr) -> sympy.Expr:
        unknowns = amount.free_symbols & values.keys()
        return values[unknowns.pop()] if unknowns else amount

    entry: dict[str, Any] = {
        key: frame_entry(step._replace(amount=known(step.amount)) for step in getattr(joint, key))
        for key in ("in_parent", "in_child")
    }
    axes = [[text(known(value)) for value in motion.axis] for motion in joint.motions]
    for key in {"axis", "axes"} & set(JOINT_TYPES[joint.type].keys):
        entry[key] = axes if key == "axes" else axes[0]
    return entry


def frame_entry(steps: Iterable[Step]) -> Any:
    """As few `xyz` and `rpy` as hold the steps in their order."""
    groups: list[dict[str, list[str]]] = []
    last = 6
    for turns, axis, amount in steps:
        if amount != 0:
            slot = 5 - axis if turns else axis
            groups += [{}] * (slot <= last)
            groups[-1].setdefault("rpy" if turns else "xyz", ["0"] * 3)[axis] = text(amount)
            last = slot
    return groups[0] if len(groups) == 1 else groups


def text(expression: sympy.Expr) -> str:
    if (degrees := expression * 180 / sympy.pi).is_Rational and degrees != 0:
        return f"{text(degrees)}*deg"
    constant, rest = expression.as_coeff_Add()
    if 10**100 % constant.q or constant == 0:
        return str(expression)
    number = decimal(float(constant), 0)
    return number if rest == 0 else f"{rest} + {number}".replace("+ -", "- ")

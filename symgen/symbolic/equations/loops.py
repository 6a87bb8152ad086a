"""The loops as equations between two chains, in the fewest variables.

Balls are always cut, and a strut is the distance between its balls, so neither has a variable.
Each straight part of a length is such a distance too. A formula is written as a sum of angles is.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Literal

import numpy as np
import sympy

from symgen.assembly.gauges import points_of
from symgen.assembly.linkage import spanning_tree
from symgen.assembly.tolerances import CLOSED, SINGULAR
from symgen.mechanism.frames import Frame
from symgen.mechanism.gauges import Formula, Length
from symgen.mechanism.joints import Joint, JointMotion
from symgen.mechanism.scope import Linear
from symgen.mechanism.task import POSE_NAMES
from symgen.multibody.kinematics import Kinematics
from symgen.rotations import euler_angles, wrapped
from symgen.symbolic.equations.chains import (
    AXES,
    MOST_BENDS,
    ORIGIN,
    Chain,
    ChainStep,
    Vector,
    bends,
    carried,
    inverse,
    pruned,
    simplified,
    squared_length,
    turns_of,
)
from symgen.symbolic.equations.notation import Notation

MOST_IN_TRIPLES = 24  # variables, among which sums of three are looked for


@dataclass(frozen=True)
class Closure:
    """Two chains carry `vector` to one point or direction, or have one angle, or end a strut's
    length apart. The strut is then the third chain. A `topic` says what else it stands for."""

    kind: Literal["point", "direction", "angle", "strut"]
    joint: str
    chains: tuple[Chain, ...]
    vector: Vector = ORIGIN
    topic: str = ""
    kin: str = ""  # only closures with the same may be written as one


class Loops:
    """`linear` gives some variables by the others, and `closures` hold the rest."""

    def __init__(self, kinematics: Kinematics, notation: Notation) -> None:
        pulled = {p.body for own in kinematics.mechanism.lengths.values() for p in own.points}
        self._struts = [s for s in kinematics.assembly.struts if pulled.isdisjoint(s.bodies)]
        self._sampled = kinematics.sampled
        self.notation, linkage = notation, kinematics.sampled.linkage
        self.mechanism = mechanism = linkage.mechanism
        self.variables: dict[Joint, list[sympy.Symbol]] = {}
        self.angles: set[sympy.Symbol] = set()
        self.task = mechanism.task if linkage.task else None
        joints = list(mechanism.joints.values())
        if self.task:
            pose = self._sampled.placement.ends[self.task.joint][1]
            entries = self._sampled.q[:, linkage.entries[self.task.joint]]
            given = None if self.task.joint.has_ball else entries
            joints.insert(0, self._free("", self.task.body, self.task.frame, pose, given))
        self.pose = self.variables[joints[0]] if self.task else []
        for joint in mechanism.joints.values():
            self._declare(joint)
        self._grow(joints)
        self._spans: dict[Length, list[sympy.Expr]] = {}
        self._sums: list[sympy.Expr] = []  # between each length and its straight parts
        for gauge in linkage.gauges:
            self._declare_gauge(gauge)

        self.actuators = {}
        for name, actuator in mechanism.actuators.items():
            position = self.of_joints(actuator.position)
            symbol = notation.variable(name, "q", notation.value(position)[0])
            self.actuators[symbol] = position
        if self.task:
            self.coordinates = [self.pose[POSE_NAMES.index(n)] for n in mechanism.coordinates]
        elif self._by_actuators():
            self.coordinates = list(self.actuators)
        else:
            self.coordinates = [*map(self.of_joints, mechanism.joint_coordinates.values())]
        self.has_parallels = False  # whether links that stay parallel close a loop
        self.linear = self._eliminated([])
        found = [closure for joint in self._cuts for closure in self._closures(joint)]
        if sums := self._binding_angles(found):
            self.linear = self._eliminated(sums)
            found = [closure for joint in self._cuts for closure in self._closures(joint)]
        found += [closure for gauge in linkage.gauges for closure in self._measures(gauge)]
        self.closures = list(self._distinct(found))
        self.linear = {v: e for v, e in self.linear.items() if v not in self._hidden()}

    def of_joints(self, linear: Linear) -> sympy.Expr:
        joints: dict[str, Joint] = {**self.mechanism.joints, **self.mechanism.gauges}
        return linear.constant + sum(
            c * self.variables[joints[n]][0] for n, c in linear.terms.items()
        )

    def in_tree(self, body: str) -> bool:
        return body in self._paths

    def to_body(self, body: str) -> Chain:
        """From the base."""
        return self._reduced(step for part in self._paths[body] for step in part)

    def _by_actuators(self) -> bool:
        positions = [actuator.position for actuator in self.mechanism.actuators.values()]
        pairs = zip(positions, self.mechanism.joint_coordinates.values(), strict=False)
        return bool(positions) and all(a is b for a, b in pairs)

    def _declare(self, joint: Joint) -> None:
        motions = [motion for motion in joint.motions if motion.kind != "ball"]
        entries = self._sampled.linkage.entries[joint]
        self.variables[joint] = []
        for k, (motion, entry) in enumerate(zip(motions, entries, strict=False), 1):
            name = joint.name if joint.freedom == 1 else f"{joint.name}_{k}"
            letter = "theta" if motion.kind == "turn" else "d"
            symbol = self.notation.variable(name, letter, self._sampled.q[:, entry])
            self.variables[joint].append(symbol)
            self.angles |= {symbol} if motion.kind == "turn" else set()

    def _declare_gauge(self, gauge: Length | Formula) -> None:
        """A length with several straight parts has a variable for each too."""
        if isinstance(gauge, Formula):
            return self._declare(gauge)
        points = points_of(self._sampled.linkage, gauge, self._sampled.placement.poses)
        sizes = np.linalg.norm(np.diff(points, axis=0), axis=-1)
        several = gauge.spans if gauge.spans[1:] else []
        parts = [
            self.notation.variable(f"{gauge.name}_{k + 1}", "d", sizes[k]) for k, *_ in several
        ]
        self._declare(gauge)
        free = self.variables[gauge][0] - sum(
            sympy.sqrt(squared_length(inverse(_at(gauge, k)) + _at(gauge, k + 1)))
            for k in range(len(sizes))
            if gauge.points[k].body == gauge.points[k + 1].body
        )
        self._spans[gauge] = parts or [free]
        self._sums += [free - sum(parts)] * bool(parts)
        return None

    def _measures(self, gauge: Length | Formula) -> Iterator[Closure]:
        if isinstance(gauge, Formula):
            names = {
                sympy.Symbol(n): self.of_joints(Linear({n: sympy.S.One})) for n in gauge.arguments
            }
            miss = self.variables[gauge][0] - gauge.expression.xreplace(names)
            if chain := self._reduced((ChainStep(False, 2, miss),)):
                yield Closure("angle", gauge.name, (chain, ()), topic="formula")
            return
        stem = re.sub(r"\d", "", self.mechanism.twins.get(("lengths", gauge.name), gauge.name))
        for (k, first, second), size in zip(gauge.spans, self._spans[gauge], strict=True):
            ways = enumerate(self._ends(first.body, second.body), k)
            ends = self._oriented([self._reduced(way + _at(gauge, n)) for n, way in ways])
            chains = *map(self._pruned, ends), self._reduced((ChainStep(False, 0, size),))
            yield Closure("strut", gauge.name, chains, topic="length", kin=f"{stem} {k}")

    def _hidden(self) -> set[sympy.Symbol]:
        """The formulas' own variables that the relations do away with."""
        own = {self.variables[formula][0] for formula in self.mechanism.formulas.values()}
        return own - sympy.Tuple(*self.actuators.values()).free_symbols

    def _free(
        self, suffix: str, body: str, frame: Frame, poses: np.ndarray, values: np.ndarray | None
    ) -> Joint:
        """A virtual joint from the base, whose variables are a frame's pose."""
        order = self.task.euler if self.task else "XYZ"
        if values is None:
            angles = euler_angles(order, poses[:, :3, :3])
            values = np.hstack([poses[:, :3, 3], angles[0] + wrapped(angles - angles[0])])
        motions = [JointMotion("slide", axis) for axis in AXES]
        motions += [JointMotion("turn", AXES["XYZ".index(letter)]) for letter in order]
        joint = Joint(
            "task", "task", "base", body, (), frame, tuple(motions), (), self.mechanism.place
        )
        self.variables[joint] = [
            self.notation.variable(name + suffix, "", column)
            for name, column in zip(POSE_NAMES, values.T, strict=True)
        ]
        self.angles |= set(self.variables[joint][3:])
        return joint

    def _grow(self, joints: list[Joint]) -> None:
        """Legs grow from the base. The task's body hangs on one, unless its turn is given."""
        task = joints[0] if self.task else None
        turning = [v for v in self.pose[3:] if np.ptp(self.notation.value(v)) > CLOSED]
        self.pose_given = bool(self.task and (not turning or not self.task.joint.has_ball))

        given = {
            name for linear in self.mechanism.joint_coordinates.values() for name in linear.terms
        }

        def cost(joint: Joint, path: list[Joint]) -> tuple[int, bool, int]:
            turns = any(motion.kind == "turn" for motion in joint.motions)
            rank = 2 if turns and joint.name not in given else 1  # hinges are the best to cut
            return (0 if self.pose_given else 3) if joint is task else rank, task in path, len(path)

        tree = [joint for joint in joints if not joint.has_ball]
        self._paths: dict[str, list[Chain]] = {"base": []}
        rods = {body for strut in self._struts for body in strut.bodies}
        while True:
            anchor = replace(joints[0], parent="base", child="base")  # so that the base has a joint
            branches, _ = spanning_tree([*tree, anchor], cost)
            for joint, forward in branches:
                inner, outer = (joint.parent, joint.child)[:: 1 if forward else -1]
                chain = self._across(joint) + inverse(_frame(joint, "in_child"))
                self._paths[outer] = [*self._paths[inner], chain if forward else inverse(chain)]
            if not (loose := [b for b in self.mechanism.bodies if b not in {*self._paths, *rods}]):
                break
            tree.append(
                self._free(
                    f"_{loose[0]}", loose[0], (), self._sampled.placement.poses[loose[0]], None
                )
            )
        used = {joint for joint, _ in branches}
        inside = {j for j in joints if {j.parent, j.child} & rods} - {
            s.balls[1] for s in self._struts
        }
        self._cuts = [joint for joint in joints if joint not in used | inside]

    def _across(self, joint: Joint) -> Chain:
        """From the parent to the joint's frame on the child, or to its ball."""
        steps = list(_frame(joint, "in_parent"))
        for motion, variable in zip(joint.motions, self.variables[joint], strict=False):
            x, y, z = motion.axis
            axis, sign, aim = 2, sympy.S.One, Chain()
            if len(along := [k for k in range(3) if motion.axis[k] != 0]) == 1:
                axis, sign = along[0], int(np.sign(self.mechanism.scope.number(x + y + z)))
            else:
                tilt = sympy.atan2(sympy.sqrt(x * x + y * y), z)
                role = joint.name, "in_parent"
                aim = (ChainStep(True, 2, sympy.atan2(y, x), role), ChainStep(True, 1, tilt, role))
            role = joint.name, "task" if joint.type == "task" else "motion"
            steps += [*aim, ChainStep(motion.kind == "turn", axis, sign * variable, role)]
            steps += [ChainStep(False, axis, sign * motion.pitch * variable, role), *inverse(aim)]
        return tuple(steps)

    def _reduced(self, steps: Iterator[ChainStep] | Chain) -> Chain:
        found = (step._replace(amount=step.amount.xreplace(self.linear)) for step in steps)
        return tuple(_decimal(step) for step in found if step.amount != 0)

    def _ends(self, first: str, second: str) -> list[Chain]:
        """From the last body that the ways to two bodies share."""
        paths = self._paths[first], self._paths[second]
        shared = sum(a is b for a, b in zip(*paths, strict=False))
        return [tuple(step for part in path[shared:] for step in part) for path in paths]

    def _closures(self, joint: Joint) -> Iterator[Closure]:
        if strut := next((s for s in self._struts if joint in s.balls), None):
            yield self._strut(strut.bodies, strut.balls)
            return
        left, right = self._ends(joint.parent, joint.child)
        chains = [left + self._across(joint), right + _frame(joint, "in_child")]
        chains = [self._reduced(chain) for chain in chains]
        points = chains
        if self.task and not self.pose_given and joint.type != "task":
            ends, origin = self._sampled.placement.ends, self.task.joint
            if (
                abs(ends[joint][1] - ends[origin][1])[:, :3, 3].max()
                < CLOSED * self._sampled.linkage.size
            ):
                whole = [self.to_body(joint.parent) + self._reduced(self._across(joint))]
                whole.append(self.to_body(joint.child) + _frame(joint, "in_child"))
                known = self._paths[self.task.body]
                shared = [sum(a is b for a, b in zip(known, self._paths[body], strict=False))
                          for body in (joint.parent, joint.child)]  # fmt: skip
                place = self._reduced(
                    ChainStep(False, k, self.pose[k], ("task", "task")) for k in range(3)
                )
                points = [whole[int(shared[0] > shared[1])], place]
        name = self.task.body if self.task and joint.type == "task" else joint.name
        yield Closure("point", name, tuple(map(self._pruned, self._oriented(points))))
        if joint.has_ball:
            return
        turns = self._oriented([turns_of(chain) for chain in chains])
        whole_turn = simplified(inverse(turns[1]) + turns[0])[0]
        if len(whole_turn) == 1:  # a planar loop
            angle = whole_turn[0].amount
            quarters = round(self.notation.value(angle)[0, 0] / (np.pi / 2))
            yield Closure(
                "angle", name, ((ChainStep(True, 2, angle - quarters * sympy.pi / 2),), ())
            )
        elif whole_turn:
            last = next((s.axis for s in reversed(self._across(joint)) if s.turns), 2)
            for axis in (last, last - 2):
                chosen = tuple(self._pruned(chain, AXES[axis]) for chain in turns)
                yield Closure("direction", name, chosen, AXES[axis])

    def _strut(self, bodies: tuple[str, ...], balls: tuple[Joint, Joint]) -> Closure:
        outer, inner = zip(
            *(
                [(j.parent, _frame(j, "in_parent")), (j.child, _frame(j, "in_child"))][
                    :: -1 if j.parent in bodies else 1
                ]
                for j in balls
            ),
            strict=True,
        )
        within = {inner[0][0]: inverse(inner[0][1])}
        for joint in [*self.mechanism.joints.values()] * len(bodies):
            across = self._across(joint) + inverse(_frame(joint, "in_child"))
            for near, far, way in (
                (joint.parent, joint.child, across),
                (joint.child, joint.parent, inverse(across)),
            ):
                if near in within and far in bodies:
                    within.setdefault(far, within[near] + way)
        ends = [
            way + end[1]
            for way, end in zip(self._ends(outer[0][0], outer[1][0]), outer, strict=True)
        ]
        chains = [
            *self._oriented([*map(self._reduced, ends)]),
            self._reduced(within[inner[1][0]] + inner[1][1]),
        ]
        return Closure("strut", balls[1].name, tuple(map(self._pruned, chains)))

    def _pruned(self, chain: Chain, vector: Vector = ORIGIN) -> Chain:
        """The task's turns all stay, so that legs are alike wherever they meet its body."""
        is_pose = self.pose_given and any(step.role == ("task", "task") for step in chain)
        return chain if is_pose else pruned(chain, vector)

    def _oriented(self, chains: list[Chain]) -> list[Chain]:
        """The chain that the coordinates or the pose give comes last."""
        given = {*self.coordinates, *self.pose}

        def is_given(chain: Chain) -> tuple[bool, bool]:
            moving = self.notation.moving(sympy.Tuple(*(step.amount for step in chain)))
            return moving <= given, bool(moving & given)

        return sorted(chains, key=is_given)

    def _distinct(self, closures: list[Closure]) -> Iterator[Closure]:
        """Without those that hold by themselves, and the struts that others make redundant."""
        struts: list[np.ndarray] = []
        for closure in closures:
            left, right, *strut = closure.chains
            if max(bends(left), bends(right)) > MOST_BENDS:
                yield closure
                continue
            if strut:
                parts = [squared_length(inverse(left) + right) - squared_length(strut[0])]
            else:
                ends = (carried(chain, closure.vector) for chain in (left, right))
                parts = [a - b for a, b in zip(*ends, strict=True)]
            parts = [left[0].amount] if closure.kind == "angle" else parts
            rows = [self.notation.slopes(part)[0] for part in parts]
            unit = self._sampled.linkage.size ** {"point": 1, "strut": 2}.get(closure.kind, 0)
            earlier = struts if strut else []
            if np.linalg.matrix_rank(np.array(earlier + rows), SINGULAR * min(unit, 1)) > len(
                earlier
            ):
                struts += rows * bool(strut)
                yield closure
            else:
                self.has_parallels |= bool(strut) or (
                    closure.kind == "point" and bool(left and right)
                )

    def _binding_angles(self, closures: list[Closure]) -> list[sympy.Expr]:
        """The sums of angles in planar loops that do more than give the angle of a cut hinge."""
        steps = [s for c in closures if c.kind != "angle" for chain in c.chains for s in chain]
        held = self.notation.moving(sympy.Tuple(*(step.amount for step in steps)))
        sums = [closure.chains[0][0].amount for closure in closures if closure.kind == "angle"]
        return [e for e in sums if self.notation.moving(e) <= held | set(self.coordinates)]

    def _eliminated(self, sums: list[sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        """By the couplings and locks, and by what parallel links and still joints show."""
        declared = [self.of_joints(relation) for relation in self._sampled.linkage.relations]
        declared += self._sums
        declared += [
            q - position for q, position in self.actuators.items() if q in self.coordinates
        ]
        driven = sympy.Tuple(*self.actuators.values()).free_symbols
        order = [
            v for v in self.notation.variables if v not in {*self.coordinates, *self.actuators}
        ]
        order.sort(key=lambda v: (v not in driven, v in self.pose))
        found: dict[sympy.Symbol, sympy.Expr] = {}
        for equation in (*declared, *(self._observed() if self._cuts else ()), *sums):
            equation = equation.xreplace(found).expand()
            if options := [v for v in order if equation.diff(v) != 0]:
                gone = options[-1]
                value = (gone - equation / equation.diff(gone)).expand()
                found = {v: e.xreplace({gone: value}).expand() for v, e in found.items()}
                found[gone] = value
        return {v: found[v] for v in self.notation.variables if v in found}

    def _observed(self) -> Iterator[sympy.Expr]:
        variables = [v for v in self.notation.variables if v not in self.actuators]
        size = self._sampled.linkage.size
        values = {
            v: self.notation.value(v)[0] / (1 if v in self.angles else size) for v in variables
        }
        for count in (1, 2, 3):
            still = set()
            if count == 3:
                variables = [v for v in variables if v in self.angles][:MOST_IN_TRIPLES]
            for chosen, signs in product(
                combinations(variables, count), product((1, -1), repeat=count - 1)
            ):
                weights, turns = (1, *signs), chosen[0] in self.angles
                summed = np.dot(weights, [values[v] for v in chosen])
                if np.ptp(summed) > CLOSED or len({v in self.angles for v in chosen}) > 1:
                    continue
                value = summed[0] / np.pi if turns else summed[0] * size
                exact = Fraction(value).limit_denominator(10_000)
                constant = (
                    sympy.Rational(exact) if abs(exact - value) < CLOSED else sympy.Float(value)
                )
                if count > 1 or constant.is_Rational:  # otherwise a closure gives it exactly
                    yield np.dot(weights, chosen) - constant * (sympy.pi if turns else 1)
                still.add(chosen[-1])
            variables = [v for v in variables if v not in still]


def _decimal(step: ChainStep) -> ChainStep:
    """A turn by a plain number has plain numbers for its cosine and sine."""
    plain = step.turns and step.amount.is_number and not (step.amount / sympy.pi).is_Rational
    return step._replace(amount=step.amount.evalf(17)) if plain else step


def _at(length: Length, k: int) -> Chain:
    """From its body to one of a length's points."""
    role = length.name, "in_child" if k else "in_parent"
    return tuple(ChainStep(s.turns, s.axis, s.amount, role) for s in length.points[k].frame)


def _frame(joint: Joint, side: str) -> Chain:
    return tuple(
        ChainStep(s.turns, s.axis, s.amount, (joint.name, side)) for s in getattr(joint, side)
    )

"""The pose from the encoders: the actuators' positions, and then any sensors'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symgen.assembly.tolerances import ROUNDING
from symgen.errors import listing
from symgen.ir import operations as op
from symgen.ir.calculus import gradient, substitute
from symgen.ir.dense import AFTER_ROUNDING, Divisor, least_squares_solver
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import Entry, Role, Root, largest, step_size
from symgen.ir.sparse import LinearSystem
from symgen.multibody.closed_forms import Context
from symgen.multibody.configuration import on_turn_of
from symgen.multibody.continuation import stride_of, substituted, with_periods
from symgen.multibody.direct_pose import direct_pose
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Variable
from symgen.multibody.relations import along
from symgen.multibody.transmissions import rates_of

MOST_DISAGREEMENT = 0.05  # among spare readings: in radians, or as a share of the mechanism's size


class Encoders:
    """`misfit` is the readings `q` less what the pose `x` would give. `root` brings it to zero.

    `direct` is the pose where it needs no iteration, in terms of `q`, of a nearby `x`, and of the
    side of the direct singularities, which is positive at home.
    """

    def __init__(self, kinematics: Kinematics, from_coordinates: Root) -> None:
        self._kinematics, self._inner = kinematics, from_coordinates
        graph, n = kinematics.graph, len(kinematics.positions.x)
        self._variables = [
            kinematics.coordinates[k] for k in kinematics.mechanism.layout.velocity_of
        ]
        self._transmissions = list(kinematics.encoders)
        self._forms = forms = [transmission.form for transmission in self._transmissions]
        *q, self._side = (entry.node for entry in from_coordinates.point[n : n + len(forms) + 1])
        self.q, self._guessed = np.array(q), graph.input("guessed")
        self._fault = Fault("unfit", f"encoders {listing(kinematics.readings)}")
        self._joints = kinematics.relations.determined(forms, self.q)
        self.misfit = self.q - along(forms, self._position, graph.one)
        samples = kinematics.samples
        for node in self.q:
            samples.give(node, samples(from_coordinates.readout[node]))
        samples.give(self._side, 1.0)
        context = Context(Divisor(samples, self._fault), self._fault, self._side.__mul__, True)
        self.direct = direct_pose(kinematics, self.q, self._joints, self._followed, context)
        root = self._by_newton() if self.direct is None else self._directly(self.direct)
        self.root = replace(root, name="from_encoders", failure=self._fault, short_way=True)
        self.root.guess_of = from_coordinates

    def fit_checks(self) -> list[Scalar]:
        """A pose found directly may lie on another branch than the one that the kernels keep."""
        spare = len(self.q) > len(self._kinematics.coordinates)
        if not spare and self.direct is None:
            return []
        pairs = zip(self.misfit, self._transmissions, strict=True)
        worst = largest([abs(misfit) * (1 / along.scale) for misfit, along in pairs])
        margin = (MOST_DISAGREEMENT if spare else ROUNDING) - worst
        return [worst.graph.checked(margin, margin, Check(self._fault, 0.0, 0.0))]

    def values(self, node: Scalar, guessed: Scalar) -> dict[Scalar, Scalar]:
        """What stands for the coordinates and the rest of the point, at a node of the root."""
        values = self.root.values(node) | {self._guessed: guessed}
        if self.direct is not None:
            values |= zip(
                self._kinematics.positions.x, substitute(self.direct, values), strict=True
            )
        return values

    def _followed(self, then: Scalar, otherwise: Scalar) -> Scalar:
        """`then` where the nearby pose says more than that of the home."""
        graph, positions = then.graph, self._kinematics.positions
        if len(positions.x) == 1:
            return then
        guessed = graph.call(op.WHEN, self._guessed, then, otherwise)
        return graph.call(op.WHEN, positions.tracked, then, guessed)

    def _position(self, variable: Variable) -> Scalar:
        """A joint's position, on the turn that the readings say it is on."""
        value, read = self._kinematics.configuration.reported(variable), self._joints.get(variable)
        wraps = read is not None and variable in self._kinematics.relations.wrapping
        return on_turn_of(read, value) if wraps else value

    def _with_roles(self, root: Root, of_x: list[Role], of_side: Role) -> Root:
        roles = [*of_x, *[Role.GIVEN] * len(self.q), of_side]
        strides = [e.stride for e in root.point[: len(of_x)]]
        if self._kinematics.mechanism.layout.quaternions:
            strides = list(map(stride_of, self._variables))
        strides += [transmission.scale for transmission in self._transmissions] + [1.0]
        point = [
            replace(entry, role=role, stride=stride, watched=False)
            for entry, role, stride in zip(root.point, roles, strides, strict=False)
        ]
        readout = {node: value for node, value in root.readout.items() if node not in set(self.q)}
        return replace(root, point=point + root.point[len(point) :], readout=readout)

    def _directly(self, pose: list[Scalar]) -> Root:
        positions, graph = self._kinematics.positions, self._kinematics.graph
        pose, side = substitute(pose, {positions.tracked: graph.one}), self._side
        roles = [
            Role.ANGLE if x.inputs & new.inputs else Role.RESULT
            for x, new in zip(positions.x, pose, strict=True)
        ]
        if not (two_modes := any(side.inputs & new.inputs for new in pose)):
            readout = dict(zip(positions.x, pose, strict=True))
        else:  # a call on the coordinates leaves the side at zero, so its pose must tell
            noted = graph.call(op.SELECT, self._distance(pose, -1) - self._distance(pose, 1), 1, -1)
            noted = graph.call(op.SELECT, abs(side), side, noted)
            readout = dict(zip(positions.x, substitute(pose, {side: noted}), strict=True))
        root = substituted(self._inner, readout)
        root = self._with_roles(root, roles, Role.SIDE if two_modes else Role.RESULT)
        if two_modes:
            readout[side] = noted
            root.point[len(pose) + len(self.q)] = Entry(side, Role.SIDE, 1.0)
        return with_periods(replace(root, readout=root.readout | readout), self._kinematics)

    def _distance(self, pose: list[Scalar], side: int) -> Scalar:
        """From the nearby pose to the one on this side."""
        kinematics = self._kinematics
        there = substitute(pose, {self._side: kinematics.graph.scalar(side)})
        pairs = zip(there, kinematics.positions.x, kinematics.coordinates, strict=True)
        return largest([abs(a - b) * (1 / variable.scale) for a, b, variable in pairs])

    def _by_newton(self) -> Root:
        """Gauss-Newton on the coordinates. Loops that iterate take a step of their own before each,
        and then follow it to first order, so that the whole converges as Newton's method does."""
        kinematics, inner = self._kinematics, self._inner
        positions, graph = kinematics.positions, kinematics.graph
        graph.section = "a step towards the readings"
        virtual, probes = kinematics.solver.virtual()
        matrix = np.array([gradient(r, probes) for r in rates_of(self._transmissions, virtual)])
        divisors: list[Scalar] = []

        def note(value: Scalar) -> Scalar:
            divisors.append(value)
            return value

        divisor = Divisor(kinematics.samples, self._fault, AFTER_ROUNDING, note)
        misfit = np.array(substitute(list(self.misfit), {positions.tracked: graph.zero}))
        if spare := len(matrix) > len(probes):
            scales = np.array([transmission.scale for transmission in self._transmissions])
            weights = (scales.min() / scales).astype(object)
            step = least_squares_solver(matrix * weights[:, None], divisor)(misfit * weights)
        else:
            step = LinearSystem(matrix, divisor).solve(misfit)
        strides = [variable.scale for variable in kinematics.coordinates]
        size = step_size(list(step), strides, positions.limit, self._fault)

        # Each block's determinant keeps the sign that it had at the start, where `side` was zero.
        signs = [graph.call(op.SELECT, v, 2**k, -(2**k)) for k, v in enumerate(divisors)]
        side, noted = sum(signs, graph.zero) or graph.one, self._side
        agreement = graph.call(op.SELECT, side, noted, -noted)
        if len(signs) > 1:
            agreement = graph.call(op.SELECT, abs(noted), -abs(side - noted), 0)
        size = graph.checked(size, agreement, Check(self._fault, -0.5, 0.0))

        following = kinematics.solver.rates(list(step))
        updates = dict(zip(positions.x, self._moved(step), strict=True))
        updates |= {node: node + following[v] for v, node in positions.state.items()}
        size, *new = substitute([size, *updates.values(), side], inner.step)
        root = self._with_roles(inner, [Role.ITERATED] * len(positions.x), Role.SIDE)
        del root.readout[self._side]
        root = replace(
            root,
            step=dict(zip([*updates, self._side], new, strict=True)),
            size=largest([size, *inner.iteration[-1:]]),
            residuals=inner.residuals + list(misfit),
            quadratic=not spare,
        )
        return self._with_turns(root)

    def _moved(self, step: np.ndarray) -> np.ndarray:
        """The pose after a small step, to first order, with quaternions of unit length."""
        layout, x = self._kinematics.mechanism.layout, np.array(self._kinematics.positions.x)
        moved = x + layout.slope(x, step)
        for own in (moved[k : k + 4] for k in layout.quaternions):
            own *= 1 / self._kinematics.graph.call(op.SQRT, own @ own)
        return np.asarray(moved)

    def _with_turns(self, root: Root) -> Root:
        """A reading whose turns count cannot pass for another, so Newton's method needs no bound.
        One whose turns do not count is matched on any turn."""
        kinematics = self._kinematics
        alone = [[(v, c) for v, c in form.items() if v] for form in self._forms]
        uses = [v for terms in alone for v, _ in terms]
        periods, wraps = [], {}
        for node, ((variable, gear), *rest) in zip(self.q, alone, strict=True):
            turns = not rest and variable.revolute and uses.count(variable) == 1
            periods.append(2 * np.pi * abs(kinematics.geometry.nominal(gear)) * turns)
            wraps[node] = variable in kinematics.relations.wrapping
        root = with_periods(root, kinematics, periods)
        point = [
            entry
            if entry.node not in wraps or (wraps[entry.node] and not entry.wraps)
            else replace(entry, reach=np.inf, wraps=wraps[entry.node])
            for entry in root.point
        ]
        # A task's angle is reported within half a turn of home, unless a reading counts its turns.
        relations = kinematics.relations
        counted = {
            inner
            for v in (*uses, *relations.in_formulas)
            if v not in relations.wrapping
            for inner in relations.forms[v]
        }
        for k, variable in enumerate(self._variables):
            point[k] = replace(point[k], unique=variable in self._joints)
            if variable in counted or not kinematics.tree.linkage.task:
                point[k] = replace(point[k], wraps=False)
        return replace(root, point=point)

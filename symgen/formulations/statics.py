"""What the kernels for joints' states, reactions and distribution should give for rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import null_space

from symgen.assembly.tolerances import CLOSED
from symgen.formulations.gauges import last_direction
from symgen.formulations.kinematics import ClosedConfiguration, times
from symgen.formulations.newton_euler import NewtonEuler
from symgen.null_space import (
    NEGLIGIBLE,
    bounded,
    least_norm,
    least_power,
    least_reaction,
    solutions,
)
from symgen.rotations import vector_of

if TYPE_CHECKING:
    from symgen.formulations.formulation import Formulation


def without_a_moment(at: ClosedConfiguration) -> list[int]:
    """The joints inside struts whose moments are a convention: where the origin turns with the
    spin, or where something must hold the strut against its balls' friction."""
    return [
        k
        for k, joint in enumerate(at.linkage.mechanism.joints.values())
        for strut, (ball, along) in zip(at.struts, at.strut_lines, strict=True)
        if joint.child in strut.bodies and joint not in strut.balls
        if any(end.passive for end in strut.balls)
        or abs(np.cross(at.child_frame(joint)[1] - ball, along)).max() > CLOSED * at.linkage.size
    ]


class StaticsMethods:
    """By Newton-Euler's one system, singular values, and SciPy's solvers."""

    def __init__(self, model: Formulation) -> None:
        self._model = NewtonEuler(model.assembly)
        self._model.properties, self._model.known = model.properties, model.known
        self._linkage = model.assembly.linkage
        self._joints = model.mechanism.joints_and_lengths.values()

    def joint_states(self, x: Any, xd: Any, xdd: Any) -> tuple[np.ndarray, ...]:
        """What depends on a strut's spin, which is a convention, is NaN."""
        state, linkage = self._model._state(x, xd, xdd)[1], self._linkage
        at = state.configuration
        spinning = {body for strut in at.struts for body in strut.bodies}
        freedoms = np.array([at.q, state.rates, state.accelerations])
        for joint in (joint for joint in self._joints if joint.has_ball):
            into = at.frame(joint.parent, linkage.frames[joint][0])[0].mT
            rates = [times(into, rate) for rate in state.across_ball(joint)]
            ball = np.array([vector_of(into @ at.child_frame(joint)[0]), *rates])
            ball[: 3 if joint.parent in spinning else int(joint.child in spinning)] = np.nan
            freedoms[..., linkage.entries[joint][-3:]] = ball
        return tuple(freedoms[..., np.concatenate([linkage.entries[j] for j in self._joints])])

    def reactions(
        self, x: Any, xd: Any, xdd: Any, tau: Any = None, wrench: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A moment that is a convention is NaN."""
        wrenches, at = (
            self._wrenches(x, xd, xdd, tau, wrench),
            self._model._state(x)[1].configuration,
        )
        least, marks = least_norm(wrenches, self._self_stresses(x), self._linkage.size)
        least[:, without_a_moment(at), 3:] = np.nan
        return least, marks.astype(float)

    def tensions(self, x: Any, xd: Any, xdd: Any, tau: Any = None, wrench: Any = None) -> Any:
        at, lengths = self._model._state(x)[1].configuration, self._linkage.mechanism.lengths
        forces = self.reactions(x, xd, xdd, tau, wrench)[0][:, -len(lengths) :, :3]
        return -(forces * np.stack([last_direction(at, k) for k in lengths.values()], 1)).sum(-1)

    def distribute(
        self, minimize: str, x: Any, xd: Any, xdd: Any,
        limits: Any = None, idle: Any = None, joints: Any = None, wrench: Any = None,
    ) -> np.ndarray:  # fmt: skip
        """Each state has its own options. One whose options cannot be met gives NaN."""
        model, linkage = self._model, self._linkage
        least, jacobian = model.inverse_dynamics(x, xd, xdd, wrench), model.jacobian(x)
        at = model._state(x)[1].configuration
        if minimize == "reaction":  # the wrenches are linear in the efforts
            scales = np.linalg.norm(linkage.actuators[:, :-1] * linkage.scales, axis=1)
            start, stresses = self._wrenches(x, xd, xdd, least, wrench), self._self_stresses(x)
            step = abs(least).max() + abs(start).max() or 1.0
            ahead = [
                self._wrenches(x, xd, xdd, least + step * e, wrench) for e in np.eye(len(scales))
            ]
            slopes = (np.stack(ahead, axis=-1) - start[..., None]) / step
            lever = linkage.size / scales.max()
        results = []
        for k, own in enumerate(least):
            bounds, resting, counted = (None if a is None else a[k] for a in (limits, idle, joints))
            tau, spare = solutions(own, jacobian[k] * at.units, resting)
            if minimize == "power":
                tau, spare = least_power(tau, spare, jacobian[k] @ xd[k])
            elif minimize == "reaction":

                def wrenches(efforts: np.ndarray, k: int = k) -> np.ndarray:
                    return np.asarray(lever * (start[k] + slopes[k] @ (efforts - least[k])))

                tau, spare = least_reaction(tau, spare, wrenches, stresses[k], counted)
            results.append(bounded(tau, spare, bounds, resting, minimize == "peak"))
        return np.array(results)

    def options(self, x: Any, xd: Any, xdd: Any, wrench: Any = None) -> dict[str, np.ndarray]:
        """Options that can be met. Limits are a little above the least peak, so that they often
        bind. In every third state, the actuator that is least missed is idle."""
        jacobian, rows = self._model.jacobian(x), np.arange(len(x))
        leverage = (np.linalg.qr(jacobian)[0] ** 2).sum(axis=-1)
        idle = np.eye(len(leverage.T))[leverage.argmin(axis=1)] * (rows % 3 == 2)[:, None]
        peak = abs(self.distribute("peak", x, xd, xdd, idle=idle, wrench=wrench)).max(axis=1)
        joints = np.ones((len(x), len(self._joints)))
        joints[1::2, ::3] = 0
        return {"limits": 1.05 * peak[:, None] + 0 * idle, "idle": idle, "joints": joints}

    def _wrenches(self, x: Any, xd: Any, xdd: Any, tau: Any, wrench: Any) -> np.ndarray:
        return np.stack(list(self._model.reactions(x, xd, xdd, tau, wrench).values()), axis=1)

    def _self_stresses(self, x: Any) -> np.ndarray:
        """For each state, an orthonormal basis of the wrenches that balance without any load."""
        model, width = self._model, 6 * len(self._joints)
        _, state, loads = model._state(x)
        idle = np.zeros((len(x), len(model.actuators)))
        systems = model.systems(state, model.properties, loads, idle)
        bases = np.zeros((len(x), 0, width))
        for k, (matrix, _) in enumerate(systems):
            if (count := matrix.shape[1] - matrix.shape[0]) <= 0:
                break
            bases = bases if k else np.zeros((len(x), count, width))
            _, values, rows = np.linalg.svd(null_space(matrix.toarray())[:width].T, False)
            bases[k] = (rows * (values > NEGLIGIBLE)[:, None])[:count]
        return bases.reshape(*bases.shape[:2], len(self._joints), 6)

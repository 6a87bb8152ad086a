"""The equations of lengths and formulas, in rates and accelerations. They take complex steps."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symgen.mechanism.expressions import fold
from symgen.mechanism.gauges import Formula, Length

if TYPE_CHECKING:
    from symgen.formulations.kinematics import ClosedConfiguration, KinematicState


def pulls(at: ClosedConfiguration, length: Length) -> tuple[np.ndarray, np.ndarray]:
    """A length's points, from the centre, and its gradient by each. Axes: point, state, xyz."""
    frames = zip(length.points, at.linkage.frames_along[length], strict=True)
    points = np.array([at.frame(point.body, frame)[1] for point, frame in frames])
    gradients = np.zeros_like(points)
    for k, _, _ in length.spans:
        span = points[k + 1] - points[k]
        direction = span / np.maximum(np.sqrt((span * span).sum(axis=1)), 1e-300)[:, None]
        gradients[k] -= direction
        gradients[k + 1] += direction
    return points, gradients


def last_direction(at: ClosedConfiguration, length: Length) -> np.ndarray:
    """That of the straight part by which it reaches its last body."""
    return np.asarray(pulls(at, length)[1][length.spans[-1][0] + 1])


def slopes(at: ClosedConfiguration) -> np.ndarray:
    """For each gauge, a row: the rate of what it measures, less that of its own freedom."""
    linkage = at.linkage
    rows = np.zeros((len(at.q), len(linkage.gauges), at.q.shape[1]), at.screws.dtype)
    for k, gauge in enumerate(linkage.gauges):
        rows[:, k, linkage.entry_of(gauge.name)] = -1
        if isinstance(gauge, Formula):
            for name, slope in zip(gauge.arguments, gauge.slopes, strict=True):
                rows[:, k, linkage.entry_of(name)] = _value(at, gauge, slope)
            continue
        for (body, _), point, gradient in zip(gauge.points, *pulls(at, gauge), strict=True):
            velocities = at.screws[..., 3:] + np.cross(at.screws[..., :3], point[:, None])
            rows[:, k] += (velocities * gradient[:, None]).sum(axis=-1) * linkage.paths[body]
    return rows


def drifts(coasting: KinematicState) -> np.ndarray:
    """The second derivative of what each gauge measures, while no freedom accelerates."""
    at, linkage = coasting.configuration, coasting.configuration.linkage
    found = np.zeros((len(coasting.rates), len(linkage.gauges)), coasting.twist_rates.dtype)
    for k, gauge in enumerate(linkage.gauges):
        if isinstance(gauge, Formula):
            rates = coasting.rates.T[[*map(linkage.entry_of, gauge.arguments)]]
            for i, j, curvature in _curvatures(gauge):
                found[:, k] += _value(at, gauge, curvature) * rates[i] * rates[j]
            continue
        frames = zip(gauge.points, linkage.frames_along[gauge], strict=True)
        motions = np.array([coasting.of_frame(point.body, frame) for point, frame in frames])
        spans, changes = np.diff(pulls(at, gauge)[0], axis=0), np.diff(motions[..., :3], axis=0)
        for n, _, _ in gauge.spans:
            square, (velocity, acceleration) = (spans[n] ** 2).sum(axis=1), changes[n]
            across = (np.cross(spans[n], velocity) ** 2).sum(axis=1) / square
            found[:, k] += ((spans[n] * acceleration).sum(axis=1) + across) / np.sqrt(square)
    return found


@cache
def _curvatures(formula: Formula) -> list[tuple[int, int, sympy.Expr]]:
    return [
        (i, j, slope.diff(sympy.Symbol(name)))
        for i, slope in enumerate(formula.slopes)
        for j, name in enumerate(formula.arguments)
    ]


def _value(at: ClosedConfiguration, formula: Formula, expression: sympy.Expr) -> Any:
    given = {name: at.q[:, at.linkage.entry_of(name)] for name in formula.arguments}
    values = {**at.linkage.values, **given}

    def call(name: str, a: Any, *rest: Any) -> Any:
        if name == "atan2" and np.iscomplexobj(a + (b := rest[0])):  # NumPy's is for reals alone
            turn = (b.real * a.imag - a.real * b.imag) / (a.real**2 + b.real**2)
            return np.atan2(a.real, b.real) + 1j * turn
        return getattr(np, name)(a, *rest)

    with np.errstate(all="ignore"):
        return fold(expression, lambda a: values[a.name] if a.is_Symbol else np.float64(a), call)

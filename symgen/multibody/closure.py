"""The closure of one loop, in position, velocity and acceleration, seen in one link's axes.

A ball gives three rows. A weld gives three angular rows before those. A gauge gives one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symgen.ir.calculus import jacobian
from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.multibody.configuration import Configuration, Parts, combined
from symgen.multibody.gauges import measured, measured_rate
from symgen.multibody.links import Gauge, Link, Loop, Variable
from symgen.multibody.motion import Rates, TreeMotion
from symgen.multibody.relations import Relations


def row_weights(loop: Loop, size: float) -> np.ndarray:
    if isinstance(loop, Gauge):
        return np.array([1 / loop.variable.scale])
    return np.repeat([1 / size] if loop.ball else [1, 1 / size], 3)


def closure_residual(
    loop: Loop, frame: Link, configuration: Configuration
) -> tuple[np.ndarray, Scalar]:
    """What the loop lacks to close, to first order; and the cosine of its angular part."""
    if isinstance(loop, Gauge):
        miss = measured(loop, configuration) - configuration.position(loop.variable).value
        return np.array([miss]), configuration.graph.one
    points = [configuration.location(end.link, end.at.offset, loop.root) for end in loop.ends]
    shift = configuration.express(combined(points[0], points[1], -1), frame)
    if loop.ball:
        return shift, configuration.graph.one
    here, there = (configuration.axes(end, frame).T for end in loop.ends)
    turn = sum(cross(b, a) for a, b in zip(here, there, strict=True))
    return np.concatenate([np.asarray(turn) * 0.5, shift]), ((here * there).sum() - 1) * 0.5


def closure_rate(
    loop: Loop,
    frame: Link,
    configuration: Configuration,
    relations: Relations,
    rates: Rates,
    accelerations: Rates | None = None,
    task_omega: np.ndarray | None = None,
) -> np.ndarray:
    """The velocity of one end against the other or, given accelerations, its acceleration."""

    def seen_from(root: Link) -> TreeMotion:
        return TreeMotion(
            configuration, relations, rates, accelerations, root=root, task_omega=task_omega
        )

    motion = seen_from(loop.root)
    if isinstance(loop, Gauge):
        order, own = (
            (1, motion.rate) if accelerations is None else (2, motion.variable_acceleration)
        )
        return np.array([measured_rate(loop, seen_from, order) - own(loop.variable)])
    angular, linear = (
        (motion.angular_velocity, motion.velocity)
        if accelerations is None
        else (motion.angular_acceleration, motion.acceleration)
    )
    pairs: list[list[Parts]] = [] if loop.ball else [[angular(end.link) for end in loop.ends]]
    pairs.append([linear(end.link, end.at.offset) for end in loop.ends])
    return np.concatenate([configuration.express(combined(a, b, -1), frame) for a, b in pairs])


def constraint_jacobian(
    loop: Loop,
    frame: Link,
    configuration: Configuration,
    relations: Relations,
    variables: Sequence[Variable],
) -> np.ndarray:
    """The closure_rate for a unit rate of each variable."""
    probes = configuration.graph.probes(len(variables))
    rates = dict(zip(variables, probes, strict=True))
    return jacobian(list(closure_rate(loop, frame, configuration, relations, rates)), probes)

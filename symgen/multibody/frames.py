"""The pose and motion of a named frame, which an index chooses at run time.

Where the index is a constant, as in a compiled function, only that frame's work is left.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from symgen.ir import operations as op
from symgen.ir.dense import cross
from symgen.ir.graph import Scalar
from symgen.multibody.geometry import IDENTITY, Transform
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import LinkFrame
from symgen.multibody.motion import TreeMotion


class ChosenFrame:
    """Vectors are in base axes, and at the frame's origin."""

    def __init__(self, kinematics: Kinematics, index: Scalar) -> None:
        self._configuration, self._index = kinematics.configuration, index
        self._tree = tree = kinematics.tree
        frames = list(kinematics.mechanism.frames.values())
        self._bodies = [frame.body for frame in frames]
        self._pose_of = cache(lambda body: self._configuration.pose(self._carrier(body)))
        placed = [
            self._carrier(f.body).at.inverse()
            @ tree.bodies[f.body].at
            @ kinematics.geometry.frame(f.frame)
            for f in frames
        ]
        within, carrier = (
            self._transform(placed),
            self._transform(list(map(self._pose_of, self._bodies))),
        )
        self.pose, self._arm = carrier @ within, carrier.rotation @ within.offset

    def twist(self, motion: TreeMotion) -> np.ndarray:
        velocity, omega = self._of_body(lambda body: self._body_motion(body, motion, False))
        return np.concatenate([velocity + cross(omega, self._arm), omega])

    def twist_rate(self, motion: TreeMotion) -> np.ndarray:
        omega, arm = self.twist(motion)[3:], self._arm
        linear, alpha = self._of_body(lambda body: self._body_motion(body, motion, True))
        return np.concatenate([linear + cross(alpha, arm) + cross(omega, cross(omega, arm)), alpha])

    def _carrier(self, body: str) -> LinkFrame:
        """The body's link or, for a strut, a frame on the line about which it does not spin."""
        mounted, line = self._tree.bodies[body], self._tree.lines.get(body)
        return mounted.then(line) if line else LinkFrame(mounted.link, IDENTITY)

    def _body_motion(self, body: str, motion: TreeMotion, accelerating: bool) -> np.ndarray:
        (link, at), express = self._carrier(body), self._configuration.express
        linear = (motion.acceleration if accelerating else motion.velocity)(link, at.offset)
        angular = motion.of_body(body, link)[accelerating]
        axes = self._configuration.pose(LinkFrame(link, IDENTITY)).rotation
        return np.array([axes @ express(linear, link), axes @ angular])

    def _of_body(self, quantity: Callable[[str], np.ndarray]) -> np.ndarray:
        return self._chosen(list(map(cache(quantity), self._bodies)))

    def _transform(self, options: list[Transform]) -> Transform:
        rows = self._chosen([np.column_stack([t.rotation, t.offset]) for t in options])
        return Transform(rows[:, :3], rows[:, 3])

    def _chosen(self, options: Sequence[np.ndarray], first: int = 0) -> np.ndarray:
        """By bisection, in which neighbours that are equal cost nothing."""
        if not (half := len(options) // 2):
            return options[0] * self._index.graph.one
        lower, upper = (
            self._chosen(options[:half], first),
            self._chosen(options[half:], first + half),
        )
        above = self._index - (first + half - 0.5)
        choose = np.frompyfunc(lambda a, b: above.graph.call(op.SELECT, above, a, b), 2, 1)
        return np.asarray(choose(upper, lower))

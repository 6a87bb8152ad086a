"""The calls of a traced robot that are more than a kernel: they take options, or name results."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symgen.ir.graph import Check, Fault
from symgen.runtime.distribution import Sharing
from symgen.runtime.reactions import Reactions, given_efforts, named_reactions, task_load
from symgen.runtime.records import Manifest
from symgen.runtime.states import JointLayout, JointState, by_name
from symgen.tracing.arrays import Traced, nodes


class TracedStatics:
    """Each is as the method of `Robot`, for one state."""

    kernel: Callable[..., Any]
    _manifest: Manifest
    _trace: Any

    def body_poses(self, x: Any) -> dict[str, np.ndarray]:
        return by_name(self._manifest["bodies"], self.kernel("body_poses", x), -3)

    def joint_states(self, x: Any, xd: Any = None, xdd: Any = None) -> dict[str, JointState]:
        layout = JointLayout(self._manifest)
        rates = (layout.rest if given is None else given for given in (xd, xdd))
        return layout.named(*self.kernel("joint_states", x, *rates))

    def reactions(
        self, x: Any, xd: Any, xdd: Any, tau: Any = None, wrench: Any = None
    ) -> Reactions:
        manifest = self._manifest
        rest = given_efforts(manifest, tau), *task_load(manifest, "reactions", wrench)
        return named_reactions(manifest, *self.kernel("reactions", x, xd, xdd, *rest))

    def distribute(
        self, x: Any, xd: Any, xdd: Any, minimize: str = "effort", joints: Any = None,
        wrench: Any = None, *, idle: Any = (), limits: Any = False,
    ) -> Any:  # fmt: skip
        """The limits may be traced too."""
        graph, manifest = self._trace.graph, self._manifest
        varying = isinstance(limits, Traced) or (
            isinstance(limits, list | tuple) and any(isinstance(each, Traced) for each in limits)
        )
        stand_in = np.ones(nodes(graph, limits).shape).tolist() if varying else limits
        sharing = Sharing.of(manifest, minimize, joints, idle, stand_in)
        if varying:
            each = np.broadcast_to(nodes(graph, limits), len(manifest["actuators"]))
            sharing = sharing._replace(limits=Traced(graph, each))
        load = task_load(manifest, "distribute", wrench)
        tau = self.kernel(sharing.kernel, x, xd, xdd, *sharing.arguments, *load)
        if not sharing.arguments and sharing.limits is not None:
            room = nodes(graph, np.min(sharing.limits - abs(tau))).item()
            check = Check(Fault("limit", "it has no spare actuators"), -1e-30, 0)
            self._trace.checks.append(graph.checked(room, room, check))
        return tau

"""The calls of a traced robot that close contacts, or depend on which are closed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from symgen.errors import listing
from symgen.ir.graph import Check, Fault, Scalar
from symgen.ir.roots import largest
from symgen.runtime.contacts import ROWS, checked_contacts
from symgen.runtime.records import Manifest
from symgen.tracing.arrays import Traced, TracingError, nodes


class Undeclared(BaseException):
    """Stops a trace, which starts again on a folder that declares these contacts too."""

    def __init__(self, contacts: dict[str, str]) -> None:
        self.contacts = contacts


class TracedContacts:
    """Each is as the method of `Robot`, for one state.

    The closed contacts are those of whichever robot runs, until `with_contacts` fixes them.
    """

    kernel: Callable[..., Any]
    _manifest: Manifest
    _trace: Any
    _dynamics: Any
    _changed: dict[Scalar, Scalar]
    _closed: dict[str, str]
    _now: Callable[[list[Scalar]], np.ndarray]
    _with: Callable[..., Any]

    @property
    def contacts(self) -> dict[str, str]:
        """A function that knows which are closed holds only while just those are."""
        graph, flags = self._trace.graph, self._flags
        changes = [abs(now - then) for now, then in zip(flags, self._as_flags(self._closed))]  # noqa: B905
        if any(changes):
            check = Check(Fault("switched", listing(self._closed) or "none"), -1.0, 1.0)
            self._trace.checks.append(graph.checked(margin := -largest(changes), margin, check))
        return dict(self._closed)

    def with_contacts(self, contacts: Mapping[str, str]) -> Any:
        closed = checked_contacts(contacts, self._manifest)
        for name, kind in closed.items():
            if self._trace.kinds.setdefault(name, kind) != kind:
                raise TracingError(f"in one function, '{name}' is either a point or a weld")
        if not closed.items() <= self._manifest["contacts"].items():
            raise Undeclared(self._trace.kinds)
        flags = zip(self._dynamics.closed, self._as_flags(closed), strict=True)
        robot = self._with(self._changed | dict(flags))
        robot._closed = closed
        return robot

    def contact_forces(self, x: Any, xd: Any, tau: Any, wrench: Any = None) -> Mapping[str, Any]:
        if not self._manifest["contacts"]:
            return {}
        return self._with_forces("constrained_dynamics", x, xd, tau, wrench)[1]

    def contact_inverse_dynamics(
        self, x: Any, xd: Any, xdd: Any, wrench: Any = None
    ) -> tuple[Any, Mapping[str, Any]]:
        return self._with_forces("constrained_inverse_dynamics", x, xd, xdd, wrench)

    def impact(self, x: Any, xd: Any, restitution: Any = 0) -> Any:
        if not self._manifest["contacts"]:
            return Traced(self._trace.graph, nodes(self._trace.graph, xd).copy())
        return self.kernel("constrained_impact", x, xd, self._flags, restitution)

    @property
    def _flags(self) -> np.ndarray:
        return self._now(self._dynamics.closed)

    def _as_flags(self, closed: Mapping[str, str]) -> list[Scalar]:
        return [self._trace.graph.scalar(name in closed) for name in self._manifest["contacts"]]

    def _with_forces(
        self, name: str, x: Any, xd: Any, third: Any, wrench: Any
    ) -> tuple[Any, _Forces]:
        loads = {"wrench": wrench}
        if isinstance(wrench, Mapping):
            forces = [self.kernel("load_force", x, *load) for load in wrench.items()]
            loads = {"force": sum(forces) if forces else None}
        result, wrenches = self.kernel(name, x, xd, third, self._flags, **loads)
        declared = enumerate(self._manifest["contacts"].items())
        return result, _Forces(
            self, {key: wrenches[k, : ROWS[kind]] for k, (key, kind) in declared}
        )


class _Forces(Mapping[str, Any]):
    """Any declared contact has a force, zero while it is open. Only a listing asks which are."""

    def __init__(self, robot: TracedContacts, forces: dict[str, Any]) -> None:
        self._robot, self._forces = robot, forces

    def __getitem__(self, name: str) -> Any:
        return self._forces[name]

    def __contains__(self, name: object) -> bool:
        return name in self._robot.contacts

    def __iter__(self) -> Iterator[str]:
        return iter(self._robot.contacts)

    def __len__(self) -> int:
        return len(self._robot.contacts)

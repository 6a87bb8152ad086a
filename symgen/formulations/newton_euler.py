"""Every body's Newton-Euler equation, in one sparse linear system.

Huang, Han, Li, Xu and Wu (2024). The unknowns are every joint's wrench and the drives' efforts.
Each body gives six equations. Each freedom of a joint gives one more: along it, the joint passes on
only what drives, couplings, springs and friction apply. A length is such a joint, whose one force
acts at each of its points.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import gmres, splu

from symgen.assembly.home import Assembly
from symgen.assembly.reading import Source
from symgen.assembly.tolerances import NOISE
from symgen.errors import InputError, SingularError, SymgenError
from symgen.formulations import gauges
from symgen.formulations.arguments import checked, flat, shaped
from symgen.formulations.formulation import Formulation
from symgen.formulations.kinematics import ClosedConfiguration, KinematicState, times
from symgen.formulations.losses import Losses
from symgen.formulations.properties import Properties
from symgen.mechanism.gauges import Length
from symgen.rotations import skew

System = tuple[sparse.csc_array, np.ndarray]


class NewtonEuler(Formulation):
    """`iterations` bounds GMRES, and by default is ample."""

    def __init__(
        self,
        mechanism: Source | Assembly,
        solver: Literal["direct", "gmres"] = "direct",
        iterations: int | None = None,
    ) -> None:
        if solver not in ("direct", "gmres"):
            raise InputError(f"solver must be 'direct' or 'gmres', not {solver!r}")
        if iterations is not None and iterations < 1:
            raise InputError("iterations must be at least 1")
        super().__init__(mechanism)
        self.solver, self.iterations = solver, iterations
        self._square = len(self.actuators) == len(self.velocities) and self.assembly.fully_actuated

    def force(self, state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
        idle = np.zeros((len(loads), len(self.actuators)))
        return self._drives(state, properties, loads, idle)

    def lossless_efforts(
        self, state: KinematicState, properties: Properties, loads: np.ndarray
    ) -> np.ndarray:
        if not self._square:
            return super().lossless_efforts(state, properties, loads)
        return self._drives(state, properties, loads, None)

    def reactions(
        self,
        x: ArrayLike,
        xd: ArrayLike,
        xdd: ArrayLike,
        tau: ArrayLike | None = None,
        wrench: ArrayLike | None = None,
    ) -> dict[str, np.ndarray]:
        """Each joint's wrench: the least-norm ones, where rigid bodies leave a choice."""
        if tau is None:
            tau = self.inverse_dynamics(x, xd, xdd, wrench)
        tau = checked("tau", tau, len(self.actuators))
        batch, state, loads = self._state(x, xd, xdd, wrench, tau)
        wrenches = self.wrenches(state, self.properties, loads, flat(batch, tau))
        names = self.mechanism.joints_and_lengths
        return {name: shaped(batch, wrenches[:, k]) for k, name in enumerate(names)}

    def system(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> System:
        """One state's matrix and right-hand side. Moments are divided by the mechanism's size."""
        batch, state, loads = self._state(x, xd, xdd, wrench)
        if batch:
            raise InputError("a system is for one state at a time")
        return next(self.systems(state, self.properties, loads, None))

    def wrenches(
        self, state: KinematicState, properties: Properties, loads: np.ndarray, tau: np.ndarray
    ) -> np.ndarray:
        """The joints' wrenches under `tau`, as an array."""
        tau = Losses(state, properties).delivered(tau)
        solutions = np.array([self.solve(*s) for s in self.systems(state, properties, loads, tau)])
        scaled = solutions[:, : 6 * len(self.mechanism.joints_and_lengths)].reshape(len(tau), -1, 6)
        return np.asarray(scaled * np.repeat([1, state.configuration.linkage.size], 3))

    def systems(
        self,
        state: KinematicState,
        properties: Properties,
        loads: np.ndarray,
        tau: np.ndarray | None,
    ) -> Iterator[System]:
        """The last unknowns are the efforts or, given `tau`, what the coordinates still lack."""
        configuration = state.configuration
        linkage, bodies, count = configuration.linkage, list(self.mechanism.bodies), len(loads)
        joints = [*self.mechanism.joints_and_lengths.values()]
        joints += [linkage.task] if linkage.task and tau is not None else []
        entries = np.flatnonzero([j is not linkage.task or j in joints for j in linkage.owners])
        # Dividing each freedom's equation by its lever leaves forces throughout.
        levers = np.where(linkage.kinds == "slide", 1, linkage.size)[entries]
        top, blocks = 6 * len(bodies), Blocks(count)
        for k, joint in enumerate(joints):
            if joint in linkage.gauges:
                continue
            point = configuration.child_frame(joint)[1]
            for body, sign in ((joint.child, 1), (joint.parent, -1)):
                if body != "base":
                    arm = (point - configuration.origins[:, bodies.index(body)]) / linkage.size
                    blocks.put(6 * bodies.index(body), 6 * k, sign * np.eye(6))
                    blocks.put(6 * bodies.index(body) + 3, 6 * k, sign * skew(arm))
            own = linkage.entries[joint]
            turn, slide = np.split(configuration.screws[:, own], 2, axis=-1)
            slide = slide + np.cross(turn, point[:, None])
            work = np.concatenate([slide, turn * linkage.size], axis=-1) / levers[own, None]
            blocks.put(top + (own[0] if len(own) else 0), 6 * k, work)
        for k, strut in enumerate(
            configuration.struts
        ):  # the moment against its spin, which is zero
            line = configuration.strut_lines[k][1][..., None]
            blocks.put(6 * bodies.index(strut.bodies[0]) + 3, 6 * len(joints) + k, line)
        column = 6 * len(joints) + len(configuration.struts)
        self._put_gauges(blocks, configuration, levers, column)
        column += len(linkage.gauges)
        drives = np.vstack([linkage.couplings[:, :-1], self._driven(configuration, tau)])[
            :, entries
        ]
        drives = drives / levers
        drives /= np.linalg.norm(drives, axis=1, keepdims=True)
        blocks.put(top, column, -drives.T)

        applied = -properties.resistance(state)
        if tau is not None:
            applied += tau @ linkage.actuators[:, :-1]
        needs = _needs(state, properties, loads) / np.repeat([1, linkage.size], 3)
        rights = np.hstack([needs.reshape(count, -1), applied[:, entries] / levers])
        rights = np.pad(rights, [(0, 0), (0, 6 * len(self.mechanism.lengths))])
        return zip(blocks.matrices((rights.shape[1], column + len(drives))), rights, strict=True)

    def _put_gauges(
        self, blocks: Blocks, at: ClosedConfiguration, levers: np.ndarray, first: int
    ) -> None:
        """Each gauge's push is an unknown, from the column `first` on. Six more equations at the
        end make a length's wrench that push on its last body."""
        linkage, top, slopes = at.linkage, 6 * len(self.mechanism.bodies), gauges.slopes(at)
        for k, gauge in enumerate(linkage.gauges):
            if not isinstance(gauge, Length):
                row = slopes[:, k, : len(levers)] / levers
                blocks.put(top, first + k, (row / abs(row).max(axis=1, keepdims=True))[..., None])
                continue
            blocks.put(top + linkage.entry_of(gauge.name), first + k, np.ones((1, 1)))
            for (body, _), point, push in zip(gauge.points, *gauges.pulls(at, gauge), strict=True):
                if body != "base":
                    arm = (point - at.origins[:, at.index(body)]) / linkage.size
                    wrench = np.hstack([push, np.cross(arm, push)])
                    blocks.put(6 * at.index(body), first + k, wrench[..., None])
            below = top + len(levers) + 6 * k
            blocks.put(below, 6 * (len(self.mechanism.joints) + k), np.eye(6))
            blocks.put(below, first + k, -gauges.last_direction(at, gauge)[..., None])

    def solve(self, matrix: sparse.csc_array, right: np.ndarray) -> np.ndarray:
        """One system's solution: the least-norm one, if it has more unknowns than equations."""
        rows, columns = matrix.shape
        if columns > rows:
            bordered = sparse.block_array([[sparse.eye_array(columns), matrix.T], [matrix, None]])
            return self.solve(bordered.tocsc(), np.append(np.zeros(columns), right))[:columns]
        if columns < rows:
            raise SingularError("the mechanism can move with its actuators locked")
        if self.solver == "direct":
            try:
                factors = splu(matrix)
            except RuntimeError:
                raise SingularError("the Newton-Euler system is singular") from None
            solution = factors.solve(right)
            return np.asarray(solution + factors.solve(right - matrix @ solution))
        most = self.iterations or 4 * rows
        restart = min(most, rows)
        solution, _ = gmres(matrix, right, rtol=NOISE, restart=restart, maxiter=most // restart)
        left = np.linalg.norm(matrix @ solution - right)
        if not left <= NOISE * (np.linalg.norm(right) + np.linalg.norm(solution)):
            raise SymgenError(
                f"GMRES did not converge in {most} iterations: {left / np.linalg.norm(right):.1e} "
                "of the residual is left. Allow it more, or use solver='direct'."
            )
        return np.asarray(solution)

    def _driven(self, configuration: ClosedConfiguration, tau: np.ndarray | None) -> np.ndarray:
        return configuration.linkage.actuators[:, :-1] if tau is None else configuration.coordinates

    def _drives(
        self,
        state: KinematicState,
        properties: Properties,
        loads: np.ndarray,
        tau: np.ndarray | None,
    ) -> np.ndarray:
        linkage, rows = state.configuration.linkage, self._driven(state.configuration, tau)
        solutions = np.array([self.solve(*s) for s in self.systems(state, properties, loads, tau)])
        levers = np.where(linkage.kinds == "slide", 1, linkage.size)
        return np.asarray(solutions[:, -len(rows) :] / np.linalg.norm(rows / levers, axis=1))


def _needs(state: KinematicState, properties: Properties, loads: np.ndarray) -> np.ndarray:
    """The force, and the moment about its origin, that each body needs from its joints."""
    origins = state.configuration.origins
    tensors, moments, masses = properties.inertias(state.configuration)
    omega, alpha = state.twists[..., :3], state.twist_rates[..., :3]
    acceleration = state.at_points(origins)[1] - properties.gravity
    force = masses[:, None] * acceleration + np.cross(alpha, moments)
    force += np.cross(omega, np.cross(omega, moments)) - loads[..., 3:]
    moment = times(tensors, alpha) + np.cross(omega, times(tensors, omega))
    moment += np.cross(moments, acceleration) - loads[..., :3] + np.cross(origins, loads[..., 3:])
    return np.concatenate([force, moment], axis=-1)


class Blocks:
    """Sparse matrices of one pattern, one for each state, put together from dense blocks."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def put(self, row: int, column: int, block: np.ndarray) -> None:
        block = np.broadcast_to(block, (self._count, *block.shape[-2:]))
        rows, columns = np.nonzero(block.any(axis=0))
        self._parts.append((block[:, rows, columns], row + rows, column + columns))

    def matrices(self, shape: tuple[int, int]) -> Iterator[sparse.csc_array]:
        values, rows, columns = (np.hstack(part) for part in zip(*self._parts, strict=True))
        return (sparse.csc_array((own, (rows, columns)), shape=shape) for own in values)

"""Every body's Newton-Euler equation, in one sparse linear system.

Huang, Han, Li, Xu and Wu (2024). The unknowns are every joint's wrench and the drives' efforts.
Each body gives six equations. Each freedom of a joint gives one more: along it, the joint passes on
only what drives, couplings, springs and friction apply.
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
from symgen.errors import InputError, SingularError, SymgenError
from symgen.formulations.formulation import Formulation, checked, flat, shaped
from symgen.formulations.kinematics import Motion, Posture, times
from symgen.formulations.properties import Properties
from symgen.rotations import skew

RESIDUAL = 1e-13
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
        self._square = len(self.actuators) == len(self.home) and self.assembly.fully_actuated

    def force(self, motion: Motion, properties: Properties, loads: np.ndarray) -> np.ndarray:
        idle = np.zeros((len(loads), len(self.actuators)))
        return self._drives(motion, properties, loads, idle)

    def efforts(self, motion: Motion, properties: Properties, loads: np.ndarray) -> np.ndarray:
        if not self._square:
            return super().efforts(motion, properties, loads)
        return self._drives(motion, properties, loads, None)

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
        batch, motion, loads = self._state(x, xd, xdd, wrench, tau.shape[:-1])
        wrenches = self.wrenches(motion, self.properties, loads, flat(batch, tau))
        return {name: shaped(batch, wrenches[:, k]) for k, name in enumerate(self.mechanism.joints)}

    def system(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None
    ) -> System:
        """One state's matrix and right-hand side. Moments are divided by the mechanism's size."""
        batch, motion, loads = self._state(x, xd, xdd, wrench)
        if batch:
            raise InputError("a system is for one state at a time")
        return next(self.systems(motion, self.properties, loads, None))

    def wrenches(
        self, motion: Motion, properties: Properties, loads: np.ndarray, tau: np.ndarray
    ) -> np.ndarray:
        """The joints' wrenches under `tau`, as an array."""
        solutions = np.array([self.solve(*s) for s in self.systems(motion, properties, loads, tau)])
        scaled = solutions[:, : 6 * len(self.mechanism.joints)].reshape(len(tau), -1, 6)
        return np.asarray(scaled * np.repeat([1, motion.posture.linkage.size], 3))

    def systems(
        self, motion: Motion, properties: Properties, loads: np.ndarray, tau: np.ndarray | None
    ) -> Iterator[System]:
        """The last unknowns are the efforts or, given `tau`, what the coordinates still lack."""
        posture = motion.posture
        linkage, bodies, count = posture.linkage, list(self.mechanism.bodies), len(loads)
        joints = linkage.joints if tau is not None else list(self.mechanism.joints.values())
        entries = np.concatenate([linkage.entries[joint] for joint in joints])
        # Dividing each freedom's equation by its lever leaves forces throughout.
        levers = np.where(linkage.kinds == "slide", 1, linkage.size)[entries]
        top, blocks = 6 * len(bodies), Blocks(count)
        for k, joint in enumerate(joints):
            point = posture.placement.ends[joint][1][:, :3, 3]
            for body, sign in ((joint.child, 1), (joint.parent, -1)):
                if body != "base":
                    arm = (point - posture.placement.poses[body][:, :3, 3]) / linkage.size
                    blocks.put(6 * bodies.index(body), 6 * k, sign * np.eye(6))
                    blocks.put(6 * bodies.index(body) + 3, 6 * k, sign * skew(arm))
            own = linkage.entries[joint]
            turn, slide = np.split(linkage.at_point(posture.screws[:, own], point), 2, axis=-1)
            work = np.concatenate([slide, turn * linkage.size], axis=-1) / levers[own, None]
            blocks.put(top + (own[0] if len(own) else 0), 6 * k, work)
        for k, strut in enumerate(posture.struts):  # the moment against its spin, which is zero
            line = strut.line(posture.placement)[1][..., None]
            blocks.put(6 * bodies.index(strut.bodies[0]) + 3, 6 * len(joints) + k, line)
        drives = np.vstack([linkage.couplings[:, :-1], self._driven(posture, tau)])[:, entries]
        drives = drives / levers
        drives /= np.linalg.norm(drives, axis=1, keepdims=True)
        blocks.put(top, 6 * len(joints) + len(posture.struts), -drives.T)

        applied = -properties.resistance(motion)
        if tau is not None:
            applied += tau @ linkage.actuators[:, :-1]
        needs = _needs(motion, properties, loads) / np.repeat([1, linkage.size], 3)
        rights = np.hstack([needs.reshape(count, -1), applied[:, entries] / levers])
        width = 6 * len(joints) + len(posture.struts) + len(drives)
        return zip(blocks.matrices((rights.shape[1], width)), rights, strict=True)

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
        solution, _ = gmres(matrix, right, rtol=RESIDUAL, restart=restart, maxiter=most // restart)
        left = np.linalg.norm(matrix @ solution - right)
        if not left <= RESIDUAL * (np.linalg.norm(right) + np.linalg.norm(solution)):
            raise SymgenError(
                f"GMRES did not converge in {most} iterations: {left / np.linalg.norm(right):.1e} "
                "of the residual is left. Allow it more, or use solver='direct'."
            )
        return np.asarray(solution)

    def _driven(self, posture: Posture, tau: np.ndarray | None) -> np.ndarray:
        return posture.linkage.actuators[:, :-1] if tau is None else posture.coordinates

    def _drives(
        self, motion: Motion, properties: Properties, loads: np.ndarray, tau: np.ndarray | None
    ) -> np.ndarray:
        linkage, rows = motion.posture.linkage, self._driven(motion.posture, tau)
        solutions = np.array([self.solve(*s) for s in self.systems(motion, properties, loads, tau)])
        levers = np.where(linkage.kinds == "slide", 1, linkage.size)
        return np.asarray(solutions[:, -len(rows) :] / np.linalg.norm(rows / levers, axis=1))


def _needs(motion: Motion, properties: Properties, loads: np.ndarray) -> np.ndarray:
    """The force, and the moment about its origin, that each body needs from its joints."""
    origins = motion.posture.origins
    tensors, moments, masses = properties.inertias(motion.posture)
    omega, alpha = motion.twists[..., :3], motion.twist_rates[..., :3]
    velocity = motion.twists[..., 3:] + np.cross(omega, origins)
    lift = motion.twist_rates[..., 3:] + np.cross(alpha, origins) + np.cross(omega, velocity)
    lift = lift - properties.gravity
    force = masses[:, None] * lift + np.cross(alpha, moments)
    force += np.cross(omega, np.cross(omega, moments)) - loads[..., 3:]
    moment = times(tensors, alpha) + np.cross(omega, times(tensors, omega))
    moment += np.cross(moments, lift) - loads[..., :3] + np.cross(origins, loads[..., 3:])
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

"""Solvers whose steps depend on the numbers, so that they are loops in a back end."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symgen.ir import operations as op
from symgen.ir.graph import Fault, Graph


class Procedure(NamedTuple):
    """Its results take the place of its first arguments. It needs `room` numbers besides those,
    takes at most `steps` iterations, and fails with one of its `faults`."""

    name: str
    purpose: str
    sizes: tuple[int, ...]
    room: int = 0
    steps: int = 0
    faults: tuple[Fault, ...] = ()

    @property
    def symbol(self) -> str:
        return "_".join(map(str, (self.name, *self.sizes)))

    def results(self, graph: Graph, count: int, *arrays: Any) -> np.ndarray:
        arguments = [entry for array in arrays for entry in np.ravel(array)]
        return op.entries(graph.call(op.PROCEDURE, *arguments, data=self), count)


def without_span(
    graph: Graph, vector: np.ndarray, rows: np.ndarray, rank: int
) -> tuple[np.ndarray, np.ndarray]:
    """The vector less its part along rows of this rank; and 1 for each entry that they reach."""
    width = len(vector)
    procedure = Procedure("projection", "the least-norm reaction", (len(rows), width, rank))
    results = procedure.results(graph, 2 * width, vector, rows)
    return results[:width], results[width:]


class Aim(NamedTuple):
    """The norm of `offsets + change @ slopes`, less its part along the `ignored` rows, which have
    at most this `rank`. The entries of both matrices are of about unit size."""

    offsets: np.ndarray
    slopes: np.ndarray
    ignored: np.ndarray
    rank: int = 0


def distributed(
    graph: Graph, tau: np.ndarray, jacobian: np.ndarray, limits: Any, idle: Any,
    aim: Aim | None, peak: bool = False,
) -> np.ndarray:  # fmt: skip
    """The efforts with the same `jacobian.T @ tau` as these least-norm ones, within the limits and
    zero where `idle`, that have the least `aim` or `peak`, and of those the least norm."""
    (m, n), none = jacobian.shape, np.zeros((0, 0))
    offsets, slopes, ignored, rank = aim or Aim(none, none, none)
    spare, terms, steps = m - n, len(offsets), most_steps(m, n)
    faults = (
        Fault("uncontrolled", "actuators that are not idle"),
        Fault("limit", "no sharing of the efforts keeps within them"),
        Fault("unsettled", f"the sharing of the efforts, in {steps} steps"),
    )
    room = m * (m + 1) + spare * (m + terms) + 2 * (spare + 1) * (spare + 3)
    sizes = m, n, terms, len(ignored), rank, int(peak)
    procedure = Procedure("distribution", "the distribution", sizes, room, steps, faults)
    return procedure.results(graph, m, tau, offsets, limits, idle, jacobian.T, slopes, ignored)


def most_steps(actuators: int, coordinates: int) -> int:
    """Each step makes one limit bind, or frees one, or raises the peak."""
    return 4 * actuators * (actuators - coordinates + 1)

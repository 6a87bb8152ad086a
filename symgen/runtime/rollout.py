"""Many trajectories at once, at a fixed step, in compiled code."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np

from symgen.coordinates import Layout
from symgen.errors import BuildError, InputError, within_memory
from symgen.runtime.arrays import as_numbers, batch_shape
from symgen.runtime.choices import check_choice
from symgen.runtime.faults import state_error
from symgen.runtime.kernel import WIDEST_LANES, check_options
from symgen.runtime.kernel_set import KernelSet
from symgen.runtime.machine import core_count
from symgen.runtime.threads import shared_out

EVALUATIONS = {"rk4": 4, "euler": 1}  # in a step


def rollout(
    kernels: KernelSet, x: Any, xd: Any, tau: Any, step: float, method: str,
    errors: str, threads: int | None,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    check_options(errors, threads)
    check_choice("method", method, EVALUATIONS)
    if not (isinstance(step, Real) and 0 < step < np.inf):
        raise InputError(f"step must be a positive number, not {step!r}")
    if not (size := kernels.manifest["memory_size"]):
        raise BuildError(f"{kernels.folder.path} was built before rollout. Build it again.")
    kernel = kernels.prepared("forward_dynamics")
    (nq,), (n,), (m,) = (kernel.arguments[name] for name in ("x", "xd", "tau"))
    x, xd, tau = as_numbers(x, "x", nq), as_numbers(xd, "xd", n), as_numbers(tau, "tau", m)
    if tau.ndim < 2:
        raise InputError(f"tau must have a row for each step, (..., T, {m}), not {tau.shape}")
    batch = batch_shape({"x": x, "xd": xd, "each step's tau": np.empty((*tau.shape[:-2], 0))})
    count, steps = math.prod(batch), tau.shape[-2]
    layout = Layout(n, kernels.manifest["quaternions"])
    scales = np.take(kernels.manifest["scales"], layout.velocity_of)
    with within_memory(f"rolling out {count} by {steps} steps", "Take fewer at a time."):
        both = np.split(np.empty(count * steps * (nq + n)), [count * steps * nq])
        xs, xds = both[0].reshape(count, steps, nq), both[1].reshape(count, steps, n)
        tau = np.ascontiguousarray(np.broadcast_to(tau, (*batch, steps, m)), float)
        starts, memories = np.empty((*batch, nq + n)), np.empty((count, size))
    starts[..., :nq], starts[..., nq:] = x, xd
    starts, tau = starts.reshape(count, nq + n), tau.reshape(count, steps, m)
    codes = np.zeros(count)
    if kernels.memory is not None:
        memories[:] = kernels.memory

    # Pieces are short in both directions, so that Ctrl-C is prompt.
    work = kernel.rows_for_a_thread // EVALUATIONS[method] + 1
    span = work // WIDEST_LANES + 1
    workers = max(1, min(count * min(span, steps) // work, threads or core_count()))
    together = min(work // min(span, steps or 1), -(-count // workers)) or 1
    together += -together % WIDEST_LANES

    def piece(first: int) -> None:
        own = kernel.compiled.rollouts(
            size, scales, tau, xs, xds, step, method == "euler", *layout.quaternions
        )
        fresh = kernels.memory is None and not begin
        own.run(first, min(first + together, count), begin, end, starts, memories, codes, fresh)

    for begin in range(0, steps, span):
        end = min(begin + span, steps)
        shared_out(piece, range(0, count, together), workers)
        starts = np.hstack([xs[:, end - 1], xds[:, end - 1]])

    if codes.any() and errors == "raise":
        own = int(np.flatnonzero(codes)[0])
        lost = int(np.isnan(xs[own, :, 0]).argmax())
        kind, who = kernel.faults[int(codes[own]) - 1]
        if kind == "not_finite":
            who = "the state" if np.isfinite(tau[own, lost]).all() else "tau"
        raise state_error("rollout", kind, who, (*map(int, np.unravel_index(own, batch)), lost))
    if kernels.memory is not None and not batch and not codes.any():
        kernels.memory[:] = memories[0]
    return xs.reshape(*batch, steps, nq), xds.reshape(*batch, steps, n)

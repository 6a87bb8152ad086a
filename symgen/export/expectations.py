"""What each function should return at seeded states, by code that shares nothing with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgen.building.cached_folder import cached_twin
from symgen.errors import InputError, SingularError, StateError, listing
from symgen.export.functions import Function, Port
from symgen.export.references import REFERENCES
from symgen.export.samples import Sample
from symgen.kernels import KERNELS
from symgen.runtime.arrays import as_numbers
from symgen.runtime.robot import Robot, kernel_set
from symgen.tracing.compiled import Compiled

MOST_FRAMES = 8
VANISHING = 1e-6
# These may vanish but for rounding, as in a level mechanism or a gantry.
PEERS = {
    "gravity": "generalized_force",
    "coriolis_matrix": "mass_matrix",
    "potential_energy": "kinetic_energy",
    "disagreement": "inverse_kinematics",
    "frame_bias": "jacobian",
}


class UncheckedError(InputError):
    """There is nothing to check a function against."""


@dataclass(frozen=True)
class Cases:
    """A row for each state, from the plain sample and the changed one in turn. A tracker `starts`
    near each. Errors are measured against `scales`, of which each output has one."""

    inputs: np.ndarray
    expected: np.ndarray
    starts: np.ndarray
    scales: list[float]

    @classmethod
    def of(cls, function: Function, parts: Sequence[Sequence[np.ndarray]], peer: float) -> Cases:
        """Each of the two parts has its inputs, its expected values and its starts."""
        count = min(len(part[0]) for part in parts)
        inputs, expected, starts = (
            np.stack([rows[:count] for rows in pair], axis=1).reshape(2 * count, -1)
            for pair in zip(*parts, strict=True)
        )
        ends = np.cumsum([port.width for port in function.outputs])[:-1]
        sizes = [float(np.nanmax(abs(e), initial=0)) for e in np.split(expected, ends, axis=1)]
        peer = max(float(peer), *sizes) or 1.0
        return cls(inputs, expected, starts, [s if s > VANISHING * peer else peer for s in sizes])


def of_kernel(function: Function, samples: Sequence[Sample]) -> Cases:
    """By the reference in its declaration, or else the formulation's method of its name."""
    name, plain, peer = function.name, samples[0], 0.0
    if name in PEERS:
        method, keys = getattr(plain.formulation, PEERS[name]), KERNELS[PEERS[name]].arguments
        peer = abs(method(*(plain[key] for key in keys if key != "wrench"))).max(initial=0)
    if "xdd" in KERNELS[name].outputs:
        masses = np.linalg.eigvalsh(plain.formulation.mass_matrix(plain["x"]))
        if not (masses[:, 0] > 0).all():
            raise SingularError("with these parameters, some motion moves no mass, or less")
    used = _suited(function, samples)
    return Cases.of(function, [_by_reference(function, s, s is plain) for s in used], peer)


def _by_reference(function: Function, sample: Sample, plain: bool) -> list[np.ndarray]:
    name, formulation = function.name, sample.formulation
    given = {port.key: _drawn(port, sample, plain) for port in function.inputs}
    if "tau" in given and "xdd" in given:
        given["xdd"] = sample.accelerations_under_tau()
    if "closed" in given:
        given |= formulation.contacts.drawn(given, sample.random)
    left_out = dict.fromkeys(given.keys() & {"limits", "idle", "joints"})
    if left_out and not plain:  # random ones could not be met
        options = formulation.statics.options(**{k: given[k] for k in given if k not in left_out})
        given, left_out = given | {key: options[key] for key in left_out}, {}
    own = KERNELS[name].reference
    reference = own or getattr(type(formulation), name, None)

    def expected(**exact: Any) -> np.ndarray:
        if not own and name in REFERENCES:
            return _rows([REFERENCES[name](sample)])
        if not reference:
            raise UncheckedError("its declaration has no reference to check it against")
        exact |= {"guess": sample["x"]} | left_out
        values = reference(formulation, **{key: exact.get(key, a) for key, a in given.items()})
        formulation.known = sample["x"], sample.configuration
        return _rows(values if function.outputs[1:] else [values])

    if not function.takes_frame:
        return [_rows(given.values()), expected(), _starts(sample)]
    frames = formulation.mechanism.frames
    steady = [k for k, frame in enumerate(frames.values()) if frame.body not in sample.spinning]
    chosen, count = sample.random.permutation(steady)[:MOST_FRAMES], len(sample["x"])
    given["frame"] = np.resize(chosen, count)
    each = np.array([expected(frame=list(frames)[k]) for k in chosen])
    rows = each[np.arange(count) % len(chosen), np.arange(count)]
    return [_rows(given.values()), rows, _starts(sample)]


def of_compiled(
    function: Function, step: Compiled, samples: Sequence[Sample], examples: Mapping[str, ArrayLike]
) -> Cases:
    """By the user's function itself, run uncompiled on the robot in double precision."""
    parts, folder = [], cached_twin(kernel_set(step.robot).folder)
    for sample in _suited(function, samples):
        robot, count = Robot(folder, sample.parameters), len(sample["x"])
        given = {
            port.key: _example(port, examples[port.key], count)
            if port.key in examples
            else _drawn(port, sample, False)
            for port in function.inputs
        }
        found, reason = {}, "its result is not finite"
        for k in range(count):
            try:
                with np.errstate(all="ignore"):
                    values = step.function(robot, **{key: a[k].copy() for key, a in given.items()})
            except StateError as error:
                reason = str(error)
                continue
            row = np.hstack([np.ravel(v) for v in (values if function.outputs[1:] else [values])])
            if np.isfinite(row).all():
                found[k] = row
        if not found:
            unknown = listing(port.key for port in function.inputs)
            raise UncheckedError(
                f"it fails at every state that was tried ({reason}). "
                f"Give examples of such of its arguments as need them: {unknown}."
            )
        inputs, kept = _rows(given.values()), list(found)
        parts.append([inputs[kept], np.array([*found.values()], float), _starts(sample)[kept]])
    return Cases.of(function, parts, 0.0)


def _suited(function: Function, samples: Sequence[Sample]) -> Sequence[Sample]:
    return [samples[0]] * 2 if function.needs_own_gravity else samples


def _drawn(port: Port, sample: Sample, plain: bool) -> np.ndarray:
    """An argument of a new kind is a nearby pose, if it has that shape, or else numbers near 1."""
    x, known = sample["x"], sample.arguments.get(port.key)
    if known is not None and known.shape[1:] == port.shape:
        return known
    if port.optional and plain:
        return np.zeros((len(x), *port.shape))
    if port.shape == x.shape[1:]:
        return sample.formulation.from_home(
            x, 1 - sample.random.uniform(0, 0.1, sample["xd"].shape)
        )
    return sample.random.uniform(0.5, 1.5, (len(x), *port.shape))


def _example(port: Port, example: ArrayLike, count: int) -> np.ndarray:
    """One value, or a row of them for the states to take in turn."""
    values = as_numbers(example, f"the example of {port.key}", *port.shape)
    if not values.size:
        raise InputError(f"the examples of {port.key} are empty")
    return np.resize(values, (count, *port.shape))


def _starts(sample: Sample) -> np.ndarray:
    return sample.formulation.from_home(sample["x"], 0.95)


def _rows(arrays: Any) -> np.ndarray:
    return np.hstack([np.reshape(a, (len(a), np.size(a) // len(a))) for a in arrays])

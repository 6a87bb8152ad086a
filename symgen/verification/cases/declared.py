"""Cases for any kernel that has none of its own, from the reference in its declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from symgen.assembly.tolerances import CLOSED
from symgen.kernels import KERNELS
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import COMPLEMENT, SLIGHT, Trial

MOST_FRAMES = 8


def declared(trial: Trial, name: str) -> Iterator[Case]:
    """One for each output. There are none if the kernel has no reference."""
    own = KERNELS[name].reference if name in KERNELS else None
    reference = own or getattr(type(trial.model), name, None)
    kernel = kernel_set(trial.robot).prepared(name)
    if not reference:
        return
    given = {key: _argument(trial, key, shape) for key, shape in kernel.arguments.items()}
    # Each derivative passes through the solves once more.
    driven = trial.assembly.fully_actuated
    condition = (trial.driven_condition if driven else trial.condition) ** 1.5
    if "tau" in given or "closed" in given:
        condition = np.maximum(condition, trial.condition * trial.mass_condition)
    if name == "inverse_dynamics_derivatives":
        condition = np.where(trial.at_a_kink(trial.loads), np.inf, condition)
    used = np.isfinite(condition)
    if "closed" in given and used.all():
        given |= trial.model.contacts.drawn(given, trial.random)
    elif "closed" in given:
        used, condition = used & False, condition + np.inf
    outputs = [np.zeros((len(used), *shape)) for shape in kernel.outputs.values()]
    if used.any():
        _fill(outputs, trial, reference, given, used)

    # An output that is zero but for rounding is held against the others, or a usual acceleration.
    largest = max(abs(v).max(initial=0) for v in outputs) if outputs[1:] else trial.states.pace**2
    floors = _derivative_floors(trial, name, given, used)
    for k, (output, expected) in enumerate(zip(kernel.outputs, outputs, strict=True)):
        # Their units are not known, so each entry is held against its own usual size.
        usual = abs(expected).sum(axis=0) / max(used.sum(), 1)
        size = usual.max(initial=0) if usual.max(initial=0) > CLOSED * largest else largest or 1.0
        yield Case(
            f"{name}, {output}" if outputs[1:] else name,
            "its declaration" if own else COMPLEMENT,
            partial(_found, name, k, given),
            expected,
            condition,
            np.maximum(np.maximum(usual, 10 * SLIGHT * size), floors.get(output, 0)),
        )


def _derivative_floors(
    trial: Trial, name: str, given: dict[str, np.ndarray], used: np.ndarray
) -> dict[str, np.ndarray]:
    """A derivative may cancel to zero, as a parallelogram's do. Its rounding is then that of the
    function itself, over a large change in the argument."""
    function = name.removesuffix("_derivatives")
    if function == name or not hasattr(trial.model, function) or not used.any():
        return {}
    values = np.zeros((len(used), len(trial.units if "tau" in given else trial.actuators)))
    _fill([values], trial, getattr(type(trial.model), function), given, used)
    by_x = np.outer(np.median(abs(values[used]), axis=0), 1 / trial.units)
    return {"by_x": by_x, "by_xd": by_x / trial.states.pace}


def _found(name: str, output: int, given: dict[str, np.ndarray], call: Call) -> np.ndarray:
    return call(name, output, **given)


def _argument(trial: Trial, name: str, shape: tuple[int, ...]) -> np.ndarray:
    """Those of the trial's states, and for an argument of a new kind, numbers near 1."""
    if name == "frame":  # a strut's frames may have any spin
        spinning = {body for strut in trial.assembly.struts for body in strut.bodies}
        frames = trial.mechanism.frames.values()
        chosen = trial.random.permutation(
            [k for k, f in enumerate(frames) if f.body not in spinning]
        )
        return np.resize(chosen[:MOST_FRAMES], (len(trial.x), *shape)).astype(float)
    known = trial.arguments | trial.load | trial.readings
    known |= {"tau": trial.random_efforts(), "guess": trial.guess()}
    known |= {"x0": trial.x, "x1": trial.x[::-1]}
    return known.get(name, trial.random.uniform(0.5, 1.5, (len(trial.x), *shape)))


def _fill(
    outputs: list[np.ndarray],
    trial: Trial,
    reference: Callable[..., Any],
    given: dict[str, np.ndarray],
    used: np.ndarray,
) -> None:
    """The reference takes a frame by its name, and its guess is the pose that it knows already."""
    model, names = copy(trial.model), list(trial.mechanism.frames)
    frames = given["frame"].ravel().astype(int) if "frame" in given else 0 * used
    for frame in np.unique(frames[used]):
        rows = used & (frames == frame)
        model.known = trial.x[rows], model.configuration(trial.configuration.q[rows])
        exact = {"guess": trial.x[rows], "frame": names[frame]}
        values = reference(model, **{key: exact.get(key, a[rows]) for key, a in given.items()})
        for output, value in zip(outputs, values if outputs[1:] else [values], strict=True):
            output[rows] = value

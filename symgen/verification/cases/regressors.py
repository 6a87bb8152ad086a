"""Cases for the regressors, and for the grouping of standard parameters into base ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.formulations.losses import columns
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.terms import StandardValues
from symgen.verification.trial import COMPLEMENT, Trial, covers

COLUMN_STATES = 16  # each column costs a whole evaluation; these still fill every SIMD lane twice


@covers("regressor")
def regressor(trial: Trial) -> Iterator[Case]:
    def force(call: Call) -> np.ndarray:
        return np.asarray(call("regressor", **trial.arguments) @ trial.robot.parameter_values)

    expected = trial.losses.force(trial.force)
    yield trial.as_force(Case("regressor", COMPLEMENT, force, expected, trial.condition))

    parameters = kernel_set(trial.robot).parameters
    names, copies = parameters.layout["standard"], dict(parameters.layout["copies"])
    unit = np.eye(len(names))
    together = unit[[copies.get(k, k) for k in range(len(names))]].T  # legs that are built alike
    own = [k for k in range(len(names)) if k not in copies]
    grouping = parameters.grouping @ together[own].T
    case = _by_columns(trial, "regressor", together[own], [names[k] for k in own], grouping)
    yield replace(case, name="base parameters", hint="its grouping or its column is wrong")


@covers("drive_regressor")
def drive_regressor(trial: Trial) -> Iterator[Case]:
    layout = kernel_set(trial.robot).parameters.layout
    first, names = len(layout["standard"]), layout["absent"]
    values = np.eye(len(names), first + len(names), first)
    yield _by_columns(trial, "drive_regressor", values, names, np.eye(len(names)))


def _by_columns(
    trial: Trial, kernel: str, values: np.ndarray, names: list[str], mixing: np.ndarray
) -> Case:
    """The kernel's result times `mixing` has a column for each row of `values`: its force."""
    terms, few = StandardValues(trial.model), slice(COLUMN_STATES)
    sizes = terms.sizes(trial)
    values = np.pad(values, [(0, 0), (0, len(sizes) - values.shape[1])])
    given = {name: array[few] for name, array in trial.arguments.items()}
    state = trial.model.configuration(trial.configuration.q[few]).move(given["xd"], given["xdd"])
    forces = columns(trial.model, state, map(terms.properties, values))
    return Case(
        kernel,
        "each parameter alone",
        lambda call: call(kernel, **given) @ mixing,
        forces,
        np.where(trial.at_a_kink(trial.unloaded), np.inf, trial.condition)[few],
        1 / np.outer(trial.units, values @ sizes),
        trial.work,
        [trial.velocities, [f"for a unit of {name}" for name in names]],
    )

"""Cases for the regressors, and for the grouping of standard parameters into base ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgen.runtime.robot import kernel_set
from symgen.verification.bench import COMPLEMENT, Bench, covers
from symgen.verification.comparison import Call, Case
from symgen.verification.terms import Terms

COLUMN_STATES = 16  # each column costs a whole evaluation; these still fill every SIMD lane twice


@covers("regressor")
def regressor(bench: Bench) -> Iterator[Case]:
    def force(call: Call) -> np.ndarray:
        return np.asarray(call("regressor", **bench.state) @ bench.robot.parameter_values)

    yield bench.as_force(Case("regressor", COMPLEMENT, force, bench.force, bench.condition))

    parameters = kernel_set(bench.robot).parameters
    names, copies = parameters.layout["standard"], dict(parameters.layout["copies"])
    unit = np.eye(len(names))
    together = unit[[copies.get(k, k) for k in range(len(names))]].T  # legs that are built alike
    own = [k for k in range(len(names)) if k not in copies]
    grouping = parameters.grouping @ together[own].T
    case = _by_columns(bench, "regressor", together[own], [names[k] for k in own], grouping)
    yield replace(case, name="base parameters", hint="its grouping or its column is wrong")


@covers("drive_regressor")
def drive_regressor(bench: Bench) -> Iterator[Case]:
    layout = kernel_set(bench.robot).parameters.layout
    first, names = len(layout["standard"]), layout["absent"]
    values = np.eye(len(names), first + len(names), first)
    yield _by_columns(bench, "drive_regressor", values, names, np.eye(len(names)))


def _by_columns(
    bench: Bench, kernel: str, values: np.ndarray, names: list[str], mixing: np.ndarray
) -> Case:
    """The kernel's result times `mixing` has a column for each row of `values`: its force."""
    terms, few = Terms(bench.model), slice(COLUMN_STATES)
    sizes = terms.sizes(bench)
    values = np.pad(values, [(0, 0), (0, len(sizes) - values.shape[1])])
    state = {name: array[few] for name, array in bench.state.items()}
    motion = bench.model.posture(bench.posture.q[few]).move(state["xd"], state["xdd"])
    forces = [bench.model.force(motion, terms.properties(row), 0 * motion.twists) for row in values]
    return Case(
        kernel,
        "each parameter alone",
        lambda call: call(kernel, **state) @ mixing,
        np.stack(forces, axis=-1),
        bench.condition[few],
        1 / np.outer(bench.units, values @ sizes),
        bench.work,
        [bench.coordinates, [f"for a unit of {name}" for name in names]],
    )

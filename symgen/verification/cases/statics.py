"""Cases for the choices among solutions: the least-norm reactions, and each distribution."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from symgen.formats.motions import WRENCH_NAMES
from symgen.formulations.statics import StaticsMethods
from symgen.runtime.distribution import AIMS
from symgen.runtime.robot import kernel_set
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import NEWTON_EULER, SLIGHT, Trial, covers

TOUCHIER = 1e3  # binding limits and a shallow aim each add to the condition


@covers("reactions", "inverse_dynamics")
def least_reactions(trial: Trial) -> Iterator[Case]:
    """With `tau` left out, and no self-stress. Format 1 left both to Python."""
    if kernel_set(trial.robot).manifest["format"] == 1 or not (driven := _driven(trial)):
        return
    statics, given = driven
    expected, marks = statics.reactions(**given)
    given |= {"x": trial.x}

    def found(call: Call) -> np.ndarray:
        return np.where(np.isnan(expected), 0, call("reactions", **given))

    size, labels = trial.linkage.size, [list(trial.mechanism.joints_and_lengths), WRENCH_NAMES]
    yield Case(
        "reactions, least norm", NEWTON_EULER, found, np.nan_to_num(expected),
        trial.driven_condition, np.repeat([1, size], 3), SLIGHT * trial.work / size, labels,
    )  # fmt: skip
    if marks.any():
        yield Case(
            "reactions, undetermined", NEWTON_EULER, lambda call: call("reactions", 1, **given),
            marks, trial.driven_condition, labels=labels,
        )  # fmt: skip


def distribution(aim: str, trial: Trial) -> Iterator[Case]:
    """Under a load, with limits that bind, idle actuators, and some of the joints."""
    if not (driven := _driven(trial)):
        return
    statics, given = driven
    options = statics.options(**given)
    given |= {key: a for key, a in options.items() if key != "joints" or aim == "reaction"}
    expected = statics.distribute(aim, **given)
    case = trial.case(f"distribute_{aim}", "SciPy's solvers", expected, **given | {"x": trial.x})
    yield replace(
        trial.as_efforts(case), by_terms=False, condition=trial.driven_condition * TOUCHIER
    )


for _aim in AIMS:
    covers(f"distribute_{_aim}")(partial(distribution, _aim))


def _driven(trial: Trial) -> tuple[StaticsMethods, dict[str, np.ndarray]] | None:
    """The references and their arguments. A state that the actuators cannot hold is not compared,
    so another takes its place."""
    used, model = np.isfinite(trial.driven_condition), copy(trial.model)
    if not used.any():
        return None
    rows = np.where(used, np.arange(len(used)), used.argmax())
    given = {key: values[rows] for key, values in (trial.arguments | trial.load).items()}
    model.known = given["x"], model.configuration(trial.configuration.q[rows])
    return StaticsMethods(model), given

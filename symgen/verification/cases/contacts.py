"""The case for a robot that has closed its contacts, which its kernels then take as parameters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symgen.verification.comparison import Case
from symgen.verification.trial import COMPLEMENT, SLIGHT, Trial, covers


@covers("forward_dynamics", "constrained_dynamics")
def with_contacts(trial: Trial) -> Iterator[Case]:
    if trial.tracked or not np.isfinite(trial.mass_condition).all():
        return
    given = {"x": trial.x, "xd": trial.xd, "tau": trial.random_efforts()}
    closed = trial.model.contacts.drawn(given | {"closed": 0}, trial.random)["closed"]
    declared = list(trial.mechanism.contacts.items())
    robots = [
        trial.robot.with_contacts(dict(declared[k] for k in row.nonzero()[0])) for row in closed
    ]
    states = zip(robots, *given.values(), strict=True)
    found = np.array([robot.forward_dynamics(*state, errors="nan") for robot, *state in states])
    yield Case(
        "with_contacts",
        COMPLEMENT,
        lambda call: found,
        trial.model.contacts.dynamics(trial.x, trial.xd, given["tau"], closed)[0],
        np.maximum(trial.condition, trial.configuration.condition * trial.mass_condition),
        trial.units,
        SLIGHT * trial.states.pace**2,
        [trial.velocities],
    )

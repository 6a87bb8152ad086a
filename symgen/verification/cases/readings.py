"""Cases for the kernels that start from the encoders."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from symgen.formulations.kinematics import times
from symgen.rotations import wrapped
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import COMPLEMENT, CONTINUATION, SCREWS, SLIGHT, Trial, covers

# Further out, the line from home in the readings may leave the workspace, or end at another pose.
COLD_DEPTH = 0.4


def _starts(trial: Trial, kernel: str) -> Iterator[tuple[str, np.ndarray, dict[str, np.ndarray]]]:
    """A case's name, condition and guess: with one, and then with none where the readings tell."""
    yield kernel, trial.driven_condition, {"guess": trial.guess()}
    used = (len(trial.units) == 1) | trial.tracked | (trial.states.depth < COLD_DEPTH)
    yield f"{kernel}, no guess", np.where(used, trial.driven_condition, np.inf), {}


@covers("forward_kinematics")
def forward_kinematics(trial: Trial) -> Iterator[Case]:
    names, units = trial.model.coordinates, trial.units[trial.model.layout.velocity_of]
    continuous = trial.tracked or len(trial.units) == 1 or not trial.linkage.task
    euler = np.array([name.startswith("phi") and not continuous for name in names])

    def found(guess: dict[str, np.ndarray], call: Call) -> np.ndarray:
        x = call("forward_kinematics", q=trial.readings["q"], **guess)
        return np.where(euler, trial.x + wrapped(x - trial.x), x)

    for name, condition, guess in _starts(trial, "forward_kinematics"):
        yield Case(name, CONTINUATION, partial(found, guess), trial.x, condition, units, 1, [names])


@covers("disagreement")
def disagreement(trial: Trial) -> Iterator[Case]:
    """Of an error in the readings, the part that no move of the pose could follow must remain."""
    q, rows = trial.readings["q"], trial.encoders[:, :-1]
    units = np.linalg.norm(rows * trial.linkage.scales, axis=1)
    possible = np.linalg.qr(rows @ trial.configuration.joint_jacobian / units[:, None])[0]

    def impossible(errors: np.ndarray) -> np.ndarray:
        return errors - times(possible, times(possible.mT, errors))

    # So slight that its square, by which the pose's moves are curved, is lost in the tolerance.
    errors, guess = trial.slight_errors(len(rows)) * SLIGHT, trial.guess()
    yield Case(
        "disagreement",
        SCREWS,
        lambda call: impossible(call("disagreement", q=q + errors * units, guess=guess) / units),
        impossible(errors),
        trial.driven_condition,
        labels=[[*trial.actuators, *trial.robot.sensors]],
    )


@covers("actuator_inverse_dynamics")
def actuator_inverse_dynamics(trial: Trial) -> Iterator[Case]:
    expected = trial.model.efforts(trial.state, trial.properties, trial.unloaded)
    for name, condition, guess in _starts(trial, "actuator_inverse_dynamics"):
        case = trial.case(
            "actuator_inverse_dynamics", COMPLEMENT, expected, **trial.readings, **guess
        )
        yield replace(trial.as_efforts(case), name=name, condition=condition)

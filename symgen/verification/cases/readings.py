"""Cases for the kernels that start from the encoders."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symgen.assembly.linkage import apply_rows
from symgen.formulations.kinematics import times
from symgen.formulations.properties import positions_of
from symgen.rotations import wrapped
from symgen.verification.comparison import Call, Case
from symgen.verification.trial import COMPLEMENT, CONTINUATION, SCREWS, Trial, covers

# Further out, the line from home in the readings may leave the workspace, or end at another pose.
COLD_DEPTH = 0.4
SLIGHT_ERROR = 1e-3


def _readings(trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """The argument `q`, and the rows that give its rates from those of the freedoms."""
    rows = positions_of(trial.linkage, trial.robot.sensors)
    return apply_rows(rows, trial.configuration.q), rows[:, :-1]


def _slight_errors(trial: Trial, count: int) -> np.ndarray:
    """Free of units, and smaller where the pose is touchy."""
    errors = trial.random.uniform(-SLIGHT_ERROR, SLIGHT_ERROR, (len(trial.x), count))
    return np.asarray(errors * np.minimum(1, 1e3 / trial.driven_condition)[:, None])


def _guess(trial: Trial) -> np.ndarray:
    """As from a controller's last cycle."""
    return np.asarray(trial.x + _slight_errors(trial, len(trial.units)) * trial.units)


@covers("forward_kinematics")
def forward_kinematics(trial: Trial) -> Iterator[Case]:
    q, _ = _readings(trial)
    task = trial.linkage.task
    euler = np.array([bool(task) and name.startswith("phi") for name in trial.coordinates])

    def case(name: str, used: np.ndarray | bool, **guess: np.ndarray) -> Case:
        def found(call: Call) -> np.ndarray:
            x = call("forward_kinematics", q=q, **guess)
            return np.where(euler, trial.x + wrapped(x - trial.x), x)

        condition = np.where(used, trial.driven_condition, np.inf)
        return Case(
            name, CONTINUATION, found, trial.x, condition, trial.units, 1, [trial.coordinates]
        )

    yield case("forward_kinematics", True, guess=_guess(trial))
    yield case("forward_kinematics, no guess", trial.states.depth < COLD_DEPTH)


@covers("disagreement")
def disagreement(trial: Trial) -> Iterator[Case]:
    """Of an error in the readings, the part that no move of the pose could follow must remain."""
    q, rows = _readings(trial)
    units = np.linalg.norm(rows * trial.linkage.scales, axis=1)
    possible = np.linalg.qr(rows @ trial.configuration.joint_jacobian / units[:, None])[0]

    def impossible(errors: np.ndarray) -> np.ndarray:
        return errors - times(possible, times(possible.mT, errors))

    # So slight that its square, by which the pose's moves are curved, is lost in the tolerance.
    errors, guess = _slight_errors(trial, len(rows)) * SLIGHT_ERROR, _guess(trial)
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
    state, rows = trial.state, trial.linkage.actuators[:, :-1].T
    given = {
        "q": _readings(trial)[0],
        "qd": state.rates @ rows,
        "qdd": state.accelerations @ rows,
    }
    expected = trial.model.efforts(state, trial.properties, trial.unloaded)
    yield trial.as_efforts(
        trial.case("actuator_inverse_dynamics", COMPLEMENT, expected, **given, guess=_guess(trial))
    )

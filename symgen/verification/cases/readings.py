"""Cases for the kernels that start from the encoders."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy

from symgen.assembly.linkage import apply_rows
from symgen.formulations.kinematics import times
from symgen.mechanism.scope import Linear
from symgen.rotations import wrapped
from symgen.verification.bench import COMPLEMENT, CONTINUATION, SCREWS, Bench, covers
from symgen.verification.comparison import Call, Case

# Further out, the line from home in the readings may leave the workspace, or end at another pose.
COLD_DEPTH = 0.4
SLIGHT_ERROR = 1e-3


def _readings(bench: Bench) -> tuple[np.ndarray, np.ndarray]:
    """The argument `q`, and the rows that give its rates from those of the freedoms."""
    sensed = bench.linkage.rows(Linear({name: sympy.S.One}) for name in bench.robot.sensors)
    rows = np.vstack([bench.linkage.actuators, sensed])
    return apply_rows(rows, bench.posture.q), rows[:, :-1]


def _slight_errors(bench: Bench, count: int) -> np.ndarray:
    """Free of units, and smaller where the pose is touchy."""
    errors = bench.random.uniform(-SLIGHT_ERROR, SLIGHT_ERROR, (len(bench.x), count))
    return np.asarray(errors * np.minimum(1, 1e3 / bench.driven_condition)[:, None])


def _guess(bench: Bench) -> np.ndarray:
    """As from a controller's last cycle."""
    return np.asarray(bench.x + _slight_errors(bench, len(bench.units)) * bench.units)


@covers("forward_kinematics")
def forward_kinematics(bench: Bench) -> Iterator[Case]:
    q, _ = _readings(bench)
    task = bench.linkage.task
    euler = np.array([bool(task) and name.startswith("phi") for name in bench.coordinates])

    def case(name: str, used: np.ndarray | bool, **guess: np.ndarray) -> Case:
        def found(call: Call) -> np.ndarray:
            x = call("forward_kinematics", q=q, **guess)
            return np.where(euler, bench.x + wrapped(x - bench.x), x)

        condition = np.where(used, bench.driven_condition, np.inf)
        return Case(
            name, CONTINUATION, found, bench.x, condition, bench.units, 1, [bench.coordinates]
        )

    yield case("forward_kinematics", True, guess=_guess(bench))
    yield case("forward_kinematics, no guess", bench.states.depth < COLD_DEPTH)


@covers("disagreement")
def disagreement(bench: Bench) -> Iterator[Case]:
    """Of an error in the readings, the part that no move of the pose could follow must remain."""
    q, rows = _readings(bench)
    units = np.linalg.norm(rows * bench.linkage.scales, axis=1)
    possible = np.linalg.qr(rows @ bench.posture.shaping / units[:, None])[0]

    def impossible(errors: np.ndarray) -> np.ndarray:
        return errors - times(possible, times(possible.mT, errors))

    # So slight that its square, by which the pose's moves are curved, is lost in the tolerance.
    errors, guess = _slight_errors(bench, len(rows)) * SLIGHT_ERROR, _guess(bench)
    yield Case(
        "disagreement",
        SCREWS,
        lambda call: impossible(call("disagreement", q=q + errors * units, guess=guess) / units),
        impossible(errors),
        bench.driven_condition,
        labels=[[*bench.actuators, *bench.robot.sensors]],
    )


@covers("actuator_inverse_dynamics")
def actuator_inverse_dynamics(bench: Bench) -> Iterator[Case]:
    motion, rows = bench.motion, bench.linkage.actuators[:, :-1].T
    given = {
        "q": _readings(bench)[0],
        "qd": motion.rates @ rows,
        "qdd": motion.accelerations @ rows,
    }
    expected = bench.model.efforts(motion, bench.properties, bench.unloaded)
    yield bench.as_efforts(
        bench.case("actuator_inverse_dynamics", COMPLEMENT, expected, **given, guess=_guess(bench))
    )

"""A kernel that is declared in one place can be called, shipped, counted, exported and verified."""

import json

import numpy as np
import pytest

import symgen
from symgen.kernels.declaration import KERNELS, kernel, no_actuators
from symgen.multibody.transmissions import rates_of
from tests.support import agrees, changed, samples


def by_the_jacobian(model, x, xd):
    qd = np.vecdot(model.jacobian(x), xd[..., None, :])
    return qd, np.vecdot(qd, qd)


def declare(sign):
    @kernel("x, xd -> qd, square", no_actuators, reference=by_the_jacobian)
    def actuator_rates(work):
        """The actuators' rates, and the sum of their squares."""
        qd = rates_of(work.kinematics.actuators, work.motion(work.rates))
        return qd * sign, qd @ qd


@pytest.fixture
def file(request, tmp_path):
    """Under a name of its own, since the cache knows nothing of kernels that a test declares."""
    path = tmp_path / "own.yaml"
    path.write_text(json.dumps(changed("five_bar", name=request.node.name).to_dict()))
    yield path
    del KERNELS["actuator_rates"]


def test_one_declaration_is_enough(file, tmp_path, command):
    declare(1)
    s, robot = samples("five_bar"), symgen.build(file, "built", kernels=["actuator_rates"])
    qd, square = robot.actuator_rates(s["x"], s["xd"])
    agrees(qd, s["qd"])
    agrees(square, (s["qd"] ** 2).sum(axis=1))
    agrees(
        robot.track().actuator_rates(robot.home, xd=s["xd"][0])[0],
        robot.actuator_rates(robot.home, s["xd"][0])[0],
    )

    result = symgen.verify(robot, states=16)
    assert result.passed
    assert any(check.name.startswith("actuator_rates") for check in result.checks)
    assert "actuator_rates" in command("cost", file, "--kernels", "actuator_rates")[1]
    status, printed, _ = command("export", file, "-o", "c", "--kernels", "actuator_rates")
    assert status == 0
    assert "_actuator_rates" in printed


def test_a_wrong_one_is_caught(file, tmp_path, command):
    declare(-1)
    assert not symgen.verify(
        symgen.build(file, "built", kernels=["actuator_rates"]), states=16
    ).passed
    assert command("export", file, "-o", "c", "--kernels", "actuator_rates")[0] == 1

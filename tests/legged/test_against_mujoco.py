"""Cassie and ToddlerBot, floating with their loops, against `mj_forward` with hard constraints."""

import numpy as np
import pytest

from tests.legged.robots import floating, near, peers

pytestmark = pytest.mark.slow
# Cassie's rods are made symmetric, and ToddlerBot's loops close only to its file's digits.
TOLERANCES = {"mjcf_cassie/cassie.xml": 1e-5, "mjcf_toddlerbot/toddlerbot_fixed.xml": 1e-3}


@pytest.mark.parametrize("name", TOLERANCES)
def test_accelerations_agree(corpus, name):
    peers()
    robot = floating(corpus / name)
    peer, states = peers().InMuJoCo(robot, corpus / name), peers().floating_states(robot, 4, 0.1)
    for state in zip(*states, strict=True):
        found, expected = robot.forward_dynamics(*state), peer.forward_dynamics(*state)
        print(f"{name}: {abs(found - expected).max() / abs(expected).max():.1e}")
        for part in np.split(np.arange(len(found)), [3, 6]):
            near(found[part], expected[part], TOLERANCES[name])

"""Random linkages over their whole range, against continuation in small steps."""

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from symgen.formulations.excursions import excursions, states_along
from tests.turns.linkages import KINDS, random_linkage

QUICK = [("double_crank", 0), ("change_point", 0)]
WELL_CONDITIONED = 300


@pytest.mark.filterwarnings("ignore::symgen.SymgenWarning")
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, seed, marks=[pytest.mark.slow] * ((kind, seed) not in QUICK))
        for kind in KINDS
        for seed in range(2)
    ],
)
def test_a_tracker_and_plain_calls_follow_it(kind, seed):
    mechanism, random = random_linkage(kind, seed), np.random.default_rng(seed)
    robot, model = symgen.build(mechanism), OrthogonalComplement(mechanism)
    s = states_along(model, excursions(model, random)[0].q, random)
    model.known, clear = (s.x, s.configuration), s.configuration.condition < WELL_CONDITIONED
    expected = model.inverse_dynamics(s.x, s.xd, s.xdd)
    assert clear.sum() >= 3
    for caller in (robot.track(), robot):
        assert caller.inverse_dynamics(s.x, s.xd, s.xdd)[clear] == pytest.approx(
            expected[clear], rel=1e-8, abs=1e-8
        )

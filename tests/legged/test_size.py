"""A mechanism that is too large for a rank keeps its dynamics, and says what it gives up."""

import pytest

import symgen
from symgen.multibody.parameters import reduction
from tests.support import agrees, changed, samples


def test_transfers_alone_keep_the_dynamics(monkeypatch):
    """It has a name of its own, so that no other test finds this build in the cache."""
    monkeypatch.setattr(reduction, "MOST_IN_FLOATS", 0)
    with pytest.warns(symgen.SymgenWarning, match="may not be minimal"):
        robot = symgen.build(changed("delta", name="taken_for_large"))
    states = [samples("delta")[key] for key in ("x", "xd", "xdd")]
    agrees(robot.inverse_dynamics(*states), samples("delta")["tau"])
    assert len(robot.parameter_names) < 10 * len(robot.bodies)

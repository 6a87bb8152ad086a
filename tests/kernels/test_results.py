"""The binding uses a dropped result's array again. What a caller still has must stay as it is."""

import weakref

import numpy as np
import pytest

import symgen

HOLDS = {  # how to keep a result, and how to read it back
    "itself": (lambda array: array, np.array),
    "a view": (lambda array: array[:], np.array),
    "a buffer": (memoryview, np.array),
}
CHANGES = {
    "read-only": lambda array: array.setflags(write=False),
    "of another shape": lambda array: array.resize((1, 2)),
}


@pytest.fixture(scope="module")
def calls():
    """A call for each of some states, and what a batch gives for them."""
    robot = symgen.build("five_bar")
    x = robot.home + np.linspace(0, 0.01, 6)[:, None]
    return [lambda s=s: robot.inverse_dynamics(s, s, s) for s in x], robot.inverse_dynamics(x, x, x)


@pytest.mark.parametrize("way", HOLDS)
def test_a_result_that_is_kept_is_left_alone(calls, way):
    (functions, expected), (hold, read) = calls, HOLDS[way]
    kept = [hold(function()) for function in functions]
    assert np.array(list(map(read, kept))) == pytest.approx(expected, rel=1e-12)


def test_a_weak_reference_sees_its_own_result_or_none(calls):
    functions, expected = calls
    reference = weakref.ref(functions[0]())
    for function in functions[1:]:
        function()
        assert reference() is None or reference() == pytest.approx(expected[0], rel=1e-12)


@pytest.mark.parametrize("change", CHANGES)
def test_a_result_that_was_changed_and_dropped_does_not_come_back(calls, change):
    for function, expected in zip(*calls, strict=True):
        result = function()
        assert result.shape == (2,) and result.flags.writeable
        assert result == pytest.approx(expected, rel=1e-12)
        CHANGES[change](result)
        del result

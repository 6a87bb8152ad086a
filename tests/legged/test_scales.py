"""Contacts on feet that are far lighter than the rest are right, or refused."""

import numpy as np
import pytest

import symgen


@pytest.fixture(scope="module")
def robot():
    """A trunk of 50 kg, whose sole is a metre below a hinge."""

    def round_body(mass, moment):
        return {"mass": mass, "inertia": dict.fromkeys(("xx", "yy", "zz"), moment)}

    mechanism = symgen.Mechanism(
        floating=True,
        parameters={"light": 1},
        bodies={"base": round_body(50, 5), "foot": round_body("light", "light/100")},
        joints={"ankle": {"type": "revolute", "parent": "base", "child": "foot", "axis": "y"}},
        actuators={"ankle": {"position": "ankle"}},
        frames={"sole": {"body": "foot", "frame": {"xyz": [0, 0, -1]}}},
        contacts={"sole": "weld"},
    )
    return symgen.build(mechanism, free=["light"]).with_contacts({"sole": "weld"})


@pytest.mark.parametrize("light", [1, 0.1])
def test_the_ground_bears_the_weight(robot, light):
    forces = robot.with_parameters({"light": light}).contact_forces(robot.home, np.zeros(7), [0])
    assert forces["sole"] == pytest.approx([0, 0, (50 + light) * 9.81, 0, 0, 0], abs=1e-5)


@pytest.mark.parametrize("light", [1e-5, 1e-8, 1e-11])
def test_a_weight_that_would_be_lost_in_rounding_is_refused(robot, light):
    with pytest.raises(symgen.SingularError, match="under 1e-8 of the whole inertia"):
        robot.with_parameters({"light": light}).contact_forces(robot.home, np.zeros(7), [1])

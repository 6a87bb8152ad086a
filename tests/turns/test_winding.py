"""Coordinates that wind an angle together, though none does alone."""

import numpy as np

import symgen
from tests.support import agrees
from tests.turns.cases import CASES


def test_a_spring_is_wound_as_the_line_from_home_winds_it():
    robot, headings = symgen.build(CASES / "sprung_arm.yaml"), np.linspace(-3.6, 2.4, 24)
    tips = 0.3 * np.column_stack([np.cos(headings), np.sin(headings)])
    shoulder = headings + np.arccos(0.3 / 0.4)  # from home, the tip turns by less than half a turn
    agrees(robot.inverse_dynamics(tips, [0, 0], [0, 0])[:, 0], shoulder)
    agrees(np.array([robot.inverse_dynamics(tip, [0, 0], [0, 0])[0] for tip in tips]), shoulder)

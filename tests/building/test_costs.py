"""Operation counts, pinned so that a regression shows, and held against the C that is emitted."""

import re

import pytest

import symgen
from benchmarks import sized
from symgen.backends.c.kernel import CKernel
from symgen.building.summary import costs
from symgen.formulations import OrthogonalComplement
from symgen.kernels import program
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.support import agrees, near_home

PINNED = {  # inverse_dynamics: add, mul, div, sqrt, trig
    "five_bar": (59, 103, 5, 2, 0),
    "planar_3rrr": (93, 175, 8, 3, 0),
    "delta": (189, 344, 13, 6, 0),
    "mepam": (272, 360, 8, 3, 6),
    "stewart": (576, 773, 18, 12, 6),
    "chewing_robot": (1231, 1858, 24, 13, 4),
    "offset_hexapod": (2230, 3225, 18, 0, 132),
}


def cost(mechanism):
    derivation = Derivation(symgen.read(mechanism), Options())
    return costs(derivation, ["inverse_dynamics"])["inverse_dynamics"]


@pytest.mark.parametrize("name", PINNED)
def test_the_counts_are_as_pinned(name):
    assert tuple(cost(name).values()) == PINNED[name]


def test_mepam_takes_no_more_than_a_derivation_by_hand():
    assert sum(PINNED["mepam"]) <= 647 + 3 + 6  # with its roots, and its sines and cosines


def test_the_counts_are_those_of_the_emitted_code():
    kernel = CKernel(program(Derivation(symgen.read("mepam"), Options()), "inverse_dynamics"))
    usual = [line for line in kernel.code.body.parts[0] if not line.startswith((" ", "/*", "if"))]
    text = "\n".join(usual)
    signs = [len(re.findall(sign, text)) for sign in (" [-+] ", r" \* ", " / ", r"root\(")]
    assert [*signs, 2 * text.count("cos_sin(")] == list(kernel.cost.values())


@pytest.mark.slow
@pytest.mark.parametrize("family", [sized.chain, sized.platform])
def test_counts_grow_linearly_to_ten_times_the_size(family):
    small, medium, large = (sum(cost(family(size)).values()) for size in (12, 24, 60))
    assert (large - medium) / 36 < 1.05 * (medium - small) / 12


@pytest.mark.slow
@pytest.mark.parametrize("family", [sized.chain, sized.platform])
def test_kernels_that_are_cut_into_parts_are_right(family):
    mechanism = family(36 if family is sized.chain else 12)
    robot = symgen.build(mechanism).with_gravity([1, 0, -9])
    state = near_home(robot, 9)
    entries = mechanism.to_dict() | {"gravity": [1, 0, -9]}
    expected = OrthogonalComplement(symgen.Mechanism(**entries)).inverse_dynamics(*state)
    agrees(robot.inverse_dynamics(*state), expected)
    agrees(robot.inverse_dynamics(*(rows[0] for rows in state)), expected[0])

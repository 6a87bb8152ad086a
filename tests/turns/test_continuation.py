"""The formulations follow turns: against Pinocchio's values, and against very small steps."""

import numpy as np
import pytest

from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement
from symgen.formulations.excursions import excursions
from tests.support import agrees
from tests.turns.cases import CASES, PATHS, read_path
from tests.turns.linkages import FOUR_BARS, random_linkage


@pytest.mark.parametrize("name", PATHS)
def test_pinocchios_paths(name):
    x, xd, xdd, q, tau = (part[::4] for part in read_path(name))
    model = OrthogonalComplement(CASES / f"{name}.yaml")
    agrees(model.inverse_dynamics(x, xd, xdd), tau)
    agrees(model.inverse_kinematics(x), q)
    for other in (Lagrange(model.assembly), NewtonEuler(model.assembly)):
        other.known = model.known
        agrees(other.inverse_dynamics(x, xd, xdd), tau)


def test_the_pose_from_the_encoders_after_whole_turns():
    x, xd, _, q, _ = (part[::8] for part in read_path("cardan"))
    model = OrthogonalComplement(CASES / "cardan.yaml")
    agrees(np.array(model.state(q, model.jacobian(x)[..., 0] * xd)), [x, xd])


def test_a_kite_stays_on_its_smooth_branch():
    model = OrthogonalComplement(CASES / "kite.yaml")
    assert model.gravity([-2.2]) == pytest.approx([1.82968841], abs=1e-8)
    assert model.known[1].q[0, 3] == pytest.approx(-1.38332389, abs=1e-8)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [*FOUR_BARS, "kite", "parallelogram"])
def test_a_four_bar_against_the_nearer_root_at_every_milliradian(kind, seed):
    model = OrthogonalComplement(random_linkage(kind, seed))
    frames = [model.assembly.linkage.frames[joint] for joint in model.mechanism.joints.values()]
    crank, coupler, ground = (frame[0][0, 3] for frame in frames[1:])
    follower, (path,) = frames[2][1][0, 3], excursions(model, np.random.default_rng(0))
    for end in path.q[[path.q[:, 0].argmin(), path.q[:, 0].argmax()]]:
        angles = np.linspace(model.home[0], end[0], int(abs(end[0] - model.home[0]) * 1e3) + 100)
        pin = crank * np.exp(1j * angles[1:]) - ground
        spread = np.arccos((follower**2 + abs(pin) ** 2 - coupler**2) / (2 * follower * abs(pin)))
        last = now = model.assembly.home[3]
        for roots in np.angle(pin)[:, None] + np.outer(spread, [1, -1]):
            misses = (roots - (2 * now - last) + np.pi) % (2 * np.pi) - np.pi
            last, now = now, 2 * now - last + min(misses, key=abs)
        assert end[3] == pytest.approx(now, abs=1e-9)
    if kind in ("double_crank", "crank_rocker"):
        assert path.turned[[0, 3]].tolist() == [True, kind == "double_crank"]

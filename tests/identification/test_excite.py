from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen import InputError
from symgen.formats.motions import read_motion
from symgen.formulations import OrthogonalComplement
from tests.support import built


@pytest.fixture(scope="module")
def designed():
    with pytest.warns(symgen.SymgenWarning, match="check it for collisions"):
        return symgen.excite("five_bar")


def conditions(robot, x, xd, xdd):
    """Of the base regressor as it is, and with unit columns."""
    stacked = np.vstack(robot.regressor(x, xd, xdd))
    return np.linalg.cond(stacked), np.linalg.cond(stacked / np.linalg.norm(stacked, axis=0))


def test_it_is_smooth_and_starts_and_ends_at_rest(five_bar, designed):
    assert (designed.x[[0, -1]] == five_bar.robot.home).all()
    assert not designed.xd[[0, -1]].any() and not designed.xdd[[0, -1]].any()
    for values, rates in ((designed.x, designed.xd), (designed.xd, designed.xdd)):
        slopes = np.gradient(values, designed.t, axis=0, edge_order=2)
        assert slopes == pytest.approx(rates, abs=1e-3 * abs(rates).max())


@pytest.mark.slow
def test_it_is_five_times_better_conditioned_than_random_motions(five_bar, designed):
    robot, t = five_bar.robot, designed.t[::20]
    random, speeds = np.random.default_rng(0), 2 * np.pi / 10 * np.arange(1, 11)[:, None]
    turning, home, found = (
        np.exp(1j * speeds * t[:, None, None]),
        robot.singularities(robot.home),
        [],
    )
    for _ in range(30):
        sizes = random.normal(size=(10, 2)) + 1j * random.normal(size=(10, 2))
        sizes -= speeds**2 * (speeds**2 * sizes.real).sum(axis=0) / (speeds**4).sum()
        sizes -= 1j * speeds * (speeds * sizes.imag).sum(axis=0) / (speeds**2).sum()
        x, xd, xdd = ((sizes * (1j * speeds) ** k * turning).sum(axis=1).real for k in range(3))
        assert np.allclose([xd[0], xdd[0]], 0)
        for scale in 0.1 * 0.95 ** np.arange(100):  # the largest that is admissible
            poses = robot.home + scale * (x - x[0])
            near = robot.singularities(poses, errors="nan")
            if near.inverse.min() > 0.4 * home.inverse and near.direct.min() > 0.4 * home.direct:
                found.append(conditions(robot, poses, scale * xd, scale * xdd))
                break
    ours = np.array(conditions(robot, designed.x, designed.xd, designed.xdd))
    assert (np.median(found, axis=0) > 5 * ours).all()
    assert designed.random_condition > 5 * designed.condition


@pytest.mark.slow
def test_it_keeps_to_every_limit(five_bar):
    description = five_bar.robot.description
    description["actuators"]["left"] |= {"velocity_limit": 0.5}
    description["actuators"]["right"] |= {"effort_limit": 2.3}
    description["joints"]["left_elbow"]["limits"] = [1.6, 2.2]
    mechanism = symgen.Mechanism(**description)
    motion = symgen.excite(mechanism, region={"x": ("-5 cm", 0.2), "y": (-0.6, -0.2)}, harmonics=6)
    x, xd, xdd = motion.x[::5], motion.xd[::5], motion.xdd[::5]
    truth = OrthogonalComplement(mechanism)
    assert 0.4 < abs((truth.jacobian(x) @ xd[..., None])[:, 0]).max() <= 0.5
    assert 1.7 < abs(truth.inverse_dynamics(x, xd, xdd)[:, 1]).max() <= 0.8 * 2.3
    span = np.hypot(x[:, 0] + 0.1, x[:, 1])
    elbow = np.arccos((span**2 - 0.21**2 - 0.29**2) / (2 * 0.21 * 0.29))
    assert elbow.min() >= 1.6 and elbow.max() <= 2.2
    assert motion.x[:, 0].min() >= -0.05


@pytest.mark.slow
def test_it_stays_clear_of_singularities_in_a_region_that_holds_them(five_bar):
    motion = symgen.excite("five_bar", region={"x": (-0.6, 0.6), "y": (-0.6, 0.1)}, harmonics=5)
    found, home = (five_bar.robot.singularities(x) for x in (motion.x, five_bar.robot.home))
    assert found.inverse.min() >= 0.4 * home.inverse and found.direct.min() >= 0.4 * home.direct
    assert np.ptp(motion.x[:, 0]) > 0.25


def test_the_command_with_a_region_away_from_home(command):
    options = "--region x=20mm:0.1 --region y=-0.3:-0.25 --period 4 --harmonics 4 --step 0.01"
    status, out, _ = command("excite", "five_bar", "-o", "motion.csv", *options.split())
    assert status == 0
    motion = read_motion("motion.csv", ["x", "y"])
    assert len(motion.t) == 401
    assert ((motion.x >= [0.02, -0.3]) & (motion.x <= [0.1, -0.25])).all()
    assert (np.ptp(motion.x, axis=0) > [0.06, 0.035]).all()
    assert "condition number" in out


@pytest.mark.parametrize("in_file", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_it_uses_the_range_that_it_is_given(in_file):
    low, high = np.radians([-20, 145])
    pivot = {"type": "revolute", "parent": "base", "child": "arm", "axis": "y"}
    arm = symgen.Mechanism(
        bodies={"arm": {"mass": 1, "com": [0.2, 0, 0]}},
        joints={"pivot": pivot | ({"limits": [low, high]} if in_file else {})},
        actuators={"motor": {"position": "pivot", "velocity_limit": 1.5}},
    )
    x = symgen.excite(arm, region=None if in_file else {"motor": (low, high)}).x
    assert low <= x.min() < low + 0.15 and high - 0.15 < x.max() <= high


@pytest.mark.slow
def test_it_says_what_keeps_it_from_its_range():
    """The parallelogram lies flat 1.1 rad from home, within the region."""
    robot = built("parallelogram")
    with pytest.warns(symgen.SymgenWarning, match="covers little.*distance from a singularity"):
        motion = symgen.excite(robot, region={"motor": robot.home[0] + np.array([-2.8, 0.08])})
    assert 1 < np.ptp(motion.x) < 1.18 and motion.condition < motion.random_condition


def test_a_coordinate_can_be_held():
    with pytest.warns(symgen.SymgenWarning, match="hardly be told apart"):
        motion = symgen.excite("five_bar", region={"x": (0, 0), "y": (-0.35, -0.33)}, harmonics=4)
    assert not motion.x[:, 0].any() and np.ptp(motion.x[:, 1]) > 0.015


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": {"z": (0, 1)}}, "'z' is not a coordinate"),
        ({"region": {"x": (1, 0)}}, "runs from 1 down to 0"),
        ({"region": {"x": 1}}, r"must be \(low, high\)"),
        ({"region": {"x": (5, 6)}}, "no pose in the region is within reach"),
        ({"harmonics": 1}, "harmonics must be a number from 3 to 50"),
        ({"step": 1e-9}, "step must be a number from"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(InputError, match=message):
        symgen.excite("five_bar", **options)


def test_too_few_actuators():
    with pytest.raises(InputError, match="too few actuators"):
        symgen.excite(Path(__file__).parent.parent / "mechanisms" / "cart_pole.yaml")

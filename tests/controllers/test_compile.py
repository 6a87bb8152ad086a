"""A compiled function gives what the same function gives uncompiled, on ordinary arrays."""

import math
import pickle
import subprocess

import numpy as np
import pytest

import symgen
from tests.support import agrees, built, near_home
from tests.turns.cases import CASES, read_path


def impedance(robot, q, qd, guess, goal):
    """Efforts that pull the tip towards a goal."""
    x, xd = robot.state(q, qd, guess=guess)
    xdd = 400 * (goal - x) - 40 * xd
    return robot.inverse_dynamics(x, xd, xdd), x


def readings(robot, count):
    x, xd, _ = near_home(robot, count)
    return robot.inverse_kinematics(x), np.einsum("kmn,kn->km", robot.jacobian(x), xd), x + 1e-3


@pytest.fixture(scope="module")
def step():
    return symgen.compile(built("five_bar"), impedance, q=2, qd=2, guess=2, goal=2)


@pytest.mark.parametrize("name", ["five_bar", pytest.param("stewart", marks=pytest.mark.slow)])
def test_one_state_and_a_batch(name):
    robot = built(name)
    n, state = len(robot.home), (*readings(robot, 11), robot.home)
    step = symgen.compile(robot, impedance, goal=n, q=n, qd=n, guess=n)
    for found, expected in zip(step(*state), impedance(robot, *state), strict=True):
        agrees(found, expected)
    q, qd, guess = (rows[3] for rows in state[:3])
    agrees(step(q, qd, goal=list(robot.home), guess=guess)[0], impedance(robot, *state)[0][3])


def test_a_state_without_an_answer(step):
    q, qd, guess = readings(step.robot, 3)
    q[1] = np.pi, 0
    with pytest.raises(symgen.UnreachableError, match="impedance: row 1"):
        step(q, qd, guess, guess)
    tau, x = step(q, qd, guess, guess, errors="nan")
    assert np.isnan(np.hstack([tau, x])).all(axis=1).tolist() == [False, True, False]


def test_it_follows_other_parameters_and_pickles(step, monkeypatch):
    state = (*readings(step.robot, 2), step.robot.home)
    heavy = step.robot.with_payload("left_forearm", 2, [0.1, 0, 0]).with_gravity([1, -3, 0])
    expected = impedance(heavy, *state)[0]
    monkeypatch.setattr(subprocess, "Popen", None)  # nothing compiles
    agrees(step.on(heavy)(*state)[0], expected)
    agrees(pickle.loads(pickle.dumps(step.on(heavy)))(*state)[0], expected)


def test_it_goes_into_a_folder(step, tmp_path):
    state = (*readings(step.robot, 2), step.robot.home)
    symgen.build("five_bar", tmp_path / "robot", kernels=[step])
    agrees(symgen.load(tmp_path / "robot").impedance(*state)[0], impedance(step.robot, *state)[0])


def test_it_moves_a_tracker():
    robot, (x, xd, xdd, _, tau) = (
        symgen.build(CASES / "wound_spring.yaml"),
        read_path("wound_spring"),
    )

    def feed_forward(robot, x, xd, xdd):
        return robot.inverse_dynamics(x, xd, xdd)

    step = symgen.compile(robot, feed_forward, x=1, xd=1, xdd=1).track()
    agrees(step(x, xd, xdd), tau)
    assert step.robot.x == x[-1]


def test_a_captured_constant_never_meets_a_stale_cache():
    gains = np.array([1.0, 2.0])

    def law(robot, x):
        return gains * x

    for gains[0] in (1.0, 1.0 + 1e-12):
        assert symgen.compile(built("five_bar"), law, x=2)([1, 1]).tolist() == gains.tolist()


def numpy_subset(robot, a, m, out_of, int):
    """Its arguments' names are awkward in C."""
    b, c, s = out_of, np.cos(int), np.sin(int)
    turn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
    filled = np.zeros_like(a)
    filled[1:] = a[:2]
    filled[0] += int
    filled *= 2
    return (
        turn @ a + m.T @ b - b @ m @ np.eye(3),
        np.cross(a, b) / np.linalg.norm(a) + np.cross([0, 0, 1], a),
        np.linalg.solve(m + 4 * np.eye(3), np.column_stack([a, b])),
        np.linalg.inv(m + 4 * np.eye(3)) * np.linalg.det(m),
        np.where((a > 0) & ~(b >= 0.2) | (a <= -0.5), np.sqrt(abs(a)), -(b**2)),
        np.clip(a, [-0.3, -np.inf, 0], 0.4) + np.minimum(a, b) + np.maximum(0, b) + np.sign(a),
        np.tanh(a) + np.exp(b) + np.log(2 + a) + np.tan(a) + np.arcsin(a) * np.arccos(b),
        np.arctan2(a, b) + np.arctan(a) + np.hypot(a, b) + np.sinh(a) * np.cosh(b) + 2**a,
        (10 * a + np.pi) % (2 * np.pi) + np.floor(3 * b) + np.ceil(3 * a) + abs(a) ** 1.3,
        np.concatenate([a[::-1], [int], np.hstack([b, 1.0]), np.stack([a, b]).ravel()]),
        np.block([[m, np.outer(a, b)], [np.diag(a), np.zeros((3, 3))]]).sum(axis=0),
        np.linalg.norm(m, axis=1) + np.linalg.norm(a, 1) + m.max(axis=0) + m.min() + m.mean(),
        np.einsum("ij,j->i", m, a) + np.trace(m) + a.dot(b) + np.any(m > 0.9) + filled,
        np.linalg.norm(b, np.inf),
    )


def test_the_numpy_that_it_takes():
    step = symgen.compile(built("five_bar"), numpy_subset, a=3, m=(3, 3), out_of=3, int=())
    random = np.random.default_rng(0)
    state = [random.uniform(-1, 1, (9, *shape)) for shape in step.arguments.values()]
    batch = step(*state)
    for row, one in enumerate(zip(*state, strict=True)):
        for alone, rows, expected in zip(step(*one), batch, numpy_subset(None, *one), strict=True):
            agrees(alone, expected)
            agrees(rows[row], expected)


def test_a_bound_does_not_hide_a_nan_nor_a_solve_a_singular_matrix():
    def law(robot, a):
        matrix = np.stack([a, np.ones(2)])
        return np.clip(np.maximum(np.sqrt(a), a), -1, 1) + np.linalg.solve(matrix, a)

    step = symgen.compile(built("five_bar"), law, a=2)
    with pytest.raises(symgen.StateError, match="not finite"):
        step([-1, 2])
    with pytest.raises(symgen.SingularError, match="matrix"):
        step([0.3, 0.3])


@pytest.mark.parametrize(
    ("law", "advice"),
    [
        (lambda robot, x: x if x[0] > 0 else -x, "np.where"),
        (lambda robot, x: max(x[0], x[1]), "np.maximum"),
        (lambda robot, x: math.sin(x[0]), "np.sin"),
        (lambda robot, x: np.linalg.eigvalsh(np.outer(x, x)), "linalg.eigvalsh cannot be compiled"),
        (lambda robot, x: np.zeros(2).__setitem__(0, x[0]), "np.zeros_like"),
        (lambda robot, x: x[x > 0], "cannot be an index"),
        (lambda robot, x: robot.jacobian(x[:1]), r"shape \(2,\)"),
        (lambda robot, x: robot.singularities(x), "singularities cannot be compiled"),
        (lambda robot, x: symgen.derivative(x, 2 * x), "must be an argument"),
    ],
)
def test_an_error_names_the_line_and_what_to_write(law, advice):
    where = rf"(?s)test_compile.py:{law.__code__.co_firstlineno}: \(lambda.*{advice}"
    with pytest.raises(symgen.InputError, match=where):
        symgen.compile(built("five_bar"), law, x=2)


@pytest.mark.parametrize(
    ("shapes", "message"), [({"y": 2}, "must take the robot"), ({"x": 2.5}, "is no shape")]
)
def test_wrong_shapes_are_refused(shapes, message):
    with pytest.raises(symgen.InputError, match=message):
        symgen.compile(built("five_bar"), lambda robot, x: x, **shapes)


@pytest.mark.slow
def test_a_regressor_is_refused_under_another_gravity():
    step = symgen.compile(built("five_bar"), lambda robot, x: robot.regressor(x, x, x), x=2)
    with pytest.raises(symgen.InputError, match="only for the gravity"):
        step.on(step.robot.with_gravity([0, -1, 0]))(step.robot.home)


def edge_cases(robot, a, count):
    clipped = 10 * a
    np.clip(clipped, -5, 5, out=clipped)
    with np.errstate(invalid="ignore"):
        angle = np.arccos(a)
    truths = [angle <= 9, angle >= -9, angle == np.arccos(0.3), angle != 0, (a > 0) + (a > -1)]
    counts = [count % 49, count // 49, -count % 49, count % -49, 1.0 * np.any(a[:1])]
    return clipped, np.where(np.stack(truths), 1.0, 0.0), np.stack(counts)


def test_numpy_at_its_edges():
    step = symgen.compile(built("five_bar"), edge_cases, a=2, count=())
    for state in ((np.array([0.7, 1.01]), 49.0), (np.array([-0.2, 0.3]), 50.0)):
        found, expected = step(*state), edge_cases(None, *state)
        assert [a.tolist() for a in found] == [a.tolist() for a in expected]


def test_derivatives_at_rest_and_on_a_side_that_is_not_taken():
    def slopes(robot, v):
        drag = v * np.linalg.norm(v) + abs(v) ** 1.5
        return symgen.derivative(drag, v), symgen.derivative(np.where(v > 0, v**0.5, 0).sum(), v)

    step = symgen.compile(built("five_bar"), slopes, v=3)
    assert not step([0, 0, 0])[0].any()
    assert step([-1, 4, -2])[1].tolist() == [0, 0.25, 0]


@pytest.mark.slow
def test_changed_parameters_apply_once_and_to_their_own_calls():
    def predicted(robot, x, length):
        heavy = robot.with_payload("left_forearm", 1.0, [0.2, 0, 0])
        later = x + 1e-3 * heavy.forward_dynamics(x, [0, 0], [0, 0])
        pose = robot.forward_kinematics(robot.inverse_kinematics(x))
        other = robot.with_parameters({"l1": length}).inverse_kinematics(pose)
        return heavy.gravity(later), other, robot.load_efforts(x, "left_forearm", np.ones(6))

    robot = symgen.build("five_bar", free=["l1"])
    found = symgen.compile(robot, predicted, x=2, length=())(robot.home, 0.22)
    for value, expected in zip(found, predicted(robot, robot.home, 0.22), strict=True):
        agrees(value, expected)


def test_what_base_parameters_do_not_determine_is_refused():
    def energy(robot, x, inertia):
        return robot.with_parameters({"ZZR_left_arm": inertia}).potential_energy(x)

    with pytest.raises(symgen.InputError, match="each body's own parameters"):
        symgen.compile(built("five_bar"), energy, x=2, inertia=())


def test_a_jacobian_is_of_the_function_as_it_was_compiled():
    gains = np.array([2.0, 3.0])
    step = symgen.compile(built("five_bar"), lambda robot, x: gains * x, x=2)
    gains[0] = 7
    assert step.jacobian()([1, 1]).tolist() == [[2, 0], [0, 3]]


def test_a_tracker_keeps_its_place_through_a_payload_and_a_bad_load():
    tracker = built("five_bar").track([0.05, -0.3]).with_payload("left_forearm", 1.0)
    with pytest.raises(symgen.InputError, match="typo"):
        tracker.inverse_dynamics([0, -0.3], [0, 0], [0, 0], {"typo": np.ones(6)})
    assert tracker.x.tolist() == [0.05, -0.3]

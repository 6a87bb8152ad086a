"""How a kernel takes its arguments, and what it says when it has no answer."""

import inspect
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symgen
from tests.support import agrees, built, changed, near_home, samples

FAR = np.array([0.0, -0.9])  # the five-bar's legs are 0.5 m long


@pytest.fixture
def robot():
    return built("five_bar")


@pytest.fixture
def state():
    return [samples("five_bar")[key].copy() for key in ("x", "xd", "xdd")]


def test_any_layout_gives_the_same_efforts(robot, state):
    tau = samples("five_bar")["tau"]
    layouts = [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.astype(">f8"),
        lambda a: np.frombuffer(b"." + a.tobytes(), offset=1).reshape(a.shape),
    ]
    for layout in layouts:
        agrees(robot.inverse_dynamics(*map(layout, state)), tau)
        agrees(robot.inverse_dynamics(*(layout(a)[3] for a in state)), tau[3])
    agrees(robot.inverse_dynamics(*(a.reshape(2, 4, 2) for a in state)), tau.reshape(2, 4, 2))
    agrees(robot.inverse_dynamics(xdd=state[2], x=state[0], xd=state[1]), tau)


def test_integers_and_single_floats_are_converted(robot, state):
    x = state[0].astype(np.float32)
    expected = robot.inverse_dynamics(x.astype(float), np.array([1.0, 0.0]), np.zeros(2))
    assert (robot.inverse_dynamics(x, [1, 0], np.zeros(2, dtype=int)) == expected).all()


def test_arguments_broadcast(robot, state):
    x, xd, xdd = state
    grid = robot.inverse_dynamics(x[:, None], xd[None], xdd[0])
    assert grid.shape == (8, 8, 2)
    agrees(grid[5, 2], robot.inverse_dynamics(x[5], xd[2], xdd[0]))
    assert robot.jacobian(np.empty((0, 2))).shape == (0, 2, 2)


def test_out_is_filled_and_returned_even_if_it_is_an_input(robot, state):
    tau = samples("five_bar")["tau"]
    for out in (np.empty((8, 2)), np.empty((8, 4))[:, ::2], state[1]):
        assert robot.inverse_dynamics(*state, out=out) is out
        agrees(out, tau)


@pytest.mark.parametrize(
    "out",
    [np.empty(1), np.empty(3), np.empty((1, 2)), np.empty(2, np.float32), np.empty(2, int),
     [0.0, 0.0], np.broadcast_to(np.empty(2), 2)],
)  # fmt: skip
def test_a_wrong_out_is_refused(robot, out):
    with pytest.raises(symgen.InputError, match="out"):
        robot.inverse_dynamics(robot.home, robot.home, robot.home, out=out)


@pytest.mark.parametrize(
    "xd",
    [None, 1.0, "ab", [1.0], np.zeros(3), np.zeros((3, 2)), [[1, 2], [3]], [1j, 0], {}, [0, None]],
)
def test_a_wrong_argument_is_named(robot, state, xd):
    with pytest.raises(symgen.SymgenError, match="xd") as caught:
        robot.inverse_dynamics(state[0], xd, state[2])
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("which", range(3))
def test_a_value_that_is_not_finite_is_named_with_its_row(robot, state, which, bad):
    state[which][5, 1] = bad
    with pytest.raises(ValueError, match=f"row 5: {['x', 'xd', 'xdd'][which]} is not finite"):
        robot.inverse_dynamics(*state)
    with pytest.raises(symgen.SymgenError, match="not finite"):
        robot.inverse_dynamics(*(a[5] for a in state))


def test_a_result_that_overflows_is_an_error(robot):
    with pytest.raises(symgen.SymgenError, match="too large"):
        robot.inverse_dynamics(robot.home, [1e200, 0], [0, 0])


def test_a_pose_out_of_reach_names_the_leg_and_the_row(robot, state):
    state[0][6] = FAR
    with pytest.raises(symgen.UnreachableError, match=r"row 6: .*_elbow") as caught:
        robot.inverse_dynamics(*state)
    assert caught.value.row == (6,)
    tau = robot.inverse_dynamics(*state, errors="nan")
    assert np.isnan(tau[6]).all()
    agrees(np.delete(tau, 6, 0), np.delete(samples("five_bar")["tau"], 6, 0))
    assert np.isnan(robot.inverse_kinematics(FAR, errors="nan")).all()


def test_a_stretched_leg_is_singular(robot):
    size = symgen.read("five_bar").parameters
    direction = np.array([np.sin(0.5), -np.cos(0.5)])
    x = np.array([-size["half_span"], 0]) + (size["l1"] + size["l2"]) * direction
    assert np.isfinite(robot.inverse_kinematics(x)).all()
    with pytest.raises(symgen.SingularError, match="left_elbow"):
        robot.jacobian(x)


def test_the_stewart_platform_turned_a_quarter_has_no_efforts():
    robot = built("stewart")
    x = robot.home + np.array([0, 0, 0, 0, 0, np.pi / 2])  # Fichter's singularity
    with pytest.raises(symgen.SingularError, match="locked"):
        robot.inverse_dynamics(x, 0 * x, 0 * x)


def test_gimbal_lock_of_the_euler_angles_is_no_singularity():
    level, rest = built("stewart").home, np.zeros(6)
    task = {"euler": "ZXZ", "home": {"z": level[2], "phi2": 0.2}}
    locked = symgen.build(changed("stewart", task=task)).inverse_dynamics(level, rest, rest)
    agrees(locked, built("stewart").inverse_dynamics(level, rest, rest))


@pytest.mark.slow
def test_newton_keeps_no_state_between_calls():
    robot = built("offset_hexapod")
    x, xd, xdd = near_home(robot, 30, 0.1)
    first = robot.inverse_dynamics(x[0], xd[0], xdd[0])
    robot.inverse_dynamics(x * [50, 50, 1, 20, 20, 20], xd, xdd, errors="nan")
    assert (robot.inverse_dynamics(x[0], xd[0], xdd[0]) == first).all()


def test_threads_share_one_robot(robot):
    states = [near_home(robot, 50_001, seed=seed) for seed in range(4)]
    alone = [robot.inverse_dynamics(*state, threads=1) for state in states]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda state: robot.inverse_dynamics(*state), states))
    assert np.array_equal(alone, together)


def test_a_large_batch_names_its_first_bad_row_on_any_number_of_threads(robot):
    x, xd, xdd = near_home(robot, 400_000)
    x[[250_001, 399_999]] = FAR
    for threads in (1, 2, 5):
        with pytest.raises(symgen.UnreachableError, match="row 250001"):
            robot.inverse_dynamics(x, xd, xdd, threads=threads)


def test_a_batch_copies_none_of_its_inputs(robot):
    x, xd, _ = near_home(robot, 400_000)
    out, single = np.empty_like(x), xd.astype(np.float32)
    robot.inverse_dynamics(x[:2], xd[:2], [0, 0])
    tracemalloc.start()
    robot.inverse_dynamics(x, single, [0, 0], out=out, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 10


def test_a_pickled_robot_keeps_its_parameters(robot, state):
    laden = robot.with_payload("left_forearm", 0.4, [0.1, 0, 0])
    copy = pickle.loads(pickle.dumps(laden))
    assert (copy.inverse_dynamics(*state) == laden.inverse_dynamics(*state)).all()
    assert (copy.inverse_dynamics(*state) != robot.inverse_dynamics(*state)).all()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_can_use_threads_again(robot):
    state = near_home(robot, 400_000)
    tau = robot.inverse_dynamics(*state, threads=2)

    def again():
        assert (robot.inverse_dynamics(*state, threads=2) == tau).all()

    child = multiprocessing.get_context("fork").Process(target=again, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_a_method_that_is_taken_early_comes_to_call_compiled_code():
    robot = symgen.build("five_bar")
    taken = robot.jacobian
    first = taken(robot.home)
    assert taken.func is robot.jacobian
    assert inspect.isbuiltin(robot.jacobian)
    assert (taken(robot.home) == first).all()

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import firwin

import symgen
from symgen.identification import signals
from symgen.identification.physical import pseudo_inertia
from symgen.inertia import point_mass
from tests.identification.machines import Machine, Run, rms, wander

MECHANISMS = Path(__file__).parent.parent / "mechanisms"
pytestmark = pytest.mark.filterwarnings("error::symgen.SymgenWarning")


def test_another_motion_is_predicted_to_a_percent(five_bar, log, other_motion):
    result = symgen.identify("five_bar", log, validate=five_bar.log(other_motion, seed=1))
    assert five_bar.errors(five_bar.robot, other_motion).max() > 0.1
    assert five_bar.errors(result.robot, other_motion).max() < 0.01
    found = result.validation
    assert (found.error_after < 0.015 * found.effort).all()
    assert found.error_before / found.effort == pytest.approx(
        five_bar.errors(five_bar.robot, other_motion), rel=0.2
    )


def test_a_clean_log_gives_the_true_values(five_bar, motion):
    result = symgen.identify(five_bar.robot, five_bar.log(motion, noise=0, count=1e-12))
    assert result.unexcited == []
    for name, found in result.parameters.items():
        assert found.value == pytest.approx(five_bar.values[name], abs=1e-4), name


def test_deviations_cover_the_truth_at_their_stated_rate(five_bar, motion):
    results = [symgen.identify(five_bar.robot, five_bar.log(motion, seed)) for seed in range(30)]
    scores = abs(np.concatenate([five_bar.scores(result) for result in results]))
    assert 0.58 < np.mean(scores < 1) < 0.78
    assert 0.90 < np.mean(scores < 2) < 0.99


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "friction", "rotor", "reach", "count"),
    [
        ("five_bar", 0.05, 0, 0.07, 2 * np.pi / 2**14),
        ("mepam", 0.002, 0, [0.04] * 3 + [0.2] * 3, 2 * np.pi / 2**14),
        ("stewart", 1.0, 0.5, [0.06] * 3 + [0.25] * 3, 1e-5),
    ],
)
def test_from_a_designed_motion_to_a_prediction(name, friction, rotor, reach, count):
    machine = Machine(name, friction, rotor=rotor)
    with pytest.warns(symgen.SymgenWarning, match="collisions"):
        designed = symgen.excite(machine.robot, step=0.004)
    assert designed.random_condition > 5 * designed.condition
    other = wander(machine.robot.home, reach, seed=1, duration=3, rate=100)
    logs = [machine.log(designed, seed, count=count) for seed in range(16)]
    results = [symgen.identify(machine.robot, log) for log in logs]
    errors = [machine.errors(result.robot, other).max() for result in results]
    scores = abs(np.concatenate([machine.scores(result) for result in results]))
    covered = np.mean(scores < 1), np.mean(scores < 2)
    print(name, designed.condition, designed.random_condition, max(errors), *covered)
    assert machine.errors(machine.robot, other).max() > 0.1
    assert max(errors) < 0.01
    assert 0.58 < covered[0] < 0.78
    assert 0.90 < covered[1] < 0.99
    possible = symgen.identify(machine.robot, logs[0], physical=True)
    assert machine.errors(possible.robot, other).max() < 0.01


def test_coordinates_do_as_well_as_encoders(five_bar, log, motion, other_motion):
    del log["q_left"], log["q_right"]
    log["x"], log["y"] = motion.x.round(5).T
    assert five_bar.errors(symgen.identify("five_bar", log).robot, other_motion).max() < 0.01


def test_spikes_and_a_collision_are_discounted(five_bar, log, other_motion):
    log["tau_left"][np.random.default_rng(0).choice(2000, 40)] += 15
    log["tau_right"][700:780] += 2
    robust = symgen.identify("five_bar", log)
    with pytest.warns(symgen.SymgenWarning, match="explains little"):
        plain = symgen.identify("five_bar", log, robust=False)
    assert five_bar.errors(robust.robot, other_motion).max() < 0.01
    assert five_bar.errors(plain.robot, other_motion).max() > 0.1


def test_a_noisy_actuator_does_not_spoil_the_other(five_bar, log, other_motion):
    log["tau_right"] += np.random.default_rng(0).normal(0, 0.5, 2000)
    assert five_bar.errors(symgen.identify("five_bar", log).robot, other_motion)[0] < 0.01


def test_stiction_at_rest_is_left_out(five_bar, other_motion):
    # The clock of the same motion stops for a second in every three.
    t = np.arange(3000) / 200
    phase = 2 * np.pi * t / 3
    pace = (np.sin(phase) + 0.5).clip(0) ** 2
    slope = 2 * (np.sin(phase) + 0.5).clip(0) * np.cos(phase) * 2 * np.pi / 3
    path = wander(five_bar.robot.home, 0.08, seed=1, at=(np.cumsum(pace) - pace / 2) / 200)
    xdd = path.xdd * pace[:, None] ** 2 + path.xd * slope[:, None]
    log = five_bar.log(Run(t, path.x, path.xd * pace[:, None], xdd))
    log["tau_left"][pace == 0] += five_bar.drives["coulomb"][0]
    left_out, kept = (
        five_bar.errors(symgen.identify("five_bar", log, **options).robot, other_motion)[0]
        for options in ({}, {"min_speed": 0, "robust": False})
    )
    assert left_out < 0.005 < kept


def test_what_a_slow_log_does_not_excite_stays_nominal(five_bar):
    slow = wander(five_bar.robot.home, 0.05, seed=3, duration=200, rate=10, top=0.03)
    result = symgen.identify("five_bar", five_bar.log(slow))
    assert set(result.unexcited) >= {name for name in result.parameters if name.startswith("ZZ")}
    assert "coulomb_left" not in result.unexcited
    kept = np.isin(five_bar.robot.parameter_names, result.unexcited)
    assert (result.robot.parameter_values == five_bar.robot.parameter_values).tolist() == list(kept)
    assert five_bar.errors(result.robot, slow).max() < 0.01


def test_an_actuator_that_never_moves_is_named(five_bar, motion):
    q = five_bar.exact(motion)[0] * [1, 0] + [0, five_bar.exact(motion)[0][0, 1]]
    x = five_bar.robot.forward_kinematics(q)
    xd = np.gradient(x, motion.t, axis=0, edge_order=2)
    log = five_bar.log(Run(motion.t, x, xd, np.gradient(xd, motion.t, axis=0, edge_order=2)))
    with pytest.warns(symgen.SymgenWarning, match="'right' are not used"):
        result = symgen.identify("five_bar", log)
    assert {"ZZR_right_arm", "viscous_right", "coulomb_right"} <= set(result.unexcited)
    assert result.fit.error_after[0] < 0.01 * result.fit.effort[0]


@pytest.mark.slow
def test_spare_actuators_may_press_on_each_other():
    machine = Machine("planar_3rrr", friction=0.001)
    run, other = (wander(machine.robot.home, 0.08, seed, duration=6, top=2) for seed in (1, 2))
    log = machine.log(run, count=2 * np.pi / 2**16)
    internal = np.linalg.svd(machine.truth.jacobian(run.x))[0][..., -1]
    internal *= np.sign(internal[:, :1]) * 0.05
    for name, effort in zip(machine.robot.actuators, internal.T, strict=True):
        log[f"tau_{name}"] += effort
    assert machine.errors(symgen.identify(machine.robot, log).robot, other).max() < 0.01


def test_a_logged_load_is_not_taken_for_weight(five_bar, log, motion, other_motion):
    wrench = np.outer(np.cos(motion.t), [3, -2, 0, 0, 0, 0])
    jacobian = five_bar.robot.jacobian(motion.x)
    holding = np.linalg.solve(jacobian.mT, -wrench[:, :2, None])[..., 0]
    log |= {"fx": wrench[:, 0], "fy": wrench[:, 1]}
    log["tau_left"] += holding[:, 0]
    log["tau_right"] += holding[:, 1]
    assert five_bar.errors(symgen.identify("five_bar", log).robot, other_motion).max() < 0.01


def test_a_payload_is_found_alone(motion, other_motion):
    machine = Machine("five_bar", friction=0, off=0)
    machine.carry("left_forearm", 0.4 * point_mass(np.array([0.27, 0.03, 0])))
    for physical in (False, True):
        result = symgen.identify("five_bar", machine.log(motion), payload=True, physical=physical)
        values = {name: found.value for name, found in result.parameters.items()}
        assert result.payload == "left_forearm"
        assert [values[k] for k in ("M", "MX", "MY")] == pytest.approx(
            [0.4, 0.108, 0.012], abs=2e-3
        )
        assert set(result.unexcited) == {"XX", "XY", "XZ", "YY", "YZ", "MZ"}
        assert machine.errors(result.robot, other_motion).max() < 0.01
    assert np.linalg.eigvalsh(pseudo_inertia(np.array(list(values.values())))).min() >= 0


def test_physical_keeps_inertia_and_friction_positive(five_bar, log, motion, other_motion):
    honest = symgen.identify("five_bar", log, physical=True)
    assert five_bar.errors(honest.robot, other_motion).max() < 0.01
    q = five_bar.exact(motion)[0]
    rate = np.gradient(q[:, 0], motion.t)
    log["tau_left"] -= 0.08 * np.gradient(rate, motion.t) + 0.1 * rate
    with pytest.warns(symgen.SymgenWarning, match="mass matrix is not positive"):
        free = symgen.identify("five_bar", log)
    possible = symgen.identify("five_bar", log, physical=True)
    least = [np.linalg.eigvalsh(r.robot.mass_matrix(motion.x)).min() for r in (free, possible)]
    assert least[0] < 0 < least[1]
    assert free.parameters["viscous_left"].value < 0 <= possible.parameters["viscous_left"].value


def test_without_drives_only_the_files_terms_are_fitted(five_bar, log):
    result = symgen.identify("five_bar", log, drives=False)
    assert list(result.parameters) == five_bar.robot.parameter_names


@pytest.mark.slow
def test_gears_couplings_and_springs():
    machine = Machine(MECHANISMS / "geared_arm.yaml", friction=1e-4)
    run, other = (wander(machine.robot.home, 0.6, seed, duration=15) for seed in (1, 2))
    for physical in (False, True):
        result = symgen.identify(machine.robot, machine.log(run), physical=physical)
        assert machine.errors(result.robot, other).max() < 0.01


@pytest.mark.slow
def test_too_few_actuators():
    model = symgen.build(MECHANISMS / "cart_pole.yaml")
    true = model.with_parameters({"offset_motor": 0.2, "M_pole": 0.5, "MZ_pole": 0.1})

    def push(t):
        return np.array([6 * np.cos(5 * t) + 4 * np.cos(2.3 * t)]).T

    def slope(t, state):
        return np.append(state[2:], true.forward_dynamics(state[:2], state[2:], push(t)))

    t = np.arange(2000) / 200
    x, xd = np.hsplit(solve_ivp(slope, (0, 10), [0, 3, 0, 0], t_eval=t, rtol=1e-9).y.T, 2)
    log = {"t": t, "track": x[:, 0], "pivot": x[:, 1], "tau_motor": push(t)[:, 0]}
    found, wanted, nominal = (
        robot.forward_dynamics(x, xd, push(t))
        for robot in (symgen.identify(model, log).robot, true, model)
    )
    assert (rms(found - wanted) < 0.01 * rms(wanted)).all()
    assert (rms(nominal - wanted) > 0.05 * rms(wanted)).all()


def test_memory_grows_with_the_log_and_not_with_the_regressor(five_bar):
    peaks = []
    for rows in (50_000, 150_000):
        run = wander(five_bar.robot.home, 0.08, seed=1, duration=rows / 200)
        tau = five_bar.robot.inverse_dynamics(run.x, run.xd, run.xdd)
        log = {"t": run.t, "x": run.x[:, 0], "y": run.x[:, 1]}
        log |= {"tau_left": tau[:, 0], "tau_right": tau[:, 1]}
        tracemalloc.start()
        symgen.identify(five_bar.robot, log)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    regressor_row = 2 * 17 * 8
    assert (peaks[1] - peaks[0]) / 100_000 < regressor_row / 2


@pytest.mark.parametrize("length", [1, 2, 5, 100])
def test_decimation_in_blocks_is_one_centred_convolution(length):
    values, factor = np.random.default_rng(0).normal(size=(203, 2)), 4
    blocks = (values[k : k + factor * length] for k in range(0, 203, factor * length))
    found = np.concatenate(list(signals.decimated(blocks, factor)))
    taps = firwin(32, 1 / factor, window=("kaiser", 5))
    assert found[:, 1] == pytest.approx(np.convolve(values[:, 1], taps)[15::4][: len(found)])
    assert len(found) == 52

"""Measured logs. Errors are worked out here, apart from `identify`, on every row of a motion."""

import json

import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

import symgen
from symgen.identification.unknowns import full_regressor
from tests.identification.machines import rms

pytestmark = pytest.mark.slow
TX40_MOTORS = (
    "32*joint_1", "32*(joint_2 + pi/2)", "45*(joint_3 - pi/2)",
    "-48*joint_4", "45*joint_5", "32*(joint_5 + joint_6)",
)  # fmt: skip


def states(robot, t, q, tau, cutoff):
    """The joints' motion and torques, in the usual way: filtered, then central differences."""
    even, step = np.linspace(t[0], t[-1], len(t), retstep=True)
    sections = signal.butter(4, cutoff, fs=1 / step, output="sos")
    q, tau = (
        signal.sosfiltfilt(sections, CubicSpline(t, values)(even), axis=0, padlen=int(1 / step))
        for values in (q, tau)
    )
    x = robot.forward_kinematics(q)
    xd = np.gradient(x, step, axis=0)
    torques = (tau[:, None] @ robot.jacobian(x))[:, 0]
    settled = slice(int(0.25 / step), -int(0.25 / step))
    return [values[settled] for values in (x, xd, np.gradient(xd, step, axis=0), torques)]


def errors(result, nominal, fitted, left_out):
    """The overall relative errors of the nominal model, of plain least squares and of ours."""
    *motion, torques = left_out
    plain = np.linalg.lstsq(
        np.vstack(full_regressor(nominal, *fitted[:3])), fitted[3].ravel(), 1e-9
    )
    misses = [
        nominal.generalized_force(*motion) - torques,
        full_regressor(nominal, *motion) @ plain[0] - torques,
        result.robot.generalized_force(*motion) - torques,
    ]
    overall = [np.linalg.norm(miss) / np.linalg.norm(torques) for miss in misses]
    for title, miss, whole in zip(("nominal", "plain", "ours"), misses, overall, strict=True):
        print(f"{title:8}", *(f"{share:7.1%}" for share in (*rms(miss) / rms(torques), whole)))
    return overall, [rms(miss) / rms(torques) for miss in misses]


def test_staubli_tx40(corpus, tmp_path):
    folder = corpus / "log_staubli_tx40"
    motors = {f"motor{k}": {"position": text} for k, text in enumerate(TX40_MOTORS, 1)}
    extension = {"extends": str(folder / "tx40_mdh_modified.urdf"), "actuators": motors}
    extension["joints"] = {"joint_6": {"viscous": 0, "coulomb": 0}}  # not its motor's friction
    (tmp_path / "tx40.yaml").write_text(json.dumps(extension))
    robot = symgen.build(tmp_path / "tx40.yaml")
    files = [folder / "pos_read_data.csv", folder / "curr_data.csv"]
    names = {"q": "1:Joint_{i}", "tau": "2:Joint_{i}"}
    result = symgen.identify(robot, [files], columns=names, step=0.0002, hold_out=0.4)

    q, tau = (np.loadtxt(file, delimiter=",", skiprows=1) for file in files)
    t = 0.0002 * np.arange(len(q))
    # From row 37,300 the arm stands still, and the last quarter second is cut off in `states`.
    parts = (states(robot, t[rows], q[rows], tau[rows], 100) for rows in np.s_[:27000, 27000:38550])
    (nominal, plain, ours), by_joint = errors(result, robot, *parts)
    assert ours < min(plain, 0.09) and nominal > 0.7
    assert (by_joint[2] < by_joint[1]).all() and (by_joint[2][4:] < [0.36, 0.18]).all()
    assert (result.validation.error_after < 0.25 * result.validation.error_before).all()
    # The source gives the first joint's friction as a line: 8.05 N m s and 7.14 N m.
    xd = np.outer([1, 2, 3, 4], np.eye(6)[0])
    forwards, backwards = (result.robot.generalized_force(0 * xd, v, 0 * xd) for v in (xd, -xd))
    assert (forwards - backwards)[:, 0] / 2 == pytest.approx(8.05 * xd[:, 0] + 7.14, rel=0.1)


def test_double_pendulum(corpus):
    folder = corpus / "log_double_pendulum"
    robot = symgen.build(folder / "double_pendulum.urdf")
    files = [folder / "trajectory_04.csv", folder / "20220812-060245-PM_measured.csv"]
    names = {"q": ["pos{i}", "pos_meas{i}"], "tau": ["tau{i}", "tau_meas{i}"]}
    result = symgen.identify(robot, files[0], validate=files[1], columns=names)

    tables = (np.loadtxt(file, delimiter=",", skiprows=1) for file in files)
    parts = (states(robot, table[:, 0], table[:, 1:3], table[:, -2:], 5) for table in tables)
    (nominal, plain, ours), _ = errors(result, robot, *parts)
    assert ours < min(plain, 0.2, nominal / 2)
    assert (result.validation.error_after < result.validation.error_before).all()

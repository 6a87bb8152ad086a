"""Floating robots, each built once, and what they are held against."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from tests.formats.samples import quietly
from tests.support import ROOT

BIPED, TOP = ROOT / "examples" / "biped.yaml", Path(__file__).with_name("top.yaml")
TUMBLER = TOP.with_name("tumbler.yaml")


def floating(source, **contacts):
    return _floating(source, os.environ.get("SYMGEN_CFLAGS"), **contacts)


@cache
def _floating(source, flags, **contacts):
    return quietly(symgen.build, source, floating=True, contacts=contacts or None)


def peers():
    for name in ("pinocchio", "mujoco"):
        pytest.importorskip(name)
    from benchmarks import floating

    return floating


def rotation(quaternion):
    return Rotation.from_quat(np.roll(quaternion, -1, axis=-1))


def turned(x, dx):
    """The pose after a change along the velocities, where the base has the only quaternion."""
    quaternion = np.roll((Rotation.from_rotvec(dx[3:6]) * rotation(x[3:7])).as_quat(), 1)
    return np.concatenate([x[:3] + dx[:3], quaternion, x[7:] + dx[6:]])


def differences(function, size, step=1e-3):
    """The Jacobian at zero, by central differences of the fourth order."""
    weights = {-2: 1, -1: -8, 1: 8, 2: -1}
    columns = [sum(w * function(k * h) for k, w in weights.items()) for h in step * np.eye(size)]
    return np.stack(columns, axis=-1) / (12 * step)


def near(found, expected, tolerance):
    assert np.shape(found) == np.shape(expected)
    assert abs(found - np.asarray(expected)).max() < tolerance * abs(np.asarray(expected)).max()

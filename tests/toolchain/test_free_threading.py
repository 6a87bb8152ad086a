"""On a Python without the GIL, kernels leave it off, and threads can still share a robot."""

import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

import symgen
from tests.support import agrees, samples

pytestmark = pytest.mark.skipif(
    not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python"
)


def test_the_gil_stays_off():
    program = """
import sys, symgen
robot = symgen.build("five_bar")
robot.inverse_dynamics(robot.home, robot.home, robot.home)
print(sys._is_gil_enabled())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_threads_may_make_their_first_calls_at_once():
    expected, together = samples("five_bar"), Barrier(8)
    state = [expected[key] for key in ("x", "xd", "xdd")]

    def call(robot):
        together.wait()
        return [robot.inverse_dynamics(*state) for _ in range(200)][-1]

    with ThreadPoolExecutor(together.parties) as pool:
        for _ in range(10):
            for tau in pool.map(call, [symgen.build("five_bar")] * together.parties):
                agrees(tau, expected["tau"])

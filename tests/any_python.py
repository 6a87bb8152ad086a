"""A tour through every command and every dependency, which `.ci/pythons` runs on other Pythons.

The other tests cover all this and more, so pytest takes this file only when it is named.
"""

import importlib
import json
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.formulations import Lagrange
from tests.promises.usage import log
from tests.support import agrees, built, samples

# A mass of 2 kg on a horizontal arm of 0.5 m.
PENDULUMS = {
    "xacro": (
        "pendulum.urdf.xacro",
        """<robot name="pendulum" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:property name="arm" value="0.25"/>
  <link name="ground"/>
  <link name="bob"><inertial><origin xyz="${2*arm} 0 0"/><mass value="2"/>
    <inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="pivot" type="continuous">
    <parent link="ground"/><child link="bob"/><axis xyz="0 1 0"/></joint>
</robot>""",
    ),
    "mujoco": (
        "pendulum.xml",
        """<mujoco><worldbody><body name="bob"><joint name="pivot" axis="0 1 0"/>
  <inertial pos="0.5 0 0" mass="2" diaginertia="1 1 1"/></body></worldbody></mujoco>""",
    ),
}
COMMANDS = [
    "new arm",
    "check five_bar",
    "base-parameters five_bar --latex",
    "cost five_bar --kernels jacobian",
    "build five_bar -o built --kernels inverse_dynamics",
    "run five_bar -o efforts.csv --plot efforts.png",
    "verify five_bar --states 16",
    "simulate five_bar --duration 0.05",
    "singularities five_bar",
    "excite five_bar -o motion.csv --region x=-0.1:0.1 --harmonics 3",
    "show five_bar -o five_bar.png",
    "report five_bar -o five_bar.html",
    "export five_bar -o firmware --kernels forward_kinematics",
]


def test_every_module_imports():
    names = [module.name for module in pkgutil.walk_packages(symgen.__path__, "symgen.")]
    assert "symgen.cli.main" in names
    for name in set(names) - {"symgen.__main__"}:
        importlib.import_module(name)


@pytest.mark.parametrize("name", ["five_bar", "offset_hexapod"])
def test_efforts_are_those_of_the_reference(name):
    state = samples(name)
    agrees(built(name).inverse_dynamics(state["x"], state["xd"], state["xdd"]), state["tau"])


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_succeeds(command, line):
    status, _, errors = command(*line.split())
    assert status == 0, errors


@pytest.mark.parametrize("reader", PENDULUMS)
def test_another_format_is_imported(command, reader):
    name, text = PENDULUMS[reader]
    Path(name).write_text(text)
    assert command("import", name, "-o", "pendulum.yaml")[0] == 0
    agrees(Lagrange("pendulum.yaml").gravity([0]), [-2 * 9.81 * 0.5])


@pytest.mark.parametrize("physical", [False, True])
def test_friction_is_identified(command, physical):
    if physical:
        pytest.importorskip("cvxpy")
    columns = log(built("five_bar"))
    rows = np.column_stack([*columns.values()])
    np.savetxt("log.csv", rows, delimiter=",", header=",".join(columns), comments="")
    flags = ["-o", "result.json", *["--physical"] * physical]
    assert command("identify", "five_bar", "log.csv", *flags)[0] == 0
    found = json.loads(Path("result.json").read_text())["parameters"]
    assert found["coulomb_left"]["value"] == pytest.approx(0.06, rel=0.1)

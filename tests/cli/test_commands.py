"""check, build, run and cost, as a user types them."""

import json
import subprocess
import sys

import numpy as np
import pytest

import symgen
from symgen.cli.main import COMMANDS
from tests.support import BUNDLED, REFERENCE, agrees, changed


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def efforts(path):
    columns = table(path)
    return np.column_stack([columns[n] for n in columns.dtype.names if n.startswith("tau_")])


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0
    assert f"symgen {name} " in out.partition("example:")[2]


def test_the_module_runs_as_the_command_and_wrong_usage_is_status_2():
    done = subprocess.run([sys.executable, "-m", "symgen", "run"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize(
    ("name", "bodies", "loops", "dof"),
    [("five_bar", 4, 1, 2), ("mepam", 10, 2, 6), ("stewart", 13, 5, 6), ("delta", 10, 5, 3),
     ("planar_3rrr", 7, 2, 2), ("chewing_robot", 13, 7, 4), ("offset_hexapod", 31, 5, 6)],
)  # fmt: skip
def test_check_counts_and_only_the_offset_hexapod_iterates(command, name, bodies, loops, dof):
    status, out, _ = command("check", name, "--json")
    found = json.loads(out)
    assert (status, found["bodies"], found["loops"], found["dof"]) == (0, bodies, loops, dof)
    methods = {block["method"] for block in found["solutions"]}
    assert ("Newton" in methods) == (name == "offset_hexapod")


def test_a_mistake_is_a_message_and_status_1(command):
    assert command("check", "mepan") == (
        1, "", "error: 'mepan' is neither a file nor a bundled mechanism. Did you mean 'mepam'?\n"
    )  # fmt: skip


def test_run_mepam_is_the_papers_trajectory(command):
    status, out, _ = command("run", "mepam", "-o", "tau.csv", "--plot", "tau.png")
    expected = efforts(REFERENCE / "mepam_fig6.csv")
    assert status == 0
    agrees(efforts("tau.csv"), expected)
    name, peak, *_ = out.splitlines()[1].split()
    assert (name, float(peak)) == ("motor_a1", pytest.approx(abs(expected[:, 0]).max(), rel=1e-4))
    with open("tau.png", "rb") as picture:
        assert picture.read(4) == b"\x89PNG"


@pytest.mark.parametrize("name", BUNDLED)
def test_each_bundled_motion_can_be_run(command, name):
    status, out, err = command("run", name)
    assert (status, "warning" in err) == (0, False)
    motors, joints = (
        [line.split()[0] for line in table.splitlines()[1:] if line[0] != "*"]
        for table in out.split("\n\n")
    )
    assert (motors, joints) == (list(symgen.read(name).actuators), list(symgen.read(name).joints))


def test_run_takes_a_load_and_a_built_folder(command):
    file = REFERENCE / "offset_hexapod_condition3.csv"
    command("build", "offset_hexapod", "-o", "built", "--kernels", "inverse_dynamics,jacobian")
    assert command("run", "built", file, "-o", "tau.csv")[0] == 0
    agrees(efforts("tau.csv"), efforts(file))


def test_run_takes_rates_from_a_spline(command):
    file = REFERENCE / "stewart_cubic.csv"
    np.savetxt("poses.csv", np.loadtxt(file, delimiter=",", skiprows=1)[:, :7], delimiter=",",
               header="t,x,y,z,phi1,phi2,phi3", comments="")  # fmt: skip
    assert command("run", "stewart", "poses.csv", "-o", "tau.csv")[0] == 0
    assert abs(efforts("tau.csv") - efforts(file)).max() < 1e-7  # the file has 13 digits


def test_run_holds_the_peak_against_the_limit(command, tmp_path):
    weak = changed("five_bar", actuators={"left": {"position": "left_shoulder", "effort_limit": 1}})
    (tmp_path / "weak.yaml").write_text(json.dumps(weak.to_dict()))
    (tmp_path / "rest.csv").write_text("t,x,y\n0,0,-0.34\n1,0,-0.34\n")
    status, out, err = command("run", "weak.yaml", "rest.csv")
    holding = abs(symgen.build("five_bar").inverse_dynamics([0, -0.34], [0, 0], [0, 0])[0])
    assert status == 0
    assert out.splitlines()[1].split()[1:5] == [f"{holding:.5g}"] * 2 + ["1", f"{holding:.0%}"]
    assert "'left' needs an effort" in err
    assert "needs a motion file" in command("run", "weak.yaml")[2]


def test_run_names_the_line_that_is_out_of_reach_and_writes_nothing(command, tmp_path):
    (tmp_path / "far.csv").write_text("t,x,y\n0,0,-0.34\n\n0.5,0,-0.9\n1,0,-0.34\n")
    status, _, err = command("run", "five_bar", "far.csv", "-o", "tau.csv")
    assert status == 1
    assert "far.csv:4: row 1, at t = 0.5 s: the pose is out of reach" in err
    assert not (tmp_path / "tau.csv").exists()


def test_run_replaces_only_its_own_output(command, tmp_path):
    assert [command("run", "five_bar", "-o", "tau.csv")[0] for _ in range(2)] == [0, 0]
    (tmp_path / "tau.csv").write_text("mine")
    assert command("run", "five_bar", "-o", "tau.csv")[0] == 1
    assert (tmp_path / "tau.csv").read_text() == "mine"
    assert command("run", "five_bar", "-o", "tau.csv", "--force")[0] == 0


def test_cost_meets_the_papers_count(command):
    found = json.loads(command("cost", "mepam", "--json", "--kernels", "inverse_dynamics")[1])
    assert sum(found["inverse_dynamics"].values()) <= 900
    assert found["dynamics_only"]["mul"] <= 237
    assert found["dynamics_only"]["add"] <= 162

"""What the release left to NumPy, its folders still give, and so do today's kernels."""

import inspect
import json
import os
import subprocess
import sys

import pytest

import symgen
from tests.promises.comparing import keeps

pytestmark = pytest.mark.slow


def results(robot):
    import numpy as np

    random = np.random.default_rng(0)
    x, xd, xdd = random.uniform(-1, 1, (3, 5, len(robot.home)))
    state, load = (robot.home + 0.03 * x, xd, xdd), random.normal(size=6)
    found = {"states": np.hstack([np.ravel(s) for s in robot.joint_states(*state).values()])}
    if len(robot.actuators) > len(robot.home):
        reactions = robot.reactions(*state, wrench=load)
        found |= {"reactions": [*reactions.values()], "marks": [*reactions.undetermined.values()]}
        found["some"] = robot.distribute(*state, "reaction", robot.joints[:2], load)
        limit = np.median(abs(robot.distribute(*state, "peak")).max(axis=1)) * 1.01
        for aim in ("effort", "power", "reaction", "peak"):
            found[aim] = robot.distribute(*state, aim, wrench=load)
            found[f"{aim}, idle"] = robot.distribute(*state, aim, idle=robot.actuators[0])
            found[f"{aim}, limits"] = robot.distribute(*state, aim, limits=limit, errors="nan")
    return {key: np.array(value, dtype=float).tolist() for key, value in found.items()}


@pytest.mark.parametrize(
    ("path", "kernels"),
    [
        ("symgen/bundled/planar_3rrr.yaml", ["distribute", "joint_states"]),
        ("tests/mechanisms/rps.yaml", ["joint_states"]),
    ],
)
def test_the_results_are_the_releases(released, path, kernels, tmp_path):
    source, path = released.source, str(released.source / path)
    script = f"""import json, symgen
{inspect.getsource(results)}
print(json.dumps(results(symgen.build({path!r}, "folder", kernels={kernels}, cpu="baseline"))))"""
    settings = {"PYTHONPATH": str(source), "SYMGEN_CACHE": str(source.parent / "cache")}
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | settings
    )
    for robot in (symgen.load(tmp_path / "folder"), symgen.build(path)):
        keeps(results(robot), json.loads(said))
    faults = {check.name: check.fault for check in symgen.verify(tmp_path / "folder").checks}
    assert not faults["joint_states"]

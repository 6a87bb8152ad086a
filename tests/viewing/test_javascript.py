"""The JavaScript back end, in a real browser: against NumPy, and against the compiled kernels."""

from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.backends.javascript import javascript
from symgen.ir.calculus import gradient
from symgen.ir.passes import optimized
from symgen.kernels import program
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from tests.ir.test_random_graphs import random_graph
from tests.support import MECHANISMS, ROOT, source

TURNS = ROOT / "tests" / "turns" / "cases"
VARIED = [
    *map(source, ["mepam", "offset_hexapod", "screw_stage", "rccc", "rps", "bennett"]),
    *(TURNS / f"{name}.yaml" for name in ("coaxial_wrist", "drag_link", "slewing_arm", "cardan")),
    MECHANISMS / "awkward" / "stephenson.yaml",
    ROOT / "tests" / "lengths" / "cases" / "boom.yaml",
    WRIST := MECHANISMS / "awkward" / "spherical_wrist.yaml",
]


def run(tab, programs, script, given):
    """`script` is a function of the generated object and of `given`."""
    return tab.evaluate(f"(given) => ({script})({javascript(programs)}, given)", given.tolist())


def test_random_graphs_and_their_gradients_keep_their_values(browse):
    tab = browse("")
    for seed in range(8):
        steps, function, x = random_graph(seed)
        slopes = gradient(sum(steps.results), list(steps.arguments["x"]))  # it solves transposes
        steps.outputs["slopes"] = np.array(slopes)
        found = np.array(run(tab, [optimized(steps)], "(js, x) => x.map((x) => js.random(x))", x))
        assert found[:, :-3] == pytest.approx(function(x), rel=1e-9, abs=1e-9)
        changes = [(function(x + h) - function(x - h)).sum(axis=1) for h in 1e-6 * np.eye(3)]
        assert found[:, -3:] == pytest.approx(np.array(changes).T / 2e-6, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    "path",
    [TURNS / "kite.yaml", *(pytest.param(path, marks=pytest.mark.slow) for path in VARIED)],
    ids=lambda path: getattr(path, "stem", path),
)
def test_it_finds_and_refuses_the_poses_that_the_kernels_do(browse, path):
    mechanism = symgen.read(path, orientation="quaternion" if path == WRIST else None)
    robot, derivation = symgen.build(mechanism), Derivation(mechanism, Options())
    programs, tab = [program(derivation, "body_poses")], browse("")
    scales = np.array([variable.scale for variable in derivation.kinematics.coordinates])
    random = np.random.default_rng(0)

    def poses(owner, x):
        return np.stack(list(owner.body_poses(x, errors="nan").values()), 1).reshape(len(x), -1)

    def assert_same(found, expected):
        reached = np.isfinite(expected).all(axis=1)
        assert [row is not None for row in found] == reached.tolist()
        assert reached.sum() > 20
        np.testing.assert_allclose(list(filter(None, found)), expected[reached], atol=1e-7)

    far = np.geomspace(0.02, 12, 200)[:, None] * random.uniform(-1, 1, (200, len(scales)))
    x = robot.integrate(robot.home, far * scales)
    assert_same(run(tab, programs, "(js, x) => x.map((x) => js.body_poses(x))", x), poses(robot, x))

    phases = np.linspace(0, 6, 200)[:, None] * random.uniform(0.5, 1, len(scales))
    reach = 8 if TURNS in Path(path).parents and not derivation.assembly.linkage.task else 0.1
    x = robot.integrate(robot.home, np.sin(phases) * scales * reach)
    x[::3] *= -1 if path == WRIST else 1  # the same turn
    follow = """(js, path) => {
      let memory = js.follow(path[0]);
      return path.map((x) => {
        const poses = js.body_poses(x, memory);
        if (poses) memory = js.follow(x, memory);
        return poses;
      });
    }"""
    assert_same(run(tab, programs, follow, x), poses(robot.track(), x))

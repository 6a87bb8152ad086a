"""The examples of optimisation run, and their optima are what they claim."""

import runpy

import pytest

from symgen.formulations import OrthogonalComplement
from tests.support import ROOT, changed

pytestmark = pytest.mark.slow


def run(name, extra, folder):
    pytest.importorskip(extra, reason=f"needs the extra '{extra}'")
    results = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"](folder / "plot.png")
    assert (folder / "plot.png").stat().st_size > 10_000
    return results


def test_the_fastest_move_is_at_a_limit_nearly_everywhere_and_past_none(tmp_path):
    efforts, speeds = (shares.max(axis=1) for shares in run("pick_and_place", "casadi", tmp_path))
    assert max(efforts.max(), speeds.max()) < 1 + 1e-6
    assert ((efforts > 0.99) | (speeds > 0.99)).mean() > 0.8


def test_the_tuned_linkage_needs_less_torque(tmp_path):
    (l1, l2), path, before, after = run("tune_linkage", "jax", tmp_path)
    tuned = OrthogonalComplement(changed("five_bar", parameters={"l1": l1, "l2": l2}))
    assert abs(tuned.inverse_dynamics(*path)).max() == pytest.approx(after, rel=1e-9)
    assert after < 0.95 * before

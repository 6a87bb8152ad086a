import subprocess
import sys

import numpy as np
import pytest

from examples.design_sweep import circle
from symgen.formulations import OrthogonalComplement
from tests.support import ROOT, changed


@pytest.mark.slow
def test_a_sweep_runs_on_a_local_cluster(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples" / "design_sweep.py", tmp_path], check=True)
    table = np.genfromtxt(tmp_path / "sweep.csv", delimiter=",", names=True)
    assert np.isnan(table["peak"][0])  # 0.1 m and 0.2 m do not reach the home
    l1, l2, peak = table[71]
    independent = OrthogonalComplement(changed("five_bar", parameters={"l1": l1, "l2": l2}))
    expected = abs(independent.inverse_dynamics(*circle(np.array([0, -0.34])))).max()
    assert peak == pytest.approx(expected, rel=1e-9)

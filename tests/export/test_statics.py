"""The kernels that hold a solver are exported."""

import pytest

from tests.export.conftest import SINGLE


@pytest.mark.slow
def test_each_distribution_passes_its_self_test(exported, selftest):
    said = selftest(exported("planar_3rrr", "--kernels", "distribute", "reactions", *SINGLE))
    for aim in ("effort", "power", "reaction", "peak"):
        assert f"\ndistribute_{aim} " in said

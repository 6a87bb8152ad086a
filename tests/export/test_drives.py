"""Exported C for gears with losses, and for the friction that an identification adds."""

import json

import pytest

import symgen
from symgen.formats.yaml_writing import yaml_text
from symgen.runtime.identified import heading
from symgen.runtime.robot import kernel_set
from tests.dynamics.lossy import described

pytestmark = pytest.mark.slow
KERNELS = ("--kernels", "inverse_dynamics", "forward_dynamics", "regressor", "reactions")


@pytest.mark.parametrize("precision", ["double", "single"])
def test_losses(exported, selftest, tmp_path, precision):
    (path := tmp_path / "lossy.yaml").write_text(yaml_text(described("five_bar").to_dict()))
    selftest(exported(path, *KERNELS, "--precision", precision))


def test_identified_friction(exported, selftest, tmp_path):
    kernels = kernel_set(symgen.build("five_bar"))
    added = {"coulomb": 0.2, "stribeck": -0.1, "stribeck_velocity": 3, "smoothing": 2}
    values = kernels.parameters.adjustable | {f"{key}_left": v for key, v in added.items()}
    record = heading(kernels.manifest, kernels.parameters)
    record["parameters"] = {name: {"value": value} for name, value in values.items()}
    (path := tmp_path / "result.json").write_text(json.dumps(record))
    folder = exported("five_bar", *KERNELS[:3], "--parameters", path)
    assert any("tanh" in source.read_text() for source in folder.glob("*.c"))
    selftest(folder)

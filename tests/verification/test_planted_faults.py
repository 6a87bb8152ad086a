"""`verify` can fail: faults are compiled into kernels, and each is caught and named."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import symgen
from symgen.building import cached_folder
from symgen.files import digest
from symgen.kernels import KERNELS
from symgen.runtime.folder import MANIFEST, sealed
from symgen.runtime.kernel_set import KernelSet
from symgen.verification import calls


@pytest.fixture
def entries(request):
    """The five-bar, under a name that gives its faulty kernels their own place in the cache."""
    name = f"{request.node.name}-{digest(Path(__file__).read_bytes())}"
    return symgen.read("five_bar").to_dict() | {"name": name}


def built(entries, folder, *kernels):
    symgen.build(symgen.Mechanism(**entries), folder, kernels=kernels)
    return folder


def faults(source):
    result = symgen.verify(source, states=24)
    assert not result.passed
    return {check.name: check.fault for check in result.failures}


def rewrite(monkeypatch, kernel, change):
    """`change(recipe, work)` takes the place of a kernel's recipe."""
    own = KERNELS[kernel]
    monkeypatch.setitem(KERNELS, kernel, own._replace(recipe=lambda w: change(own.recipe, w)))


def edit_c(monkeypatch, old, new):
    original = cached_folder.kernel_sources

    def edited(*arguments):
        sources = original(*arguments)
        assert any(old in text for text in sources.values())
        return {name: text.replace(old, new) for name, text in sources.items()}

    monkeypatch.setattr(cached_folder, "kernel_sources", edited)


def edit_manifest(folder, change):
    manifest = json.loads((folder / MANIFEST).read_text())
    del manifest["checksum"]
    change(manifest)
    (folder / MANIFEST).write_text(sealed(manifest))


def test_a_flipped_sign(entries, monkeypatch, tmp_path, command):
    rewrite(monkeypatch, "inverse_dynamics", lambda recipe, work: recipe(work) * [1, -1])
    folder = built(entries, tmp_path / "robot", "inverse_dynamics", "jacobian")
    found = faults(folder)
    assert found["inverse_dynamics"].startswith("right is ")
    assert found["inverse_dynamics"].endswith("its sign is flipped")
    assert "power balance" in found
    assert "jacobian" not in found

    status, printed, _ = command("verify", folder)
    assert status == 1
    assert "its sign is flipped\n" in printed


def test_a_dropped_velocity_term(entries, monkeypatch, tmp_path):
    def without_drift(recipe, work):
        work.accelerations = work.kinematics.solver.accelerations(
            dict.fromkeys(work.rates, work.graph.zero), work.xdd
        )
        return recipe(work)

    rewrite(monkeypatch, "generalized_force", without_drift)
    found = faults(built(entries, tmp_path / "robot", "generalized_force"))
    assert found["generalized_force"].endswith("wrong in the velocity terms")


def test_the_other_elbow_branch(entries, tmp_path):
    described = symgen.read("five_bar").to_dict()
    entries["joints"]["left_shoulder"]["home"] = "-15*deg"
    entries["joints"]["left_elbow"]["home"] = "-95*deg"
    folder = built(entries, tmp_path / "robot", "inverse_kinematics", "body_poses", "joint_states")
    edit_manifest(folder, lambda manifest: manifest.update(description=described))
    found = faults(folder)
    assert found["inverse_kinematics"].startswith("left is ")
    assert "on another branch" in found["inverse_kinematics"]
    assert "loop closure" not in found


def test_a_loop_that_does_not_close(entries, tmp_path):
    described = symgen.read("five_bar").to_dict()
    entries["joints"]["tip"]["in_child"]["xyz"][0] = "l2 + 1e-7"
    folder = built(entries, tmp_path / "robot", "body_poses", "joint_states")
    edit_manifest(folder, lambda manifest: manifest.update(description=described))
    assert faults(folder)["loop closure"].startswith("the gap at tip")


def test_a_wrong_grouping_that_the_files_zeros_hide(tmp_path):
    def regroup(manifest):
        layout = manifest["parameters"]
        right, wrong = map(layout["standard"].index, ["MY_right_forearm", "MZ_right_forearm"])
        for entry in layout["grouping_entries"]:
            entry[1] = wrong if entry[1] == right else entry[1]

    folder = tmp_path / "robot"
    symgen.build("five_bar", folder, kernels=["inverse_dynamics", "regressor"])
    edit_manifest(folder, regroup)
    found = faults(folder)
    assert set(found) == {"base parameters", "other parameters"}
    assert re.search("for a unit of M[YZ]_right_forearm", found["base parameters"])
    assert "grouping" in found["base parameters"]


def test_an_error_in_one_simd_lane(entries, monkeypatch, tmp_path):
    edit_c(monkeypatch, "scatter(result,", "result[0][1] *= 1 + 1e-6; scatter(result,")
    found = faults(built(entries, tmp_path / "robot", "inverse_dynamics"))
    assert found["inverse_dynamics"].startswith("left is ")
    assert found["inverse_dynamics"].endswith("wrong in batches only, in lane 1")


def test_an_answer_for_a_pose_that_is_out_of_reach(monkeypatch, tmp_path):
    original = KernelSet.__call__

    def with_the_home_for_the_rest(self, name, *, x, errors="raise", **given):
        result = original(self, name, x=x, errors="nan", **given)
        at_home = original(self, name, x=0 * x + self.manifest["home"], **given)
        return np.where(np.isnan(result), at_home, result)

    robot = symgen.build("five_bar", tmp_path / "robot", kernels=["body_poses", "joint_states"])
    monkeypatch.setattr(KernelSet, "__call__", with_the_home_for_the_rest)
    found = faults(robot)
    assert set(found) == {"beyond the edge"}
    assert found["beyond the edge"].endswith("where its joints leave a loop open")


def test_a_kernel_that_refuses_what_can_be_reached(entries, tmp_path):
    described = symgen.read("five_bar").to_dict()
    entries["parameters"] |= {"l1": "0.15", "l2": "0.21"}
    folder = built(entries, tmp_path / "robot", "leg_matrices")
    edit_manifest(folder, lambda manifest: manifest.update(description=described))
    assert faults(folder)["leg_matrices"].startswith("too few states remain")


def test_every_check_notices_an_error_of_a_millionth(monkeypatch):
    original, random = calls._entry, np.random.default_rng(0)

    def noisy(*chosen):
        def call(*state, **options):
            result = original(*chosen)(*state, **options)
            noise = random.normal(0, 1e-6, (2, *np.shape(result)))
            return result * (1 + noise[0]) + noise[1]

        return call

    monkeypatch.setattr(calls, "_entry", noisy)
    result = symgen.verify("planar_3rrr", states=16)
    assert len(result.checks) > 30
    # One sees only ranks, and for this robot the other finds too few poses that have an answer.
    passed = {check.name for check in result.checks if check.passed}
    assert passed <= {"leg_matrices", "beyond the edge"}

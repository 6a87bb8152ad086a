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
from symgen.kernels.declaration import kernel
from symgen.runtime.folder import MANIFEST, sealed
from symgen.runtime.kernel_set import KernelSet
from symgen.runtime.robot import Robot
from symgen.runtime.tracker import Tracker
from symgen.verification import calls
from tests.turns.cases import CASES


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


def rewrite(monkeypatch, name, change):
    """`change(recipe, work)` takes the place of a kernel's recipe."""
    own = KERNELS[name]
    monkeypatch.setitem(KERNELS, name, own._replace(recipe=lambda w: change(own.recipe, w)))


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
            dict.fromkeys(work.rates, work.graph.zero), work["xdd"]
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
    assert set(found) == {"base parameters", "other parameters", "far from home", "tracked"}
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
        filled = np.where(np.isnan(result), at_home, result)
        return tuple(filled) if isinstance(result, tuple) else filled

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


def test_a_new_kernel_is_held_against_its_declaration(entries, monkeypatch, tmp_path):
    def reference(formulation, x, xd):
        return formulation.gravity(x), 2 * formulation.kinetic_energy(x, xd)

    def balance(work):
        """The weight, and wrongly once the kinetic energy."""
        return KERNELS["gravity"].recipe(work), KERNELS["kinetic_energy"].recipe(work)

    monkeypatch.setitem(KERNELS, "balance", None)
    kernel("x, xd -> weight, vis_viva", reference=reference)(balance)
    result = symgen.verify(built(entries, tmp_path / "robot", "balance"), states=16)
    verdicts = {check.name: check.passed for check in result.checks}
    assert (verdicts["balance, weight"], verdicts["balance, vis_viva"]) == (True, False)


def test_friction_that_follows_the_sign_of_rounding(monkeypatch, tmp_path):
    robot = symgen.build("five_bar", tmp_path / "robot", kernels=["inverse_dynamics"])
    original, random = calls._entry, np.random.default_rng(0)

    def with_noisy_rates(*chosen):
        entry = original(*chosen)
        return lambda x, xd, *rest, **options: entry(
            x, xd * (1 + random.normal(0, 5e-11, xd.shape)), *rest, **options
        )

    monkeypatch.setattr(calls, "_entry", with_noisy_rates)
    assert "other parameters" in faults(robot)


@pytest.mark.parametrize(("wrapping", "caught"), [(Robot, "far from home"), (Tracker, "tracked")])
def test_a_kernel_that_loses_count_in_the_second_turn(wrapping, caught, monkeypatch, tmp_path):
    robot = symgen.build(CASES / "wound_spring.yaml", tmp_path / "robot", kernels=["gravity"])
    original = calls._entry

    def forgetful(caller, *chosen):
        entry = original(caller, *chosen)
        if type(caller) is not wrapping:
            return entry
        return lambda x, **options: entry(x, **options) + 4 * np.pi * (x < -4 * np.pi)

    monkeypatch.setattr(calls, "_entry", forgetful)
    assert set(faults(robot)) == {caught}


@pytest.mark.slow
def test_every_check_notices_an_error_of_a_millionth(monkeypatch):
    original, random = calls._entry, np.random.default_rng(0)

    def disturbed(result):
        noise = random.normal(0, 1e-6, (2, *np.shape(result)))
        return result * (1 + noise[0]) + noise[1]

    def noisy(*chosen):
        def call(*state, **options):
            result = original(*chosen)(*state, **options)
            return tuple(map(disturbed, result)) if isinstance(result, tuple) else disturbed(result)

        return call

    monkeypatch.setattr(calls, "_entry", noisy)
    result = symgen.verify("planar_3rrr", states=16)
    assert len(result.checks) > 30
    # One sees only ranks, and for this robot the other finds too few poses that have an answer.
    passed = {check.name for check in result.checks if check.passed}
    assert passed <= {"leg_matrices", "beyond the edge"}

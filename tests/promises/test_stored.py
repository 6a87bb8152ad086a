"""What users stored with the release opens, whole, with the same numbers."""

import shutil

import pytest

import symgen
from tests.promises import usage
from tests.promises.comparing import keeps, keeps_classes, keeps_keys

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", usage.BUILDS)
def test_a_built_folder_gives_the_same_numbers(released, name, tmp_path):
    folder, then = released("built", name)
    keeps(usage.numbers(symgen.load(shutil.copytree(folder / "folder", tmp_path / name))), then)


@pytest.mark.parametrize("name", usage.BUILDS)
def test_a_mechanism_file_gives_the_same_numbers(released, name):
    path, options = usage.BUILDS[name]
    keeps(
        usage.numbers(symgen.build(released.source / path, **options)), released("built", name)[1]
    )


def test_identified_results_give_the_same_efforts(released):
    folder, then = released("identified")
    keeps(usage.predictions(symgen.build("five_bar"), folder), then["predictions"])
    keeps(usage.predictions(symgen.load(folder / "folder"), folder), then["predictions"])


def test_identification_gives_the_same_keys(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now, then = usage.identified(), released("identified")[1]
    keeps_keys(now["files"], then["files"])
    keeps_classes(now["classes"], then["classes"])


def test_the_releases_mechanism_files_keep_their_homes_and_forces(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    then = released("stored_files")[1]
    assert len(then) > 30
    keeps(usage.mechanism_files(released.source), then)


def test_a_built_folder_is_still_simulated_run_and_verified(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, then = released("analysed")
    now = usage.analyses(folder / "folder")
    assert now["verified"]["passed"]
    keeps_keys(now["verified"], then.pop("verified"))
    keeps_classes(now["classes"], then.pop("classes"))
    keeps(now, then, tolerance=1e-7)  # the integrator's steps are no promise

"""Programs written against the release keep working."""

import pytest

from tests.promises import usage
from tests.promises.comparing import keeps, keeps_classes, keeps_keys, keeps_signature


@pytest.fixture(scope="module")
def surfaces(released):
    return usage.surface(), released("surface")[1]


def test_functions_take_the_same_arguments(surfaces):
    now, then = (surface["functions"] for surface in surfaces)
    for name, signature in then.items():
        keeps_signature(now[name], signature, name)


def test_classes_have_the_same_members(surfaces):
    keeps_classes(*(surface["classes"] for surface in surfaces))


def test_errors_are_caught_by_the_same_classes(surfaces):
    keeps(*(surface["errors"] for surface in surfaces))


def test_commands_take_the_same_flags(surfaces):
    now, then = (surface["flags"] for surface in surfaces)
    for command, flags in then.items():
        for flag, old in flags.items():
            new = now[command].get(flag)
            assert new, f"{command} has lost {flag}"
            assert new["nargs"] == old["nargs"], (command, flag)
            assert not new["choices"] or {*new["choices"]} >= {*old["choices"]}, (command, flag)
        needed = [
            {f for f, rule in side[command].items() if rule["required"]} for side in (now, then)
        ]
        assert needed[0] <= needed[1], command


def test_commands_print_the_same_json(released):
    now, then = usage.descriptions("five_bar"), released("descriptions", "five_bar")[1]
    keeps_keys(now["cost"], then["cost"])
    keeps(now["check"], then["check"])
    keeps(now["base-parameters"], then["base-parameters"])


@pytest.mark.slow
def test_firmware_compiles_against_a_new_export_and_prints_the_same(
    released, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    keeps(usage.exported(), released("exported")[1])

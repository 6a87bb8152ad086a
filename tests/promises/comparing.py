"""What it means to keep a promise: nothing is lost or changed, and additions are welcome."""

import numpy as np


def keeps(now, then, where="", tolerance=1e-9):
    """Every key is still there, with the same value, and the same numbers but for rounding."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key} is gone"
            keeps(now[key], value, f"{where}/{key}", tolerance)
    elif is_numeric(then):
        scale = max(np.abs(np.nan_to_num(then, posinf=0, neginf=0)).max(), 1e-3)
        assert np.shape(now) == np.shape(then), where
        np.testing.assert_allclose(now, then, rtol=0, atol=tolerance * scale, err_msg=where)
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, value in enumerate(then):
            keeps(now[index], value, f"{where}/{index}", tolerance)
    else:
        assert now == then, where


def is_numeric(value):
    if isinstance(value, list):
        return bool(value) and all(map(is_numeric, value)) and len({*map(np.shape, value)}) == 1
    return isinstance(value, float)


def keeps_keys(now, then, where=""):
    """As `keeps`, for results whose values may improve."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key} is gone"
            keeps_keys(now[key], value, f"{where}/{key}")
    elif isinstance(then, list):
        assert isinstance(now, list), where
        if then:
            keeps_keys(now[0], then[0], f"{where}/0")


def keeps_signature(now, then, where):
    """Every call that fitted still fits, and means the same."""
    by_name = {name: (kind, default) for name, kind, default in now}
    for index, (name, kind, default) in enumerate(then):
        assert name in by_name, f"{where} has lost '{name}'"
        new_kind, new_default = by_name.pop(name)
        assert default in (None, new_default), f"{where}: '{name}' has another default"
        if kind == "KEYWORD_ONLY":
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), f"{where}: '{name}'"
        else:
            assert new_kind == kind, f"{where}: '{name}'"
            assert kind == "VAR_KEYWORD" or now[index][0] == name, f"{where}: '{name}' has moved"
    for name, (kind, default) in by_name.items():
        assert default is not None or kind.startswith("VAR"), f"{where} now needs '{name}'"


def keeps_classes(now, then):
    for kind, members in then.items():
        for name, signature in members.items():
            assert name in now[kind], f"{kind}.{name} is gone"
            assert (signature is None) == (now[kind][name] is None), f"{kind}.{name}"
            if signature is not None:
                keeps_signature(now[kind][name], signature, f"{kind}.{name}")

"""Checks of options that take one of a few names."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from symgen.errors import BuildError, InputError, suggestion


def check_choice(option: str, name: Any, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"{option}: {name!r} is not known.{suggestion(name, known)}")


def frame_index(name: Any, frames: list[str]) -> float:
    """A frame as the kernels take it."""
    if not frames:
        raise BuildError("this folder was built before there were frames. Build it again.")
    check_choice("frame", name, frames)
    return float(frames.index(name))


def chosen(option: str, given: Any, known: Collection[str]) -> list[int]:
    """The places among the known names of one name or several."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in names:
        check_choice(option, name, known)
    return [k for k, name in enumerate(known) if name in names]

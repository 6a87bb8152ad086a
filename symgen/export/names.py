"""The names that exported C goes by."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from symgen.backends.c.syntax import comment, identifier
from symgen.errors import InputError


class Index(NamedTuple):
    """The end of an enumerator's name, and the user's name for it, fit for a comment."""

    name: str
    text: str


def choose_prefix(chosen: str | None, mechanism: str) -> str:
    """Every name goes on after the prefix, so a keyword does no harm. One letter would: `R_OK`."""
    if chosen is None:
        name = identifier(mechanism)
        return name if len(name) > 1 else f"robot_{name}"
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){1,39}", chosen):
        raise InputError(
            f"the prefix {chosen!r} cannot start a name in C: give 2 to 40 ASCII letters and "
            "digits, a letter first, with single underscores between them if you like"
        )
    return chosen


def indices(names: Iterable[str]) -> list[Index]:
    """Names that would be the same in C, as `a` and `A`, are told apart by their index."""
    given = list(names)
    plain = [identifier(name).upper() for name in given]
    while len(set(plain)) < len(plain):
        plain = [f"{p}_{k}" if plain.count(p) > 1 else p for k, p in enumerate(plain)]
    return [Index(name, comment(text)) for name, text in zip(plain, given, strict=True)]

"""The names that exported C goes by."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from symgen.backends.c.syntax import comment, identifier
from symgen.errors import InputError

# What C and C++ keep for themselves, and what the sources use within a function
_TAKEN = """
    alignas alignof and asm auto bitand bitor bool break case catch char class compl concept const
    constexpr continue decltype default delete do double else enum explicit export extern false
    float for friend goto if inline int long mutable namespace new noexcept not nullptr operator or
    private protected public register requires restrict return short signed sizeof static struct
    switch template this throw true try typedef typeid typename typeof union unsigned using virtual
    void volatile while xor linux unix
    (acos|asin|atan|atan2|copysign|exp|fabs|log|pow|sqrt|tan|tanh)f?
    after all_finite angle_of any choose compute copy direction_of evaluate failed fault i k kept
    larger magnitude mask memory model nearest number only out passed real refuse root run signum
    splat status tracker unless verdict w with_sign
    (factor|solve)\\w*\\d (has|no|cos)_\\w* \\w*_\\d+ [A-Z_0-9]{3,}
"""


class Enumerator(NamedTuple):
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


def function_name(name: str, others: Iterable[str]) -> str:
    """The name of a user's function, unless the interface or one of its files has that already."""
    ours = r"(tracked|from|default|status|tracker)_\w*|root\d+|init(_with)?|track(er)?|point_mass"
    ours += "|home|model|real|status|settings|inertia|dynamics|internal|selftest"
    plain, used = identifier(name), set(others)
    while plain in used or re.fullmatch(ours, plain):
        plain = f"my_{plain}"
    return plain


def indices(names: Iterable[str]) -> list[Enumerator]:
    """Names that would be the same in C, as `a` and `A`, are told apart by their index."""
    given = list(names)
    plain = [identifier(name).upper() for name in given]
    while len(set(plain)) < len(plain):
        plain = [f"{p}_{k}" if plain.count(p) > 1 else p for k, p in enumerate(plain)]
    return [Enumerator(name, comment(text)) for name, text in zip(plain, given, strict=True)]


def parameter_names(names: Iterable[str], role: str, others: Iterable[str] = ()) -> list[str]:
    """A function's parameters keep their names where C allows. The rest get their role's added."""
    used, chosen = set(others), []
    for name in names:
        allowed = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)
        if not allowed or re.fullmatch("|".join(_TAKEN.split()), name):
            name = f"the_{identifier(name)}_{role}"
        while name in used:
            name = f"{name}_{role}"
        used.add(name)
        chosen.append(name)
    return chosen

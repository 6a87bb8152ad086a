"""Entries of a description that remember where they were written, so that errors can say."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from symgen.errors import DescriptionError, suggestion, warn

MAX_NESTING = 40
TRUTHS = dict.fromkeys(["true", "yes", "on"], True) | dict.fromkeys(["false", "no", "off"], False)


class Text(str):
    """A key or value exactly as typed, with its `file:line`."""

    where: str = ""

    @classmethod
    def at(cls, text: str, where: str) -> Text:
        located = cls(text)
        located.where = where
        return located


@dataclass(frozen=True)
class Place:
    """An element of a description, such as `arm.yaml:31` and `joint 'elbow'`."""

    where: str = ""
    element: str = ""

    def say(self, rule: str) -> str:
        return ": ".join(part for part in (self.where, self.element, rule) if part)

    def fail(self, rule: str) -> NoReturn:
        raise DescriptionError(self.say(rule))

    def warn(self, doubt: str) -> None:
        warn(self.say(doubt))

    def near(self, value: object, element: str | None = None) -> Place:
        """This place, moved to the line of `value` if that is known."""
        while isinstance(value, list | dict) and value:
            value = next(iter(value))
        where = getattr(value, "where", "") or self.where
        return Place(where, self.element if element is None else element)

    def mapping(self, value: Any, what: str, keys: Iterable[str] | None = None) -> dict[str, Any]:
        """`value` as a mapping with none but the given keys."""
        if value is None:
            return {}
        if not isinstance(value, dict):
            self.near(value).fail(f"{what} must be a mapping of keys to values")
        if keys is not None:
            known = list(keys)
            for key in value:
                if key not in known:
                    self.near(key).fail(f"unknown key '{key}' in {what}.{suggestion(key, known)}")
        return value

    def sequence(self, value: Any, what: str, length: int | None = None) -> list[Any]:
        if not isinstance(value, list) or length not in (None, len(value)):
            of_length = f" of {length} values" if length else ""
            self.near(value).fail(f"{what} must be a list{of_length}")
        return value

    def word(self, value: Any, what: str, known: Iterable[str] | None = None, of: str = "") -> str:
        """`value` as a name. If it must be among `known`, `of` says what those are."""
        if value is None:
            self.fail(f"{what} is missing")
        if not isinstance(value, str) or not value.strip() or not value.isprintable():
            self.near(value).fail(f"{what} must be a name: printable text on one line")
        if known is not None and value not in known:
            self.near(value).fail(f"{what} '{value}' is not {of}.{suggestion(value, known)}")
        return str(value)

    def truth(self, value: Any, what: str) -> bool:
        word = str(value).lower()
        if word not in TRUTHS:
            self.near(value).fail(f"{what} must be true or false")
        return TRUTHS[word]


def as_document(value: Any, depth: int = 0) -> Any:
    """Python data in the form that a file gives: dicts, lists, text and None."""
    if depth > MAX_NESTING:
        raise DescriptionError(f"the description is nested more than {MAX_NESTING} deep")
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {as_document(key): as_document(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return as_document(value.tolist(), depth)
    if isinstance(value, list | tuple | range):
        return [as_document(item, depth + 1) for item in value]
    return str(value)

"""Every error and warning that symgen raises."""

from __future__ import annotations

import difflib
import importlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType, ModuleType

_PASSED_THROUGH = ("symgen", "contextlib", "functools")  # whose frames are not the user's


class SymgenError(Exception):
    """The base of all our errors."""


class DescriptionError(SymgenError):
    """A fault in a mechanism's description. Names the file, line, element and rule."""


class InputError(SymgenError, ValueError):
    """A wrong shape, name or value in an argument or a table."""


class StateError(SymgenError):
    """A state without an answer. `row` is its index in a batch, and None for a single state."""

    row: tuple[int, ...] | None = None
    reason: str = ""  # the message, without the call and the row


class UnreachableError(StateError):
    """A state that cannot be reached on the home branch."""


class SingularError(StateError):
    """A state where the answer does not exist."""


class LimitError(StateError):
    """A state that needs more effort than the actuators' limits allow."""


class BuildError(SymgenError):
    """A kernel cannot be compiled, stored or loaded."""


class OutOfMemoryError(SymgenError, MemoryError):
    """The machine's memory ran out."""


class SymgenWarning(UserWarning):
    """Something doubtful that does not stop the work."""


@contextmanager
def within_memory(work: str, advice: str) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        if isinstance(error, SymgenError):
            raise
        raise OutOfMemoryError(f"the memory ran out while {work}. {advice}") from None


def warn(message: str) -> None:
    """The warning is shown at the user's own line, however deep within symgen it arises."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_THROUGH:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymgenWarning, stacklevel=level)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all if they are few."""
    names = list(known)
    if close := difflib.get_close_matches(str(name), names, n=1):
        return f" Did you mean '{close[0]}'?"
    return f" Choose from: {', '.join(names)}." if 0 < len(names) <= 20 else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names in quotes for a message, cut short where there are many."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise SymgenError(
            f"this needs {package}, which comes with the '{extra}' extra: "
            f'run pip install ".[{extra}]" in a clone of symgen, or pip install {package}'
        ) from error

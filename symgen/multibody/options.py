"""The choices that shape a derivation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from symgen.errors import InputError, suggestion
from symgen.mechanism.description import Mechanism


@dataclass(frozen=True)
class Options:
    """`free` parameters can change at run time; `sensors` are passive joints that are measured."""

    free: tuple[str, ...] = ()
    sensors: tuple[str, ...] = ()
    identical_legs: bool = False

    @classmethod
    def of(cls, free: Iterable[str], sensors: Iterable[str], identical_legs: bool) -> Options:
        return cls(as_names(free, "free"), as_names(sensors, "sensors"), bool(identical_legs))

    def check(self, mechanism: Mechanism) -> None:
        one_axis = [
            name for name, joint in mechanism.joints_and_lengths.items() if joint.freedom == 1
        ]
        _check_names(self.free, list(mechanism.parameters), "free", "a parameter")
        _check_names(self.sensors, one_axis, "sensors", "a one-axis joint or a length")


def as_names(value: Iterable[str], option: str) -> tuple[str, ...]:
    """One name or several, each given once."""
    names = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{option} must be a list of names, not {value!r}")
    if len(set(names)) < len(names):
        raise InputError(f"{option}: a name is given twice")
    return tuple(map(str, names))


def _check_names(names: Sequence[str], known: list[str], option: str, kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: '{name}' is not {kind}.{suggestion(name, known)}")

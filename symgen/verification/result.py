"""What `verify` finds, as plain data and as a table."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Check:
    """One kernel or identity, held `against` one reference.

    `single` and `batched` are the worst relative errors of the two ways to call, over `compared`
    states, after the allowance for conditioning. The kernel gave no answer in `refused` others.
    `fault` says what is wrong, and is empty if nothing is.
    """

    name: str
    against: str
    single: float
    batched: float
    compared: int
    refused: int
    fault: str

    @property
    def error(self) -> float:
        return max(self.single, self.batched)

    @property
    def passed(self) -> bool:
        return not self.fault


@dataclass(frozen=True)
class Verification:
    """It is true if it passed, and prints as a table.

    `states` were used, and `skipped` were out of reach or all but singular. `unchecked` gives the
    reason for each kernel that no check could cover. `fault` is one of the whole run.
    The joints `turned` were taken through more than two turns in each direction.
    """

    name: str
    states: int
    skipped: int
    seed: int
    checks: tuple[Check, ...]
    unchecked: dict[str, str]
    fault: str = ""
    tolerance: float = TOLERANCE
    turned: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def passed(self) -> bool:
        return not self.fault and not self.failures

    @property
    def summary(self) -> str:
        """The verdict, in one line."""
        if self.fault:
            return f"FAILED: {self.fault}"
        if self.failures:
            return f"FAILED: {len(self.failures)} of {len(self.checks)} checks"
        worst = max(check.error for check in self.checks)
        return (
            f"passed: {len(self.checks)} checks, worst error {worst:.1e}, "
            f"tolerance {self.tolerance:.0e}"
        )

    def to_dict(self) -> dict[str, Any]:
        """All of it, for JSON."""
        checks = [asdict(check) | {"passed": check.passed} for check in self.checks]
        return asdict(self) | {"checks": checks, "passed": self.passed}

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{self.name}: {self.states} states, {self.skipped} skipped (seed {self.seed})"]
        if self.checks:
            lines += ["", *self._table(), ""]
        lines += [f"turned fully, both ways: {', '.join(self.turned)}"] * bool(self.turned)
        lines += [f"not checked: {name}: {reason}" for name, reason in self.unchecked.items()]
        lines += [f"{c.name}, against {c.against}: {c.fault}" for c in self.failures]
        return "\n".join([*lines, self.summary])

    def _table(self) -> list[str]:
        rows = [["check", "against", "single", "batched", ""]]
        for check in self.checks:
            errors = [f"{e:.1e}" if check.compared else "-" for e in (check.single, check.batched)]
            verdict = "ok" if check.passed else "FAILED"
            verdict += f" ({check.refused} refused)" if check.refused else ""
            rows.append([check.name, check.against, *errors, verdict])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]

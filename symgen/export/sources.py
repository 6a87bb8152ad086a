"""The text of an exported folder's files."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

import symgen
from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import DOUBLE, Precision, comment
from symgen.export.expectations import STATES, Cases, Expectations
from symgen.export.functions import Function, stack_bound
from symgen.export.names import indices
from symgen.multibody.derivation import Derivation
from symgen.templating import render

NUMBERS_IN_A_TEST = 3000  # expected values for each state count against a microcontroller's flash
AGREEMENT = 1e-9  # in double precision
MARGIN, LEAST_TOLERANCE = 10, 1e-5  # in single precision, where compilers round differently


@dataclass(frozen=True)
class Sources:
    """`parameters` names what C can set, and `origin` says where their default values are from."""

    derivation: Derivation
    prefix: str
    precision: Precision
    parameters: list[str]
    origin: str
    expectations: Expectations
    cases: Mapping[Function, Cases]

    def for_measuring(self) -> dict[str, str]:
        """The library, with a self-test on many states."""
        errors = dict.fromkeys((function.name for function in self.cases), 0.0)
        return self._code(errors, most_states=STATES, most_numbers=100 * NUMBERS_IN_A_TEST)

    def for_shipping(self, errors: Mapping[str, float]) -> dict[str, str]:
        values = self._values(errors)
        others = ("CMakeLists.txt", "README.md", "cortex_m4f.cmake", "cortex_m4f_start.c")
        code = self._code(errors, most_states=8, most_numbers=NUMBERS_IN_A_TEST)
        return code | {name: render(f"export/{name}", **values) for name in others}

    def _code(
        self, errors: Mapping[str, float], most_states: int, most_numbers: int
    ) -> dict[str, str]:
        values = self._values(errors)
        checks = []
        for function, cases in self.cases.items():
            count = min(most_states, max(2, most_numbers // cases.expected.shape[1]))
            single = max(MARGIN * errors[function.name], LEAST_TOLERANCE)
            checks.append(
                {
                    "function": function,
                    "inputs": [_numbers(row, self.precision) for row in cases.inputs[:count]],
                    "expected": [_numbers(row, DOUBLE) for row in cases.expected[:count]],
                    "scale": repr(cases.scale),
                    "tolerance": f"{AGREEMENT if self.precision is DOUBLE else single:.1e}",
                }
            )
        values |= {"checks": checks, "changed": _numbers(self.expectations.changed, self.precision)}
        shared = ("dynamics.h", "dynamics.c", "internal.h", "selftest.c")
        files = {name: render(f"export/{name}", **values) for name in shared}
        for function in self.cases:
            files[f"{function.name}.c"] = render(
                "export/kernel.c", function=function, kernel=function.kernel, **values
            )
        files = {f"{self.prefix}_{name}": text for name, text in files.items()}
        for root, suffix in product(self._roots, "ch"):
            header = f"{self.prefix}_internal.h"
            files[f"{root.name}.{suffix}"] = render(f"c/root.{suffix}", root=root, header=header)
        return files

    @property
    def _roots(self) -> list[CRoot]:
        return list({root.code: None for function in self.cases for root in function.kernel.roots})

    def _values(self, errors: Mapping[str, float]) -> dict[str, object]:
        derivation, precision, x = self.derivation, self.precision, self.expectations.states["x"]
        mechanism, functions = derivation.mechanism, list(self.cases)
        number = mechanism.scope.number
        return {
            "title": comment(mechanism.name),
            "version": symgen.__version__,
            "prefix": self.prefix,
            "PREFIX": self.prefix.upper(),
            "type": precision.type,
            "suffix": precision.suffix,
            "functions": functions,
            "roots": self._roots,
            "errors": errors,
            "task": mechanism.task,
            "gravity": ", ".join(f"{number(entry):g}" for entry in mechanism.gravity),
            "coordinates": indices(mechanism.coordinates),
            "actuators": indices(mechanism.actuators),
            "sensors": indices(derivation.options.sensors),
            "parameters": indices(self.parameters),
            "base_count": len(derivation.dynamics.base),
            "origin": comment(self.origin),
            "defaults": list(map(precision.literal, self.expectations.exported)),
            "home": _numbers(derivation.assembly.coordinates, precision),
            "states": len(x),
            "ranges": list(zip(x.min(axis=0), x.max(axis=0), strict=True)),
            "init_stack": max(stack_bound(0, precision), *(f.preparation_stack for f in functions)),
        }


def _numbers(values: Iterable[float], precision: Precision) -> str:
    text = ", ".join(map(precision.literal, values)) or "0"
    return "\n  ".join(textwrap.wrap(text, 110, break_on_hyphens=False))

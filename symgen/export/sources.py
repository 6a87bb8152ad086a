"""The text of an exported folder's files."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

import symgen
from symgen.backends.c.root import CRoot, memory_size
from symgen.backends.c.syntax import DOUBLE, Precision, comment
from symgen.export.bounds import stack_bound
from symgen.export.expectations import Cases
from symgen.export.functions import CODES, Function, status_of
from symgen.export.model import ModelStruct, settable
from symgen.export.names import indices
from symgen.export.plain import Plain, Rewrites
from symgen.export.samples import STATES, Sample
from symgen.inertia import STANDARD_NAMES
from symgen.ir.roots import Root
from symgen.multibody.derivation import Derivation
from symgen.templating import render

NUMBERS_IN_A_TEST = 3000  # expected values for each state count against a microcontroller's flash
AGREEMENT = 1e-9  # in double precision
MARGIN, LEAST_TOLERANCE = 10, 1e-5  # in single precision, where compilers round differently


@dataclass(frozen=True)
class Sources:
    """The first of the `samples` has the default parameters, and `origin` says whence."""

    derivation: Derivation
    prefix: str
    precision: Precision
    origin: str
    samples: tuple[Sample, Sample]
    c_root: Callable[[Root], CRoot]
    cases: Mapping[Function, Cases]

    def for_measuring(self) -> dict[str, str]:
        """The library, with a self-test on many states."""
        values = self._values(dict.fromkeys((function.name for function in self.cases), 0.0))
        return self._library(values) | self._selftest(values, STATES, 100 * NUMBERS_IN_A_TEST)

    def for_shipping(self, errors: Mapping[str, float]) -> dict[str, str]:
        values = self._values(errors)
        others = ("CMakeLists.txt", "README.md", "cortex_m4f.cmake", "cortex_m4f_start.c")
        code = self._library(values) | self._selftest(values, 8, NUMBERS_IN_A_TEST)
        return code | {name: render(f"export/{name}", **values) for name in others}

    def _library(self, values: dict[str, Any]) -> dict[str, str]:
        prefix, model, point = self.prefix, values["model"], values["point"]
        home = self.derivation.from_coordinates

        def plain(template: str, statuses: Sequence[str], rewrites: Rewrites, **more: Any) -> str:
            text = render(template, **values, **more)
            return Plain(prefix, self.precision, statuses)(text, rewrites)

        def entries(array: str, roots: Iterable[Root]) -> Rewrites:
            if not all(home in (root, root.guess_of) for root in roots):
                return {}
            names = {str(k): f"AT_{entry.name}" for k, entry in enumerate(point)}
            return {rf"\b({array})\[(\d+)\]": lambda m: f"{m[1]}[{names.get(m[2], m[2])}]"}

        files = {
            f"{prefix}_dynamics.h": render("export/dynamics.h", **values),
            f"{prefix}_dynamics.c": plain("export/dynamics.c", ["BAD_ARGUMENT"], {}),
            f"{prefix}_internal.h": plain("export/internal.h", [], {}),
        }
        for function in self.cases:
            kernel = function.kernel
            named = entries(r"(?<!real )point_\d+", (linked.code.root for linked in kernel.roots))
            files[f"{prefix}_{function.name}.c"] = plain(
                "export/kernel.c", CODES, {**model.rewrites(function), **named},
                function=function, kernel=kernel,
            )  # fmt: skip
        for code, suffix in product(values["roots"], "ch"):
            statuses = list(map(status_of, code.faults))
            rewrites: Rewrites = {
                r"\bk(?=\b|_guess)": lambda _: "constants",
                **entries("(?<!real )point", [code.root]),
            }
            files[f"{code.name}.{suffix}"] = plain(
                f"c/root.{suffix}", statuses, rewrites, root=code, header=f"{prefix}_internal.h"
            )
        return files

    def _selftest(self, values: dict[str, Any], states: int, numbers: int) -> dict[str, str]:
        precision, checks = self.precision, []
        for function, cases in self.cases.items():
            count = min(states, max(2, numbers // cases.expected.shape[1]))
            single = max(MARGIN * values["errors"][function.name], LEAST_TOLERANCE)
            rows = np.hstack([cases.inputs, cases.starts])[:count]
            checks.append(
                {
                    "function": function,
                    "inputs": [_numbers(row, precision) for row in rows],
                    "expected": [_numbers(row, DOUBLE) for row in cases.expected[:count]],
                    "scales": cases.scales,
                    "tolerance": f"{AGREEMENT if precision is DOUBLE else single:.1e}",
                }
            )
        usual, other = (sample.parameters for sample in self.samples)
        added = [other.added.get(k, 0) - usual.added.get(k, 0) for k in range(len(usual.standard))]
        payload = np.reshape(added[: 10 * len(values["bodies"])], (-1, 10))
        changed = {
            "payload": [_numbers(row, precision) for row in payload],
            "gravity": other.new_gravity and _numbers(other.new_gravity, precision),
            "dimensions": _numbers(other.dimensions.values(), precision),
        }
        text = render("export/selftest.c", checks=checks, changed=changed, **values)
        return {f"{self.prefix}_selftest.c": text}

    def _values(self, errors: Mapping[str, float]) -> dict[str, Any]:
        derivation, precision, functions = self.derivation, self.precision, list(self.cases)
        mechanism, known = derivation.mechanism, self.samples[0].parameters
        x = np.vstack([sample["x"] for sample in self.samples])
        layout, defaults, home = known.layout, settable(known), derivation.from_coordinates
        model = ModelStruct(derivation, known, functions, self.prefix, precision)
        bodies = indices(mechanism.bodies)
        return {
            "title": comment(mechanism.name),
            "version": symgen.__version__,
            "prefix": self.prefix,
            "PREFIX": self.prefix.upper(),
            "type": precision.type,
            "suffix": precision.suffix,
            "functions": functions,
            "model": model,
            "roots": list(map(self.c_root, model.roots)),
            "tracked": self.c_root(home),
            "memory_size": memory_size(home),
            "track_stack": stack_bound(memory_size(home), [home], precision),
            "point": indices(entry.node.label for entry in home.point),
            "errors": errors,
            "task": mechanism.task,
            "gravity": ", ".join(f"{entry:g}" for entry in known.gravity),
            "new_gravity": known.new_gravity and _numbers(known.new_gravity, precision),
            "coordinates": indices(mechanism.coordinates),
            "velocities": indices(mechanism.velocities) if mechanism.layout.quaternions else [],
            "contacts": indices(mechanism.contacts),
            "actuators": indices(mechanism.actuators),
            "sensors": indices(derivation.options.sensors),
            "frames": indices(mechanism.frames) if any(f.takes_frame for f in functions) else [],
            "bodies": bodies,
            "inertia": [name.lower() for name in STANDARD_NAMES],
            "twins": [
                (bodies[k // 10], bodies[first // 10])
                for k, first in layout["copies"]
                if k < 10 * len(bodies) and not k % 10
            ],
            "dimensions": indices(known.dimensions),
            "default_dimensions": list(map(precision.literal, known.dimensions.values())),
            "parameters": (parameters := indices(defaults)),
            "grouped": [
                index
                for index, name in zip(parameters, layout["base"], strict=False)
                if name not in layout["standard"]
            ],
            "regrouped": bool(known.pinned),
            "base_count": len(layout["base"]),
            "origin": comment(self.origin),
            "defaults": list(map(precision.literal, defaults.values())),
            "home": _numbers(derivation.assembly.coordinates, precision),
            "states": len(x),
            "ranges": list(zip(x.min(axis=0), x.max(axis=0), strict=True)),
        }


def _numbers(values: Iterable[float], precision: Precision) -> str:
    text = ", ".join("NAN" if math.isnan(v) else precision.literal(v) for v in values) or "0"
    return "\n  ".join(textwrap.wrap(text, 110, break_on_hyphens=False))

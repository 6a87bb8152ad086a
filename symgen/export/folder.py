"""From a description to an exported folder: derive, emit, check, write."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import DOUBLE, Precision
from symgen.building.manifest import describe_robot
from symgen.errors import BuildError, InputError, StateError, suggestion, warn
from symgen.export.expectations import Cases, Expectations
from symgen.export.functions import RESULTS, Function
from symgen.export.measurement import measure
from symgen.export.names import choose_prefix
from symgen.export.sources import AGREEMENT, Sources
from symgen.files import PathLike, check_folder, write_folder
from symgen.kernels import KERNELS, obstacle
from symgen.mechanism.description import Mechanism
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from symgen.runtime.identified import with_result
from symgen.runtime.parameters import Parameters
from symgen.toolchain.compiler import find_compiler

DOUBTFUL, USELESS = 1e-3, 2e-2  # errors in single precision
progress = logging.getLogger("symgen")


@dataclass(frozen=True)
class Export:
    """What was written. `errors` has each function's measured relative error, by its name."""

    prefix: str
    functions: list[Function]
    errors: dict[str, float]


def export(
    mechanism: Mechanism,
    output: PathLike,
    kernels: Sequence[str] = (),
    precision: Precision = DOUBLE,
    prefix: str | None = None,
    identified: PathLike | None = None,
    options: Options | None = None,
) -> Export:
    """Without `kernels`, all that the mechanism has and that pass their check are written."""
    prefix = choose_prefix(prefix, mechanism.name)
    _check_kernels(kernels)
    check_folder(output, ["CMakeLists.txt", "README.md", f"{prefix}_dynamics.h"])
    find_compiler()

    def give_up(name: str, reason: str, error: type[Exception] = InputError) -> None:
        if kernels:
            raise error(f"{name} cannot be exported: {reason}")
        warn(f"{name} is left out: {reason}")

    progress.info("%s: deriving", mechanism.name)
    derivation = Derivation(mechanism, options or Options())
    parameters = _parameters(derivation, identified)
    base, absent = parameters.layout["base"], parameters.layout["absent"]
    extra = [name for name in absent if name in parameters.absent]
    settable = [*range(len(base)), *(len(base) + absent.index(name) for name in extra)]
    expectations = Expectations(derivation, parameters, extra)

    cases: dict[Function, Cases] = {}
    c_root = cache(lambda root: CRoot(root, precision, f"{prefix}_", bounded=True))
    for name in dict.fromkeys(kernels) or [n for n in RESULTS if not obstacle(derivation, n)]:
        if reason := obstacle(derivation, name):
            raise InputError(f"{name} cannot be exported: {reason}")
        progress.info("%s: writing %s", mechanism.name, name)
        function = Function(derivation, name, settable, precision, c_root)
        try:
            cases[function] = expectations.cases(function)
        except StateError as error:
            give_up(name, str(error))

    origin = "the mechanism's description" if identified is None else Path(identified).name
    sources = Sources(derivation, prefix, precision, base + extra, origin, expectations, cases)
    progress.info("%s: measuring the errors", mechanism.name)
    errors = _errors(sources)
    for function in list(cases):
        name, measured = function.name, errors[function.name]
        if reason := _objection(measured, precision):
            give_up(name, reason, BuildError)
            del cases[function]
        elif function.needs_guess:
            warn(f"{name} needs a guess far from home, and was measured with one")
        if not reason and measured > DOUBTFUL:
            warn(f"{name} is only good to {measured:.1e} in single precision")
    if not cases:
        raise BuildError("no kernel passed its check, so nothing was written")
    write_folder(output, sources.for_shipping(errors))
    return Export(prefix, list(cases), errors)


def _check_kernels(names: Sequence[str]) -> None:
    for name in names:
        if name in KERNELS and name not in RESULTS:
            raise InputError(f"{name} cannot be exported. These can: {', '.join(RESULTS)}.")
        if name not in RESULTS:
            raise InputError(f"'{name}' is not a kernel for export.{suggestion(name, RESULTS)}")


def _parameters(derivation: Derivation, identified: PathLike | None) -> Parameters:
    manifest = describe_robot(derivation)
    described = Parameters(manifest["parameters"])
    return described if identified is None else with_result(described, identified, manifest)


def _errors(sources: Sources) -> dict[str, float]:
    """A search that fails from the home gets a second chance, from nearby as in a control loop."""
    errors = measure(sources.for_measuring())
    lost = {
        function: cases
        for function, cases in sources.cases.items()
        if function.searches and _objection(errors[function.name], sources.precision)
    }
    for function in lost:
        function.needs_guess = True
    return errors | (measure(replace(sources, cases=lost).for_measuring()) if lost else {})


def _objection(error: float, precision: Precision) -> str:
    if error <= (AGREEMENT if precision is DOUBLE else USELESS):
        return ""
    found = (
        "refuses a state that has an answer" if error == float("inf") else f"is off by {error:.1e}"
    )
    if precision is DOUBLE:
        return f"against an independent formulation it {found}. Run symgen verify."
    return f"in single precision it {found}. Use --precision double."

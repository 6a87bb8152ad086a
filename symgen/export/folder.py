"""From a description to an exported folder: derive, emit, check, write."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from numpy.typing import ArrayLike

from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import DOUBLE, SINGLE, Precision
from symgen.building.cached_folder import cached_twin
from symgen.building.identity import identity_digest
from symgen.building.manifest import describe_robot
from symgen.errors import BuildError, InputError, StateError, suggestion, warn
from symgen.export.expectations import Cases, UncheckedError, of_compiled, of_kernel
from symgen.export.functions import Function
from symgen.export.measurement import measure
from symgen.export.names import choose_prefix, function_name
from symgen.export.samples import samples
from symgen.export.sources import AGREEMENT, Sources
from symgen.files import PathLike, check_folder, write_folder
from symgen.ir.program import Program
from symgen.kernels import KERNELS, obstacle, program
from symgen.mechanism.description import Mechanism
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options, as_names
from symgen.progress import counted, stage
from symgen.runtime.choices import check_choice
from symgen.runtime.identified import with_result
from symgen.runtime.kernel_set import KERNELS_BEHIND
from symgen.runtime.parameters import Parameters
from symgen.runtime.robot import kernel_set
from symgen.toolchain.compiler import find_compiler
from symgen.tracing.compiled import Compiled

PRECISIONS = {"double": DOUBLE, "single": SINGLE}
USUAL = (
    "inverse_dynamics", "generalized_force", "inverse_kinematics", "jacobian", "regressor",
    "mass_matrix", "coriolis_matrix", "gravity", "forward_dynamics", "forward_kinematics",
    "actuator_inverse_dynamics", "constrained_dynamics", "constrained_impact",
    "constrained_inverse_dynamics",
)  # fmt: skip
WITH_QUATERNIONS = ("integrate", "difference", "center_of_mass", "momentum")
DOUBTFUL, USELESS = 1e-3, 2e-2  # errors in single precision


@dataclass(frozen=True)
class Export:
    """What was written. `errors` has each function's measured relative error, by its name."""

    prefix: str
    functions: list[Function]
    errors: dict[str, float]


@stage("exporting")
def export(
    mechanism: Mechanism,
    output: PathLike,
    kernels: Sequence[str] = (),
    precision: Precision = DOUBLE,
    prefix: str | None = None,
    identified: PathLike | None = None,
    options: Options | None = None,
    functions: Sequence[Compiled] = (),
    examples: Mapping[str, ArrayLike] | None = None,
) -> Export:
    """Writes the `kernels`, or "all", and the compiled `functions`. Without either, it writes the
    usual kernels. Those that were not named are left out, with a warning, if they fail their check.
    """
    prefix = choose_prefix(prefix, mechanism.name)
    shared = [name for name in KERNELS if name.startswith("distribute_")]
    behind = {name: own[:1] for name, own in KERNELS_BEHIND.items() if "constrained" in own[0]}
    behind["distribute"] = tuple(shared)
    kernels = [each for name in kernels for each in behind.get(name, [name])]
    _check_kernels(kernels)
    known = [key for step in functions for key in step.arguments]
    for key in (key for key in examples or () if key not in known):
        raise InputError(f"examples: '{key}' is not an argument.{suggestion(key, known)}")
    check_folder(output, ["CMakeLists.txt", "README.md", f"{prefix}_dynamics.h"])
    find_compiler()

    derivation = Derivation(mechanism, _options(mechanism, options or Options(), functions))
    parameters, origin = _parameters(derivation, identified, functions)
    unset = [node for node in derivation.dynamics.absent if node.label not in parameters.absent]
    flags = zip(derivation.dynamics.closed, parameters.flags, strict=True)
    unset += [node for node, closed in flags if not closed]
    laws = (law.node for law in derivation.dynamics.laws if law.absent)
    unset += [node for node in laws if not parameters.laws[node.label]]
    states = samples(derivation, parameters)
    named = set(kernels)

    def give_up(name: str, reason: str, error: type[Exception] = InputError) -> None:
        if name in named:
            raise error(f"{name} cannot be exported: {reason}")
        warn(f"{name} is left out: {reason}")

    cases: dict[Function, Cases] = {}
    c_root = cache(lambda root: CRoot(root, precision, f"{prefix}_", bounded=True))
    for steps, step in _programs(derivation, kernels, functions):
        named |= {steps.name} if step else set()
        function = Function(derivation, steps, unset, precision, c_root, declared=not step)
        try:
            if function.needs_standard and parameters.pinned:
                raise UncheckedError(
                    f"it depends on each body's own parameters, which new values of "
                    f"{parameters.regrouped} do not determine"
                )
            cases[function] = (
                of_compiled(function, step, states, examples or {})
                if step
                else of_kernel(function, states)
            )
        except (StateError, UncheckedError) as error:
            give_up(function.name, str(error))

    sources = Sources(derivation, prefix, precision, origin, states, c_root, cases)
    with stage("measuring the errors"):
        errors = _errors(sources) if cases else {}
    for function in list(cases):
        name, measured = function.name, errors[function.name]
        if reason := _objection(function, measured, precision):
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


def export_compiled(
    step: Compiled,
    folder: PathLike,
    precision: str = "double",
    prefix: str | None = None,
    kernels: Sequence[str] = (),
    examples: Mapping[str, ArrayLike] | None = None,
) -> Export:
    """A compiled function, with the mechanism, options and parameters of its robot."""
    check_choice("precision", precision, tuple(PRECISIONS))
    with cached_twin(kernel_set(step.robot).folder).deriving() as derivation:
        mechanism = derivation.mechanism
    names, chosen = as_names(kernels, "kernels"), PRECISIONS[precision]
    return export(mechanism, folder, names, chosen, prefix, functions=[step], examples=examples)


def _options(mechanism: Mechanism, given: Options, functions: Sequence[Compiled]) -> Options:
    """Compiled functions bring the options of their robot."""
    for step in functions:
        manifest = kernel_set(step.robot).manifest
        if manifest["fingerprint"] != identity_digest(mechanism):
            raise InputError(f"{step.name} was compiled for another mechanism: {manifest['name']}")
        own = Options.of(**manifest["options"])
        if given != own and (given != Options() or step is not functions[0]):
            raise InputError(f"{step.name} was compiled for a robot built with other options")
        given = own
    return given


def _exportable() -> list[str]:
    return [name for name, declaration in KERNELS.items() if not declaration.internal]


def _check_kernels(names: Sequence[str]) -> None:
    known = _exportable()
    for name in (name for name in names if name not in [*known, "all"]):
        if name in KERNELS:
            raise InputError(f"{name} cannot be exported. These can: {', '.join(known)}.")
        raise InputError(f"'{name}' is not a kernel for export.{suggestion(name, known)}")


def _programs(
    derivation: Derivation, kernels: Sequence[str], functions: Sequence[Compiled]
) -> Iterator[tuple[Program, Compiled | None]]:
    usual = USUAL + WITH_QUATERNIONS * bool(derivation.mechanism.layout.quaternions)
    offered = _exportable() if "all" in kernels else () if kernels or functions else usual
    names = [name for name in offered if not obstacle(derivation, name)]
    names = list(dict.fromkeys(names + [name for name in kernels if name != "all"]))
    for name in counted(names, "writing kernels"):
        if reason := obstacle(derivation, name):
            raise InputError(f"{name} cannot be exported: {reason}")
        yield program(derivation, name), None
    for step in functions:
        names.append(function_name(step.name, names))
        steps = step.program(derivation)
        arguments = dict(zip(step.arguments, steps.arguments.values(), strict=True))
        yield replace(steps, name=names[-1], arguments=arguments), step


def _parameters(
    derivation: Derivation, given: PathLike | None, functions: Sequence[Compiled]
) -> tuple[Parameters, str]:
    """The defaults, and where they are from."""
    if functions and given is None:
        return kernel_set(functions[0].robot).parameters, f"the robot of {functions[0].name}"
    manifest = describe_robot(derivation)
    described = Parameters(manifest["parameters"])
    if given is None:
        return described, "the mechanism's description"
    return with_result(described, given, manifest), Path(given).name


def _errors(sources: Sources) -> dict[str, float]:
    """A search that fails from the home gets a second chance, from nearby as in a control loop."""
    errors = measure(sources.for_measuring())
    lost = {
        function: cases
        for function, cases in sources.cases.items()
        if function.searches and _objection(function, errors[function.name], sources.precision)
    }
    for function in lost:
        function.needs_guess = True
    return errors | (measure(replace(sources, cases=lost).for_measuring()) if lost else {})


def _objection(function: Function, error: float, precision: Precision) -> str:
    if error <= (AGREEMENT if precision is DOUBLE else USELESS):
        return ""
    found = (
        "refuses a state that has an answer" if error == float("inf") else f"is off by {error:.1e}"
    )
    if precision is DOUBLE and not function.declared:
        return f"against the uncompiled function it {found}"
    if precision is DOUBLE:
        return f"against an independent formulation it {found}. Run symgen verify."
    return f"in single precision it {found}. Use --precision double."

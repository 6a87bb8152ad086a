"""Runs a user's function on traced arrays, and gives its program."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import symgen
import symgen.tracing.functions  # fills the table of functions
from symgen.backends.c.native import MOST_ARGUMENTS
from symgen.backends.c.syntax import identifier
from symgen.errors import SymgenError
from symgen.files import digest
from symgen.ir.graph import nodes_of
from symgen.ir.program import Program
from symgen.kernels import ARGUMENTS
from symgen.multibody.derivation import Derivation
from symgen.runtime.robot import Robot
from symgen.tracing.arrays import Traced, TracingError, nodes
from symgen.tracing.robot import Trace, TracedRobot

LIBRARIES = [Path(symgen.__file__).parent, Path(np.__file__).parent]


def traced(
    function: Callable[..., Any],
    name: str,
    shapes: Mapping[str, tuple[int, ...]],
    robot: Robot,
    derivation: Derivation,
) -> Program:
    """The program before any pass. Its arguments are in the order of `shapes`, named for C."""
    trace, parameters = Trace(derivation), derivation.dynamics.parameters
    graph = trace.graph
    with graph.scratch():
        arguments: dict[str, np.ndarray] = {}
        for key, shape in shapes.items():
            labels = ["_".join(map(str, (key, *index))) for index in np.ndindex(shape)]
            in_c = key if key in ARGUMENTS else f"{identifier(key)}_in"
            in_c += f"{len(arguments)}n" * (in_c in arguments)
            arguments[in_c] = np.array(graph.inputs(labels), dtype=object).reshape(shape)
        given = (Traced(graph, array.copy()) for array in arguments.values())
        try:
            result = function(TracedRobot(robot, trace), **dict(zip(shapes, given, strict=True)))
        except Exception as error:
            raise _at_users_line(error) from error
        results = result if isinstance(result, tuple) else (result,)
        if isinstance(result, Mapping) or result is None or not 0 < len(results) <= MOST_ARGUMENTS:
            raise TracingError(f"{name} must return an array, or a tuple of 1 to {MOST_ARGUMENTS}")
        names = [f"result{k}" for k in range(1, len(results) + 1)] if results[1:] else ["result"]
        outputs = {key: nodes(graph, value) for key, value in zip(names, results, strict=True)}
    summary = " ".join(
        (inspect.getdoc(function) or f"The function {name}.").split("\n\n")[0].split()
    )
    checks, tracked = list(dict.fromkeys(trace.checks)), derivation.kinematics.positions.tracked
    return Program(name, summary, arguments, parameters, outputs, checks, {}, tracked)


def program_digest(program: Program, names: list[str]) -> str:
    """It covers all that the function did, so no change of its code or constants goes unseen."""
    inputs = [node for array in program.arguments.values() for node in array.flat]
    listed = [*inputs, *program.parameters, *nodes_of(program.body)]
    index = {node: k for k, node in enumerate(dict.fromkeys(listed))}
    steps = [(n.op, n.data, n.value, [index[a] for a in n.args]) for n in index]
    shapes = [(key, a.shape) for key, a in (*program.arguments.items(), *program.outputs.items())]
    return digest(
        repr([program.summary, names, steps, shapes, [index[node] for node in program.body]])
    )


def _at_users_line(error: Exception) -> Exception:
    """NumPy wraps some of our errors in its own, and raises its own for arrays of objects."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not any(map(Path(f.filename).is_relative_to, LIBRARIES))]
    cause = next((e for e in (error, error.__cause__) if isinstance(e, SymgenError)), None)
    reason = str(cause or f"{type(error).__name__}: {error}").rstrip(".")
    if not cause and ("dtype" in reason or "sequence" in reason):
        reason += ". Make arrays of traced values with np.stack, or np.zeros_like(a traced array)"
    where = f"{own[-1].filename}:{own[-1].lineno}: {own[-1].line or ''}\n" if own else ""
    return TracingError(f"{where}{reason}.")

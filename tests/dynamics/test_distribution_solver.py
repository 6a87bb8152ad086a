"""The compiled solver alone, on random and degenerate problems, against SciPy."""

import ctypes
import subprocess

import numpy as np
import pytest

from symgen import null_space
from symgen.ir.graph import Graph
from symgen.ir.procedures import Aim, distributed
from symgen.templating import render
from symgen.toolchain.compiler import find_compiler

SINGULAR, BEYOND, UNSETTLED = 1, 2, 3
PRECISIONS = {"double": (np.float64, "", 1e-6), "float": (np.float32, "f", 1e-3)}


def solver(folder, m, n, aim, precision, **changes):
    graph = Graph()
    terms = Aim(np.zeros(m), np.zeros((m, m)), np.zeros(0)) if aim == "power" else None
    ones = np.ones(m)
    node = distributed(graph, ones, np.ones((m, n)), ones, ones, terms, aim == "peak")[0].args[0]
    procedure, (dtype, suffix, _) = node.data._replace(**changes), PRECISIONS[precision]
    source = [
        f"#include <math.h>\n#define SELDOM(c) (c)\ntypedef {precision} number;",
        *(render(f"c/{name}.h", suffix=suffix) for name in ("one_state", "common")),
        render("c/procedure.c", procedure=procedure),
        f"int solve(real *v) {{ return {procedure.symbol}(v, 1, 2, 3); }}",
    ]
    path = folder / f"{procedure.symbol}_{procedure.steps}.c"
    path.write_text("\n".join(source))
    flags = ["-std=c99", "-O1", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror", "-pedantic"]
    command = [*find_compiler(), *flags, "-shared", "-fPIC", path, "-o", f"{path}.so", "-lm"]
    subprocess.run(command, check=True)
    solve = ctypes.CDLL(f"{path}.so").solve

    def solved(tau, jacobian, limits, idle, rates):
        offsets, slopes = (rates * tau, np.diag(rates)) if terms else ([], [])
        parts = tau, offsets, limits, idle, jacobian.T, slopes
        values = np.concatenate([np.ravel(part) for part in parts]).astype(dtype)
        return solve(ctypes.c_void_p(values.ctypes.data)), values[:m].astype(float)

    return solved


def problems(m, n, count):
    """Every other one has small whole numbers: twin actuators, ties, and some with no spare."""
    random = np.random.default_rng([m, n])
    while count:
        jacobian, force = random.normal(size=(m, n)), random.normal(size=n)
        if count % 2:
            jacobian, force = jacobian.round(), force.round()
        rates = jacobian @ random.normal(size=n).round()
        if np.linalg.matrix_rank(jacobian) == n:
            tau = np.linalg.pinv(jacobian.T) @ force
            limits = np.where(random.random(m) < 0.8, random.uniform(0.3, 1.3, m), 0)
            limits = np.where(limits, limits * abs(tau).max(), null_space.UNLIMITED)
            idle = np.eye(m)[random.integers(m)] * (random.random() < 0.3)
            yield tau, jacobian, limits, idle, rates / (abs(rates).max() or 1)
            count -= 1


def expected(aim, tau, jacobian, limits, idle, rates):
    tau, spare = null_space.solutions(tau, jacobian, idle)
    if np.isnan(tau).any():
        return SINGULAR, None
    if aim == "power":
        tau, spare = null_space.least_power(tau, spare, rates)
    result = null_space.bounded(tau, spare, limits, idle, aim == "peak")
    return BEYOND * int(np.isnan(result).any()), result


def cost(aim, tau, rates):
    return np.linalg.norm(tau * rates if aim == "power" else tau, np.inf if aim == "peak" else 2)


@pytest.mark.slow
@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("aim", ["effort", "power", "peak"])
@pytest.mark.parametrize(("m", "n"), [(6, 4), (12, 3)])
def test_the_solver_agrees_with_scipy(m, n, aim, precision, tmp_path):
    """In single precision, efforts that are all but equally good are not told apart."""
    solve, tolerance = solver(tmp_path, m, n, aim, precision), PRECISIONS[precision][2]
    statuses = []
    for problem in problems(m, n, 100):
        (status, tau), (right_status, right) = solve(*problem), expected(aim, *problem)
        assert status == right_status
        statuses.append(status)
        if not status:
            size, (start, jacobian, limits, idle, rates) = abs(problem[0]).max(), problem
            assert abs(jacobian.T @ (tau - start)).max() <= tolerance * size
            assert (abs(tau) <= limits * (1 - idle) * (1 + tolerance)).all()
            assert abs(cost(aim, tau, rates) - cost(aim, right, rates)) <= tolerance * size
            assert precision == "float" or abs(tau - right).max() <= tolerance * size
    assert statuses.count(0) > 10


def test_a_solver_that_runs_out_of_steps_refuses(tmp_path):
    problem = np.array([2.0, 1, 1]), np.array([[2.0], [1], [1]]), [9] * 3, [0] * 3, np.zeros(3)
    assert solver(tmp_path, 3, 1, "peak", "double", steps=2)(*problem)[0] == UNSETTLED
    status, tau = solver(tmp_path, 3, 1, "peak", "double")(*problem)
    assert (status, list(tau)) == (0, pytest.approx([1.5] * 3))

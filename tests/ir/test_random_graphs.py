"""On seeded random graphs, each pass and each back end keeps the value that NumPy gives, and
derivatives agree with differences."""

import ctypes

import numpy as np
import pytest
import sympy

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.native import kernel_sources
from symgen.backends.c.x86 import PROCESSORS, Assembler
from symgen.ir import operations as op
from symgen.ir.calculus import gradient, jacobian
from symgen.ir.dense import linear_solve
from symgen.ir.factoring import factored
from symgen.ir.graph import Fault, Graph, nodes_of
from symgen.ir.interpreter import Interpreter
from symgen.ir.merging import merged
from symgen.ir.passes import optimized
from symgen.ir.program import Program
from symgen.ir.roots import root
from symgen.runtime.machine import choose_cpu, supported_cpus
from symgen.symbolic.translation import Names, Translation
from symgen.toolchain.libraries import compile_kernel

STATES = 7


class InNumPy:
    """The expected values, which owe nothing to the table of operations."""

    def __getattr__(self, name):
        return getattr(np, name)

    def max(self, a, b):
        return np.maximum(a, b)

    def select(self, condition, a, b):
        return np.where(condition > 0, a, b)

    def branch(self, square, sign):
        return np.sign(sign) * np.sqrt(square)

    def solve(self, matrix, rhs):
        entries = np.broadcast_arrays(*(entry for row in matrix for entry in row), *rhs)
        stacked = np.stack(entries, axis=-1)
        return np.linalg.solve(stacked[:, :4].reshape(-1, 2, 2), stacked[:, 4:, None])[:, 0, 0]

    def cubic_root(self, p):
        """Cardano's formula for u**3 + u = p."""
        half = np.sqrt(p**2 / 4 + 1 / 27)
        return np.cbrt(p / 2 + half) + np.cbrt(p / 2 - half)


class InGraph:
    def __init__(self, graph):
        self.graph = graph

    def __getattr__(self, name):
        return lambda *arguments: self.graph.call(name, *arguments)

    def solve(self, matrix, rhs):
        return linear_solve(np.array(matrix), np.array(rhs), Fault("singular", "it"))[0]

    def cubic_root(self, p):
        u, given = self.graph.inputs(["u", "given"])
        return root([u * u * u + u - given], {u: 0.0}, {given: 0.0}, [p])[0]


PLAIN = [
    lambda a, b, f: a + b,
    lambda a, b, f: a - b * 0.5,
    lambda a, b, f: f.tanh(a * b),
    lambda a, b, f: a / (b * b + 1),
    lambda a, b, f: f.sqrt(a * a + b * b + 1),
    lambda a, b, f: f.branch(a * a + 1, b + 0.01) + f.sqrt(a * a + 1),  # zero on one side only
    lambda a, b, f: f.sin(a) * b + f.cos(a) + f.tan(f.sin(b)),
    lambda a, b, f: f.asin(f.sin(a) * 0.9) + f.acos(f.cos(b) * 0.9) - f.atan(a),
    lambda a, b, f: f.atan2(a, b * b + 0.1) + f.exp(f.cos(b)) - f.log(a * a + 2),
    lambda a, b, f: f.pow(a * a + 1, f.sin(b)),
    lambda a, b, f: f.abs(a + 0.01) * f.sign(b + 0.01) + f.round(b + 0.01),
    lambda a, b, f: f.max(a, b * 0.7 + 0.01) - f.select(a + 0.01, b, a * 0.3),
]
SOLVES = [
    lambda a, b, f: f.solve([[f.sin(a), b * b + 2], [a * a + 2, f.cos(b)]], [a, b]),
    lambda a, b, f: f.cubic_root(f.sin(a) * 2 + f.cos(b)),
]


def random_graph(seed, steps=PLAIN + SOLVES, length=14):
    """A program, and the same function in NumPy."""
    random, graph = np.random.default_rng(seed), Graph()
    plan = [
        (steps[(seed + k) % len(steps)], *random.integers(3 + k, size=2)) for k in range(length)
    ]

    def run(values, functions):
        values = list(values)
        for step, i, j in plan:
            values.append(step(values[i], values[j], functions))
        return values[3:]

    inputs = graph.inputs("abc")
    outputs = {"y": np.array(run(inputs, InGraph(graph)))}
    program = Program("random", "", {"x": np.array(inputs)}, [], outputs)
    return program, lambda x: np.array(run(x.T, InNumPy())).T, random.uniform(-1, 1, (STATES, 3))


def interpreted(program, x, nodes=None):
    given = dict(zip(program.arguments["x"], x.T, strict=True))
    return Interpreter(len(x), given)(program.results if nodes is None else nodes)


def test_the_graphs_use_every_operation_that_has_a_plain_value():
    used = {node.op for node in nodes_of(random_graph(0)[0].results)}
    others = {op.PI, op.NAMED, op.WHEN, op.DIRECTION, op.PROCEDURE}
    assert set(op.OPERATIONS.values()) - used == others
    assert all(rule.partials or (rule.push and rule.pull) for rule in op.OPERATIONS.values())


@pytest.mark.parametrize("seed", range(8))
def test_the_interpreter_and_the_passes_keep_the_values(seed):
    program, function, x = random_graph(seed)
    for changed in (program, merged(program), factored(program), optimized(program)):
        assert interpreted(changed, x) == pytest.approx(function(x), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_first_and_second_derivatives_agree_with_differences(seed):
    program, function, x = random_graph(seed)
    inputs = list(program.arguments["x"])

    def differences(of):
        return np.stack([(of(x + h) - of(x - h)) / 2e-6 for h in 1e-6 * np.eye(3)], axis=-1)

    forward = jacobian(program.results, inputs)
    backward = np.array([gradient(output, inputs) for output in program.results])
    for matrix in (forward, backward):
        assert interpreted(program, x, matrix) == pytest.approx(differences(function), abs=1e-6)
    expected = differences(lambda x: interpreted(program, x, backward[-1]))
    found = interpreted(program, x, jacobian(list(backward[-1]), inputs))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_sympy_keeps_the_values(seed):
    program, function, x = random_graph(seed, PLAIN, 12)
    symbols = sympy.symbols("a b c")
    inputs = dict(zip(program.arguments["x"], symbols, strict=True))
    translation = Translation(program.results, inputs, Names("abc"))
    values = dict(zip(symbols, map(sympy.Float, x[0]), strict=True))
    for symbol, expression in translation.steps:
        values[symbol] = expression.xreplace(values)
    found = [float(result.xreplace(values)) for result in translation.results]
    assert found == pytest.approx(function(x)[0], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (5, 9))])
def test_c_keeps_the_values_singly_and_in_lanes(seed, tmp_path):
    program, function, x = random_graph(seed)
    check_compiled(CKernel(optimized(program)), choose_cpu(None), function, x, tmp_path)


@pytest.mark.parametrize("cpu", [cpu for cpu in PROCESSORS if cpu in supported_cpus()])
@pytest.mark.parametrize(("seed", "registers"), [(1, 15), (2, 4)])
def test_assembly_keeps_the_values(cpu, seed, registers, tmp_path):
    program, function, x = random_graph(seed)
    assembler = Assembler(PROCESSORS[cpu]._replace(registers=registers), 0)
    kernel = CKernel(optimized(program), assembler=assembler)
    assert "__asm__ volatile(" in kernel.code.body.parts[0]
    check_compiled(kernel, cpu, function, x, tmp_path)


def check_compiled(kernel, cpu, function, x, tmp_path):
    path = tmp_path / "kernel.so"
    path.write_bytes(compile_kernel(kernel_sources(kernel, "random"), cpu))
    library, k = ctypes.CDLL(str(path)), np.zeros(kernel.constant_count + 1)
    single, batch = np.zeros((2, STATES, kernel.size))
    room = np.zeros(8 * kernel.size + 8)

    def at(array):
        return ctypes.c_void_p(array.ctypes.data)

    library.symgen_prepare(None, at(k))
    for row, out in zip(x, single, strict=True):
        assert library.symgen_one(at(k), ctypes.byref(at(row)), None, at(out)) == 0
    size, aligned = ctypes.c_ssize_t, room[-room.ctypes.data % 64 // 8 :]
    rows = ctypes.byref(at(x)), ctypes.byref(size(3)), at(batch), size(STATES)
    assert library.symgen_many(at(k), *rows, ctypes.byref(size()), at(aligned)) == 0
    assert np.array([single, batch]) == pytest.approx(np.array([function(x)] * 2), abs=1e-9)

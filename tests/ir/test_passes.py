"""Seeded random programs keep their values through the passes, which find what they should."""

import numpy as np
import pytest

from symgen.ir.calculus import gradient
from symgen.ir.graph import Graph
from symgen.ir.merging import merged
from symgen.ir.passes import optimized, program_cost
from symgen.ir.program import Program
from symgen.ir.regrouping import regrouped
from symgen.ir.samples import Samples

STEPS = [
    lambda a, b, f: a + b,
    lambda a, b, f: a - b,
    lambda a, b, f: a * b,
    lambda a, b, f: a * 0.5 - b * a,
    lambda a, b, f: a / (b * b + 1),
    lambda a, b, f: f("sqrt", a * a + b * b + 1),
    lambda a, b, f: f("sqrt", a * a) - a,  # zero on one side only
    lambda a, b, f: f("sin", a) * b + f("cos", a),
    lambda a, b, f: f("abs", a) * f("cos", b),
]


def program_of(inputs, outputs):
    return Program("test", "", {"x": np.array(inputs)}, [], {"y": np.array(outputs)})


def evaluated(program, x):
    samples = Samples(x.shape[1])
    for node, values in zip(program.arguments["x"], x, strict=True):
        samples.give(node, values)
    return samples(program.results).T


@pytest.mark.parametrize("seed", range(60))
def test_passes_keep_the_values(seed):
    random, graph = np.random.default_rng(seed), Graph()
    x, inputs = random.uniform(-1, 1, (3, 16)), graph.inputs("abc")
    nodes, numbers = list(inputs), list(x)
    for _ in range(25):
        step, (i, j) = STEPS[random.integers(len(STEPS))], random.integers(len(nodes), size=2)
        nodes.append(step(nodes[i], nodes[j], graph.call))
        numbers.append(step(numbers[i], numbers[j], lambda name, a: getattr(np, name)(a)))
    program = optimized(program_of(inputs, nodes[-6:]))
    assert evaluated(program, x) == pytest.approx(np.array(numbers[-6:]), rel=1e-9, abs=1e-9)


def test_a_length_is_found_behind_its_direction():
    graph = Graph()
    a, b = graph.inputs("ab")
    length = graph.call("sqrt", a * a + b * b)
    cos, sin = graph.named_pair(a / length, b / length, "angle")
    cost = program_cost(merged(program_of([a, b], [a * cos + b * sin])))
    assert cost == {"add": 1, "mul": 2, "div": 0, "sqrt": 1, "trig": 0}


def test_two_sums_come_to_share_a_turned_vector():
    """A vector's products with two others, each of which is first turned into its axes."""

    def products(c, s, p, q, u, v, w, z):
        return [p * (c * a + s * b) + q * (c * b - s * a) for a, b in ((u, v), (w, z))]

    inputs, x = Graph().inputs("cspquvwz"), np.random.default_rng(0).normal(size=(8, 5))
    program = regrouped(program_of(inputs, products(*inputs)))
    assert sum(program_cost(program).values()) == 6 + 2 * 3
    assert evaluated(program, x) == pytest.approx(np.array(products(*x)))


def test_gradient():
    graph = Graph()
    a, b = graph.inputs("ab")
    slopes = gradient(a * a * b - b * 3, [a, b])
    assert evaluated(program_of([a, b], list(slopes)), np.array([[2.0], [5.0]])).tolist() == [
        [20],
        [1],
    ]

"""Allocated instructions, run by the definitions in Intel's manual, do what their steps say."""

import operator
import random

import pytest

from symgen.backends.c.registers import Allocation, Step

PRIME = 2**61 - 1
BINARY = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
SIGNS = {"fmadd": (1, 1), "fmsub": (1, -1), "fnmadd": (-1, 1), "fnmsub": (-1, -1)}


def value_of(name, a, b=0, c=0):
    if name in SIGNS:
        return (SIGNS[name][0] * a * b + SIGNS[name][1] * c) % PRIME
    return BINARY[name](a, b) % PRIME if name in BINARY else a


def run(instructions, state):
    """`state` has the registers by number and the memory by address."""
    for name, operands in instructions:
        assert sum(isinstance(operand, str) for operand in operands) <= 1
        if len(operands) == 2:
            state[operands[1]] = state[operands[0]]
            continue
        assert not any(isinstance(operand, str) for operand in operands[1:])
        order = name[-3:] if name[-1].isdigit() else "23"  # Intel numbers them from the destination
        values = [state[operands[-int(digit)]] for digit in order]
        state[operands[-1]] = value_of(name.rstrip("123"), *values)
    return state


@pytest.mark.parametrize("registers", [4, 5, 15])
@pytest.mark.parametrize("seed", range(10))
def test_any_steps_keep_their_values(seed, registers):
    pick = random.Random(seed)
    inputs = {f"k[{k}]": pick.randrange(PRIME) for k in range(6)}
    values, steps, expected = dict(inputs), [], {}
    for time in range(400):
        name = pick.choice([*BINARY, *SIGNS, "copy"])
        pool = list(values)[-pick.choice([2, 8, 400]) :]
        operands = tuple(pick.choices(pool, k=3 if name in SIGNS else 2 if name in BINARY else 1))
        result = value_of(name, *map(values.get, operands))
        steps.append(Step(name, operands, [f"out[{time}]"] * (pick.random() < 0.3)))
        expected |= dict.fromkeys(steps[-1].stores, result)
        values |= {} if name == "copy" else {time: result}
    state = run(Allocation(steps, registers).instructions, inputs)
    assert {address: state[address] for address in expected} == expected
    assert max(key for key in state if isinstance(key, int)) < registers

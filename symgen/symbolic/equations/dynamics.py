"""M, C and G of the tree in the base parameters, by Lagrange (Khalil and Dombre 2002, ch. 9)."""

from __future__ import annotations

from itertools import product

import numpy as np
import sympy

from symgen.inertia import tensor_of
from symgen.symbolic.equations.chains import (
    AXES,
    Chain,
    Vector,
    bends,
    carried,
    cross,
    dot,
    inverse,
    simplified,
    total,
    turns_of,
)
from symgen.symbolic.equations.loops import Loops
from symgen.symbolic.shortening import shortest

MOST_VARIABLES = 6
LONGEST = 900  # operations in all

Drive = tuple[str, sympy.Expr, sympy.Symbol]  # its effect, its position and its parameter


class PrintedDynamics:
    """`variables` are those that the energies depend on. `entries` are those of M on and above its
    diagonal, of C and of G, that are not zero; or nothing, where they are too long to read."""

    def __init__(
        self, loops: Loops, bodies: dict[str, list[sympy.Expr]], drives: list[Drive]
    ) -> None:
        self._loops, notation = loops, loops.notation
        self.entries: dict[str, dict[tuple[int, ...], sympy.Expr]] = {}
        self.variables: list[sympy.Symbol] = []
        if not all(map(loops.in_tree, bodies)):
            return
        chains = {body: loops.to_body(body) for body in bodies}
        amounts = [step.amount for chain in chains.values() for step in chain]
        held = notation.moving(sympy.Tuple(*amounts, *(position for _, position, _ in drives)))
        self.variables = [
            *loops.coordinates,
            *(v for v in notation.variables if v in held - {*loops.coordinates}),
        ]
        if held - set(loops.coordinates):
            self.variables = [v for v in self.variables if v in held]
        if len(self.variables) > MOST_VARIABLES or max(map(bends, chains.values()), default=0) > 1:
            return

        pairs = [(i, j) for i, j in product(range(len(self.variables)), repeat=2) if i <= j]
        mass, potential = dict.fromkeys(pairs, sympy.S.Zero), sympy.S.Zero
        for body, standard in bodies.items():
            chain, moment = chains[body], tuple(standard[6:9])
            tensor, twists = tensor_of(np.array(standard, dtype=object)), self._twists(chain)
            for i, j in pairs:
                (w, v), (other_w, other_v) = twists[i], twists[j]
                mass[i, j] += dot(w, tuple(tensor @ other_w)) + standard[9] * dot(v, other_v)
                mass[i, j] += dot(moment, total([cross(v, other_w), cross(other_v, w)]))
            centre = total(
                [
                    tuple(standard[9] * e for e in carried(*simplified(chain))),
                    carried(*simplified(turns_of(chain), moment)),
                ]
            )
            potential -= dot(loops.mechanism.gravity, centre)
        for effect, position, parameter in drives:
            slopes = [position.diff(v) for v in self.variables]
            for i, j in pairs if effect == "rotor_inertia" else ():
                mass[i, j] += parameter * slopes[i] * slopes[j]
            potential += parameter * {"offset": position, "stiffness": position**2 / 2}.get(
                effect, 0
            )

        parameters = sympy.Tuple(*(e for s in bodies.values() for e in s), *(d[2] for d in drives))
        self._parameters = sorted(parameters.free_symbols, key=str)
        mass = {pair: self._collected(entry) for pair, entry in mass.items()}
        if sympy.count_ops(list(mass.values())) > LONGEST / 3:
            return
        gravity = {(i,): self._collected(potential.diff(v)) for i, v in enumerate(self.variables)}
        found = {"M": mass, "C": self._coriolis(mass), "G": gravity}
        if sum(sympy.count_ops(list(part.values())) for part in found.values()) <= LONGEST:
            self.entries = {
                k: {at: e for at, e in part.items() if e != 0} for k, part in found.items()
            }

    def _twists(self, chain: Chain) -> list[tuple[Vector, Vector]]:
        """The body's angular velocity and its origin's velocity in its axes, for each unit rate."""
        columns = []
        for variable in self.variables:
            turning, moving = [], []
            for k, step in enumerate(chain):
                if (gain := step.amount.diff(variable)) != 0:
                    back = inverse(chain[k + 1 :])
                    axis = carried(
                        *simplified(turns_of(back), tuple(gain * e for e in AXES[step.axis]))
                    )
                    turning += [axis] * step.turns
                    moving.append(cross(carried(*simplified(back)), axis) if step.turns else axis)
            columns.append(
                (tuple(map(shortest, total(turning))), tuple(map(shortest, total(moving))))
            )
        return columns

    def _collected(self, expression: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(shortest(expression.diff(p)) * p for p in self._parameters))

    def _coriolis(
        self, mass: dict[tuple[int, int], sympy.Expr]
    ) -> dict[tuple[int, ...], sympy.Expr]:
        """By the Christoffel symbols."""

        def slope(i: int, j: int, k: int) -> sympy.Expr:
            return mass[min(i, j), max(i, j)].diff(self.variables[k])

        rates = list(enumerate(map(self._loops.notation.rate, self.variables)))
        return {
            (i, j): sympy.Add(
                *(
                    self._collected((slope(i, j, k) + slope(i, k, j) - slope(j, k, i)) / 2) * rate
                    for k, rate in rates
                )
            )
            for i, j in product(range(len(rates)), repeat=2)
        }

"""The velocity relation `A xd = B qd`, and its singularities (Gosselin and Angeles 1990)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import sympy

from symgen.assembly.tolerances import SINGULAR
from symgen.symbolic.equations.chains import AXES, Vector, carried, cross, total
from symgen.symbolic.equations.legs import Equation, Family, Legs
from symgen.symbolic.equations.loops import Loops
from symgen.symbolic.shortening import shortest

LONGEST_ROW = 120  # operations, in an equation whose derivative is still worth reading
LONGEST_CONDITION = 40


@dataclass(frozen=True)
class Row:
    """The coefficients of the rates on the left, and of the actuators' rates on the right."""

    family: Family
    left: dict[sympy.Symbol, sympy.Expr]
    right: dict[sympy.Symbol, sympy.Expr]

    @property
    def equation(self) -> Equation:
        left, right = (
            sympy.Add(*(entry * rate for rate, entry in side.items()))
            for side in (self.left, self.right)
        )
        return left, right


class Velocities:
    """`rows` are None if they are too long to read. `others` are the variables whose rates stand
    in them beside those of the coordinates and the actuators."""

    def __init__(self, loops: Loops, legs: Legs, vanishing: dict[sympy.Symbol, int]) -> None:
        self._loops, self._legs, self._vanishing = loops, legs, vanishing
        self._notation = notation = loops.notation
        self.positions = {
            q: p.xreplace(loops.linear)
            for q, p in loops.actuators.items()
            if q not in loops.coordinates
        }
        self._driven = notation.moving(sympy.Tuple(*self.positions.values())) - set(
            loops.coordinates
        )
        self.omega: list[Equation] = []
        if legs.rotation:
            steps = enumerate(legs.euler)
            rates = [notation.rate_of(step.amount) for step in legs.euler]
            omega = total(
                tuple(rates[k] * e for e in carried(legs.euler[:k], AXES[s.axis])) for k, s in steps
            )
            self.omega = [
                (notation.new_rate(f"omega_{axis}"), e)
                for axis, e in zip("xyz", omega, strict=True)
            ]
        chosen = self._chosen(passive=False) or self._chosen(passive=True) if self._driven else []
        held = notation.moving(sympy.Tuple(*(equation for _, equation in chosen)))
        self.others = [
            v for v in notation.variables if v in held - self._driven - set(loops.coordinates)
        ]
        self._by_actuators = self._inverted()
        self.rows: list[Row] | None = None
        if bool(chosen) == bool(self._driven) and all(
            sympy.count_ops(e) <= LONGEST_ROW for _, e in chosen
        ):
            self.rows = [self._row(*pair) for pair in chosen]

    def _chosen(self, passive: bool) -> list[tuple[Family, sympy.Expr]]:
        """Independent equations that fix the driven joints, if possible without passive ones."""
        notation, loops = self._notation, self._loops
        offers = []
        for family in self._legs.families:
            own = notation.moving(sympy.Tuple(*(s.amount for c in family.chains for s in c)))
            own -= {*self._driven, *loops.coordinates, *loops.pose}
            for form in family.forms:
                half = sympy.S.Half if len(form) == 1 and family.kind != "angle" else 1
                for equation in ((right - left) * half for left, right in form):
                    if equation != 0 and (passive or not notation.moving(equation) & own):
                        equation = equation.xreplace(self._vanishing) or equation
                        count = len(notation.moving(equation) & own) / len(notation.each(equation))
                        offers.append((count, sympy.count_ops(equation), family, equation))
        chosen, rows = [], np.zeros((0, len(notation.variables)))
        for _, length, family, equation in sorted(offers, key=lambda offer: offer[:2]):
            if length > LONGEST_ROW:
                continue
            slopes = notation.slopes(equation)
            sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
            if sizes.min() < SINGULAR**2 or shortest(equation) == 0:
                continue
            more = np.vstack([rows, slopes / sizes])
            if np.linalg.matrix_rank(more, SINGULAR) > np.linalg.matrix_rank(rows, SINGULAR):
                chosen.append((family, equation))
                rows = more
                held = notation.moving(sympy.Tuple(*(e for _, e in chosen))) | self._driven
                columns = [notation.variables.index(v) for v in held - set(loops.coordinates)]
                if np.linalg.matrix_rank(rows[:, columns], SINGULAR) == len(columns):
                    return sorted(self._needed(chosen), key=self._place)
        return []

    def _place(self, pair: tuple[Family, sympy.Expr]) -> tuple[bool, int]:
        return not self._notation.moving(pair[1]) & self._driven, self._legs.families.index(pair[0])

    def _needed(self, chosen: list[tuple[Family, sympy.Expr]]) -> list[tuple[Family, sympy.Expr]]:
        """Without those that only give a passive joint which no other holds."""
        held = [self._notation.moving(equation) for _, equation in chosen]
        for k, own in enumerate(held):
            others = set().union(*held[:k], *held[k + 1 :], self._driven, self._loops.coordinates)
            if own - others - set(self._loops.pose if self._loops.pose_given else ()):
                return self._needed(chosen[:k] + chosen[k + 1 :])
        return chosen

    def _inverted(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The driven joints by the actuators, where those fix them."""
        driven = [v for v in self._notation.variables if v in self._driven]
        if len(driven) != len(self.positions) or not driven:
            return {}
        found = sympy.solve(
            [q - p for q, p in self.positions.items()], driven, dict=True, simplify=False
        )
        if not found or sympy.Tuple(*found[0].values()).has(*driven):
            return {}
        return dict(self._legs.gathered({v: found[0][v] for v in driven})) | found[0]

    def _slope(
        self, expression: sympy.Expr, symbol: sympy.Symbol, kept: set[sympy.Expr]
    ) -> sympy.Expr:
        """The derivative through the definitions, but for those that are `kept`."""
        definitions = self._notation.definitions
        inner = sorted(expression.free_symbols & definitions.keys() - kept - {symbol}, key=str)
        parts = (expression.diff(s) * self._slope(definitions[s], symbol, kept) for s in inner)
        return expression.diff(symbol) + sympy.Add(*parts)

    def _row(self, family: Family, equation: sympy.Expr) -> Row:
        notation, arm = self._notation, family.arm
        kept = {e for row in (*self._legs.rotation, arm or ()) for e in row}
        symbols = notation.written_out(equation, kept).free_symbols - notation.definitions.keys()
        slopes = {
            s: self._by_geometry(family, self._slope(equation, s, kept))
            for s in sorted(
                symbols,
                key=lambda s: min(map(notation.variables.index, notation.moving(s)), default=0),
            )
            if notation.moving(s)
        }
        left, right = dict[sympy.Symbol, sympy.Expr](), dict[sympy.Symbol, sympy.Expr]()
        for symbol, slope in slopes.items():
            if notation.moving(symbol) <= self._driven:
                position = self._by_actuators.get(symbol, symbol)
                for q in sorted((s for s in position.free_symbols if notation.moving(s)), key=str):
                    side = left if q in self._loops.coordinates else right
                    share = slope * position.diff(q) * (1 if side is left else -1)
                    side[notation.rate(q)] = shortest(side.get(notation.rate(q), 0) + share)
            else:
                left[notation.rate(symbol)] = self._entry(
                    slope, notation.stem(symbol), arm
                ) + left.get(notation.rate(symbol), 0)
        if arm:
            by_arm = [
                self._slope(equation, u, kept)
                if u.is_Symbol and u in notation.definitions
                else None
                for u in arm
            ]
            by_pose = [
                slopes.get(v, 0) if family.kind != "direction" else 0 for v in self._loops.pose[:3]
            ]
            normal = tuple(
                self._entry(sympy.S(b) if a is None else self._by_geometry(family, a), axis, arm)
                for a, b, axis in zip(by_arm, by_pose, "xyz", strict=True)
            )
            left |= {omega: e for (omega, _), e in zip(self.omega, cross(arm, normal), strict=True)}
        return Row(family, *({k: e for k, e in side.items() if e != 0} for side in (left, right)))

    def _entry(self, slope: sympy.Expr, stem: str, arm: Vector | None) -> sympy.Expr:
        """Beside an arm it stands in the cross product too, so that a name pays sooner."""
        stems = [f"{letter}_{stem}" for letter in "nmh"]
        return self._notation.named(slope, *stems, beyond=1 if arm else 4)

    def _by_geometry(self, family: Family, expression: sympy.Expr) -> sympy.Expr:
        """The shorter of it and of it with the leg's own side of the closure put in."""
        forms = [shortest(expression)]
        if family.kind in ("point", "direction") and not family.chains[1]:
            own = zip(family.vectors[1], carried(family.chains[0], family.vectors[0]), strict=True)
            forms.append(shortest(expression.xreplace({a: b for a, b in own if a.is_Symbol})))
        return min(reversed(forms), key=sympy.count_ops)

    def inverse_conditions(self) -> list[sympy.Expr] | None:
        """The determinants of the legs' blocks of B; None unless B is made of such blocks."""
        if self.rows is None or not set(self.others) <= set(self._loops.pose):
            return None
        blocks: dict[object, list[Row]] = {}
        for row in self.rows:
            if row.right:
                blocks.setdefault(row.family.index or frozenset(row.right), []).append(row)
        found = []
        for rows in blocks.values():
            rates = list({rate: None for row in rows for rate in row.right})
            if len(rates) != len(rows):
                return None
            matrix = sympy.Matrix([[row.right.get(rate, 0) for rate in rates] for row in rows])
            found.append(
                self._notation.essence(
                    self._by_geometry(rows[0].family, matrix.det(method="berkowitz"))
                )
            )
        return [condition for condition in found if condition != 1]

    def direct_conditions(self) -> list[sympy.Expr]:
        """The minors of A, where they are few and short."""
        notation, rows = self._notation, self.rows or []
        rates = list({rate: None for row in rows for rate in row.left})
        if self.others or self.omega or not 0 < len(rates) <= 3:
            return []
        matrix = []
        for row in rows:
            entries = [self._by_leg(row.family, row.left.get(rate, sympy.S.Zero)) for rate in rates]
            matrix += notation.each(sympy.Tuple(*entries))
        if not 0 <= len(matrix) - len(rates) <= 1:
            return []
        minors = [
            sympy.Matrix(part).det(method="berkowitz") for part in combinations(matrix, len(rates))
        ]
        found = [
            notation.essence(minor)
            for minor in minors
            if sympy.count_ops(minor) < 3 * LONGEST_CONDITION
        ]
        short = len(found) == len(minors) and all(
            sympy.count_ops(e) <= LONGEST_CONDITION for e in found
        )
        return found if short else []

    def _by_leg(self, family: Family, entry: sympy.Expr) -> sympy.Expr:
        definitions = self._notation.definitions
        return self._by_geometry(family, definitions.get(entry, entry))

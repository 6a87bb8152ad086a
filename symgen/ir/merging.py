"""The pass that computes each value once, by the cheapest of the nodes that give it."""

from __future__ import annotations

from collections.abc import Collection

from symgen.ir import operations as op
from symgen.ir.cost import usual_arguments, weighted_cost
from symgen.ir.graph import Scalar, nodes_of
from symgen.ir.program import Program
from symgen.ir.radicals import Radicals, signed_key


def merged(program: Program, offers: Collection[Scalar] = ()) -> Program:
    """Equal values form classes, and one member is extracted from each (Tate et al. 2009).

    `offers` are further nodes to choose from. They win a tie, since the next one may then gain.
    """
    merger = _Merger(program, offers)
    if not merger.has_choices:
        return program
    merger.choose(program.body)
    body = merger.rebuilt()
    return program.mapped(lambda node: body.get(node, node))


class _Merger:
    """Nodes that are equal up to their sign form a class, which goes by its first member."""

    def __init__(self, program: Program, offers: Collection[Scalar]) -> None:
        self._roots, self._steps = program.body + program.kinematic, program.nodes_with_kinematic
        self._offers = set(offers)
        if offers:
            self._steps = nodes_of([*self._roots, *offers])
        self._class: dict[Scalar, tuple[int, Scalar]] = {}
        self._members: dict[Scalar, list[Scalar]] = {}
        self._classify()
        self._choices = [pair for pair in self._members.items() if len(pair[1]) > 1]
        self.has_choices = bool(self._choices)
        self._chosen = {first: first for first in self._members}
        self._uses = dict.fromkeys(self._members, 0)

    def choose(self, needed: list[Scalar]) -> None:
        self._count([self._class[node][1] for node in needed], 1)
        for first, members in self._choices * 2:  # one choice may open another
            if self._uses[first]:
                self._choose(first, members)

    def rebuilt(self) -> dict[Scalar, Scalar]:
        """New nodes for the roots, made in about their old order."""
        graph, new = self._roots[0].graph, dict[Scalar, Scalar]()

        def copy(node: Scalar) -> Scalar:
            sign, first = self._class[node]
            return new[first] if sign > 0 else -new[first]

        needed = self._beneath([self._class[root][1] for root in self._roots])
        with graph.scratch():
            for start in filter(needed.__contains__, self._members):
                waiting = [start]
                while waiting:
                    first = waiting[-1]
                    if missing := [part for part in self._parts(first) if part not in new]:
                        waiting += missing[::-1]
                    elif waiting.pop() not in new:
                        member = self._chosen[first]
                        made = (
                            member if _is_leaf(member) else member.with_args(map(copy, member.args))
                        )
                        new[first] = made if self._class[member][0] > 0 else -made
            return {root: copy(root) for root in self._roots}

    def _classify(self) -> None:
        values, zero = Radicals(), self._roots[0].graph.zero
        known = {signed_key(0)[1]: (1, zero)}
        self._class[zero], self._members[zero] = (1, zero), [zero]
        for node in self._steps:
            value = values.of(node)
            if node.op is op.NEG:
                sign, first = self._class[node.args[0]]
                self._class[node] = -sign, first
                continue
            # A name or a check adds something to its value, and each constant has its own form.
            apart = node.op in (op.NAMED, op.CHECK) or (node.fixed and node is not zero)
            own_sign, key = signed_key(value)
            sign, first = known.setdefault(key, (own_sign, node))
            sign, first = self._class[node] = (1, node) if apart else (sign * own_sign, first)
            if node is not zero:
                self._members.setdefault(first, []).append(node)

    def _parts(self, first: Scalar, usual: bool = False) -> list[Scalar]:
        member = self._chosen[first]
        arguments = () if member.fixed else usual_arguments(member) if usual else member.args
        return [self._class[argument][1] for argument in arguments]

    def _count(self, classes: list[Scalar], change: int) -> int:
        """Add or remove a use of each class. Gives the work that begins or ceases to be needed."""
        work, waiting, edge = 0, list(classes), max(change, 0)
        while waiting:
            first = waiting.pop()
            self._uses[first] += change
            if self._uses[first] == edge:
                work += weighted_cost(self._chosen[first])
                waiting += self._parts(first, usual=True)
        return work

    def _choose(self, first: Scalar, members: list[Scalar]) -> None:
        present = self._chosen[first]

        def work(member: Scalar) -> float:
            self._chosen[first] = member
            self._count(parts := self._parts(first, usual=True), 1)
            return weighted_cost(member) + self._count(parts, -1)

        self._count(self._parts(first, usual=True), -1)
        for member in sorted(
            members, key=lambda member: (work(member), member not in self._offers)
        ):
            self._chosen[first] = member
            if member is present or first not in self._beneath(self._parts(first)):
                break
        self._count(self._parts(first, usual=True), 1)

    def _beneath(self, classes: list[Scalar]) -> set[Scalar]:
        """These classes, and all that their chosen members need."""
        seen, waiting = set(), list(classes)
        while waiting:
            if (part := waiting.pop()) not in seen:
                seen.add(part)
                waiting += self._parts(part)
        return seen


def _is_leaf(node: Scalar) -> bool:
    return node.fixed or not node.args

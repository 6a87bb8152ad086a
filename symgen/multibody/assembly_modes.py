"""Closed forms from the readings, for mechanisms with at most two assembly modes.

One square root tells the two apart, and its sign is the side of the direct singularities.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symgen.assembly.tolerances import SINGULAR
from symgen.ir.calculus import Polynomial
from symgen.multibody.closed_forms import Context, Solution, trilateration
from symgen.multibody.configuration import Configuration, Position
from symgen.multibody.elimination import Elimination
from symgen.multibody.kinematics import Kinematics
from symgen.multibody.links import Loop, Variable
from symgen.multibody.relations import Relations
from symgen.multibody.tree import Tree


def by_spheres(kinematics: Kinematics, known: dict[Variable, Position], context: Context) -> bool:
    """Adds the coordinates to `known`, if each leg holds the task's origin on a sphere or a plane,
    as those of a delta or a five-bar do."""
    relations, graph, samples = kinematics.relations, kinematics.graph, kinematics.samples
    point = [v for v in relations.coordinates if v not in known]
    if len(point) < 2 or any(v.revolute for v in point):
        return False
    unknowns = point + [v for v in relations.unknowns if v not in known]
    elimination = Elimination(kinematics.tree, relations, kinematics.geometry, known, unknowns)
    surfaces = [
        surface
        for invariant in elimination.invariants(kinematics.tree.loops, unknowns)
        if invariant.unknowns <= set(point)
        for surface in _surface(elimination.equation(invariant, point), len(point))
    ]
    home = np.array([v.values[0] for v in point] + [0.0] * (3 - len(point)))
    chosen: list[np.ndarray] = []
    normals = np.empty((0, 3))
    for surface in sorted(surfaces, key=lambda row: not row[4]):
        *normal, _, curvature = samples(surface)[0]
        normal = normal + 2 * curvature * home
        more = np.vstack([normals, normal / (np.linalg.norm(normal) or 1)])
        if np.linalg.matrix_rank(more, SINGULAR) > len(normals):
            chosen, normals = [*chosen, surface], more
    if len(chosen) < len(point) or not chosen[0][4]:
        return False

    sphere, *others = chosen
    planes = [(row - sphere * row[4])[:4] for row in others]
    planes += [np.array([0, 0, 1, 0]) * graph.one] * (3 - len(point))
    centre = sphere[:3] * -0.5
    for sign in (1, -1):
        root = trilateration(centre, centre @ centre - sphere[3], np.array(planes), sign, context)
        parts = {v: Solution((part,)) for v, part in zip(point, root.parts, strict=False)}
        if all(elimination.is_home(v, part) for v, part in parts.items()):
            known |= {v: Position.of(part.parts[0]) for v, part in parts.items()}
            return True
    return False


def _surface(equation: Polynomial, size: int) -> Iterator[np.ndarray]:
    """The equation as `a·p + b + c*p·p`, where `c` is 0 or 1, if it is a plane's or a sphere's."""
    linear = [(0,), (3,), (4,)]  # as `Elimination.equation` numbers the values
    squares = [term * 2 for term in linear[:size]]
    if not any(equation) or not set(equation) <= {*linear, *squares, ()}:
        return
    zero = next(iter(equation.values())).graph.zero
    row = np.array([equation.get(term, zero) for term in (*linear, (), squares[0])])
    if row[4].fixed and all(equation.get(term, zero) is row[4] for term in squares):
        yield row / row[4] if row[4] else row


def by_loops(kinematics: Kinematics, q: np.ndarray, context: Context) -> Iterator[Configuration]:
    """The machine's own loops from its actuators, with one more joint each time."""
    geometry, actuators = kinematics.geometry, kinematics.mechanism.actuators.values()
    tree = Tree(kinematics.sampled, kinematics.assembly.struts, geometry, physical=True)
    relations = Relations(tree, geometry, [], observe=True)
    read = relations.determined([relations.of_joints(a.position) for a in actuators], q)
    known = {v: Position.of(read[v]) for v in relations.unknowns if v in read}
    elimination = Elimination(tree, relations, geometry, known, relations.unknowns)
    wound = set(relations.screws)
    for variable, form in relations.forms.items():
        if not variable.revolute or any(abs(c.value) not in (1, 2) for v, c in form.items() if v):
            wound |= {v for v in form if v and v.revolute}

    def waiting_in(loop: Loop) -> list[Variable]:
        return [v for v in relations.on_loop(loop) if v not in known]

    branches, loops = 0, list(tree.cuts)
    yield elimination.configuration
    while loops:
        loop = min(loops, key=lambda loop: len(waiting_in(loop)))
        loops.remove(loop)
        drivers = len(relations.on_loop(loop)) - len(unknowns := waiting_in(loop))
        if len(unknowns) > (3 if loop.ball else 6):
            return
        invariants = elimination.invariants([loop], unknowns)
        while waiting := waiting_in(loop):
            if not (found := elimination.best(waiting, invariants, context, wound)):
                return
            root = found[1](context)
            branches += root.branch is not None and not root.branch.fixed
            if branches > 1 or (root.branch and drivers < 2):
                return
            known[found[0]] = elimination.named(found[0], root)
            yield elimination.configuration

"""What other formats leave unsaid: the coordinates, the actuators and the homes."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from symgen.assembly.balls import spin_hint
from symgen.assembly.home import check_freedoms
from symgen.assembly.linkage import names
from symgen.assembly.mending import refuse_near_miss
from symgen.assembly.mobility import INDEPENDENT, Mobility
from symgen.assembly.search import Limits
from symgen.assembly.tolerances import CLOSED, NEARLY
from symgen.errors import SymgenWarning, listing
from symgen.formats.importing.free_joints import free_base, place_in_world
from symgen.formats.importing.parsed_model import ADVICE, ParsedModel
from symgen.formats.importing.splitting import split
from symgen.formats.importing.values import Relation, decimal
from symgen.mechanism.description import Mechanism
from symgen.mechanism.source import Place, Text


def simplify(parsed: ParsedModel) -> None:
    """Do away with what a mechanism file cannot hold."""
    if parsed.floating:
        free_base(parsed)
    if parsed.quaternions:
        place_in_world(parsed)
    else:
        _split_floating(parsed)
    _drop_fixed_terms(parsed)


def kinematics(parsed: ParsedModel, with_masses: bool = False) -> Mechanism:
    """The parsed model without coordinates or a task."""
    left_out = ("task", "orientation", "floating", "contacts")
    document = {key: value for key, value in parsed.document().items() if key not in left_out}
    document |= {"coordinates": []} | (
        {} if with_masses else {"bodies": dict.fromkeys(parsed.bodies)}
    )
    with warnings.catch_warnings():  # the finished description will give them
        warnings.simplefilter("ignore", SymgenWarning)
        check_freedoms(mechanism := Mechanism(**document))
    return mechanism


def complete(parsed: ParsedModel, mobility: Mobility) -> None:
    task = parsed.entries.get("task")
    by_task = isinstance(task, dict) and bool(task.get("coordinates"))
    mobility, balls = (mobility, []) if by_task else _split_unnamed(parsed, mobility)
    _doubt_jammed(parsed, mobility)
    actuators = dict(zip(parsed.actuators, mobility.linkage.actuators[:, :-1], strict=True))
    candidates = _by_preference(parsed, mobility.linkage.mechanism)
    picked = mobility.pick(candidates)
    if not by_task and "coordinates" not in parsed.entries:
        _doubt_spins(parsed, mobility, picked)
    _settle_actuators(parsed, mobility, actuators, candidates)
    if by_task:
        return
    coordinates = parsed.entries.get("coordinates")
    if coordinates is None:
        coordinates = [name for name in parsed.joints if name in picked or name in balls]
        parsed.entries["coordinates"] = coordinates
        _doubt_undriven(parsed, mobility, actuators, candidates)
    if isinstance(coordinates, list) and all(name in candidates + balls for name in coordinates):
        coordinates = list(dict.fromkeys([*coordinates, *balls]))
        if mobility.closes and len(mobility.rows(coordinates)) == len(mobility.motions) > 0:
            _settle_homes(parsed, mobility, coordinates)


def _split_floating(parsed: ParsedModel) -> None:
    for name, joint in list(parsed.joints.items()):
        if joint.get("type") == "floating":
            parts = split(name, parsed)
            parsed.passive.update(parts)
            if not isinstance(joint["type"], Text):  # an extension's own choice needs no warning
                parsed.doubt(
                    Place().near(parts[0], f"joint '{name}'"),
                    f"'{joint['child']}' floats, on six joints without actuators, '{parts[0]}' to "
                    f"'{parts[-1]}'. Read it as floating for a quaternion in their place. "
                    f"To fix it, give this joint 'type: fixed' {ADVICE}.",
                )


def _drop_fixed_terms(parsed: ParsedModel) -> None:
    """A fixed joint stays at zero, so it leaves the imported relations that it was in."""
    fixed = {name for name, joint in parsed.joints.items() if joint.get("type") == "fixed"}

    def without(relation: Any) -> Any:
        if not isinstance(relation, Relation):
            return relation
        terms = {name: factor for name, factor in relation.terms.items() if name not in fixed}
        return Relation.of(terms, relation.constant) if terms else None

    couplings = {name: without(relation) for name, relation in parsed.couplings.items()}
    parsed.couplings = {name: relation for name, relation in couplings.items() if relation}
    for name, actuator in list(parsed.actuators.items()):
        if isinstance(actuator.get("position"), Relation):
            actuator["position"] = without(actuator["position"])
            if actuator["position"] is None:
                del parsed.actuators[name]


def _split_unnamed(parsed: ParsedModel, mobility: Mobility) -> tuple[Mobility, list[str]]:
    """Joints with several freedoms are split for as long as some motion has no one-axis joint.
    With quaternions, those that end in a ball and are wholly free stay whole, and are returned."""
    while True:
        linkage = mobility.linkage
        single = [joint.name for joint in linkage.joints if joint.freedom == 1]
        motions, balls = mobility.left_by(mobility.rows(single)), []
        for joint, own in linkage.entries.items():
            may_stay = parsed.quaternions and joint.has_ball and len(motions) >= len(own)
            if may_stay and np.linalg.matrix_rank(motions[:, own], INDEPENDENT) == len(own):
                balls.append(joint.name)
                motions = mobility.left_by(mobility.rows(single + balls))
        unnamed = abs(motions).max(axis=0, initial=0) > INDEPENDENT
        unnamed &= ~linkage.of_gauge
        if not unnamed.any():
            return mobility, balls
        entries = np.flatnonzero(unnamed & ~linkage.on_loop).tolist() or [int(unnamed.argmax())]
        for name in dict.fromkeys(linkage.owners[entry].name for entry in entries):
            split(name, parsed)
        mobility = Mobility(kinematics(parsed))


def _doubt_jammed(parsed: ParsedModel, mobility: Mobility) -> None:
    """A mistake can take a loop's freedom, and with it a coordinate and an actuator."""
    if mobility.closes and (joints := mobility.jammed()):
        refuse_near_miss(mobility.linkage.mechanism, joints)
        if len(mobility.motions):  # or else the assembly will say so
            parsed.doubt(
                joints[0].place,
                f"the loop of joints {names(joints)} is rigid, or very nearly has more freedom. "
                "Check its angles and lengths.",
            )


def _by_preference(parsed: ParsedModel, mechanism: Mechanism) -> list[str]:
    """The one-axis joints, those that make the best coordinates first."""
    driven = {name for a in mechanism.actuators.values() for name in mechanism.named_in(a.position)}

    def rank(name: str) -> tuple[object, ...]:
        return (
            {True: 0, None: 1, False: 2}[parsed.independent.get(name)],
            name not in driven,
            name in parsed.passive,
            "effort_limit" not in parsed.ratings.get(name, {}),
            "stiffness" not in parsed.joints[name],
        )

    return sorted(filter(parsed.has_one_axis, parsed.joints), key=rank)


def _settle_actuators(
    parsed: ParsedModel, mobility: Mobility, rows: dict[str, np.ndarray], candidates: list[str]
) -> None:
    """Drop the imported ones that are locked, and drive directly what the file is silent about."""
    for name, row in list(rows.items()):
        locked = mobility.closes and not mobility.moves(row)
        if locked and isinstance(parsed.actuators[name]["position"], Relation):
            del parsed.actuators[name], rows[name]
    if parsed.lists_every_actuator:
        return
    candidates = [name for name in candidates if name not in parsed.passive]
    added = mobility.pick(candidates, rows.values())
    for joint in added:
        place = Place().near(joint)
        rows[parsed.add("actuators", joint, place, parsed.drive({joint: 1}))] = mobility.row(joint)
    first_joint = {name: np.flatnonzero(row)[0] for name, row in rows.items()}
    parsed.actuators = {n: parsed.actuators[n] for n in sorted(rows, key=first_joint.__getitem__)}

    looped = [name for name in candidates if mobility.row(name) @ mobility.linkage.on_loop]
    guessed = [name for name in added if name in looped and not parsed.independent.get(name)]
    if guessed and any(name not in added and name not in parsed.independent for name in looped):
        parsed.doubt(
            Place(str(parsed.path)),
            f"the file does not say which joints drive its loops, so {listing(guessed)} are taken "
            f"to. To choose others, list 'actuators' {ADVICE}.",
        )


def _doubt_spins(parsed: ParsedModel, mobility: Mobility, coordinates: list[str]) -> None:
    # The masses take long to read, so they are consulted only where the geometry fits.
    if spin_hint(mobility.linkage.mechanism, coordinates) and (
        hint := spin_hint(kinematics(parsed, with_masses=True), coordinates)
    ):
        parsed.doubt(Place(str(parsed.path)), f"among the coordinates,{hint}")


def _doubt_undriven(
    parsed: ParsedModel, mobility: Mobility, rows: dict[str, np.ndarray], candidates: list[str]
) -> None:
    loose = mobility.pick(candidates, rows.values())
    if loose := [name for name in loose if mobility.row(name) @ mobility.linkage.on_loop]:
        parsed.doubt(
            Place(str(parsed.path)),
            f"with every actuator held, {listing(loose)} can still move, so there is no "
            f"inverse_dynamics. Lock or drive those joints, or list 'coordinates', {ADVICE}.",
        )


def _settle_homes(parsed: ParsedModel, mobility: Mobility, coordinates: list[str]) -> None:
    """Give the homes of a regular assembly to the joints that have none from the user."""
    linkage = mobility.linkage
    looped = [j.name for j, entries in linkage.entries.items() if linkage.on_loop[entries].any()]
    typed = {name for name, j in parsed.joints.items() if Place().near(j.get("home")).where}
    chosen, regular = bool(typed.intersection(looped)), mobility.is_regular(coordinates)
    if chosen and not regular:  # the assembly will say so
        return
    home, moves = mobility.home(coordinates), []
    for joint in linkage.joints:
        entries = linkage.entries[joint]
        change = (home - linkage.homes)[entries]
        moved = abs(change / linkage.scales[entries]).max(initial=0)
        if (
            moved > (10 * CLOSED if joint.name in coordinates else NEARLY)
            and joint.name not in typed
        ):
            texts = [decimal(value, 1e-6) for value in home[entries]]
            parsed.joints[joint.name]["home"] = texts if len(texts) > 1 else texts[0]
            if joint.name in looped and moved > NEARLY and len(texts) == 1:
                unit = "m" if linkage.kinds[entries[0]] == "slide" else "rad"
                moves.append(
                    f"{joint.name} = {float(texts[0]):.3g} (by {abs(change[0]):.3g} {unit})"
                )
    if moves and not chosen:
        cause = "leaves its loops open" if mobility.was_open else "is singular"
        outside = (
            "" if Limits(linkage).hold(home[None])[0] else ", as none was found within the limits"
        )
        parsed.doubt(
            Place(str(parsed.path)),
            f"the file's own pose {cause}, so the home is an assembly near it{outside}: "
            f"{', '.join(moves)}. The home picks the branch; for another, give joints a 'home' "
            f"{ADVICE}.",
        )

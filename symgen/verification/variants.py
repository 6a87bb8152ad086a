"""The same kernels with other numbers. A file's zeros and equal lengths can hide a fault."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from symgen.assembly.closing import close
from symgen.assembly.linkage import Linkage
from symgen.assembly.sampling import geometry_parameters
from symgen.assembly.struts import Strut, find_struts
from symgen.assembly.tolerances import CLOSED
from symgen.errors import InputError, SymgenError
from symgen.formulations import OrthogonalComplement
from symgen.formulations.excursions import SPACING
from symgen.formulations.kinematics import ClosedConfiguration
from symgen.formulations.states import EARTH
from symgen.mechanism.description import Mechanism
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place
from symgen.runtime.robot import Robot, kernel_set
from symgen.verification.terms import StandardValues
from symgen.verification.trial import Trial

RESIZING, RESIZING_STEP = 0.01, 0.1  # as shares of a dimension
FACTORS, MOST_PROPORTIONS = (0.3, 2), 4


def with_other_parameters(trial: Trial) -> tuple[Robot, OrthogonalComplement]:
    """More of every inertia and of every drive's term, under another gravity."""
    layout, terms = kernel_set(trial.robot).parameters.layout, StandardValues(trial.model)
    values = terms.values + terms.random(trial.random) * terms.sizes(trial)
    for own, first in layout["copies"]:
        values[own] = values[first]
    gravity = trial.random.normal(size=3) * EARTH / np.sqrt(3)
    named = dict(zip([*layout["standard"], *layout["absent"]], values.tolist(), strict=True))
    robot, model = trial.robot.with_parameters(named | _other_laws(trial)), copy(trial.model)
    properties = terms.properties(values)
    laws = terms.with_constants(properties.laws, kernel_set(robot).parameters)
    model.properties = replace(properties, gravity=gravity, laws=laws)
    return robot.with_gravity(gravity), model


def _other_laws(trial: Trial) -> dict[str, float]:
    """Less efficient gears, other speeds, and Stribeck friction where the file has none."""
    parameters, changed = kernel_set(trial.robot).parameters, {}
    units = dict(zip(trial.actuators, trial.actuator_units, strict=True))
    for name, (key, owner) in parameters.layout.get("laws", {}).items():
        value = parameters.laws[name]
        if name in parameters.layout["absent_laws"]:
            if owner != trial.actuators[0]:  # the others keep the jump at rest, to be checked too
                continue
            value = (
                trial.work / units[owner] if key == "stribeck" else units[owner] * trial.states.pace
            )
        share = trial.random.uniform(0.7, 0.9)
        changed[name] = value * (share - 0.2 * (key == "load_friction"))
    return changed


def with_other_dimensions(trial: Trial) -> Iterator[tuple[Robot, OrthogonalComplement]]:
    """A little more or less of each parameter that was built as free, if there are any."""
    if free := kernel_set(trial.robot).parameters.layout["free"]:
        changes = trial.random.uniform(-RESIZING, RESIZING, len(free))
        sizes = [value or trial.linkage.size for value in free.values()]
        yield from _resized(trial, dict(zip(free, changes * sizes, strict=True)))


def with_other_proportions(trial: Trial) -> Iterator[tuple[Robot, OrthogonalComplement]]:
    """Much more or less of one free parameter at a time, which may turn a rocker into a crank."""
    free = kernel_set(trial.robot).parameters.layout["free"]
    shaping = [name for name in geometry_parameters(trial.mechanism) if free.get(name)]
    changes = [{name: free[name] * (factor - 1)} for name in shaping for factor in FACTORS]
    for k in trial.random.permutation(len(changes))[:MOST_PROPORTIONS]:
        yield from _resized(trial, changes[k])


def _resized(
    trial: Trial, changes: dict[str, float]
) -> Iterator[tuple[Robot, OrthogonalComplement]]:
    """The home follows the dimensions in small steps, and so keeps its branch. There is nothing if
    it meets a singularity on the way, or if the robot refuses them."""
    entries, assembly = expand_repeats(trial.robot.description, Place())[0], trial.assembly
    own, last = trial.mechanism.scope.values, trial.model.configuration(assembly.home[None])
    largest = max(
        abs(change / (own[name] or trial.linkage.size)) for name, change in changes.items()
    )
    for share in np.linspace(0, 1, int(largest / RESIZING_STEP) + 2)[1:]:
        values = {name: float(own[name] + share * change) for name, change in changes.items()}
        entries["parameters"] |= values
        try:
            # The norm of the least reactions holds the size that the robot was built with.
            linkage = Linkage(Mechanism(**entries), like=trial.linkage)
        except SymgenError:
            return
        home, residual = close(linkage, last.q, linkage.homes)
        now = ClosedConfiguration.at(linkage, _struts(linkage, home), last.coordinates, home)
        moved = abs((home - last.q) / linkage.scales).max()
        if residual[0] > CLOSED or moved > SPACING or now.condition[0] > 3 * last.condition[0]:
            return
        last = now
    with suppress(InputError):
        robot = trial.robot.with_parameters(values)
        resized = replace(assembly, linkage=last.linkage, home=last.q[0], struts=last.struts)
        yield robot, OrthogonalComplement(resized)


def _struts(linkage: Linkage, home: np.ndarray) -> list[Strut]:
    return find_struts(linkage, linkage.place(home))

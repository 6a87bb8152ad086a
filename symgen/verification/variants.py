"""The same kernels with other numbers. A file's zeros and equal lengths can hide a fault."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import EARTH
from symgen.mechanism.description import Mechanism
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place
from symgen.runtime.robot import Robot, kernel_set
from symgen.verification.terms import Terms
from symgen.verification.trial import Trial

RESIZING = 0.01


def with_other_parameters(trial: Trial) -> tuple[Robot, OrthogonalComplement]:
    """More of every inertia and of every drive's term, under another gravity."""
    layout, terms = kernel_set(trial.robot).parameters.layout, Terms(trial.model)
    values = terms.values + terms.random(trial.random) * terms.sizes(trial)
    for own, first in layout["copies"]:
        values[own] = values[first]
    gravity = trial.random.normal(size=3) * EARTH / np.sqrt(3)
    model = copy(trial.model)
    model.properties = replace(terms.properties(values), gravity=gravity)
    named = dict(zip([*layout["standard"], *layout["absent"]], values.tolist(), strict=True))
    return trial.robot.with_parameters(named).with_gravity(gravity), model


def with_other_dimensions(trial: Trial) -> tuple[Robot, OrthogonalComplement] | None:
    """A little more or less of each parameter that was built as free, if there are any."""
    free = kernel_set(trial.robot).parameters.layout["free"]
    if not free:
        return None
    resized = {
        name: value + trial.random.uniform(-RESIZING, RESIZING) * (value or trial.linkage.size)
        for name, value in free.items()
    }
    entries = expand_repeats(trial.robot.description, Place())[0]
    entries["parameters"] |= resized
    return trial.robot.with_parameters(resized), OrthogonalComplement(Mechanism(**entries))

"""The table of base parameters: each one's terms, value and unit, and the words that find it."""

from __future__ import annotations

import re
from typing import Any

import sympy

from symgen.inertia import STANDARD_NAMES
from symgen.mechanism.scope import Linear
from symgen.multibody.derivation import Derivation
from symgen.multibody.parameters.standard import Standard
from symgen.symbolic.model import Model
from symgen.symbolic.parameters import INEXACT, BaseParameter
from symgen.viewing.report.mathml import summands, typeset
from symgen.viewing.report.units import BODY_UNITS, drive_unit, parameter_units, position_unit

_BODY_WORDS = ["inertia tensor"] * 6 + ["first moment"] * 3 + ["mass"]
MEANINGS = dict(zip(STANDARD_NAMES, _BODY_WORDS, strict=True)) | {
    "viscous": "viscous friction, damping",
    "coulomb": "Coulomb friction, dry",
    "stribeck": "Stribeck friction",
    "stiffness": "spring stiffness",
    "preload": "spring preload",
}


def parameters(model: Model, derivation: Derivation) -> dict[str, Any]:
    standard = {term.name: term for term in derivation.dynamics.reduction.standard}
    units = parameter_units(derivation.mechanism)

    def meaning(name: str) -> str:
        kind = standard[name].kind.removeprefix("joint_")
        return MEANINGS.get(kind, kind.replace("_", " "))

    def row(parameter: BaseParameter) -> dict[str, Any]:
        names, texts = [symbol.name for symbol in parameter.terms], parameter.summands()
        words = [f"{text} ({meaning(name)})" for text, name in zip(texts, names, strict=True)]
        grouped = len(names) > 1
        return {
            "name": typeset(parameter.symbol),
            "words": parameter.name if grouped else words[0],
            "terms": list(zip(summands(parameter), words, strict=True)) if grouped else [],
            "value": parameter.value,
            "unit": _unit(standard[names[0]], derivation),
            "note": "" if parameter.exact else INEXACT,
            "text": f"{parameter.name} = {' '.join(texts)}",
        }

    idle = [p.name for p in model.standard_parameters if p.fate == "without effect"]
    return {
        "parameters": list(map(row, (*model.base_parameters, *model.drives))),
        "base_count": len(model.base_parameters),
        "standard_count": model.standard_count,
        "idle": [(name, f"{name} ({meaning(name)})") for name in idle],
        "conditions": list(map(typeset, model.conditions)),
        "dimensions": [
            (typeset(symbol), value, units.get(symbol.name, ""))
            for symbol, value in model.parameters.items()
        ],
    }


def _unit(term: Standard, derivation: Derivation) -> str:
    """A grouping has the unit of its first term, whose coefficient is one."""
    if not term.effect:
        return BODY_UNITS[STANDARD_NAMES.index(term.kind)]
    mechanism = derivation.mechanism
    driven = zip(derivation.kinematics.actuators, mechanism.actuators.values(), strict=True)
    positions = [actuator.position for along, actuator in driven if along in term.transmissions]
    positions += [
        Linear({name: sympy.S.One})
        for name in mechanism.joints_and_lengths
        if re.sub(r"\W", "_", name).rstrip("_") == term.owner.rstrip("_")
    ]
    return drive_unit(position_unit(mechanism, positions[0]) if positions else "rad", term.effect)

"""Gathers what the page says."""

from __future__ import annotations

from typing import Any

import numpy as np

import symgen
from symgen.assembly.home import Assembly
from symgen.building.build import build
from symgen.building.summary import COUNTED, costs, structure
from symgen.formats.motions import Motion
from symgen.mechanism.description import Mechanism
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from symgen.symbolic.model import Model, derive
from symgen.symbolic.parameters import INEXACT
from symgen.templating import render
from symgen.trajectories.efforts import efforts_along
from symgen.verification.result import Verification
from symgen.verification.verifier import verify
from symgen.viewing.drawing.sketch import DRIVEN, PASSIVE
from symgen.viewing.drawing.tour import follow, ranges
from symgen.viewing.report.chart import chart
from symgen.viewing.report.mathml import summands, typeset
from symgen.viewing.report.scene import scene


def page(
    mechanism: Mechanism, motion: Motion | None = None, source: object = "", verified: bool = True
) -> tuple[str, Verification | None]:
    """The HTML, and the verification that it shows. `source` names the motion in an error."""
    derivation = Derivation(mechanism, Options())
    tour = efforts = None
    if motion is not None:
        robot = build(mechanism)
        tour = follow(robot, motion, source, fineness=4)
        if derivation.assembly.fully_actuated and len(motion.t) > 1:
            efforts = chart(motion.t, efforts_along(robot, motion, source).curves)
    model, counts = derive(mechanism), costs(derivation)
    verification = verify(mechanism) if verified else None
    html = render(
        "report/page.html",
        version=symgen.__version__,
        structure=structure(derivation),
        joints=mechanism.joints,
        sliders=_sliders(derivation.assembly),
        actuators=_units(derivation.assembly, derivation.assembly.linkage.actuators),
        scene=scene(derivation.assembly, tour),
        efforts=efforts,
        colours={"driven": DRIVEN, "passive": PASSIVE},
        costs=counts,
        counted=COUNTED,
        verification=verification,
        **_parameters(model),
    )
    return html, verification


def _units(assembly: Assembly, rows: np.ndarray) -> list[str]:
    """A position that gears a slide, or mixes it with a turn, has no unit that we know."""
    slides = assembly.linkage.kinds == "slide"
    return [
        "rad"
        if not row[slides].any()
        else "m"
        if abs(row).sum() == abs(row[slides]).max() == 1
        else ""
        for row in rows[:, :-1]
    ]


def _sliders(assembly: Assembly) -> list[dict[str, Any]]:
    names, units = (
        assembly.linkage.mechanism.coordinates,
        _units(assembly, assembly.linkage.coordinates),
    )
    return [
        {"name": name, "unit": unit, "low": low, "high": high}
        for name, unit, (low, high) in zip(names, units, ranges(assembly), strict=True)
    ]


def _parameters(model: Model) -> dict[str, Any]:
    rows = [
        {
            "name": typeset(p.symbol),
            "terms": summands(p) if len(p.terms) > 1 else [],
            "value": p.value,
            "note": "" if p.exact else INEXACT,
            "text": f"{p.name} = {' '.join(p.summands())}",
        }
        for p in (*model.base_parameters, *model.drives)
    ]
    return {
        "parameters": rows,
        "base_count": len(model.base_parameters),
        "standard_count": model.standard_count,
        "idle": [p.name for p in model.standard_parameters if p.fate == "without effect"],
        "conditions": list(map(typeset, model.conditions)),
        "dimensions": [(typeset(symbol), value) for symbol, value in model.parameters.items()],
    }

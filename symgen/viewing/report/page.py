"""Gathers what the page says."""

from __future__ import annotations

from typing import Any

import numpy as np
from markupsafe import Markup

import symgen
from symgen.backends.javascript import javascript
from symgen.building.build import build
from symgen.building.summary import COUNTED, costs, structure
from symgen.errors import InputError
from symgen.formats.motions import Motion
from symgen.kernels import obstacle, program
from symgen.mechanism.description import Mechanism
from symgen.multibody.derivation import Derivation
from symgen.multibody.options import Options
from symgen.progress import stage
from symgen.symbolic.model import Model, derive
from symgen.templating import render
from symgen.trajectories.efforts import efforts_along
from symgen.verification.result import Verification
from symgen.verification.verifier import verify
from symgen.viewing.drawing.sketch import CONTACT, DRIVEN, PASSIVE
from symgen.viewing.drawing.tour import follow, home_values, ranges
from symgen.viewing.report import equations
from symgen.viewing.report.chart import charts
from symgen.viewing.report.parameters import parameters
from symgen.viewing.report.playback import playback
from symgen.viewing.report.scene import scene
from symgen.viewing.report.units import drive_unit, position_unit, readout

IN_THE_PAGE = ("body_poses", "inverse_kinematics")


def page(
    mechanism: Mechanism, motion: Motion | None = None, source: object = "", verified: bool = True
) -> tuple[str, Verification | None]:
    """The HTML, and the verification that it shows. `source` names the motion in an error."""
    derivation = Derivation(mechanism, Options())
    assembly, kinematics = derivation.assembly, derivation.kinematics
    units = {name: position_unit(mechanism, a.position) for name, a in mechanism.actuators.items()}
    tour, played, efforts = None, None, []
    if motion is not None:
        robot = build(mechanism)
        tour = follow(robot, motion, source, fineness=4)
        played = playback(robot, motion)
        if assembly.fully_actuated and len(motion.t) > 1:
            curves = efforts_along(robot, motion, source).curves
            efforts = charts(motion.t, curves, {name: drive_unit(units[name]) for name in curves})
    controls = {
        "home": assembly.coordinates.tolist(),
        "quaternions": list(mechanism.layout.quaternions),
        "sliders": _sliders(derivation, motion),
        "actuators": [
            readout(name, unit, along.scale)
            for (name, unit), along in zip(units.items(), kinematics.actuators, strict=True)
        ],
        "motion": played,
    }
    programs = [program(derivation, name) for name in IN_THE_PAGE if not obstacle(derivation, name)]
    model, counts = derive(mechanism), costs(derivation)
    verification = verify(mechanism) if verified else None
    html = render(
        "report/page.html",
        version=symgen.__version__,
        structure=structure(derivation),
        joints=mechanism.joints_and_lengths,
        kernels=Markup(javascript(programs)),
        controls=controls,
        scene=scene(assembly, tour),
        efforts=efforts,
        colours={"driven": DRIVEN, "passive": PASSIVE, "contact": mechanism.contacts and CONTACT},
        costs=counts,
        counted=COUNTED,
        verification=verification,
        equations=_equations(model),
        **parameters(model, derivation),
    )
    return html, verification


def _sliders(derivation: Derivation, motion: Motion | None) -> list[dict[str, Any]]:
    """Each spans what its value reaches alone, and what the motion does."""
    mechanism, home = derivation.mechanism, derivation.assembly.coordinates
    start, reached = home_values(derivation.assembly), ranges(derivation.assembly).T
    if motion is not None:
        reached = np.vstack([reached, start + mechanism.layout.difference(home, motion.x)])
    sliders = []
    for k, variable in enumerate(derivation.kinematics.coordinates):
        position = mechanism.joint_coordinates.get(variable.name)
        unit = "rad" if variable.revolute else "m"
        unit = position_unit(mechanism, position) if position else unit
        span = {"home": start[k], "low": reached[:, k].min(), "high": reached[:, k].max()}
        sliders.append(readout(variable.name, unit, variable.scale) | span)
    return sliders


def _equations(model: Model) -> list[dict[str, Any]]:
    try:
        with stage("writing the equations"):
            return equations.sections(model.equations)
    except InputError as refusal:
        return [{"title": "None are written", "parts": [{"prose": str(refusal)}]}]

"""From whatever names a mechanism to a description that is ready to assemble."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from symgen.assembly import choices, snapping
from symgen.assembly.balls import hinged_balls
from symgen.assembly.home import check_freedoms
from symgen.assembly.mending import (
    Mending,
    Repair,
    may_be_rounded,
    mend_rounding,
    take_up_axial_offsets,
)
from symgen.assembly.mobility import Mobility
from symgen.assembly.task_home import settle_task_home
from symgen.errors import SymgenWarning
from symgen.formats.importing.extension import amend
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.ratings import limit_joint_speeds
from symgen.formats.reading import locate, parse, parsed_from
from symgen.mechanism.description import Mechanism
from symgen.mechanism.source import Place, as_document
from symgen.progress import stage

Source = str | os.PathLike[str] | Mechanism


def read(
    source: Source,
    *,
    snap: bool = False,
    balls: bool = False,
    mend: bool | float | None = None,
    orientation: str | None = None,
    floating: bool | None = None,
    contacts: Mapping[str, str] | None = None,
) -> Mechanism:
    """The description of a bundled mechanism, or in a mechanism, URDF, xacro, MJCF or SDF file.

    - `snap`: make an imported file's right angles exact that are right only to their printed
      digits (1.5708). A warning then says which, and how far the efforts move.
    - `balls`: take three hinges through a point, in a loop, as a ball.
    - `mend`: the tolerance for mending loops that close only to rounding, or False for no mending.
      It overrides the file's. The result's `repairs` lists what was changed.
    - `orientation`, `floating`, `contacts`: as in `build`. They override the file's keys.
    """
    given = {"mend": mend, "orientation": orientation, "floating": floating, "contacts": contacts}
    keys = {key: _as_entry(value) for key, value in given.items() if value is not None}
    if isinstance(source, Mechanism):
        if source.repairs is not None and not balls and not keys:
            return source
        parsed = parsed_from(Path(source.name), source.to_dict())
        return _prepare(parsed, balls, keys, None if keys else source)
    path = locate(source)
    parsed = parse(path, snap or None)
    mechanism = _prepare(parsed, balls, keys)
    if parsed.snap and parsed.roundings:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SymgenWarning)
            effect = snapping.effect(mechanism, lambda: _prepare(parse(path, False), balls, keys))
        Place(str(parsed.path)).warn(f"snapped {snapping.changes(parsed.roundings)}. {effect}")
    return mechanism


def _as_entry(value: object) -> Any:
    return as_document(value) if isinstance(value, Mapping | str) else str(value).lower()


def _prepare(
    parsed: ParsedModel, balls: bool, keys: dict[str, Any], mechanism: Mechanism | None = None
) -> Mechanism:
    """Balls, then mending, then what an imported file leaves unsaid. `mechanism` is as parsed."""
    for doubt in parsed.doubts:
        if doubt.fatal:
            doubt.place.fail(doubt.rule)
    parsed.entries |= keys
    try:
        if parsed.imported:
            choices.simplify(parsed)
        if (balls or parsed.balls) and _make_balls(parsed):
            mechanism = None
        if parsed.imported:
            repairs = _prepare_imported(parsed)
        else:
            check_freedoms(mechanism := mechanism or Mechanism(**parsed.document()))
            doubtful = mechanism.mend != 0 and may_be_rounded(mechanism)
            repairs = _mend(parsed, mechanism, mend_rounding) if doubtful else []
    finally:  # what was left out may be why the rest fails
        parsed.report()
    if repairs or not mechanism:
        mechanism = Mechanism(**parsed.document())
    mechanism.repairs = tuple(map(str, repairs))
    if repairs:
        largest = max(repairs, key=lambda repair: repair.share)
        Place(largest.joint.place.where).warn(
            f"its loops did not close exactly, and were mended. The largest change is {largest}. "
            "'symgen check' lists each, and 'mend: false' turns this off."
        )
    return mechanism


@stage("importing")
def _prepare_imported(parsed: ParsedModel) -> list[Repair]:
    mobility, repairs = Mobility(choices.kinematics(parsed)), []
    if mobility.linkage.mechanism.mend != 0 and mobility.may_be_rounded():
        for step in (take_up_axial_offsets, mend_rounding):
            repairs += _mend(parsed, choices.kinematics(parsed), step)
        mobility = Mobility(choices.kinematics(parsed)) if repairs else mobility
    choices.complete(parsed, mobility)
    settle_task_home(parsed, mobility)
    limit_joint_speeds(parsed)
    return repairs


def _make_balls(parsed: ParsedModel) -> bool:
    balls = list(hinged_balls(choices.kinematics(parsed, with_masses=True)))
    for ball in balls:
        ball.doubt()
        amend(parsed, {}, ball.entries())
    return bool(balls)


@stage("closing the loops")
def _mend(
    parsed: ParsedModel, mechanism: Mechanism, step: Callable[[Mechanism], Iterator[Mending]]
) -> list[Repair]:
    repairs = []
    for mending in step(mechanism):
        amend(parsed, mending.parameters, mending.joints)
        repairs += mending.repairs
    return repairs

"""From whatever names a mechanism to a description that is ready to assemble."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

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
from symgen.errors import SymgenWarning
from symgen.formats.importing.draft import Draft
from symgen.formats.importing.extension import amend
from symgen.formats.reading import draft_of, locate, read_draft
from symgen.mechanism.description import Mechanism
from symgen.mechanism.source import Place

Source = str | os.PathLike[str] | Mechanism


def read(
    source: Source, *, snap: bool = False, balls: bool = False, mend: bool | float | None = None
) -> Mechanism:
    """The description of a bundled mechanism, or in a mechanism, URDF, xacro, MJCF or SDF file.

    - `snap`: make an imported file's right angles exact that are right only to their printed
      digits (1.5708). A warning then says which, and how far the efforts move.
    - `balls`: take three hinges through a point, in a loop, as a ball.
    - `mend`: the tolerance for mending loops that close only to rounding, or False for no mending.
      It overrides the file's. The result's `repairs` lists what was changed.
    """
    if isinstance(source, Mechanism):
        if source.repairs is not None and not balls and mend is None:
            return source
        draft = draft_of(Path(source.name), source.to_dict())
        return _prepare(draft, balls, mend, source if mend is None else None)
    path = locate(source)
    draft = read_draft(path, snap or None)
    mechanism = _prepare(draft, balls, mend)
    if draft.snap and draft.roundings:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SymgenWarning)
            effect = snapping.effect(
                mechanism, lambda: _prepare(read_draft(path, False), balls, mend)
            )
        Place(str(draft.path)).warn(f"snapped {snapping.changes(draft.roundings)}. {effect}")
    return mechanism


def _prepare(
    draft: Draft, balls: bool, mend: bool | float | None, mechanism: Mechanism | None = None
) -> Mechanism:
    """Balls, then mending, then what an imported file leaves unsaid. `mechanism` is the draft's."""
    for doubt in draft.doubts:
        if doubt.fatal:
            doubt.place.fail(doubt.rule)
    if mend is not None:
        draft.entries["mend"] = str(mend).lower()
    try:
        if draft.imported:
            choices.simplify(draft)
        if (balls or draft.balls) and _make_balls(draft):
            mechanism = None
        if draft.imported:
            repairs = _prepare_imported(draft)
        else:
            check_freedoms(mechanism := mechanism or Mechanism(**draft.document()))
            doubtful = mechanism.mend != 0 and may_be_rounded(mechanism)
            repairs = _mend(draft, mechanism, mend_rounding) if doubtful else []
    finally:  # what was left out may be why the rest fails
        draft.report()
    if repairs or not mechanism:
        mechanism = Mechanism(**draft.document())
    mechanism.repairs = tuple(map(str, repairs))
    if repairs:
        largest = max(repairs, key=lambda repair: repair.share)
        Place(largest.joint.place.where).warn(
            f"its loops did not close exactly, and were mended. The largest change is {largest}. "
            "'symgen check' lists each, and 'mend: false' turns this off."
        )
    return mechanism


def _prepare_imported(draft: Draft) -> list[Repair]:
    mobility, repairs = Mobility(choices.kinematics(draft)), []
    if mobility.linkage.mechanism.mend != 0 and mobility.may_be_rounded():
        for step in (take_up_axial_offsets, mend_rounding):
            repairs += _mend(draft, choices.kinematics(draft), step)
        mobility = Mobility(choices.kinematics(draft)) if repairs else mobility
    choices.complete(draft, mobility)
    return repairs


def _make_balls(draft: Draft) -> bool:
    balls = list(hinged_balls(choices.kinematics(draft, with_masses=True)))
    for ball in balls:
        ball.doubt()
        amend(draft, {}, ball.entries())
    return bool(balls)


def _mend(
    draft: Draft, mechanism: Mechanism, step: Callable[[Mechanism], Iterator[Mending]]
) -> list[Repair]:
    repairs = []
    for mending in step(mechanism):
        amend(draft, mending.parameters, mending.joints)
        repairs += mending.repairs
    return repairs

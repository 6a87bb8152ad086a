"""From whatever names a mechanism to a description that is ready to assemble."""

from __future__ import annotations

import os
import warnings

from symgen.assembly import snapping
from symgen.assembly.choices import complete
from symgen.errors import SymgenWarning
from symgen.formats.importing.draft import Draft
from symgen.formats.reading import locate, read_draft
from symgen.mechanism.description import Mechanism
from symgen.mechanism.source import Place

Source = str | os.PathLike[str] | Mechanism


def read(source: Source, *, snap: bool = False) -> Mechanism:
    """The description of a bundled mechanism, or in a mechanism, URDF, xacro, MJCF or SDF file.

    With `snap`, an imported file's right angles that are right only to their printed digits
    (1.5708) become exact. A warning then says which, and how far the efforts move.
    """
    if isinstance(source, Mechanism):
        return source
    path = locate(source)
    draft = read_draft(path, snap or None)
    mechanism = _finish(draft)
    if draft.snap and draft.roundings:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SymgenWarning)
            effect = snapping.effect(mechanism, lambda: _finish(read_draft(path, snap=False)))
        Place(str(draft.path)).warn(f"snapped {snapping.changes(draft.roundings)}. {effect}")
    return mechanism


def _finish(draft: Draft) -> Mechanism:
    for doubt in draft.doubts:
        if doubt.fatal:
            doubt.place.fail(doubt.rule)
    try:
        if draft.imported:
            complete(draft)
    finally:  # what was left out may be why the rest fails
        draft.report()
    return Mechanism(**draft.document())

"""The file that `symgen identify` writes: measured parameters, tied to their mechanism."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symgen.errors import InputError, listing
from symgen.files import PathLike
from symgen.inertia import STANDARD_NAMES
from symgen.runtime.calibrated import KIND as CALIBRATION
from symgen.runtime.calibrated import with_calibration
from symgen.runtime.parameters import Parameters
from symgen.runtime.results import check_format, read_result, using_result

KIND = "symgen identified parameters"
FORMAT = 1
ROUNDING = 1e-13


def heading(manifest: Mapping[str, Any], parameters: Parameters) -> dict[str, Any]:
    """The first entries of a result: what it is, and which mechanism it belongs to."""
    mechanism = {"name": manifest["name"], "fingerprint": manifest["fingerprint"]}
    return {"kind": KIND, "format": FORMAT, "mechanism": mechanism | _resized(parameters)}


def with_result(parameters: Parameters, path: PathLike, manifest: Mapping[str, Any]) -> Parameters:
    """The parameters with the values of a result, which must have been made for this mechanism."""
    record = read_result(path, "identify")
    with using_result(path):
        if record.get("kind") == CALIBRATION:
            return with_calibration(parameters, record, manifest)
        check_format(record, KIND, FORMAT, "identify")
        _check_mechanism(record["mechanism"], manifest, parameters)
        entries = dict(record["parameters"])
        laws = {name: entries.pop(name) for name in parameters.laws if name in entries}
        entries = _regrouped(entries, parameters, len(manifest["bodies"]))
        values = _values(entries, list(parameters.adjustable))
        parameters = _with_laws(parameters, laws)
        standard = record.get("standard", {})
        if set(standard) == set(names := parameters.layout["standard"]):
            parameters = with_standard(parameters, np.array([*_values(standard, names).values()]))
        parameters = with_adjustable(parameters, values)
        if "payload" not in record:
            return parameters
        payload = _values(record["payload"]["parameters"], list(STANDARD_NAMES))
        body = manifest["bodies"].index(record["payload"]["body"])
        return parameters.with_added(parameters.on_body(body) @ list(payload.values()))


def with_standard(parameters: Parameters, standard: np.ndarray) -> Parameters:
    """With a value for every standard parameter, from which the base ones follow."""
    return replace(parameters, pinned={}).with_added(standard - parameters.standard)


def with_adjustable(parameters: Parameters, values: Mapping[str, float]) -> Parameters:
    """A value that they have already, but for rounding, keeps the standard parameters known."""
    sums = abs(parameters.grouping) @ abs(parameters.standard)
    rounding = dict(zip(parameters.layout["base"], ROUNDING * sums, strict=True))
    now = parameters.adjustable
    return parameters.with_values(
        {n: v for n, v in values.items() if n not in now or abs(v - now[n]) > rounding.get(n, 0)}
    )


def _with_laws(parameters: Parameters, entries: Any) -> Parameters:
    """Those that neither the result nor the description has are taken away."""
    absent = parameters.layout.get("absent_laws", ())
    names = [name for name in parameters.laws if name in entries or name not in absent]
    return replace(parameters, changed_laws={}).with_values(_values(entries, names))


def _resized(parameters: Parameters) -> dict[str, Any]:
    """The free dimensions that are no longer those of the file, which the fingerprint covers."""
    built = parameters.layout["free"]
    changed = {name: value for name, value in parameters.geometry.items() if value != built[name]}
    calibrated = {"calibrated": parameters.calibrated} if parameters.calibrated else {}
    return {"dimensions": changed, **calibrated} if changed else {}


def _identities(mechanism: Any) -> list[Any]:
    """Free dimensions from a calibration make the same machine as a build with it does."""
    own = [(mechanism["fingerprint"], mechanism.get("dimensions"))]
    return own + ([(mechanism["calibrated"], None)] if "calibrated" in mechanism else [])


def _check_mechanism(theirs: Any, manifest: Mapping[str, Any], parameters: Parameters) -> None:
    ours = heading(manifest, parameters)["mechanism"]
    if not any(identity in _identities(ours) for identity in _identities(theirs)):
        other = "another mechanism," if theirs["name"] != ours["name"] else "another version of"
        raise InputError(
            f"the result was made for {other} '{theirs['name']}', whose joints, dimensions, gears "
            f"or gravity are not those of this '{ours['name']}'. Give the same calibration as "
            "then, if there was one, or identify this one anew."
        )


def _regrouped(entries: Any, parameters: Parameters, body_count: int) -> Any:
    """The entries in this robot's base parameters, if they are another set for the same dynamics.

    A base parameter acts as the standard one that it is named after would, with the others zero.
    """
    layout = parameters.layout
    theirs = [name for name in entries if name not in layout["absent"]]
    lead_of = {name: k for k, name in enumerate(layout["standard"])}
    for name, k in list(lead_of.items()):
        for end in (place for place, letter in enumerate(name) if letter == "_"):
            lead_of.setdefault(f"{name[:end]}R{name[end:]}", k)
    if set(theirs) == set(layout["base"]) or not set(theirs) <= lead_of.keys():
        return entries
    # Theirs must fix all of ours, but for faint ones that were once taken to have no effect.
    leads = [lead_of[name] for name in theirs]
    bodies, grouping = (
        {k // 10 for k in leads if k < 10 * body_count},
        parameters.grouping[:, leads],
    )
    rows = zip(layout["base"], grouping, strict=True)
    sourced = all(row.any() or lead_of[name] // 10 in bodies for name, row in rows)
    complete = np.linalg.matrix_rank(grouping) == len(grouping) or (layout.get("faint") and sourced)
    if not complete or not dict(layout["copies"]).keys().isdisjoint(leads):
        return entries
    values = grouping @ list(_values({name: entries[name] for name in theirs}, theirs).values())
    ours = {name: {"value": v} for name, v in zip(layout["base"], values.tolist(), strict=True)}
    return ours | {name: entries[name] for name in entries if name not in theirs}


def _values(entries: Any, names: list[str]) -> dict[str, float]:
    if odd := sorted(set(entries) ^ set(names)):
        raise InputError(
            f"the result was made for another set of parameters: only one of the two has "
            f"{listing(odd)}. Use the same drive terms and the same identical_legs as then."
        )
    values = {name: entries[name]["value"] for name in names}
    for name, value in values.items():
        if type(value) not in (int, float) or not math.isfinite(value):
            raise InputError(f"the value of '{name}' must be a finite number, not {value!r}")
    return values

"""What lengths and formulas measure in configurations, and their slopes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symgen.assembly.tolerances import SINGULAR
from symgen.mechanism.expressions import evaluate
from symgen.mechanism.gauges import Formula, Length

if TYPE_CHECKING:
    from symgen.assembly.linkage import Linkage

Poses = dict[str, np.ndarray]
UNDEFINED = 1e3  # the residual where a formula has no real value
FLAT = 1e-9


def points_of(linkage: Linkage, length: Length, poses: Poses) -> np.ndarray:
    """Where a length's frames are, in the base. Axes: frame, configuration, xyz."""
    pairs = zip(length.points, linkage.frames_along[length], strict=True)
    return np.array([(poses[point.body] @ frame)[:, :3, 3] for point, frame in pairs])


def _length(
    linkage: Linkage, length: Length, poses: Poses, screws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    points, slopes = points_of(linkage, length, poses), np.zeros(screws.shape[:2])
    spans = np.diff(points, axis=0)
    sizes = np.linalg.norm(spans, axis=-1)
    for k, first, second in length.spans:
        direction = spans[k] / np.maximum(sizes[k], 1e-300)[:, None]
        line = np.hstack([np.cross(points[k] - linkage.centre, direction), direction])
        across = linkage.paths[second.body] - linkage.paths[first.body]
        slopes += (screws @ line[..., None])[..., 0] * across
    return sizes.sum(axis=0), slopes


def _formula(linkage: Linkage, formula: Formula, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    entries, slopes = [linkage.entry_of(name) for name in formula.arguments], np.zeros(q.shape)
    values = {**linkage.values, **dict(zip(formula.arguments, q.T[entries], strict=True))}
    for entry, slope in zip(entries, formula.slopes, strict=True):
        slopes[:, entry] = evaluate(slope, values)
    return evaluate(formula.expression, values), slopes


def equations(
    linkage: Linkage, q: np.ndarray, poses: Poses, screws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What each gauge measures less its own entry, and the Jacobian of that, free of units."""
    count = len(linkage.gauges)
    residuals, jacobian = np.zeros((len(q), count)), np.zeros((len(q), count, q.shape[1]))
    for k, gauge in enumerate(linkage.gauges):
        entry = linkage.entry_of(gauge.name)
        if isinstance(gauge, Length):
            value, slopes = _length(linkage, gauge, poses, screws)
        else:
            value, slopes = _formula(linkage, gauge, q)
        real = np.isfinite(value) & np.isfinite(slopes).all(axis=1)
        slopes[:, entry] = -1
        residuals[:, k] = np.where(real, (value - q[:, entry]) / linkage.scales[entry], UNDEFINED)
        jacobian[real, k] = slopes[real] * linkage.scales / linkage.scales[entry]
    return residuals, jacobian


def moved_by(linkage: Linkage, gauge: Length | Formula) -> np.ndarray:
    """Which entries can change a gauge, its own among them."""
    entries = np.arange(len(linkage.owners)) == linkage.entry_of(gauge.name)
    if isinstance(gauge, Length):
        for _, first, second in gauge.spans:
            entries |= linkage.paths[first.body] != linkage.paths[second.body]
        return np.asarray(entries)
    lengths = linkage.mechanism.lengths
    for name in gauge.arguments:
        entries[linkage.entry_of(name)] = True
        entries |= name in lengths and moved_by(linkage, lengths[name])
    return np.asarray(entries)


def at_homes(linkage: Linkage, homes: np.ndarray) -> np.ndarray:
    """The joints' `homes`, with what the gauges measure there unless they have their own."""
    q = np.tile(homes, (*np.broadcast_shapes((1,), *map(np.shape, linkage.values.values())), 1))
    placement = linkage.place(q, with_jacobian=False)
    for gauge in (gauge for gauge in linkage.gauges if gauge.home[0] is None):
        if isinstance(gauge, Length):
            value = _length(linkage, gauge, placement.poses, placement.screws)[0]
        else:
            value, slopes = _formula(linkage, gauge, q)
            if not np.isfinite([value[0], *slopes[0]]).all():
                at = (f"{name} = {q[0, linkage.entry_of(name)]:.6g}" for name in gauge.arguments)
                gauge.place.fail(
                    f"{gauge.expression} has no real value, or no slope, at the home "
                    f"{', '.join(at)}. Give a home at which it is smooth."
                )
        q[:, linkage.entry_of(gauge.name)] = value
    return np.asarray(q[0])


def scale_formulas(linkage: Linkage) -> None:
    """A large change of a formula is what large changes of its arguments make near home, or of the
    terms beside it."""
    scales, formulas = linkage.scales, linkage.mechanism.formulas
    stack = np.broadcast_shapes(*map(np.shape, linkage.values.values())) or (16,)
    q = linkage.homes + np.random.default_rng(0).uniform(-0.5, 0.5, (*stack, len(scales))) * scales
    rows = np.concatenate([linkage.couplings, linkage.actuators], axis=-2)
    rows = abs(rows[(0,) * (rows.ndim - 2)][:, :-1])
    for name, formula in formulas.items():
        entry, changes = linkage.entry_of(name), abs(_formula(linkage, formula, q)[1]) @ scales
        scales[entry] = np.median([*changes[np.isfinite(changes)]] or 0)
        scales[entry] = (rows[rows[:, entry] > 0] * scales).max(initial=scales[entry]) or 1.0


def check_home(linkage: Linkage, home: np.ndarray, poses: Poses) -> None:
    """A length needs a direction, and a cable's spring cannot push."""
    for name, length in linkage.mechanism.lengths.items():
        sizes = np.linalg.norm(np.diff(points_of(linkage, length, poses)[:, 0], axis=0), axis=1)
        for k, _, _ in length.spans:
            if sizes[k] < SINGULAR**2 * linkage.size:
                first, second = length.between[k : k + 2]
                length.place.fail(
                    f"has zero length at home from '{first}' to '{second}', and so no direction. "
                    "Move one of these frames, or choose other homes."
                )
        if not taut(linkage, home[None], [length])[0]:
            rest = linkage.mechanism.scope.number(length.passive["rest"])
            length.place.fail(
                f"is slack at home: it is {home[linkage.entry_of(name)]:.6g} long, below its rest "
                f"of {rest:.6g}, and a cable cannot push. Shorten its rest, or choose other homes."
            )


def taut(linkage: Linkage, q: np.ndarray, lengths: list[Length] | None = None) -> np.ndarray:
    """For configurations, with any leading axes, whether no cable is below its spring's rest."""
    found = np.ones(q.shape[:-1], bool)
    for length in lengths or linkage.mechanism.lengths.values():
        if length.slack_below is not None:
            rest = evaluate(length.slack_below, linkage.values)
            found &= q[..., linkage.entry_of(length.name)] >= rest - FLAT * linkage.size
    return found

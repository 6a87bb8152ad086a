"""What is to be fitted: the dimensions that were named, or else all of a mechanism's errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from symgen.assembly.home import assemble
from symgen.assembly.sampling import free_groups, harmless, sample_configurations
from symgen.building.calibrated import TURNS as ABOUT
from symgen.building.calibrated import Correction, corrected
from symgen.calibration import corrections as choose
from symgen.calibration.equations import Equations, Unknowns, linearise
from symgen.calibration.measurements import Measurements
from symgen.calibration.observer import ANGLES, POSITION, TURNS, Observer
from symgen.errors import InputError, listing
from symgen.mechanism.description import Mechanism

# The narrowest priors, in units. Whoever names a dimension wants it fitted, however faintly seen.
OF_CORRECTIONS, OF_NAMED = 0.002, 0.03


@dataclass(frozen=True, eq=False)
class Problem:
    """The `corrections` are those unknowns that the file does not have.

    `sampled` are the equations of poses that vary in every way, at the nominal dimensions.
    """

    observer: Observer
    unknowns: Unknowns
    corrections: dict[str, Correction]
    named: Sequence[str]
    sampled: Equations

    @property
    def families(self) -> np.ndarray:
        """Errors of one family are likely to be of one size."""

        def family(name: str) -> str:
            part, _, along = self.corrections.get(name, Correction("dimension"))
            return f"{'joint' if part.startswith('in_') else part} {along in ABOUT}"

        return np.array([family(name) for name in self.unknowns.names])

    @property
    def least_prior(self) -> float:
        return OF_NAMED if self.named else OF_CORRECTIONS


def pose_problem(
    mechanism: Mechanism,
    table: Measurements,
    frame: str,
    sensors: Sequence[str],
    given: Mapping[str, float],
    named: Sequence[str],
    encoder_offsets: bool,
) -> Problem:
    """`given` are parameters that have other values than the file's."""
    if named:
        corrections = choose.encoder_offsets(mechanism) if encoder_offsets else {}
    else:
        corrections = choose.possible_corrections(mechanism, frame if table.pose else None)
    assembly = assemble(corrected(mechanism, dict.fromkeys(corrections, 0.0), corrections))
    observer = Observer(assembly, sensors, table.joints, frame, table.pose)
    q = observer.without_task(sample_configurations(assembly).q)
    if named:
        if not harmless(assembly, [[name] for name in named]):
            bound = [name for name in named if not harmless(assembly, [[name]])] or named
            raise InputError(f"{listing(bound)} cannot change: the mechanism's loops would lock")
        unknowns = Unknowns.of(observer, [*named, *corrections], q[:4])
    else:
        whole = Observer(assembly, sensors, table.joints, frame, _whole_pose(mechanism, table))
        unknowns = Unknowns.of(whole, [*corrections, *choose.own_dimensions(mechanism)], q[:4])
        chosen = choose.independent(whole, unknowns, q)
        mobile = free_groups(assembly, [[unknowns.names[k]] for k in chosen])
        unknowns = unknowns.only([k for k in chosen if [unknowns.names[k]] in mobile])
    equations = linearise(observer, unknowns, 0 * unknowns.units, q) if unknowns.names else None
    if equations is None or not equations.misfit.size:
        raise InputError(
            f"{table.label}: the readings and {listing(observer.names)} do no more than fix the "
            f"pose of '{mechanism.name}', which has more freedoms than encoders. Measure more of "
            "the pose, or name the passive joints that have encoders as sensors."
        )
    return Problem(
        observer,
        unknowns.starting_from(observer, given),
        {name: corrections[name] for name in unknowns.names if name in corrections},
        named,
        equations,
    )


def _whole_pose(mechanism: Mechanism, table: Measurements) -> tuple[str, ...]:
    """The errors are chosen for what is measured and the task's coordinates. So a platform has the
    same ones whatever part of its pose is measured, and a planar loop is left in its plane.

    An arm with no such coordinates has all its errors, since its target may be off its last axis.
    """
    own = mechanism.task.coordinates if mechanism.task and table.pose else ()
    wanted = {*table.pose, *own}
    if TURNS[0] in wanted or set(ANGLES) <= wanted or (set(POSITION) <= wanted and not own):
        return *(name for name in POSITION if name in wanted), *TURNS
    return tuple(sorted(wanted, key=lambda name: (name not in POSITION, name)))
